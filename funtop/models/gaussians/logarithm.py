"""The logarithm of a density, as log(exp(s) f) - s, which no tail makes underflow."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from funtop.enclosure.base import Bounds
from funtop.enclosure.interval import evaluate
from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Order, axes_of
from funtop.function.primitive import Definition, Primitive, graph_of
from funtop.models.gaussians.blending import scaled_bounds
from funtop.runtime.arrays import Floats


class LogDensity(Primitive):
    thread_safe = True

    def __init__(self, density: Any, relative_error: float | None) -> None:
        self._density, self._relative_error = density, relative_error
        self.variables, self.name = density.variables, f"log_{density.name}"
        graph = Builder()
        output = graph.apply("log", *graph.include(graph_of(density)))
        self._graph = extract(self.variables, graph.nodes, [output])

    def bounds(self, lower: Floats, upper: Floats, orders: Sequence[Order]) -> Bounds:
        needed, quotients = _chain_rule(tuple(orders))
        *ends, scales = scaled_bounds(
            self._density, lower, upper, needed, self._relative_error, may_scale=True
        )
        return evaluate(quotients, *(np.column_stack([end, scales]) for end in ends))[:2]

    def definition(self, lower: Floats, upper: Floats) -> Definition:
        return Definition(self._graph, np.arange(len(lower)), lower, upper, is_sum=False)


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
