"""Turning a Python callable into a graph, by calling it once on symbols."""

import inspect
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, NoReturn

import numpy as np

from funtop.errors import FuntopError
from funtop.function.builder import FUNCTIONS, SUPPORTED, Builder, exact_value
from funtop.runtime.checks import is_list

_OPERATORS = {
    "add": "add",
    "subtract": "sub",
    "multiply": "mul",
    "divide": "div",
    "negative": "neg",
}
_COMPARISONS = ("less", "less_equal", "greater", "greater_equal", "equal", "not_equal")


def _operator(operation: str, reflected: bool = False) -> Callable[["Symbol", Any], Any]:
    def method(self: "Symbol", other: Any) -> Any:
        operands = (other, self) if reflected else (self, other)
        return _broadcast(self.graph, partial(self.graph.apply, operation), operands)

    return method


def _refuse_branch(*_: object) -> NoReturn:
    raise FuntopError(
        "The function compares or branches on its argument (if, <, ==, or Python's min and max), "
        "so one trace cannot stand for it. Use np.minimum, np.maximum or abs."
    )


def _refuse_number(*_: object) -> NoReturn:
    raise FuntopError(
        "The function turns its argument into a plain number, as math.sin and float do, which "
        "loses the formula. Use NumPy's functions, such as np.sin."
    )


class Symbol:
    """A node of a graph that behaves like a number."""

    def __init__(self, graph: Builder, index: int) -> None:
        self.graph = graph
        self.index = index

    __add__, __radd__ = _operator("add"), _operator("add", reflected=True)
    __sub__, __rsub__ = _operator("sub"), _operator("sub", reflected=True)
    __mul__, __rmul__ = _operator("mul"), _operator("mul", reflected=True)
    __truediv__, __rtruediv__ = _operator("div"), _operator("div", reflected=True)
    __pow__, __rpow__ = _operator("pow"), _operator("pow", reflected=True)
    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = _refuse_branch
    __float__ = __int__ = __complex__ = __round__ = _refuse_number

    def __pos__(self) -> "Symbol":
        return self

    def __neg__(self) -> "Symbol":
        return Symbol(self.graph, self.graph.apply("neg", self.index))

    def __abs__(self) -> "Symbol":
        return Symbol(self.graph, self.graph.apply("abs", self.index))

    def clip(self, least: Any, most: Any, **_: object) -> Any:
        raised = self if least is None else np.maximum(self, least)
        return raised if most is None else np.minimum(raised, most)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        # On an array of objects, np.sin looks for a method `sin` of each.
        if name not in FUNCTIONS:
            raise AttributeError(f"a traced number has no {name!r}")
        return lambda *rest: _broadcast(self.graph, partial(self.graph.call, name), (self, *rest))

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if name in _COMPARISONS:
            _refuse_branch()
        if method == "__call__" and not options:
            if name == "positive":
                return self
            if name == "reciprocal":
                return 1 / self
            if name in _OPERATORS:
                return _broadcast(self.graph, partial(self.graph.apply, _OPERATORS[name]), inputs)
            if name in FUNCTIONS:
                return _broadcast(self.graph, partial(self.graph.call, name), inputs)
        raise FuntopError(f"This use of np.{name} is not supported. Functions can use {SUPPORTED}.")


def _node(graph: Builder, value: Any) -> int:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if not isinstance(value, Symbol):
        return graph.constant(exact_value(value))
    if value.graph is not graph:
        raise FuntopError("The function kept a value from an earlier call. Remove that state.")
    return value.index


def _broadcast(graph: Builder, build: Callable[..., int], operands: Sequence[Any]) -> Any:
    def on_scalars(*scalars: Any) -> Symbol:
        return Symbol(graph, build(*(_node(graph, scalar) for scalar in scalars)))

    if not any(is_list(operand) for operand in operands):
        return on_scalars(*operands)
    arrays = [np.asarray(operand, dtype=object) for operand in operands]
    return np.frompyfunc(on_scalars, len(arrays), 1)(*arrays)


def parameter_names(function: Callable[..., Any]) -> list[str] | None:
    """The parameters that a call has to fill, if Python can tell."""
    if isinstance(function, np.ufunc):
        return None
    try:
        parameters = list(inspect.signature(function).parameters.values())
    except (TypeError, ValueError):
        return None
    if any(p.kind is p.VAR_POSITIONAL for p in parameters):
        return None
    return [p.name for p in parameters if p.default is p.empty and p.kind is not p.VAR_KEYWORD]


def trace(graph: Builder, function: Callable[..., Any], variables: Sequence[str]) -> list[int]:
    """Add a callable to the graph, and return the nodes of its components.

    It takes one argument per variable, matched by name if the names agree, or one array of all.
    """
    symbols = {name: Symbol(graph, graph.variable(axis)) for axis, name in enumerate(variables)}
    parameters = parameter_names(function) or variables
    arguments: list[Any] = list(symbols.values())
    if set(parameters) == set(variables):
        arguments = [symbols[name] for name in parameters]
    elif len(parameters) == 1 and len(variables) > 1:
        arguments = [np.array(arguments, dtype=object)]
    if isinstance(function, np.ufunc) and function.nin != len(arguments):
        raise FuntopError(f"np.{function.__name__} does not take one argument per variable.")
    try:
        value = function(*arguments)
    except (TypeError, ValueError, AttributeError, IndexError) as error:
        if isinstance(error.__cause__, FuntopError):
            raise error.__cause__ from None
        raise FuntopError(
            f"Calling the function on {', '.join(variables)} failed: {error}. It must take one "
            "argument per variable, and use only operators and NumPy ufuncs on them."
        ) from error
    return [_node(graph, component) for component in (value if is_list(value) else [value])]
