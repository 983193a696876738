"""Fading f to a constant across a collar round the region, so that nothing beyond it matters.

The width of the collar is a guess. The faded function is checked as any other is.
"""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from funtop.enclosure.base import Status
from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.conditions import Region
from funtop.function.expression import Expression, extract
from funtop.function.pieces import conditions
from funtop.geometry.boxes import DyadicBoxes
from funtop.geometry.domain import read_domain
from funtop.hypotheses.assumptions import assumptions
from funtop.hypotheses.joins import check_joins
from funtop.hypotheses.region.cover import first_boxes
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Floats, Integers

_FEW_BOXES, _MOST_BOXES, _MOST_LEVELS = 2**10, 2**16, 30
_CLOSE_LOOKS = 12
_NARROWINGS = (2, 16, 256, 4096)


def continuous_beyond(problem: Problem, region: Region) -> tuple[Problem, tuple[str, ...]]:
    """A function that is f on the region and passes the checks on the domain, and what they assume.

    If there is none, the refusal is that of the narrowest collar, and so is about the region.
    """
    function, graph = problem.function, Builder()
    node = region.excess(graph)
    outside = replace(problem, function=extract(function.variables, graph.nodes, [node]))
    outside = replace(outside, negated=False)
    clearance, refusal = _clearance(problem, outside), None
    if not 0 < clearance < np.inf:
        try:
            return problem, assumptions(problem)
        except FuntopError as error:
            if clearance <= 0:
                raise
            refusal = error  # perhaps of a jump, or at a seam, outside the region
    boxes = problem.domain.place(first_boxes(problem.domain.dimension))
    excesses = outside.ranges(*boxes).upper[:, 0]
    clearance = min(clearance, excesses.max(initial=0, where=np.isfinite(excesses)))
    height = _typical_value(problem, outside)
    for width in (clearance / narrowing for narrowing in _NARROWINGS if clearance > 0):
        faded = replace(problem, function=_faded(function, region, width, height))
        try:
            assumed = _joins_up_close(faded, function, outside, width) + assumptions(faded)
        except FuntopError as error:
            refusal = error
            continue
        has_pieces = function.has_pieces or region.conditions.has_pieces
        by_construction = None if has_pieces else check_joins(faded)
        return faded, tuple(text for text in assumed if text != by_construction)
    if refusal:
        raise refusal
    return problem, assumptions(problem)


def _joins_up_close(
    faded: Problem, function: Expression, outside: Problem, width: float
) -> tuple[str, ...]:
    """Check small boxes too, since samples of the whole domain may miss a thin region."""
    if not function.has_pieces:
        return ()
    domain, switches = faded.domain, conditions(function)[1]
    boxes = DyadicBoxes.root(domain.dimension)
    for level in range(_MOST_LEVELS + 1):
        lower, upper = domain.place(boxes)
        low, high, _ = faded.enclosure.ranges(switches, lower, upper)
        least = outside.ranges(lower, upper).lower[:, 0]
        rows = np.flatnonzero(((low <= 0) & (high > 0)).any(axis=1) & (least < width))
        if not 0 < len(rows) << domain.dimension <= _FEW_BOXES * 4:
            break
        boxes = boxes[rows].children() if level < _MOST_LEVELS else boxes
    found = []
    for row in _spread(lower[rows] / 2 + upper[rows] / 2, rows):
        # Wider than the box, since the pieces may meet on its face.
        margin = upper[row] - lower[row]
        starts = np.maximum(lower[row] - margin, domain.starts[:, 1])
        stops = np.minimum(upper[row] + margin, domain.stops[:, 0])
        ends = zip(starts.tolist(), stops.tolist(), strict=True)
        part = read_domain(dict(zip(domain.variables, ends, strict=True)), 0)
        try:
            found.append(check_joins(replace(faded, domain=part)))
        except FuntopError:
            check_joins(replace(faded, function=function, domain=part))  # names the unfaded jump
            raise
    return tuple(filter(None, found))


def _spread(points: Floats, names: Integers) -> Iterator[int]:
    """The names of a few points, each the furthest from those before it."""
    points = points / np.ptp(points, axis=0).clip(1e-300) if len(points) else points
    distances = np.full(len(points), np.inf)
    for _ in range(min(len(points), _CLOSE_LOOKS)):
        yield names[k := distances.argmax()]
        distances = np.minimum(distances, np.abs(points - points[k]).max(axis=1))


def _clearance(problem: Problem, outside: Problem) -> float:
    """About the least excess at which f may be undefined or unbounded."""
    domain, clearance = problem.domain, np.inf
    boxes, budget = DyadicBoxes.root(domain.dimension), _MOST_BOXES
    for level in range(_MOST_LEVELS + 1):
        lower, upper, status = problem.enclosure.ranges(problem.function, *domain.place(boxes))
        is_bad = (status != Status.DEFINED) | (np.isinf(lower) | np.isinf(upper))[:, 0]
        if not len(boxes := boxes[is_bad]):
            return clearance
        least, most = (end[:, 0] for end in outside.ranges(*domain.place(boxes))[:2])
        # While the boxes are few, splitting may yet show that nothing is wrong with them.
        if len(boxes) << domain.dimension > _FEW_BOXES or level == _MOST_LEVELS:
            is_clear = (least > 0) & (2 * least >= most)
            clearance, boxes = least.min(initial=clearance, where=is_clear), boxes[~is_clear]
        if not len(boxes):
            return clearance
        budget -= len(boxes) << domain.dimension
        if budget < 0 or level == _MOST_LEVELS:
            break
        boxes = boxes.children()
    return float(min(clearance, least.min()))


def _typical_value(problem: Problem, outside: Problem) -> float:
    """Of f near the region, so that the fade is not steep."""
    boxes = first_boxes(problem.domain.dimension)
    centres = problem.domain.place_corners(DyadicBoxes(boxes.levels + 1, 2 * boxes.corners + 1))
    values, _, status = problem.enclosure.ranges(problem.function, *centres)
    usable = np.flatnonzero((status == Status.DEFINED) & np.isfinite(values[:, 0]))
    if not len(usable):
        return 0.0
    return float(values[usable[outside.ranges(*centres).upper[usable, 0].argmin()], 0])


def _faded(function: Expression, region: Region, width: float, height: float) -> Expression:
    """f up to an excess of half the width, and the height from the whole width on."""
    graph = Builder()
    op, [f], outside = graph.apply, graph.include(function), region.excess(graph)
    half, level = (graph.constant(Fraction(number)) for number in (width / 2, height))
    share = op("max", op("div", op("sub", outside, half), half), graph.constant(0))
    blend = op("add", f, op("mul", share, op("sub", level, f)))
    faded = op("branch", op("sub", op("add", half, half), outside), blend, level)
    return extract(function.variables, graph.nodes, [faded])
