"""The register machine with an affine form beside each interval.

Each instruction is that of the interval machine, followed by the same operation on the forms.
"""

from typing import NamedTuple

import numpy as np

from funtop.enclosure import machine as op
from funtop.enclosure.intervals import mul, sub
from funtop.enclosure.machine import load, sweep
from funtop.enclosure.quadratic.forms import (
    TERMS,
    bend,
    combine,
    copy_decided,
    intervals,
    kink_line,
    product_line,
    put_intervals,
    secant_line,
    sizes,
    square_line,
    start_form,
    sum_line,
)
from funtop.enclosure.quadratic.pruning import (
    LANES,
    MOST_OPEN_KINKS,
    SPARE_REGISTERS,
    Schedule,
    is_kink,
    plan,
    read_sides,
    write_sides,
)
from funtop.enclosure.quadratic.tape import NARROWED, NONE, QUIET_LOG, RECIPROCAL, VARYING_POW, Tape
from funtop.enclosure.rounding import INF
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import helper, keep_loops_plain, kernel, spliced, word
from funtop.runtime.vectors import WIDTH, bits_of, greater, lesser, mask_of, read, where, write

_END, _AT_LOWER, _AT_UPPER = range(SPARE_REGISTERS)
_MAY_BE_UNDEFINED = sum(
    1 << opcode
    for opcode in (op.SQRT, op.LOG, op.POW, op.TAN, op.ASIN, op.ACOS, RECIPROCAL, VARYING_POW)
) | (1 << op.XLOGX)
_HAS_SECANT = sum(
    1 << opcode for opcode in {op.POWN, *range(op.SQRT, VARYING_POW)} - {op.STEEP_MUL}
)


class Findings(NamedTuple):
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
def run(
    tape: Tape, n_outputs: int, corners: Floats, sides: Integers, rare: bool | None
) -> Findings:
    """`corners` is (2, variables, N) for the ends of the boxes, or has the points' too."""
    keep_loops_plain()
    n, n_boxes, m = tape.n_axes, corners.shape[2], tape.n_components
    found = Findings(
        np.empty((2, n_boxes, m)),
        np.zeros(n_boxes, np.int8),
        np.zeros((2, n_boxes, m)),
        np.empty((2, n_boxes, n_outputs - m)),
        np.empty((n_boxes, n_outputs - m, TERMS + n)),
        np.zeros(sides.shape, np.int16),
        np.zeros((n_boxes, 1 + MOST_OPEN_KINKS if tape.n_kinks else 1), np.int32),
    )
    rows, may = (
        np.zeros((6, len(tape.code) + LANES), np.int64),
        np.empty((tape.n_kinks, 2), np.int64),
    )
    steps = np.empty((len(tape.code), 6), np.int64)
    schedule = Schedule(steps, rows[0], rows[1], rows[2], rows[3], rows[4], rows[5])
    bounds, forms = np.empty((0, LANES)), np.empty((0, TERMS + n, LANES))
    status = np.empty(LANES, np.int64)
    for first in range(0, n_boxes, LANES):
        count = min(LANES, n_boxes - first)
        read_sides(sides, first, count, may)
        for on_points in range(len(corners) // 2):
            wanted = m if on_points else n_outputs
            n_steps, n_visited, n_registers = plan(tape, wanted, may, count, schedule)
            if n_registers > len(forms):
                bounds, forms = (
                    np.empty((2 * n_registers, LANES)),
                    np.empty((n_registers, TERMS + n, LANES)),
                )
            for step in range(n_steps - 1, -1, -1):
                opcode, number = tape.code[steps[step, 0], 0], tape.code[steps[step, 0], 4]
                to, a, b, c = steps[step, 1], steps[step, 2], steps[step, 3], steps[step, 4]
                lanes = steps[step, 5]
                if opcode <= op.CONSTANT:
                    _enter(
                        opcode, number, tape.constants, corners, on_points, first, count, bounds, to
                    )
                elif is_kink(opcode):
                    b, c = c if b == NONE else b, b if c == NONE else c
                    _kink(opcode, number, bounds, may, count, (to, a, b, c), lanes)
                else:
                    b = number if opcode == op.POWN else b
                    _smooth(opcode, bounds, status, count, to, a, b, not on_points, rare)
                if on_points:
                    continue
                undefined = word(0)
                for lane in range(
                    count if _MAY_BE_UNDEFINED >> opcode & 1 or opcode == QUIET_LOG else 0
                ):
                    undefined |= word(status[lane] != 0) << lane
                    if lanes >> lane & 1 and opcode != QUIET_LOG:
                        found.status[first + lane] = max(found.status[first + lane], status[lane])
                _form(opcode, number, bounds, forms, may, undefined, count, (to, a, b, c))
            _deliver(
                tape, wanted, schedule.registers, bounds, forms, first, count, on_points, found
            )
            if tape.n_kinks and not on_points:
                listed = found.sides[first:], found.open_kinks[first:]
                write_sides(tape, may, count, schedule, n_visited, *listed)
    return found


@helper
def _enter(
    opcode: int,
    number: int,
    constants: Floats,
    corners: Floats,
    on_points: int,
    first: int,
    count: int,
    bounds: Floats,
    to: int,
) -> None:
    keep_loops_plain()
    for side in range(2):
        if opcode == op.VARIABLE:
            for lane in range(count):
                bounds[2 * to + side, lane] = corners[2 * on_points + side, number, first + lane]
        else:
            for lane in range(0, count, WIDTH):
                write(bounds, (2 * to + side, lane), constants[number, side])


@spliced
def _smooth(
    opcode: int,
    bounds: Floats,
    status: Integers,
    count: int,
    to: int,
    a: int,
    b: int,
    with_ends: bool,
    rare: bool | None,
) -> None:
    """The interval operation and its status, after its values at the two ends for a secant."""
    plain = op.LOG if opcode == QUIET_LOG else op.POW if opcode == VARYING_POW else opcode
    plain = op.ADD if opcode == NARROWED else plain
    for turn in range(0 if with_ends and _HAS_SECANT >> opcode & 1 else 2, 3):
        target, x, y = to, a, b
        if turn < 2:
            target, x = _AT_LOWER + turn, _END
            for lane in range(0, count, WIDTH):
                end = read(bounds, (2 * a + turn, lane))
                put_intervals(bounds, word(_END), lane, (end, end))
        elif opcode >= op.SQRT:
            for lane in range(count):
                status[lane] = 0
        if opcode == RECIPROCAL:
            plain, x, y = op.DIV, y, x
        sweep(plain, bounds, status, count, target, x, y, y, rare)


@helper
def _kink(
    opcode: int,
    k: int,
    bounds: Floats,
    may: Integers,
    count: int,
    operands: tuple[int, int, int, int],
    lanes: int,
) -> None:
    """Decide the kink on the lanes that need it, if its switch allows, and find its interval."""
    to, switch, x, y = operands
    undecided, switch = lanes & may[k, 0] & may[k, 1], x if switch == NONE else switch
    for lane in range(0, count, WIDTH):
        s, p, q = (
            intervals(bounds, switch, lane),
            intervals(bounds, x, lane),
            intervals(bounds, y, lane),
        )
        may[k, 0] &= ~(bits_of(s[1] < 0.0) << lane & undecided)
        may[k, 1] &= ~(bits_of(s[0] > 0.0) << lane & undecided)
        lower = greater(p[0], q[0]) if opcode == op.MAX else lesser(p[0], q[0])
        upper = lesser(p[1], q[1]) if opcode == op.MIN else greater(p[1], q[1])
        lower, upper = sizes(s) if opcode == op.ABS else (lower, upper)
        positive, negative = mask_of(may[k, 0] >> lane), mask_of(may[k, 1] >> lane)
        lower = where(negative, where(positive, lower, q[0]), p[0])
        upper = where(negative, where(positive, upper, q[1]), p[1])
        put_intervals(bounds, to, lane, (lower, upper))


@helper
def _form(
    opcode: int,
    number: int,
    bounds: Floats,
    forms: Floats,
    may: Integers,
    undefined: int,
    count: int,
    operands: tuple[int, int, int, int],
) -> None:
    """`undefined` has the lanes on which the operation may leave its domain."""
    keep_loops_plain()
    to, a, b, c = operands
    if opcode <= op.CONSTANT:
        is_axis = opcode == op.VARIABLE and TERMS + number < forms.shape[1]
        for lane in range(0, count, WIDTH):
            start_form(bounds, forms, to, lane, number if is_axis else NONE)
    elif op.ADD <= opcode <= op.SUB or opcode == op.NEG or opcode >= VARYING_POW:
        x = c if opcode >= VARYING_POW else a
        beta = 1.0 if opcode == op.ADD else -1.0 if opcode == op.SUB else 0.0
        line = sum_line(-1.0 if opcode == op.NEG else 1.0, beta)
        for lane in range(0, count, WIDTH):
            combine(bounds, forms, to, x, b if beta else x, lane, line)
    elif op.MUL <= opcode <= op.DIV or opcode == op.STEEP_MUL:
        y = c if opcode == op.DIV else b
        for lane in range(0, count, WIDTH):
            line = product_line(intervals(bounds, a, lane), intervals(bounds, y, lane))
            combine(bounds, forms, to, a, y, lane, line)
    elif opcode == op.SQUARE:
        for lane in range(0, count, WIDTH):
            combine(bounds, forms, to, a, a, lane, square_line(intervals(bounds, a, lane)))
    elif is_kink(opcode):
        for lane in range(0, count, WIDTH):
            combine(
                bounds,
                forms,
                to,
                b,
                c,
                lane,
                kink_line(opcode, intervals(bounds, b if a == NONE else a, lane)),
            )
            copy_decided(
                bounds, forms, to, b, c, lane, may[number, 0] >> lane, may[number, 1] >> lane
            )
    else:
        p = load(bounds, b, word(0)) if opcode == op.POW else (float(number), float(number))
        power = mul(p, sub(p, (1.0, 1.0)))
        for lane in range(0, count, WIDTH):
            ends = (
                intervals(bounds, word(_AT_LOWER), lane),
                intervals(bounds, word(_AT_UPPER), lane),
            )
            span = intervals(bounds, a, lane)
            bends = bend(opcode, power, span, intervals(bounds, to, lane))
            alpha, zero, gamma, delta = secant_line(span, ends[0], ends[1], bends)
            line = alpha, zero, gamma, where(mask_of(undefined >> lane), INF, delta)
            combine(bounds, forms, to, a, a, lane, line)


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
    found: Findings,
) -> None:
    keep_loops_plain()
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
