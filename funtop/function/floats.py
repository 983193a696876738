"""One operation of a graph in plain floating point. It proves nothing."""

import math
import operator
import sys
from collections.abc import Callable, Sequence

from funtop.function.expression import ELEMENTARY
from funtop.function.node import Node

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
    if node.operation == "besselj":  # a callable that uses it has imported SciPy's
        special = sys.modules.get("scipy.special")
        return float(special.jv(node.parameter, operands[0])) if special else math.nan
    try:
        if node.operation == "constant":
            return float(node.parameter)
        if node.operation == "pown":
            return math.pow(operands[0], node.parameter)
        value = _ON_FLOATS[node.operation](*operands)
    except (ArithmeticError, ValueError):
        return math.nan
    return value if math.isfinite(value) else math.nan
