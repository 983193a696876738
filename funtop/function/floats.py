"""A graph in plain floating point. It proves nothing."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from funtop.function.expression import ELEMENTARY, Expression
from funtop.function.node import Node
from funtop.function.primitive import Primitive
from funtop.runtime.arrays import Floats

_ON_FLOATS: dict[str, Callable[..., float]] = {
    **{name: getattr(math, name) for name in ELEMENTARY if name != "abs"},
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "abs")},
    "div": operator.truediv,
    "pow": math.pow,
    "min": lambda a, b: math.nan if math.isnan(b) else min(a, b),
    "max": lambda a, b: math.nan if math.isnan(b) else max(a, b),
    "pi": lambda: math.pi,
    **{name: getattr(math, name) for name in ("asinh", "cbrt", "erf", "erfc", "gamma", "lgamma")},
    "softplus": lambda x: max(x, 0) + math.log1p(math.exp(-abs(x))),
    "xlogx": lambda x: x * math.log(x) if x else 0.0,
    "log_from_zero": math.log,
    "sinc": lambda x: math.sin(x) / x if x else 1.0,
    "branch": lambda c, p, q: p if c > 0 else q if c <= 0 else math.nan,
}


def plain_value(node: Node, operands: Sequence[float]) -> float:
    """NaN where it is undefined or overflows."""
    if node.operation == "besselj":
        from scipy.special import jv

        return float(jv(node.parameter, operands[0]))
    if node.operation == "call":
        return float(primitive_values(node.parameter.primitive, np.array([operands]))[0])
    try:
        if node.operation == "constant":
            return float(node.parameter)
        if node.operation == "pown":
            return math.pow(operands[0], node.parameter)
        value = _ON_FLOATS[node.operation](*operands)
    except (ArithmeticError, ValueError):
        return math.nan
    return value if math.isfinite(value) else math.nan


_ON_ARRAYS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in (*ELEMENTARY, "add", "asinh", "cbrt", "pow")},
    "sub": np.subtract,
    "mul": np.multiply,
    "div": np.divide,
    "neg": np.negative,
    "min": np.minimum,
    "max": np.maximum,
    "branch": lambda c, p, q: np.where(c > 0, p, np.where(c <= 0, q, np.nan)),
}


@np.errstate(all="ignore")
def plain_values(function: Expression, points: Floats) -> list[Floats]:
    """Each component at an (N, n) array of points, and NaN where it is undefined."""

    def rule(node: Node, operands: list[Any]) -> Any:
        if node.operation == "variable":
            return points[:, node.parameter]
        if not operands:
            return np.full(len(points), plain_value(node, ()))
        if node.operation == "call":
            return primitive_values(node.parameter.primitive, np.column_stack(operands))
        if node.operation == "pown":
            return operands[0] ** node.parameter
        if node.operation in _ON_ARRAYS:
            return _ON_ARRAYS[node.operation](*operands)
        return np.array([plain_value(node, row) for row in zip(*operands, strict=True)], float)

    return function.evaluate(rule)


def primitive_values(primitive: Primitive, points: Floats) -> Floats:
    starts, stops = primitive.extent.T
    values = np.full(len(points), np.nan)
    is_inside = (np.isfinite(points) & (starts <= points) & (points <= stops)).all(axis=1)
    if is_inside.any():
        values[is_inside] = primitive.values(points[is_inside])
    return values
