"""Missing data. A primitive's `condition` joins those of `where`, wherever a formula calls it."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from funtop.enclosure.base import RangeEnclosure, Status
from funtop.function.base import Function
from funtop.function.builder import Builder
from funtop.function.conditions import Traced, read_region
from funtop.function.expression import Expression, extract
from funtop.function.floats import plain_values
from funtop.function.primitive import graph_of, has_graph
from funtop.geometry.boxes import DyadicBoxes
from funtop.geometry.domain import Domain
from funtop.pipeline.bounding import for_a_glance
from funtop.pipeline.options import Options
from funtop.refinement.problem import Problem
from funtop.runtime.limits import MAX_DEPTH

_MOST_BOXES, _SAMPLES = 2**16, 2**12
_SHARPNESS = 2.0**-10  # of the range of the function


def without_missing(options: Options, function: Function, box: Domain) -> Options:
    """The options on this domain, with a condition for each primitive that lacks data in it."""
    options = options.on(box)
    given = options.where or ()
    graphs = [graph_of(function)] if has_graph(function) else []
    graphs += [each.function for each in given if isinstance(each, Traced)]
    implied = dict.fromkeys(each for graph in graphs for each in _conditions_of(graph))
    new = [each for each in implied if each not in given and _cuts(each, box)]
    return replace(options, where=(*given, *new)) if new else options


def _conditions_of(function: Expression) -> Iterator[Traced]:
    for operation, operands, call in function.nodes if function.primitives else ():
        if operation == "call" and (condition := call.primitive.condition):
            graph = Builder()
            arguments = graph.include(extract(function.variables, function.nodes, operands))
            outputs = graph.include(condition, arguments)
            yield Traced(extract(function.variables, graph.nodes, outputs), is_equation=False)


def _cuts(condition: Traced, box: Domain) -> bool:
    """False only if it is proven to hold on the whole domain."""
    _, graph, enclosure = for_a_glance(read_region([condition], box.variables).conditions)
    boxes = DyadicBoxes.root(box.dimension)
    while 0 < len(boxes) << box.dimension <= _MOST_BOXES and boxes.levels[0] < MAX_DEPTH // 2:
        lower, upper, status = enclosure.ranges(graph, *box.place(boxes))
        if (lower > 0).any():
            return True
        boxes = boxes[(upper[:, 0] > 0) | (status != Status.DEFINED)].children()
    return len(boxes) > 0


def rim_level(function: Function, box: Domain, options: Options) -> float:
    """A round value that the sets reach strictly before they touch the boundary of the region.

    Every box that may meet the boundary counts with its own bound. Splitting only sharpens it.
    """
    _, graph, enclosure = for_a_glance(function, options.enclosure)
    problem = Problem(graph, box, enclosure, negated=options.superlevel)
    region = read_region(options.where or (), box.variables)
    boxes, level, tolerance = DyadicBoxes.root(box.dimension), np.inf, 0.0
    while len(boxes := _on_boundary(boxes, region.conditions, box, enclosure)):
        lower, upper, _ = (end.ravel() for end in problem.ranges(*box.place(boxes)))
        spread = _SHARPNESS * float(upper.max() - lower.min())
        tolerance = tolerance or (spread if np.isfinite(spread) else 0.0)
        is_loose = (upper - lower > tolerance) & (lower < upper.min())
        if is_loose.sum() << box.dimension > _MOST_BOXES or boxes.levels[0] == MAX_DEPTH:
            is_loose[:] = False
        level, boxes = lower.min(initial=level, where=~is_loose), boxes[is_loose].children()
    if np.isfinite(level):
        margin = max(tolerance, abs(level) * 2.0**-40, 1e-300)
        level = round(float(level) - 2 * margin, -math.floor(math.log10(margin)))
    return float(-level if options.superlevel else level)


def covers_much(level: float, function: Function, box: Domain, superlevel: bool) -> bool:
    """Whether the set at this level seems to hold a quarter of the data. Less tells too little."""
    shares = np.random.default_rng(0).random((_SAMPLES, box.dimension))
    points = box.starts[:, 1] + shares * (box.stops[:, 0] - box.starts[:, 1])
    [values] = plain_values(graph_of(function), points)
    n_reached = np.count_nonzero(values >= level if superlevel else values <= level)
    return bool(4 * n_reached > np.count_nonzero(np.isfinite(values)))


def _on_boundary(
    boxes: DyadicBoxes, conditions: Expression, box: Domain, enclosure: RangeEnclosure
) -> DyadicBoxes:
    if not len(boxes):
        return boxes
    lower, upper, _ = enclosure.ranges(conditions, *box.place(boxes))
    return boxes[np.flatnonzero((lower <= 0).all(axis=1) & (upper >= 0).any(axis=1))]
