"""The paper's view of a box: its enclosure, the midpoint as its value, the radius as its error."""

from typing import NamedTuple

import numpy as np

from funtop.enclosure.rounding import INF, add_up, least, most
from funtop.refinement.base import Limit, Refinement
from funtop.refinement.boxes import DyadicBoxes
from funtop.refinement.problem import Problem
from funtop.refinement.tree import BoxTree
from funtop.runtime.arrays import Floats
from funtop.runtime.jit import inlined, kernel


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
        bounds = Bounds(np.maximum(bounds.lower, other.lower), np.minimum(bounds.upper, other.upper))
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
def radii(bounds: Bounds) -> Floats:
    """Per box, the greatest deviation of a component from its midpoint."""
    result = np.zeros(len(bounds.lower))
    for c in range(bounds.lower.shape[1]):
        for k in range(len(result)):
            lower, upper = bounds.lower[k, c], bounds.upper[k, c]
            result[k] = most(result[k], deviation(lower, upper, midpoint(lower, upper)))
    return result


@kernel
def midpoints(bounds: Bounds) -> Floats:
    result = np.empty(bounds.lower.shape)
    for c in range(result.shape[1]):
        for k in range(len(result)):
            result[k, c] = midpoint(bounds.lower[k, c], bounds.upper[k, c])
    return result


def radii_above(epsilon: float, bounds: Bounds) -> Floats:
    """The radii, with 0 for each box that is flat."""
    result = radii(bounds)
    result[result <= epsilon] = 0
    return result


def step_function(tree: BoxTree, bounds: Bounds, limit: Limit | None) -> Refinement:
    error = float(radii(bounds).max())
    return Refinement(tree, midpoints(bounds), error, limit, bounds)
