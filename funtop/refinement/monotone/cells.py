"""The cells that their leaves do not pass. Each is judged on its own closure."""

from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import Ranges
from funtop.enclosure.rounding import INF, least, most
from funtop.geometry.boxes import DyadicBoxes
from funtop.geometry.stars import OUTSIDE, SEAM
from funtop.geometry.tree import BoxTree
from funtop.refinement.flatness import deviation
from funtop.refinement.monotone.evidence import Wanted
from funtop.refinement.monotone.passage import FALLS, OpenCells
from funtop.refinement.monotone.survey import Survey, Surveyor, Window, clipped_ends
from funtop.refinement.monotone.valleys import Anchors
from funtop.runtime.arrays import Flags, Floats, Integers
from funtop.runtime.jit import inlined, keep_loops_plain, kernel

_NO_ANCHORS = Anchors(np.empty((0, 0)), np.empty(0))
_NO_STEP = 1 << FALLS - 1  # keeps a set of steps from being 0


class _Closures(NamedTuple):
    """Cell k is the boxes from `groups[k]` to `groups[k + 1]`: one for each side of each seam."""

    groups: Integers
    levels: Integers
    ticks: Integers
    """The lower corners of all M boxes, then their upper corners, and then their centres."""
    sides: Integers


def judge(cells: OpenCells, tree: BoxTree, leaves: Survey, surveyor: Surveyor) -> None:
    """Cut the doubt and the deviation of each cell down to what is proven on it."""
    split, witness = tree.split_boxes, surveyor.witness
    periodic = np.array(tree.domain.periodic)
    groups, levels, ticks, sides = _closures(
        cells, split.levels, split.corners, periodic, leaves.sides
    )
    count, (lower, upper) = len(sides), tree.domain.place_corners(DyadicBoxes(levels, ticks))
    boxes, points = (
        (lower[:count], upper[count : 2 * count]),
        (lower[2 * count :], upper[2 * count :]),
    )
    if surveyor.sealed:
        firsts = groups[:-1]
        across = (ticks[firsts] == ticks[count + firsts]) & (ticks[firsts] == 0)
        axes = across @ (1 << np.arange(tree.dimension))
        barred = surveyor.sealed & (axes | axes << FALLS)
        cells.allowed[:] &= ~barred
        cells.free[:] = np.where(cells.free, cells.free & ~barred | _NO_STEP, 0)
    found = witness.evidence(boxes, points, sides, Wanted.DIRECTIONS)

    def fill(allowed: Integers, doubt: Floats, is_wanted: Flags | bool) -> None:
        steps, _ = witness.descents(found, groups, allowed, _NO_ANCHORS)
        sizes = np.diff(groups) if count > len(steps) else 1
        is_settled = ((steps | cells.kinds & SEAM) != 0) | np.logical_not(is_wanted)
        doubts = surveyor.doubts(found, points, allowed.repeat(sizes), is_settled.repeat(sizes))
        _fill_doubts(cells.kinds, allowed, groups, found.ranges, found.signs, steps, doubts, doubt)

    fill(cells.allowed, cells.doubt, True)
    if _lower_deviations(cells, leaves, surveyor.window):
        fill(cells.free, critical := np.empty_like(cells.doubt), cells.free != 0)
        cells.free[critical[:, 0] > critical[:, 1]] = 0


@inlined
def level_of(node: int, split_levels: Integers, n: int) -> int:
    return int(split_levels[(node - 1) >> n] + 1) if node > 0 else 0


@kernel
def _closures(
    cells: OpenCells,
    split_levels: Integers,
    split_corners: Integers,
    periodic: Flags,
    sides: Integers,
) -> _Closures:
    """A cell is a whole face of the smallest leaf around it."""
    keep_loops_plain()
    n, n_cells = len(periodic), len(cells.kinds)
    groups, owners = np.zeros(n_cells + 1, np.int64), np.empty((n_cells, 3 + n), np.int64)
    for cell in range(n_cells):
        owner, orthant, level = 0, 0, -1
        for k in range(1 << n):
            leaf = cells.leaves[cell, k]
            if leaf != OUTSIDE and level_of(leaf, split_levels, n) > level:
                owner, orthant, level = leaf, k, level_of(leaf, split_levels, n)
        seams, copies = 0, 1
        for i in range(n):
            tick = 2 * split_corners[(owner - 1) >> n, i] + ((owner - 1) >> i & 1) if owner else 0
            if not cells.kinds[cell] >> i & 1:
                tick += 1 - (orthant >> i & 1)
                if periodic[i] and tick & ((1 << level) - 1) == 0:
                    tick, seams, copies = 0, seams | 1 << i, 2 * copies
            owners[cell, 3 + i] = tick
        owners[cell, 0], owners[cell, 1], owners[cell, 2] = owner, level, seams
        groups[cell + 1] = groups[cell] + copies
    total = groups[-1]
    found = _Closures(
        groups,
        np.empty(3 * total, np.int64),
        np.empty((3 * total, n), np.int64),
        np.zeros((total, sides.shape[1]), np.int16),
    )
    for cell in range(n_cells):
        owner, level, seams, at_stop = owners[cell, 0], owners[cell, 1], owners[cell, 2], 0
        for box in range(groups[cell], groups[cell + 1]):
            for part in range(3):
                found.levels[part * total + box] = level + 1
                for i in range(n):
                    tick = owners[cell, 3 + i] + ((at_stop >> i & 1) << level)
                    offset = (cells.kinds[cell] >> i & 1) * (2 * part % 3)
                    found.ticks[part * total + box, i] = 2 * tick + offset
            for j in range(0 if seams else sides.shape[1]):  # across a seam, they need not hold
                found.sides[box, j] = sides[owner, j]
            at_stop = (at_stop - seams) & seams  # the next subset
    return found


@kernel
def _fill_doubts(
    kinds: Integers,
    allowed: Integers,
    groups: Integers,
    ranges: Ranges,
    signs: Integers,
    steps: Integers,
    of_boxes: Floats,
    doubts: Floats,
) -> None:
    keep_loops_plain()
    for cell in range(len(steps)):
        first, lower, upper, descending = groups[cell], INF, -INF, allowed[cell]
        for box in range(first, groups[cell + 1]):
            lower, upper = least(lower, ranges.lower[box, 0]), most(upper, ranges.upper[box, 0])
            descending &= signs[box]
        if len(of_boxes) and not kinds[cell] & SEAM:  # an inner node may jump across a seam
            lower, upper = most(lower, of_boxes[first, 0]), least(upper, of_boxes[first, 1])
        is_passable = descending or steps[cell]
        doubts[cell, 0], doubts[cell, 1] = (INF, -INF) if is_passable else (lower, upper)


@kernel
def _lower_deviations(cells: OpenCells, leaves: Survey, window: Window) -> bool:
    """Returns whether a cell on a wall may yet be regular, by a step that is not allowed."""
    keep_loops_plain()
    may_be_regular = False
    for cell in range(len(cells.kinds)):
        lower, upper = clipped_ends(cells.doubt[cell, 0], cells.doubt[cell, 1], window)
        worst = 0.0
        for k in range(cells.leaves.shape[1] if lower <= upper else 0):
            leaf = cells.leaves[cell, k]
            if leaf != OUTSIDE:
                on_cell = deviation(lower, upper, leaves.value[leaf])
                worst = most(worst, least(on_cell, leaves.radius[leaf]))
        cells.doubt[cell, 0], cells.doubt[cell, 1], cells.deviation[cell] = lower, upper, worst
        may_be_regular |= lower <= upper and cells.free[cell] & ~cells.allowed[cell] != 0
    return may_be_regular
