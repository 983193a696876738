"""Turning a Python callable into a graph, by calling it on symbols."""

import math
import traceback
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.callables.arguments import Call, possible_calls
from funtop.function.callables.facts import Facts
from funtop.function.callables.joining import joined
from funtop.function.callables.paths import Outcome, Tree, follow
from funtop.function.callables.refusals import surfacing_refusals
from funtop.function.callables.symbols import Symbol, SymbolArray, node_of
from funtop.runtime.checks import is_list


class Trace(NamedTuple):
    call: Call
    outputs: list[int]
    """The nodes of the components."""


Reader = Callable[[Builder, Any], Outcome]
"""Gives the nodes for what a callable returned."""


def trace(graph: Builder, function: Callable[..., Any], variables: Sequence[str]) -> Trace:
    """Add a callable to the graph."""
    traces = [
        Trace(call, joined(tree, Facts(graph)) or [])
        for call, tree in trees(graph, function, variables, _components)
    ]
    # A function of numbers that is given an array just returns more components.
    if len(traces) > 1 and len(traces[1].outputs) <= len(traces[0].outputs):
        raise FuntopError(
            f"The function may take {', '.join(variables)} one by one, or as one array in its "
            "first parameter. Drop the defaults of the variables, or rename the other parameters."
        )
    return traces[0]


def trees(
    graph: Builder, function: Callable[..., Any], variables: Sequence[str], read: Reader
) -> list[tuple[Call, Tree]]:
    """The paths through a callable, for each way to call it that works."""
    found, failures = [], []
    for call in possible_calls(function, variables):
        try:
            found.append((call, _tree(graph, call, variables, read)))
        except FuntopError as error:
            if not found and error.__cause__ is None:  # the call fits, and its code is refused
                raise
            failures.append(error)
    if not found:
        raise failures[0]
    return found


def _tree(graph: Builder, call: Call, variables: Sequence[str], read: Reader) -> Tree:
    symbols = [Symbol(graph, graph.variable(axis)) for axis in range(len(variables))]

    def run() -> Outcome:
        try:
            with surfacing_refusals():
                value = call(np.array(symbols, dtype=object).view(SymbolArray))
        except (FuntopError, TypeError, AttributeError, RecursionError, MemoryError):
            raise  # the fault may be that of symbols
        except Exception as error:
            return error
        return read(graph, value)

    try:
        return follow(graph, run)
    except RecursionError:
        raise FuntopError(
            "The function nests its calls or conditions too deeply. Use a loop, and for many "
            "conditions one on their np.max."
        ) from None
    except (FuntopError, TypeError, ValueError, AttributeError, IndexError) as error:
        if _arose_in(error, "scipy.special._logsumexp"):
            raise FuntopError(
                "scipy.special.logsumexp compares its arguments, so it cannot be traced. Write "
                "np.logaddexp.reduce(np.stack([*values]))."
            ) from None
        if _arose_in(error, "scipy.interpolate", "scipy.stats", "sklearn"):
            raise FuntopError(
                "The function calls an object of SciPy or scikit-learn, which takes only numbers. "
                "Make g = funtop.as_function(that_object) beforehand, and call g with one "
                "argument per variable."
            ) from error
        if isinstance(error, FuntopError):
            raise
        raise FuntopError(
            f"Calling the function on {', '.join(variables)} failed: {error}. It must take one "
            "argument per variable, or one array of them, and use only operators and NumPy on them."
        ) from error


def _components(graph: Builder, value: Any) -> Outcome:
    parts = list(value) if is_list(value) else [value]
    try:
        return tuple(node_of(graph, part) for part in parts)
    except FuntopError as error:
        if any(p is None or (isinstance(p, float) and not math.isfinite(p)) for p in parts):
            return error  # the function has no value on this path
        raise


def _arose_in(error: Exception, *modules: str) -> bool:
    frames = traceback.walk_tb(error.__traceback__)
    return any(frame.f_globals.get("__name__", "").startswith(modules) for frame, _ in frames)
