"""Interval arithmetic on pairs of doubles.

An interval (lo, hi) has lo <= hi, lo < inf and hi > -inf, and never holds NaN. An operation that is
not defined everywhere also returns a `Status`, and bounds its values where it is defined.
"""

import numpy as np

from funtop.enclosure.elementary import (
    LARGEST_ANGLE,
    Interval,
    atan_at,
    exp_at,
    log_at,
    quadrant,
    sin_at,
)
from funtop.enclosure.rounding import (
    INF,
    add_down,
    add_up,
    div_down,
    div_up,
    least,
    most,
    mul_down,
    mul_up,
    sqrt_down,
    sqrt_up,
)
from funtop.runtime.jit import inlined

Checked = tuple[Interval, int]

LINE = (-INF, INF)
ONE = (1.0, 1.0)
TWO = (2.0, 2.0)


@inlined
def status_of(unsure: bool, undefined: bool) -> int:
    return int(unsure | undefined) + int(undefined)


@inlined
def neg(x: Interval) -> Interval:
    return -x[1], -x[0]


@inlined
def add(x: Interval, y: Interval) -> Interval:
    return add_down(x[0], y[0]), add_up(x[1], y[1])


@inlined
def sub(x: Interval, y: Interval) -> Interval:
    return add(x, neg(y))


@inlined
def _scaled(a: float, y: Interval) -> Interval:
    return mul_down(a, y[0] if a >= 0 else y[1]), mul_up(a, y[1] if a >= 0 else y[0])


@inlined
def hull(x: Interval, y: Interval) -> Interval:
    return least(x[0], y[0]), most(x[1], y[1])


@inlined
def _is_line(x: Interval) -> bool:
    return (x[0] == -INF) & (x[1] == INF)


@inlined
def mul(x: Interval, y: Interval) -> Interval:
    """The whole line stays whole even times 0, for it may be the slope of a root at 0."""
    product = hull(_scaled(x[0], y), _scaled(x[1], y))
    return LINE if _is_line(x) | _is_line(y) else product


@inlined
def div(x: Interval, y: Interval) -> Checked:
    if y[1] < 0:
        x, y = neg(x), neg(y)
    lower = div_down(x[0], y[1] if x[0] >= 0 else y[0])
    upper = div_up(x[1], y[0] if x[1] > 0 else y[1])
    return (lower, upper) if y[0] > 0 else LINE, status_of(y[0] <= 0, (y[0] == 0) & (y[1] == 0))


@inlined
def absolute(x: Interval) -> Interval:
    return most(0.0, most(x[0], -x[1])), most(-x[0], x[1])


@inlined
def minimum(x: Interval, y: Interval) -> Interval:
    return least(x[0], y[0]), least(x[1], y[1])


@inlined
def maximum(x: Interval, y: Interval) -> Interval:
    return most(x[0], y[0]), most(x[1], y[1])


@inlined
def branch(condition: Interval, x: Interval, y: Interval) -> Interval:
    return x if condition[0] > 0 else y if condition[1] < 0 else hull(x, y)


@inlined
def square(x: Interval) -> Interval:
    lower, upper = absolute(x)
    return mul_down(lower, lower), mul_up(upper, upper)


@inlined
def _pown_at(x: float, n: int) -> Interval:
    lower = upper = 1.0
    base, odd = (abs(x), abs(x)), n & 1
    while n:
        if n & 1:
            lower, upper = mul_down(lower, base[0]), mul_up(upper, base[1])
        base, n = square(base), n >> 1
    return (-upper, -lower) if odd and x < 0 else (lower, upper)


@inlined
def pown(x: Interval, n: int) -> Interval:
    """For an integer n >= 0."""
    x = x if n & 1 else absolute(x)
    return _pown_at(x[0], n)[0], _pown_at(x[1], n)[1]


@inlined
def sqrt(x: Interval) -> Checked:
    return (sqrt_down(most(x[0], 0.0)), sqrt_up(most(x[1], 0.0))), status_of(x[0] < 0, x[1] < 0)


@inlined
def exp(x: Interval) -> Interval:
    return exp_at(x[0])[0], exp_at(x[1])[1]


@inlined
def log_from_zero(x: Interval) -> Interval:
    """Half infinite where x touches 0 or dips below it."""
    return log_at(most(x[0], 0.0))[0], log_at(most(x[1], 0.0))[1]


@inlined
def log(x: Interval) -> Checked:
    return log_from_zero(x) if x[0] > 0 else LINE, status_of(x[0] <= 0, x[1] <= 0)


@inlined
def power(x: Interval, y: Interval) -> Checked:
    """Defined for x > 0, and for x = 0 if y > 0."""
    singular = (x[0] <= 0) & (y[0] <= 0)
    lower, upper = exp(mul(y, log_from_zero(x)))
    bounds = LINE if singular else (lower, upper if x[1] > 0 else 0.0)
    # A negative base is refuted only if no integer can be the exponent.
    fractional = np.floor(y[1]) < y[0]
    undefined = ((x[1] < 0) & fractional) | ((x[0] == 0) & (x[1] == 0) & (y[1] < 0))
    bounds = LINE if (x[0] < 0) & (not fractional) else bounds
    return bounds, status_of(singular | (x[0] < 0), undefined)


@inlined
def _wave(x: Interval, shift: float) -> Interval:
    """sin(x + shift pi/2): the hull of its end values and of the crests between them."""
    k0, r0, drift0 = quadrant(x[0])
    k1, r1, drift1 = quadrant(x[1])
    lower, upper = hull(sin_at(k0 + shift, r0, drift0), sin_at(k1 + shift, r1, drift1))
    # The multiples of pi/2 that the shifted interval may hold run from `first` to `last`.
    first = k0 + shift + (1.0 if r0 > drift0 else 0.0)
    last = k1 + shift - (1.0 if r1 < -drift1 else 0.0)
    huge = absolute(x)[1] > LARGEST_ANGLE
    has_crest = huge | (4 * np.floor((last - 1) / 4) + 1 >= first)
    has_trough = huge | (4 * np.floor((last - 3) / 4) + 3 >= first)
    return -1.0 if has_trough else lower, 1.0 if has_crest else upper


@inlined
def sin(x: Interval) -> Interval:
    return _wave(x, 0.0)


@inlined
def cos(x: Interval) -> Interval:
    return _wave(x, 1.0)


@inlined
def _tan_at(x: float) -> Interval:
    k, r, drift = quadrant(x)
    return div(sin_at(k, r, drift), sin_at(k + 1, r, drift))[0]


@inlined
def tan(x: Interval) -> Checked:
    pole = absolute(cos(x))[0] == 0
    return LINE if pole else (_tan_at(x[0])[0], _tan_at(x[1])[1]), int(pole)


@inlined
def atan(x: Interval) -> Interval:
    return atan_at(x[0])[0], atan_at(x[1])[1]


@inlined
def _within_one(x: Interval) -> Checked:
    nearest, farthest = absolute(x)
    clipped = maximum(neg(ONE), minimum(ONE, x))
    return clipped, status_of(farthest > 1, nearest > 1)


@inlined
def _tan_of_half_asin(t: float) -> Interval:
    x = (t, t)
    return div(x, add(ONE, sqrt(mul(sub(ONE, x), add(ONE, x)))[0]))[0]


@inlined
def asin(x: Interval) -> Checked:
    x, status = _within_one(x)
    lower, upper = atan((_tan_of_half_asin(x[0])[0], _tan_of_half_asin(x[1])[1]))
    return (2 * lower, 2 * upper), status


@inlined
def acos(x: Interval) -> Checked:
    """2 atan(sqrt((1 - x)/(1 + x))), in which the quotient falls as x rises."""
    x, status = _within_one(x)
    above, below = sub(ONE, x), add(ONE, x)
    quotient = (
        div_down(above[0], below[1]) if below[1] > 0 else 2.0**1000,
        div_up(above[1], below[0]) if below[0] > 0 else INF,
    )
    lower, upper = atan(sqrt(quotient)[0])
    return (2 * lower, 2 * upper), status


@inlined
def _half_exponentials(t: float) -> tuple[Interval, Interval]:
    """e^t / 2 and e^-t / 2 for t >= 0. Squaring e^(t/2) overflows only where the result does."""
    root = exp((mul_down(t, 0.5), mul_up(t, 0.5)))
    rising = mul_down(root[0] / 2, root[0]), mul_up(root[1] / 2, root[1])
    return rising, (div_down(0.25, rising[1]), div_up(0.25, rising[0]))


@inlined
def _sinh_at(x: float) -> Interval:
    t = abs(x)
    rising, falling = _half_exponentials(t)
    lower, upper = sub(rising, falling)
    if t < 1:  # t <= sinh t <= t + t^3 is sharper where the difference cancels
        lower, upper = most(lower, t), least(upper, add_up(t, mul_up(t, mul_up(t, t))))
    return (-upper, -lower) if x < 0 else (lower, upper)


@inlined
def sinh(x: Interval) -> Interval:
    return _sinh_at(x[0])[0], _sinh_at(x[1])[1]


@inlined
def _cosh_at(t: float) -> Interval:
    rising, falling = _half_exponentials(t)
    return maximum(ONE, add(rising, falling))


@inlined
def cosh(x: Interval) -> Interval:
    nearest, farthest = absolute(x)
    return _cosh_at(nearest)[0], _cosh_at(farthest)[1]


@inlined
def _tanh_at(x: float) -> Interval:
    t = abs(x)
    lower, upper = sub(ONE, div(TWO, add(ONE, exp_at(2 * t)))[0])
    if t < 1:  # t - t^3 <= tanh t <= t
        lower, upper = most(lower, add_down(t, -mul_up(t, mul_up(t, t)))), least(upper, t)
    return (-upper, -lower) if x < 0 else (lower, upper)


@inlined
def tanh(x: Interval) -> Interval:
    return _tanh_at(x[0])[0], _tanh_at(x[1])[1]
