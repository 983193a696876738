"""Building expression graphs.

Every simplification here keeps the set on which the function is defined: `0*log(x)` is not 0.
"""

import math
import numbers
import operator
from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, cast

import numpy as np

from funtop.errors import FuntopError
from funtop.function.expression import Expression
from funtop.function.node import Node
from funtop.runtime.checks import shown
from funtop.runtime.limits import MAX_DECIMAL_EXPONENT, MAX_EXPONENT

_MAX_FOLDED_BITS = 4096  # larger constants are left to the enclosure
_EXACT: dict[str, Callable[..., Fraction]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "abs": abs,
    "min": min,
    "max": max,
}


class Builder:
    """A growing graph. Methods take and return node indices."""

    def __init__(self, nodes: Sequence[Node] = ()) -> None:
        self.nodes = list(nodes)
        self._indices = {node: index for index, node in enumerate(self.nodes)}

    def add(self, node: Node) -> int:
        index = self._indices.setdefault(node, len(self.nodes))
        if index == len(self.nodes):
            self.nodes.append(node)
        return index

    def copy(self, node: Node, operands: Sequence[int]) -> int:
        """The node of another graph, on operands of this one."""
        return self.add(Node(node.operation, tuple(operands), node.parameter))

    def include(self, function: Expression, arguments: Sequence[int] | None = None) -> list[int]:
        """Copy a function into the graph, perhaps on other arguments, and return its outputs."""

        def copy(node: Node, operands: list[int]) -> int:
            is_given = arguments is not None and node.operation == "variable"
            return (arguments or ())[node.parameter] if is_given else self.copy(node, operands)

        return function.evaluate(copy)

    def variable(self, axis: int) -> int:
        return self.add(Node("variable", (), axis))

    def constant(self, value: int | Fraction) -> int:
        return self.add(Node("constant", (), Fraction(value)))

    def pi(self) -> int:
        return self.add(Node("pi"))

    def e(self) -> int:
        return self.apply("exp", self.constant(1))

    def value(self, index: int) -> Fraction | None:
        """The value of a node, if it is a rational constant."""
        node = self.nodes[index]
        return cast(Fraction, node.parameter) if node.operation == "constant" else None

    def apply(self, operation: str, *operands: int) -> int:
        if operation == "pow":
            return self._power(*operands)
        values = [self.value(operand) for operand in operands]
        if operation == "div" and values[1] == 0:
            raise FuntopError("The function divides by zero. Correct the denominator.")
        if operation in _EXACT and all(v is not None and _is_small(v) for v in values):
            return self.constant(_EXACT[operation](*values))
        if operation == "mul":
            if operands[0] == operands[1]:
                return self.add(Node("pown", operands[:1], 2))
            if values[0] == 1:
                return operands[1]
        if operation in ("mul", "div") and values[1] == 1:
            return operands[0]
        return self.add(Node(operation, operands))

    def _power(self, base: int, exponent: int) -> int:
        power = self.value(exponent)
        if power is not None and abs(power) > MAX_EXPONENT:
            raise FuntopError(
                f"An exponent is larger than the limit of {MAX_EXPONENT:,}. Use a smaller one."
            )
        if self.nodes[base].operation == "exp" and base == self.e():
            return self.apply("exp", exponent)
        if power == Fraction(1, 2):
            return self.apply("sqrt", base)
        if power is None or power.denominator != 1:
            return self.add(Node("pow", (base, exponent)))
        positive = self.natural_power(base, abs(power.numerator))
        return positive if power >= 0 else self.apply("div", self.constant(1), positive)

    def natural_power(self, base: int, n: int) -> int:
        value = self.value(base)
        if value is not None and _is_small(value, n):
            return self.constant(value**n)
        return base if n == 1 else self.add(Node("pown", (base,), n))


def _is_small(value: Fraction, power: int = 1) -> bool:
    bits = max(value.numerator.bit_length(), value.denominator.bit_length())
    return bits * power <= _MAX_FOLDED_BITS


def exact_value(number: Any) -> Fraction:
    """The rational number that a Python or NumPy number is."""
    if isinstance(number, numbers.Rational):
        return Fraction(int(number.numerator), int(number.denominator))
    if not isinstance(number, float | np.floating | Decimal):
        raise FuntopError(f"{shown(number)} is not a real number. Use real numbers only.")
    if not math.isfinite(number):
        raise FuntopError(f"The number {number} is not finite. Use finite numbers only.")
    if isinstance(number, Decimal) and abs(number.adjusted()) > MAX_DECIMAL_EXPONENT:
        raise FuntopError(f"The number {number} is beyond the range of doubles. Rescale it.")
    return Fraction(*number.as_integer_ratio())
