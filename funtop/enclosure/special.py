"""The interval operations beyond the elementary ones. `docs/arithmetic.md` derives them."""

from funtop.enclosure.elementary import Interval, exp_at, log_at
from funtop.enclosure.intervals import (
    LINE,
    ONE,
    Checked,
    absolute,
    add,
    cos,
    div,
    exp,
    hull,
    log_from_zero,
    maximum,
    minimum,
    mul,
    neg,
    sin,
    sqrt,
    square,
    status_of,
    sub,
)
from funtop.enclosure.rounding import INF, LARGEST, least, most, mul_down, mul_up
from funtop.runtime.jit import helper, inlined

ONE_OVER_E = (float.fromhex("0x1.78b56362cef37p-2"), float.fromhex("0x1.78b56362cef38p-2"))
SINC_TERMS = 10


@helper
def _xlogx_at(t: float) -> Interval:
    lower, upper = log_at(t)
    return mul_down(t, lower), mul_up(t, upper)


@inlined
def xlogx(x: Interval) -> Checked:
    """It is convex, with its minimum -1/e at 1/e."""
    first, last = _xlogx_at(most(x[0], 0.0)), _xlogx_at(most(x[1], 0.0))
    lower = first[0] if x[0] >= ONE_OVER_E[1] else -ONE_OVER_E[1]
    lower = last[0] if x[1] <= ONE_OVER_E[0] else lower
    return (lower, most(first[1], last[1])), status_of(x[0] < 0, x[1] < 0)


@inlined
def _hides_a_sign(x: Interval, y: Interval) -> bool:
    return ((x[0] == -INF) | (x[1] == INF)) & (y[0] <= 0) & (y[1] >= 0)


@inlined
def steep_mul(x: Interval, y: Interval) -> Interval:
    """A factor that touches 0 may have either sign beside the box, where a slope must hold too."""
    return LINE if _hides_a_sign(x, y) | _hides_a_sign(y, x) else mul(x, y)


@helper
def _sinc_series(x: Interval, offset: float) -> Interval:
    """For |x| <= 1, where the terms alternate and shrink, so that each tail is in [0, 1]."""
    tail, x_squared = (0.0, 1.0), square(x)
    for k in range(SINC_TERMS, 0, -1):
        divisor = 2.0 * k * (2.0 * k + offset)
        tail = sub(ONE, div(mul(x_squared, tail), (divisor, divisor))[0])
    return tail


@helper
def _far_sinc(t: Interval) -> Interval:
    return div(sin(t), t)[0]


@inlined
def sinc(x: Interval) -> Interval:
    t = absolute(x)
    near, far = _sinc_series(minimum(t, ONE), 1.0), _far_sinc(maximum(t, ONE))
    return near if t[1] <= 1 else far if t[0] >= 1 else hull(near, far)


@helper
def _far_sinc_slope(t: Interval) -> Interval:
    return div(sub(cos(t), _far_sinc(t)), t)[0]


@inlined
def sinc_slope(x: Interval) -> Interval:
    bounds = INF, -INF
    if (x[0] <= 1) & (x[1] >= -1):
        near = maximum(neg(ONE), minimum(ONE, x))
        bounds = div(mul(neg(near), _sinc_series(near, 3.0)), (3.0, 3.0))[0]
    if x[1] > 1:
        bounds = hull(bounds, _far_sinc_slope(maximum(x, ONE)))
    if x[0] < -1:
        bounds = hull(bounds, neg(_far_sinc_slope(maximum(neg(x), ONE))))
    return bounds


@inlined
def _size(x: float) -> Interval:
    return least(abs(x), LARGEST), abs(x)


@helper
def _asinh_at(x: float) -> Interval:
    """log s + log(a + sqrt(a^2 + 1/s^2)) with s = max(t, 1) and a = t/s, which cannot overflow."""
    t = _size(x)
    scale, a = maximum(t, ONE), minimum(t, ONE)
    root = sqrt(add(square(a), square(div(ONE, scale)[0])))[0]
    lower, upper = add(log_from_zero(scale), log_from_zero(add(a, root)))
    if t[1] < 1:  # t - t^3 <= asinh t <= t
        lower, upper = most(lower, sub(t, mul(t, square(t)))[0]), least(upper, t[1])
    return (-upper, -lower) if x < 0 else (lower, upper)


@inlined
def asinh(x: Interval) -> Interval:
    return _asinh_at(x[0])[0], _asinh_at(x[1])[1]


@helper
def _cbrt_at(x: float) -> Interval:
    lower, upper = exp(div(log_from_zero(_size(x)), (3.0, 3.0))[0])
    return (0.0, 0.0) if x == 0 else (-upper, -lower) if x < 0 else (lower, upper)


@inlined
def cbrt(x: Interval) -> Interval:
    return _cbrt_at(x[0])[0], _cbrt_at(x[1])[1]


@helper
def _softplus_at(x: float) -> Interval:
    return add(_size(most(x, 0.0)), log_from_zero(add(ONE, exp_at(-abs(x)))))


@inlined
def softplus(x: Interval) -> Interval:
    """log(1 + e^x)"""
    return _softplus_at(x[0])[0], _softplus_at(x[1])[1]
