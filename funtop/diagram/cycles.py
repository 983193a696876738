"""Representative cycles, in the rectangular complex whichever complex found the bars."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from funtop.backend.base import NEVER
from funtop.backend.reduction import Reduction, reduce_columns
from funtop.complex.base import Filtration
from funtop.complex.cw import RectangularComplex, cell_boxes
from funtop.diagram.bars import bars_of
from funtop.runtime.arrays import Floats, Integers


class Cycle(NamedTuple):
    """A sum of K cells, each oriented by the order of the axes along which it extends."""

    cells: Floats
    """(K, n, 2): the two ends along each axis, equal where the cell does not extend."""
    coefficients: Integers
    """(K,), from 1 to p - 1."""


class _Chain(NamedTuple):
    birth_cell: int
    death_cell: int
    cells: Integers
    coefficients: Integers


def representatives(computed: Filtration, degree: int, field: int, pairs: Integers) -> list[Cycle]:
    """A cycle for each pair of a birth and a death leaf."""
    from scipy.optimize import linear_sum_assignment

    tree, values = computed.tree, computed.leaf_values
    filtration = Filtration(RectangularComplex(), tree, _ranks(values, pairs))
    chains = _chains(filtration, values, degree, field, bool((pairs == NEVER).any()))
    ends = np.array([chain[:2] for chain in chains])
    found = np.where(ends == NEVER, NEVER, filtration.sources(ends.ravel()).reshape(-1, 2))
    # Equal bars share out their cycles by the leaves that they have in common.
    groups: dict[tuple[float, ...], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, leaves in enumerate((pairs, found)):
        for k, bar in enumerate(bars_of(leaves, values).tolist()):
            groups[tuple(bar)][side].append(k)
    chosen = np.empty(len(pairs), np.int64)
    for wanted, offered in groups.values():
        misses = (pairs[wanted, None] != found[offered]) @ ([1, 2] if degree else [2, 1])
        chosen[wanted] = np.array(offered)[linear_sum_assignment(misses)[1]]
    return [
        Cycle(cell_boxes(tree, filtration.cells, chain.cells), chain.coefficients)
        for chain in (chains[k] for k in chosen)
    ]


def _ranks(values: Floats, pairs: Integers) -> Floats:
    """An order of the leaves without ties, in which the reduction tends to find these pairs.

    Among equal values the births come first, the longest lived leading, and the deaths last, the
    youngest leading.
    """
    births, deaths = bars_of(pairs, values).T
    turns = np.zeros(len(values) + 1)  # the spare entry takes the deaths that never come
    turns[pairs[np.argsort(deaths), 0]] = -1 - np.arange(len(pairs))
    turns[pairs[np.argsort(-births), 1]] = 1 + np.arange(len(pairs))
    return np.argsort(np.lexsort((turns[:-1], values))).astype(np.float64)


def _chains(
    filtration: Filtration, leaf_values: Floats, degree: int, field: int, essential: bool
) -> list[_Chain]:
    """The textbook reduction. A reduced boundary is a cycle, born with its youngest cell."""
    from scipy.sparse import eye_array, vstack

    order, values = filtration.order, leaf_values[filtration.cells.sources(leaf_values)]
    boundary, dimensions = filtration.cells.boundary.tocsc(), filtration.cells.dimensions[order]
    youngest_first, n_cells = order[::-1], len(order)
    rows = np.argsort(youngest_first).astype(np.int32)

    def reduce(matrix: Any, columns: Integers, rows: Integers) -> Reduction:
        return reduce_columns(columns, matrix.indptr, matrix.indices, matrix.data, rows, field)

    def chain(reduction: Reduction, k: int, death: int) -> _Chain:
        entries = slice(*reduction.starts[k : k + 2])
        cells = youngest_first[reduction.rows[entries] % n_cells]
        return _Chain(cells[0], death, cells, reduction.coefficients[entries])

    killers = order[dimensions == degree + 1]
    killed = reduce(boundary, killers, rows)
    births = youngest_first[killed.pivots]
    lasting = np.flatnonzero((killed.pivots >= 0) & (values[births] < values[killers]))
    chains = [chain(killed, k, killers[k]) for k in lasting.tolist()]
    if essential:
        # Under the boundary, an identity matrix records which cells each column has become.
        columns = order[(dimensions == degree) & ~np.isin(order, births[killed.pivots >= 0])]
        stacked = vstack([boundary, eye_array(n_cells, dtype=np.int8)], format="csc")
        closed = reduce(stacked, columns, np.concatenate([rows, rows + n_cells]))
        chains += [
            chain(closed, k, NEVER) for k in np.flatnonzero(closed.pivots >= n_cells).tolist()
        ]
    return chains
