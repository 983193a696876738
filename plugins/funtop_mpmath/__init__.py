"""The `mpmath` enclosure: mpmath's interval arithmetic at any precision.

It calls the functions beneath `mpmath.iv`, which take the precision as an argument, so no context
is read or changed. An interval is a pair of raw mpmath numbers.
"""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from funtop.plugin import Arithmetic, Floats, check_integer, hookimpl, require

Interval = tuple[Any, Any]

_GUARD_BITS = 24
_LARGEST_EXPONENT = 2.0**40  # beyond these, mpmath would run out of time or memory
_LARGEST_ANGLE = 2.0**1023


class MpmathEnclosure(Arithmetic):
    """`precision` is in bits."""

    def __init__(self, precision: int = 53) -> None:
        self.precision = check_integer("precision", precision, 2, 100_000)
        require("mpmath", "pip install mpmath")

    @property
    def _lib(self) -> Any:
        return require("mpmath.libmp", "pip install mpmath")

    def from_doubles(self, lower: Floats, upper: Floats) -> Any:
        exact = self._lib.from_float
        return _each(lambda a, b: (exact(a), exact(b)), lower, upper)

    def to_doubles(self, intervals: Any) -> tuple[Floats, Floats]:
        lib = self._lib

        def outward(x: Any, direction: int) -> float:
            double = float(lib.to_float(x, rnd="f" if direction < 0 else "c"))
            # Its directed rounding fails below the normal range.
            if abs(double) < 1e-300 and lib.mpf_cmp(x, lib.from_float(double)) == direction:
                return math.nextafter(double, direction)
            return double

        lower = np.array([outward(x, -1) for x, _ in intervals])
        return lower, np.array([outward(x, 1) for _, x in intervals])

    def primitives(self) -> Mapping[str, Callable[..., Any]]:
        lib, bits = self._lib, self.precision
        functions = _Transcendental(lib, bits)

        def maximum(x: Interval, y: Interval) -> Interval:
            return tuple(b if lib.mpf_lt(a, b) else a for a, b in zip(x, y, strict=True))

        def constant(value: Fraction) -> Any:
            ends = (lib.from_rational(*value.as_integer_ratio(), bits, way) for way in "fc")
            return _batch(tuple(ends))

        scalar: dict[str, Callable[..., Any]] = {
            name: partial(getattr(lib, f"mpi_{name}"), prec=bits)
            for name in ("add", "sub", "mul", "div", "neg", "abs", "sqrt")
        }
        scalar |= {name: getattr(functions, name) for name in ("exp", "log", "sin", "cos", "atan")}
        scalar |= {"max": maximum, "pown": partial(lib.mpi_pow_int, prec=bits)}
        return {
            **{name: partial(_each, operation) for name, operation in scalar.items()},
            "constant": constant,
            "pi": lambda: _batch(functions.pi()),
        }


class _Transcendental:
    """mpmath rounds an approximation in the asked direction, which need not bound the truth.

    So each function works with guard bits, and is then widened by a unit of the real precision.
    """

    def __init__(self, lib: Any, bits: int) -> None:
        self.lib, self.bits, self.guarded = lib, bits, max(bits, 53) + _GUARD_BITS

    def _widened(self, x: Interval) -> Interval:
        lib = self.lib
        below, above = (lib.mpf_shift(lib.mpf_abs(end), -self.bits) for end in x)
        return lib.mpf_sub(x[0], below, self.bits, "f"), lib.mpf_add(x[1], above, self.bits, "c")

    def _clipped(self, x: Interval, least: Any, most: Any) -> Interval:
        less = self.lib.mpf_lt
        return tuple(least if less(end, least) else most if less(most, end) else end for end in x)

    def pi(self) -> Interval:
        return self._widened((self.lib.mpf_pi(self.guarded),) * 2)

    def exp(self, x: Interval) -> Interval:
        lib, far = self.lib, self.lib.from_float(_LARGEST_EXPONENT)
        near = self._clipped(x, lib.mpf_neg(far), far)
        lower, upper = self._widened(lib.mpi_exp(near, self.guarded))
        return self._clipped(
            (
                lib.fzero if lib.mpf_lt(x[0], near[0]) else lower,
                lib.finf if lib.mpf_lt(near[1], x[1]) else upper,
            ),
            lib.fone if lib.mpf_ge(x[0], lib.fzero) else lib.fzero,
            lib.fone if lib.mpf_le(x[1], lib.fzero) else lib.finf,
        )

    def log(self, x: Interval) -> Interval:
        return self._widened(self.lib.mpi_log(x, self.guarded))

    def atan(self, x: Interval) -> Interval:
        return self._widened(self.lib.mpi_atan(x, self.guarded))

    def _wave(self, function: Callable[..., Interval], x: Interval) -> Interval:
        lib = self.lib
        if lib.mpf_gt(lib.mpi_abs(x)[1], lib.from_float(_LARGEST_ANGLE)):
            return lib.fnone, lib.fone
        return self._clipped(self._widened(function(x, self.guarded)), lib.fnone, lib.fone)

    def sin(self, x: Interval) -> Interval:
        return self._wave(self.lib.mpi_sin, x)

    def cos(self, x: Interval) -> Interval:
        return self._wave(self.lib.mpi_cos, x)


def _each(operation: Callable[..., Any], *batches: Any) -> Any:
    return np.frompyfunc(operation, len(batches), 1)(*batches)


def _batch(interval: Interval) -> Any:
    return np.fromiter([interval], object)


@hookimpl
def funtop_parts() -> dict[str, type]:
    return {"mpmath": MpmathEnclosure}
