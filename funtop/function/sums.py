"""Making a sum one node, however it is bracketed: 1 + x² + y² then holds x² + y²."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial, reduce

from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Node

_ONE, _MOST_TERMS = -1, 16

_Sum = dict[int, Fraction]
"""The factor of each node, and under `_ONE` the constant."""


def with_shared_sums(function: Expression) -> Expression:
    """The same function. Sums that differ by a constant factor and term go through one node."""
    graph, sums = Builder(), dict[int, _Sum]()

    def terms_of(node: int) -> _Sum:
        value = graph.value(node)
        return sums.get(node) or ({node: Fraction(1)} if value is None else {_ONE: value})

    def copy(node: Node, operands: list[int]) -> int:
        found = _combined(node.operation, list(map(terms_of, operands)))
        terms = sorted((k, a) for k, a in found.items() if a and k != _ONE)
        if not 1 <= len(terms) <= _MOST_TERMS:
            return graph.copy(node, operands)
        op, number, first = graph.apply, graph.constant, terms[0][1]
        shared = reduce(partial(op, "add"), (op("mul", number(a / first), k) for k, a in terms))
        index = op("mul", number(first), shared)
        index = op("add", index, number(found[_ONE])) if found.get(_ONE) else index
        sums[index] = found
        return index

    outputs = function.evaluate(copy)
    return extract(function.variables, graph.nodes, outputs)


def _combined(operation: str, operands: list[_Sum]) -> _Sum:
    """Empty unless the operation is linear in these operands."""
    constants = [each[_ONE] if each.keys() == {_ONE} else None for each in operands]
    factors: Sequence[Fraction | int]
    if operation in ("add", "sub", "neg"):
        factors = {"add": [1, 1], "sub": [1, -1], "neg": [-1]}[operation]
    elif operation == "mul" and constants[0]:
        factors = [0, constants[0]]
    elif operation in ("mul", "div") and constants[1]:
        factors = [constants[1] if operation == "mul" else 1 / constants[1], 0]
    else:
        return {}
    total: _Sum = {}
    for factor, each in zip(factors, operands, strict=True):
        total |= {k: total.get(k, 0) + factor * a for k, a in each.items() if factor}
    return total
