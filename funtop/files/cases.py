"""Bounds that converge to f even where an inner node jumps, as the threshold check needs."""

from contextlib import suppress

import numpy as np

from funtop.enclosure.base import RangeEnclosure, Ranges, Status
from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.builder import Builder
from funtop.function.expression import Expression, Node, extract
from funtop.function.pieces import comparison, conditions, on_sides
from funtop.runtime.arrays import Floats

_MOST_SWITCHES_IN_A_BOX = 3


class ByCases(RangeEnclosure):
    """Where a switch may have either sign, f lies in the hull of its bounds for the two signs."""

    thread_safe = True  # the inner enclosure takes its own turns

    def __init__(self, inner: RangeEnclosure) -> None:
        self._inner = inner

    def ranges(self, function: Function, lower: Floats, upper: Floats) -> Ranges:
        if not isinstance(function, Expression):
            return self._inner.ranges(function, lower, upper)
        return self._split(_with_cuts_as_switches(function), lower, upper, _MOST_SWITCHES_IN_A_BOX)

    def _split(self, function: Expression, lower: Floats, upper: Floats, depth: int) -> Ranges:
        low, high, status = map(np.array, self._inner.ranges(function, lower, upper))
        if not (depth and function.has_pieces):
            return Ranges(low, high, status)
        nodes, switches = conditions(function)
        least, most, _ = self._inner.ranges(switches, lower, upper)
        # Plain bounds take both sides even where a switch only reaches 0 from below.
        is_open = (least <= 0) & (most >= 0) & (status != Status.UNDEFINED)[:, None]
        first = np.where(is_open.any(axis=1), is_open.argmax(axis=1), -1)
        for k in np.unique(first[first >= 0]):
            rows = first == k
            with suppress(FuntopError):  # a side may fold to a constant that is undefined
                a, b = (
                    self._split(
                        on_sides(function, {nodes[k]: side}), lower[rows], upper[rows], depth - 1
                    )
                    for side in (False, True)
                )
                low[rows] = np.maximum(low[rows], np.minimum(a.lower, b.lower))
                high[rows] = np.minimum(high[rows], np.maximum(a.upper, b.upper))
        return Ranges(low, high, status)


def _with_cuts_as_switches(function: Expression) -> Expression:
    """atan2(y, x) is -atan2(|y|, x) where y < 0, and atan2(|y|, x) elsewhere."""
    if "atan2" not in function.operations:
        return function
    graph = Builder()

    def copy(node: Node, operands: list[int]) -> int:
        if node.operation != "atan2":
            return graph.add(node._replace(operands=tuple(operands)))
        y, x = operands
        angle = graph.apply("atan2", graph.apply("abs", y), x)
        return comparison(graph, "<", y, graph.constant(0))(graph.apply("neg", angle), angle)

    outputs = function.evaluate(copy)
    return extract(function.variables, graph.nodes, outputs)
