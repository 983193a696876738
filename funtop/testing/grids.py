"""Random trees, and the textbook reduction on a uniform grid as a reference for their diagrams."""

from collections.abc import Sequence
from itertools import product
from math import inf

import numpy as np

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import CellComplex, Filtration
from funtop.diagram.bars import bars_of, leaf_pairs
from funtop.geometry.boxes import DyadicBoxes, boxes_of_nodes
from funtop.geometry.domain import read_domain
from funtop.geometry.tree import BoxTree
from funtop.runtime.arrays import Floats

Diagram = list[list[list[float]]]


def random_tree(
    rng: np.random.Generator, periodic: Sequence[bool], n_splits: int, max_depth: int
) -> BoxTree:
    n = len(periodic)
    domain = read_domain([(0, 1)] * n, "0", periodic)
    tree = BoxTree(domain, np.empty(0, np.int32), DyadicBoxes.root(n)[:0])
    forced = 1 + 2**n if any(periodic) else 0
    for step in range(forced + n_splits):
        open_nodes = tree.leaf_nodes[tree.leaves().levels < max_depth]
        if not len(open_nodes):
            break
        parents = np.append(tree.parents, step if step < forced else rng.choice(open_nodes))
        tree = BoxTree(domain, parents.astype(np.int32), boxes_of_nodes(tree.split_boxes, parents))
    return tree


def on_uniform_grid(tree: BoxTree, values: Floats) -> Floats:
    leaves = tree.leaves()
    depth = leaves.levels.max()
    grid = np.full((2**depth,) * tree.dimension, np.nan)
    for level, corner, value in zip(leaves.levels, leaves.corners, values, strict=True):
        size = 2 ** (depth - level)
        grid[tuple(slice(c * size, (c + 1) * size) for c in corner)] = value
    return grid


def diagram_of(
    tree: BoxTree, values: Floats, complex: CellComplex, backend: PersistenceBackend, field: int = 2
) -> Diagram:
    pairs = leaf_pairs(Filtration(complex, tree, values), backend, range(tree.dimension + 1), field)
    return [bars_of(leaves, values).tolist() for leaves in pairs.values()]


def grid_diagram(grid: Floats, periodic: Sequence[bool]) -> Diagram:
    """Over Z/2, which stands for all fields: up to dimension 3 there is no torsion.

    A cell has doubled coordinates, odd along the axes in which it extends. A column is a bit set.
    """
    sizes = [2 * size + (not wraps) for size, wraps in zip(grid.shape, periodic, strict=True)]
    values: dict[tuple[int, ...], float] = {}
    for pixel in np.ndindex(grid.shape):
        spans = (
            [(2 * x + k) % size for k in range(3)] for x, size in zip(pixel, sizes, strict=True)
        )
        for cell in product(*spans):
            values[cell] = min(values.get(cell, inf), float(grid[pixel]))
    dimensions = {cell: sum(x % 2 for x in cell) for cell in values}
    cells = sorted(values, key=lambda cell: (values[cell], dimensions[cell]))
    row = {cell: k for k, cell in enumerate(cells)}
    reduced: dict[int, int] = {}
    deaths = {}
    for cell in cells:
        column = 0
        for i, step in product(range(grid.ndim), (-1, 1)):
            if cell[i] % 2:
                column ^= 1 << row[(*cell[:i], (cell[i] + step) % sizes[i], *cell[i + 1 :])]
        while column.bit_length() in reduced:
            column ^= reduced[column.bit_length()]
        if column:
            reduced[column.bit_length()] = column
            deaths[cells[column.bit_length() - 1]] = values[cell]
        else:
            deaths[cell] = inf
    bars = [(dimensions[cell], values[cell], death) for cell, death in deaths.items()]
    return [sorted([b, d] for k, b, d in bars if k == j and b < d) for j in range(grid.ndim + 1)]
