"""What is read off a formula exactly, since no interval can show it.

The slope of cos(x) is 0 at the wall pi, and its period is 2*pi.
"""

from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from funtop.function.derivative import gradient
from funtop.function.expression import Expression
from funtop.function.node import Node
from funtop.function.sources import as_expression
from funtop.geometry.domain import Domain
from funtop.runtime.arrays import Flags

_ODD = ("tan", "atan", "asin", "sinh", "tanh", "asinh", "erf", "sinc_slope")
_MOST_BITS = 4096


class _Exact(NamedTuple):
    """rational + half_turns · pi"""

    rational: Fraction = Fraction(0)
    half_turns: Fraction = Fraction(0)

    def times(self, factor: Fraction | int) -> "_Exact":
        return _Exact(self.rational * factor, self.half_turns * factor)


_ZERO = _Exact()
_Pair = tuple[_Exact | None, _Exact | None]
"""The value of a node if it is constant, and its gain over a period."""


def level_walls(function: Expression, domain: Domain) -> Flags:
    """(n, 2), for the lower and the upper wall of each axis. It holds where the slope is finite."""
    ends = enumerate(domain.ends)
    return np.array([[_is_level(function, axis, end) for end in pair] for axis, pair in ends])


def _is_level(function: Expression, axis: int, end: Any) -> bool:
    slopes, known = gradient(function), {axis: _exactly(end)}

    def rule(node: Node, operands: list[_Exact | None]) -> _Exact | None:
        for position, k in enumerate(node.operands if node.operation == "call" else ()):
            primitive, order = node.parameter
            is_across = order[position] == 1 and slopes.nodes[k] == Node("variable", (), axis)
            if is_across and primitive.is_even_at(position, end):
                return _ZERO
        return _value(known, node, operands)

    return bool(slopes.evaluate(rule)[axis] == _ZERO)


def repeats(function: Expression, domain: Domain, axis: int) -> bool:
    """Whether the formula itself has the length of this axis as a period."""
    start, stop = map(_exactly, domain.ends[axis])
    if start is None or stop is None:
        return False
    if function.has_pieces:  # they may jump at the seam, where no check of joins would look
        return False
    period = _value({}, Node("sub"), [stop, start])

    def rule(node: Node, operands: list[_Pair]) -> _Pair:
        constant = _value({}, node, [value for value, _ in operands])
        is_the_axis = node.operation == "variable" and node.parameter == axis
        return constant, period if is_the_axis else _gain(node, operands)

    return function.evaluate(rule)[0][1] == _ZERO


def _gain(node: Node, operands: list[_Pair]) -> _Exact | None:
    """How much greater a node is one period on, if that is the same everywhere."""
    operation, gains = node.operation, [gain for _, gain in operands]
    if all(gain == _ZERO for gain in gains):
        return _ZERO
    (first, gain), (last, last_gain) = operands[0], operands[-1]
    if operation in ("add", "sub", "neg"):
        return _value({}, node, gains)
    if operation in ("mul", "div") and last is not None:
        return _value({}, node, [gain, last])
    if operation == "mul" and first is not None:
        return _value({}, node, [first, last_gain])
    is_whole_turns = gain is not None and not gain.rational and gain.half_turns % 2 == 0
    return _ZERO if operation in ("sin", "cos", "tan") and is_whole_turns else None


def _exactly(end: Any) -> _Exact | None:
    values: list[_Exact | None] = as_expression(end, ()).evaluate(partial(_value, {}))
    return values[0]


def _value(
    known: dict[int, _Exact | None], node: Node, operands: list[_Exact | None]
) -> _Exact | None:
    """None where it depends on a variable that is not known, or has another form."""
    operation = node.operation
    if operation == "variable":
        return known.get(int(node.parameter))
    if operation in ("pi", "constant"):
        return (
            _Exact(half_turns=Fraction(1))
            if operation == "pi"
            else _Exact(Fraction(node.parameter))
        )
    if (operation == "mul" and _ZERO in operands) or (operation == "div" and operands[0] == _ZERO):
        return _ZERO
    x, y = operands[0], operands[-1]
    if x is None or y is None:
        return None
    value = _of_exact_operands(node, x, y)
    bits = sum(k.bit_length() for part in value or () for k in part.as_integer_ratio())
    return value if bits < _MOST_BITS else None


def _of_exact_operands(node: Node, x: _Exact, y: _Exact) -> _Exact | None:
    operation = node.operation
    if operation in ("add", "sub"):
        y = y if operation == "add" else y.times(-1)
        return _Exact(x.rational + y.rational, x.half_turns + y.half_turns)
    if operation == "neg":
        return x.times(-1)
    if operation == "mul" and not (x.half_turns and y.half_turns):
        return y.times(x.rational) if y.half_turns else x.times(y.rational)
    if operation == "div" and y.rational and not y.half_turns:
        return x.times(1 / y.rational)
    if operation == "pown" and not x.half_turns and node.parameter <= 64:
        return _Exact(x.rational ** int(node.parameter))
    if operation in ("sin", "cos") and not x.rational and (2 * x.half_turns).denominator == 1:
        quarters = int(2 * x.half_turns) + (operation == "cos")
        return _Exact(Fraction((0, 1, 0, -1)[quarters % 4]))
    return _ZERO if operation in _ODD and x == _ZERO else None
