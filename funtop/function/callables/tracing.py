"""Turning a Python callable into a graph, by calling it on symbols."""

import traceback
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.callables.arguments import Call, possible_calls
from funtop.function.callables.refusals import surfacing_refusals
from funtop.function.callables.symbols import Symbol, SymbolArray, node_of
from funtop.runtime.checks import is_list


class Trace(NamedTuple):
    call: Call
    outputs: list[int]
    """The nodes of the components."""


def trace(graph: Builder, function: Callable[..., Any], variables: Sequence[str]) -> Trace:
    """Add a callable to the graph."""
    traces, failures = [], []
    for call in possible_calls(function, variables):
        try:
            traces.append(Trace(call, _outputs(graph, call, variables)))
        except FuntopError as error:
            if not traces and error.__cause__ is None:  # the call fits, and its code is refused
                raise
            failures.append(error)
    if not traces:
        raise failures[0]
    # A function of numbers that is given an array just returns more components.
    if len(traces) > 1 and len(traces[1].outputs) <= len(traces[0].outputs):
        raise FuntopError(
            f"The function may take {', '.join(variables)} one by one, or as one array in its "
            "first parameter. Drop the defaults of the variables, or rename the other parameters."
        )
    return traces[0]


def _outputs(graph: Builder, call: Call, variables: Sequence[str]) -> list[int]:
    symbols = [Symbol(graph, graph.variable(axis)) for axis in range(len(variables))]
    try:
        with surfacing_refusals():
            value = call(np.array(symbols, dtype=object).view(SymbolArray))
    except (FuntopError, TypeError, ValueError, AttributeError, IndexError) as error:
        if _arose_in_logsumexp(error):
            raise FuntopError(
                "scipy.special.logsumexp compares its arguments, so it cannot be traced. Write "
                "np.logaddexp.reduce(np.stack([*values]))."
            ) from None
        if isinstance(error, FuntopError):
            raise
        raise FuntopError(
            f"Calling the function on {', '.join(variables)} failed: {error}. It must take one "
            "argument per variable, or one array of them, and use only operators and NumPy on them."
        ) from error
    return [node_of(graph, component) for component in (value if is_list(value) else [value])]


def _arose_in_logsumexp(error: Exception) -> bool:
    frames = traceback.walk_tb(error.__traceback__)
    return any(frame.f_globals.get("__name__") == "scipy.special._logsumexp" for frame, _ in frames)
