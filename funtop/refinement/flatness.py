"""The paper's view of a box: its enclosure, the midpoint as its value, the radius as its error."""

from typing import NamedTuple

import numpy as np

from funtop.enclosure.rounding import INF, add_up, least, most
from funtop.geometry.boxes import DyadicBoxes
from funtop.geometry.tree import BoxTree
from funtop.refinement.base import Limit, Refinement
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Floats
from funtop.runtime.jit import inlined, kernel
from funtop.runtime.threads import in_slices

_VALUES_PER_THREAD = 2**17


class Bounds(NamedTuple):
    """Of shape (N, m)."""

    lower: Floats
    upper: Floats


def measure_bounds(problem: Problem, boxes: DyadicBoxes, inherited: Bounds | None) -> Bounds:
    """Bounds of the clipped function within the parent's, so that no split raises the error."""
    lower, upper, _ = problem.ranges(*problem.domain.place(boxes))
    if problem.window:
        lower, upper = lower.clip(*problem.window), upper.clip(*problem.window)
    return intersection(problem, Bounds(lower, upper), inherited)


def intersection(problem: Problem, bounds: Bounds, other: Bounds | None) -> Bounds:
    if other is not None:
        bounds = Bounds(
            np.maximum(bounds.lower, other.lower), np.minimum(bounds.upper, other.upper)
        )
    if (bounds.lower > bounds.upper).any():
        raise problem.broken("contradicts itself: two of its bounds on one box are disjoint")
    return bounds


@inlined
def midpoint(lower: float, upper: float) -> float:
    """A finite point of the interval, whatever its ends."""
    middle = lower / 2 + upper / 2 if (lower > -INF) & (upper < INF) else 0.0
    return most(lower, least(upper, middle))


@inlined
def deviation(lower: float, upper: float, value: float) -> float:
    """The greatest distance from a value to a point of the interval, rounded up."""
    return most(add_up(upper, -value), add_up(value, -lower))


@kernel
def radii_above(epsilon: float, bounds: Bounds) -> Floats:
    """Per box, the greatest deviation of a component from its midpoint, or 0 if the box is flat."""
    result = np.empty(len(bounds.lower))
    lower, upper, m = bounds.lower.ravel(), bounds.upper.ravel(), bounds.lower.shape[1]
    for c in range(m):
        for k in range(len(result)):
            low, high = lower[k * m + c], upper[k * m + c]
            radius = deviation(low, high, midpoint(low, high))
            result[k] = most(result[k] if c else 0.0, radius if radius > epsilon else 0.0)
    return result


def radii(bounds: Bounds) -> Floats:
    return radii_above(0.0, bounds)


@kernel
def _fill_midpoints(lower: Floats, upper: Floats, values: Floats) -> float:
    error = 0.0
    for k in range(len(values)):
        values[k] = midpoint(lower[k], upper[k])
        error = most(error, deviation(lower[k], upper[k], values[k]))
    return error


def step_function(tree: BoxTree, bounds: Bounds, limit: Limit | None) -> Refinement:
    values = np.empty(bounds.lower.shape)
    lower, upper, flat = bounds.lower.ravel(), bounds.upper.ravel(), values.reshape(-1)
    errors = in_slices(
        lambda part: _fill_midpoints(lower[part], upper[part], flat[part]),
        len(flat),
        _VALUES_PER_THREAD,
    )
    return Refinement(tree, values, max(errors), limit, bounds)
