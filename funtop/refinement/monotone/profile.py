"""Where a function of one variable rises, where it falls, and what it is in between."""

from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import RangeEnclosure, Status
from funtop.enclosure.rounding import INF
from funtop.function.expression import Expression
from funtop.runtime.arrays import Floats, Integers

_FRACTIONS = np.arange(129) / 128
_MOST_ROUNDS, _MOST_INTERVALS_A_ROUND = 12, 2**15


class Profile(NamedTuple):
    """M closed intervals that cover a range, no two neighbours of the same trend."""

    edges: Floats
    """(M + 1,)"""
    trends: Integers
    """1 or -1 where the slope is proven to have that sign, and 0 on a *zone*."""
    lower: Floats
    upper: Floats
    """Bounds of the function on each, where it is defined."""


def profile(
    enclosure: RangeEnclosure, function: Expression, start: float, stop: float, radius: float
) -> Profile:
    """Zones are cut until the function varies on each part by about `radius`."""
    starts, stops, found = np.array([start]), np.array([stop]), []
    for rounds_left in range(_MOST_ROUNDS)[::-1]:
        # Any points in order will do, as long as the first and the last are exact.
        points = np.minimum(
            starts[:, None] + (stops - starts)[:, None] * _FRACTIONS, stops[:, None]
        )
        points[:, -1] = stops
        starts, stops = points[:, :-1].reshape(-1, 1), points[:, 1:].reshape(-1, 1)
        lower, upper, status = enclosure.ranges(function, starts, stops)
        slopes = enclosure.slopes(function, starts, stops)
        is_void = np.asarray(status) == Status.UNDEFINED
        lower, upper = np.where(is_void, INF, lower[:, 0]), np.where(is_void, -INF, upper[:, 0])
        trends = (slopes.lower.ravel() > 0) * 1 - (slopes.upper.ravel() < 0)
        trends[~(np.isfinite(lower) & np.isfinite(upper))] = 0
        starts, stops = starts.ravel(), stops.ravel()
        rough = (
            (trends == 0) & (upper / 2 - lower / 2 > radius) & (np.nextafter(starts, INF) < stops)
        )
        if not rounds_left or np.count_nonzero(rough) * len(_FRACTIONS) > _MOST_INTERVALS_A_ROUND:
            rough[:] = False
        found.append(np.stack([starts, stops, trends, lower, upper])[:, ~rough])
        if not rough.any():
            break
        starts, stops = starts[rough], stops[rough]
    table = np.hstack(found)
    starts, _, trends, lower, upper = table[:, np.lexsort(table[1::-1])]
    runs = np.flatnonzero(np.diff(trends, prepend=2))
    return Profile(
        np.append(starts[runs], stop),
        trends[runs].astype(np.int8),
        np.minimum.reduceat(lower, runs),
        np.maximum.reduceat(upper, runs),
    )
