"""Affine forms on a block of boxes. `docs/arithmetic.md` derives the bounds.

Beside its interval, a register holds a form: with t_i in [-1, 1] as the position along axis i, the
value is within `ERROR` of `CENTRE` + Σ `TERMS`[i] t_i, and `REACH` bounds Σ |`TERMS`[i]|.

Every operation is replaced by a *line* z = α x + β y + γ ± δ that holds on the operands' intervals.
Where it has none, δ is infinite or NaN, and the form falls back on the interval.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from funtop.enclosure import machine as op
from funtop.enclosure.elementary import Interval
from funtop.enclosure.intervals import absolute, mul, sub
from funtop.enclosure.machine import load, store
from funtop.enclosure.quadratic.tape import QUIET_LOG, RECIPROCAL
from funtop.enclosure.rounding import INF, least, most
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import helper, inlined

CENTRE, ERROR, REACH, TERMS = range(4)
ALPHA, BETA, GAMMA, DELTA, TOTAL = range(5)
Line = tuple[float, float, float, float]

ROUNDING = 2.0**-50  # 8u, of the sizes of the terms of a sum that takes at most five roundings
INFLATION = 1 + 2.0**-45  # covers the roundings in a sum of up to 100 terms that are not negative
UNDERFLOW = 2.0**-900


@inlined
def middle(x: Interval) -> tuple[float, float]:
    """A finite number, and a bound on its distance to the ends."""
    centre = x[0] / 2 + x[1] / 2 if (x[0] > -INF) & (x[1] < INF) else 0.0
    # A difference of doubles is exact or has a relative error of u, also where it is subnormal.
    return centre, most(x[1] - centre, centre - x[0]) * (1 + ROUNDING)


@inlined
def _write(lines: Floats, lane: int, line: Line) -> None:
    lines[ALPHA, lane], lines[BETA, lane], lines[GAMMA, lane], lines[DELTA, lane] = line


@helper
def from_interval(bounds: Floats, forms: Floats, count: int, to: int, axis: int) -> None:
    """The form of a variable, or with a negative axis one that knows only its interval."""
    for row in range(ERROR, forms.shape[1]):
        for lane in range(count):
            forms[to, row, lane] = 0.0
    first, second = (ERROR, ERROR) if axis < 0 else (REACH, TERMS + axis)
    for lane in range(count):
        centre, radius = middle(load(bounds, to, lane))
        forms[to, CENTRE, lane] = centre
        forms[to, first, lane] = forms[to, second, lane] = radius


@inlined
def _weighted(factor: float, error: float) -> float:
    return abs(factor) * error if factor != 0 else 0.0  # an error may be infinite


@helper
def combine(
    bounds: Floats, forms: Floats, lines: Floats, count: int, to: int, x: int, y: int
) -> None:
    """Apply the lines to the forms x and y, and narrow the interval of the target by the result."""
    for lane in range(count):
        alpha, beta, gamma = lines[ALPHA, lane], lines[BETA, lane], lines[GAMMA, lane]
        first, second = forms[x, CENTRE, lane], forms[y, CENTRE, lane]
        size = abs(alpha) * (abs(first) + forms[x, REACH, lane]) + abs(gamma)
        size += abs(beta) * (abs(second) + forms[y, REACH, lane])
        error = _weighted(alpha, forms[x, ERROR, lane]) + _weighted(beta, forms[y, ERROR, lane])
        error = (error + lines[DELTA, lane] + ROUNDING * size) * INFLATION + UNDERFLOW
        centre, radius = middle(load(bounds, to, lane))
        is_better = error < radius  # false for NaN
        lines[ALPHA, lane] = alpha if is_better else 0.0
        lines[BETA, lane] = beta if is_better else 0.0
        lines[GAMMA, lane] = alpha * first + beta * second + gamma if is_better else centre
        lines[DELTA, lane] = error if is_better else radius
        lines[TOTAL, lane] = 0.0
    for row in range(TERMS, forms.shape[1]):
        for lane in range(count):
            term = (
                lines[ALPHA, lane] * forms[x, row, lane] + lines[BETA, lane] * forms[y, row, lane]
            )
            forms[to, row, lane] = term
            lines[TOTAL, lane] += abs(term)
    for lane in range(count):
        centre, error, reach = (
            lines[GAMMA, lane],
            lines[DELTA, lane],
            lines[TOTAL, lane] * INFLATION,
        )
        forms[to, CENTRE, lane], forms[to, ERROR, lane], forms[to, REACH, lane] = (
            centre,
            error,
            reach,
        )
        radius = (reach + error + ROUNDING * abs(centre)) * INFLATION + UNDERFLOW
        lower, upper = load(bounds, to, lane)
        narrow = most(centre - radius, lower), least(centre + radius, upper)
        # They can cross only where nothing is defined.
        store(bounds, to, lane, narrow if narrow[0] <= narrow[1] else (lower, upper))


@helper
def sum_lines(lines: Floats, count: int, alpha: float, beta: float) -> None:
    for lane in range(count):
        _write(lines, lane, (alpha, beta, 0.0, 0.0))


@helper
def product_lines(bounds: Floats, lines: Floats, count: int, x: int, y: int) -> None:
    """xy = qx + py - pq + (x - p)(y - q)."""
    for lane in range(count):
        (p, r), (q, s) = middle(load(bounds, x, lane)), middle(load(bounds, y, lane))
        _write(lines, lane, (q, p, -p * q, r * s))


@helper
def square_lines(bounds: Floats, lines: Floats, count: int, x: int) -> None:
    """x² = 2px - p² + (x - p)², and the last term is not negative."""
    for lane in range(count):
        p, r = middle(load(bounds, x, lane))
        half = r * r / 2
        _write(lines, lane, (2 * p, 0.0, half - p * p, half + ROUNDING * p * p))


@inlined
def kink_line(opcode: int, switch: Interval) -> Line:
    """For an open kink. max(s, 0) lies above θs, by a gap that is greatest at an end."""
    share = switch[1] / (switch[1] - switch[0])
    gap = most((1 - share) * switch[1], -share * switch[0]) * (1.0 if opcode == op.ABS else 0.5)
    return share, 1 - share, -gap if opcode == op.MIN else gap, INF if opcode == op.BRANCH else gap


def _stretching(factor: Callable[[Interval, Interval, float], float]) -> Any:
    def loop(bounds: Floats, lines: Floats, count: int, x: int, y: int) -> None:
        for lane in range(count):
            ends = load(bounds, x, lane)
            sizes = absolute(ends), absolute(load(bounds, y, lane))
            lines[DELTA, lane] = compiled(*sizes, ends[1] - ends[0])

    compiled = inlined(factor)
    loop.__qualname__ = f"stretch{factor.__name__}"  # compiled symbols must differ
    return inlined(loop)


# The second derivative of y(x) is a factor, times y or x or 1, times a rest that is not negative.
# The *stretch* bounds that rest times the square of the width w, from the ranges of |x| and |y|.
@_stretching
def _exponential(x: Interval, y: Interval, w: float) -> float:
    return w * w


@_stretching
def _power(x: Interval, y: Interval, w: float) -> float:
    return (w / x[0]) * (w / x[0])


@_stretching
def _tanh(x: Interval, y: Interval, w: float) -> float:
    return 2 * (1 - y[0]) * (1 + y[0]) * w * w


@_stretching
def _tan(x: Interval, y: Interval, w: float) -> float:
    return 2 * (1 + y[1] * y[1]) * w * w


@_stretching
def _atan(x: Interval, y: Interval, w: float) -> float:
    return 2 * (w / (1 + x[0] * x[0])) * (w / (1 + x[0] * x[0]))


@_stretching
def _asin(x: Interval, y: Interval, w: float) -> float:
    cosine_squared = (1 - x[1]) * (1 + x[1])
    return float(w * w / (cosine_squared * np.sqrt(cosine_squared)))


@inlined
def _curvature(
    opcode: int, exponent: Interval, bounds: Floats, lines: Floats, count: int, x: int, y: int
) -> tuple[Interval, int]:
    """Fill in the stretch. Returns the factor, and the register that it multiplies or -1."""
    operands = bounds, lines, count, x, y
    if opcode == op.TANH:
        _tanh(*operands)
    elif opcode == op.TAN:
        _tan(*operands)
    elif opcode == op.ATAN:
        _atan(*operands)
    elif opcode in (op.ASIN, op.ACOS):
        _asin(*operands)
    elif opcode in (op.EXP, op.SIN, op.COS, op.SINH, op.COSH):
        _exponential(*operands)
    else:
        _power(*operands)
        if opcode in (op.LOG, QUIET_LOG):
            return (-1.0, -1.0), -1
        p = (0.5, 0.5) if opcode == op.SQRT else (-1.0, -1.0) if opcode == RECIPROCAL else exponent
        return mul(p, sub(p, (1.0, 1.0))), y
    sign = -1.0 if opcode in (op.SIN, op.COS, op.TANH, op.ATAN, op.ACOS) else 1.0
    return (sign, sign), x if opcode in (op.ATAN, op.ASIN, op.ACOS) else y


@helper
def secant_lines(
    opcode: int,
    exponent: Interval,
    bounds: Floats,
    lines: Floats,
    status: Integers,
    count: int,
    registers: tuple[int, int, int, int],
) -> None:
    """y(x) is within w²/8 times its second derivative of its secant over a width w.

    The registers hold x, y, and y at the two ends of x.
    """
    x, y, at_lower, at_upper = registers
    factor, carrier = _curvature(opcode, exponent, bounds, lines, count, x, y)
    up, down = most(factor[1], 0.0) / 8, most(-factor[0], 0.0) / 8
    for lane in range(count):
        z = load(bounds, max(carrier, 0), lane)
        positive, negative = (most(z[1], 0.0), most(-z[0], 0.0)) if carrier >= 0 else (1.0, 0.0)
        stretch = lines[DELTA, lane] * INFLATION
        sag, bulge = (
            (up * positive + down * negative) * stretch,
            (up * negative + down * positive) * stretch,
        )
        start, stop = load(bounds, x, lane)
        first, last = load(bounds, at_lower, lane), load(bounds, at_upper, lane)
        alpha = (last[0] - first[0]) / (stop - start)
        rise = alpha * (stop - start)
        low, high = least(first[0], last[0] - rise) - sag, most(first[1], last[1] - rise) + bulge
        size = abs(rise) + abs(alpha * start) + abs(low) + abs(high) + sag + bulge
        size += abs(last[0]) + abs(last[1])
        delta = high / 2 - low / 2 + ROUNDING * size if status[lane] == 0 else INF
        _write(lines, lane, (alpha, 0.0, low / 2 + high / 2 - alpha * start, delta))
