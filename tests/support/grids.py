"""Random trees, and GUDHI on uniform grids."""

import gudhi
import numpy as np

from funtop.complex.base import Filtration
from funtop.diagram.bars import bars_of, leaf_pairs
from funtop.refinement.boxes import DyadicBoxes, boxes_of_nodes
from funtop.refinement.domain import read_domain
from funtop.refinement.tree import BoxTree


def random_tree(rng, periodic, n_splits, max_depth):
    n = len(periodic)
    tree = BoxTree(
        read_domain([(0, 1)] * n, "0", periodic), np.empty(0, np.int32), DyadicBoxes.root(n)[:0]
    )
    forced = 1 + 2**n if any(periodic) else 0
    for step in range(forced + n_splits):
        open_nodes = tree.leaf_nodes[tree.leaves().levels < max_depth]
        if not len(open_nodes):
            break
        parents = np.append(tree.parents, step if step < forced else rng.choice(open_nodes))
        tree = BoxTree(
            tree.domain, parents.astype(np.int32), boxes_of_nodes(tree.split_boxes, parents)
        )
    return tree


def on_uniform_grid(tree, values):
    leaves = tree.leaves()
    depth = leaves.levels.max()
    grid = np.full((2**depth,) * tree.dimension, np.nan)
    for level, corner, value in zip(leaves.levels, leaves.corners, values, strict=True):
        size = 2 ** (depth - level)
        grid[tuple(slice(c * size, (c + 1) * size) for c in corner)] = value
    return grid


def gudhi_diagram(grid, periodic=None, field=2):
    cubes = gudhi.PeriodicCubicalComplex(
        top_dimensional_cells=grid, periodic_dimensions=list(periodic or [False] * grid.ndim)
    )
    cubes.compute_persistence(homology_coeff_field=field)
    return [
        cubes.persistence_intervals_in_dimension(k).reshape(-1, 2) for k in range(grid.ndim + 1)
    ]


def diagram_of(tree, values, complex, backend, field=2):
    pairs = leaf_pairs(Filtration(complex, tree, values), backend, range(tree.dimension + 1), field)
    return [bars_of(leaves, values) for leaves in pairs.values()]
