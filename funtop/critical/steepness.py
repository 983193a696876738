"""Slopes that a root makes infinite at the boundary of a region, without their denominators."""

from funtop.function.builder import Builder
from funtop.function.derivative import gradient
from funtop.function.expanding import Expander
from funtop.function.expression import Expression, extract
from funtop.function.node import Node


def scaled_slopes(function: Expression, conditions: Expression) -> Expression | None:
    """Each slope times a factor that is positive where all conditions are negative.

    None if there is no such denominator to clear, or if the slopes jump.
    """
    slopes = gradient(function)
    if "sqrt" not in slopes.operations or "branch" in slopes.operations:
        return None
    quotients = _Quotients(conditions)
    tops = [quotients.top(node) for node in slopes.evaluate(quotients.copy)]
    return extract(slopes.variables, quotients.graph.nodes, tops) if quotients.cleared else None


class _Quotients:
    def __init__(self, conditions: Expression) -> None:
        self.graph = graph = Builder()
        self.cleared: dict[int, tuple[int, int]] = {}
        """A node as a numerator and a positive denominator."""
        self._conditions, self._expander = graph.include(conditions), Expander(graph)
        self._positive: set[int] = set()
        self._one = graph.constant(1)

    def top(self, node: int) -> int:
        return self._parts(node)[0]

    def _parts(self, node: int) -> tuple[int, int]:
        return self.cleared.get(node, (node, self._one))

    def _is_positive(self, node: int) -> bool:
        return node in self._positive or (self.graph.value(node) or 0) > 0

    def copy(self, node: Node, operands: list[int]) -> int:
        graph, name = self.graph, node.operation
        if name == "sqrt" and any(
            (self._expander.ratio(operands[0], condition) or 0) < 0
            for condition in self._conditions
        ):
            root = graph.apply("sqrt", graph.apply("max", operands[0], graph.constant(0)))
            self._positive.add(root)
            return root
        index = graph.copy(node, operands)
        if name == "mul" and all(map(self._is_positive, operands)):
            self._positive.add(index)
        if name == "div" and operands[1] in self._positive:
            top, bottom = self._parts(operands[0])
            self.cleared[index] = top, graph.apply("mul", bottom, operands[1])
        elif not self.cleared.keys().isdisjoint(operands):
            self._combine(index, node, operands)
        return index

    def _combine(self, index: int, node: Node, operands: list[int]) -> None:
        op, name = self.graph.apply, node.operation
        (a, b), (c, d) = self._parts(operands[0]), self._parts(operands[-1])
        if name == "neg":
            self.cleared[index] = op("neg", a), b
        elif name == "mul":
            self.cleared[index] = op("mul", a, c), op("mul", b, d)
        elif name == "div":
            self.cleared[index] = op("div", a, operands[1]), b
        elif name in ("add", "sub") and b == d:
            self.cleared[index] = op(name, a, c), b
        elif name in ("add", "sub"):
            self.cleared[index] = op(name, op("mul", a, d), op("mul", c, b)), op("mul", b, d)
