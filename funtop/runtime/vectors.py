"""Four doubles as one number in compiled code, with IEEE arithmetic on each.

LLVM finds such vectors by itself in simple loops. Where a loop reads many rows, it spends more on
testing whether they overlap than on the work, and takes long to compile.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typeconv import Conversion
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import intrinsic, lower_builtin, lower_cast, models, register_model

WIDTH = 4
Vector = Any
"""In compiled code only. A comparison of two gives a mask, which `where` and `bits_of` take."""

_DOUBLES, _BOOLEANS = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(1), WIDTH)


class _VectorType(types.Type):  # type: ignore[misc]
    def can_convert_from(self, context: Any, other: Any) -> Any:
        return Conversion.safe if self is _VECTOR and isinstance(other, types.Number) else None

    def unify(self, context: Any, other: Any) -> Any:
        return self if self.can_convert_from(context, other) else None


_VECTOR, _MASK = _VectorType("vector"), _VectorType("mask")
register_model(_VectorType)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, _DOUBLES if kind is _VECTOR else _BOOLEANS
    )
)


@lower_cast(types.Number, _VectorType)  # type: ignore[untyped-decorator]
def _repeated(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    vector, value = ir.Constant(_DOUBLES, None), context.cast(builder, value, source, types.float64)
    for k in range(WIDTH):
        vector = builder.insert_element(vector, value, ir.IntType(32)(k))
    return vector


def _define(operation: Any, emit: Callable[..., Any], result: Any, *operands: Any) -> None:
    class Template(AbstractTemplate):  # type: ignore[misc]
        def generic(self, given: Any, _: Any) -> Any:
            fits = operands[0] in given and len(given) == len(operands)
            return result(*operands) if fits else None

    infer_global(operation)(Template)
    lower_builtin(operation, *operands)(lambda context, builder, _, values: emit(builder, *values))


def _unary(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
        return builder.call(
            cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64"), [x]
        )

    return emit


def _comparison(sign: str) -> Callable[..., Any]:
    return lambda builder, a, b: builder.fcmp_ordered(sign, a, b)


for _name, _emit in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), getattr(ir.IRBuilder, _emit), _VECTOR, _VECTOR, _VECTOR)
for _name, _emit in {"lt": "<", "le": "<=", "gt": ">", "eq": "=="}.items():
    _define(getattr(operator, _name), _comparison(_emit), _MASK, _VECTOR, _VECTOR)
_define(operator.neg, ir.IRBuilder.fneg, _VECTOR, _VECTOR)
_define(abs, _unary("fabs"), _VECTOR, _VECTOR)


def _primitive(result: Any, *operands: Any) -> Callable[[Callable[..., Any]], Any]:
    """A function for compiled code, from one that emits it. None stands for any type."""

    def define(emit: Callable[..., Any]) -> Any:
        def typed(context: Any, *given: Any) -> Any:
            pairs = zip(operands, given, strict=True)
            signature = result(
                *(types.unliteral(kind) if want is None else want for want, kind in pairs)
            )
            return signature, lambda context, builder, _, values: emit(
                context, builder, signature, *values
            )

        by_count = [
            lambda context, a: typed(context, a),
            lambda context, a, b: typed(context, a, b),
            lambda context, a, b, c: typed(context, a, b, c),
        ]
        return intrinsic(by_count[len(operands) - 1])

    return define


def _address(context: Any, builder: Any, signature: Any, array: Any, index: Any) -> Any:
    kind, index_kinds = signature.args[:2]
    indices = [
        context.cast(builder, value, each, types.intp)
        for value, each in zip(cgutils.unpack_tuple(builder, index), index_kinds, strict=True)
    ]
    view = context.make_array(kind)(context, builder, array)
    first = cgutils.get_item_pointer(context, builder, kind, view, indices)
    return builder.bitcast(first, _DOUBLES.as_pointer())


@_primitive(_VECTOR, None, None)
def read(context: Any, builder: Any, signature: Any, array: Any, index: Any) -> Any:
    """`read(array, (i, j))` is `array[i, j : j + WIDTH]`, for contiguous doubles."""
    return builder.load(_address(context, builder, signature, array, index), align=8)


@_primitive(types.none, None, None, _VECTOR)
def write(context: Any, builder: Any, signature: Any, array: Any, index: Any, x: Any) -> Any:
    builder.store(x, _address(context, builder, signature, array, index), align=8)
    return context.get_dummy_value()


@_primitive(_VECTOR, _MASK, _VECTOR, _VECTOR)
def where(context: Any, builder: Any, signature: Any, mask: Any, x: Any, y: Any) -> Any:
    return builder.select(mask, x, y)


@_primitive(_VECTOR, _VECTOR, _VECTOR)
def lesser(context: Any, builder: Any, signature: Any, x: Any, y: Any) -> Any:
    """y if either is NaN. So is `greater`."""
    return builder.select(builder.fcmp_ordered("<", x, y), x, y)


@_primitive(_VECTOR, _VECTOR, _VECTOR)
def greater(context: Any, builder: Any, signature: Any, x: Any, y: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", x, y), x, y)


@_primitive(_VECTOR, _VECTOR)
def root(context: Any, builder: Any, signature: Any, x: Any) -> Any:
    return _unary("sqrt")(builder, x)


@_primitive(_VECTOR, _VECTOR)
def vector(context: Any, builder: Any, signature: Any, x: Any) -> Any:
    return x


@_primitive(types.int64, _MASK)
def bits_of(context: Any, builder: Any, signature: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(WIDTH)), ir.IntType(64))


@_primitive(_MASK, types.int64)
def mask_of(context: Any, builder: Any, signature: Any, bits: Any) -> Any:
    """From the lowest bits of an integer."""
    return builder.bitcast(builder.trunc(bits, ir.IntType(WIDTH)), _BOOLEANS)
