"""The cells that their leaves do not pass. Each is judged on its own closure."""

from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import Ranges
from funtop.enclosure.rounding import least, most
from funtop.geometry.boxes import DyadicBoxes
from funtop.geometry.stars import OUTSIDE, SEAM
from funtop.geometry.tree import BoxTree
from funtop.refinement.monotone.evidence import Wanted
from funtop.refinement.monotone.passage import FALLS, OpenCells
from funtop.refinement.monotone.survey import NO_ZONES, Survey, Surveyor, Window, clipped_deviation
from funtop.refinement.monotone.valleys import Anchors
from funtop.runtime.arrays import Flags, Floats, Integers
from funtop.runtime.jit import inlined, keep_loops_plain, kernel

_NO_ANCHORS = Anchors(np.empty((0, 0)), np.empty(0))


class _Closures(NamedTuple):
    """Cell k is the boxes from `groups[k]` to `groups[k + 1]`: one for each side of each seam."""

    groups: Integers
    levels: Integers
    ticks: Integers
    """The lower corners of all M boxes, then their upper corners, and then their centres."""
    sides: Integers


def judge(cells: OpenCells, tree: BoxTree, leaves: Survey, surveyor: Surveyor) -> None:
    """Lower the deviation of each cell to what is proven on it: 0 if it is passable."""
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
        cells.allowed[:] &= ~(surveyor.sealed & (axes | axes << FALLS))
    found = witness.evidence(boxes, points, sides, Wanted.DIRECTIONS)
    steps, _ = witness.descents(found, groups, cells.allowed, _NO_ANCHORS)
    zones = NO_ZONES
    if surveyor.levels:
        zones = surveyor.levels.impassable_values(
            boxes, points, cells.allowed.repeat(np.diff(groups))
        )
    _lower_deviations(
        cells, groups, found.ranges, found.signs, steps, zones, leaves, surveyor.window
    )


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
def _lower_deviations(
    cells: OpenCells,
    groups: Integers,
    ranges: Ranges,
    signs: Integers,
    steps: Integers,
    zones: Floats,
    leaves: Survey,
    window: Window,
) -> None:
    keep_loops_plain()
    for cell in range(len(steps)):
        first = groups[cell]
        lower, upper, descending = (
            ranges.lower[first, 0],
            ranges.upper[first, 0],
            cells.allowed[cell],
        )
        for box in range(first, groups[cell + 1]):
            lower, upper = least(lower, ranges.lower[box, 0]), most(upper, ranges.upper[box, 0])
            descending &= signs[box]
        if len(zones) and not cells.kinds[cell] & SEAM:  # u may jump across a seam
            lower, upper = most(lower, zones[first, 0]), least(upper, zones[first, 1])
        worst = 0.0
        for k in range(0 if descending or steps[cell] else cells.leaves.shape[1]):
            leaf = cells.leaves[cell, k]
            if leaf != OUTSIDE:
                on_cell = clipped_deviation(lower, upper, leaves.value[leaf], window)
                worst = most(worst, least(on_cell, leaves.radius[leaf]))
        cells.deviation[cell] = worst
