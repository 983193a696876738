"""Which of many boxes are near each other."""

from itertools import chain

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from funtop.critical.surface import Surface
from funtop.runtime.arrays import Floats, Integers, middle

Pairs = tuple[Integers, Integers]

_DOUBT = 16  # doubles, by which a place in the cube may be off


def tree_of(surface: Surface, places: Floats) -> KDTree:
    """It wraps every axis, so one with walls gets a period too long to matter."""
    return KDTree(in_cube(surface, places), boxsize=_periods(surface))


def in_cube(surface: Surface, places: Floats) -> Floats:
    shares, periods = (places - surface.domain.starts[:, 0]) / surface.widths, _periods(surface)
    return np.asarray(shares % periods % periods)  # once may round up to the period


def _periods(surface: Surface) -> Floats:
    return np.where(surface.periodic, 1.0, 4.0)


def within_reach(surface: Surface, places: Floats, reach: Floats, others: Floats) -> Pairs:
    """Each place with all the others that are within its reach, as a share of the domain."""
    reach = reach + _DOUBT * (surface.spacing / surface.widths).max()
    near = tree_of(surface, others).query_ball_point(in_cube(surface, places), reach, np.inf)
    rows = np.arange(len(places)).repeat(np.array([len(each) for each in near], int))
    return rows, np.fromiter(chain.from_iterable(near), int)


def close_pairs(surface: Surface, lower: Floats, upper: Floats, gap: float = 0.0) -> Pairs:
    """At least all pairs of boxes with no more than this gap, in one order or both."""
    places, sizes = middle(lower, upper), ((upper - lower) / surface.widths).max(axis=1)
    a, b = within_reach(surface, places, sizes + gap, places)
    return a[a != b], b[a != b]


def meeting_pairs(surface: Surface, lower: Floats, upper: Floats) -> Pairs:
    """Those that have a point in common, without a turn round a periodic axis."""
    a, b = close_pairs(surface, lower, upper)
    meet = ((lower[a] <= upper[b]) & (lower[b] <= upper[a])).all(axis=1)
    return a[meet], b[meet]


def components(count: int, a: Integers, b: Integers) -> Integers:
    """A label per vertex of the graph with these edges."""
    graph = coo_array((np.ones(len(a)), (a, b)), (count, count))
    return np.asarray(connected_components(graph, directed=False)[1])
