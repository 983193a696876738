"""What the stages know about any function."""


class Function:
    """A continuous map from a box in R^n to R^m. Only enclosures look inside."""

    variables: tuple[str, ...]
    """The names of the n coordinates."""

    default_enclosure = "interval"

    @property
    def n_components(self) -> int:
        return 1

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What every certificate about this function has to mention."""
        return ()
