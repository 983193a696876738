"""Running the tape of one expression."""

from functools import partial

import numpy as np

from funtop.enclosure.base import Bounds
from funtop.enclosure.calls import own_bounds
from funtop.enclosure.forms import Forms, Pieces, Sweep
from funtop.enclosure.interval import evaluate
from funtop.enclosure.machine import CONSTANT, VARIABLE
from funtop.enclosure.quadratic.machine import Findings, run
from funtop.enclosure.quadratic.pieces import choose_sides, gather
from funtop.enclosure.quadratic.tape import NONE, has_rare_operations, record
from funtop.enclosure.rounding import check_processor
from funtop.function.derivative import partials
from funtop.function.expression import Expression
from funtop.runtime.arrays import Flags, Floats, Integers, middle
from funtop.runtime.prepared import remembered

_MOST_SIDES = 40  # enough for the paths from a few terms to the top of a tree of thousands
_SECONDS_PER_BOX, _SECONDS_PER_NODE, _SECONDS_PER_CALL = 3e-7, 1e-8, 1.5e-6


class FormProgram(Forms):
    def __init__(self, function: Expression) -> None:
        self.tape, self._calls = record(function)
        self._rare = has_rare_operations(self.tape) or None
        self.n_sides = min(self.tape.n_kinks, _MOST_SIDES)
        self.seconds_per_box = _SECONDS_PER_BOX + _SECONDS_PER_NODE * len(self.tape.code)
        self.seconds_per_box += _SECONDS_PER_CALL * len(self._calls.sites if self._calls else ())
        self._fold_constants()

    def sweep(
        self, boxes: Bounds, points: Bounds | None, sides: Integers, with_slopes: bool = True
    ) -> Sweep:
        ends, status = (*boxes, *(points or ())), None
        if any(end.shape != (len(sides), self.tape.n_axes) for end in ends):
            raise ValueError(f"boxes of the shape {boxes[0].shape} in {self.tape.n_axes} variables")
        if self._calls:
            anchors = points or (middle(*boxes),) * 2
            corners, status = self._calls.table(evaluate, own_bounds, boxes, anchors)
            corners = corners[: len(ends)]
        else:
            corners = np.empty((len(ends), self.tape.n_axes, len(sides)))
            for k, end in enumerate(ends):
                corners[k] = end.T
        found = self._run(corners, sides, with_slopes)
        status = found.status if status is None else np.maximum(found.status, status)
        pieces = partial(self._pieces, corners, found)
        return Sweep(found.values, status, found.at_points, found.slopes, found.sides, pieces)

    def _run(self, corners: Floats, sides: Integers, with_slopes: bool = True) -> Findings:
        check_processor()
        n_outputs = len(self.tape.outputs) if with_slopes else self.tape.n_components
        return run(self.tape, n_outputs, corners, sides, self._rare)

    def _pieces(self, corners: Floats, whole: Findings, stay_whole: Flags | None) -> Pieces:
        if self.tape.n_kinks and stay_whole is not None:
            whole.open_kinks[stay_whole, 0] = 0
        if not (self.tape.n_kinks and np.count_nonzero(whole.open_kinks[:, 0])):
            starts = np.arange(len(whole.status) + 1)
            return Pieces(starts, whole.at_points[0], whole.slopes, whole.forms)
        parts = self._run(*choose_sides(corners, whole.sides, whole.open_kinks))
        return gather(
            whole.open_kinks,
            *((each.at_points, each.slopes, each.forms) for each in (whole, parts)),
        )

    def _fold_constants(self) -> None:
        """Evaluate once what depends on no variable, such as 2*pi, unless it may be undefined."""
        code, varying = self.tape.code, {NONE: False}
        for row, (opcode, a, b, c, _) in enumerate(code.tolist()):
            varying[row] = opcode == VARIABLE or varying[a] or varying[b] or varying[c]
        rows = np.flatnonzero(~np.fromiter(varying.values(), bool)[1:] & (code[:, 0] != CONSTANT))
        if not len(rows):
            return
        fixed = self.tape._replace(outputs=rows, n_components=len(rows))
        check_processor()
        corners, sides = np.zeros((2, fixed.n_axes, 1)), np.zeros((1, self.n_sides), np.int16)
        found = run(fixed, len(rows), corners, sides, self._rare)
        if not found.status[0]:
            code[rows] = [CONSTANT, NONE, NONE, NONE, len(fixed.constants)]
            code[rows, 4] += np.arange(len(rows))
            constants = np.vstack([fixed.constants, found.values[:, 0].T])
            self.tape = self.tape._replace(constants=np.ascontiguousarray(constants))


program_of = remembered(FormProgram)


class LoneCall(Forms):
    """A primitive on the variables, or its negative. With nothing to cancel, it needs no tape."""

    has_pieces = False
    seconds_per_box = _SECONDS_PER_CALL

    def __init__(self, function: Expression) -> None:
        n = len(function.variables)
        orders = [tuple(int(i == axis) for i in range(n)) for axis in range(-1, n)]
        self._call, self._with_slopes = function, partials(function, tuple(orders))

    def sweep(self, boxes: Bounds, points: Bounds | None, sides: Integers) -> Sweep:
        *ends, status = evaluate(self._with_slopes, *boxes)
        values, slopes = (np.ascontiguousarray(x) for x in np.split(np.array(ends), [1], axis=2))
        there = np.array(evaluate(self._call, *points)[:2]) if points else np.zeros_like(values)

        def pieces(stay_whole: Flags | None) -> Pieces:
            return program_of(self._call).sweep(boxes, points, sides).pieces(stay_whole)

        return Sweep(values, status, there, slopes, sides, pieces)
