"""One graph from whatever the user gave, and the names of its variables."""

import os
from collections.abc import Callable, Sequence
from typing import Any, SupportsFloat

from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.builder import Builder, exact_value
from funtop.function.callables.agreement import check_agreement
from funtop.function.callables.tracing import trace
from funtop.function.expression import Expression, extract
from funtop.function.formulas.parser import declared_variables, parse
from funtop.function.naming import name_axes
from funtop.function.removable import extended
from funtop.function.symbolic import convert, is_sympy
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import is_list, shown

Component = str | Callable[..., object] | SupportsFloat
"""A formula, a callable, or a SymPy expression or number."""
FunctionLike = Component | Sequence[Component] | os.PathLike[str] | Function
Box = tuple[Floats, Floats]


def as_expression(source: Any, variables: Sequence[str], box: Box | None = None) -> Expression:
    """The graph of a string, callable, SymPy expression or number, or of a list of them.

    Given the lower and upper corner of a box, each callable is compared with its trace in there.
    """
    graph = Builder()
    outputs = [node for part in _components(source) for node in _add(graph, part, variables, box)]
    if not outputs:
        raise FuntopError("The function has no components. Give at least one.")
    text = source if isinstance(source, str) else None
    return extended(extract(tuple(variables), graph.nodes, outputs, text))


def saved_formula(text: str, variables: Sequence[str]) -> Expression:
    """The graph that a result was computed for, even if its text is now refused as ambiguous."""
    graph = Builder()
    output = parse(graph, text, variables, lenient=True)
    return extended(extract(tuple(variables), graph.nodes, [output], text))


def _components(source: Any) -> list[Any]:
    return list(source) if is_list(source) or getattr(source, "is_Matrix", False) else [source]


def _add(graph: Builder, source: Any, variables: Sequence[str], box: Box | None) -> list[int]:
    if isinstance(source, str):
        declared = declared_variables(source)
        if declared and set(declared) != set(variables):
            raise FuntopError(
                f"The formula declares the variables {shown(declared)}, but the domain has "
                f"{list(variables)}. Make them agree."
            )
        return [parse(graph, source, variables)]
    if isinstance(source, Function):
        raise FuntopError(f"{source!r} cannot be a domain's end. Give a number.")
    if is_sympy(source):
        return [convert(graph, source, variables)]
    if callable(source):
        traced = trace(graph, source, variables)
        if box is not None:
            check_agreement(graph.nodes, traced, variables, *box)
        return traced.outputs
    if not hasattr(source, "as_integer_ratio") and not hasattr(source, "numerator"):
        raise FuntopError(
            f"{shown(source)} is not a function or a number. Give a formula as a string, a "
            "callable or a SymPy expression."
        )
    return [graph.constant(exact_value(source))]


def guess_variables(source: Any, n: int) -> tuple[str, ...]:
    """Names for the n axes of a domain that was given as a list."""
    if isinstance(source, Function) and len(source.variables) == n:
        return source.variables
    return name_axes(_components(source), n)
