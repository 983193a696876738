"""What a stratum proves: that f falls along an axis or a crease, or else how narrow it is."""

from typing import NamedTuple

import numpy as np

from funtop.enclosure.elementary import Interval
from funtop.enclosure.intervals import add, div, mul, sub
from funtop.enclosure.rounding import INF, least, most
from funtop.enclosure.special import steep_mul
from funtop.refinement.monotone.passage import FALLS, opposite
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import helper, inlined, keep_loops_plain, kernel, word


class Stratified(NamedTuple):
    """A row per stratum, those of a box together. The variables are x, and a w per crease."""

    owners: Integers
    states: Integers
    """Per crease -1, 0 or 1: below its level, at it, or above."""
    lower: Floats
    upper: Floats
    point_lower: Floats
    point_upper: Floats
    """A point of the row's box, but with all the range of a w that is at its level."""
    values: Floats
    at_points: Floats
    """(2, rows, outputs), where the outputs are those of `creases.opened`."""
    slopes: Floats
    """(2, rows, outputs, variables)"""
    status: Integers


class _Motion(NamedTuple):
    """How each x and each switch changes, when one axis leads."""

    rates: Floats
    """(2, n + m, n): bounds, per unit of the leading axis."""
    leaders: Integers
    """The axes that move it at all. A rate of 0 on a box may have any sign around it."""


@kernel
def narrow_to_strata(
    strata: Stratified, occurs: Integers, allowed: Integers, signs: Integers, doubts: Floats
) -> None:
    """Cut each box's doubt down to the strata that are not passable, and guess its value."""
    keep_loops_plain()
    owners, m = strata.owners, strata.states.shape[1]
    n = strata.lower.shape[1] - m
    motion = _Motion(np.empty((2, n + m, n)), np.empty(n + m, np.int64))
    lower, upper, guess, best = INF, -INF, np.nan, INF
    for row in range(len(owners)):
        box, is_sound, is_passable = owners[row], _is_sound(strata, row), False
        for held in range(1 << m if is_sound else 0):
            for first in range(n if held else 1):
                if not is_passable:
                    _chain_rule(strata, row, held, occurs, motion)
                    pivots = _eliminate(motion, held, first)
                    steps = 0 if pivots < 0 else allowed[box]
                    is_passable = _falls(strata, row, held, occurs[0], motion, pivots, steps)
        if is_sound:
            ends, value, misfit = _on_stratum(strata, row, signs[box])
            guess, best = (value, misfit) if misfit < best else (guess, best)
        else:
            ends = -INF, INF
        if not is_passable and ends[0] <= ends[1]:
            lower, upper = least(lower, ends[0]), most(upper, ends[1])
        if row + 1 == len(owners) or owners[row + 1] != box:
            doubts[box, 0], doubts[box, 1] = (
                most(doubts[box, 0], lower),
                least(doubts[box, 1], upper),
            )
            doubts[box, 2] = (
                most(lower, least(upper, guess)) if lower <= upper and guess == guess else guess
            )
            lower, upper, guess, best = INF, -INF, np.nan, INF


@inlined
def _is_sound(strata: Stratified, row: int) -> bool:
    """Whether F and the switches are bounded and continuous, also where w differs from u."""
    values, is_sound = strata.values, strata.status[row] == 0
    for k in range(values.shape[2]):
        if k <= strata.states.shape[1]:
            is_sound &= values[0, row, k] > -INF and values[1, row, k] < INF
        else:
            is_sound &= values[0, row, k] > 0 or values[1, row, k] < 0
    return bool(is_sound)


@inlined
def _slope(strata: Stratified, row: int, output: int, i: int) -> Interval:
    return strata.slopes[0, row, output, i], strata.slopes[1, row, output, i]


@inlined
def _rate(motion: _Motion, variable: int, i: int) -> Interval:
    return motion.rates[0, variable, i], motion.rates[1, variable, i]


@inlined
def _downhill(slope: Interval, i: int) -> int:
    return word(slope[0] > 0) << i | word(slope[1] < 0) << (FALLS + i)


@helper
def _along(
    strata: Stratified, row: int, output: int, moving: int, motion: _Motion, i: int
) -> tuple[Interval, bool]:
    """The rate of an output through the `moving` variables, and whether axis i moves one."""
    keep_loops_plain()
    total, is_moved = (0.0, 0.0), False
    for variable in range(len(motion.leaders)):
        if moving >> variable & motion.leaders[variable] >> i & 1:
            term = steep_mul(_slope(strata, row, output, variable), _rate(motion, variable, i))
            total, is_moved = add(total, term), True
    return total, is_moved


@helper
def _chain_rule(strata: Stratified, row: int, held: int, occurs: Integers, motion: _Motion) -> None:
    """Each axis moves alone. The `held` w stay, and the others follow their switches."""
    keep_loops_plain()
    n = motion.rates.shape[2]
    for variable in range(len(motion.leaders)):
        output, leaders = variable - n + 1, 0
        for i in range(n):
            rate, is_moved = (1.0 * (i == variable), 1.0 * (i == variable)), i == variable
            if variable >= n:
                rate, is_moved = _along(
                    strata, row, output, occurs[output] & ~(held << n), motion, i
                )
            motion.rates[0, variable, i], motion.rates[1, variable, i] = rate
            leaders |= word(is_moved) << i
        motion.leaders[variable] = leaders


@helper
def _eliminate(motion: _Motion, held: int, first: int) -> int:
    """Give each held switch a pivot: an axis that follows the leader, so as to keep it constant.

    Returns the pivots, or -1. They are sought from the axis `first` on.
    """
    keep_loops_plain()
    (rates, leaders), n, pivots = motion, motion.rates.shape[2], 0
    for switch in range(n, len(leaders)):
        if not held >> (switch - n) & 1:
            continue
        pivot = -1
        for turn in range(n):
            k = (first + turn) % n
            if pivot < 0 and not pivots >> k & 1 and _downhill(_rate(motion, switch, k), k):
                pivot = k
        if pivot < 0:
            return -1
        pivots |= 1 << pivot
        for i in range(n):
            if not (leaders[switch] & ~pivots) >> i & 1:
                continue
            ratio = div(_rate(motion, switch, i), _rate(motion, switch, pivot))[0]
            if not ratio[1] - ratio[0] < INF:
                return -1
            for other in range(len(leaders)):
                if leaders[other] >> pivot & 1:
                    rate = sub(
                        _rate(motion, other, i), steep_mul(_rate(motion, other, pivot), ratio)
                    )
                    rates[0, other, i], rates[1, other, i] = rate
                    leaders[other] |= 1 << i
    return pivots


@helper
def _falls(
    strata: Stratified, row: int, held: int, occurs: int, motion: _Motion, pivots: int, allowed: int
) -> bool:
    """Whether F falls when some axis leads, by steps that are allowed for the pivots too."""
    keep_loops_plain()
    n = motion.rates.shape[2]
    for i in range(n if allowed else 0):
        step, used = _downhill(_along(strata, row, 0, occurs & ~(held << n), motion, i)[0], i), 0
        for k in range(n):
            if motion.leaders[k] >> i & 1:
                used |= _downhill(_rate(motion, k, i), k) or 1 << k | 1 << (FALLS + k)
        used = opposite(used) if step >> FALLS else used
        if step and not pivots >> i & 1 and used & ~allowed == 0:
            return True
    return False


@helper
def _on_stratum(strata: Stratified, row: int, signs: int) -> tuple[Interval, float, float]:
    """Bounds of f, a guess of it near the point, and how ill that suits the box as its value.

    Where u = w, f is also F - λ(u - w). Lagrange's λ makes that nearly constant across the crease.
    """
    keep_loops_plain()
    m, n_variables = strata.states.shape[1], strata.lower.shape[1]
    n, at, misfit = n_variables - m, strata.at_points, 0.0
    lower, upper = strata.values[0, row, 0], strata.values[1, row, 0]
    value, is_of_use = at[0, row, 0] / 2 + at[1, row, 0] / 2, False
    for j in range(m):
        w = strata.point_lower[row, n + j], strata.point_upper[row, n + j]
        miss = sub((at[0, row, 1 + j], at[1, row, 1 + j]), w)
        product = size = in_walls = size_in_walls = steepest = 0.0
        is_turning = False
        for i in range(n):
            start, stop, point = (
                strata.lower[row, i],
                strata.upper[row, i],
                strata.point_lower[row, i],
            )
            of_f, of_u = _slope(strata, row, 0, i), _slope(strata, row, 1 + j, i)
            df, du = (of_f[0] + of_f[1]) * (stop - start), (of_u[0] + of_u[1]) * (stop - start)
            product, size = product + df * du, size + du * du
            if abs(2 * point - start - stop) < (stop - start) / 2:
                in_walls, size_in_walls = in_walls + df * du, size_in_walls + du * du
            if abs(du) > steepest:
                steepest, is_turning = abs(du), (signs | signs >> FALLS) >> i & 1 == 0
        if strata.states[row, j]:
            misfit += is_turning + 0.25 * (miss[0] > 0 or miss[1] < 0)
            continue
        misfit, is_of_use = misfit + 0.5 * (not is_turning), is_of_use or is_turning
        value -= in_walls / size_in_walls * miss[0] if size_in_walls > 1e-4 * size else 0.0
        multiplier = product / size
        if abs(multiplier) < INF:
            factor = multiplier, multiplier
            total = sub((at[0, row, 0], at[1, row, 0]), mul(factor, miss))
            for i in range(n_variables):
                if i < n or strata.states[row, i - n]:
                    slope = sub(
                        _slope(strata, row, 0, i), mul(factor, _slope(strata, row, 1 + j, i))
                    )
                    side = strata.lower[row, i], strata.upper[row, i]
                    offset = sub(side, (strata.point_lower[row, i], strata.point_upper[row, i]))
                    total = add(total, mul(slope, offset))
            lower, upper = most(lower, total[0]), least(upper, total[1])
    value = most(lower, least(upper, value)) if is_of_use and value == value else np.nan
    return (lower, upper), value, misfit
