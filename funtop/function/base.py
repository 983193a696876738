"""What every function has."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

from funtop.runtime.arrays import Floats, Integers


class PointNames(NamedTuple):
    """Critical points in the words of a function's own field. They prove nothing."""

    kinds: Sequence[str]
    """Per point, such as "bond"."""
    labels: Sequence[str]
    """Per point, which one it is, such as "O1–H2". It may be empty."""
    plurals: Mapping[str, str]
    """Of every kind that is counted, in the order in which they are shown."""
    notes: Sequence[str] = ()
    """What a reader must know about these words."""
    lines: Sequence[Floats] = ()
    """For a picture, the corners of some polylines."""
    unit: str = ""
    """Of lengths, for its axes."""


class Function:
    """A continuous map from a box in R^n to R^m. The stages see it as a graph."""

    variables: tuple[str, ...]
    """The names of the n coordinates."""

    default_enclosure = "interval"

    frame: Floats | None = None
    """If its variables are those of a skew cell, (n + 1, n): the origin, and a vector for each."""

    points_from_above = False
    """Whether `critical_points` always has `superlevel=True`. Then a function that fades towards
    the walls of its domain has no points in them."""

    @property
    def enclosure_for_slopes(self) -> str:
        """The default for a strategy that rests on slopes, where a tight one repays its cost."""
        return self.default_enclosure

    @property
    def n_components(self) -> int:
        return 1

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What every certificate about this function has to mention."""
        return ()

    @property
    def content(self) -> object:
        """What is equal between two copies of one function."""
        return id(self)

    @property
    def unused_variables(self) -> tuple[str, ...]:
        """Those on which it does not depend, by its form. A certificate names them."""
        return ()

    def as_read(self) -> str:
        """One line that tells a user which function this is."""
        return repr(self)

    def has_period(self, axis: int, ends: tuple[Any, Any]) -> bool:
        """Whether it is periodic between these ends by construction."""
        return False

    def name_points(self, places: Floats, n_falling: Integers) -> PointNames | None:
        """Words for critical points off the walls, from which f falls in so many directions."""
        return None

    def to_record(self) -> dict[str, Any]:
        """For a kind that a plugin registers: all of it as JSON values, under no key "kind"."""
        raise NotImplementedError

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        """The inverse of `to_record`. A file may be damaged, so check what it holds."""
        raise NotImplementedError
