"""The contract of a primitive: a function of a few arguments that bounds itself."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.expression import Expression
from funtop.function.node import Call, Node, Order
from funtop.runtime.arrays import Floats, Integers, middle
from funtop.runtime.exclusion import one_at_a_time


class Definition(NamedTuple):
    """A primitive on some boxes, as one formula with a row of parameters for each piece or term."""

    graph: Expression
    """Its variables are the primitive's, and then the parameters. Keep it between calls."""
    owners: Integers
    """(R,), rising: the box of each row. A box without one gets the primitive's own bounds."""
    lower: Floats
    upper: Floats
    """(R, variables): the part of its box on which a row holds, and bounds of its parameters."""
    is_sum: bool
    """Whether a box's rows add up. If not they are pieces, with all that touch the box."""


class Primitive(Function, ABC):
    """A continuous function of its `variables`, which any formula can call on any arguments.

    Only `bounds` has to be written. All boxes are arrays of the shape (N, n), finite and within
    the `extent`.
    """

    name = "f"
    """What a certificate calls it within a formula."""

    highest_order = 2
    """Of the derivatives that it bounds. `monotone` needs 1, and critical points need 2."""

    thread_safe: ClassVar[bool] = False
    """Whether several threads may call it at once. If not, it takes turns as enclosures do."""

    slack = 0.0
    """How far the object that it stands for may be from it. Bounds of values hold for both."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name in ("bounds", "values", "status", "definition"):
            if getattr(cls, name) is not getattr(Primitive, name):
                setattr(cls, name, one_at_a_time(getattr(cls, name)))

    @property
    def enclosure_for_slopes(self) -> str:
        """Its own, if it names one."""
        return "quadratic" if self.default_enclosure == "interval" else self.default_enclosure

    @abstractmethod
    def bounds(
        self, lower: Floats, upper: Floats, orders: Sequence[Order]
    ) -> tuple[Floats, Floats]:
        """Lower and upper bounds with a row per box, and a column per multi-index in `orders`.

        Those of a derivative hold on both sides of every kink that touches the box. They may be
        infinite but not NaN, and must not depend on the rest of the batch. Second derivatives must
        be infinite at a kink that `kinks` does not list.
        """

    def values(self, points: Floats) -> Floats:
        """Plain floating-point values, of shape (N,). They prove nothing."""
        return middle(*self.bounds(points, points, [(0,) * len(self.variables)]))[:, 0]

    @property
    def extent(self) -> Floats:
        """(n, 2): the closed box outside which it is not defined."""
        return np.tile([-np.inf, np.inf], (len(self.variables), 1))

    def status(self, lower: Floats, upper: Floats) -> Integers | None:
        """A `Status` per box, if it may be undefined within its extent too."""
        return None

    @property
    def condition(self) -> Expression | None:
        """If it lacks data somewhere: a function of its variables that is at most 0 on the rest.

        Every run then has that among the conditions of `where`. The bounds must hold all the same.
        """
        return None

    def kinks(self, axis: int) -> Floats:
        """In order, the values of one argument at which its slope along that axis may jump."""
        return np.empty(0)

    def is_even_at(self, axis: int, end: object) -> bool:
        """Whether it is by construction its own mirror image in this end of an axis."""
        return False

    def definition(self, lower: Floats, upper: Floats) -> Definition | None:
        """In elementary operations, for any other arithmetic, and so for `verify`."""
        return None

    def for_one_run(self, relative_error: float | None) -> "Primitive":
        """The same function. What a copy works out is freed with the run, and not kept by results.

        Given a number, its bounds at a point should be within that share of its value.
        A copy may be asked for a coarser copy, which should share what it has worked out.
        """
        return self

    def logarithm(self) -> "Primitive | None":
        """If it is positive, and can bound its logarithm even where it underflows.

        That takes its place in a logarithm, so it must have the same `assumptions`.
        """
        return None

    def check_precision(self, lower: Floats, upper: Floats, epsilon: float) -> None:
        """Raise if a stored value in this one box is known to rule epsilon out."""

    @classmethod
    def has_parameters(cls) -> bool:
        """One without is saved as its kind alone, and formulas can call it by that name."""
        return bool(inspect.signature(cls).parameters)

    @property
    def content(self) -> object:
        return super().content if self.has_parameters() else type(self)

    def to_record(self) -> dict[str, Any]:
        return super().to_record() if self.has_parameters() else {}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        return super().from_record(record) if cls.has_parameters() else cls()

    def as_read(self) -> str:
        return f"{self.name}({', '.join(self.variables)})"


def call_of(primitive: Primitive, operands: Sequence[int]) -> Node:
    return Node("call", tuple(operands), Call(primitive, (0,) * len(operands)))


def has_graph(function: Function) -> bool:
    return isinstance(function, Expression | Primitive)


def graph_of(function: Function) -> Expression:
    """A primitive is the graph of one call."""
    if isinstance(function, Expression):
        return function
    if not isinstance(function, Primitive):
        raise FuntopError(
            f"A {type(function).__name__} has no graph, and only its own enclosure can bound it. "
            "Pass it through funtop.as_function."
        )
    axes = range(len(function.variables))
    nodes = (*(Node("variable", (), axis) for axis in axes), call_of(function, axes))
    return Expression(function.variables, nodes, (len(axes),))
