"""A complete funtop plugin: the textbook column reduction over Z/2."""

from collections.abc import Sequence

import numpy as np

from funtop import FuntopError
from funtop.plugin import Filtration, Integers, PersistenceBackend, hookimpl


class TextbookBackend(PersistenceBackend):
    def pairs(
        self, filtration: Filtration, degrees: Sequence[int], field: int
    ) -> dict[int, Integers]:
        if field != 2:
            raise FuntopError("The textbook backend knows only Z/2. Use field=2.")
        order = filtration.order
        boundary = filtration.cells.boundary.tocsr()[order].tocsc()[:, order]
        reduced: dict[int, set[int]] = {}  # columns by their lowest row
        deaths = {}
        for j, cell in enumerate(order):
            column = set(boundary.indices[boundary.indptr[j] : boundary.indptr[j + 1]].tolist())
            while column and max(column) in reduced:
                column ^= reduced[max(column)]
            if column:
                reduced[max(column)] = column
                deaths[order[max(column)]] = cell
            else:
                deaths[cell] = -1  # born, and so far never dying
        pairs = np.array(list(deaths.items()))
        return {k: pairs[filtration.cells.dimensions[pairs[:, 0]] == k] for k in degrees}


@hookimpl
def funtop_parts() -> dict[str, type]:
    return {"textbook": TextbookBackend}
