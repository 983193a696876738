"""One step of the search: each box is dropped, moved to a wall, settled, shrunk or cut."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from funtop.critical.boxes import Boxes
from funtop.critical.kinks import has_way_down
from funtop.critical.krawczyk import Look, look_at
from funtop.critical.scope import signs_inside, wanted
from funtop.critical.signs import signs
from funtop.critical.surface import Surface
from funtop.enclosure.base import Bounds
from funtop.runtime.arrays import Flags, Floats

FLAT = 1e-280  # doubles cannot tell a lesser slope from 0

_CUT = 0.4873  # off the middle, where symmetric functions have their points
_MARGIN = 2.0**-8  # of its width, by which a box is inflated
_MARGIN_IN_DOUBLES = 4
_NOISE_KEPT = 2.0**11  # so that the margin of a shrunk box still exceeds the noise
_LEAST_WIDTH = 2.0**-36  # of the domain


class Outcome(NamedTuple):
    waiting: Boxes
    found: Boxes
    """Each holds exactly one zero of its free slopes, off all further walls."""
    stuck: Boxes
    """Undecided, and too small or too flat to be worth a cut."""

    @staticmethod
    def joined(outcomes: list["Outcome"]) -> "Outcome":
        return Outcome(*map(Boxes.joined, zip(*outcomes, strict=True)))


@np.errstate(all="ignore")
def examine(surface: Surface, boxes: Boxes, least_width: float = _LEAST_WIDTH) -> Outcome:
    """Every wanted critical point that the boxes own is in one of the outcome."""
    if not len(boxes := wanted(surface, boxes)):
        return Outcome(boxes, boxes, boxes)
    boxes, is_free = replace(boxes, depths=boxes.depths + 1), boxes.walls == 0
    wide = inflated(surface, boxes, _MARGIN)
    look = look_at(surface, *wide, is_free)

    sign = signs_inside(surface, wide, is_free, signs(surface, *wide, look))
    is_kept = ~_any((sign > 0) & ~boxes.owns_start | (sign < 0) & ~boxes.owns_stop)
    slides = is_kept & _any(is_free & (sign != 0))
    slid = boxes[slides].held(surface, -sign[slides])

    is_kept &= ~slides
    is_empty = is_kept & _any((look.lower > boxes.upper) | (look.upper < boxes.lower))
    is_found = is_kept & ~is_empty & has_one_zero(surface, wide, look, is_free)
    is_empty |= _descends_a_kink(surface, wide, look, is_free, is_kept & ~is_empty & ~is_found)
    found = replace(
        boxes,
        lower=np.where(is_free, look.lower, boxes.lower),
        upper=np.where(is_free, look.upper, boxes.upper),
    )[is_found]
    faces = boxes[is_empty | is_found].faces(surface)

    rows = np.flatnonzero(is_kept & ~is_empty & ~is_found)
    look = Look(*(each.take(rows, 0) for each in look))
    smaller, stuck = _reduced(surface, boxes[rows], look, least_width)
    return Outcome(Boxes.joined([faces, slid, *smaller]), found, stuck)


def inflated(surface: Surface, boxes: Boxes, share: float) -> Bounds:
    """So that a point on a cut is strictly inside some box."""
    margin = share * (boxes.upper - boxes.lower) + _MARGIN_IN_DOUBLES * surface.spacing
    margin *= boxes.walls == 0
    starts, stops = surface.outer
    return np.maximum(boxes.lower - margin, starts), np.minimum(boxes.upper + margin, stops)


def has_one_zero(surface: Surface, wide: Bounds, look: Look, is_free: Flags) -> Flags:
    """Krawczyk's test, for a zero that is also strictly within the walls."""
    lower, upper = np.maximum(wide[0], surface.inner[0]), np.minimum(wide[1], surface.inner[1])
    return ~_any(is_free & ((look.lower <= lower) | (look.upper >= upper)))


def _descends_a_kink(
    surface: Surface, wide: Bounds, look: Look, is_free: Flags, is_asked: Flags
) -> Flags:
    descends, n = np.zeros(len(is_asked), bool), len(surface.widths)
    rows = np.flatnonzero(is_asked & _any(is_free & ~np.isfinite(look.smear)))
    if len(rows) and n > 1 and surface.has_kinks:
        boxes, slopes = (wide[0][rows], wide[1][rows]), (look.low[rows, :n], look.high[rows, :n])
        descends[rows] = has_way_down(surface, boxes, slopes, is_free[rows])
    return descends


def _reduced(
    surface: Surface, boxes: Boxes, look: Look, least_width: float
) -> tuple[list[Boxes], Boxes]:
    """Smaller boxes in the place of undecided ones, and those that are stuck."""
    is_free, widths, n = boxes.walls == 0, boxes.upper - boxes.lower, len(surface.widths)
    can_be_cut = is_free & (widths > np.maximum(least_width * surface.widths, surface.grain))
    is_flat = ~_any(is_free & (np.maximum(-look.low[:, :n], look.high[:, :n]) > FLAT))
    is_stuck = is_flat | ~_any(can_be_cut)

    is_rough = _any(is_free & ~np.isfinite(look.smear))[:, None]
    urgency = np.where(is_rough, widths / surface.widths, look.smear)
    axes = np.where(can_be_cut, urgency, -1).argmax(axis=1)

    # Krawczyk's box says nothing of points in further walls.
    may_shrink = ~_any(is_free & (boxes.owns_start | boxes.owns_stop))[:, None]
    room: Floats = np.where(may_shrink, _NOISE_KEPT * look.noise + _MARGIN * widths, np.inf)
    lower = np.maximum(boxes.lower, look.lower - room)
    upper = np.minimum(boxes.upper, look.upper + room)
    shrunk, chosen = replace(boxes, lower=lower, upper=upper), (np.arange(len(axes)), axes)
    is_cut = ~is_stuck & ((upper - lower)[chosen] > widths[chosen] / 2)
    return [shrunk[is_cut].cut(axes[is_cut], _CUT), shrunk[~is_cut & ~is_stuck]], boxes[is_stuck]


def _any(flags: Flags) -> Flags:
    """Per row. NumPy's own reduction is slow along a short axis."""
    return np.asarray(flags.view(np.uint8) @ np.ones(flags.shape[1], np.uint8) > 0)
