"""What the critical points in a box amount to, read off the valleys and hills of its boundary.

The boundary is cut into patches. Each is *below* all their values, *above* them, or neither.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from funtop.critical.kinks import gradients_around, steepest_rise, ways_down
from funtop.critical.neighbours import Pairs, components, meeting_pairs
from funtop.critical.surface import Surface
from funtop.enclosure.base import Bounds
from funtop.runtime.arrays import Flags, Floats, Integers, middle

CANCELLED, UNKNOWN = -1, -2
"""In the place of an index."""

_MOST_PATCHES, _MOST_ROUNDS = 4096, 150
_CUT = 0.4873
_BELOW, _BETWEEN, _ABOVE = -1, 0, 1


class Rims(NamedTuple):
    indices: Integers
    exits: Floats
    """(N, 2, n): a low point of the first valley and of the last, if there is any."""


class _Patches(NamedTuple):
    owners: Integers
    axes: Integers
    """To which its face is normal."""
    lower: Floats
    upper: Floats
    levels: Integers
    heights: Floats
    """Upper bounds of f."""
    cuts: Integers
    """The axis along which to cut it, or -1 if it is too small."""
    is_wall: Flags
    is_sloped: Flags
    """Whether f falls both inwards and outwards, and so along the boundary too."""

    def take(self, rows: Flags | Integers) -> "_Patches":
        return _Patches._make(array[rows] for array in self)

    def plus(self, other: "_Patches") -> "_Patches":
        return _Patches(*map(np.concatenate, zip(self, other, strict=True)))


def read_rims(surface: Surface, boxes: Bounds, brackets: Floats) -> Rims:
    """The boxes are disjoint, and the values of the critical points in each are in its bracket."""
    count, n = boxes[0].shape
    rims = Rims(np.full(count, UNKNOWN), np.full((count, 2, n), np.nan))
    faces = _faces(surface, boxes)
    done, waiting, spent = faces.take(faces.is_wall), faces.take(~faces.is_wall), np.zeros(count)
    is_open = np.ones(count, bool)
    for turn in range(_MOST_ROUNDS):
        waiting, is_proven = _examined(surface, waiting, boxes, brackets, turn % 3 == 2)
        done, waiting = done.plus(waiting.take(is_proven)), waiting.take(~is_proven)
        is_covered = is_open & (np.bincount(waiting.owners, minlength=count) == 0)
        if is_covered.any():
            is_open &= ~(is_covered & _count(surface, done.take(is_covered[done.owners]), rims))
            is_vague = (is_covered & is_open)[done.owners] & (done.levels == _BETWEEN)
            done, waiting = done.take(~is_vague), waiting.plus(done.take(is_vague))
        spent += 2 * np.bincount(waiting.owners, minlength=count)
        is_open[waiting.owners[waiting.cuts < 0]] = is_open[spent > _MOST_PATCHES] = False
        if not is_open.any():
            break
        waiting = _halves(waiting.take(is_open[waiting.owners]))
    return rims


def _faces(surface: Surface, boxes: Bounds) -> _Patches:
    """No path leaves through a wall, so that counts as above."""
    owners, axes, sides = np.indices((*boxes[0].shape, 2)).reshape(3, -1)
    lower, upper, own = boxes[0][owners], boxes[1][owners], (np.arange(len(owners)), axes)
    lower[own] = upper[own] = ends = np.where(sides, upper[own], lower[own])
    is_wall = ends == np.array(surface.outer)[sides, axes]
    levels = np.full(len(owners), _ABOVE)
    return _Patches(owners, axes, lower, upper, levels, 0.0 * levels, -levels, is_wall, ~is_wall)


def _halves(patches: _Patches) -> _Patches:
    parts, rows = patches.take(np.arange(len(patches.cuts)).repeat(2)), np.arange(len(patches.cuts))
    low, high = patches.lower[rows, patches.cuts], patches.upper[rows, patches.cuts]
    places = low + _CUT * (high - low)
    parts.upper[2 * rows, patches.cuts] = parts.lower[2 * rows + 1, patches.cuts] = places
    return parts


def _examined(
    surface: Surface, patches: _Patches, boxes: Bounds, brackets: Floats, by_width: bool
) -> tuple[_Patches, Flags]:
    """Also whether f falls inwards unless a patch is below, and outwards unless it is above."""
    owners, lower, upper = patches.owners, patches.lower, patches.upper
    if not len(owners):
        return patches, np.zeros(0, bool)
    around, slopes = (boxes[0][owners], boxes[1][owners]), surface.slopes(lower, upper)
    low, high = surface.sharp_values(lower, upper, slopes)
    levels = (low > brackets[owners, 1]) * _ABOVE + (high < brackets[owners, 0]) * _BELOW
    inwards, outwards = (
        _falls_across(surface, patches, around, slopes, out) for out in (False, True)
    )
    is_proven = (inwards | (levels == _BELOW)) & (outwards | (levels == _ABOVE))
    shares = (upper - lower) / (around[1] - around[0])
    rises = np.nan_to_num(np.maximum(-slopes[0], slopes[1]) * (upper - lower))
    urgency = np.where((levels[:, None] == _BETWEEN) & (not by_width), rises, shares)
    can_be_cut = upper - lower > surface.grain
    cuts = np.where(can_be_cut.any(axis=1), np.where(can_be_cut, urgency, -1).argmax(axis=1), -1)
    known = patches._replace(levels=levels, heights=high, cuts=cuts, is_sloped=inwards & outwards)
    return known, is_proven


def _falls_across(
    surface: Surface, patches: _Patches, around: Bounds, slopes: Bounds, outwards: bool
) -> Flags:
    """Whether f falls along a way that crosses no face of the box but in that sense, and no wall.

    One along the patch will do if the slope across it is finite, since it can be tilted a little.
    """
    box, own = (patches.lower, patches.upper), (np.arange(len(patches.axes)), patches.axes)
    touches = np.array([box[0] == around[0], box[1] == around[1]])
    is_wall = touches & np.array([around[0] == surface.outer[0], around[1] == surface.outer[1]])
    leaves = touches & ~is_wall & outwards
    not_down, not_up = (touches & ~leaves) | leaves[::-1]
    may_tilt = np.isfinite(slopes[0][own]) & np.isfinite(slopes[1][own])
    is_own = np.arange(len(surface.widths)) == patches.axes[:, None]

    def guesses() -> Iterator[Floats]:
        radial = (middle(*box) - middle(*around)) * (1 if outwards else -1)
        yield is_own * (1.0 * not_down - not_up)
        yield radial / np.abs(radial / surface.widths).max(axis=1, keepdims=True)
        gradients = gradients_around(surface, *box)
        for is_held in (np.zeros_like(is_own), is_own, is_wall[0] | is_wall[1], not_down | not_up):
            yield from ways_down(surface, gradients, ~is_held)

    falls = np.zeros(len(is_own), bool)
    for guess in guesses():
        ways = np.where(falls[:, None] | (guess < 0) & not_down | (guess > 0) & not_up, 0, guess)
        falls |= (steepest_rise(surface, box, slopes, ways) < 0) & (may_tilt | (ways[own] != 0))
        if falls.all():
            break
    return falls


def _count(surface: Surface, patches: _Patches, rims: Rims) -> Flags:
    """Enter the boxes that these patches cover. Returns whether they are fine enough to tell."""
    patches, (count, _, n) = (
        patches.take(np.lexsort([patches.heights, patches.owners])),
        rims.exits.shape,
    )
    pairs = meeting_pairs(surface, patches.lower, patches.upper)
    lows, is_sure = _separate(patches, pairs, _BELOW, count)
    highs, is_sure_too = _separate(patches, pairs, _ABOVE, count)
    valleys, hills = (np.bincount(patches.owners[each], minlength=count) for each in (lows, highs))
    rows = np.unique(patches.owners[(is_sure & is_sure_too)[patches.owners]])
    rims.indices[rows] = _index(valleys[rows], hills[rows], n)
    rows, places = rows[valleys[rows] > 0], middle(patches.lower[lows], patches.upper[lows])
    places = places.clip(*surface.inner)
    lasts = valleys.cumsum()[rows] - 1
    rims.exits[rows] = places[np.stack([lasts - valleys[rows] + 1, lasts], axis=1)]
    return is_sure & is_sure_too


def _separate(patches: _Patches, pairs: Pairs, level: int, count: int) -> tuple[Integers, Flags]:
    """A patch of each valley, or of each hill, in order. Also, per box, whether none has two.

    Each has an extremum, in a patch of this level that is not sloped. Those that such patches join
    are in one, and those that the patches between the levels do not join either are in two.
    """
    a, b = pairs
    rows, firsts = np.flatnonzero((patches.levels == level) & ~patches.is_sloped), []
    for is_in in (patches.levels == level, patches.levels != -level):
        labels = components(len(is_in), a[is_in[a] & is_in[b]], b[is_in[a] & is_in[b]])
        firsts.append(np.sort(rows[np.unique(labels[rows], return_index=True)[1]]))
    most, least = (np.bincount(patches.owners[each], minlength=count) for each in firsts)
    return firsts[0], most == least


def _index(valleys: Integers, hills: Integers, n: int) -> Integers:
    """On a sphere of at most two dimensions, these two numbers give the homology of the valleys."""
    cases = [
        (valleys == 0, 0),
        (hills == 0, n),
        (np.full(len(hills), n > 3), UNKNOWN),
        ((valleys == 1) & (hills == 1), CANCELLED),
        ((valleys == 2) & (hills == (2 if n == 2 else 1)), 1),
        ((valleys == 1) & (hills == 2) & (n == 3), 2),
    ]
    return np.select([holds for holds, _ in cases], [index for _, index in cases], UNKNOWN)
