"""A function near the zeros of an atom t, as a bounded factor times powers of τ = |t| and log τ.

Taking the greatest power out of each sum is what removes inf - inf. The factor is a graph with
up to three more variables: τ, l = -1/log τ, and w = τ^(1/8)/l. See docs/proofs.md.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Node
from funtop.hypotheses.atoms import Atom
from funtop.runtime.arrays import Floats

_EXTRA_VARIABLES = ("|t|", "l(t)", "w(t)")
_DEGREES = {"neg": Fraction(1), "abs": Fraction(1), "sqrt": Fraction(1, 2)}
_ROOT_IN_W = Fraction(1, 8)
_GREATEST_W = 3.0  # above 8/e
_L_AT_A_HALF = 1.5  # above 1/log 2, by far more than a rounding error


class _Order(NamedTuple):
    """τ^power l^logs. Of two orders, the lesser tuple is the greater function as τ tends to 0."""

    power: Fraction = Fraction(0)
    logs: Fraction = Fraction(0)

    def plus(self, other: "_Order", times: int | Fraction = 1) -> "_Order":
        return _Order(self.power + times * other.power, self.logs + times * other.logs)


_PLAIN = _Order()


class _Term(NamedTuple):
    """The node `factor`, times an order."""

    factor: int
    order: _Order = _PLAIN


class _NoOrderError(Exception):
    """A node grows in a way that no order describes."""


def excesses(function: Expression, atom: Atom, levels: Sequence[float]) -> Expression | None:
    """For each level, a factor with the sign of f - level. None unless f has the order of a pole.

    Where they are defined, so is f with any τ > 0 that the extra variables stand for.
    """
    n = len(function.variables)
    expansion = _Expansion(n)
    terms: list[_Term] = []
    try:
        for index, node in enumerate(function.nodes):
            if power := atom.as_power(index, node):
                terms.append(_Term(expansion.graph.constant(power[0]), _Order(Fraction(power[1]))))
            else:
                terms.append(expansion.term(node, [terms[k] for k in node.operands]))
        whole = terms[function.outputs[0]]
        if whole.order >= _PLAIN:
            return None
        constants = [_Term(expansion.graph.constant(Fraction(level))) for level in levels]
        outputs = [expansion.aligned("sub", whole, constant).factor for constant in constants]
    except (_NoOrderError, FuntopError):  # the builder refuses huge exponents
        return None
    nodes = expansion.graph.nodes
    count = max(int(node.parameter) + 1 for node in nodes if node.operation == "variable")
    return extract((*function.variables, *_EXTRA_VARIABLES)[:count], nodes, outputs)


def extra_bounds(exponent: int) -> Floats:
    """Upper bounds of τ, l and w for 0 < τ <= 2^exponent. Only τ has one unless exponent < 0."""
    logarithmic = (_L_AT_A_HALF / -exponent, _GREATEST_W) if exponent < 0 else ()
    return np.array([2.0**exponent, *logarithmic])


class _Expansion:
    """The rule for each operation. Every operand stays in the graph, and so does its domain."""

    def __init__(self, dimension: int) -> None:
        self.graph = Builder()
        self._dimension = dimension
        self.graph.variable(dimension)

    def term(self, node: Node, operands: list[_Term]) -> _Term:
        graph, operation = self.graph, node.operation
        if all(operand.order == _PLAIN for operand in operands):
            return self._of_plain_operands(node, operands)
        first, last = operands[0], operands[-1]
        if operation in ("add", "sub", "min", "max"):
            return self.aligned(operation, first, last)
        if operation in ("mul", "div"):
            order = first.order.plus(last.order, 1 if operation == "mul" else -1)
            return _Term(graph.apply(operation, first.factor, last.factor), order)
        if operation == "log" and not first.order.logs:
            graph.variable(self._dimension + 1)  # l demands τ < 1, even if it cancels
            of_order = _Term(graph.constant(-first.order.power), _Order(logs=Fraction(-1)))
            return self.aligned("add", _Term(graph.apply("log", first.factor)), of_order)
        if operation == "xlogx" and (graph.value(first.factor) or 0) > 0:  # so u > 0 where τ is
            return self.term(Node("mul"), [first, self.term(Node("log"), [first])])
        if (degree := self._degree(node, last)) is not None:
            factor = graph.add(node._replace(operands=tuple(term.factor for term in operands)))
            return _Term(factor, _PLAIN.plus(first.order, degree))
        return self._of_plain_operands(node, operands)

    def aligned(self, operation: str, *operands: _Term) -> _Term:
        """An operation out of which a common positive factor can be taken."""
        order = min(term.order for term in operands)
        factors = (self._factor_of(order, term) for term in operands)
        return _Term(self.graph.apply(operation, *factors), order)

    def _degree(self, node: Node, last: _Term) -> Fraction | None:
        """The d for which the operation turns a positive factor c of its operand into c^d."""
        if node.operation == "pow":
            return self.graph.value(last.factor) if last.order == _PLAIN else None
        return (
            Fraction(node.parameter) if node.operation == "pown" else _DEGREES.get(node.operation)
        )

    def _of_plain_operands(self, node: Node, operands: list[_Term]) -> _Term:
        values = tuple(self._factor_of(_PLAIN, term) for term in operands)
        return _Term(self.graph.add(node._replace(operands=values)))

    def _factor_of(self, order: _Order, term: _Term) -> int:
        """The term divided by the order, with no negative power of a variable."""
        graph, (power, logs) = self.graph, term.order.plus(order, -1)
        exponents = (power, logs) if logs >= 0 else (power + logs * _ROOT_IN_W, Fraction(0), -logs)
        if exponents[0] < 0:
            raise _NoOrderError
        factor = term.factor
        for axis, exponent in enumerate(exponents, self._dimension):
            if exponent:
                scale = graph.apply("pow", graph.variable(axis), graph.constant(exponent))
                factor = graph.apply("mul", factor, scale)
        return factor
