"""A funtop plugin that adds a function to all formulas: Airy's Ai, in mpmath's intervals.

`mpmath.airyai` proves nothing, so its Taylor series at 0 is summed here, with a bound on the tail.
"""

import math
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from funtop.plugin import Floats, Function, Primitive, hookimpl, require

_REACH, _BITS = 16, 224  # at that reach, the series loses 123 bits to cancellation


class Airy(Primitive):
    """The solution of y'' = x y that decays as x grows."""

    name, variables = "airy", ("x",)
    extent = np.array([[-_REACH, _REACH]], float)

    def __init__(self) -> None:
        require("mpmath", "pip install mpmath")

    def bounds(
        self, lower: Floats, upper: Floats, orders: Sequence[tuple[int, ...]]
    ) -> tuple[Floats, Floats]:
        found = np.reshape(list(map(_on_interval, lower[:, 0], upper[:, 0])), (-1, 3, 2))
        columns = [order for (order,) in orders]
        return found[:, columns, 0], found[:, columns, 1]


@lru_cache(maxsize=2**14)
def _on_interval(start: float, stop: float) -> list[tuple[float, float]]:
    """Ai, Ai' and Ai''. By the mean value theorem, a bound of each sharpens the one before."""
    iv, centre = _intervals(), start / 2 + stop / 2
    x, (value_there, slope_there) = iv.mpf([start, stop]), _at(centre)
    value = iv.mpf([-1, 1])  # |Ai| < 0.54 on the whole line
    for _ in range(3):
        slope = slope_there + x * value * (x - centre)
        value = value_there + slope * (x - centre)
    return [
        (math.nextafter(float(y.a), -math.inf), math.nextafter(float(y.b), math.inf))
        for y in (value, slope, x * value)
    ]


@lru_cache(maxsize=2**14)
def _at(point: float) -> tuple[Any, Any]:
    """Ai and Ai'. The term of degree n + 3 is x³ / ((n + 2)(n + 3)) times that of degree n."""
    iv = _intervals()
    x, (first, slope) = iv.mpf(point), _at_zero()
    square, cube, second, value, n = x * x, x * x * x, slope * x, iv.mpf(0), 0
    while n * n <= 2 * abs(point) ** 3 or (abs(first) + abs(second)).b > 1e-40:
        first, second, value = first / (n + 2), second / (n + 3), value + first + second
        slope += square * (first + second)
        first, second, n = first * cube / (n + 3), second * cube / (n + 4), n + 3
    tail = 2 * (abs(first) + abs(second)) * iv.mpf([-1, 1])  # from here on, the terms halve
    return value + tail, slope + square * tail


@cache
def _at_zero() -> tuple[Any, Any]:
    """mpmath may round a transcendental function the wrong way, so these are widened."""
    iv = _intervals()
    third, doubt = iv.mpf(1) / 3, 1 + iv.mpf([-1, 1]) * 2.0 ** (24 - _BITS)
    root = iv.exp(iv.log(3) * third)
    return doubt / (root * root * iv.gamma(2 * third)), -doubt / (root * iv.gamma(third))


@cache
def _intervals() -> Any:
    """A context of its own, since others may change the precision of `mpmath.iv`."""
    context = require("mpmath.ctx_iv", "pip install mpmath").MPIntervalContext()
    context.prec = _BITS
    return context


@hookimpl
def funtop_functions() -> dict[str, type[Function]]:
    return {"airy": Airy}
