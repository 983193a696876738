"""The `quadratic` enclosure."""

from collections.abc import Callable

import numpy as np

from funtop.enclosure.base import (
    Bounds,
    RangeEnclosure,
    Ranges,
    Slopes,
    expression_of,
    graph_second_order,
    graph_slopes,
)
from funtop.enclosure.forms import Forms, Sweep
from funtop.enclosure.interval import evaluate
from funtop.enclosure.quadratic.pieces import slopes_along
from funtop.enclosure.quadratic.program import LoneCall, program_of
from funtop.enclosure.taken import where_taken
from funtop.function.base import Function
from funtop.function.expression import Expression
from funtop.runtime.arrays import Floats, for_kernels
from funtop.runtime.threads import in_slices, interruptibly

_OPERATIONS_PER_CELL = 8  # take about as long
_OPERATIONS_PER_THREAD = 2**16
_BOXES_AT_ONCE = 2**14  # bounds the memory for forms and pieces


class QuadraticEnclosure(RangeEnclosure):
    """Intervals cut down by affine forms at every node, so that the excess is quadratic."""

    thread_safe = True
    takes_any_graph = True

    def ranges(self, function: Function, lower: Floats, upper: Floats) -> Ranges:
        def bound(found: Sweep, part: slice) -> Floats:
            status[part] = found.status
            return found.values

        graph, status = expression_of(function, self), np.empty(len(lower), np.int8)
        if graph.bare:  # there is nothing to cancel
            return evaluate(graph, lower, upper)
        low, high = _in_parts(bound, graph, (lower, upper), graph.n_components, with_slopes=False)
        return where_taken(evaluate, graph, lower, upper, Ranges(low, high, status))

    def slopes(self, function: Function, lower: Floats, upper: Floats) -> Slopes:
        graph, m, n = expression_of(function, self), function.n_components, lower.shape[1]
        if graph.bare:
            return graph_slopes(evaluate, graph, lower, upper)
        ends = _in_parts(lambda found, _: found.slopes, graph, (lower, upper), m * n)
        return Slopes(*ends.reshape(2, len(lower), m, n))

    def slopes_along(
        self, function: Function, lower: Floats, upper: Floats, directions: Floats
    ) -> Slopes:
        """Each smooth piece on its own. A hull per kink would lose how the kinks go together."""

        def bound(found: Sweep, part: slice) -> Floats:
            return slopes_along(found.pieces(None), for_kernels(directions[part]))

        if directions.shape != lower.shape:
            raise ValueError(f"directions of the shape {directions.shape} for {lower.shape}")
        graph = expression_of(function, self)
        return Slopes(*_in_parts(bound, graph, (lower, upper), graph.n_components))

    def second_order(self, function: Function, lower: Floats, upper: Floats) -> Bounds:
        """By plain intervals, since Krawczyk's step is a mean-value form already."""
        return graph_second_order(evaluate, expression_of(function, self), lower, upper)

    def forms(self, function: Function) -> Forms:
        graph = expression_of(function, self)
        is_lone = graph.n_components == 1 and (graph.bare or _negated(graph).bare)
        return LoneCall(graph) if is_lone else program_of(graph)


def _negated(graph: Expression) -> Expression:
    """What the graph is the negative of, or else the graph itself."""
    operation, operands, _ = graph.nodes[-1]
    is_negative = (
        operation == "neg" and graph.primitives and graph.outputs == (len(graph.nodes) - 1,)
    )
    return Expression(graph.variables, graph.nodes[:-1], operands) if is_negative else graph


def _in_parts(
    bound: Callable[[Sweep, slice], Floats],
    function: Expression,
    boxes: Bounds,
    n_columns: int,
    with_slopes: bool = True,
) -> Floats:
    program, (lower, upper) = program_of(function), boxes
    ends, n_nodes = np.empty((2, len(lower), n_columns)), len(program.tape.code)

    def run_on(share: slice) -> None:
        for start in range(share.start, share.stop, _BOXES_AT_ONCE):
            part = slice(start, min(start + _BOXES_AT_ONCE, share.stop))
            sides = np.zeros((part.stop - start, program.n_sides), np.int16)
            found = program.sweep((lower[part], upper[part]), None, sides, with_slopes)
            ends[:, part] = bound(found, part)

    grain = max(_OPERATIONS_PER_THREAD // n_nodes, 64)
    work = n_nodes * len(lower) / _OPERATIONS_PER_CELL
    interruptibly(lambda: in_slices(run_on, len(lower), grain), work)
    return ends
