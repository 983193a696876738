"""Which points are wanted: those with a value in the window, strictly inside the region."""

import numpy as np

from funtop.critical.boxes import Boxes
from funtop.critical.surface import Surface
from funtop.enclosure.base import Bounds
from funtop.runtime.arrays import Flags, Integers


def wanted(surface: Surface, boxes: Boxes) -> Boxes:
    """Without those that are proven to hold no wanted point."""
    if surface.region and len(boxes):
        least, _ = surface.region.conditions.components(boxes.lower, boxes.upper)
        boxes = boxes[(least < 0).all(axis=1)]
    if surface.problem.window and len(boxes):
        boxes = boxes[may_be_within(surface.values(boxes.lower, boxes.upper), surface.window)]
    return boxes


def may_be_within(values: Bounds, window: tuple[float, float]) -> Flags:
    return (values[1] >= window[0]) & (values[0] <= window[1])


def is_within(values: Bounds, window: tuple[float, float]) -> Flags:
    return (values[0] >= window[0]) & (values[1] <= window[1])


def is_inside(surface: Surface, boxes: Boxes) -> Flags:
    """Whether each condition holds strictly on the whole box."""
    if not (surface.region and len(boxes)):
        return np.ones(len(boxes), bool)
    _, most = surface.region.conditions.components(boxes.lower, boxes.upper)
    return np.asarray((most < 0).all(axis=1))


def signs_inside(surface: Surface, boxes: Bounds, is_free: Flags, known: Integers) -> Integers:
    """The known signs of the slopes, and further ones that hold strictly inside the region.

    The surface continues f beyond the region, and its slopes there say nothing of f.
    """
    if not ((region := surface.region) and region.written):
        return known
    if not len(rows := np.flatnonzero(~(known * is_free).any(axis=1))):
        return known
    box, signs = (boxes[0][rows], boxes[1][rows]), known.copy()
    low, high = region.written.slopes(*box)
    rises, falls = low > 0, high < 0
    if region.scaled_slopes:
        low, high = region.scaled_slopes.components_if_defined(*box)
        rises, falls = rises | (low > 0), falls | (high < 0)
    signs[rows] = np.where(known[rows], known[rows], rises.astype(np.int8) - falls)
    return signs
