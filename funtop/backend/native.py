"""The built-in backend."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from funtop.backend.base import NEVER, PersistenceBackend
from funtop.backend.reduction import reduce_columns
from funtop.backend.union_find import cavity_pairs, component_pairs, elder_rule
from funtop.complex.base import CellComplex, Filtration
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.checks import flag
from funtop.runtime.jit import keep_loops_plain, kernel, word
from funtop.runtime.threads import together

_LEAVES_PER_THREAD = 2**12


class NativeBackend(PersistenceBackend):
    """Union-find in the degrees 0 and n - 1, and cohomology reduction with clearing in the rest.

    With `union_find=False` it reduces the matrix in every degree.
    """

    def __init__(self, union_find: bool = True) -> None:
        self.union_find = flag("union_find", union_find)

    def pairs(
        self, filtration: Filtration, degrees: Sequence[int], field: int
    ) -> dict[int, Integers]:
        periodic = filtration.tree.domain.periodic
        shortcuts = union_find_degrees(periodic) if self.union_find else set()
        quick = [degree for degree in degrees if degree in shortcuts]
        if quick and filtration.adjacency is None:
            quick = []
        rest = [degree for degree in degrees if degree not in quick]
        tasks = [partial(_by_union_find, filtration, degree) for degree in quick]
        if rest:
            tasks.insert(0, partial(self._by_reduction, filtration, max(rest), field))
        is_small = filtration.tree.n_leaves < _LEAVES_PER_THREAD
        parts = [task() for task in tasks] if is_small else together(tasks)
        found = {degree: pairs for part in parts for degree, pairs in part.items()}
        return {degree: found[degree] for degree in degrees}

    def bytes_per_box(
        self, complex: CellComplex, periodic: Sequence[bool], degrees: Sequence[int]
    ) -> float:
        if (
            self.union_find
            and complex.has_adjacency
            and set(degrees) <= union_find_degrees(periodic)
        ):
            return float(180 + 8 * 3 ** len(periodic))
        return super().bytes_per_box(complex, periodic, degrees)

    def _by_reduction(self, filtration: Filtration, top: int, field: int) -> dict[int, Integers]:
        dimensions, leaf_values = filtration.cells.dimensions, filtration.leaf_values
        sources = filtration.cells.sources(leaf_values)
        values, coboundary = leaf_values[sources], filtration.cells.boundary.tocsr()
        # Ties may break any way within a dimension, as long as lower dimensions go first.
        order = _in_order_of(sources, np.argsort(leaf_values, kind="stable"))
        ordered = [order[dimensions[order] == k] for k in range(top + 2)]
        position = np.zeros(len(values), np.int32)
        for cells in ordered:
            position[cells] = np.arange(len(cells))
        cleared = np.zeros(len(values), np.bool_)
        found = {}
        for k in range(top + 1):
            births = ordered[k][~cleared[ordered[k]]][::-1].copy()
            if k == 0 and self.union_find:
                pivots = _merging_edges(coboundary, values, *ordered[:2])[births]
            else:
                matrix = coboundary.indptr, coboundary.indices, coboundary.data
                pivots = reduce_columns(births, *matrix, position, field).pivots
            deaths = np.append(ordered[k + 1], NEVER)[pivots]
            cleared[deaths[deaths >= 0]] = True
            lasting = (deaths < 0) | (values[births] < values[deaths])
            found[k] = np.stack([births[lasting], deaths[lasting]], axis=1)
        return found


def union_find_degrees(periodic: Sequence[bool]) -> set[int]:
    """Duality finds no essential class, which the degree n - 1 has with n - 1 periodic axes."""
    n = len(periodic)
    return {0, n - 1, n} if sum(periodic) < n - 1 else {0, n}


def _by_union_find(filtration: Filtration, degree: int) -> dict[int, Integers]:
    assert filtration.adjacency is not None
    values = filtration.leaf_values
    if degree == filtration.tree.dimension:  # the whole torus, complete with its highest leaf
        return {degree: np.array([[np.argmax(values), NEVER]])}
    find = component_pairs if degree == 0 else cavity_pairs
    return {degree: find(filtration.adjacency, values)}


def _merging_edges(
    coboundary: Any, values: Floats, vertices: Integers, edges: Integers
) -> Integers:
    """Per vertex, the position among the ordered edges of the one that ends its component."""
    n_cells = len(values)
    ends = _ends_of(edges, vertices, coboundary.indptr, coboundary.indices)
    dying = elder_rule(ends, values, False, np.arange(n_cells, dtype=np.int32))
    positions = np.full(n_cells, NEVER)
    positions[dying[dying >= 0]] = np.flatnonzero(dying >= 0)
    return positions


@kernel
def _in_order_of(sources: Integers, leaves: Integers) -> Integers:
    """The cells, by the place of their source among the leaves. Counting beats sorting them."""
    keep_loops_plain()
    starts, order, total = np.zeros(len(leaves), np.int64), np.empty(len(sources), np.int64), 0
    for source in sources:
        starts[source] += 1
    for leaf in leaves:
        starts[leaf], total = total, total + starts[leaf]
    for cell in range(len(sources)):
        order[starts[sources[cell]]] = cell
        starts[sources[cell]] += 1
    return order


@kernel
def _ends_of(edges: Integers, vertices: Integers, offsets: Integers, cofaces: Integers) -> Integers:
    """The two vertices of each of these edges, from the rows of the boundary matrix."""
    keep_loops_plain()
    by_cell, ends = np.full((len(offsets), 2), -1, np.int32), np.empty((len(edges), 2), np.int32)
    for vertex in vertices:
        for edge in cofaces[offsets[vertex] : offsets[vertex + 1]]:
            by_cell[edge, word(by_cell[edge, 0] >= 0)] = vertex
    for k, edge in enumerate(edges):
        ends[k, 0], ends[k, 1] = by_cell[edge, 0], by_cell[edge, 1]
    return ends
