"""Running the tape of one expression."""

from functools import lru_cache

import numpy as np

from funtop.enclosure.machine import CONSTANT, VARIABLE
from funtop.enclosure.quadratic.machine import Sweep, run
from funtop.enclosure.quadratic.pieces import Pieces, choose_sides, gather
from funtop.enclosure.quadratic.tape import NONE, Tape, has_rare_operations, record
from funtop.enclosure.rounding import check_processor
from funtop.function.expression import Expression
from funtop.runtime.arrays import Floats, Integers

_MOST_SIDES = 40  # enough for the paths from a few terms to the top of a tree of thousands


class FormProgram:
    def __init__(self, function: Expression) -> None:
        self._n = len(function.variables)
        self.tape = record(function)
        self._rare = has_rare_operations(self.tape) or None
        self._fold_constants()

    def no_sides(self, n_boxes: int) -> Integers:
        """The sides of boxes on which nothing has been decided."""
        return np.zeros((n_boxes, min(self.tape.n_kinks, _MOST_SIDES)), np.int16)

    def corners(self, *ends: Floats) -> Floats:
        """The lower and upper corners of boxes, and perhaps of points, as `sweep` takes them."""
        corners = np.empty((len(ends), self._n, len(ends[0])))
        for k, end in enumerate(ends):
            if end.shape != corners.shape[:0:-1]:
                raise ValueError(f"boxes of the shape {end.shape} for {self._n} variables")
            corners[k] = end.T
        return corners

    def sweep(self, corners: Floats, sides: Integers, with_slopes: bool = True) -> Sweep:
        """The `sides` must have been found on boxes around these."""
        check_processor()
        n_outputs = len(self.tape.outputs) if with_slopes else self.tape.n_components
        return run(self.tape, n_outputs, corners, sides, self._rare)

    def pieces(self, corners: Floats, whole: Sweep) -> Pieces:
        if not (self.tape.n_kinks and np.count_nonzero(whole.open_kinks[:, 0])):
            starts = np.arange(len(whole.status) + 1)
            return Pieces(starts, whole.at_points[0], whole.slopes, whole.forms)
        parts = self.sweep(*choose_sides(corners, whole.sides, whole.open_kinks))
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
        fixed = Tape(code, self.tape.constants, rows, len(rows), self.tape.n_kinks)
        check_processor()
        found = run(fixed, len(rows), np.zeros((2, self._n, 1)), self.no_sides(1), self._rare)
        if not found.status[0]:
            code[rows] = [CONSTANT, NONE, NONE, NONE, len(fixed.constants)]
            code[rows, 4] += np.arange(len(rows))
            constants = np.vstack([fixed.constants, found.values[:, 0].T])
            self.tape = self.tape._replace(constants=np.ascontiguousarray(constants))


@lru_cache(maxsize=64)
def program_of(function: Expression) -> FormProgram:
    return FormProgram(function)
