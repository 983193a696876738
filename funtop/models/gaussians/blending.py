"""The series bounds a sum of Gaussians quickly, and its terms where the series' error drowns it."""

from collections.abc import Sequence

import numpy as np

from funtop.enclosure.interval import evaluate
from funtop.enclosure.unfolding import of_rows
from funtop.function.node import Order
from funtop.models.gaussians.bells import Bells
from funtop.models.gaussians.periodised import periodised
from funtop.models.gaussians.terms import terms_of
from funtop.models.series.functions import taylor_models
from funtop.runtime.arrays import Floats
from funtop.runtime.threads import in_slices

_FEW_TERMS = 32
_AT_THE_FLOOR = 64
_BOXES_PER_THREAD, _MOST_TERMS_AT_ONCE = 16, 2**20


def scaled_bounds(
    gaussians: Bells,
    lower: Floats,
    upper: Floats,
    orders: Sequence[Order],
    relative_error: float | None,
    may_scale: bool = False,
) -> tuple[Floats, Floats, Floats]:
    """Bounds of exp(s) times the sum and its derivatives, and s per box, as in `Terms`."""
    count, scales = len(gaussians.weights), np.zeros(len(lower))
    series = None if relative_error and count <= _FEW_TERMS else periodised(gaussians)
    if series is None:
        rows = np.arange(len(lower))
        low, high = (np.full((len(lower), len(orders)), end) for end in (-np.inf, np.inf))
    elif relative_error is None:
        return *series.bounds(lower, upper, orders), scales
    else:
        low, high = series.bounds(lower, upper, [(0,) * lower.shape[1], *orders])
        below, above = (end[:, 0] - float(gaussians.offset) for end in (low, high))
        size, floor = np.maximum(below, -above), taylor_models(series).floor
        is_blunt = (floor > relative_error * size) & (above - below < _AT_THE_FLOOR * floor)
        rows, low, high = np.flatnonzero(is_blunt | (size <= 0)), low[:, 1:], high[:, 1:]

    def by_terms(share: slice) -> None:
        step = max(_MOST_TERMS_AT_ONCE // count, 1)
        for part in (rows[share][k : k + step] for k in range(0, len(rows[share]), step)):
            terms, scales[part] = terms_of(gaussians).definition(
                lower[part], upper[part], relative_error, may_scale
            )
            least, most = of_rows(evaluate, terms, orders)
            is_scaled = scales[part, None] != 0
            low[part] = np.where(is_scaled, least, np.maximum(least, low[part]))
            high[part] = np.where(is_scaled, most, np.minimum(most, high[part]))

    if len(rows):
        in_slices(by_terms, len(rows), _BOXES_PER_THREAD)
    return low, high, scales
