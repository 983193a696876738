"""The `dionysus` backend: Dionysus's reduction of a general boundary matrix."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from funtop import FuntopError
from funtop.plugin import Filtration, Integers, PersistenceBackend, hookimpl, require

_LARGEST_FIELD = 46337  # it tabulates the inverses by trial, in a time that grows like p^2


class DionysusBackend(PersistenceBackend):
    """Dionysus keeps values as float32, so it is given none, and only its pairs are read."""

    def __init__(self) -> None:
        _dionysus()

    def bytes_per_cell(self, dimension: int) -> float:
        return 400.0 * dimension

    def pairs(
        self, filtration: Filtration, degrees: Sequence[int], field: int
    ) -> dict[int, Integers]:
        if field > _LARGEST_FIELD:
            raise FuntopError(
                f"The dionysus backend is too slow beyond Z/{_LARGEST_FIELD}. Use a smaller prime, "
                "or the native backend."
            )
        dionysus, order = _dionysus(), filtration.order
        order = order[filtration.cells.dimensions[order] <= max(degrees) + 1]
        dimensions = filtration.cells.dimensions[order]
        boundary = filtration.cells.boundary.tocsr()[order].tocsc()[:, order]
        boundary.sort_indices()
        signs = boundary.data.astype(np.int64) % field
        entries = list(zip(signs.tolist(), boundary.indices.tolist(), strict=True))
        matrix = dionysus.ReducedMatrix(dionysus.Zp(field), len(order))
        for column, (start, stop) in enumerate(pairwise(boundary.indptr.tolist())):
            matrix[column] = entries[start:stop]
        cells = dionysus.MatrixFiltration(matrix, dimensions.tolist(), [0.0] * len(order))
        reduced = dionysus.homology_persistence(cells, prime=field)
        partners = np.fromiter(map(reduced.pair, range(len(order))), np.int64)
        is_birth = partners > np.arange(len(order))
        deaths = np.append(order, -1)[np.where(partners == reduced.unpaired, -1, partners)]
        pairs = np.stack([order, deaths], axis=1)
        return {degree: pairs[is_birth & (dimensions == degree)] for degree in degrees}


def _dionysus() -> Any:
    return require("dionysus", "pip install dionysus==2.1.1")


@hookimpl
def funtop_parts() -> dict[str, type]:
    return {"dionysus": DionysusBackend}
