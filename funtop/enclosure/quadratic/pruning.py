"""Leaving out what the decided kinks drop.

A block has up to 64 boxes, its *lanes*, and a set of lanes is the bits of one integer. `may[k]` has
the lanes on which the switch of kink k may be positive, and those on which it may be negative.
Between calls, a box keeps its *sides*: a list of k + 1 or -(k + 1) per decided kink, padded with 0.
"""

from typing import NamedTuple

from funtop.enclosure.machine import ABS, BRANCH
from funtop.enclosure.quadratic.tape import NONE, Tape
from funtop.runtime.arrays import Integers
from funtop.runtime.jit import helper, inlined, keep_loops_plain, word

LANES = 64
SPARE_REGISTERS = 3
MOST_OPEN_KINKS = 4
_MOST_NUMBERED = 2**15 - 2  # sides are int16


class Schedule(NamedTuple):
    """The instructions that a block needs, and the room to find them in."""

    steps: Integers
    """From the last to the first: a node, its register, those of its operands, and its lanes."""
    visited: Integers
    """The nodes needed, also those that need no instruction."""
    lanes: Integers
    """Per node, the lanes that need it. All 0 between uses."""
    registers: Integers
    """Per node. Only those of the outputs stay valid."""
    free: Integers
    listed: Integers
    """Per kink, the lanes whose lists have it."""
    filled: Integers
    """Per lane, the length of its list."""


@inlined
def is_kink(opcode: int) -> bool:
    return ABS <= opcode <= BRANCH


@inlined
def _all(count: int) -> int:
    return -1 if count == LANES else (1 << count) - 1


@helper
def read_sides(sides: Integers, first: int, count: int, may: Integers) -> None:
    keep_loops_plain()
    for k in range(len(may)):
        may[k, 0] = may[k, 1] = -1
    for lane in range(count):
        for j in range(sides.shape[1]):
            side = sides[first + lane, j]
            if side:
                may[abs(side) - 1, word(side > 0)] &= ~(1 << lane)


@inlined
def _needs(tape: Tape, may: Integers, node: int, lanes: int) -> tuple[int, int, int]:
    """The lanes on which a node needs each of its operands."""
    if not is_kink(tape.code[node, 0]):
        return lanes, lanes, lanes
    positive, negative = may[tape.code[node, 4], 0], may[tape.code[node, 4], 1]
    return lanes & positive & negative, lanes & positive, lanes & negative


@helper
def plan(
    tape: Tape, n_outputs: int, may: Integers, count: int, schedule: Schedule
) -> tuple[int, int, int]:
    """Walk back from the outputs. Returns how many steps, visited nodes and registers there are.

    A node gets its register at its last use, and frees it where it is computed.
    """
    keep_loops_plain()
    steps, visited, lanes, registers, free, _, _ = schedule
    n_steps = n_visited = n_free = 0
    n_registers = SPARE_REGISTERS
    for node in tape.outputs[:n_outputs]:
        if not lanes[node]:
            lanes[node], registers[node] = _all(count), n_registers
            n_registers += 1
    for node in range(len(tape.code) - 1, -1, -1):
        wanted = lanes[node]
        if not wanted:
            continue
        lanes[node], visited[n_visited], n_visited = 0, node, n_visited + 1
        needs = _needs(tape, may, node, wanted)
        if is_kink(tape.code[node, 0]) and not (needs[1] and needs[2]):
            only = tape.code[node, 2 if needs[1] else 3]
            if not lanes[only]:  # its last use, so it can be computed in this register
                lanes[only], registers[only] = wanted, registers[node]
                continue
        steps[n_steps, 0], steps[n_steps, 1], steps[n_steps, 5] = node, registers[node], wanted
        for j in range(3):
            operand, steps[n_steps, 2 + j] = tape.code[node, 1 + j], NONE
            if operand != NONE and needs[j]:
                if not lanes[operand]:
                    registers[operand] = free[n_free - 1] if n_free else n_registers
                    n_registers, n_free = n_registers + (n_free == 0), max(n_free - 1, 0)
                lanes[operand] |= needs[j]
                steps[n_steps, 2 + j] = registers[operand]
        free[n_free], n_free, n_steps = registers[node], n_free + 1, n_steps + 1
    return n_steps, n_visited, n_registers


@helper
def write_sides(
    tape: Tape,
    may: Integers,
    count: int,
    schedule: Schedule,
    n_visited: int,
    sides: Integers,
    open_kinks: Integers,
) -> None:
    """List per lane the kinks that still reach a component, those nearest to it first.

    A row of `open_kinks` starts with their count, which may exceed the room for them. A decided
    kink for which there is no room is simply decided again next time.
    """
    keep_loops_plain()
    lanes, listed, filled = schedule.lanes, schedule.listed, schedule.filled
    for k in range(len(may)):
        listed[k] = 0
    for lane in range(count):
        filled[lane] = 0
    for node in tape.outputs[: tape.n_components]:
        lanes[node] = _all(count)
    for node in schedule.visited[:n_visited]:
        wanted = lanes[node]
        if not wanted:
            continue
        lanes[node], needs = 0, _needs(tape, may, node, wanted)
        for j in range(3):
            if tape.code[node, 1 + j] != NONE:
                lanes[tape.code[node, 1 + j]] |= needs[j]
        if not is_kink(tape.code[node, 0]):
            continue
        k = tape.code[node, 4]
        fresh, listed[k] = wanted & ~listed[k], listed[k] | wanted
        for lane in range(count):
            if not fresh >> lane & 1:
                continue
            if needs[0] >> lane & 1:
                open_kinks[lane, 0] += 1 if k < _MOST_NUMBERED else MOST_OPEN_KINKS + 1
                if open_kinks[lane, 0] <= MOST_OPEN_KINKS:
                    open_kinks[lane, open_kinks[lane, 0]] = k + 1
            elif filled[lane] < sides.shape[1] and k < _MOST_NUMBERED:
                sides[lane, filled[lane]] = k + 1 if needs[1] >> lane & 1 else -(k + 1)
                filled[lane] += 1
