"""Functions as values: they take numbers, arrays or symbols, and have operators and ufuncs."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NoReturn

import numpy as np

from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.builder import Builder
from funtop.function.callables.refusals import refuse, surfacing_refusals
from funtop.function.callables.symbols import Symbol, SymbolArray, node_of
from funtop.function.conditions import Traced
from funtop.function.expression import Expression, extract
from funtop.function.floats import plain_values
from funtop.function.formulas.parser import parse
from funtop.function.primitive import graph_of
from funtop.function.removable import extended
from funtop.runtime.checks import checked_points, is_list, real_array, shown

Ends = tuple[Any, Any]


def _operators(combine: Callable[[Any, Any], Any]) -> tuple[Callable[..., "Composite"], ...]:
    def direct(self: "Composable", other: "Composable | float") -> "Composite":
        return combined(combine, self, other)

    def reflected(self: "Composable", other: float) -> "Composite":
        return combined(combine, other, self)

    return direct, reflected


class Composable(Function):
    """A function that can stand in others. It may bring a domain, and periodic axes."""

    @property
    def domain(self) -> Mapping[str, Ends] | None:
        """Where it is studied unless a user says otherwise."""
        return None

    def is_glued(self, axis: int, ends: Ends) -> bool:
        """Whether such an axis is periodic unless a user says otherwise."""
        return self.has_period(axis, ends)

    def as_graph(self) -> Expression:
        return graph_of(self)

    def __call__(self, points: object, *others: object) -> Any:
        """Give a number, an array or a symbol per variable, or one (N, n) array of points.

        The values are plain floating point, and NaN where the function is not defined.
        """
        n, graph = len(self.variables), self.as_graph()
        arguments: Sequence[Any] = (points, *others)
        if not others and self._takes_rows(points):
            rows = np.asarray(points) if _is_traced(points) else checked_points(points, n)
            arguments = list(np.moveaxis(rows, -1, 0))
        if len(arguments) != n:
            raise FuntopError(
                f"The function takes {', '.join(self.variables)}, but got {len(arguments)} "
                "arguments. Give one for each."
            )
        if any(isinstance(each, Composable) for each in arguments):
            return combined(self, *arguments)
        if any(map(_is_traced, arguments)):
            return _on_symbols(graph, arguments)
        arrays = np.broadcast_arrays(*map(partial(_numbers, self), arguments))
        values = plain_values(graph, np.column_stack([each.ravel() for each in arrays]))
        shaped = [each.reshape(arrays[0].shape)[()] for each in values]
        return shaped[0] if len(shaped) == 1 else np.stack(shaped)

    def _takes_rows(self, argument: object) -> bool:
        """Whether a lone argument holds points. A number or an (N, 1) array gives N values."""
        if len(self.variables) > 1:
            return is_list(argument)
        is_plain = not (_is_traced(argument) or isinstance(argument, Composable))
        return is_plain and np.shape(np.asarray(argument, object))[1:] in ((), (1,))

    __add__, __radd__ = _operators(operator.add)
    __sub__, __rsub__ = _operators(operator.sub)
    __mul__, __rmul__ = _operators(operator.mul)
    __truediv__, __rtruediv__ = _operators(operator.truediv)
    __pow__, __rpow__ = _operators(operator.pow)

    def __pos__(self) -> "Composite":
        return combined(operator.pos, self)

    def __neg__(self) -> "Composite":
        return combined(operator.neg, self)

    def __abs__(self) -> "Composite":
        return combined(abs, self)

    def __le__(self, other: "Composable | float") -> Traced:
        """A condition for `where`. Its variables go by name."""
        return _at_most_zero(self - other)

    def __ge__(self, other: "Composable | float") -> Traced:
        return _at_most_zero(other - self)

    def __lt__(self, other: object) -> NoReturn:
        raise FuntopError(
            "Functions have no < or >. A region must be closed, so use <= or >=. For the lesser or "
            "greater of two, use np.minimum or np.maximum."
        )

    __gt__ = __lt__

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        if ufunc in (np.less_equal, np.greater_equal):  # from a NumPy number on the left
            sides = inputs if ufunc is np.less_equal else inputs[::-1]
            return _at_most_zero(combined(operator.sub, *sides))
        return combined(partial(getattr(ufunc, method), **options), *inputs)

    def __array_function__(self, function: Any, types: Any, arguments: Any, options: Any) -> Any:
        if function in (np.clip, np.sinc):
            return combined(partial(function, **options), *arguments)
        return np.empty(0).__array_function__(function, (np.ndarray,), arguments, options)


class Composite(Composable):
    """What `funtop.as_function` returns, and what operators make of such functions."""

    def __init__(
        self, graph: Expression, domain: Mapping[str, Ends] | None, periodic: Sequence[bool] = ()
    ) -> None:
        self.variables, self._graph, self._domain = graph.variables, graph, domain
        axes = zip(enumerate((domain or {}).values()), periodic, strict=False)
        self._glued = [axis for axis, wraps in axes if wraps]

    @property
    def domain(self) -> Mapping[str, Ends] | None:
        return self._domain and dict(self._domain)

    @property
    def n_components(self) -> int:
        return self._graph.n_components

    def is_glued(self, axis: int, ends: Ends) -> bool:
        return (axis, ends) in self._glued

    def as_graph(self) -> Expression:
        return self._graph

    def _takes_rows(self, argument: object) -> bool:
        return len(self.variables) > 1 and is_list(argument)

    def as_read(self) -> str:
        return self._graph.as_read()

    def __repr__(self) -> str:
        return f"<function of {', '.join(self.variables)}: {self.as_read()}>"


def _at_most_zero(function: Composite) -> Traced:
    if function.n_components != 1:
        raise FuntopError("A condition compares one value. Give a list, with one per component.")
    return Traced(function.as_graph(), is_equation=False)


def _is_traced(value: object) -> bool:
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype == object):
        return any(isinstance(each, Symbol) for each in np.asarray(value, object).flat)
    return isinstance(value, Symbol)


def _numbers(function: Function, argument: object) -> Any:
    if isinstance(argument, np.ndarray) and argument.dtype.kind == "f":  # NaN passes through
        return np.ma.filled(argument.astype(np.float64), np.nan)
    return real_array(f"An argument of the function of {', '.join(function.variables)}", argument)


def _on_symbols(function: Expression, arguments: Sequence[Any]) -> Any:
    arrays = np.broadcast_arrays(*(np.asarray(each, object) for each in arguments))
    graph = next(each.graph for array in arrays for each in array.flat if isinstance(each, Symbol))
    found = np.empty((function.n_components, *arrays[0].shape), object)
    for place in np.ndindex(arrays[0].shape):
        try:
            operands = [node_of(graph, array[place]) for array in arrays]
        except FuntopError as error:
            refuse(str(error))
        for component, node in enumerate(graph.include(function.written or function, operands)):
            found[component, *place] = Symbol(graph, node)
    symbols = found.view(SymbolArray)
    return symbols[0] if function.n_components == 1 else symbols


def combined(combine: Callable[..., Any], *operands: Any) -> Composite:
    """The function whose values are those of some functions and numbers, combined."""
    functions = [each for each in operands if isinstance(each, Composable)]
    for other in operands:
        if callable(other) and not isinstance(other, Composable):
            raise FuntopError(
                f"{shown(other)} has no operators. Pass it through funtop.as_function."
            )
    for each in functions:
        if type(each).__call__ is not Composable.__call__:
            raise FuntopError(
                f"{type(each).__name__} overrides __call__, so its values may not be those that "
                "funtop bounds. Write the change as a formula of the original."
            )
    graph, variables = Builder(), shared_variables(functions)
    symbols = {name: Symbol(graph, graph.variable(axis)) for axis, name in enumerate(variables)}
    with surfacing_refusals():
        value = combine(
            *(
                _on_symbols(each.as_graph(), [symbols[name] for name in each.variables])
                if isinstance(each, Composable)
                else each
                for each in operands
            )
        )
        outputs = [node_of(graph, each) for each in (value if is_list(value) else [value])]
    return joined(extended(extract(variables, graph.nodes, outputs)), functions)


def shared_variables(functions: Sequence[Function]) -> tuple[str, ...]:
    """Variables go by name. One of the functions must have them all, or a guess could pair them."""
    variables = max((each.variables for each in functions), key=len)
    for each in functions:
        if not set(each.variables) <= set(variables):
            raise FuntopError(
                f"One function has the variables {', '.join(variables)}, and another "
                f"{', '.join(each.variables)}. Give them the same names, or say how they go "
                "together, as in lambda a, b: f(a, b) - g(a, b)."
            )
    return variables


def joined(graph: Expression, parts: Sequence[Composable]) -> Composite:
    """With the hull of the domains of its parts, cut to where all of them are defined."""
    domain, periodic = {}, []
    for axis, name in enumerate(graph.variables):
        users = [part for part in parts if name in part.variables]
        given = [part.domain[name] for part in users if part.domain]
        if not given:
            return Composite(graph, None)
        least, most = _limits(graph, axis)
        starts, stops = ([ends[k] for ends in given] for k in (0, 1))
        start = min((end for end in starts if _number(end) >= least), key=_number, default=least)
        stop = max((end for end in stops if _number(end) <= most), key=_number, default=most)
        domain[name] = ends = start, stop
        periodic.append(all(part.is_glued(part.variables.index(name), ends) for part in users))
    return Composite(graph, domain, periodic)


def _limits(function: Expression, axis: int) -> tuple[float, float]:
    """The extent of the primitives that take a variable as it is."""
    extents = [
        node.parameter.primitive.extent[position]
        for node in function.nodes
        if node.operation == "call"
        for position, k in enumerate(node.operands)
        if function.nodes[k] == ("variable", (), axis)
    ]
    starts, stops = np.array([(-np.inf, np.inf), *extents]).T
    return float(starts.max()), float(stops.min())


def _number(end: Any) -> float:
    if not isinstance(end, str):
        return float(end)
    graph = Builder()
    node = parse(graph, end, ())
    return float(plain_values(extract((), graph.nodes, [node]), np.empty((1, 0)))[0][0])
