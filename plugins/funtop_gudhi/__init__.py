"""The `gudhi` backend: GUDHI's persistent cohomology on a simplex tree."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from funtop import FuntopError
from funtop.plugin import Cells, Filtration, Integers, PersistenceBackend, hookimpl, require

_LARGEST_FIELD = 46337


class GudhiBackend(PersistenceBackend):
    """GUDHI's Python side has no general cell complex, so one is subdivided barycentrically."""

    def __init__(self) -> None:
        _gudhi()

    def bytes_per_cell(self, dimension: int) -> float:
        return 150.0 * math.factorial(dimension + 1)

    def pairs(
        self, filtration: Filtration, degrees: Sequence[int], field: int
    ) -> dict[int, Integers]:
        if field > _LARGEST_FIELD:
            raise FuntopError(
                f"The gudhi backend has no field beyond Z/{_LARGEST_FIELD}. Use a smaller prime, "
                "or the native backend."
            )
        # GUDHI answers with values, so each leaf gets one of its own: its rank.
        leaf_of_rank = np.argsort(filtration.leaf_values, kind="stable")
        leaf_ranks = np.argsort(leaf_of_rank).astype(np.float64)
        ranks = leaf_ranks[filtration.cells.sources(leaf_ranks)]
        simplex_tree = _gudhi().SimplexTree()
        for vertices, cells in _simplices(filtration.cells, max(degrees) + 1):
            if len(cells):
                simplex_tree.insert_batch(vertices.T, ranks[cells])
        simplex_tree.compute_persistence(
            homology_coeff_field=field,
            persistence_dim_max=max(degrees) >= simplex_tree.dimension(),
        )
        found = {}
        for degree in degrees:
            bars = simplex_tree.persistence_intervals_in_dimension(degree).reshape(-1, 2)
            found[degree] = np.append(leaf_of_rank, -1)[np.nan_to_num(bars, posinf=-1).astype(int)]
        return found


def _gudhi() -> Any:
    return require("gudhi", "pip install gudhi")


def _simplices(cells: Cells, top: int) -> Iterator[tuple[Integers, Integers]]:
    """Per dimension up to `top`: simplices, and the cell whose value each has."""
    sizes = (cells.leaves >= 0).sum(axis=1)
    if cells.enters_with == "last" and np.array_equal(sizes, cells.dimensions + 1):
        for k in range(min(top + 1, cells.leaves.shape[1])):
            members = np.flatnonzero(cells.dimensions == k)
            yield cells.leaves[members, : k + 1], members
        return
    # Chains vertex < edge < ... < k-cell. GUDHI adds their faces, each with the least value.
    cofaces = cells.boundary.tocsr()
    chains = np.flatnonzero(cells.dimensions == 0)[:, None]
    yield chains, chains[:, -1]
    for _ in range(top):
        chain, coface = cofaces[chains[:, -1]].nonzero()
        chains = np.column_stack([chains[chain], coface])
        yield chains, coface


@hookimpl
def funtop_parts() -> dict[str, type]:
    return {"gudhi": GudhiBackend}
