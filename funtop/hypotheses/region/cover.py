"""Boxes that may meet a region."""

from dataclasses import replace

import numpy as np

from funtop.errors import FuntopError
from funtop.function.conditions import Region
from funtop.geometry.boxes import DyadicBoxes, orthants
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Flags
from funtop.runtime.limits import MAX_DEPTH

_ENOUGH_BOXES = 200


class Cover:
    """`boxes` are of one level, and hold the whole region."""

    def __init__(self, problem: Problem, region: Region) -> None:
        self.conditions = replace(problem, function=region.conditions, negated=False)
        self.is_equation = np.array(region.is_equation)
        self.boxes = self.meeting(first_boxes(problem.domain.dimension))
        while (
            0 < len(self.boxes) < _ENOUGH_BOXES >> problem.domain.dimension
            and self.boxes.levels[0] < MAX_DEPTH // 2
        ):
            self.boxes = self.meeting(self.boxes.children())
        if not len(self.boxes):
            raise empty_region()

    def meeting(self, boxes: DyadicBoxes) -> DyadicBoxes:
        lower, upper, _ = self.conditions.ranges(*self.conditions.domain.place(boxes))
        return boxes[
            np.flatnonzero(((lower <= 0) & ((upper >= 0) | ~self.is_equation)).all(axis=1))
        ]

    def surely_meets(self, boxes: DyadicBoxes) -> Flags:
        """All inequalities hold on the box, and the equation, if there is one, changes sign.

        That gives a zero because each condition is checked to be continuous.
        """
        domain, n = self.conditions.domain, self.conditions.domain.dimension
        holds = (self.conditions.ranges(*domain.place(boxes)).upper <= 0) | self.is_equation
        if np.count_nonzero(self.is_equation) != 1:
            return np.asarray(holds.all(axis=1) & ~self.is_equation.any())
        corners = (boxes.corners[:, None] + orthants(n)).reshape(-1, n)
        points = domain.place_corners(DyadicBoxes(boxes.levels.repeat(1 << n), corners))
        lower, upper = (
            end[:, self.is_equation].reshape(-1, 1 << n)
            for end in self.conditions.ranges(*points)[:2]
        )
        return np.asarray(holds.all(axis=1) & (lower >= 0).any(axis=1) & (upper <= 0).any(axis=1))


def first_boxes(n: int) -> DyadicBoxes:
    """A uniform grid of a few hundred."""
    boxes = DyadicBoxes.root(n)
    while len(boxes) < _ENOUGH_BOXES:
        boxes = boxes.children()
    return boxes


def empty_region() -> FuntopError:
    return FuntopError(
        "The region is empty: no point of the domain meets all the conditions of where, and has "
        "data. Check their directions, or enlarge the domain."
    )
