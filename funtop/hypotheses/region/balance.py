"""Bringing the conditions to one scale. Any positive weights leave the region as it is."""

from fractions import Fraction

import numpy as np

from funtop.function.builder import Builder
from funtop.function.conditions import Region
from funtop.function.expression import extract
from funtop.geometry.boxes import DyadicBoxes
from funtop.hypotheses.region.cover import Cover

_HARMLESS_DOUBLINGS = 2
_BOXES_TO_FIND_A_BOUNDARY, _MOST_LEVELS = 2**10, 30


def balanced(region: Region, cover: Cover) -> Region:
    """With weights that make the conditions about equally steep on the boundary of the region.

    One strength serves them all, so the flattest would make the wall of the others far too steep.
    """
    if len(region.is_equation) == 1:
        return region
    doublings = _doublings(cover)
    if not doublings or np.ptp(list(doublings.values())) <= _HARMLESS_DOUBLINGS:
        return region
    graph = Builder()
    outputs = [
        graph.apply("mul", graph.constant(Fraction(2) ** -doublings.get(k, 0)), node)
        for k, node in enumerate(graph.include(region.conditions))
    ]
    return region._replace(conditions=extract(region.conditions.variables, graph.nodes, outputs))


def _doublings(cover: Cover) -> dict[int, int]:
    """About log2 of the slope of each condition, at the finest boxes on which it may vanish."""
    conditions, boxes, found = cover.conditions, cover.boxes, {}
    domain = conditions.domain
    widths = domain.stops[:, 0] - domain.starts[:, 0]
    for _ in range(_MOST_LEVELS):
        may_vanish = conditions.ranges(*domain.place(boxes)).upper >= 0
        centres = domain.place_corners(DyadicBoxes(boxes.levels + 1, 2 * boxes.corners + 1))
        with np.errstate(all="ignore"):
            sizes = np.log2((np.abs(conditions.slopes(*centres)).max(axis=0) * widths).max(axis=2))
        for k, (size, counts) in enumerate(zip(sizes.T, may_vanish.T, strict=True)):
            # A condition that stays clear of the region is measured on the region itself.
            counts = (counts if counts.any() or k in found else True) & np.isfinite(size)
            if counts.any():
                found[k] = round(np.median(size[counts]))
        boxes = boxes[np.flatnonzero(may_vanish.any(axis=1))]
        if len(boxes) << domain.dimension > _BOXES_TO_FIND_A_BOUNDARY:
            break
        if boxes.levels.max(initial=0) >= _MOST_LEVELS:
            break
        if not len(boxes := cover.meeting(boxes.children())):
            break
    return found
