"""The function whose critical points are sought, with its derivatives on a box or a torus."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from funtop.critical.balls import GROWN, TINY
from funtop.enclosure.base import Bounds, Status
from funtop.enclosure.rounding import INF
from funtop.function.derivative import gradient
from funtop.function.tuning import tuned
from funtop.geometry.domain import Domain
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Flags, Floats, Integers, middle

_Bounder = Callable[[Floats, Floats], Bounds]

_MOST_PIECES = 2**14
_GRAIN_IN_DOUBLES = 64
_ERROR_OF_A_DRAFT = 2.0**-12


class Restriction(NamedTuple):
    """A region, for a surface that is f on it and continues f beyond."""

    conditions: "Surface"
    """Each component is negative strictly inside."""
    written: "Surface | None" = None
    """f itself, which may be undefined outside, unless it is the surface."""
    scaled_slopes: "Surface | None" = None
    """Strictly inside, its components have the signs of the slopes."""


@dataclass(frozen=True, eq=False)
class Surface:
    """f, or -f for superlevel sets. Along a periodic axis a box may lie anywhere."""

    problem: Problem
    level_walls: Flags
    seams: tuple[int, ...] = ()
    """The periodic axes along which the enclosure does not repeat by itself."""
    kinked_seams: tuple[int, ...] = ()
    """Those at whose ends the slopes differ."""
    region: Restriction | None = None

    @property
    def window(self) -> tuple[float, float]:
        return self.problem.window or (-INF, INF)

    @property
    def domain(self) -> Domain:
        return self.problem.domain

    @cached_property
    def periodic(self) -> Flags:
        return np.array(self.domain.periodic)

    @cached_property
    def periodic_axes(self) -> list[int]:
        return [axis for axis, wraps in enumerate(self.domain.periodic) if wraps]

    @cached_property
    def widths(self) -> Floats:
        return self.domain.stops[:, 1] - self.domain.starts[:, 0]

    @cached_property
    def outer(self) -> Bounds:
        """Doubles at or beyond the walls, and infinity where there are none."""
        return self._walls(self.domain.starts[:, 0], self.domain.stops[:, 1])

    @cached_property
    def inner(self) -> Bounds:
        """Likewise at or within the walls."""
        return self._walls(self.domain.starts[:, 1], self.domain.stops[:, 0])

    def _walls(self, starts: Floats, stops: Floats) -> Bounds:
        return np.where(self.periodic, -INF, starts), np.where(self.periodic, INF, stops)

    @cached_property
    def spacing(self) -> Floats:
        """Per axis, about the greatest distance between doubles."""
        return np.spacing(np.maximum(-self.domain.starts[:, 0], self.domain.stops[:, 1]))

    @cached_property
    def grain(self) -> Floats:
        """Per axis, a width well above the doubt about any place, that of a wall too."""
        doubt = np.maximum(
            *(ends[:, 1] - ends[:, 0] for ends in (self.domain.starts, self.domain.stops))
        )
        return np.asarray(_GRAIN_IN_DOUBLES * self.spacing + 4 * doubt)

    @cached_property
    def has_kinks(self) -> bool:
        """Whether its slopes may jump."""
        function = self.problem.function
        knots = (len(p.kinks(i)) for p in function.primitives for i in range(len(p.variables)))
        return bool(self.kinked_seams) or "branch" in gradient(function).operations or any(knots)

    @cached_property
    def draft(self) -> "Surface":
        """The same, with its primitives asked for a few digits only, which may be much quicker."""
        if not self.problem.function.primitives:
            return self
        [function] = tuned([self.problem.function], _ERROR_OF_A_DRAFT, always=True)
        return replace(self, problem=replace(self.problem, function=function))

    @cached_property
    def hessian_columns(self) -> Integers:
        """(n, n): where `second_order` has each entry."""
        n = self.domain.dimension
        columns = np.zeros((n, n), np.int64)
        columns[np.triu_indices(n)] = np.arange(n, n + n * (n + 1) // 2)
        return np.maximum(columns, columns.T)

    def values(self, lower: Floats, upper: Floats) -> Bounds:
        """Of shape (N,)."""
        low, high = self.components(lower, upper)
        return low[:, 0], high[:, 0]

    def sharp_values(self, lower: Floats, upper: Floats, slopes: Bounds | None = None) -> Bounds:
        """The same, cut down by the mean-value form."""
        centre, (low, high) = middle(lower, upper), slopes or self.slopes(lower, upper)
        reach = np.maximum(upper - centre, centre - lower)
        terms = np.where(reach > 0, np.maximum(-low, high) * reach, 0)
        spread = terms.sum(axis=1) * GROWN + TINY
        (low, high), (below, above) = self.values(lower, upper), self.values(centre, centre)
        below, above = _outward(below - spread, above + spread)
        return np.maximum(low, below), np.minimum(high, above)

    def components(self, lower: Floats, upper: Floats) -> Bounds:
        """Of shape (N, m)."""
        return self._glued(lambda *box: self.problem.ranges(*box)[:2], lower, upper)

    def components_if_defined(self, lower: Floats, upper: Floats) -> Bounds:
        """Likewise, but the whole line unless the function is defined on all of the box."""

        def bound(*box: Floats) -> Bounds:
            low, high, status = self.problem.enclosure.ranges(self.problem.function, *box)
            is_defined = np.equal(status, Status.DEFINED)[:, None]
            low, high = np.where(is_defined, low, -INF), np.where(is_defined, high, INF)
            return (-high, -low) if self.problem.negated else (low, high)

        return self._glued(bound, lower, upper)

    def slopes(self, lower: Floats, upper: Floats) -> Bounds:
        """Of shape (N, n)."""
        low, high = self._glued(self.problem.slopes, lower, upper)
        return low[:, 0], high[:, 0]

    def slopes_along(self, lower: Floats, upper: Floats, ways: Floats) -> Bounds:
        """Of shape (N,). The ways travel as further columns, which no seam cuts."""
        n = lower.shape[1]

        def bound(lower: Floats, upper: Floats) -> Bounds:
            return self.problem.slopes_along(lower[:, :n], upper[:, :n], lower[:, n:])

        low, high = self._glued(bound, np.hstack([lower, ways]), np.hstack([upper, ways]))
        return low[:, 0], high[:, 0]

    def second_order(self, lower: Floats, upper: Floats) -> Bounds:
        """The slopes, and then the `hessian_columns`."""
        return self._glued(self._second_order_within, lower, upper)

    def _second_order_within(self, lower: Floats, upper: Floats) -> Bounds:
        problem, domain = self.problem, self.domain
        low, high = problem.enclosure.second_order(problem.function, lower, upper)
        shape = len(lower), int(self.hessian_columns.max()) + 1
        if not np.shape(low) == np.shape(high) == shape or (low > high).any():
            raise problem.broken(f"gave second_order reversed, or in a shape other than {shape}")
        for i in self.kinked_seams:
            rows = (lower[:, i] <= domain.starts[i, 1]) | (upper[:, i] >= domain.stops[i, 0])
            column = self.hessian_columns[i, i]
            low[rows, column], high[rows, column] = -INF, INF
        return (-high, -low) if problem.negated else (low, high)

    def turned_back(self, axis: int, lower: Floats, upper: Floats, turns: Floats) -> Bounds:
        """Intervals around these, less so many periods."""
        starts, stops = self.domain.starts[axis], self.domain.stops[axis]
        periods = _outward(stops[0] - starts[1], stops[1] - starts[0])
        shifts = turns * periods[0], turns * periods[1]
        least, most = _outward(np.minimum(*shifts), np.maximum(*shifts))
        low, high = _outward(lower - most, upper - least)
        return np.where(turns, low, lower), np.where(turns, high, upper)

    def _glued(self, bound: _Bounder, lower: Floats, upper: Floats, first_axis: int = 0) -> Bounds:
        """A box that meets a seam is cut there, and gets the hull of the bounds of its pieces."""
        starts, stops = self.domain.starts, self.domain.stops
        for axis in (axis for axis in self.seams if axis >= first_axis):
            low, high = lower[:, axis], upper[:, axis]
            if ((low <= starts[axis, 1]) | (high >= stops[axis, 0])).any():
                break
        else:
            return bound(lower, upper)
        if len(lower) > _MOST_PIECES:
            halves = zip(np.array_split(lower, 2), np.array_split(upper, 2), strict=True)
            lows, highs = zip(*(self._glued(bound, *half, axis) for half in halves), strict=True)
            return np.concatenate(lows), np.concatenate(highs)
        first, last = (np.array([low.min(), high.max()]) - starts[axis, 0]) // self.widths[axis]
        turns = np.arange(first - 1, last + 2)
        low, high = self.turned_back(axis, low[:, None], high[:, None], turns)
        low, high = np.maximum(low, starts[axis, 0]), np.minimum(high, stops[axis, 1])
        rows, turn = np.nonzero(low <= high)
        pieces = lower[rows], upper[rows]
        pieces[0][:, axis], pieces[1][:, axis] = low[rows, turn], high[rows, turn]
        low, high = self._glued(bound, *pieces, axis + 1)
        firsts = rows.searchsorted(np.arange(len(lower)))
        return np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)


def _outward(lower: Floats, upper: Floats) -> Bounds:
    return np.nextafter(lower, -INF), np.nextafter(upper, INF)
