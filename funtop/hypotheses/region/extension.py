"""Extending f from a region to the whole domain, by clipping the operands that could stray.

On the region no clip takes effect, so f is unchanged there. That rests on the operand's values
alone, so it may jump. Whether the result is continuous is checked afterwards.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from funtop.enclosure.base import Status
from funtop.function.builder import Builder
from funtop.function.conditions import Region
from funtop.function.expanding import Expander
from funtop.function.expression import PARTIAL, Expression, extract
from funtop.function.node import Node
from funtop.geometry.boxes import DyadicBoxes
from funtop.hypotheses.region.cover import Cover
from funtop.hypotheses.region.squares import as_sum_of_squares
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Floats

_CLOSED = {"sqrt": (0, np.inf), "xlogx": (0, np.inf), "asin": (-1, 1), "acos": (-1, 1)}
"""The interval in which the operand must lie."""
_NOT_ZERO = {"div": 1, "log": 0, "branch": 0}
"""The position of the operand."""
_BOXES_PER_OPERAND, _LEVELS_PER_OPERAND = 2**13, 30


class Extension:
    """`function` is f with its clips. `assumptions` are those of f, and of its being defined."""

    def __init__(self, problem: Problem, region: Region, cover: Cover) -> None:
        self._problem, self._cover, self._graph = problem, cover, Builder()
        conditions = zip(self._graph.include(region.conditions), region.is_equation, strict=True)
        self._inequalities = [node for node, is_equation in conditions if not is_equation]
        self._expander = Expander(self._graph)
        self._doubt: str | None = None
        self.function = problem.function
        if self.function.has_pieces or self._on_domain(self.function)[2] != Status.DEFINED:
            self.function = self._expression(*problem.function.evaluate(self._copy))
        self.assumptions = problem.function.assumptions
        if self._doubt:
            self.assumptions += (
                f"The function is defined on the whole region. Near {self._doubt} that could "
                "be neither shown nor ruled out.",
            )

    def _expression(self, node: int) -> Expression:
        return extract(self._problem.domain.variables, self._graph.nodes, [node])

    def _on_domain(self, function: Expression) -> tuple[float, float, int]:
        domain = self._problem.domain
        found = self._problem.enclosure.ranges(
            function, domain.starts[None, :, 0], domain.stops[None, :, 1]
        )
        return found.lower[0, 0], found.upper[0, 0], found.status[0]

    def _copy(self, node: Node, operands: list[int]) -> int:
        name = node.operation
        if name == "branch" and any(ratio > 0 for ratio, _ in self._multiples(operands[0])):
            return operands[2]  # the switch is at most 0 on the region
        if name == "pow":  # a positive constant power is defined at 0, as a root is
            name = "sqrt" if (self._graph.value(operands[1]) or 0) > 0 else "log"
        if name in _NOT_ZERO:
            operands[_NOT_ZERO[name]] = self._kept_from_zero(operands[_NOT_ZERO[name]])
        elif name in _CLOSED:
            operands[0] = self._kept_within(operands[0], *_CLOSED[name])
        elif name == "call":
            operands = list(map(self._kept_within, operands, *node.parameter.primitive.extent.T))
        return self._graph.copy(node, operands)

    def _bounds(self, operand: Problem, boxes: DyadicBoxes) -> tuple[Floats, Floats]:
        lower, upper, _ = operand.enclosure.ranges(operand.function, *operand.domain.place(boxes))
        return lower[:, 0], upper[:, 0]

    def _kept_from_zero(self, node: int) -> int:
        """Unchanged unless it is proven to keep one sign on the region, but not on the domain."""
        operand = replace(self._problem, function=(function := self._expression(node)))
        lower, upper, _ = self._on_domain(function)
        if lower > 0 or upper < 0:
            return node
        boxes, least, most, budget = self._cover.boxes, np.inf, -np.inf, _BOXES_PER_OPERAND
        for _ in range(_LEVELS_PER_OPERAND):
            low, high = self._bounds(operand, boxes)
            is_safe = (low > 0) | (high < 0)
            least, most = (
                low.min(initial=least, where=is_safe),
                high.max(initial=most, where=is_safe),
            )
            boxes, budget = self._cover.meeting(boxes[~is_safe].children()), budget - len(boxes)
            if not len(boxes) and 0 < least < np.inf:
                return self._clipped("max", node, least / 2)
            if not len(boxes) and -np.inf < most < 0:
                return self._clipped("min", node, most / 2)
            if not 0 < len(boxes) < budget:
                break
        return node

    def _kept_within(self, node: int, least: float, most: float) -> int:
        function, graph = self._expression(node), self._graph
        lower, upper, _ = self._on_domain(function)
        if least <= lower and upper <= most:
            return node
        for ratio, condition in self._multiples(node) if (least, most) == (0, np.inf) else ():
            if ratio < 0:
                # Written in the condition's own node, so that the two kinks are seen to be one.
                outside = graph.apply("min", condition, graph.constant(0))
                return graph.apply("mul", graph.constant(ratio), outside)
        if (least, most) == (0, np.inf) and self._is_defined_with(node, graph.constant(0)):
            squares = as_sum_of_squares(graph, self._expander.polynomial(node))
            if squares is not None:
                return squares
        self._check_within(replace(self._problem, function=function), least, most)
        node = node if least == -np.inf else self._clipped("max", node, least)
        return node if most == np.inf else self._clipped("min", node, most)

    def _multiples(self, node: int) -> Iterator[tuple[Fraction, int]]:
        """Each k and inequality c <= 0 for which the node is k c on the whole domain."""
        for condition in self._inequalities:
            ratio = self._expander.ratio(node, condition)
            if ratio and self._is_defined_with(node, condition):
                yield ratio, condition

    def _is_defined_with(self, node: int, condition: int) -> bool:
        """Whether it is defined wherever the condition is. A term that cancels need not be."""
        known = self._below(condition)
        return all(
            k in known or self._on_domain(self._expression(k))[2] == Status.DEFINED
            for k in self._below(node)
            if self._graph.nodes[k].operation in PARTIAL
        )

    def _below(self, node: int) -> set[int]:
        found = {node}
        for index in range(node, -1, -1):
            if index in found:
                found.update(self._graph.nodes[index].operands)
        return found

    def _check_within(self, operand: Problem, least: float, most: float) -> None:
        boxes, budget = self._cover.boxes, _BOXES_PER_OPERAND
        for _ in range(_LEVELS_PER_OPERAND):
            # Where f is defined, the operand is within its interval or on a side that is not taken.
            status = operand.enclosure.ranges(self._problem.function, *operand.domain.place(boxes))[
                2
            ]
            boxes = boxes[status != Status.DEFINED]
            low, high = self._bounds(operand, boxes)
            if len(strayed := boxes[(high < least) | (low > most)]):
                # This raises the error that names the place, unless f does not use the value there.
                self._problem.ranges(
                    *operand.domain.place(strayed[self._cover.surely_meets(strayed)])
                )
            unsure, budget = boxes[(low < least) | (high > most)], budget - len(boxes)
            boxes = self._cover.meeting(unsure.children())
            if not len(boxes):
                return
            if len(boxes) > budget:
                break
        self._doubt = operand.domain.describe(*(end[0] for end in operand.domain.place(boxes[:1])))

    def _clipped(self, operation: str, node: int, bound: float) -> int:
        return self._graph.apply(operation, node, self._graph.constant(Fraction(bound)))


def where_violated(function: Expression, condition: Expression) -> Expression:
    """f where the condition is positive. A clip min(condition, 0) is then 0, and has no slope."""
    graph = Builder()
    clip = graph.add(Node("min", (*graph.include(condition), graph.constant(0))))

    def copy(node: Node, operands: list[int]) -> int:
        index = graph.copy(node, operands)
        return graph.constant(0) if index == clip else index

    outputs = function.evaluate(copy)
    return extract(function.variables, graph.nodes, outputs)
