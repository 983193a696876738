"""A function that brings an enclosure of its own, as a primitive."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from funtop.enclosure.base import Bounds, RangeEnclosure
from funtop.function.base import Function
from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Order
from funtop.function.primitive import Primitive, call_of
from funtop.runtime.arrays import Floats, Integers


def graph_by(enclosure: RangeEnclosure, function: Function) -> Expression:
    graph = Builder()
    axes = [graph.variable(axis) for axis in range(len(function.variables))]
    components = (Enclosed(function, enclosure, c) for c in range(function.n_components))
    outputs = [graph.add(call_of(component, axes)) for component in components]
    return extract(function.variables, graph.nodes, outputs)


class Enclosed(Primitive):
    """One component of it."""

    thread_safe = True  # the enclosure takes its own turns

    def __init__(self, function: Function, enclosure: RangeEnclosure, component: int = 0) -> None:
        self.function, self.enclosure, self.component = function, enclosure, component
        self.variables, self.name = function.variables, type(function).__name__
        self.slack = function.slack if isinstance(function, Primitive) else 0.0

    @property
    def condition(self) -> Expression | None:
        return self.function.condition if isinstance(self.function, Primitive) else None

    def bounds(self, lower: Floats, upper: Floats, orders: Sequence[Order]) -> Bounds:
        arguments, axes = (self.function, lower, upper), range(len(self.variables))
        found: dict[Order, Floats] = {}
        for order in set(map(sum, orders)):
            choices = combinations_with_replacement(axes, order)
            if order == 2:
                ends = np.array(self.enclosure.second_order(*arguments))[:, :, len(axes) :]
            else:
                method = self.enclosure.slopes if order else self.enclosure.ranges
                ends = np.array(method(*arguments)[:2], np.float64)[:, :, self.component]
            columns = ends.reshape(2, len(lower), -1 if len(lower) else len(axes) ** 2)
            found |= {tuple(map(c.count, axes)): columns[..., k] for k, c in enumerate(choices)}
        low, high = np.stack([found[order] for order in orders], axis=2)
        return low, high

    def status(self, lower: Floats, upper: Floats) -> Integers:
        return np.asarray(self.enclosure.ranges(self.function, lower, upper)[2], np.int8)

    @property
    def highest_order(self) -> int:  # type: ignore[override]
        return 1 + self.enclosure.has_second_order if self.enclosure.has_slopes else 0

    def has_period(self, axis: int, ends: tuple[Any, Any]) -> bool:
        return self.function.has_period(axis, ends)

    @property
    def assumptions(self) -> tuple[str, ...]:
        return self.function.assumptions

    @property
    def content(self) -> object:
        return self.function.content, self.component

    def as_read(self) -> str:
        return self.function.as_read()
