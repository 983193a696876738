"""A register machine for interval arithmetic.

A program is data, so a new formula compiles nothing. Each instruction sweeps over a block of boxes
that fits in the cache, in a loop that vectorises. Register r is rows 2r and 2r + 1 of one array:
the lower and the upper ends for each box of the block.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from funtop.enclosure import intervals, special
from funtop.enclosure.base import Ranges
from funtop.enclosure.elementary import Interval
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import helper, inlined, kernel, spliced

OPCODES = (
    *("variable", "constant", "output", "add", "sub", "mul", "div", "neg", "square", "pown"),
    *("abs", "min", "max", "branch", "sqrt", "exp", "log", "sin", "cos"),
    *("pow", "tan", "atan", "asin", "acos", "sinh", "cosh", "tanh"),
    *("xlogx", "log_from_zero", "steep_mul", "sinc", "sinc_slope", "asinh", "cbrt", "softplus"),
)
VARIABLE, CONSTANT, OUTPUT, ADD, SUB, MUL, DIV, NEG, SQUARE, POWN = range(10)
ABS, MIN, MAX, BRANCH, SQRT, EXP, LOG, SIN, COS = range(10, 19)
POW, TAN, ATAN, ASIN, ACOS, SINH, COSH, TANH = range(19, 27)
XLOGX, LOG_FROM_ZERO, STEEP_MUL, SINC, SINC_SLOPE, ASINH, CBRT, SOFTPLUS = range(27, 35)
FIRST_RARE = POW


@inlined
def load(registers: Floats, register: int, box: int) -> Interval:
    return registers[2 * register, box], registers[2 * register + 1, box]


@inlined
def store(registers: Floats, register: int, box: int, x: Interval) -> None:
    registers[2 * register, box], registers[2 * register + 1, box] = x


def _sweep(operation: Callable[..., Any], arity: int = 1, checked: bool = False) -> Any:
    """The loop that applies an operation to every box of a block."""

    def loop(registers: Floats, status: Integers, count: int, to: int, a: int, b: int) -> None:
        for box in range(count):
            if arity == 1:
                result = operation(load(registers, a, box))
            else:
                result = operation(load(registers, a, box), load(registers, b, box))
            if checked:
                store(registers, to, box, result[0])
                status[box] = max(status[box], result[1])
            else:
                store(registers, to, box, result)

    loop.__qualname__ = f"sweep_{operation.__name__}"  # compiled symbols must differ
    return inlined(loop)


_add, _sub, _mul = _sweep(intervals.add, 2), _sweep(intervals.sub, 2), _sweep(intervals.mul, 2)
_min, _max = _sweep(intervals.minimum, 2), _sweep(intervals.maximum, 2)
_div, _pow = _sweep(intervals.div, 2, checked=True), _sweep(intervals.power, 2, checked=True)
_neg, _abs, _square = _sweep(intervals.neg), _sweep(intervals.absolute), _sweep(intervals.square)
_sqrt, _log = _sweep(intervals.sqrt, checked=True), _sweep(intervals.log, checked=True)
_exp, _sin, _cos = _sweep(intervals.exp), _sweep(intervals.sin), _sweep(intervals.cos)
_tan, _atan = _sweep(intervals.tan, checked=True), _sweep(intervals.atan)
_asin, _acos = _sweep(intervals.asin, checked=True), _sweep(intervals.acos, checked=True)
_sinh, _cosh, _tanh = _sweep(intervals.sinh), _sweep(intervals.cosh), _sweep(intervals.tanh)
_xlogx, _log_from_zero = _sweep(special.xlogx, checked=True), _sweep(intervals.log_from_zero)
_sinc, _sinc_slope = _sweep(special.sinc), _sweep(special.sinc_slope)
_asinh, _cbrt, _softplus = _sweep(special.asinh), _sweep(special.cbrt), _sweep(special.softplus)
_steep_mul = _sweep(special.steep_mul, 2)


@helper
def _common(
    opcode: int, registers: Floats, status: Integers, count: int, to: int, a: int, b: int, c: int
) -> None:
    operands = (registers, status, count, to, a, b)
    if opcode == ADD:
        _add(*operands)
    elif opcode == SUB:
        _sub(*operands)
    elif opcode == MUL:
        _mul(*operands)
    elif opcode == DIV:
        _div(*operands)
    elif opcode == NEG:
        _neg(*operands)
    elif opcode == SQUARE:
        _square(*operands)
    elif opcode == ABS:
        _abs(*operands)
    elif opcode == MIN:
        _min(*operands)
    elif opcode == MAX:
        _max(*operands)
    elif opcode == SQRT:
        _sqrt(*operands)
    elif opcode == EXP:
        _exp(*operands)
    elif opcode == LOG:
        _log(*operands)
    elif opcode == SIN:
        _sin(*operands)
    elif opcode == COS:
        _cos(*operands)
    elif opcode == POWN:
        for box in range(count):
            store(registers, to, box, intervals.pown(load(registers, a, box), b))
    elif opcode == BRANCH:
        for box in range(count):
            x, y = load(registers, b, box), load(registers, c, box)
            store(registers, to, box, intervals.branch(load(registers, a, box), x, y))


@helper
def _rare(
    opcode: int, registers: Floats, status: Integers, count: int, to: int, a: int, b: int
) -> None:
    operands = (registers, status, count, to, a, b)
    if opcode == POW:
        _pow(*operands)
    elif opcode == TAN:
        _tan(*operands)
    elif opcode == ATAN:
        _atan(*operands)
    elif opcode == ASIN:
        _asin(*operands)
    elif opcode == ACOS:
        _acos(*operands)
    elif opcode == SINH:
        _sinh(*operands)
    elif opcode == COSH:
        _cosh(*operands)
    elif opcode == TANH:
        _tanh(*operands)
    elif opcode == XLOGX:
        _xlogx(*operands)
    elif opcode == LOG_FROM_ZERO:
        _log_from_zero(*operands)
    elif opcode == STEEP_MUL:
        _steep_mul(*operands)
    elif opcode == SINC:
        _sinc(*operands)
    elif opcode == SINC_SLOPE:
        _sinc_slope(*operands)
    elif opcode == ASINH:
        _asinh(*operands)
    elif opcode == CBRT:
        _cbrt(*operands)
    elif opcode == SOFTPLUS:
        _softplus(*operands)


@spliced
def sweep(
    opcode: int,
    registers: Floats,
    status: Integers,
    count: int,
    to: int,
    a: int,
    b: int,
    c: int,
    rare: bool | None,
) -> None:
    """One operation on a block."""
    if opcode < FIRST_RARE:
        _common(opcode, registers, status, count, to, a, b, c)
    elif rare is not None:
        _rare(opcode, registers, status, count, to, a, b)


@kernel
def run(
    code: Integers,
    constants: Floats,
    registers: Floats,
    boxes: tuple[Floats, Floats],
    ranges: Ranges,
    part: tuple[int, int],
    rare: bool | None,
) -> None:
    """Fill a part of `ranges` for the `boxes`, whose corners have the shape (n, N).

    A row of `code` is an opcode, a target register and three operands.
    With None for `rare`, Numba compiles a machine without the rare operations, in half the time.
    """
    block = registers.shape[1]
    status = np.empty(block, np.int64)
    for start in range(part[0], part[1], block):
        first, count = max(start, 0), min(block, part[1] - start)  # max spares a test for k < 0
        for box in range(count):
            status[box] = 0
        for line in range(len(code)):
            opcode, to, a, b = code[line, 0], code[line, 1], code[line, 2], code[line, 3]
            if opcode == VARIABLE:
                for box in range(count):
                    store(registers, to, box, (boxes[0][a, first + box], boxes[1][a, first + box]))
            elif opcode == CONSTANT:
                constant = constants[a, 0], constants[a, 1]
                for box in range(count):
                    store(registers, to, box, constant)
            elif opcode == OUTPUT:
                for box in range(count):
                    ranges.lower[first + box, to], ranges.upper[first + box, to] = load(
                        registers, a, box
                    )
            else:
                sweep(opcode, registers, status, count, to, a, b, code[line, 4], rare)
        for box in range(count):
            ranges.status[first + box] = status[box]
