"""Directed rounding without changing the rounding mode.

Each operation rounds to nearest, finds the sign of its error exactly, and steps one double outward
only if it has to. So exact results stay exact, and an overflow leaves a finite inner bound.
"""

import math
import sys
from fractions import Fraction
from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from funtop.errors import FuntopError
from funtop.runtime.arrays import Floats
from funtop.runtime.jit import inlined

INF = math.inf
LARGEST = sys.float_info.max
SMALLEST = math.ulp(0.0)
_LARGEST_INTEGER = int(LARGEST)


def rational_bounds(value: Fraction | int) -> tuple[float, float]:
    """The tightest doubles around a rational number."""
    top, bottom = value.as_integer_ratio()
    if abs(top) > _LARGEST_INTEGER * bottom:
        return (LARGEST, INF) if top > 0 else (-INF, -LARGEST)
    nearest = top / bottom
    near_top, near_bottom = nearest.as_integer_ratio()
    excess = near_top * bottom - top * near_bottom
    return (
        nearest if excess <= 0 else math.nextafter(nearest, -INF),
        nearest if excess >= 0 else math.nextafter(nearest, INF),
    )


def shifted(values: Floats, shift: float) -> Floats:
    """The sums, rounded in the direction of the shift. Infinite values stay."""
    if math.isinf(shift):
        return np.where(np.isinf(values), values, shift)
    with np.errstate(all="ignore"):
        total = values + shift
        # As in `add_down`, one of the two differences is exact, and the other cannot mislead.
        if shift < 0:
            falls_short = (total - values > shift) | (total - shift > values)
        else:
            falls_short = (total - values < shift) | (total - shift < values)
        return np.where(falls_short, np.nextafter(total, math.copysign(INF, shift)), total)


def check_processor(one: float = 1.0, tiny: float = 2.0**-60, least: float = SMALLEST) -> None:
    """Refuse to run if a library has left this thread in a non-IEEE mode.

    The operands are arguments so that Python does not fold the arithmetic in advance.
    """
    if one + tiny != one or one - tiny != one or not (least + least) / tiny > 0:
        raise FuntopError(
            "The processor flushes tiny numbers to zero or does not round to nearest, so no bound "
            "can be proven. Avoid importing the library that set this (built with -ffast-math)."
        )


@intrinsic  # type: ignore[untyped-decorator]
def fma(context: Any, a: Any, b: Any, c: Any) -> Any:
    """IEEE 754's a*b + c with one rounding."""
    signature = types.float64(types.float64, types.float64, types.float64)
    return signature, lambda context, builder, signature, operands: builder.fma(*operands)


@inlined
def to_bits(x: float) -> int:
    return int(np.float64(x).view(np.int64))


@inlined
def from_bits(bits: int) -> float:
    return float(np.int64(bits).view(np.float64))


@inlined
def _down_if(too_large: bool, x: float) -> float:
    """The double below x if `too_large`, otherwise x."""
    below = from_bits(to_bits(x) + (-1 if x > 0 else 1)) if x != 0 else -SMALLEST
    return below if too_large & (x > -INF) else x


@inlined
def _is_negative(residual: float) -> bool:
    # An exact fma residual is +0; one that underflows keeps its sign, so -0 means negative.
    return to_bits(residual) < 0


@inlined
def integer_down(n: int) -> float:
    """For |n| <= 2^62."""
    nearest = float(n)
    return _down_if(int(nearest) > n, nearest)


@inlined
def add_down(a: float, b: float) -> float:
    # Subtracting the larger operand is exact; the other comparison cannot err, by monotonicity.
    total = a + b
    return _down_if((total - a > b) | (total - b > a), total)


@inlined
def add_up(a: float, b: float) -> float:
    return -add_down(-a, -b)


@inlined
def mul_down(a: float, b: float) -> float:
    """An infinite factor stands for large numbers, so its product with 0 is 0."""
    product = a * b
    bound = _down_if(_is_negative(fma(a, b, -product)), product)
    return bound if product == product else 0.0


@inlined
def mul_up(a: float, b: float) -> float:
    return -mul_down(-a, b)


@inlined
def div_down(a: float, b: float) -> float:
    """For b > 0, and a or b finite."""
    quotient = a / b
    return _down_if(_is_negative(fma(-quotient, b, a)) & (b < INF), quotient)


@inlined
def div_up(a: float, b: float) -> float:
    return -div_down(-a, b)


@inlined
def sqrt_down(x: float) -> float:
    root = math.sqrt(x)
    return _down_if(_is_negative(fma(-root, root, x)), root)


@inlined
def sqrt_up(x: float) -> float:
    root = math.sqrt(x)
    return -_down_if(_is_negative(fma(root, root, -x)), -root)


@inlined
def least(a: float, b: float) -> float:
    """`min` in a form that vectorises."""
    return a if a < b else b


@inlined
def most(a: float, b: float) -> float:
    return a if a > b else b
