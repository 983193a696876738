"""The rectangular CW complex, built in bulk from the stars of a tree."""

import numpy as np

from funtop.complex.base import CellComplex, Cells
from funtop.geometry.boxes import DyadicBoxes, orthants
from funtop.geometry.stars import cell_stars, vertex_stars
from funtop.geometry.tree import BoxTree
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import inlined, kernel, word


class RectangularComplex(CellComplex):
    """The leaves and their faces, cut wherever a smaller leaf hangs on a larger one."""

    def adjacency(self, tree: BoxTree) -> Integers:
        return vertex_stars(tree)

    def cells(self, tree: BoxTree) -> Cells:
        from scipy.sparse import csr_array

        n, n_leaves, stars = tree.dimension, tree.n_leaves, cell_stars(tree)
        all_axes = (1 << n) - 1
        axes = np.concatenate([np.full(n_leaves, all_axes, np.int16), stars.kinds & all_axes])
        themselves = np.broadcast_to(
            np.arange(n_leaves, dtype=np.int32)[:, None], (n_leaves, 1 << n)
        )
        leaves = np.vstack([themselves, stars.leaves])
        del stars
        dimensions = np.bitwise_count(axes).astype(np.int8)
        n_incidences = 2 * (n * len(axes) - int(dimensions.sum(dtype=np.int64)))
        ternary = np.array([int(f"{bits:b}", 3) for bits in range(1 << n)])
        signs, cofaces, offsets = _coboundaries(
            axes, leaves, tree.leaves().levels.astype(np.int8), ternary, n, n_incidences
        )
        offsets = offsets.astype(np.int32) if offsets[-1] < 2**31 else offsets
        boundary = csr_array((signs, cofaces, offsets), shape=(len(axes), len(axes)))
        return Cells(dimensions, boundary, leaves, "first")


def cell_boxes(tree: BoxTree, cells: Cells, chosen: Integers) -> Floats:
    """(K, n, 2): these cells of a `RectangularComplex` in the coordinates of the domain.

    Each is a face of the smallest leaf around it. A seam is at the start of its axis.
    """
    stars, n = cells.leaves[chosen], tree.dimension
    levels = np.where(stars >= 0, tree.leaves(stars.ravel()).levels.reshape(stars.shape), -1)
    orthant, rows = levels.argmax(axis=1), np.arange(len(stars))
    owners = tree.leaves(stars[rows, orthant])
    across = stars[rows[:, None], orthant[:, None] ^ 1 << np.arange(n)]
    extends = across == stars[rows, orthant][:, None]
    lower = owners.corners + (~extends & (orthants(n)[orthant] == 0))
    lower = np.where(tree.domain.periodic, lower % (1 << owners.levels[:, None]), lower)
    ends = (DyadicBoxes(owners.levels, corners) for corners in (lower, lower + extends))
    return np.stack([tree.domain.place_corners(points)[0] for points in ends], axis=2)


@inlined
def _address(
    leaves: Integers, cell: int, axes: int, side: int, levels: Integers, ternary: Integers
) -> int:
    """A number that identifies a cell, or -1 outside the domain.

    The cell extends along `axes`, and has the part of the star of `cell` that lies towards `side`
    along those axes. It is a whole face of the smallest leaf around it: one of the 3^n.
    """
    all_axes = leaves.shape[1] - 1
    across = k = all_axes & ~axes
    owner, orthant, level = -1, 0, -1
    while True:
        leaf = leaves[cell, k | side]
        if leaf >= 0 and levels[leaf] > level:
            owner, orthant, level = leaf, k, levels[leaf]
        if k == 0:
            break
        k = (k - 1) & across
    faces_per_leaf = 2 * ternary[all_axes] + 1
    return -1 if owner < 0 else int(owner * faces_per_leaf + 2 * ternary[axes] + ternary[orthant])


@inlined
def _separates(leaves: Integers, cell: int, axes: int, side: int) -> bool:
    """Whether that part of a star changes across every axis outside `axes`, as a cell's does."""
    across = (leaves.shape[1] - 1) & ~axes
    rest = across
    while rest:
        axis = rest & -rest
        rest ^= axis
        others = k = across ^ axis
        while leaves[cell, k | side] == leaves[cell, k | side | axis]:
            if k == 0:
                return False
            k = (k - 1) & others
    return True


@kernel
def _coboundaries(
    axes: Integers, leaves: Integers, levels: Integers, ternary: Integers, n: int, room: int
) -> tuple[Integers, Integers, Integers]:
    """The boundary matrix by rows. A cell has at most one coface on each side of each axis."""
    cell_at = np.empty(len(levels) * 3**n, np.int32)
    for cell in range(len(axes)):
        cell_at[_address(leaves, cell, word(axes[cell]), word(0), levels, ternary)] = cell
    signs, cofaces = np.empty(room, np.int8), np.empty(room, np.int32)
    offsets = np.zeros(len(axes) + 1, np.int64)
    count = 0
    for cell in range(len(axes)):
        orientation = 1  # (-1)^(the number of the cell's axes before axis i)
        for i in range(n):
            if axes[cell] >> i & 1:
                orientation = -orientation
                continue
            wider = axes[cell] | 1 << i
            for side in (0, 1 << i):
                address = _address(leaves, cell, wider, side, levels, ternary)
                if address >= 0 and _separates(leaves, cell, wider, side):
                    cofaces[count] = cell_at[address]
                    signs[count] = -orientation if side else orientation
                    count += 1
        offsets[cell + 1] = count
    return signs[:count], cofaces[:count], offsets
