"""The natural interval extension."""

from functools import partial

import numpy as np

from funtop.enclosure.base import (
    Bounds,
    Evaluate,
    RangeEnclosure,
    Ranges,
    Slopes,
    expression_of,
    graph_second_order,
    graph_slopes,
    graph_slopes_along,
)
from funtop.enclosure.calls import evaluate_with_calls
from funtop.enclosure.machine import run
from funtop.enclosure.program import translate
from funtop.enclosure.rounding import check_processor
from funtop.enclosure.taken import where_taken
from funtop.enclosure.unfolding import evaluate_unfolded
from funtop.function.base import Function
from funtop.function.expression import Expression
from funtop.runtime.arrays import Floats, for_kernels
from funtop.runtime.checks import flag
from funtop.runtime.threads import in_slices, interruptibly

_OPERATIONS_PER_CELL = 16  # take about as long
_DOUBLES_IN_CACHE = 2**16
_OPERATIONS_PER_THREAD = 2**17  # less work than this is not worth waking a thread


class IntervalEnclosure(RangeEnclosure):
    """Each operation of the formula in interval arithmetic, as in the paper.

    With `unfold`, so is each operation of a primitive's definition.
    """

    thread_safe = True
    takes_any_graph = True
    unfold = False

    def __init__(self, unfold: bool = False) -> None:
        self.unfold = flag("unfold", unfold)

    def ranges(self, function: Function, lower: Floats, upper: Floats) -> Ranges:
        graph, bound = expression_of(function, self), self._evaluator
        return where_taken(bound, graph, lower, upper, bound(graph, lower, upper))

    def slopes(self, function: Function, lower: Floats, upper: Floats) -> Slopes:
        return graph_slopes(self._evaluator, expression_of(function, self), lower, upper)

    def slopes_along(
        self, function: Function, lower: Floats, upper: Floats, directions: Floats
    ) -> Slopes:
        graph = expression_of(function, self)
        return graph_slopes_along(self._evaluator, graph, lower, upper, directions)

    def second_order(self, function: Function, lower: Floats, upper: Floats) -> Bounds:
        return graph_second_order(self._evaluator, expression_of(function, self), lower, upper)

    @property
    def _evaluator(self) -> Evaluate:
        return partial(evaluate_unfolded, evaluate) if self.unfold else evaluate


def by_axis(corners: Floats) -> Floats:
    """An (N, n) array as the contiguous (n, N) array that kernels read."""
    return for_kernels(corners.T)


def evaluate(function: Expression, lower: Floats, upper: Floats) -> Ranges:
    if function.primitives:
        return evaluate_with_calls(evaluate, function, lower, upper)
    code, constants, n_registers, has_rare = translate(function)
    boxes = by_axis(lower), by_axis(upper)
    if any(corners.shape != (len(function.variables), len(lower)) for corners in boxes):
        raise ValueError(f"boxes of shapes {lower.shape} and {upper.shape} for {function}")
    shape = (len(lower), function.n_components)
    ranges = Ranges(np.empty(shape), np.empty(shape), np.empty(len(lower), np.int8))
    block = min(max(_DOUBLES_IN_CACHE // (2 * n_registers) // 32, 1), 8) * 32

    def run_on(part: slice) -> None:
        check_processor()
        registers = np.empty((2 * n_registers, block))
        run(code, constants, registers, boxes, ranges, (part.start, part.stop), has_rare or None)

    grain = max(_OPERATIONS_PER_THREAD // len(code), block)
    work = len(code) * len(lower) / _OPERATIONS_PER_CELL
    interruptibly(lambda: in_slices(run_on, len(lower), grain), work)
    return ranges
