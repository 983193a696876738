"""Between the critical values nothing happens, so there the step function may be far from f.

Each wide gap is cut into four *hurdles*. The value of f at a point that is not passable, and that
of a leaf around it, may be any distance apart as long as no whole hurdle lies between them.
"""

from typing import NamedTuple

import numpy as np

from funtop.enclosure.rounding import INF, add_up, most, shifted
from funtop.runtime.arrays import Flags, Floats, Integers, middle
from funtop.runtime.jit import inlined

_WIDE = 6  # times epsilon
_QUARTERS = np.arange(5) / 4


class Hurdles(NamedTuple):
    """Two values cross hurdle k if one is at most `starts[k]`, and the other at least `stops[k]`.

    Both arrays rise. With a start above its stop, whatever touches that stretch crosses it.
    """

    starts: Floats
    stops: Floats


EVERYWHERE = Hurdles(np.array([INF]), np.array([-INF]))
NOWHERE = Hurdles(np.empty(0), np.empty(0))


@inlined
def strain(lower: float, upper: float, value: float, hurdles: Hurdles) -> float:
    """The greatest distance from a value to a point of the interval, if a hurdle is between."""
    below = add_up(value, -lower) if _crosses(lower, value, hurdles) else 0.0
    above = add_up(upper, -value) if _crosses(value, upper, hurdles) else 0.0
    return most(0.0, most(below, above)) if lower <= upper else 0.0


@inlined
def _crosses(start: float, stop: float, hurdles: Hurdles) -> bool:
    low, high = 0, len(hurdles.starts)
    while low < high:
        k = (low + high) // 2
        low, high = (k + 1, high) if hurdles.starts[k] < start else (low, k)
    return low < len(hurdles.starts) and bool(hurdles.stops[low] <= stop)


def union(intervals: Floats, narrowest_gap: float = 0.0) -> Floats:
    """Of closed intervals, as disjoint ones in order. Gaps up to the given width are closed."""
    if not len(intervals):
        return intervals
    starts, stops = intervals[np.argsort(intervals[:, 0])].T
    reach = np.maximum.accumulate(stops)
    with np.errstate(over="ignore", invalid="ignore"):
        breaks = np.flatnonzero(starts[1:] - reach[:-1] > narrowest_gap)
    return np.column_stack([starts[np.r_[0, breaks + 1]], reach[np.r_[breaks, -1]]])


class Gaps:
    """The wide gaps between intervals that hold every critical value, and the *blocks* between.

    A block is short if its middle is within epsilon of all of it. In a long one, flat means flat.
    With a `leniency`, so many times epsilon counts as short.
    """

    def __init__(self, critical: Floats, epsilon: float, leniency: float = 1) -> None:
        self.critical = critical
        # The last term keeps the quarters of a gap apart in doubles.
        size = np.abs(critical).max(initial=0, where=np.isfinite(critical))
        self.blocks = union(critical, max(_WIDE * epsilon, 2.0**-46 * size))
        with np.errstate(all="ignore"):
            (lows, highs), self._middles = self.blocks.T, middle(*self.blocks.T)
            halves = np.maximum(highs - self._middles, self._middles - lows)
            self.radii = np.where(lows == highs, 0.0, np.nextafter(halves, INF))
            self.is_short = self.radii <= leniency * epsilon
        above, below = np.nextafter(highs, INF), np.nextafter(lows, -INF)
        self._marks = above[:-1, None] * _QUARTERS[::-1] + below[1:, None] * _QUARTERS
        # Per block a stretch that counts if it is long, and then the gap above it.
        ends = np.empty((2, len(lows), 5))
        ends[:, :, 0] = above, below
        ends[:, :-1, 1:] = self._marks[:, :-1], self._marks[:, 1:]
        counts = np.ones((len(lows), 5), bool)
        counts[:, 0], counts[-1, 1:] = ~self.is_short, False
        self.hurdles = Hurdles(ends[0][counts], ends[1][counts])

    def error(self, strain: float) -> float:
        """That of the `corrected` bars, if no strain is above this one."""
        is_small = strain < 0.999 * np.diff(self._marks).min(initial=INF)
        return float(self.radii.max(initial=strain, where=self.is_short)) if is_small else INF

    def block_of(self, values: Floats) -> Integers:
        """The one on the same side of the middle of each gap."""
        return np.asarray(self._marks[:, 2].searchsorted(values))

    def corrected(self, strain: float, bars: Floats) -> tuple[Flags, Floats]:
        """Which bars of the step function stand for true ones, and those with their ends moved."""
        blocks, is_short = self.block_of(bars), self.is_short
        firsts, lasts = np.append(-INF, self._marks[:, 3]), np.append(self._marks[:, 1], INF)
        firsts = np.where(is_short, firsts, shifted(self.blocks[:, 0], -strain))
        lasts = np.where(is_short, lasts, shifted(self.blocks[:, 1], strain))
        is_near = (firsts[blocks] <= bars) & (bars <= lasts[blocks]) | np.isinf(bars)
        is_within = (
            is_short[blocks[:, 0]] & (blocks[:, 0] == blocks[:, 1]) & np.isfinite(bars[:, 1])
        )
        kept = is_near.all(axis=1) & ~is_within
        bars, blocks = bars[kept], blocks[kept]
        # An end moves no further than it must, since it is often better than the block's middle.
        (lows, highs), error = self.blocks.T, self.error(strain)
        least = np.minimum(np.maximum(np.nextafter(highs - error, INF), lows), self._middles)
        greatest = np.maximum(np.minimum(np.nextafter(lows + error, -INF), highs), self._middles)
        moved = bars.clip(least[blocks], greatest[blocks])
        return kept, np.where(is_short[blocks] & np.isfinite(bars), moved, bars)
