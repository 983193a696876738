"""What a piece knows from its switch: in where(x > 0, exp(-1/x), 0), the divisor is positive.

Bounds do not see that on a box that straddles the switch, so it is written into the graph.
"""

from functools import cache

from funtop.function.builder import Builder
from funtop.function.expanding import Expander
from funtop.function.expression import Expression, extract
from funtop.function.node import Node

_DEEPEST_PRODUCT = 16


def with_known_signs(function: Expression) -> Expression:
    """The same function. A quotient or logarithm whose operand has a known sign is one-sided."""
    graph = Builder()
    expander = Expander(graph)

    def copy(node: Node, operands: list[int]) -> int:
        if node.operation == "branch":
            operands[1] = _where_positive(graph, expander, *operands[:2])
        return graph.copy(node, operands)

    outputs = function.evaluate(copy)
    return extract(function.variables, graph.nodes, outputs)


def _where_positive(graph: Builder, expander: Expander, switch: int, piece: int) -> int:
    op, positives = graph.apply, _positive_with(graph, switch)

    @cache
    def sign(index: int, depth: int = _DEEPEST_PRODUCT) -> int:
        """1 or -1 if the node has that strict sign wherever the switch is positive, or else 0."""
        operation, operands, power = graph.nodes[index]
        ratios = (graph.value(index), *(expander.ratio(index, k) for k in positives))
        if ratio := next(filter(None, ratios), None):
            return 1 if ratio > 0 else -1
        if depth and operation in ("mul", "div"):
            return sign(operands[0], depth - 1) * sign(operands[1], depth - 1)
        if depth and operation == "pown":
            return int(sign(operands[0], depth - 1) ** int(power))
        return abs(sign(operands[0], depth - 1)) if depth and operation in ("abs", "sqrt") else 0

    def one_sided(node: Node, operands: list[int]) -> int:
        if node.operation not in ("div", "log") or graph.value(last := operands[-1]) is not None:
            return graph.copy(node, operands)
        if node.operation == "log":
            return op("log_from_zero" if sign(last) > 0 else "log", last)
        if not sign(last):
            return graph.copy(node, operands)
        size = last if sign(last) > 0 else op("neg", last)
        quotient = op("mul", operands[0], op("exp", op("neg", op("log_from_zero", size))))
        return quotient if sign(last) > 0 else op("neg", quotient)

    return extract((), graph.nodes, [piece]).evaluate(one_sided)[0]


def _positive_with(graph: Builder, switch: int) -> list[int]:
    """Nodes that are positive wherever this one is. From b > |a| follows b² - a² > 0."""
    operation, operands, _ = graph.nodes[switch]
    greater, lesser = operands if operation == "sub" else (switch, graph.constant(0))
    if graph.nodes[lesser].operation not in ("abs", "sqrt") and (graph.value(lesser) != 0):
        return [switch]

    def squares(index: int) -> list[int]:
        operation, operands, _ = graph.nodes[index]
        if operation == "abs":
            return [graph.natural_power(k, 2) for k in (index, *operands)]
        return [graph.natural_power(index, 2), *operands[: operation == "sqrt"]]

    return [switch, *(graph.apply("sub", b, a) for b in squares(greater) for a in squares(lesser))]
