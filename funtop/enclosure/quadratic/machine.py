"""The register machine with an affine form beside each interval.

Each instruction is that of the interval machine, followed by the same operation on the forms.
"""

from typing import NamedTuple

import numpy as np

from funtop.enclosure import machine as op
from funtop.enclosure.intervals import absolute
from funtop.enclosure.machine import load, store, sweep
from funtop.enclosure.quadratic.forms import (
    ALPHA,
    BETA,
    DELTA,
    GAMMA,
    TERMS,
    TOTAL,
    combine,
    from_interval,
    kink_line,
    product_lines,
    secant_lines,
    square_lines,
    sum_lines,
)
from funtop.enclosure.quadratic.pruning import (
    LANES,
    MOST_OPEN_KINKS,
    SPARE_REGISTERS,
    empty_schedule,
    is_kink,
    plan,
    read_sides,
    write_sides,
)
from funtop.enclosure.quadratic.tape import NONE, QUIET_LOG, RECIPROCAL, VARYING_POW, Tape
from funtop.enclosure.rounding import least, most
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import helper, inlined, kernel, word

_END, _AT_LOWER, _AT_UPPER = range(SPARE_REGISTERS)


class Sweep(NamedTuple):
    """What one run finds on N boxes, for m components and k further outputs."""

    values: Floats
    """(2, N, m): lower and upper bounds of the components."""
    status: Integers
    at_points: Floats
    """(2, N, m): the same at a point of each box, if points were given."""
    slopes: Floats
    """(2, N, k)"""
    forms: Floats
    """(N, k, 3 + n): those of the slopes."""
    sides: Integers
    open_kinks: Integers
    """See `write_sides`."""


@kernel
def run(tape: Tape, n_outputs: int, corners: Floats, sides: Integers, rare: bool | None) -> Sweep:
    """`corners` is (2, n, N) for the ends of the boxes, or (4, n, N) with those of the points."""
    (_, n, n_boxes), m = corners.shape, tape.n_components
    found = Sweep(
        np.empty((2, n_boxes, m)),
        np.zeros(n_boxes, np.int8),
        np.empty((2, n_boxes, m)),
        np.empty((2, n_boxes, n_outputs - m)),
        np.empty((n_boxes, n_outputs - m, TERMS + n)),
        np.zeros(sides.shape, np.int16),
        np.zeros((n_boxes, 1 + MOST_OPEN_KINKS if tape.n_kinks else 1), np.int32),
    )
    schedule, may = empty_schedule(len(tape.code)), np.empty((tape.n_kinks, 2), np.int64)
    bounds, forms = np.empty((0, LANES)), np.empty((0, TERMS + n, LANES))
    lines, status = np.empty((TOTAL + 1, LANES)), np.empty(LANES, np.int64)
    for first in range(0, n_boxes, LANES):
        count = min(LANES, n_boxes - first)
        read_sides(sides, first, count, may)
        for on_points in range(len(corners) // 2):
            wanted = m if on_points else n_outputs
            n_steps, n_visited, n_registers = plan(tape, wanted, may, count, schedule)
            if n_registers > len(forms):
                bounds = np.empty((2 * n_registers, LANES))
                forms = np.empty((n_registers, TERMS + n, LANES))
            for step in range(n_steps - 1, -1, -1):
                node, to, a, b, c, lanes = _six(schedule.steps, step)
                opcode, number = tape.code[node, 0], tape.code[node, 4]
                if opcode == op.VARIABLE:
                    for lane in range(count):
                        ends = (
                            corners[2 * on_points, number, first + lane],
                            corners[2 * on_points + 1, number, first + lane],
                        )
                        store(bounds, to, lane, ends)
                elif opcode == op.CONSTANT:
                    constant = tape.constants[number, 0], tape.constants[number, 1]
                    for lane in range(count):
                        store(bounds, to, lane, constant)
                elif is_kink(opcode):
                    b, c = c if b == NONE else b, b if c == NONE else c
                    _kink(opcode, bounds, lines, count, (to, a, b, c), lanes, may[number])
                else:
                    b = number if opcode == op.POWN else b
                    _smooth(opcode, bounds, status, count, (to, a, b), not on_points, rare)
                    if not on_points and _may_be_undefined(opcode):
                        for lane in range(count):
                            worst = max(
                                found.status[first + lane], status[lane] * (lanes >> lane & 1)
                            )
                            found.status[first + lane] = worst
                if not on_points:
                    _form(opcode, number, bounds, forms, lines, status, count, (to, a, b, c))
            _deliver(
                tape, wanted, schedule.registers, bounds, forms, first, count, on_points, found
            )
            if tape.n_kinks and not on_points:
                write_sides(
                    tape,
                    may,
                    count,
                    schedule,
                    n_visited,
                    found.sides[first:],
                    found.open_kinks[first:],
                )
    return found


@inlined
def _six(rows: Integers, k: int) -> tuple[int, int, int, int, int, int]:
    return rows[k, 0], rows[k, 1], rows[k, 2], rows[k, 3], rows[k, 4], rows[k, 5]


@inlined
def _may_be_undefined(opcode: int) -> bool:
    return opcode in (op.SQRT, op.LOG, op.POW, op.TAN, op.ASIN, op.ACOS, RECIPROCAL, VARYING_POW)


@inlined
def _has_secant(opcode: int) -> bool:
    return opcode == op.POWN or op.SQRT <= opcode < VARYING_POW


@helper
def _smooth(
    opcode: int,
    bounds: Floats,
    status: Integers,
    count: int,
    operands: tuple[int, int, int],
    with_ends: bool,
    rare: bool | None,
) -> None:
    """The interval operation and its status, and for a secant its values at the two ends."""
    to, a, b = operands
    plain = op.LOG if opcode == QUIET_LOG else op.POW if opcode == VARYING_POW else opcode
    for turn in range(0 if with_ends and _has_secant(opcode) else 2, 3):
        target, x = to, a
        if turn < 2:
            target, x = _AT_LOWER + turn, _END
            for lane in range(count):
                end = bounds[2 * a + turn, lane]
                store(bounds, _END, lane, (end, end))
        elif opcode > op.SQUARE:
            for lane in range(count):
                status[lane] = 0
        x, y = (b, x) if opcode == RECIPROCAL else (x, b)
        sweep(
            op.DIV if opcode == RECIPROCAL else plain,
            bounds,
            status,
            count,
            (target, x, y, 0),
            rare,
        )


@helper
def _kink(
    opcode: int,
    bounds: Floats,
    lines: Floats,
    count: int,
    operands: tuple[int, int, int, int],
    lanes: int,
    may: Integers,
) -> None:
    """Decide the kink on the lanes that need it, if its switch allows, and find its line."""
    to, switch, x, y = operands
    if switch != NONE:
        positive = negative = 0
        for lane in range(count):
            positive |= word(bounds[2 * switch, lane] > 0) << lane
            negative |= word(bounds[2 * switch + 1, lane] < 0) << lane
        undecided = lanes & may[0] & may[1]
        may[0], may[1] = may[0] & ~(negative & undecided), may[1] & ~(positive & undecided)
    switch, may_be_positive, may_be_negative = x if switch == NONE else switch, may[0], may[1]
    for lane in range(count):
        s, p, q = load(bounds, switch, lane), load(bounds, x, lane), load(bounds, y, lane)
        lower = most(p[0], q[0]) if opcode == op.MAX else least(p[0], q[0])
        upper = least(p[1], q[1]) if opcode == op.MIN else most(p[1], q[1])
        ends, line = absolute(s) if opcode == op.ABS else (lower, upper), kink_line(opcode, s)
        if not may_be_negative >> lane & 1:
            ends, line = p, (1.0, 0.0, 0.0, 0.0)
        elif not may_be_positive >> lane & 1:
            ends, line = q, (0.0, 1.0, 0.0, 0.0)
        store(bounds, to, lane, ends)
        lines[ALPHA, lane], lines[BETA, lane], lines[GAMMA, lane], lines[DELTA, lane] = line


@helper
def _form(
    opcode: int,
    number: int,
    bounds: Floats,
    forms: Floats,
    lines: Floats,
    status: Integers,
    count: int,
    operands: tuple[int, int, int, int],
) -> None:
    to, x, b, c = operands
    y = x
    if opcode in (op.VARIABLE, op.CONSTANT):
        from_interval(bounds, forms, count, to, number if opcode == op.VARIABLE else NONE)
        return
    if is_kink(opcode):
        x, y = b, c
    elif opcode in (op.ADD, op.SUB):
        y = b
        sum_lines(lines, count, 1.0, 1.0 if opcode == op.ADD else -1.0)
    elif opcode in (op.NEG, VARYING_POW):
        x = y = x if opcode == op.NEG else c
        sum_lines(lines, count, -1.0 if opcode == op.NEG else 1.0, 0.0)
    elif opcode in (op.MUL, op.DIV):
        y = b if opcode == op.MUL else c
        product_lines(bounds, lines, count, x, y)
    elif opcode == op.SQUARE:
        square_lines(bounds, lines, count, x)
    else:
        exponent = load(bounds, b, 0) if opcode == op.POW else (float(number), float(number))
        secant_lines(opcode, exponent, bounds, lines, status, count, (x, to, _AT_LOWER, _AT_UPPER))
    combine(bounds, forms, lines, count, to, x, y)


@helper
def _deliver(
    tape: Tape,
    n_outputs: int,
    registers: Integers,
    bounds: Floats,
    forms: Floats,
    first: int,
    count: int,
    on_points: int,
    found: Sweep,
) -> None:
    for output in range(n_outputs):
        register, column = registers[tape.outputs[output]], output - tape.n_components
        ends = found.slopes if column >= 0 else found.at_points if on_points else found.values
        for side in range(2):
            for lane in range(count):
                ends[side, first + lane, column if column >= 0 else output] = bounds[
                    2 * register + side, lane
                ]
        for row in range(forms.shape[1] if column >= 0 else 0):
            for lane in range(count):
                found.forms[first + lane, column, row] = forms[register, row, lane]
