"""The logarithm of a density, as log(exp(s) f) - s, which no tail makes underflow."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from funtop.enclosure.base import Bounds
from funtop.enclosure.interval import evaluate
from funtop.enclosure.unfolding import of_rows
from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Order, axes_of
from funtop.function.primitive import Definition, Primitive, graph_of
from funtop.models.gaussians.blending import scaled_bounds
from funtop.models.gaussians.terms import terms_of
from funtop.runtime.arrays import Floats


class LogDensity(Primitive):
    thread_safe = True

    def __init__(self, density: Any, relative_error: float | None) -> None:
        self._density, self._relative_error = density, relative_error
        self.variables, self.name = density.variables, f"log_{density.name}"
        graph, lifted = Builder(), _Lifted(density)
        [value], scale = graph.include(graph_of(lifted)), graph.variable(len(self.variables))
        output = graph.apply("sub", graph.apply("log", value), scale)
        self._graph = extract(lifted.variables, graph.nodes, [output])

    @property
    def assumptions(self) -> tuple[str, ...]:
        return tuple(self._density.assumptions)

    def for_one_run(self, relative_error: float | None) -> "LogDensity":
        return LogDensity(self._density.for_one_run(relative_error), relative_error)

    def as_read(self) -> str:
        return f"the logarithm of {self._density.as_read()}"

    def bounds(self, lower: Floats, upper: Floats, orders: Sequence[Order]) -> Bounds:
        needed, quotients = _chain_rule(tuple(orders))
        *ends, scales = scaled_bounds(
            self._density._keeper, lower, upper, needed, self._relative_error, may_scale=True
        )
        return evaluate(quotients, *(np.column_stack([end, scales]) for end in ends))[:2]

    def definition(self, lower: Floats, upper: Floats) -> Definition:
        scales = terms_of(self._density._keeper).choice(lower, upper, self._relative_error)[2]
        low, high = (np.column_stack([end, scales]) for end in (lower, upper))
        return Definition(self._graph, np.arange(len(lower)), low, high, is_sum=False)


class _Lifted(Primitive):
    """exp(s) f, as a function of x and s."""

    thread_safe = True

    def __init__(self, density: Any) -> None:
        self._density, self.variables = density, (*density.variables, "log(factor)")

    def bounds(self, lower: Floats, upper: Floats, orders: Sequence[Order]) -> Bounds:
        return of_rows(evaluate, self.definition(lower, upper), orders)

    def definition(self, lower: Floats, upper: Floats) -> Definition:
        n = lower.shape[1] - 1
        terms: Definition = self._density.definition(lower[:, :n], upper[:, :n])
        terms.lower[:, n], terms.upper[:, n] = lower[terms.owners, n], upper[terms.owners, n]
        return terms


@cache
def _chain_rule(orders: tuple[Order, ...]) -> tuple[list[Order], Expression]:
    """The derivatives of exp(s) f that are needed, and those of log f from them and s."""
    needed = sorted({lower for o in orders for lower in product(*(range(k + 1) for k in o))})
    graph, outputs = Builder(), []
    op, value = graph.apply, graph.variable(0)

    def share(*axes: int) -> int:
        order = tuple(map(axes.count, range(len(orders[0]))))
        return op("div", graph.variable(needed.index(order)), value)

    for order in orders:
        axes = axes_of(order)
        if not axes:
            outputs.append(op("sub", op("log", value), graph.variable(len(needed))))
        elif len(axes) == 1:
            outputs.append(share(*axes))
        else:
            outputs.append(op("sub", share(*axes), op("mul", *map(share, axes))))
    return needed, extract(tuple(f"v{k}" for k in range(len(needed) + 1)), graph.nodes, outputs)
