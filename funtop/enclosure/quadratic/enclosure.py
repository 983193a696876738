"""The `quadratic` enclosure."""

from collections.abc import Callable

import numpy as np

from funtop.enclosure.base import RangeEnclosure, Ranges, Slopes, expression_of
from funtop.enclosure.interval import evaluate
from funtop.enclosure.quadratic.pieces import slopes_along
from funtop.enclosure.quadratic.program import FormProgram, program_of
from funtop.enclosure.taken import where_taken
from funtop.function.base import Function
from funtop.runtime.arrays import Floats, Integers, for_kernels
from funtop.runtime.threads import in_slices, interruptibly

_OPERATIONS_PER_CELL = 8  # take about as long
_OPERATIONS_PER_THREAD = 2**16
_BOXES_AT_ONCE = 2**14  # bounds the memory for forms and pieces


class QuadraticEnclosure(RangeEnclosure):
    """Intervals cut down by affine forms at every node, so that the excess is quadratic."""

    thread_safe = True
    _proves_by_forms = True
    takes_any_graph = True

    def ranges(self, function: Function, lower: Floats, upper: Floats) -> Ranges:
        def bound(program: FormProgram, corners: Floats, sides: Integers, part: slice) -> Floats:
            found = program.sweep(corners, sides, with_slopes=False)
            status[part] = found.status
            return found.values

        status = np.empty(len(lower), np.int8)
        low, high = self._in_parts(bound, function, lower, upper, function.n_components)
        graph = expression_of(function, self)
        return where_taken(evaluate, graph, lower, upper, Ranges(low, high, status))

    def slopes(self, function: Function, lower: Floats, upper: Floats) -> Slopes:
        def bound(program: FormProgram, corners: Floats, sides: Integers, _: slice) -> Floats:
            return program.sweep(corners, sides).slopes

        m, n = function.n_components, len(function.variables)
        ends = self._in_parts(bound, function, lower, upper, m * n)
        return Slopes(*ends.reshape(2, len(lower), m, n))

    def slopes_along(
        self, function: Function, lower: Floats, upper: Floats, directions: Floats
    ) -> Slopes:
        """Each smooth piece on its own. A hull per kink would lose how the kinks go together."""

        def bound(program: FormProgram, corners: Floats, sides: Integers, part: slice) -> Floats:
            pieces = program.pieces(corners, program.sweep(corners, sides))
            return slopes_along(pieces, for_kernels(directions[part]))

        if directions.shape != lower.shape:
            raise ValueError(f"directions of the shape {directions.shape} for {lower.shape}")
        return Slopes(*self._in_parts(bound, function, lower, upper, function.n_components))

    def _in_parts(
        self,
        bound: Callable[[FormProgram, Floats, Integers, slice], Floats],
        function: Function,
        lower: Floats,
        upper: Floats,
        n_columns: int,
    ) -> Floats:
        program = program_of(expression_of(function, self))
        ends, n_nodes = np.empty((2, len(lower), n_columns)), len(program.tape.code)

        def run_on(share: slice) -> None:
            for start in range(share.start, share.stop, _BOXES_AT_ONCE):
                part = slice(start, min(start + _BOXES_AT_ONCE, share.stop))
                corners = program.corners(lower[part], upper[part])
                ends[:, part] = bound(program, corners, program.no_sides(corners.shape[2]), part)

        grain = max(_OPERATIONS_PER_THREAD // n_nodes, 64)
        work = n_nodes * len(lower) / _OPERATIONS_PER_CELL
        interruptibly(lambda: in_slices(run_on, len(lower), grain), work)
        return ends
