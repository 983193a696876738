"""An expression and its slopes as the instructions of the machine for affine forms."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from funtop.enclosure import machine as op
from funtop.enclosure.calls import Calls, Site
from funtop.enclosure.elementary import PI, Interval
from funtop.enclosure.program import opcode_of
from funtop.enclosure.rounding import rational_bounds
from funtop.function.builder import Builder
from funtop.function.derivative import with_gradient
from funtop.function.expression import Expression, extract
from funtop.function.node import Call, Node
from funtop.runtime.arrays import Floats, Integers

RECIPROCAL, QUIET_LOG, VARYING_POW, NARROWED = range(len(op.OPCODES), len(op.OPCODES) + 4)
NONE = -1

_LONG_CHAIN = 8


class Tape(NamedTuple):
    code: Integers
    """A row per node: the opcode, three earlier rows or `NONE`, and a number.

    The number is an axis, a row of `constants`, an exponent, or that of a kink. A kink reads a
    switch, what it is where that is positive, and what it is where that is negative. The third
    operand of a quotient is the reciprocal of its divisor, and that of x^y is exp(y log x).
    `NARROWED` is the sum of two operands, with the form of a third that has the same values.
    """
    constants: Floats
    outputs: Integers
    """The components, and then their slopes."""
    n_components: int
    n_kinks: int
    n_axes: int
    """Further variables hold the bounds of calls."""


def record(function: Expression) -> tuple[Tape, Calls | None]:
    nodes, values, slopes = with_gradient(_balanced(function))
    outputs, calls, sites = values + slopes, None, {}
    if function.primitives:
        calls = Calls(extract(function.variables, nodes, outputs), with_anchors=True)
        nodes, outputs = calls.graph.nodes, calls.outputs
        sites = {s.columns[(0,) * len(s.operands)]: s for s in calls.sites if s.anchor}
    recorder = _Recorder()
    rows: list[int] = []
    for node in nodes:
        rows.append(recorder.add(node, [rows[k] for k in node.operands]))
        if node.operation == "variable" and (site := sites.get(node.parameter)):
            rows[-1] = recorder.by_mean_value(rows[-1], site, [rows[k] for k in site.operands])
    tape = Tape(
        np.array(list(recorder.rows), np.int64),
        np.array(recorder.constants, np.float64),
        np.array([rows[k] for k in outputs], np.int64),
        len(values),
        len(recorder.kinks),
        len(function.variables),
    )
    return tape, calls


def has_rare_operations(tape: Tape) -> bool:
    opcodes = tape.code[:, 0]
    return bool(
        ((opcodes >= op.FIRST_RARE) & (opcodes < RECIPROCAL) | (opcodes == VARYING_POW)).any()
    )


class _Recorder:
    def __init__(self) -> None:
        self.rows: dict[tuple[int, ...], int] = {}
        self.constants: list[Interval] = []
        self.kinks: dict[int, int] = {}  # by the row of the switch
        self.varying: set[int] = set()
        self.one = self.constant((1.0, 1.0))

    def emit(
        self, opcode: int, a: int = NONE, b: int = NONE, c: int = NONE, number: int = 0
    ) -> int:
        row = self.rows.setdefault((opcode, a, b, c, number), len(self.rows))
        if (
            opcode == op.VARIABLE
            or op.ABS <= opcode <= op.BRANCH
            or not self.varying.isdisjoint((a, b, c))
        ):
            self.varying.add(row)
        return row

    def constant(self, bounds: Interval) -> int:
        self.constants.append(bounds)
        return self.emit(op.CONSTANT, number=len(self.constants) - 1)

    def kink(self, opcode: int, switch: int, positive: int, negative: int) -> int:
        number = self.kinks.setdefault(switch, len(self.kinks))
        return self.emit(opcode, switch, positive, negative, number)

    def by_mean_value(self, value: int, site: Site, arguments: list[int]) -> int:
        """A call P(u) gets the form of P(c) + Σ slopes · (u - c), for u = c at a point."""
        emit, call = self.emit, Call(site.primitive, (0,) * len(arguments))
        *places, total = (emit(op.VARIABLE, number=column) for column in site.anchor)
        for position, (u, c) in enumerate(zip(arguments, places, strict=True)):
            slope = emit(op.VARIABLE, number=site.columns[call.differentiated(position).order])
            total = emit(op.ADD, total, emit(op.MUL, slope, emit(op.SUB, u, c)))
        return emit(NARROWED, value, self.constant((0.0, 0.0)), total)

    def add(self, node: Node, operands: list[int]) -> int:
        name, _, parameter = node
        if name in ("constant", "pi"):
            return self.constant(PI if name == "pi" else rational_bounds(parameter))
        opcode, emit = opcode_of(name), self.emit
        a, b, c = (*operands, NONE, NONE, NONE)[:3]
        if name in ("variable", "pown"):
            is_square = name == "pown" and parameter == 2
            return emit(op.SQUARE, a) if is_square else emit(opcode, a, number=int(parameter))
        if name == "abs":
            return self.kink(opcode, a, a, emit(op.NEG, a))
        if name in ("min", "max"):
            return self.kink(opcode, emit(op.SUB, a, b), *((a, b) if name == "max" else (b, a)))
        if name == "branch":
            return self.kink(opcode, a, b, c)
        if name == "div":
            reciprocal = emit(RECIPROCAL, b, self.one)
            return reciprocal if a == self.one else emit(opcode, a, b, reciprocal)
        if name == "pow" and b in self.varying:
            return emit(VARYING_POW, a, b, emit(op.EXP, emit(op.MUL, b, emit(QUIET_LOG, a))))
        return emit(opcode, a, b)


def _balanced(function: Expression) -> Expression:
    """Long chains of min or of max as trees, so that few kinks lie between a term and the top."""
    nodes = function.nodes
    if sum(node.operation in ("min", "max") for node in nodes) < _LONG_CHAIN:
        return function
    uses = Counter([*function.outputs, *(k for node in nodes for k in node.operands)])
    links = {
        k
        for node in nodes
        if node.operation in ("min", "max")
        for k in node.operands
        if nodes[k].operation == node.operation and uses[k] == 1
    }
    graph = Builder()
    terms: dict[int, list[int]] = {}  # one copy per node, or all the terms of a link
    for index, (operation, operands, parameter) in enumerate(nodes):
        parts = terms.pop(operands[0]) if operands and operands[0] in links else []
        parts += [part for k in operands[bool(parts) :] for part in terms[k]]
        if operation not in ("min", "max"):
            parts = [graph.add(Node(operation, tuple(parts), parameter))]
        while index not in links and len(parts) > 1:
            pairs = zip(parts[::2], parts[1::2], strict=False)
            parts = [
                *(graph.add(Node(operation, pair)) for pair in pairs),
                *parts[len(parts) & ~1 :],
            ]
        terms[index] = parts
    outputs = tuple(terms[k][0] for k in function.outputs)
    return Expression(function.variables, tuple(graph.nodes), outputs)
