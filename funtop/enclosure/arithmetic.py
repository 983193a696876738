"""An enclosure from the primitives of an interval library."""

from abc import abstractmethod
from collections.abc import Callable, Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from funtop.enclosure.base import (
    Bounds,
    RangeEnclosure,
    Ranges,
    Slopes,
    Status,
    expression_of,
    graph_second_order,
    graph_slopes,
    graph_slopes_along,
)
from funtop.enclosure.derived import Operations
from funtop.enclosure.rounding import LARGEST, SMALLEST
from funtop.enclosure.special import ONE_OVER_E
from funtop.enclosure.taken import where_taken
from funtop.enclosure.unfolding import evaluate_unfolded
from funtop.function.base import Function
from funtop.function.expression import Expression
from funtop.function.node import Node
from funtop.runtime.arrays import Flags, Floats, Integers

Batch = NDArray[Any]


class Arithmetic(RangeEnclosure):
    """A `RangeEnclosure`, with slopes, for which a library supplies only its primitives.

    Intervals travel in *batches*: NumPy arrays, of objects or of numbers, with one interval per
    index of the first axis. A batch of length 1 broadcasts. funtop walks the graph, derives the
    other functions, and deals with domains of definition.
    """

    takes_any_graph = True

    @abstractmethod
    def from_doubles(self, lower: Floats, upper: Floats) -> Batch:
        """Intervals around these finite ones."""

    @abstractmethod
    def to_doubles(self, intervals: Batch) -> tuple[Floats, Floats]:
        """Their ends, rounded outward. NaN means that an end is unknown."""

    @abstractmethod
    def primitives(self) -> Mapping[str, Callable[..., Batch]]:
        """Rigorous operations on batches, by name.

        Required: add, neg, mul, div, max, sqrt, exp, log, sin, cos, atan, and pown(batch, n) for an
        integer n >= 0. A divisor never holds 0, nor does an argument of log; no argument of sqrt or
        log holds a negative number.

        Optional, where the library is sharper than doubles or than the derived form: sub, abs,
        sinh, cosh, tanh, pi(), and constant(fraction).

        Optional, and refused without: erf, erfc, besselj(batch, n), and gamma and lgamma with
        digamma for their slopes. No argument of the last three holds a pole.
        """

    def ranges(self, function: Function, lower: Floats, upper: Floats) -> Ranges:
        graph = expression_of(function, self)
        return where_taken(self._evaluate, graph, lower, upper, self._evaluate(graph, lower, upper))

    def slopes(self, function: Function, lower: Floats, upper: Floats) -> Slopes:
        return graph_slopes(self._evaluate, expression_of(function, self), lower, upper)

    def slopes_along(
        self, function: Function, lower: Floats, upper: Floats, directions: Floats
    ) -> Slopes:
        return graph_slopes_along(
            self._evaluate, expression_of(function, self), lower, upper, directions
        )

    def second_order(self, function: Function, lower: Floats, upper: Floats) -> Bounds:
        return graph_second_order(self._evaluate, expression_of(function, self), lower, upper)

    def _evaluate(self, function: Expression, lower: Floats, upper: Floats) -> Ranges:
        def walk(part: Expression, lower: Floats, upper: Floats) -> Ranges:
            with np.errstate(all="ignore"):
                return _Walk(self, lower, upper).ranges(part)

        return evaluate_unfolded(walk, function, lower, upper)


_CONSTANT, _ALL_AXES = -1, -2
_THIN = 2.0**-40
_TOO_FEW_REPEATS = 0.9  # with this share of distinct sides, sorting them only scatters the memory


class _Value(NamedTuple):
    """A node on a batch. One that depends on a single axis has a row per distinct side there."""

    intervals: Batch
    unknown: Flags
    """Rows that stand for the whole line. Their intervals are placeholders."""
    axis: int
    rays: Integers | None = None
    """1 or -1 in an unknown row that is its interval, continued to infinity on that side only. An
    operation that ignores this just takes the whole line."""


def _without_rays(value: _Value) -> _Value:
    if value.rays is None:
        return value
    return _Value(value.intervals, value.unknown & (value.rays == 0), value.axis)


class _Walk:
    def __init__(self, arithmetic: Arithmetic, lower: Floats, upper: Floats) -> None:
        self.arithmetic = arithmetic
        self.operations = Operations(arithmetic.primitives(), arithmetic.from_doubles)
        self.status = np.zeros(len(lower), np.int8)
        self.sides = []
        self.rows = {_CONSTANT: np.zeros(len(lower), np.int64), _ALL_AXES: np.arange(len(lower))}
        for axis in range(lower.shape[1]):
            sides = np.empty(len(lower), complex)
            sides.real, sides.imag = lower[:, axis], upper[:, axis]
            sides, self.rows[axis] = np.unique(sides, return_inverse=True)
            self.sides.append((sides.real, sides.imag))

    def ranges(self, function: Expression) -> Ranges:
        shape = (len(self.status), function.n_components)
        lower, upper = np.empty(shape), np.empty(shape)
        for c, value in enumerate(function.evaluate(self.apply) if len(self.status) else ()):
            low, high = self.bounds(_without_rays(value))
            if value.rays is not None:
                low[value.rays < 0], high[value.rays > 0] = -np.inf, np.inf
            lower[:, c], upper[:, c] = (end[self.rows[value.axis]] for end in (low, high))
        return Ranges(lower, upper, self.status)

    def apply(self, node: Node, operands: list[_Value]) -> _Value:
        name = "mul" if node.operation == "steep_mul" else node.operation
        if name == "variable":
            return self.variable(int(node.parameter))
        if not operands:
            exact = self.operations.number(None if name == "pi" else Fraction(node.parameter))
            unknown = np.array([exact is None])
            return _Value(self.operations.one if exact is None else exact, unknown, _CONSTANT)
        axes = {operand.axis for operand in operands} - {_CONSTANT}
        axis = _ALL_AXES if len(axes) > 1 else max(axes, default=_CONSTANT)
        operands = [self.spread(operand, axis) for operand in operands]
        if name == "branch":
            return self.branch(*operands, axis=axis)
        if name == "pow":
            return self.power(operands[0], operands[1], axis)
        if name == "xlogx":
            return self.xlogx(self.admitted("sqrt", operands[0]))
        if name == "log_from_zero":
            return self.log_from_zero(operands[0])
        if name == "exp" and operands[0].rays is not None:
            return self.exp_of_rays(operands[0], operands[0].rays)
        if name == "cbrt":
            return self.cbrt(operands[0])
        if name == "tan":
            sine, cosine = (self.apply(Node(wave), operands) for wave in ("sin", "cos"))
            return self.apply(Node("div"), [sine, cosine])
        operands[-1] = self.admitted(name, operands[-1])
        extra = [int(node.parameter)] if name in ("pown", "besselj") else []
        value = self.combined(name, operands, axis, *extra)
        if name in ("add", "sub", "neg", "mul", "div") and any(
            x.rays is not None for x in operands
        ):
            return value._replace(rays=self.rays(name, operands[0], operands[-1]))
        return value

    def rays(self, name: str, x: _Value, y: _Value) -> Integers:
        """A ray outlives a sum, unless with an opposite one, and a factor of strict sign."""
        a, b = (np.zeros(1, np.int64) if v.rays is None else v.rays for v in (x, y))
        if name == "neg":
            rays = -a
        elif name in ("add", "sub"):
            is_line = _without_rays(x).unknown | _without_rays(y).unknown
            rays = np.sign(a + b if name == "add" else a - b) * ~is_line
        else:
            x_sign, y_sign = ((low > 0) * 1 - (high < 0) for low, high in map(self.bounds, (x, y)))
            rays = a * y_sign + (b * x_sign if name == "mul" else 0)
        return np.asarray(rays)

    def log_from_zero(self, x: _Value) -> _Value:
        lower, upper = self.bounds(x)
        touches, top = lower <= 0, np.maximum(upper, SMALLEST)
        value = self.combined("log", [self.replaced(x, touches, top, top)], x.axis)
        rays = -1 * (touches & ~value.unknown)
        return _Value(value.intervals, value.unknown | touches, x.axis, rays)

    def exp_of_rays(self, x: _Value, rays: Integers) -> _Value:
        value = self.combined("exp", [_without_rays(x)], x.axis)
        value = self.replaced(value, rays < 0, 0.0, self.bounds(value)[1])
        rays = 1 * ((rays > 0) & ~value.unknown)
        return _Value(value.intervals, value.unknown | (rays > 0), x.axis, rays)

    def variable(self, axis: int) -> _Value:
        (lower, upper), rows = self.sides[axis], self.rows[axis]
        if len(lower) > _TOO_FEW_REPEATS * len(rows):
            return self.entered(lower[rows], upper[rows], _ALL_AXES)
        return self.entered(lower, upper, axis)

    def combined(self, name: str, operands: list[_Value], axis: int, *extra: int) -> _Value:
        intervals = self.operations.apply(name, *(x.intervals for x in operands), *extra)
        return _Value(intervals, operands[0].unknown | operands[-1].unknown, axis)

    def admitted(self, name: str, x: _Value) -> _Value:
        """The last operand, cut down to where the operation is defined. Records the status."""
        if name in ("sin", "cos"):
            return self.replaced(x, x.unknown, -4.0, 4.0)
        if name in ("gamma", "lgamma", "digamma"):
            lower, upper = self.bounds(x)
            has_pole = np.minimum(np.floor(upper), 0) >= lower
            self.record(x.axis, has_pole, has_pole & (lower == upper))
            return self.replaced(x, has_pole, -np.inf, np.inf)
        if name not in ("div", "log", "sqrt", "asin", "acos"):
            return x
        lower, upper = self.bounds(x)
        if name in ("div", "log"):
            unsure = (lower <= 0) & ((upper >= 0) | (name == "log"))
            self.record(x.axis, unsure, (upper <= 0) & ((lower >= 0) | (name == "log")))
            return self.replaced(x, unsure, -np.inf, np.inf)
        least, most = (0, np.inf) if name == "sqrt" else (-1, 1)
        unsure = (lower < least) | (upper > most)
        self.record(x.axis, unsure, (upper < least) | (lower > most))
        return self.replaced(x, unsure, lower.clip(least, most), upper.clip(least, most))

    def power(self, x: _Value, y: _Value, axis: int) -> _Value:
        """exp(y log x). Where x may be 0 and y > 0, the values run from 0 to that at the top."""
        x = self.spread(x, axis, constants=True)
        (x_lower, x_upper), (y_lower, y_upper) = self.bounds(x), self.bounds(y)
        fractional, touches = np.floor(y_upper) < y_lower, x_lower <= 0
        singular = touches & ((y_lower <= 0) | ((x_lower < 0) & ~fractional))
        self.record(axis, singular | (x_lower < 0), (x_upper < 0) & fractional)
        top = np.where(x_upper > 0, x_upper, 1.0)
        value = self.combined("pow", [self.replaced(x, touches, top, top), y], axis)
        if not touches.any():
            return value
        upper = np.where(singular, np.inf, np.where(x_upper > 0, self.bounds(value)[1], 0.0))
        return self.replaced(value, touches, 0.0, upper)

    def xlogx(self, x: _Value) -> _Value:
        """From the ends, as it is convex. A thin interval keeps the library's precision."""

        def product(t: _Value) -> _Value:
            return self.combined("mul", [t, self.combined("log", [t], x.axis)], x.axis)

        lower, upper = self.bounds(x)
        ends = (np.where(end > 0, end, 1.0) for end in (lower, upper))  # it is 0 at 1 as at 0
        first, last = (self.bounds(product(self.entered(t, t, x.axis))) for t in ends)
        least = np.where(lower >= ONE_OVER_E[1], first[0], -ONE_OVER_E[1])
        least = np.where(upper <= ONE_OVER_E[0], last[0], least)
        is_wide = ~(upper - lower < _THIN * lower)
        thin = product(self.replaced(x, is_wide, 1.0, 1.0))
        return self.replaced(thin, is_wide, least, np.maximum(first[1], last[1]))

    def cbrt(self, x: _Value) -> _Value:
        third = _Value(self.operations.number(Fraction(1, 3)), np.array([False]), _CONSTANT)

        def at(end: Floats) -> tuple[Floats, Floats]:
            t = np.where(end == 0, 1.0, np.abs(end))
            root = self.combined("pow", [self.entered(t, t, x.axis), third], x.axis)
            low, high = (np.where(end == 0, 0.0, bound) for bound in self.bounds(root))
            return np.where(end < 0, -high, low), np.where(end < 0, -low, high)

        lower, upper = self.bounds(x)
        return self.entered(at(lower)[0], at(upper)[1], x.axis)

    def branch(self, *operands: _Value, axis: int) -> _Value:
        condition, x, y = (self.spread(operand, axis, constants=True) for operand in operands)
        lower, upper = self.bounds(condition)
        chosen = _Value(y.intervals.copy(), np.where(lower > 0, x.unknown, y.unknown), axis)
        chosen.intervals[lower > 0] = x.intervals[lower > 0]
        if not (kink := (lower <= 0) & (upper >= 0)).any():
            return chosen
        (x_lower, x_upper), (y_lower, y_upper) = self.bounds(x), self.bounds(y)
        return self.replaced(
            chosen, kink, np.minimum(x_lower, y_lower), np.maximum(x_upper, y_upper)
        )

    def spread(self, value: _Value, axis: int, constants: bool = False) -> _Value:
        """The value with the rows of `axis`. Constants broadcast, unless they are asked for too."""
        if value.axis == axis or (value.axis == _CONSTANT and not constants):
            return value
        rows: Integers = self.rows[value.axis]
        if axis != _ALL_AXES:
            rows = rows[: len(self.sides[axis][0])]
        rays = None if value.rays is None else value.rays[rows]
        return _Value(value.intervals[rows], value.unknown[rows], axis, rays)

    def entered(self, lower: Floats, upper: Floats, axis: int) -> _Value:
        unknown = np.isinf(lower) | np.isinf(upper)
        ends = (np.where(unknown, 1.0, end) for end in (lower, upper))
        return _Value(self.arithmetic.from_doubles(*ends), unknown, axis)

    def replaced(self, value: _Value, rows: Flags, lower: Any, upper: Any) -> _Value:
        """The value with these bounds in some rows."""
        if not rows.any():
            return value
        lower, upper = (np.broadcast_to(end, rows.shape)[rows] for end in (lower, upper))
        new = self.entered(lower, upper, value.axis)
        value = _Value(value.intervals.copy(), value.unknown.copy(), value.axis)
        value.intervals[rows], value.unknown[rows] = new.intervals, new.unknown
        return value

    def bounds(self, value: _Value) -> tuple[Floats, Floats]:
        lower, upper = self.arithmetic.to_doubles(value.intervals)
        return (
            np.where(value.unknown | np.isnan(lower), -np.inf, np.minimum(lower, LARGEST)),
            np.where(value.unknown | np.isnan(upper), np.inf, np.maximum(upper, -LARGEST)),
        )

    def record(self, axis: int, unsure: Flags, undefined: Flags) -> None:
        status = np.where(undefined, Status.UNDEFINED, unsure * Status.UNSURE).astype(np.int8)
        np.maximum(self.status, status[self.rows[axis]], out=self.status)
