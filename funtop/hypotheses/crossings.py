"""Sample points at which the switches of a function change sides."""

from typing import NamedTuple

import numpy as np

from funtop.function.expression import Expression
from funtop.geometry.boxes import DyadicBoxes
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Floats, Integers

LEVEL = 52
_LINES_PER_AXIS, _STEPS_PER_LINE = 12, 64
_MOST_CROSSINGS = 256


class Crossings(NamedTuple):
    """Pairs of corners at `LEVEL`, as close as can be, with one switch on opposite sides."""

    before: Integers
    after: Integers
    columns: Integers
    """Which switch."""


def placed(problem: Problem, points: Integers) -> tuple[Floats, Floats]:
    return problem.domain.place_corners(DyadicBoxes(np.full(len(points), LEVEL), points))


def sides_on(problem: Problem, switches: Expression, lower: Floats, upper: Floats) -> Integers:
    """Per box and switch, 1 or -1 if the first or second side is proven to be taken, or else 0."""
    low, high, _ = problem.enclosure.ranges(switches, lower, upper)
    return (low > 0) * 1 - (high <= 0)


def crossings(problem: Problem, switches: Expression) -> Crossings:
    """Found on lines along the axes, and then by bisection."""
    lines = _lines(problem.domain.dimension)
    points = lines.reshape(-1, lines.shape[2])
    sides = sides_on(problem, switches, *placed(problem, points)).T
    switch, point = np.nonzero(sides)
    is_same_line = (np.diff(switch) == 0) & (np.diff(point // lines.shape[1]) == 0)
    found = np.flatnonzero(is_same_line & (np.diff(sides[switch, point]) != 0))
    found = np.random.default_rng(0).permutation(found)[:_MOST_CROSSINGS]
    columns, side = switch[found], sides[switch[found], point[found]]

    def last_on(wanted: Integers, near: Integers, far: Integers) -> Integers:
        while np.abs(far - near).max(initial=0) > 1:
            middle = (near + far) // 2
            taken = sides_on(problem, switches, *placed(problem, middle))
            stays = (taken[np.arange(len(found)), columns] == wanted)[:, None]
            near, far = np.where(stays, middle, near), np.where(stays, far, middle)
        return near

    before = last_on(side, points[point[found]], points[point[found + 1]])
    return Crossings(before, last_on(-side, points[point[found + 1]], before), columns)


def _lines(n: int) -> Integers:
    """(lines, points, n) corners. Two lines run on walls, and one through the centre."""
    count = _LINES_PER_AXIS if n > 1 else 1
    steps = _STEPS_PER_LINE if n > 1 else 16 * _STEPS_PER_LINE
    bases = np.random.default_rng(0).integers(0, 2**LEVEL, (n, count, 1, n))
    bases[:, :3] = np.array([0, 2**LEVEL, 2 ** (LEVEL - 1)])[:count, None, None]
    lines = bases.repeat(steps + 1, axis=2)
    for axis in range(n):
        lines[axis, :, :, axis] = np.arange(steps + 1) * (2**LEVEL // steps)
    return lines.reshape(-1, steps + 1, n)
