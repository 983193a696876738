"""The contract of a persistence backend."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from funtop.complex.base import CellComplex, Filtration
from funtop.runtime.arrays import Integers

NEVER = -1


class PersistenceBackend(ABC):
    """Finds the persistence pairs of a filtration.

    It returns cell indices, never values, so that a library's number format cannot reach the
    diagram. The leaf from which a cell takes its value may stand in for it, and pairs of equal
    values may be left out. A backend raises `FuntopError` for a field that it does not support.
    """

    @abstractmethod
    def pairs(
        self, filtration: Filtration, degrees: Sequence[int], field: int
    ) -> dict[int, Integers]:
        """Per degree, the (K, 2) birth and death cells over Z/field. A death of -1 is never."""

    def bytes_per_cell(self, dimension: int) -> float:
        """Optional: a generous estimate of its own memory, for the default of `max_boxes`."""
        return 100.0

    def bytes_per_box(
        self, complex: CellComplex, periodic: Sequence[bool], degrees: Sequence[int]
    ) -> float:
        """Optional: the same with the cells, for a backend that does not always build them."""
        n = len(periodic)
        return complex.cells_per_box(n) * ((8 << n) + self.bytes_per_cell(n))
