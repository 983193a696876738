"""Writing a function as F(x, w), with a variable w for each inner node u at which it may crease."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Node
from funtop.runtime.arrays import Floats

_STEEP = ("sqrt", "cbrt", "pow")
_ZERO = np.zeros(1)

_Switch = tuple[int, ...]
"""A node, or two that stand for their difference."""


@dataclass(frozen=True, eq=False)
class Crease:
    switch: _Switch
    levels: Floats
    """In order, the values of the switch at which the function may not be smooth."""
    is_opaque: bool
    """Whether the sides of a kink say nothing of it: it is a cusp, or lies within a primitive."""
    is_branch: bool


def creases_of(function: Expression) -> list[Crease]:
    """In such an order that no switch depends on a later one."""
    graph, found = Builder(function.nodes), dict[_Switch, Crease]()
    under_roots = _under_roots(function.nodes)

    def enter(switch: _Switch, levels: Floats, is_opaque: bool, is_branch: bool = False) -> None:
        if known := found.get(switch):
            levels, is_opaque = np.union1d(levels, known.levels), is_opaque or known.is_opaque
            is_branch |= known.is_branch
        if len(levels):
            found[switch] = Crease(switch, levels, is_opaque, is_branch)

    for index, (operation, operands, parameter) in enumerate(function.nodes):
        is_cusp = operation == "cbrt" or index in under_roots
        if operation in ("abs", "cbrt", "branch") or _root_of_power(graph, index):
            switch = _root_of_power(graph, index) or operands[:1]
            enter(switch, _ZERO, is_cusp or operation in _STEEP, operation == "branch")
        elif operation in ("min", "max"):
            enter(tuple(k for k in operands if graph.value(k) != 0) or operands, _ZERO, is_cusp)
        elif operation == "call":
            for position, k in enumerate(operands):
                enter((k,), parameter.primitive.kinks(position), is_opaque=True)
    return sorted(found.values(), key=lambda each: (max(each.switch), len(each.switch)))


def _under_roots(nodes: Sequence[Node]) -> set[int]:
    """The nodes whose zeros a root may magnify."""
    found: set[int] = set()
    for index in reversed(range(len(nodes))):
        operation, operands, _ = nodes[index]
        if operation in _STEEP:
            found.add(operands[0])
        elif index in found and operation in ("mul", "div", "add", "abs", "min", "max", "pown"):
            found.update(operands)
    return found


def _root_of_power(graph: Builder, index: int) -> _Switch | None:
    """The u of (u²)^p, which is how a formula without abs writes a cusp."""
    operation, operands, _ = graph.nodes[index]
    if operation not in _STEEP:
        return None
    inner, base, n = graph.nodes[operands[0]]
    return base if inner == "pown" and n > 0 and n % 2 == 0 else None


def switches_of(function: Expression, creases: Sequence[Crease]) -> Expression:
    graph = Builder(function.nodes)
    outputs = [_difference(graph, each.switch) for each in creases]
    return extract(function.variables, graph.nodes, outputs)


def _difference(graph: Builder, nodes: Sequence[int]) -> int:
    return nodes[0] if len(nodes) == 1 else graph.apply("sub", *nodes)


def opened(function: Expression, creases: Sequence[Crease]) -> Expression:
    """F, then each switch as a function of x and the earlier w, then those of all other branches.

    Where each w equals its switch, F is the function.
    """
    graph, n, copies = Builder(), len(function.variables), list[int]()
    stand_ins = {each.switch: graph.variable(n + j) for j, each in enumerate(creases)}
    switches: dict[_Switch, int] = {}
    for index, node in enumerate(function.nodes):
        operands = [copies[k] for k in node.operands]
        if node.operation in ("min", "max") and node.operands in stand_ins:
            switches[node.operands] = _difference(graph, operands)
            excess = graph.apply(node.operation, stand_ins[node.operands], graph.constant(0))
            copy = graph.apply("add", operands[1], excess)
        else:
            copy = _as_one_power(graph, graph.copy(node, operands))
        if (index,) in stand_ins:
            switches[index,], copy = copy, stand_ins[index,]
        copies.append(copy)
    guards = {node.operands[0] for node in graph.nodes if node.operation == "branch"}
    outputs = [copies[function.outputs[0]], *(switches[each.switch] for each in creases)]
    variables = (*function.variables, *(f"w{j}" for j in range(len(creases))))
    return extract(variables, graph.nodes, [*outputs, *sorted(guards - {*stand_ins.values()})])


def _as_one_power(graph: Builder, index: int) -> int:
    """Intervals see the slope of |u|^2p grow near 0, but not that of (u²)^p."""
    if not (base := _root_of_power(graph, index)):
        return index
    operation, operands, _ = graph.nodes[index]
    n, op = graph.constant(graph.nodes[operands[0]].parameter), graph.apply
    if operation == "pow":
        exponent = op("mul", n, operands[1])
    else:
        exponent = op("div", n, graph.constant(2 if operation == "sqrt" else 3))
    return index if graph.value(exponent) is None else op("pow", op("abs", *base), exponent)


def dependence(function: Expression) -> list[int]:
    """Per output, the set of variables that occur in it, as bits."""

    def occurring(node: Node, operands: list[int]) -> int:
        bits = 1 << node.parameter if node.operation == "variable" else 0
        for each in operands:
            bits |= each
        return bits

    return function.evaluate(occurring)
