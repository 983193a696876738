"""Numbers and arrays that add what is done with them to a graph."""

import operator
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from funtop.errors import FuntopError
from funtop.function.builder import FUNCTIONS, Builder, exact_value
from funtop.function.callables.norms import norm
from funtop.function.callables.refusals import (
    refuse,
    refuse_branch,
    refuse_jump,
    refuse_number,
    refuse_numpy,
)
from funtop.function.hints import IDENTITIES
from funtop.runtime.checks import is_list

_OPERATIONS = {"add": "add", "subtract": "sub", "multiply": "mul", "divide": "div"}
# NumPy's loops over objects apply Python's operators for these, which is all that symbols need.
_BY_OPERATORS = {
    *_OPERATIONS,
    *("negative", "positive", "conjugate", "matmul", "vecdot", "matvec", "vecmat"),
    *("less", "less_equal", "greater", "greater_equal", "equal", "not_equal"),
}
_COMPOSED: dict[str, Callable[..., Any]] = {
    "reciprocal": lambda x: 1 / x,
    "clip": lambda x, least, most: np.minimum(np.maximum(x, least), most),
}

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
    return outputs[0] if outputs else _adopted(result)


def _array_function(_: Any, function: Any, types: Any, arguments: Any, options: Any, /) -> Any:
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
    __bool__ = __lt__ = __le__ = __gt__ = __ge__ = __eq__ = __ne__ = refuse_branch
    __float__ = __complex__ = refuse_number
    __int__ = __round__ = __floor__ = __ceil__ = __trunc__ = refuse_jump
    __mod__ = __rmod__ = __floordiv__ = __rfloordiv__ = __divmod__ = __rdivmod__ = refuse_jump
    __array_ufunc__ = _array_ufunc
    __array_function__ = _array_function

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
        if name in IDENTITIES:
            return partial(refuse_numpy, name)
        if name not in FUNCTIONS:
            raise AttributeError(f"a traced number has no {name!r}")
        return lambda *rest: _built(self.graph, self.graph.call, name, (self, *rest))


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


def node_of(graph: Builder, value: Any) -> int:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value[()]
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


def _on_scalars(ufunc: np.ufunc, *scalars: Any) -> Any:
    name = ufunc.__name__
    for scalar in scalars:
        if isinstance(scalar, Symbol):
            graph = scalar.graph
            if name in _OPERATIONS:
                return _built(graph, graph.apply, _OPERATIONS[name], scalars)
            if name in ("minimum", "maximum", "fmin", "fmax"):
                scalars = _without_neutral(scalars, np.inf if "min" in name else -np.inf)
            return _built(graph, graph.call, name, scalars)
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
    if isinstance(value, Symbol | SymbolArray | np.ma.MaskedArray):
        return np.asarray(value)
    return value


def _adopted(result: Any) -> Any:
    """A result of NumPy's, with its plain arrays of objects as arrays of symbols."""
    if type(result) in (list, tuple):
        return type(result)(map(_adopted, result))
    if type(result) is np.ndarray and result.dtype == object:
        return result.view(SymbolArray)
    return result
