"""The series bounds hills quickly, and their terms do where the series' error drowns them."""

import logging
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from funtop.enclosure.base import Bounds
from funtop.function.node import Order
from funtop.models.hills.shapes import Shapes, length_of
from funtop.models.hills.spectrum import HillSeries, highest_modes, periods_for
from funtop.models.hills.terms import Terms
from funtop.runtime.arrays import Flags, Floats
from funtop.runtime.limits import MAX_MODES, MAX_MODES_PER_AXIS

_FINEST_BY_SERIES = 1e-5
_FEW_MODES, _SHARE_OF_NEEDLES, _MOST_NEEDLES = 2**18, 1 / 32, 1000


class Blend:
    """A few needles would set the number of modes for all hills, so they stay out of the series."""

    def __init__(self, hills: Shapes) -> None:
        self._hills = hills

    @cached_property
    def terms(self) -> Terms:
        return Terms(self._hills)

    @cached_property
    def _parts(self) -> tuple[HillSeries | None, Terms | None]:
        hills, is_needle = self._hills, _needles(self._hills)
        if is_needle.sum() > _MOST_NEEDLES:
            logging.getLogger("funtop").warning(
                "%s hills are too narrow for a series or have over 3 variables, so this is slow.",
                f"{is_needle.sum():,}",
            )
        return (
            None if is_needle.all() else HillSeries(hills.among(~is_needle)),
            Terms(hills.among(is_needle)) if is_needle.any() else None,
        )

    def bounds(
        self, lower: Floats, upper: Floats, orders: Sequence[Order], relative_error: float | None
    ) -> Bounds:
        series, needles = self._parts
        if series is None:
            assert needles
            return needles.bounds(lower, upper, orders, relative_error)
        value = (0,) * lower.shape[1]
        asked = list(dict.fromkeys([value, *orders] if relative_error else orders))
        low, high = series.bounds(lower, upper, asked)
        if needles:
            least, most = needles.bounds(lower, upper, asked, relative_error)
            low, high = np.nextafter(low + least, -np.inf), np.nextafter(high + most, np.inf)
        if relative_error:
            share = max(relative_error, _FINEST_BY_SERIES)
            if len(rows := np.flatnonzero(-high[:, 0] * share < series.floor)):
                least, most = self.terms.bounds(lower[rows], upper[rows], asked, relative_error)
                low[rows], high[rows] = np.maximum(low[rows], least), np.minimum(high[rows], most)
        columns = list(map(asked.index, orders))
        return low[:, columns], high[:, columns]


def _needles(hills: Shapes) -> Flags:
    """The hills that the series cannot hold, and a few more if it would need many modes."""
    if len(hills.periods) > 3:
        return np.ones(len(hills), bool)
    sides = 2 * highest_modes(hills, np.array([length_of(each)[0] for each in periods_for(hills)]))
    order = np.argsort((sides / np.median(sides, axis=0)).max(axis=1), kind="stable")
    needed = np.maximum.accumulate(sides[order])
    modes = needed.prod(axis=1)
    count = np.count_nonzero((modes <= MAX_MODES) & (needed.max(axis=1) <= MAX_MODES_PER_AXIS))
    fewest = len(hills) - min(int(_SHARE_OF_NEEDLES * len(hills)), _MOST_NEEDLES)
    if count > fewest:
        count = np.count_nonzero(modes[:count] <= max(modes[fewest - 1], _FEW_MODES))
    is_needle = np.ones(len(hills), bool)
    is_needle[order[:count]] = False
    return is_needle
