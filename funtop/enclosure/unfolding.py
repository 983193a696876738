"""Bounding a primitive through its definition, in any arithmetic."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from funtop.enclosure.base import Bounds, Evaluate, Ranges
from funtop.enclosure.calls import evaluate_with_calls, own_bounds
from funtop.function.derivative import partials
from funtop.function.expression import Expression
from funtop.function.node import Order
from funtop.function.primitive import Definition, Primitive
from funtop.runtime.arrays import Floats, Integers

_ROWS_AT_ONCE, _FIRST_BOXES = 2**15, 8
_PER_TERM = 1.001 * 2.0**-53  # a little over u, for the errors of second order
_UNDERFLOW = 1e-300


def evaluate_unfolded(
    evaluate: Evaluate, function: Expression, lower: Floats, upper: Floats
) -> Ranges:
    """Bounds of a graph with calls, from an `evaluate` that gets only graphs without."""
    if not function.primitives:
        return evaluate(function, lower, upper)
    ask = partial(by_definition, partial(evaluate_unfolded, evaluate))
    return evaluate_with_calls(evaluate, function, lower, upper, ask)


def by_definition(
    evaluate: Evaluate, primitive: Primitive, lower: Floats, upper: Floats, orders: Sequence[Order]
) -> Bounds:
    """A few boxes at a time, since each may have thousands of terms."""
    low, high = np.empty((2, len(lower), len(orders)))
    is_open, first, step = np.ones(len(lower), bool), 0, _FIRST_BOXES
    while first < len(lower):
        found = primitive.definition(lower[first : first + step], upper[first : first + step])
        if found is None:
            break
        if len(found.owners):
            rows = first + np.unique(found.owners)
            (low[rows], high[rows]), is_open[rows] = of_rows(evaluate, found, orders), False
        first, step = (
            first + step,
            min(max(step * _ROWS_AT_ONCE // (len(found.owners) + 1), 1), 4 * step),
        )
    if is_open.any():
        low[is_open], high[is_open] = own_bounds(primitive, lower[is_open], upper[is_open], orders)
    return low, high


def of_rows(evaluate: Evaluate, found: Definition, orders: Sequence[Order]) -> Bounds:
    """Bounds on each box that has rows: their sum, or their hull."""
    low, high, _ = evaluate(partials(found.graph, tuple(orders)), found.lower, found.upper)
    if found.is_sum:
        return summed(low, high, found.owners)
    firsts = np.flatnonzero(np.diff(found.owners, prepend=-1))
    return np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)


@np.errstate(all="ignore")
def summed(low: Floats, high: Floats, owners: Integers) -> Bounds:
    """The sum of each run of rows with one owner."""
    firsts = np.flatnonzero(np.diff(owners, prepend=-1))
    # In any order of summation. One more rounding is that of the last step.
    shares = _PER_TERM * (np.diff(firsts, append=len(low)) + 1)[:, None]
    sums = (
        np.add.reduceat(end, firsts)
        + way * (shares * np.add.reduceat(np.abs(end), firsts) + _UNDERFLOW)
        for end, way in ((low, -1), (high, 1))
    )
    return np.fmax(next(sums), -np.inf), np.fmin(next(sums), np.inf)
