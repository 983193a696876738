"""From boxes with one zero each to distinct critical points, with their indices and values."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from funtop.critical.balls import GROWN, Balls
from funtop.critical.boxes import Boxes
from funtop.critical.examining import has_one_zero, inflated
from funtop.critical.krawczyk import look_at
from funtop.critical.neighbours import components, meeting_pairs
from funtop.critical.signs import signs
from funtop.critical.surface import Surface
from funtop.enclosure.base import Bounds
from funtop.runtime.arrays import Flags, Floats, Integers

_MOST_STEPS = 200
_PROGRESS = 0.999
_SHAVED, _ABOVE_NOISE = 0.45, 16
_CLOSE = 8  # widths of a tight box
_SEAM_ZONE = 2.0**-24  # of a period. A point this close to its end is listed at its start.


class Settled(NamedTuple):
    boxes: Boxes
    values: Floats
    indices: Integers
    doubtful: Boxes


def settle(surface: Surface, found: Boxes) -> Settled:
    boxes, doubtful = _rising_inwards(surface, _tightened(surface, found))
    boxes, crowded = _distinct(surface, boxes)
    index, is_proven = _index(surface, boxes)
    proven = boxes[is_proven]
    values = np.stack(surface.sharp_values(proven.lower, proven.upper), axis=1)
    return Settled(
        proven, values, index[is_proven], Boxes.joined([doubtful, crowded, boxes[~is_proven]])
    )


def _tightened(surface: Surface, boxes: Boxes) -> Boxes:
    """Krawczyk's box keeps the zero, and converges quadratically."""
    boxes = boxes[rows := np.arange(len(boxes))]
    for _ in range(_MOST_STEPS):
        if not len(rows):
            break
        part = boxes[rows]
        look = look_at(surface, part.lower, part.upper, part.walls == 0)
        lower, upper = np.maximum(part.lower, look.lower), np.minimum(part.upper, look.upper)
        # Only a jump at a seam, which the certificate says to ignore, can leave nothing.
        moves = (lower <= upper).all(axis=1)
        boxes.lower[rows[moves]], boxes.upper[rows[moves]] = lower[moves], upper[moves]
        is_slow = moves & (upper - lower > (part.upper - part.lower) / 2).any(axis=1)
        is_slow &= (upper - lower > _ABOVE_NOISE * (look.noise + surface.spacing)).any(axis=1)
        if len(slow := rows[is_slow]):
            boxes.lower[slow], boxes.upper[slow] = _shaved(surface, boxes[slow])
            lower, upper = boxes.lower[rows], boxes.upper[rows]
        gains = upper - lower < _PROGRESS * (part.upper - part.lower)
        rows = rows[moves & (gains & (upper - lower > surface.spacing)).any(axis=1)]
    return boxes


def _shaved(surface: Surface, boxes: Boxes) -> Bounds:
    """Without end pieces that hold no zero. Where the Hessian jumps, Krawczyk's box is slow."""
    is_free, n = boxes.walls == 0, len(surface.widths)
    own = np.arange(len(boxes)), ((boxes.upper - boxes.lower) * is_free / surface.widths).argmax(1)
    ends = [boxes.lower.copy(), boxes.upper.copy()]
    for side in (0, 1):
        piece = [end.copy() for end in ends]
        cut = ends[side][own] + _SHAVED * (ends[1 - side][own] - ends[side][own])
        piece[1 - side][own] = cut
        look = look_at(surface, piece[0], piece[1], is_free)
        has_sign = is_free & ((look.low[:, :n] > 0) | (look.high[:, :n] < 0))
        is_empty = (has_sign | (look.lower > piece[1]) | (look.upper < piece[0])).any(axis=1)
        ends[side][own] = np.where(is_empty, cut, ends[side][own])
    return ends[0], ends[1]


def _rising_inwards(surface: Surface, boxes: Boxes) -> tuple[Boxes, Boxes]:
    """Those where f rises from every wall that they are at, and those where that is open.

    It must do so all around: at a corner, f can rise along each axis and fall between them.
    """
    around = inflated(surface, replace(boxes, walls=0 * boxes.walls), 0)
    inwards = -boxes.walls * signs(surface, *around, look_at(surface, *around, boxes.walls == 0))
    rises, falls = ((inwards > 0) | (boxes.walls == 0)).all(axis=1), (inwards < 0).any(axis=1)
    return boxes[rises], boxes[~rises & ~falls]


def _distinct(surface: Surface, boxes: Boxes) -> tuple[Boxes, Boxes]:
    """Boxes that are close become one, if a box around them all has just one zero."""
    boxes, on_the_line = _in_one_period(surface, boxes)
    groups = _groups(surface, boxes)
    _, firsts, sizes = np.unique(groups, return_index=True, return_counts=True)
    hulls, is_mixed = boxes[firsts], np.zeros(len(firsts), bool)
    np.minimum.at(hulls.lower, groups, boxes.lower)
    np.maximum.at(hulls.upper, groups, boxes.upper)
    is_mixed[groups[(boxes.walls != hulls.walls[groups]).any(axis=1)]] = True
    merged = hulls[sizes > 1]
    wide, is_free = inflated(surface, merged, _CLOSE), merged.walls == 0
    is_one = has_one_zero(surface, wide, look_at(surface, *wide, is_free), is_free)
    is_one &= ~is_mixed[sizes > 1]
    once, unsure = _rising_inwards(surface, _tightened(surface, merged[is_one]))
    doubtful = Boxes.joined([merged[~is_one], unsure, on_the_line])
    return Boxes.joined([hulls[sizes == 1], once]), doubtful


def _in_one_period(surface: Surface, boxes: Boxes) -> tuple[Boxes, Boxes]:
    """A period that begins just before its seam. Also the boxes that straddle its ends."""
    boxes, straddles = boxes[np.arange(len(boxes))], np.zeros(len(boxes), bool)
    for i in surface.periodic_axes:
        lower, upper, period = boxes.lower[:, i], boxes.upper[:, i], surface.widths[i]
        margin = _CLOSE * surface.spacing[i]
        start = surface.domain.starts[i, 0] - _SEAM_ZONE * period - _CLOSE * margin
        # A blunt point at the seam moves the beginning further back, past its whole box.
        firsts = np.sort((lower - start) % period - period)[::-1] + start
        blunt = (lower - margin - start) // period != (upper + margin - start) // period
        reach = 2 * (upper - lower + 2 * margin).max(initial=0, where=blunt)
        for first in firsts[firsts >= start - period / 2] if reach else ():
            start = first - reach if first >= start - reach else start
        turns = (lower - margin - start) // period
        straddles |= turns != (upper + margin - start) // period
        lower[:], upper[:] = surface.turned_back(i, lower, upper, turns)
    return boxes[~straddles], boxes[straddles]


def _groups(surface: Surface, boxes: Boxes) -> Integers:
    """A label per box, the same for those that meet once they are inflated."""
    if not len(boxes):
        return np.arange(0)
    return components(len(boxes), *meeting_pairs(surface, *inflated(surface, boxes, 1)))


def hessians(surface: Surface, bounds: Bounds, is_free: Flags) -> Balls:
    """From `second_order`, with zeros in the rows and columns of the axes that are not free."""
    counts = is_free[:, :, None] & is_free[:, None]
    return Balls.between(
        *(np.where(counts, ends[:, surface.hessian_columns], 0) for ends in bounds)
    )


def principal_axes(surface: Surface, hessian: Floats) -> tuple[Floats, Floats]:
    """Guesses of the curvatures, least first, and their directions, where the domain is a cube."""
    scales = surface.widths
    scaled = np.nan_to_num(hessian * scales * scales[:, None], posinf=0, neginf=0)
    curvatures, directions = np.linalg.eigh(scaled)
    return curvatures, directions * scales[:, None]


def _index(surface: Surface, boxes: Boxes) -> tuple[Integers, Flags]:
    """By Sylvester's law, in a basis in which the diagonal dominates. Also where it does."""
    is_free, identity = boxes.walls == 0, np.eye(len(surface.widths), dtype=bool)
    hessian = hessians(surface, surface.second_order(boxes.lower, boxes.upper), is_free)
    size = np.abs(hessian.middle * surface.widths * surface.widths[:, None]).max(axis=(1, 2))
    # An axis at a wall gets a positive entry of a like size, and so does not count.
    padding = np.where(size > 0, size, 1)[:, None] / surface.widths**2
    hessian.middle[:, identity] += np.where(is_free, 0, padding)
    middles, radii = hessian.in_basis(principal_axes(surface, hessian.middle)[1])
    roots = np.sqrt(np.abs(middles[:, identity]))
    rest = (np.abs(middles) * ~identity + radii) / roots[:, None] / roots[:, :, None]
    return (middles[:, identity] < 0).sum(axis=1), (rest.sum(axis=2) * GROWN < 1).all(axis=1)
