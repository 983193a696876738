"""From each saddle down to a minimum on either side. Steps are guessed, and kept once proven."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from funtop.critical import paths
from funtop.critical.points import CriticalPoints
from funtop.critical.settling import hessians, principal_axes
from funtop.critical.surface import Surface
from funtop.enclosure.base import Bounds
from funtop.runtime.arrays import Flags, Floats, Integers, middle

NOWHERE = -1

_LONGEST_STEP, _SHORTEST_STEP = 2.0**-4, 2.0**-44  # of the domain
_MOST_STEPS = 2000
_GROWTH, _SHRINKAGE = 1.5, 0.35
_KICK = 1 / 8  # of a step, along a direction of negative curvature


class Descents(NamedTuple):
    """Entries 2k and 2k + 1 are the two sides of saddle k."""

    minima: Integers
    """`NOWHERE` if no path was proven."""
    trails: list[Floats]
    """The corners of each path, from the saddle on. They run on across a seam."""


def descend(surface: Surface, points: CriticalPoints, report: Callable[[int], None]) -> Descents:
    brackets = -points.values[:, ::-1] if points.superlevel else points.values
    saddles = np.flatnonzero(points.index == 1).repeat(2)
    minima = _Minima(surface, points, brackets)
    levels, reached = brackets[saddles, 0], np.full(len(saddles), NOWHERE)
    places, radii = _first_steps(surface, points, saddles, levels)
    rows = np.flatnonzero(radii > _SHORTEST_STEP)
    log = [(np.arange(len(saddles)), points.places[saddles]), (rows, places[rows])]
    for turn in range(_MOST_STEPS):
        if not len(rows):
            break
        report(len(rows))
        here = places[rows]
        nearest, goals, distances = minima.near(here)
        there = _guess(surface, here, radii[rows], (-1) ** turn)
        arrives = (distances < radii[rows]) & minima.is_below(nearest, goals, levels[rows])
        there[arrives] = middle(*goals).clip(*surface.inner)[arrives]
        heights = surface.values(here, here)[1], surface.values(there, there)[0]
        moves = (heights[1] <= heights[0]) & paths.stays_below(surface, here, there, levels[rows])
        places[rows[moves]], reached[rows[moves & arrives]] = there[moves], nearest[moves & arrives]
        log.append((rows[moves], there[moves]))
        radii[rows] = np.minimum(radii[rows] * np.where(moves, _GROWTH, _SHRINKAGE), _LONGEST_STEP)
        rows = rows[~(moves & arrives) & (radii[rows] > _SHORTEST_STEP)]
    owners, corners = map(np.concatenate, zip(*log, strict=True))
    order = np.argsort(owners, kind="stable")
    return Descents(reached, np.split(corners[order], np.bincount(owners).cumsum())[:-1])


def _first_steps(
    surface: Surface, points: CriticalPoints, saddles: Integers, levels: Floats
) -> tuple[Floats, Floats]:
    """Along the falling direction of each saddle and against it, as far as can be proven."""
    lower, upper = points.boxes[saddles].transpose(2, 0, 1)
    is_free = points.walls[saddles] == 0
    hessian = hessians(surface, surface.second_order(lower, upper), is_free)
    directions = principal_axes(surface, hessian.middle)[1][:, :, 0] * is_free
    directions[1::2] = -directions[::2]
    places, radii = lower.copy(), np.full(len(saddles), _LONGEST_STEP / 2)
    rows = np.arange(len(saddles))
    while len(rows):
        steps = radii[rows, None] * directions[rows]
        places[rows], is_proven = paths.leaves_saddle(
            surface, (lower[rows], upper[rows]), steps, levels[rows]
        )
        radii[rows[~is_proven]] /= 2
        rows = rows[~is_proven & (radii[rows] > _SHORTEST_STEP)]
    return places, radii


def _guess(surface: Surface, places: Floats, radii: Floats, way: int) -> Floats:
    """A damped Newton step that descends, slides along walls, and does not rest on a saddle."""
    low, high = bounds = surface.second_order(places, places)
    low, high = low[:, : places.shape[1]], high[:, : places.shape[1]]
    starts, stops = surface.inner
    is_free = ~((places <= starts) & (low > 0) | (places >= stops) & (high < 0))
    slopes = np.nan_to_num(np.where(is_free, low / 2 + high / 2, 0), posinf=0, neginf=0)
    curvatures, directions = principal_axes(surface, hessians(surface, bounds, is_free).middle)
    pulls = -np.einsum("kij,ki->kj", directions, slopes)
    damping = np.abs(pulls).max(axis=1) / radii
    steps = np.nan_to_num(pulls / (np.abs(curvatures) + damping[:, None]))
    is_stalled = (curvatures[:, 0] < 0) & (np.abs(steps).max(axis=1) < _KICK * radii)
    steps[is_stalled, 0] = way * _KICK * radii[is_stalled]
    moves: Floats = np.einsum("kij,kj->ki", directions, steps) * is_free
    return (places + moves).clip(starts, stops)


class _Minima:
    """Where a descent may end. The minima are the first rows of the points."""

    def __init__(self, surface: Surface, points: CriticalPoints, brackets: Floats) -> None:
        self._surface, self._boxes = surface, points.boxes[points.index == 0]
        self._places, self._heights = points.places[points.index == 0], brackets[:, 1]
        # The tree wraps every axis, so one with walls gets a period too long to matter.
        self._periods = np.where(surface.periodic, 1.0, 4.0)
        self._tree = KDTree(self._in_cube(self._places), boxsize=self._periods)

    def _in_cube(self, places: Floats) -> Floats:
        shares = (places - self._surface.domain.starts[:, 0]) / self._surface.widths
        return np.asarray(shares % self._periods % self._periods)  # once may round up to the period

    def near(self, places: Floats) -> tuple[Integers, Bounds, Floats]:
        """The nearest to each place, the nearest copy of its box, and the distance."""
        distances, nearest = self._tree.query(self._in_cube(places), p=np.inf)
        lower, upper = self._boxes[nearest].transpose(2, 0, 1)
        for i in self._surface.periodic_axes:
            turns = np.round((lower[:, i] - places[:, i]) / self._surface.widths[i])
            lower[:, i], upper[:, i] = self._surface.turned_back(i, lower[:, i], upper[:, i], turns)
        return nearest, (lower, upper), distances

    def is_below(self, nearest: Integers, boxes: Bounds, levels: Floats) -> Flags:
        """Whether f < level on each box, so that a path into it leads on to the minimum."""
        heights = self._heights[nearest]
        if self._surface.periodic.any():  # a copy is wider by rounding
            heights = self._surface.values(*boxes)[1]
        return np.asarray(heights < levels)
