"""What every function has."""

from typing import Any, Self


class Function:
    """A continuous map from a box in R^n to R^m. The stages see it as a graph."""

    variables: tuple[str, ...]
    """The names of the n coordinates."""

    default_enclosure = "interval"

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

    def to_record(self) -> dict[str, Any]:
        """For a kind that a plugin registers: all of it as JSON values, under no key "kind"."""
        raise NotImplementedError

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        """The inverse of `to_record`. A file may be damaged, so check what it holds."""
        raise NotImplementedError
