"""Telling the primitives of a run how they are used. No value changes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Node
from funtop.function.primitive import Primitive, call_of

_MAGNIFYING = ("log", "xlogx", "div", "sqrt", "cbrt", "pow")


def tuned(
    functions: Sequence[Expression], relative_error: float, always: bool = False
) -> list[Expression]:
    """Primitives are asked for that relative error `always`, or if small values are magnified."""
    wanted = relative_error if always or any(map(_magnifies, functions)) else None

    @cache
    def own(primitive: Primitive) -> Primitive:
        return primitive.for_one_run(wanted)

    @cache
    def logarithm(primitive: Primitive) -> Primitive | None:
        return primitive.logarithm()

    def rewritten(function: Expression) -> Expression:
        graph = Builder()

        def copy(node: Node, operands: list[int]) -> int:
            if node.operation == "call":
                return graph.add(call_of(own(node.parameter.primitive), operands))
            is_log = node.operation == "log" and graph.nodes[operands[0]].operation == "call"
            if is_log and (fused := logarithm(graph.nodes[operands[0]].parameter.primitive)):
                return graph.add(call_of(fused, graph.nodes[operands[0]].operands))
            return graph.copy(node, operands)

        outputs = function.evaluate(copy)
        return replace(extract(function.variables, graph.nodes, outputs), written=function.written)

    return [rewritten(function) if function.primitives else function for function in functions]


def _magnifies(function: Expression) -> bool:
    """Whether a call reaches an operation that is infinitely steep at 0."""
    reached: set[int] = set()
    for index, (operation, operands, _) in enumerate(function.nodes if function.primitives else ()):
        if operation in _MAGNIFYING and operands[operation == "div"] in reached:
            return True
        if operation == "call" or not reached.isdisjoint(operands):
            reached.add(index)
    return False
