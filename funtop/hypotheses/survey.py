"""Trying to prove a property of a graph on the whole domain, with a few boxes."""

from collections.abc import Callable

import numpy as np

from funtop.enclosure.base import Ranges
from funtop.function.expression import Expression
from funtop.geometry.boxes import DyadicBoxes
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Flags

_MOST_BOXES, _GREATEST_DEPTH = 2**11, 24


def survey(problem: Problem, function: Expression, test: Callable[[Ranges], Flags]) -> Ranges:
    """The bounds on a few boxes that cover the domain. Those that fail the test are split."""
    n = problem.domain.dimension
    boxes, budget, leaves = DyadicBoxes.root(n), _MOST_BOXES, []
    while len(boxes):
        ranges = Ranges(*problem.enclosure.ranges(function, *problem.domain.place(boxes)))
        is_split = np.logical_not(test(ranges).reshape(len(boxes), -1).all(axis=1))
        budget -= int(is_split.sum()) << n
        is_split &= budget >= 0 and boxes.levels[0] < _GREATEST_DEPTH
        leaves.append([column[~is_split] for column in ranges])
        boxes = boxes[is_split].children()
    return Ranges(*map(np.concatenate, zip(*leaves, strict=True)))


def holds_everywhere(
    problem: Problem, function: Expression, test: Callable[[Ranges], Flags]
) -> bool:
    return bool(test(survey(problem, function, test)).all())


def is_bounded(ranges: Ranges) -> Flags:
    return np.isfinite(ranges.lower) & np.isfinite(ranges.upper)
