"""The `nerve` complex: a simplex for each set of leaves that have a point in common."""

import math
from itertools import combinations

import numpy as np

from funtop import FuntopError
from funtop.plugin import BoxTree, CellComplex, Cells, Integers, hookimpl, vertex_stars

_MOST_CANDIDATES = 400_000_000


class NerveComplex(CellComplex):
    """Closed boxes are convex, so each union of them has the homotopy type of its nerve.

    Leaves that meet all share a vertex, so the simplices are the subsets of the vertices' stars.
    They go up to dimension n, which leaves spurious classes in degree n only. A whole torus has a
    real class there, and gets dimension n + 1 too.
    """

    def cells_per_box(self, dimension: int) -> float:
        return float(sum(math.comb(2**dimension, size) for size in range(1, dimension + 3)))

    def cells(self, tree: BoxTree) -> Cells:
        from scipy.sparse import csc_array

        stars = _distinct(vertex_stars(tree))
        top = min(tree.dimension + all(tree.domain.periodic), stars.shape[1] - 1)
        if len(stars) * math.comb(stars.shape[1], top + 1) > _MOST_CANDIDATES:
            raise FuntopError("The nerve of these boxes is too large. Use complex='cw'.")
        # simplices[k] and faces[k] have a row per k-simplex; `numbers` finds it from a star.
        simplices = [np.arange(tree.n_leaves, dtype=np.int32)[:, None]]
        faces = [np.empty((tree.n_leaves, 0), np.int64)]
        numbers, start = stars.astype(np.int64), 0
        for k in range(1, top + 1):
            subsets, sides = _subsets(stars.shape[1], k + 1)
            rows, columns = np.nonzero(stars[:, subsets[:, -1]] >= 0)
            keys = (
                numbers[rows, sides[columns, -1]] * tree.n_leaves
                + stars[rows, subsets[columns, -1]]
            )
            _, first, number = np.unique(keys, return_index=True, return_inverse=True)
            simplices.append(stars[rows[first, None], subsets[columns[first]]])
            faces.append(start + numbers[rows[first, None], sides[columns[first]]])
            start += len(simplices[k - 1])
            numbers = np.full((len(stars), len(subsets)), -1)
            numbers[rows, columns] = number

        dimensions = np.repeat(np.arange(top + 1, dtype=np.int8), [len(s) for s in simplices])
        signs = [np.tile((-1) ** np.arange(f.shape[1], dtype=np.int8), len(f)) for f in faces]
        offsets = np.append(0, np.cumsum(np.where(dimensions > 0, dimensions + 1, 0)))
        entries = np.concatenate(signs), np.concatenate([f.ravel() for f in faces]), offsets
        leaves = [
            np.pad(s, ((0, 0), (0, top - k)), constant_values=-1) for k, s in enumerate(simplices)
        ]
        boundary = csc_array(entries, shape=(len(dimensions),) * 2)
        return Cells(dimensions, boundary, np.vstack(leaves), "last")


def _distinct(stars: Integers) -> Integers:
    """Each star's leaves once, in falling order, and then -1."""
    stars = -np.sort(-stars, axis=1)
    stars[:, 1:][stars[:, 1:] == stars[:, :-1]] = -1
    stars = -np.sort(-stars, axis=1)
    return stars[:, (stars >= 0).any(axis=0)]


def _subsets(count: int, size: int) -> tuple[Integers, Integers]:
    """The subsets of one size, and for each the numbers of those that lack its j-th member."""
    smaller = {subset: k for k, subset in enumerate(combinations(range(count), size - 1))}
    subsets = list(combinations(range(count), size))
    sides = [[smaller[s[:j] + s[j + 1 :]] for j in range(size)] for s in subsets]
    return np.array(subsets), np.array(sides)


@hookimpl
def funtop_parts() -> dict[str, type]:
    return {"nerve": NerveComplex}
