"""Hills term by term, which stays sharp where the walker has never been."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial, reduce

import numpy as np

from funtop.enclosure.base import Bounds
from funtop.enclosure.interval import evaluate
from funtop.enclosure.rounding import rational_bounds
from funtop.enclosure.unfolding import of_rows
from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Order
from funtop.function.primitive import Definition
from funtop.models.hills.clusters import FARTHEST, choose, clustered
from funtop.models.hills.shapes import Shapes, ends_of
from funtop.runtime.arrays import Floats, for_kernels
from funtop.runtime.threads import in_slices

_FINEST = 2.0**-48
_DECAY = Fraction(6377, 10000)  # over exp(-0.45)
_BOXES_PER_THREAD, _ROWS_AT_ONCE = 16, 2**16


class Terms:
    def __init__(self, hills: Shapes) -> None:
        self._term, self._clusters = _term(hills), clustered(hills)
        self._is_periodic = bool(hills.periodic_axes)
        self._thinnest = 1 / hills.steepness.max(axis=0)
        # A slope or a curvature of the stand-in reaches over a third of its height.
        images = 3 * Fraction(hills.images(hills.lengths))
        rests = (images * _DECAY ** (reach**2) for reach in range(FARTHEST + 1))
        self._rests = np.array([rational_bounds(rest)[1] for rest in rests])

    def bounds(
        self, lower: Floats, upper: Floats, orders: Sequence[Order], relative_error: float | None
    ) -> Bounds:
        ends = np.empty((2, len(lower), len(orders)))

        def run_on(share: slice) -> None:
            first, step = share.start, _BOXES_PER_THREAD
            while first < share.stop:
                part = slice(first, min(first + step, share.stop))
                rows = self.definition(lower[part], upper[part], relative_error)
                ends[:, part] = of_rows(evaluate, rows, orders)
                first, step = part.stop, min(step * _ROWS_AT_ONCE // len(rows.owners) + 1, 4 * step)

        in_slices(run_on, len(lower), _BOXES_PER_THREAD)
        return ends[0], ends[1]

    def definition(self, lower: Floats, upper: Floats, relative_error: float | None) -> Definition:
        clusters, share = self._clusters, max(relative_error or 0, _FINEST)
        terms, reaches = choose(clusters, for_kernels(lower), for_kernels(upper), share)
        owners, nodes, turns = terms[:, 0], terms[:, 1], terms[:, 2:]
        low = np.hstack([lower[owners], clusters.lower[nodes], turns])
        high = np.hstack([upper[owners], clusters.upper[nodes], turns])
        if self._is_periodic:
            boxes = np.arange(len(lower))
            places, rests = owners.searchsorted(boxes), self._rests[reaches]
            low = np.insert(low, places, self._stand_in(lower, rests, -1), axis=0)
            high = np.insert(high, places, self._stand_in(upper, rests, 1), axis=0)
            owners = np.insert(owners, places, boxes)
        return Definition(self._term, owners, low, high, is_sum=True)

    def _stand_in(self, corners: Floats, rests: Floats, way: int) -> Floats:
        """For all far images: a thin, low hill of either sign, anywhere round the box.

        Whatever they add to the value or to a derivative, some such hill adds as much.
        """
        centres = np.nextafter(corners + way * self._thinnest, way * np.inf)
        shape = np.diag(self._thinnest)[np.tril_indices(corners.shape[1])]
        shapes = np.tile(shape, (len(corners), 1))
        return np.column_stack([corners, centres, shapes, way * rests, np.zeros(corners.shape)])


def _term(hills: Shapes) -> Expression:
    """Its variables are x, a centre, the lower triangle of L, a height, and numbers of periods."""
    graph, n = Builder(), len(hills.periods)
    count = 3 * n + n * (n + 1) // 2 + 1
    op, variables = graph.apply, list(map(graph.variable, range(count)))
    entries, height, turns = iter(variables[2 * n :]), variables[-n - 1], variables[-n:]
    z: list[int] = []
    for i, period in enumerate(hills.periods):
        rest = op("sub", variables[i], variables[n + i])
        if period:
            rest = op("sub", rest, op("mul", turns[i], ends_of(graph, period)[1]))
        for earlier in z:
            rest = op("sub", rest, op("mul", next(entries), earlier))
        z.append(op("div", rest, next(entries)))
    q = reduce(partial(op, "add"), (graph.natural_power(each, 2) for each in z))
    term = op("mul", op("neg", height), op("exp", op("mul", graph.constant(Fraction(-1, 2)), q)))
    return extract(tuple(f"v{k}" for k in range(count)), graph.nodes, [term])
