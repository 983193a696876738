"""From the bars of a penalised function to those of f on the region."""

from typing import NamedTuple

import numpy as np

from funtop.runtime.arrays import Flags, Floats


class Horizon(NamedTuple):
    """f stays below `ceiling` on the region, and the penalised function is clipped at `top`."""

    ceiling: float
    top: float
    clip: float
    """The upper end of the user's window."""

    def error(self, proven: float) -> float:
        """An error that blurs the gap cannot tell which bars are essential."""
        return proven if proven <= (self.top - self.ceiling) / 5 else np.inf

    def bars(self, bars: Floats) -> tuple[Flags, Floats]:
        """Which bars belong to the region, and what those become there."""
        margin = (self.top - self.ceiling) / 4
        is_essential = bars[:, 1:] >= self.top - margin
        clipped = np.where(is_essential & [False, True], np.inf, np.minimum(bars, self.clip))
        kept = (bars[:, 0] <= self.ceiling + margin) & (clipped[:, 0] < clipped[:, 1])
        return kept, clipped[kept]
