"""Functions that are given piece by piece."""

from collections.abc import Callable, Mapping, Sequence

from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Node
from funtop.runtime.prepared import remembered

Choice = Callable[[int, int], int]
"""A condition: from the nodes for where it holds and where it fails, the node for everywhere."""


def comparison(graph: Builder, relation: str, left: int, right: int) -> Choice:
    """For < <= > >= == and !=. A switch of 0 takes the second side, so equality is kept exact."""
    if relation in ("<", ">="):
        left, right = right, left
    switch = left if graph.value(right) == 0 else graph.apply("sub", left, right)
    if relation in ("==", "!="):
        switch = graph.apply("abs", switch)

    def choose(first: int, second: int) -> int:
        if (value := graph.value(switch)) is not None:
            return first if value > 0 else second
        return graph.apply("branch", switch, first, second)

    return choose if relation in ("<", ">", "!=") else negation(choose)


def negation(a: Choice) -> Choice:
    return lambda holds, fails: a(fails, holds)


def conjunction(a: Choice, b: Choice) -> Choice:
    return lambda holds, fails: a(b(holds, fails), fails)


def disjunction(a: Choice, b: Choice) -> Choice:
    return lambda holds, fails: a(holds, b(holds, fails))


def undefined(graph: Builder) -> int:
    """The value of a piece that has none, since its code raises."""
    return graph.apply("sqrt", graph.constant(-1))


def is_undefined(nodes: Sequence[Node], index: int) -> bool:
    operation, operands, _ = nodes[index]
    return operation == "sqrt" and nodes[operands[0]] == Node("constant", (), -1)


@remembered
def conditions(function: Expression) -> tuple[list[int], Expression]:
    """The switches of the branches: their nodes, and the expression with them as components."""
    switches = sorted({node.operands[0] for node in function.nodes if node.operation == "branch"})
    return switches, extract(function.variables, function.nodes, switches)


def on_sides(function: Expression, is_positive: Mapping[int, bool]) -> Expression:
    """The function with a side chosen for some switches, which are given by their nodes."""
    graph = Builder()
    copies: list[int] = []
    for operation, operands, parameter in function.nodes:
        if operation == "branch" and operands[0] in is_positive:
            copies.append(copies[operands[1 if is_positive[operands[0]] else 2]])
        else:
            copies.append(graph.add(Node(operation, tuple(copies[k] for k in operands), parameter)))
    return extract(function.variables, graph.nodes, [copies[k] for k in function.outputs])
