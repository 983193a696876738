"""Whether the pieces of f have equal values where they meet."""

from functools import cache

import numpy as np

from funtop.enclosure.base import Status
from funtop.errors import FuntopError
from funtop.function.expression import Expression
from funtop.function.pieces import conditions, on_sides
from funtop.geometry.boxes import DyadicBoxes
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Floats, Integers

_LEVEL = 52
_LINES_PER_AXIS, _STEPS_PER_LINE = 12, 64
_MOST_CROSSINGS = 256
_JOIN_NOISE = 2.0**-40


def check_joins(problem: Problem) -> str | None:
    """Follow lines along the axes to where a switch changes sides, and compare the pieces there."""
    function, domain = problem.function, problem.domain
    if not (isinstance(function, Expression) and function.has_pieces):
        return None
    nodes, switches = conditions(function)
    whole = domain.starts[None, :, 0], domain.stops[None, :, 1]
    if _sides(problem, switches, *whole).all():
        return None

    @cache
    def piece(sides: tuple[int, ...]) -> Expression:
        return on_sides(function, {k: s > 0 for k, s in zip(nodes, sides, strict=True) if s})

    lines = _lines(domain.dimension)
    samples = problem.ranges(*_placed(problem, lines.reshape(-1, domain.dimension)[::7]))
    # Constants such as the double 0.1 leave a jump of the size of rounding errors.
    size = np.maximum(samples.lower, -samples.upper).max(initial=0)
    tolerated, largest = min(_JOIN_NOISE * size, problem.epsilon or np.inf), 0.0
    ends = [_placed(problem, points) for points in _crossings(problem, switches, lines)]
    lower, upper = np.minimum(ends[0][0], ends[1][0]), np.maximum(ends[0][1], ends[1][1])
    sides = [_sides(problem, switches, *end).tolist() for end in ends]
    for k in range(len(lower)):
        box = lower[k : k + 1], upper[k : k + 1]
        a, b = (problem.enclosure.ranges(piece(tuple(each[k])), *box) for each in sides)
        if Status.UNDEFINED in (a.status[0], b.status[0]):
            continue
        gap = np.maximum(a.lower - b.upper, b.lower - a.upper).max()
        if gap > tolerated:
            raise FuntopError(
                f"The function jumps by {gap:.3g} at {domain.describe(lower[k], upper[k])}, where "
                "two pieces meet or atan2 has its cut. Make the pieces join, or leave that place "
                "out of the domain."
            )
        largest = max(largest, gap)
    if largest > 0:
        return (
            f"The function is continuous where its pieces meet, and its jump of about "
            f"{largest:.1g} there is to be ignored."
        )
    return "The function is continuous: its pieces have equal values where they meet."


def _lines(n: int) -> Integers:
    """(lines, points, n) corners at `_LEVEL`. Two lines run on walls, one through the centre."""
    count = _LINES_PER_AXIS if n > 1 else 1
    steps = _STEPS_PER_LINE if n > 1 else 16 * _STEPS_PER_LINE
    bases = np.random.default_rng(0).integers(0, 2**_LEVEL, (n, count, 1, n))
    bases[:, :3] = np.array([0, 2**_LEVEL, 2 ** (_LEVEL - 1)])[:count, None, None]
    lines = bases.repeat(steps + 1, axis=2)
    for axis in range(n):
        lines[axis, :, :, axis] = np.arange(steps + 1) * (2**_LEVEL // steps)
    return lines.reshape(-1, steps + 1, n)


def _placed(problem: Problem, points: Integers) -> tuple[Floats, Floats]:
    return problem.domain.place_corners(DyadicBoxes(np.full(len(points), _LEVEL), points))


def _sides(problem: Problem, switches: Expression, lower: Floats, upper: Floats) -> Integers:
    """Per box and switch, 1 or -1 if the first or second side is proven to be taken, or else 0."""
    low, high, _ = problem.enclosure.ranges(switches, lower, upper)
    return (low > 0) * 1 - (high <= 0)


def _crossings(
    problem: Problem, switches: Expression, lines: Integers
) -> tuple[Integers, Integers]:
    """Pairs of points, as close as can be, at which one switch is proven to take opposite sides."""
    points = lines.reshape(-1, lines.shape[2])
    sides = _sides(problem, switches, *_placed(problem, points)).T
    switch, point = np.nonzero(sides)
    is_same_line = (np.diff(switch) == 0) & (np.diff(point // lines.shape[1]) == 0)
    found = np.flatnonzero(is_same_line & (np.diff(sides[switch, point]) != 0))
    found = np.random.default_rng(0).permutation(found)[:_MOST_CROSSINGS]
    columns, side = switch[found], sides[switch[found], point[found]]

    def last_on(wanted: Integers, near: Integers, far: Integers) -> Integers:
        while np.abs(far - near).max(initial=0) > 1:
            middle = (near + far) // 2
            taken = _sides(problem, switches, *_placed(problem, middle))
            stays = (taken[np.arange(len(found)), columns] == wanted)[:, None]
            near, far = np.where(stays, middle, near), np.where(stays, far, middle)
        return near

    first = last_on(side, points[point[found]], points[point[found + 1]])
    return first, last_on(-side, points[point[found + 1]], first)
