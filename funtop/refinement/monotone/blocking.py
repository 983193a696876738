"""How far the open cells are from flat, and which leaves to split for them."""

import numpy as np

from funtop.enclosure.rounding import add_down, add_up, least, most
from funtop.geometry.stars import OUTSIDE
from funtop.refinement.monotone.cells import level_of
from funtop.refinement.monotone.gaps import Hurdles, strain
from funtop.refinement.monotone.passage import OpenCells
from funtop.refinement.monotone.survey import Survey, Window, clipped
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import inlined, keep_loops_plain, kernel, word
from funtop.runtime.limits import MAX_DEPTH


@inlined
def _range(nodes: Survey, leaf: int) -> tuple[float, float]:
    value, radius = nodes.value[leaf], nodes.radius[leaf]
    return add_down(value, -radius), add_up(value, radius)


@inlined
def _doubt(cells: OpenCells, cell: int, nodes: Survey) -> tuple[float, float]:
    """The cell's own, within the range of each leaf around it."""
    lower, upper = cells.doubt[cell, 0], cells.doubt[cell, 1]
    for k in range(cells.leaves.shape[1]):
        if cells.leaves[cell, k] != OUTSIDE:
            ends = _range(nodes, cells.leaves[cell, k])
            lower, upper = most(lower, ends[0]), least(upper, ends[1])
    # Across a seam, rounding may keep the two sides apart.
    return least(lower, upper), most(lower, upper)


@kernel
def strains(
    cells: OpenCells, nodes: Survey, hurdles: Hurdles, seeks_critical: bool, goal: float
) -> Floats:
    """Each deviation, but above the goal only what crosses a hurdle.

    While critical values are sought, the width of their bounds counts too.
    """
    keep_loops_plain()
    found = cells.deviation.copy()
    for cell in range(len(found)):
        if found[cell] > goal:
            lower, upper = _doubt(cells, cell, nodes)
            worst = upper - lower if seeks_critical and cells.free[cell] else 0.0
            for k in range(cells.leaves.shape[1]):
                if cells.leaves[cell, k] != OUTSIDE:
                    value = nodes.value[cells.leaves[cell, k]]
                    worst = most(worst, strain(lower, upper, value, hurdles))
            found[cell] = least(found[cell], worst)
    return found


@kernel
def on_walls(cells: OpenCells, nodes: Survey, window: Window) -> tuple[Integers, Floats]:
    """Per cell, the leaf around it with the greatest radius, and the bounds of its doubt."""
    keep_loops_plain()
    leaves, doubts = np.empty(len(cells.kinds), np.int64), np.empty((len(cells.kinds), 2))
    for cell in range(len(leaves)):
        roughest = OUTSIDE
        for k in range(cells.leaves.shape[1]):
            leaf = cells.leaves[cell, k]
            if leaf != OUTSIDE and (roughest < 0 or nodes.radius[leaf] > nodes.radius[roughest]):
                roughest = leaf
        leaves[cell], (lower, upper) = roughest, _doubt(cells, cell, nodes)
        doubts[cell, 0], doubts[cell, 1] = clipped(lower, window), clipped(upper, window)
    return leaves, doubts


@kernel
def to_split(
    cells: OpenCells,
    split_levels: Integers,
    nodes: Survey,
    hurdles: Hurdles,
    seeks_critical: bool,
    goal: float,
) -> tuple[Integers, int]:
    """Around each cell, what is at least as large as its largest rough leaf.

    Also returns a rough leaf that no split can make flatter, or -1.
    """
    keep_loops_plain()
    n_cells, width = cells.leaves.shape
    n, chosen, count, stuck = word(np.log2(width) + 0.5), np.empty(n_cells * width, np.int64), 0, -1
    for cell in range(n_cells):
        bar = MAX_DEPTH
        for k in range(width):
            leaf = cells.leaves[cell, k]
            if leaf == OUTSIDE or nodes.radius[leaf] <= goal:
                continue
            lower, upper = _range(nodes, leaf)
            if (seeks_critical and cells.free[cell]) or strain(
                lower, upper, nodes.value[leaf], hurdles
            ) > goal:
                bar = min(bar, level_of(leaf, split_levels, n))
                if nodes.radius[leaf] <= nodes.floor[leaf]:
                    stuck = leaf if stuck < 0 or nodes.radius[leaf] > nodes.radius[stuck] else stuck
        for k in range(width):
            leaf = cells.leaves[cell, k]
            if leaf != OUTSIDE and level_of(leaf, split_levels, n) <= bar:
                chosen[count], count = leaf, count + 1
    return chosen[:count], stuck
