"""Betti numbers and ranks of the true function, exact between its critical values.

Levels, bars and intervals are those of -f for superlevel sets, unless said otherwise.
docs/rank-proofs.md has the proof.
"""

import math
from typing import Any

import numpy as np

from funtop.enclosure.rounding import shifted
from funtop.hypotheses.region.horizon import Horizon
from funtop.runtime.arrays import Flags, Floats, Integers


def critical_intervals(
    critical: Floats | None,
    error: float,
    settings: dict[str, Any],
    slack: float,
    horizon: Horizon | None,
) -> Floats | None:
    """Those of a result, in the values of f, from those of the problem that a strategy solved."""
    if critical is None or not len(critical) or error == math.inf:
        return None
    sign = -1.0 if settings["superlevel"] else 1.0
    if horizon:  # from the ceiling on, each sublevel set is the whole region
        critical = np.minimum(critical[critical[:, 0] <= horizon.ceiling], horizon.ceiling)
    critical = np.column_stack([shifted(critical[:, 0], -slack), shifted(critical[:, 1], slack)])
    if settings["window"]:
        ends = np.sort(sign * np.array(settings["window"]))
        critical = np.vstack([critical.clip(*ends), ends[np.isfinite(ends), None].repeat(2, 1)])
    critical = separated(critical, error)
    return (-critical[::-1, ::-1] if settings["superlevel"] else critical) + 0.0


def separated(intervals: Floats, error: float) -> Floats:
    """Their union, in order, without the gaps that are too narrow for bars of this error."""
    if not len(intervals):
        return intervals
    starts, stops = intervals[np.argsort(intervals[:, 0])].T
    stops = np.maximum.accumulate(stops)
    is_wide = _is_long(shifted(stops[:-1], error), shifted(starts[1:], -error), error)
    return np.column_stack([starts[np.r_[True, is_wide]], stops[np.r_[is_wide, True]]])


def gap_round(level: float, critical: Floats | None) -> tuple[float, float]:
    """The ends of the open gap that holds a level. Without one, the level twice."""
    if critical is None:
        return level, level
    k = int(critical[:, 1].searchsorted(level))
    start = float(critical[k - 1, 1]) if k else -math.inf
    if k == len(critical):
        return start, math.inf
    return (start, float(critical[k, 0])) if level < critical[k, 0] else (level, level)


def rank_bounds(
    bars: Floats, error: float, critical: Floats | None, s: float, t: float
) -> tuple[int, float]:
    """No true bar ends within a gap, so each bound moves the levels to the ends that suit it."""
    (first, inner_start), (inner_stop, last) = gap_round(s, critical), gap_round(t, critical)
    early = shifted(np.array([inner_start, last]), -error)
    late = shifted(np.array([first, inner_stop]), error)
    births, deaths = bars.T
    survives = np.isinf(deaths) | ((deaths > late[1]) & _is_long(births, deaths, error))
    lower = np.count_nonzero((births < early[0]) & survives)
    upper = np.count_nonzero((births <= late[0]) & (deaths >= early[1]))
    return int(lower), int(upper) if late[0] < early[1] else math.inf


def betti_curve(bars: Floats, error: float, critical: Floats) -> Integers:
    """The Betti number in the gap after each of the `separated` intervals."""
    births, deaths = np.sort(bars[_is_long(bars[:, 0], bars[:, 1], error)], axis=0).T
    levels = shifted(critical[:, 1], error)
    return np.asarray(births.searchsorted(levels, "right") - deaths.searchsorted(levels, "right"))


def ends_in_a_gap(proven: Floats, error: float, critical: Floats) -> bool:
    """Whether one of these bars refutes the intervals."""
    ends = proven[np.isfinite(proven)]
    following = np.append(critical[:, 0], np.inf)[
        critical[:, 1].searchsorted(shifted(ends, -error))
    ]
    return bool((shifted(ends, error) < following).any())


def _is_long(births: Floats, deaths: Floats, error: float) -> Flags:
    return deaths > shifted(births, 2 * error)
