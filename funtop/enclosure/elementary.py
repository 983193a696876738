"""Proven bounds of exp, log, sin, cos and atan at a double.

Each reduces its argument, sums a Taylor polynomial, and widens the sum by 16u, where u = 2^-53.
`docs/arithmetic.md` shows that no sum is off by more than 8u. The code has selections but no
loops of variable length, so that it vectorises.
"""

import math
import sys
from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from typing import Any, cast

import numpy as np
from numba import types
from numba.extending import intrinsic

from funtop.enclosure.rounding import INF, fma, from_bits, least, most, mul_down, mul_up, to_bits
from funtop.runtime.jit import inlined

Interval = tuple[float, float]

RELATIVE_ERROR = 2.0**-49
SMALLEST_NORMAL = sys.float_info.min

PI = (float.fromhex("0x1.921fb54442d18p+1"), float.fromhex("0x1.921fb54442d19p+1"))
HALF_PI_HEAD = PI[0] / 2
HALF_PI_TAIL = float.fromhex("0x1.1a62633145c07p-54")  # head + tail is within 2^-109 of pi/2
LN2_HEAD = float.fromhex("0x1.62e42fefa39efp-1")
LN2_TAIL = float.fromhex("0x1.abc9e3b39803fp-56")  # head + tail is within 2^-110 of log 2
LARGEST_ANGLE = 2.0**45
DRIFT_PER_QUADRANT = 2.0**-107


def _polynomial(coefficients: list[Fraction]) -> Callable[[float], float]:
    """Horner's rule in fused steps, written out: a loop over the terms would not vectorise."""

    def emit(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        terms = [context.get_constant(types.float64, float(c)) for c in reversed(coefficients)]
        return reduce(lambda total, term: builder.fma(total, operands[0], term), terms)

    def polynomial(context: Any, x: Any) -> Any:
        return types.float64(types.float64), emit

    return cast(Callable[[float], float], intrinsic(polynomial))


_exp_series = _polynomial([Fraction(1, math.factorial(k)) for k in range(14)])
_sin_series = _polynomial([Fraction((-1) ** k, math.factorial(2 * k + 1)) for k in range(9)])
_cos_series = _polynomial([Fraction((-1) ** k, math.factorial(2 * k)) for k in range(9)])
_atanh_series = _polynomial([Fraction(1, 2 * k + 1) for k in range(11)])
_atan_series = _polynomial([Fraction((-1) ** k, 2 * k + 1) for k in range(21)])


@inlined
def _widened(y: float, absolute_error: float) -> Interval:
    error = abs(y) * RELATIVE_ERROR + absolute_error
    return y - error, y + error


@inlined
def _underflow_error(x: float) -> float:
    return SMALLEST_NORMAL if x != 0 else 0.0


@inlined
def _power_of_two(k: float) -> float:
    """For an integer k from -1022 to 1023. Adding 2^52 moves it into the low bits."""
    return from_bits(to_bits(k + (1023 + 2.0**52)) << 52)


@inlined
def exp_at(x: float) -> Interval:
    x = most(-750.0, least(710.0, x))  # beyond these, the bounds are those of the limits
    k = np.rint(x * (1 / LN2_HEAD))
    r = fma(-k, LN2_TAIL, fma(-k, LN2_HEAD, x))
    lower, upper = _widened(_exp_series(r), 0.0)
    half = np.floor(k / 2)
    exact_scale, last_scale = _power_of_two(half), _power_of_two(k - half)
    lower, upper = (
        mul_down(lower * exact_scale, last_scale),
        mul_up(upper * exact_scale, last_scale),
    )
    return most(lower, 1.0) if x >= 0 else lower, least(upper, 1.0) if x <= 0 else upper


@inlined
def log_at(x: float) -> Interval:
    """For x >= 0."""
    subnormal = x < SMALLEST_NORMAL
    bits = to_bits(x * 2.0**54 if subnormal else x)
    mantissa = from_bits(bits & (2**52 - 1) | 1023 << 52)
    k = float(bits >> 52) - (1023 + 54 if subnormal else 1023)
    high = mantissa > 1.4142
    mantissa, k = mantissa / 2 if high else mantissa, k + 1 if high else k
    s = (mantissa - 1) / (mantissa + 1)
    y = fma(k, LN2_HEAD, fma(k, LN2_TAIL, 2 * s * _atanh_series(s * s)))
    lower, upper = _widened(y, 0.0)
    return lower if x > 0 else -INF, upper if x < INF else INF


@inlined
def quadrant(x: float) -> tuple[float, float, float]:
    """An integer k, and r with |r| < 0.8, such that |x - k pi/2 - r| <= u|r| + drift.

    For |x| <= LARGEST_ANGLE. Returns k, r and the drift.
    """
    k = np.rint(x * (1 / HALF_PI_HEAD))
    return k, fma(-k, HALF_PI_TAIL, fma(-k, HALF_PI_HEAD, x)), abs(k) * DRIFT_PER_QUADRANT


@inlined
def sin_at(k: float, r: float, drift: float) -> Interval:
    """The sine of the angle that `quadrant` took apart. Add 1 to k for the cosine."""
    k -= 4 * np.floor(k / 4)
    y = _cos_series(r * r) if (k == 1) | (k == 3) else r * _sin_series(r * r)
    lower, upper = _widened(-y if k >= 2 else y, drift + _underflow_error(r))
    if (r == 0) & (drift == 0):
        lower = upper = -y if k >= 2 else y
    return most(lower, -1.0), least(upper, 1.0)


@inlined
def atan_at(x: float) -> Interval:
    t = abs(x)
    far, middle = t > 2.4142, t > 0.4142  # about tan(3 pi/8) and tan(pi/8)
    s = (-1.0 if far else t - 1 if middle else t) / (t if far else t + 1 if middle else 1.0)
    offset = HALF_PI_HEAD if far else HALF_PI_HEAD / 2 if middle else 0.0
    y = fma(s, _atan_series(s * s), offset)
    return _widened(-y if x < 0 else y, _underflow_error(x))
