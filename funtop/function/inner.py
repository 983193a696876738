"""Writing a function as φ(u), for one inner node u."""

from collections.abc import Mapping
from fractions import Fraction
from typing import NamedTuple

from funtop.function.builder import Builder
from funtop.function.expression import KINKS, Expression, extract
from funtop.function.node import Node

_CONSTANT = -1


class Composition(NamedTuple):
    """Where every component of `guards` is positive, f = outer(inner) and inner is continuous."""

    inner: Expression
    outer: Expression
    guards: Expression | None


def switches(function: Expression) -> tuple[list[int], Expression]:
    """The kinks, and for each what is positive where it takes the first of its two forms."""
    graph = Builder(function.nodes)
    kinks = [k for k, node in enumerate(function.nodes) if node.operation in KINKS]
    return kinks, extract(function.variables, graph.nodes, [_switch(graph, k) for k in kinks])


def _switch(graph: Builder, kink: int) -> int:
    operation, operands, _ = graph.nodes[kink]
    if operation == "abs":
        return operands[0]
    return graph.add(Node("sub", operands if operation == "max" else operands[::-1]))


def composition(function: Expression, sides: Mapping[int, bool]) -> Composition | None:
    """With the earliest u that will do, if there is one before the output itself.

    `sides` says of some kinks whether their switch is taken to be positive.
    """
    nodes, [output] = list(function.nodes), function.outputs
    for kink, is_first in sides.items():
        operation, operands, _ = nodes[kink]
        is_flipped = operation == "abs" and not is_first
        nodes[kink] = Node("neg" if is_flipped else "same", (operands[0 if is_first else -1],))
    zero = Node("constant", (), Fraction(0))
    nodes = [
        zero if n.operation == "mul" and zero in map(nodes.__getitem__, n.operands) else n
        for n in nodes
    ]
    sources: list[int] = []  # per node, the earliest one of which it is a function
    for index, (operation, operands, _) in enumerate(nodes):
        found = {sources[k] for k in operands} - {_CONSTANT}
        sources.append(
            index if len(found) > 1 or operation == "variable" else max(found, default=_CONSTANT)
        )
    source = sources[output]
    if source in (_CONSTANT, output):
        return None
    outer = Builder()
    copies: dict[int, int] = {}
    for index in sorted(_needed(nodes, output, source)):
        operation, operands, parameter = Node("variable") if index == source else nodes[index]
        inputs = tuple(copies[k] for k in operands)
        copies[index] = (
            inputs[0] if operation == "same" else outer.add(Node(operation, inputs, parameter))
        )
    if not any(_may_turn(outer, node) for node in outer.nodes):
        return None
    # u keeps its own kinks, so only those outside it need a guard.
    graph = Builder(function.nodes)
    guards = [
        _switch(graph, k) if sides[k] else graph.add(Node("neg", (_switch(graph, k),)))
        for k in copies
        if k in sides
    ]
    # A branch in u may jump although f does not.
    within = (function.nodes[k] for k in sorted(_needed(list(function.nodes), source, _CONSTANT)))
    guards += [graph.apply("abs", n.operands[0]) for n in within if n.operation == "branch"]
    return Composition(
        extract(function.variables, function.nodes, [source]),
        extract(("u",), outer.nodes, [copies[output]]),
        extract(function.variables, graph.nodes, guards) if guards else None,
    )


_TURNING = (*KINKS, "pown", "sin", "cos", "cosh", "xlogx", "sinc", "call")


def _may_turn(graph: Builder, node: Node) -> bool:
    """Whether it may fail to be strictly monotone. Otherwise u has nothing to add to f's slopes."""
    n_varying = sum(graph.value(k) is None for k in node.operands)
    return n_varying > 1 or node.operation in _TURNING


def _needed(nodes: list[Node], output: int, source: int) -> set[int]:
    needed = {output}
    for index in range(output, -1, -1):
        if index in needed and index != source:
            needed.update(nodes[index].operands)
    return needed
