"""Recognising one node as a multiple of another, by expanding both as polynomials."""

from fractions import Fraction
from functools import reduce

from funtop.function.builder import Builder
from funtop.function.node import Node

Polynomial = dict[tuple[int, ...], Fraction]
"""Coefficients by monomial. Its unknowns are the nodes that are no polynomials themselves."""

_MOST_TERMS, _HIGHEST_POWER = 200, 8


class Expander:
    """Expands the nodes of a growing graph, in exact arithmetic."""

    def __init__(self, graph: Builder) -> None:
        self._graph = graph
        self._expanded: list[Polynomial] = []

    def polynomial(self, node: int) -> Polynomial:
        for index in range(len(self._expanded), node + 1):
            found = self._expand(self._graph.nodes[index])
            is_small = found is not None and len(found) <= _MOST_TERMS
            self._expanded.append(
                found if found is not None and is_small else {(index,): Fraction(1)}
            )
        return self._expanded[node]

    def ratio(self, node: int, other: int) -> Fraction | None:
        """The number k with node = k * other everywhere, if expanding both shows one."""
        top, bottom = self.polynomial(node), self.polynomial(other)
        ratios = (
            {top[term] / bottom[term] for term in top} if top.keys() == bottom.keys() else set()
        )
        return ratios.pop() if len(ratios) == 1 else None

    def _expand(self, node: Node) -> Polynomial | None:
        operands = [self._expanded[k] for k in node.operands]
        if node.operation == "constant":
            return _sum({(): Fraction(node.parameter)})
        if node.operation in ("neg", "sub"):
            return _sum(*operands[:-1], _product(operands[-1], {(): Fraction(-1)}))
        if node.operation == "add":
            return _sum(*operands)
        if node.operation == "div" and set(operands[1]) == {()}:
            return _product(operands[0], {(): 1 / operands[1][()]})
        if node.operation == "pown" and 0 < node.parameter <= _HIGHEST_POWER:
            operands *= int(node.parameter)
        elif node.operation != "mul":
            return None
        is_tame = all(len(term) <= _HIGHEST_POWER for operand in operands for term in operand)
        is_short = reduce(lambda size, operand: size * len(operand), operands, 1) <= 8 * _MOST_TERMS
        return reduce(_product, operands) if is_tame and is_short else None


def _sum(*polynomials: Polynomial) -> Polynomial:
    total: Polynomial = {}
    for polynomial in polynomials:
        for term, coefficient in polynomial.items():
            total[term] = total.get(term, 0) + coefficient
    return {term: coefficient for term, coefficient in total.items() if coefficient}


def _product(first: Polynomial, second: Polynomial) -> Polynomial:
    return _sum(
        *({tuple(sorted(s + t)): a * b} for s, a in first.items() for t, b in second.items())
    )
