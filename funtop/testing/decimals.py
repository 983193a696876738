"""Formulas at a point, in decimal arithmetic: a reference that shares no code with an enclosure."""

import operator
from collections.abc import Callable, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from itertools import count

from funtop.function.expression import Expression
from funtop.function.node import Node

PRECISE = Context(prec=120)
_NEGLIGIBLE = Decimal("1e-125")


def value_at(function: Expression, point: Sequence[Decimal]) -> list[Decimal]:
    """In the context `PRECISE`. Raises `ArithmeticError` where the function is undefined."""

    def rule(node: Node, operands: list[Decimal]) -> Decimal:
        if node.operation == "variable":
            return point[int(node.parameter)]
        if node.operation == "constant":
            numerator, denominator = Fraction(node.parameter).as_integer_ratio()
            return Decimal(numerator) / denominator
        if node.operation == "pown":
            return operands[0] ** int(node.parameter) if node.parameter else Decimal(1)
        value = _OPERATIONS[node.operation](*operands)
        if not value.is_finite():
            raise ArithmeticError(node.operation)
        return value

    return function.evaluate(rule)


def _wave(x: Decimal, first_power: int) -> Decimal:
    """The Taylor series of the cosine or the sine, for moderate x."""
    term = total = x if first_power else Decimal(1)
    for k in count(first_power + 2, 2):
        term *= -x * x / (k * (k - 1))
        total += term
        if abs(term) < _NEGLIGIBLE:
            break
    return total


def _atan(x: Decimal) -> Decimal:
    if abs(x) > Decimal("0.05"):
        return 2 * _atan(x / (1 + (1 + x * x).sqrt()))
    return sum((x * (-x * x) ** k / (2 * k + 1) for k in range(1, 48)), x)


def _asin(x: Decimal) -> Decimal:
    return 2 * _atan(x / (1 + (1 - x * x).sqrt()))


_OPERATIONS: dict[str, Callable[..., Decimal]] = {
    **{name: getattr(operator, name) for name in ("add", "sub", "mul", "neg", "abs", "pow")},
    "div": operator.truediv,
    "min": min,
    "max": max,
    "pi": lambda: 4 * _atan(Decimal(1)),
    "sqrt": Decimal.sqrt,
    "exp": Decimal.exp,
    "log": Decimal.ln,
    "sin": lambda x: _wave(x, 1),
    "cos": lambda x: _wave(x, 0),
    "tan": lambda x: _wave(x, 1) / _wave(x, 0),
    "atan": _atan,
    "asin": _asin,
    "acos": lambda x: _asin(Decimal(1)) - _asin(x),
    "sinh": lambda x: (x.exp() - (-x).exp()) / 2,
    "cosh": lambda x: (x.exp() + (-x).exp()) / 2,
    "tanh": lambda x: 1 - 2 / ((2 * x).exp() + 1),
    "asinh": lambda x: (abs(x) + (x * x + 1).sqrt()).ln().copy_sign(x),
    "cbrt": lambda x: (abs(x) ** (Decimal(1) / 3)).copy_sign(x),
    "softplus": lambda x: (1 + x.exp()).ln(),
    "xlogx": lambda x: x * x.ln() if x else x,
    "sinc": lambda x: _wave(x, 1) / x if x else Decimal(1),
}
