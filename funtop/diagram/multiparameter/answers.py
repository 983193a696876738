"""The two ways to answer questions about a rank invariant share this contract."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from funtop.diagram.result import Result
from funtop.refinement.approximation import Approximation
from funtop.runtime.arrays import Floats, Integers


class Answers(ABC):
    """`RankInvariant` has checked all arguments, and says what each answer means."""

    statement: list[tuple[str, str]]
    """The function and its domain, as a certificate prints them."""

    extent: Floats
    """(2, m): about the least and the greatest value of each component."""

    approximation: Approximation | None = None

    @abstractmethod
    def rank(self, degree: int, u: Floats, v: Floats) -> int: ...

    @abstractmethod
    def bounds(self, degree: int, u: Floats, v: Floats) -> tuple[int, float]: ...

    @abstractmethod
    def hilbert(self, degree: int, grid: list[Floats]) -> Integers: ...

    @abstractmethod
    def barcode(self, point: Floats, direction: Floats) -> Result: ...

    @abstractmethod
    def barcodes(self, lines: Sequence[tuple[Floats, Floats]], degree: int | None) -> list[Result]:
        """For a distance: perhaps in that degree alone, without boxes, or with a larger error."""
