"""Representative cycles, in the rectangular complex whichever complex found the bars."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from funtop.backend.reduction import Reduction, reduce_columns
from funtop.complex.base import Filtration
from funtop.complex.cw import RectangularComplex, cell_boxes
from funtop.refinement.approximation import leaf_boxes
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
    """-1 if there is none."""
    cells: Integers
    coefficients: Integers


def representatives(
    computed: Filtration, degree: int, field: int, bars: Floats, locations: Floats
) -> list[Cycle]:
    """A cycle for each of the bars. Equal bars share out their cycles by location."""
    from scipy.optimize import linear_sum_assignment

    filtration = Filtration(RectangularComplex(), computed.tree, computed.leaf_values)
    chains = _chains(filtration, degree, field, bool(np.isinf(bars).any()))
    ends = np.array([chain[:2] for chain in chains])
    values = np.append(filtration.values, np.inf)[ends]
    leaves = filtration.cells.sources(filtration.leaf_values, ends.ravel())
    places = leaf_boxes(filtration.tree, leaves).reshape(locations.shape)
    groups: dict[tuple[float, ...], tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
    for side, listed in enumerate((bars, values)):
        for k, bar in enumerate(listed.tolist()):
            groups[tuple(bar)][side].append(k)
    chosen = np.empty(len(bars), np.int64)
    for wanted, found in groups.values():
        gaps = np.nansum(np.abs(locations[wanted, None] - places[found]), axis=(2, 3, 4))
        chosen[wanted] = np.array(found)[linear_sum_assignment(gaps)[1]]
    return [
        Cycle(cell_boxes(filtration.tree, filtration.cells, chain.cells), chain.coefficients)
        for chain in (chains[k] for k in chosen)
    ]


def _chains(filtration: Filtration, degree: int, field: int, essential: bool) -> list[_Chain]:
    """The textbook reduction. A reduced boundary is a cycle, born with its youngest cell."""
    from scipy.sparse import eye_array, vstack

    order, values = filtration.order, filtration.values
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
        chains += [chain(closed, k, -1) for k in np.flatnonzero(closed.pivots >= n_cells).tolist()]
    return chains
