"""Covering a grid of parameters by few rising lines: on an even grid, by its diagonals."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from funtop.enclosure.rounding import SMALLEST, shifted
from funtop.runtime.arrays import Floats, Integers

_ROUNDING = 2.0**-49  # 16u: a point on the line has two roundings, of terms up to twice the size


class Chain(NamedTuple):
    places: Integers
    """(K, m): the indices of its points in the grid."""
    point: Floats
    direction: Floats
    times: Floats
    """(K, 2): each of the points lies between these two of the line, in every component."""


def chains(grid: list[Floats], tolerance: float) -> Iterator[Chain]:
    """All points but those with a -inf. Each is within the tolerance of its two times."""
    orders = [np.argsort(axis, kind="stable") for axis in grid]
    ranks = np.indices([len(axis) for axis in grid]).reshape(len(grid), -1).T
    places = np.column_stack([order[k] for order, k in zip(orders, ranks.T, strict=True)])
    points = np.column_stack([axis[k] for axis, k in zip(grid, places.T, strict=True)])
    rows = np.flatnonzero((points > -np.inf).all(axis=1))
    is_finite, ranks = np.isfinite(points[rows]), ranks[rows]
    offsets = ranks - ranks.min(axis=1, where=is_finite, initial=ranks.size, keepdims=True)
    diagonals = np.unique(np.where(is_finite, offsets, -1), axis=0, return_inverse=True)[1].ravel()
    for diagonal in range(diagonals.max(initial=-1) + 1):
        chosen = rows[diagonals == diagonal]
        yield from _straight(places[chosen], points[chosen], tolerance)


def _straight(places: Integers, points: Floats, tolerance: float) -> Iterator[Chain]:
    """Rising points, halved until each part is on a line."""
    if (points == points[0]).all():
        yield Chain(places, points[0], np.ones(points.shape[1]), np.zeros((len(points), 2)))
        return
    with np.errstate(all="ignore"):
        is_finite = np.isfinite(points[0])
        finite, direction = points[:, is_finite], np.ones(points.shape[1])
        steps = finite - finite[0]
        times = steps[:, steps[-1].argmax()]
        direction[is_finite] = slopes = steps[-1] / times[-1]
        misses = np.abs(finite - (finite[0] + times[:, None] * slopes))
        misses += _ROUNDING * np.abs(finite).max(axis=0) + 4 * SMALLEST
        lag = 2 * float((misses / slopes).max())
    if lag <= tolerance:
        brackets = np.column_stack([shifted(times, -lag), shifted(times, lag)])
        yield Chain(places, points[0], direction, brackets)
    else:
        for part in np.array_split(np.arange(len(points)), 2):
            yield from _straight(places[part], points[part], tolerance)
