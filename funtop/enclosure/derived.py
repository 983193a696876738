"""The operations that follow from an arithmetic's primitives."""

import math
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from funtop.enclosure.base import lacking
from funtop.enclosure.elementary import PI
from funtop.enclosure.rounding import rational_bounds
from funtop.enclosure.special import SINC_TERMS
from funtop.errors import FuntopError
from funtop.runtime.arrays import Floats

_REQUIRED = ("add", "neg", "mul", "div", "max", "pown", "sqrt", "exp", "log", "sin", "cos", "atan")


class Operations:
    """Every operation by name: the library's own if it has one, otherwise a formula.

    Each formula is monotone in all occurrences of x at once, or has only one, so it loses little.
    Those of sinc and softplus lose a multiple of the width of x.
    """

    def __init__(
        self, primitives: Mapping[str, Callable[..., Any]], enter: Callable[[Floats, Floats], Any]
    ) -> None:
        if missing := [name for name in _REQUIRED if name not in primitives]:
            raise FuntopError(f"The arithmetic lacks {', '.join(missing)}. Add these primitives.")
        self._primitives = primitives
        self._enter = enter
        self.zero, self.half, self.one, self.two = (self._between(x, x) for x in (0, 0.5, 1, 2))

    def _between(self, lower: float, upper: float) -> Any:
        return self._enter(np.array([lower], np.float64), np.array([upper], np.float64))

    def number(self, value: Fraction | None) -> Any:
        """A rational number, or pi for None. Returns None if the arithmetic cannot hold it."""
        if value is None:
            return self._primitives["pi"]() if "pi" in self._primitives else self._between(*PI)
        if "constant" in self._primitives:
            return self._primitives["constant"](value)
        bounds = rational_bounds(value)
        return self._between(*bounds) if all(map(math.isfinite, bounds)) else None

    def apply(self, name: str, *operands: Any) -> Any:
        operation = self._primitives.get(name) or getattr(self, f"_{name}", None)
        if operation is None:
            raise lacking(name)
        return operation(*operands)

    def _sub(self, x: Any, y: Any) -> Any:
        return self.apply("add", x, self.apply("neg", y))

    def _min(self, x: Any, y: Any) -> Any:
        op = self.apply
        return op("neg", op("max", op("neg", x), op("neg", y)))

    def _abs(self, x: Any) -> Any:
        op = self.apply
        return op("max", op("max", x, op("neg", x)), self.zero)

    def _pow(self, x: Any, y: Any) -> Any:
        return self.apply("exp", self.apply("mul", y, self.apply("log", x)))

    def _asin(self, x: Any) -> Any:
        op = self.apply
        cosine = op("sqrt", op("max", op("sub", self.one, op("pown", x, 2)), self.zero))
        return op("mul", self.two, op("atan", op("div", x, op("add", self.one, cosine))))

    def _acos(self, x: Any) -> Any:
        op = self.apply
        return op(
            "max", op("sub", op("mul", self.half, self.number(None)), op("asin", x)), self.zero
        )

    def _sinh(self, x: Any) -> Any:
        op = self.apply
        return op("mul", self.half, op("sub", op("exp", x), op("exp", op("neg", x))))

    def _cosh(self, x: Any) -> Any:
        op = self.apply
        square = op("pown", op("sinh", op("mul", self.half, x)), 2)
        return op("add", self.one, op("mul", self.two, square))

    def _tanh(self, x: Any) -> Any:
        op = self.apply
        denominator = op("add", op("exp", op("mul", self.two, x)), self.one)
        return op("sub", self.one, op("div", self.two, denominator))

    def _asinh(self, x: Any) -> Any:
        op = self.apply

        def of_positive_part(y: Any) -> Any:
            t = op("max", y, self.zero)
            return op("log", op("add", t, op("sqrt", op("add", op("pown", t, 2), self.one))))

        return op("sub", of_positive_part(x), of_positive_part(op("neg", x)))

    def _softplus(self, x: Any) -> Any:
        op = self.apply
        rest = op("log", op("add", self.one, op("exp", op("neg", op("abs", x)))))
        return op("add", op("max", x, self.zero), rest)

    def _sinc(self, x: Any) -> Any:
        """g(t) = g(min(t, 1)) + g(max(t, 1)) - g(1), so each formula stays where it is good."""
        op, t = self.apply, self.apply("abs", x)
        beyond = op("sub", self._far_sinc(op("max", t, self.one)), self._far_sinc(self.one))
        return op("add", self._sinc_series(op("min", t, self.one), 1), beyond)

    def _sinc_slope(self, x: Any) -> Any:
        op = self.apply

        def far(y: Any) -> Any:
            t = op("max", y, self.one)
            return op("div", op("sub", op("cos", t), self._far_sinc(t)), t)

        near = op("max", op("min", x, self.one), op("neg", self.one))
        within = op("div", op("mul", near, self._sinc_series(near, 3)), self._between(-3, -3))
        return op("add", within, op("sub", far(x), far(op("neg", x))))

    def _far_sinc(self, t: Any) -> Any:
        return self.apply("div", self.apply("sin", t), t)

    def _sinc_series(self, x: Any, offset: int) -> Any:
        op, tail, square = self.apply, self._between(0, 1), self.apply("pown", x, 2)
        for k in range(SINC_TERMS, 0, -1):
            divisor = self._between(*[2 * k * (2 * k + offset)] * 2)
            tail = op("sub", self.one, op("div", op("mul", square, tail), divisor))
        return tail
