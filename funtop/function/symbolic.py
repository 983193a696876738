"""Turning a SymPy expression into a graph."""

import sys
from collections.abc import Sequence
from functools import partial, reduce
from typing import Any

from funtop.errors import FuntopError
from funtop.function.builder import FUNCTIONS, SUPPORTED, Builder, exact_value
from funtop.runtime.limits import MAX_DECIMAL_EXPONENT


def is_sympy(value: object) -> bool:
    sympy = sys.modules.get("sympy")  # whoever has such a value has imported it
    return sympy is not None and isinstance(value, sympy.Expr)


def convert(graph: Builder, expression: Any, variables: Sequence[str]) -> int:
    """Add an expression to the graph, and return its node."""
    nodes: dict[Any, int] = {}
    pending = [expression]
    while pending:
        term = pending[-1]
        if missing := [argument for argument in term.args if argument not in nodes]:
            pending += missing
        else:
            nodes[pending.pop()] = _node(graph, term, [nodes[a] for a in term.args], variables)
    return nodes[expression]


def _node(graph: Builder, term: Any, operands: list[int], variables: Sequence[str]) -> int:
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
    is_sympys_own = (type(term).__module__ or "").startswith("sympy.")
    if is_sympys_own and name in FUNCTIONS and FUNCTIONS[name][0] in (None, len(operands)):
        return graph.call(name, *operands)
    raise FuntopError(
        f"SymPy's {type(term).__name__} is not supported. Functions can use {SUPPORTED}."
    )
