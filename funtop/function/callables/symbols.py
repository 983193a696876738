"""Numbers and arrays that add what is done with them to a graph."""

import numbers
import operator
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from funtop.errors import FuntopError
from funtop.function.builder import Builder, exact_value
from funtop.function.callables.norms import norm
from funtop.function.callables.paths import holds
from funtop.function.callables.refusals import (
    refuse,
    refuse_branch,
    refuse_jump,
    refuse_number,
    refuse_numpy,
)
from funtop.function.pieces import Choice, comparison, conjunction, disjunction, negation
from funtop.function.vocabulary import FUNCTIONS, call
from funtop.runtime.checks import is_list

_OPERATIONS = {"add": "add", "subtract": "sub", "multiply": "mul", "divide": "div"}
# NumPy's loops over objects apply Python's operators for these, which is all that symbols need.
_BY_OPERATORS = {
    *_OPERATIONS,
    *("negative", "positive", "conjugate", "matmul", "vecdot", "matvec", "vecmat"),
}
_RELATIONS = {
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
    "equal": "==",
    "not_equal": "!=",
}
_CONNECTIVES: dict[str, Callable[..., Any]] = {
    **dict.fromkeys(("logical_and", "bitwise_and"), operator.and_),
    **dict.fromkeys(("logical_or", "bitwise_or"), operator.or_),
    **dict.fromkeys(("logical_not", "invert"), operator.invert),
}
_COMPOSED: dict[str, Callable[..., Any]] = {
    "reciprocal": lambda x: 1 / x,
    "clip": lambda x, least, most: np.minimum(np.maximum(x, least), most),
    "j0": lambda x: _call("besselj", 0, x),
    "j1": lambda x: _call("besselj", 1, x),
}
TRACED_FUNCTIONS: dict[Any, Callable[..., Any]] = {}
"""NumPy's functions that need a model, and so are added from above."""

Operator = Callable[[Any, Any], Any]


def _operators(operation: str, on_arrays: Operator) -> tuple[Operator, Operator]:
    """The method of `Symbol` for an operator, and the reflected one."""

    def direct(self: "Symbol", other: Any) -> Any:
        if _is_scalar(other):
            return _built(self.graph, self.graph.apply, operation, (self, other))
        return on_arrays(_as_symbols(self), other)

    def reflected(self: "Symbol", other: Any) -> Any:
        if _is_scalar(other):
            return _built(self.graph, self.graph.apply, operation, (other, self))
        return on_arrays(other, _as_symbols(self))

    return direct, reflected


def _comparing(ufunc: np.ufunc) -> Any:
    def method(self: "Symbol", other: Any) -> Any:
        if _is_scalar(other):
            return _compared(ufunc, self, other)
        return ufunc(_as_symbols(self), other)

    return method


def _compared(ufunc: np.ufunc, left: Any, right: Any) -> Any:
    if not all(isinstance(side, Symbol | numbers.Real) for side in (left, right)):
        refuse_branch()
    if not isinstance(left, Symbol) and not isinstance(right, Symbol):
        return bool(ufunc(left, right))
    graph = left.graph if isinstance(left, Symbol) else right.graph
    if any(isinstance(side, float | np.floating) and np.isinf(side) for side in (left, right)):
        # A running minimum starts at inf. The outcome is certain wherever the symbol is defined.
        node = _symbol(graph, left if isinstance(left, Symbol) else right).index
        is_true = ufunc(*(0.0 if isinstance(side, Symbol) else side for side in (left, right)))
        return Condition(
            graph, lambda a, b: graph.apply("branch", node, *[a if is_true else b] * 2)
        )
    nodes = [_symbol(graph, side).index for side in (left, right)]
    return Condition(graph, comparison(graph, _RELATIONS[ufunc.__name__], *nodes))


def _connected(connective: Callable[..., Any], *conditions: Any) -> Any:
    if not all(isinstance(each, Condition | bool | np.bool_) for each in conditions):
        refuse_branch()
    traced = [each for each in conditions if isinstance(each, Condition)]
    # NumPy's booleans come last, or their operators would hand the call back to the ufunc.
    return connective(*traced, *(np.bool_(c) for c in conditions if not isinstance(c, Condition)))


def _chosen(condition: Any, first: Any, second: Any) -> Any:
    if not isinstance(condition, Condition):
        return first if condition else second
    nodes = [_symbol(condition.graph, side).index for side in (first, second)]
    return Symbol(condition.graph, condition.choose(*nodes))


def _call(name: str, *scalars: Any) -> "Symbol":
    for scalar in scalars:
        if isinstance(scalar, Symbol):
            return _built(scalar.graph, partial(call, scalar.graph), name, scalars)
    refuse(f"{name} got an array of both traced and plain numbers. Apply it to each kind apart.")


def _sinc(x: Any) -> Any:
    return _call("numpy.sinc", x) if isinstance(x, Symbol) else np.sinc(x)


def _yielding(name: str) -> Operator:
    """An operator of `SymbolArray` that lets a masked array or a matrix apply its own rules."""

    def method(self: "SymbolArray", other: Any) -> Any:
        if _has_masked_entries(other) or isinstance(other, np.matrix):
            return getattr(operator, name)(self.view(np.ndarray), other)
        return getattr(np.ndarray, f"__{name}__")(self, other)

    return method


def _array_ufunc(_: Any, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    name = ufunc.__name__
    if method == "__call__" and not options and all(map(_is_scalar, inputs)):
        if name in _OPERATIONS or name in FUNCTIONS:
            return _on_scalars(ufunc, *inputs)
    elif any(map(_has_masked_entries, inputs)):
        refuse(f"np.{name} would lose the mask of an array. Use its .compressed() or .filled().")
    if method != "__call__" and name in _CONNECTIVES:  # any and all
        options.pop("dtype", None)
    outputs = options.get("out", ())
    if any(output.dtype != object for output in outputs):
        refuse(
            "The function stores its argument in an array of numbers, which loses the formula. "
            "Write a = a + b for a += b, and drop out=."
        )
    if outputs:
        options["out"] = tuple(map(_as_objects, outputs))
    if options.get("dtype") is not None and np.dtype(options["dtype"]) == float:
        del options["dtype"]
    is_vectorized_python = ufunc.ntypes == 1 and "O" in ufunc.types[0]
    loop = ufunc if name in _BY_OPERATORS or is_vectorized_python else _elementwise(ufunc)
    result = getattr(loop, method)(*map(_as_objects, inputs), **options)
    if name in _RELATIONS and np.ndim(result) and all(type(c) is bool for c in result.flat):
        result = result.astype(bool)
    return outputs[0] if outputs else _adopted(result)


def _array_function(_: Any, function: Any, types: Any, arguments: Any, options: Any, /) -> Any:
    if function in TRACED_FUNCTIONS:
        return TRACED_FUNCTIONS[function](*arguments, **options)
    if (function is np.sinc or function is np.where) and not options:
        each, arity = (_sinc, 1) if function is np.sinc else (_chosen, 3)
        if len(arguments) != arity or any(map(_has_masked_entries, arguments)):
            refuse_branch()
        return _adopted(np.frompyfunc(each, arity, 1)(*map(_as_objects, arguments)))
    arguments = tuple(_as_symbols(a) if isinstance(a, Symbol) else a for a in arguments)
    if function is np.linalg.norm:
        return norm(*arguments, **options)
    try:  # as NumPy does it for plain arrays
        result = np.empty(0).__array_function__(function, (np.ndarray,), arguments, options)
    except TypeError:
        refuse_numpy(f"{function.__module__}.{function.__name__}".removeprefix("numpy."))
    return _adopted(result)


class Symbol:
    """A node of a graph that behaves like a number."""

    def __init__(self, graph: Builder, index: int) -> None:
        self.graph = graph
        self.index = index

    __add__, __radd__ = _operators("add", operator.add)
    __sub__, __rsub__ = _operators("sub", operator.sub)
    __mul__, __rmul__ = _operators("mul", operator.mul)
    __truediv__, __rtruediv__ = _operators("div", operator.truediv)
    __pow__, __rpow__ = _operators("pow", operator.pow)
    __lt__, __le__ = _comparing(np.less), _comparing(np.less_equal)
    __gt__, __ge__ = _comparing(np.greater), _comparing(np.greater_equal)
    __eq__, __ne__ = _comparing(np.equal), _comparing(np.not_equal)
    __float__ = __complex__ = refuse_number
    __int__ = __round__ = __floor__ = __ceil__ = __trunc__ = refuse_jump
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __divmod__ = __rdivmod__ = refuse_jump
    __array_ufunc__ = _array_ufunc
    __array_function__ = _array_function

    def __bool__(self) -> bool:
        return bool(self != 0)

    def __pos__(self) -> "Symbol":
        return self

    conjugate = __pos__

    def __neg__(self) -> "Symbol":
        return Symbol(self.graph, self.graph.apply("neg", self.index))

    def __abs__(self) -> "Symbol":
        return Symbol(self.graph, self.graph.apply("abs", self.index))

    def clip(self, least: Any, most: Any, **_: object) -> Any:
        raised = self if least is None else np.maximum(self, least)
        return raised if most is None else np.minimum(raised, most)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        # On a plain array of objects, np.sin looks for a method `sin` of each.
        if name not in FUNCTIONS:
            raise AttributeError(f"a traced number has no {name!r}")
        return lambda *rest: _built(self.graph, partial(call, self.graph), name, (self, *rest))


class SymbolArray(np.ndarray[Any, Any]):
    """An array of symbols and numbers. On a plain one, NumPy's min and max would compare them."""

    __add__: Any = _yielding("add")
    __sub__: Any = _yielding("sub")
    __mul__: Any = _yielding("mul")
    __truediv__: Any = _yielding("truediv")
    __pow__: Any = _yielding("pow")
    __array_ufunc__: Any = _array_ufunc
    __array_function__: Any = _array_function
    __array_priority__ = 1.0  # so that data.dot(symbols) is of this class too

    def __getitem__(self, index: Any) -> Any:
        parts = index if isinstance(index, tuple) else (index,)
        if any(isinstance(part, SymbolArray | Condition) for part in parts):
            refuse_branch()
        return super().__getitem__(index)


class Condition:
    """The outcome of a comparison. To ask for its truth is to choose a path."""

    def __init__(self, graph: Builder, choose: Choice) -> None:
        self.graph = graph
        self.choose = choose

    __int__ = __index__ = __float__ = __neg__ = __eq__ = __ne__ = refuse_branch
    __add__ = __radd__ = __sub__ = __rsub__ = __mul__ = __rmul__ = astype = refuse_branch
    __array_ufunc__ = _array_ufunc
    __array_function__ = _array_function

    def __bool__(self) -> bool:
        return holds(self.graph, self.choose)

    def __invert__(self) -> "Condition":
        return Condition(self.graph, negation(self.choose))

    def __and__(self, other: Any) -> Any:
        if isinstance(other, Condition):
            return Condition(self.graph, conjunction(self.choose, other.choose))
        if isinstance(other, bool | np.bool_):
            return self if other else np.False_
        return np.logical_and(_as_objects(self).view(SymbolArray), other)

    def __or__(self, other: Any) -> Any:
        if isinstance(other, Condition):
            return Condition(self.graph, disjunction(self.choose, other.choose))
        if isinstance(other, bool | np.bool_):
            return np.True_ if other else self
        return np.logical_or(_as_objects(self).view(SymbolArray), other)

    __rand__, __ror__ = __and__, __or__


def node_of(graph: Builder, value: Any) -> int:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
    if isinstance(value, Condition):
        refuse_branch()
    if not isinstance(value, Symbol):
        return graph.constant(exact_value(value))
    if value.graph is not graph:
        raise FuntopError("The function kept a value from an earlier call. Remove that state.")
    return value.index


def _built(graph: Builder, build: Callable[..., int], name: str, operands: Sequence[Any]) -> Symbol:
    try:
        return Symbol(graph, build(name, *[node_of(graph, operand) for operand in operands]))
    except FuntopError as error:
        refuse(str(error))


def _symbol(graph: Builder, value: Any) -> Symbol:
    return _built(graph, lambda _, node: node, "", [value])


def _on_scalars(ufunc: np.ufunc, *scalars: Any) -> Any:
    name = ufunc.__name__
    for scalar in scalars:
        if isinstance(scalar, Symbol):
            graph = scalar.graph
            if name in _OPERATIONS:
                return _built(graph, graph.apply, _OPERATIONS[name], scalars)
            if name in ("minimum", "maximum", "fmin", "fmax"):
                scalars = _without_neutral(scalars, np.inf if "min" in name else -np.inf)
            return _built(graph, partial(call, graph), name, scalars)
    return ufunc(
        *(scalar if isinstance(scalar, np.generic) else float(scalar) for scalar in scalars)
    )


def _without_neutral(scalars: Sequence[Any], neutral: float) -> tuple[Any, ...]:
    """A running minimum starts at inf, and np.clip(x, 0, inf) has no upper end."""
    return tuple(s for s in scalars if not (isinstance(s, float | np.floating) and s == neutral))


@cache
def _elementwise(ufunc: np.ufunc) -> Any:
    """The ufunc for objects. Its `reduce` folds from the left, over any axes."""
    name = ufunc.__name__
    if name in _RELATIONS:
        return np.frompyfunc(partial(_compared, ufunc), 2, 1)
    if name in _CONNECTIVES:
        return np.frompyfunc(partial(_connected, _CONNECTIVES[name]), ufunc.nin, 1)
    if name not in FUNCTIONS and name not in _COMPOSED:
        refuse_numpy(name)
    on_scalars = _COMPOSED.get(name) or partial(_on_scalars, ufunc)
    return np.frompyfunc(on_scalars, ufunc.nin, 1, identity=None)


def _is_scalar(value: Any) -> bool:
    return isinstance(value, Symbol | float | int) or not (
        isinstance(value, np.ndarray) or is_list(value)
    )


def _has_masked_entries(value: Any) -> bool:
    return isinstance(value, np.ma.MaskedArray) and bool(np.ma.getmaskarray(value).any())


def _as_symbols(symbol: Symbol) -> SymbolArray:
    return np.array(symbol, dtype=object).view(SymbolArray)


def _as_objects(value: Any) -> Any:
    """An operand that will not hand a ufunc back to this module."""
    if isinstance(value, Symbol | Condition | SymbolArray | np.ma.MaskedArray):
        return np.asarray(value)
    return value


def _adopted(result: Any) -> Any:
    """A result of NumPy's, with its plain arrays of objects as arrays of symbols."""
    if type(result) in (list, tuple):
        return type(result)(map(_adopted, result))
    if type(result) is np.ndarray and result.dtype == object:
        return result.view(SymbolArray)
    return result
