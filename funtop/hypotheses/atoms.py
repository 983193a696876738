"""The inner nodes whose zeros may be poles, and the graph that keeps one away from 0."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from funtop.function.builder import Builder
from funtop.function.node import Node


class Atom(NamedTuple):
    """A node t. `sign` is 1 or -1 if t is proven to keep that sign on the domain, and else 0."""

    node: int
    sign: int

    def as_power(self, index: int, node: Node) -> tuple[int, int] | None:
        """The sign c and the exponent n, if that node is c |t|^n."""
        if index == self.node:
            return (self.sign, 1) if self.sign else None
        if node.operands != (self.node,):
            return None
        if node.operation == "abs":
            return 1, 1
        n = node.parameter
        return (1, n) if node.operation == "pown" and n > 0 and n % 2 == 0 else None


def candidates(nodes: Sequence[Node]) -> list[int]:
    """What is divided by, or has its logarithm taken, and its factors. The innermost come first."""
    found: set[int] = set()
    for index, (operation, operands, _) in reversed(list(enumerate(nodes))):
        if operation == "div":
            found.add(operands[1])
        exponent = nodes[operands[1]] if operation == "pow" else Node("")
        if operation == "log" or (exponent.operation == "constant" and exponent.parameter < 0):
            found.add(operands[0])
        if index in found and operation == "mul":
            found.update(operands)
        if index in found and operation in ("div", "neg", "abs", "pown", "sqrt", "pow"):
            found.add(operands[0])
    return sorted(k for k in found if nodes[k].operands or nodes[k].operation == "variable")


def floored(nodes: Sequence[Node], atom: Atom, floor: Fraction) -> tuple[list[Node], list[int]]:
    """The graph with max(|t|, floor) in each power of |t|, and the new index of each node."""
    graph = Builder()
    copies: list[int] = []
    for index, node in enumerate(nodes):
        copy = graph.add(node._replace(operands=tuple(copies[k] for k in node.operands)))
        if index == atom.node:
            size = copy if atom.sign > 0 else graph.apply("neg" if atom.sign else "abs", copy)
            size = graph.apply("max", size, graph.constant(floor))
        if power := atom.as_power(index, node):
            copy = graph.natural_power(size, power[1])
            copy = copy if power[0] > 0 else graph.apply("neg", copy)
        copies.append(copy)
    return graph.nodes, copies
