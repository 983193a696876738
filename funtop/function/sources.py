"""One graph from whatever the user gave, and the names of its variables."""

import re
from collections.abc import Sequence
from typing import Any

from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.builder import Builder, exact_value
from funtop.function.expression import Expression, extract
from funtop.function.parser import declared_variables, free_names, parse
from funtop.function.symbolic import convert, is_sympy
from funtop.function.tracing import parameter_names, trace
from funtop.runtime.checks import is_list, shown

_SHORT_NAME = re.compile(r"([^\W\d_])_?([0-9]{0,3})")


def as_expression(source: Any, variables: Sequence[str]) -> Expression:
    """The graph of a string, callable, SymPy expression or number, or of a list of them."""
    graph = Builder()
    outputs = [node for part in _components(source) for node in _add(graph, part, variables)]
    if not outputs:
        raise FuntopError("The function has no components. Give at least one.")
    text = source if isinstance(source, str) else None
    return extract(tuple(variables), graph.nodes, outputs, text)


def _components(source: Any) -> list[Any]:
    return list(source) if is_list(source) or getattr(source, "is_Matrix", False) else [source]


def _add(graph: Builder, source: Any, variables: Sequence[str]) -> list[int]:
    if isinstance(source, str):
        declared = declared_variables(source)
        if declared and set(declared) != set(variables):
            raise FuntopError(
                f"The formula declares the variables {shown(declared)}, but the domain has "
                f"{list(variables)}. Make them agree."
            )
        return [parse(graph, source, variables)]
    if isinstance(source, Function):
        raise FuntopError(f"{source!r} cannot be a component or a domain's end. Give it alone.")
    if is_sympy(source):
        return [convert(graph, source, variables)]
    if callable(source):
        return trace(graph, source, variables)
    if not hasattr(source, "as_integer_ratio") and not hasattr(source, "numerator"):
        raise FuntopError(
            f"{shown(source)} is not a function or a number. Give a formula as a string, a "
            "callable or a SymPy expression."
        )
    return [graph.constant(exact_value(source))]


def default_variables(n: int) -> tuple[str, ...]:
    return tuple("xyzw"[:n]) if n <= 4 else tuple(f"x{i + 1}" for i in range(n))


def guess_variables(source: Any, n: int) -> tuple[str, ...]:
    """Names for the n axes of a domain that was given as a list."""
    if isinstance(source, Function) and len(source.variables) == n:
        return source.variables
    names: set[str] = set()
    for part in _components(source):
        if is_sympy(part):
            names |= {symbol.name for symbol in part.free_symbols}
        elif isinstance(part, str):
            if len(declared := declared_variables(part) or ()) == n:
                return tuple(declared)
            names |= free_names(part)
        elif callable(part) and len(parameters := parameter_names(part) or ()) == n:
            return tuple(parameters)
    conventions = [default_variables(n), *(tuple(f"x{i + k}" for i in range(n)) for k in (1, 0))]
    short = {name: match for name in names if (match := _SHORT_NAME.fullmatch(name))}
    fitting = [convention for convention in conventions if set(short) <= set(convention)]
    if len(names) == n == 1:
        return (names.pop(),)
    if len(short) == n and not (fitting and fitting[0] == conventions[0]):
        return tuple(sorted(short, key=lambda name: (short[name][1], int(short[name][2] or -1))))
    if len(fitting) == 1 or (fitting and not short):
        return fitting[0]
    raise FuntopError(
        f"Cannot match the names {shown(sorted(names))} to the {n} axes of the domain. Give the "
        'domain as a mapping, such as {"x": (0, 1)}.'
    )
