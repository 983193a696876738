"""The contract of an enclosure."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import IntEnum
from typing import Any, ClassVar, NamedTuple

import numpy as np

from funtop.enclosure.forms import Forms
from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.derivative import along_direction, gradient, second_order
from funtop.function.expression import BY_ARB, BY_COMPILED_RULES, EXTENSIONS, Expression
from funtop.function.primitive import graph_of
from funtop.function.removable import unextended
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.exclusion import one_at_a_time
from funtop.runtime.prepared import remembered

Bounds = tuple[Floats, Floats]


class Status(IntEnum):
    """What an enclosure has proven about where the function is defined."""

    DEFINED = 0
    """On the whole box."""
    UNSURE = 1
    """Nothing: an operand may leave the domain of its operation."""
    UNDEFINED = 2
    """Nowhere in the box."""


class Ranges(NamedTuple):
    """Bounds of shape (N, m) for N boxes and m components, and a `Status` per box."""

    lower: Floats
    upper: Floats
    status: Integers


class Slopes(NamedTuple):
    """Bounds of shape (N, m, n) for N boxes, m components and n axes."""

    lower: Floats
    upper: Floats


class RangeEnclosure(ABC):
    """Proven float64 bounds of a function on a batch of boxes.

    Box k is the closed set of all x with `lower[k] <= x <= upper[k]`; both arrays have shape
    (N, n), and a box may be a point. The answer for a box must not depend on the rest of the batch.
    Infinite bounds are always allowed, and make the strategy split further; NaN is not. An
    enclosure that cannot handle a kind of function raises `FuntopError`.
    """

    thread_safe: ClassVar[bool] = False
    """Whether several threads may call it at once. If not, its calls take turns with those of all
    such enclosures in the process, since they may share the state of a library."""

    takes_any_graph: ClassVar[bool] = False
    """Whether it bounds or refuses every operation itself, calls too. Others get a graph of the
    elementary operations, or a function that is no graph as it is."""

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        for name in ("ranges", "slopes", "slopes_along", "second_order"):
            if getattr(cls, name) is not getattr(RangeEnclosure, name):
                setattr(cls, name, one_at_a_time(getattr(cls, name)))

    @abstractmethod
    def ranges(self, function: Function, lower: Floats, upper: Floats) -> Ranges:
        """Bounds that hold at every point of the box where the function is defined."""

    def slopes(self, function: Function, lower: Floats, upper: Floats) -> Slopes:
        """Optional: bounds of the difference quotients along each axis, on and around the box.

        For every δ > 0 the closed box has a neighbourhood in which (f(q + h e_i) - f(q)) / h is
        within δ of the bounds on axis i, on each such segment on which f is defined. So a kink that
        only touches the box contributes both its slopes, and one bound may be infinite alone.
        """
        raise FuntopError(f"{type(self).__name__} has no slopes. Choose another enclosure.")

    def slopes_along(
        self, function: Function, lower: Floats, upper: Floats, directions: Floats
    ) -> Slopes:
        """Optional: as `slopes`, but along one direction per box, with bounds of shape (N, m).

        It lets the monotone strategy follow a kink that no axis descends.
        """
        raise FuntopError(f"{type(self).__name__} has no slopes_along. Choose another enclosure.")

    def second_order(self, function: Function, lower: Floats, upper: Floats) -> Bounds:
        """Optional: per box, the slopes of one component, then its Hessian from the diagonal on.

        An entry bounds the difference quotients of a slope, so it is infinite at a kink.
        """
        raise FuntopError(
            f"{type(self).__name__} has no second derivatives, which critical points need. Use "
            "funtop.persistence."
        )

    def forms(self, function: Function) -> Forms | None:
        """Optional: ranges, slopes and smooth pieces in one pass, which `monotone` then uses."""
        return None

    @property
    def has_slopes_along(self) -> bool:
        return type(self).slopes_along is not RangeEnclosure.slopes_along

    @property
    def has_second_order(self) -> bool:
        return type(self).second_order is not RangeEnclosure.second_order

    @property
    def has_slopes(self) -> bool:
        return type(self).slopes is not RangeEnclosure.slopes


Evaluate = Callable[[Expression, Floats, Floats], Ranges]


def expression_of(function: Function, enclosure: RangeEnclosure) -> Expression:
    """The function as a graph, for an enclosure that needs one."""
    function = graph_of(function)
    if enclosure.takes_any_graph:
        return function
    for name in (*BY_ARB, *BY_COMPILED_RULES, "branch", "call"):
        if name in function.operations:
            raise lacking(name)
    return function if function.operations.isdisjoint(EXTENSIONS) else _unextended(function)


_unextended = remembered(unextended)


def lacking(operation: str) -> FuntopError:
    """The refusal of an operation that an enclosure cannot bound."""
    names = {"branch": "pieces or atan2", "softplus": "logaddexp", "call": "functions made of data"}
    name = names.get(operation, operation)
    remedy = (
        "It needs enclosure='flint' (pip install python-flint), and cannot be an end of a domain"
        if operation in (*BY_ARB, "digamma")
        else "Leave the choice of enclosure to funtop"
    )
    return FuntopError(f"This enclosure has no {name}. {remedy}.")


def graph_slopes(
    evaluate: Evaluate,
    function: Expression,
    lower: Floats,
    upper: Floats,
) -> Slopes:
    """Slopes as the ranges of the differentiated graph.

    `evaluate` must answer a division by what may be 0 with the whole line, and keep that line whole
    in a product with 0.
    """
    bounds = evaluate(gradient(function), lower, upper)
    shape = (len(lower), function.n_components, len(function.variables))
    return Slopes(bounds.lower.reshape(shape), bounds.upper.reshape(shape))


def graph_slopes_along(
    evaluate: Evaluate,
    function: Expression,
    lower: Floats,
    upper: Floats,
    directions: Floats,
) -> Slopes:
    """The same for `slopes_along`. The direction becomes n more variables of the graph."""
    ends = np.hstack([lower, directions]), np.hstack([upper, directions])
    return Slopes(*evaluate(along_direction(function), *ends)[:2])


def graph_second_order(
    evaluate: Evaluate, function: Expression, lower: Floats, upper: Floats
) -> Bounds:
    """The same for `second_order`."""
    return evaluate(second_order(function), lower, upper)[:2]
