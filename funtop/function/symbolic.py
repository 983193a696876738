"""Turning a SymPy expression into a graph."""

import sys
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

from funtop.errors import FuntopError
from funtop.function.builder import Builder, exact_value
from funtop.function.hints import instead_of
from funtop.function.pieces import comparison, conjunction, disjunction, negation
from funtop.function.vocabulary import FUNCTIONS, call
from funtop.runtime.limits import MAX_DECIMAL_EXPONENT


def is_sympy(value: object) -> bool:
    sympy = sys.modules.get("sympy")  # whoever has such a value has imported it
    return sympy is not None and isinstance(value, sympy.Expr)


def convert(graph: Builder, expression: Any, variables: Sequence[str]) -> int:
    """Add an expression to the graph, and return its node."""
    nodes: dict[Any, Any] = {}  # a condition has a `Choice`, and a piece has both
    pending = [expression]
    while pending:
        term = pending[-1]
        if missing := [argument for argument in term.args if argument not in nodes]:
            pending += missing
        else:
            nodes[pending.pop()] = _node(graph, term, [nodes[a] for a in term.args], variables)
    return int(nodes[expression])


def _node(graph: Builder, term: Any, operands: list[Any], variables: Sequence[str]) -> Any:
    import sympy

    name = type(term).__name__.lower()
    if isinstance(term, sympy.Symbol):
        if term.name not in variables:
            raise FuntopError(
                f"Unknown name {term.name!r}. Add it to the domain, or substitute it."
            )
        return graph.variable(variables.index(term.name))
    if isinstance(term, sympy.Rational | sympy.Float):
        if term.is_Float and term and abs(sympy.log(abs(term), 10)) > MAX_DECIMAL_EXPONENT:
            raise FuntopError("A number is far beyond the range of doubles. Rescale it.")
        return graph.constant(exact_value(sympy.Rational(term)))
    if term is sympy.pi:
        return graph.pi()
    if term is sympy.E:
        return graph.e()
    if isinstance(term, sympy.Add | sympy.Mul):
        return reduce(partial(graph.apply, name), operands)
    if isinstance(term, sympy.Piecewise):
        if term.args[-1].cond is not sympy.true:
            raise FuntopError("A Piecewise may leave a gap. End it with a piece (value, True).")
        node = operands[-1][0]
        for value, choose in reversed(operands[:-1]):
            node = choose(value, node)
        return node
    if name == "exprcondpair" or term is sympy.true:
        if term is not sympy.true and term.cond.is_Symbol:
            raise FuntopError(f"{term.cond} is no condition. Compare it, as in {term.cond} > 0.")
        return operands
    if isinstance(term, sympy.Rel) and all(isinstance(k, int) for k in operands):
        return comparison(graph, term.rel_op, *operands)
    if isinstance(term, sympy.And | sympy.Or | sympy.Not) and all(map(callable, operands)):
        if name == "not":
            return negation(*operands)
        return reduce(conjunction if name == "and" else disjunction, operands)
    if isinstance(term, sympy.sinc):
        return call(graph, "sympy.sinc", *operands)
    is_sympys_own = (type(term).__module__ or "").startswith("sympy.")
    if is_sympys_own and name in FUNCTIONS and FUNCTIONS[name][0] in (None, len(operands)):
        return call(graph, name, *operands)
    raise FuntopError(f"SymPy's {type(term).__name__} is not supported. {instead_of(name)}.")
