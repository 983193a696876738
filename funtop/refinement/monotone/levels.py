"""Curves and surfaces of critical points, where f = φ(u) for one inner node u.

Where φ is strictly monotone, a step that moves u the right way lowers f. The other points of a box
have u in a zone of φ, which bounds f there however large the box is.
"""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from funtop.enclosure.base import Ranges
from funtop.enclosure.interval import evaluate
from funtop.enclosure.rounding import INF, least, most
from funtop.function.expression import Expression
from funtop.function.inner import composition, switches
from funtop.function.sums import with_shared_sums
from funtop.refinement.flatness import midpoint
from funtop.refinement.monotone.evidence import Ends, Wanted, Witness
from funtop.refinement.monotone.passage import opposite
from funtop.refinement.monotone.profile import Profile, profile
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import inlined, keep_loops_plain, kernel

_MOST_CHARTS, _MOST_NODES = 16, 200
_ZONES_PER_EPSILON = 16


class _Chart(NamedTuple):
    inner: Witness
    outer: Profile
    guards: Expression | None


class Levels:
    """The ways of writing f as φ(u) that have been found so far."""

    def __init__(self, problem: Problem, epsilon: float) -> None:
        self._problem, self._radius = problem, epsilon / _ZONES_PER_EPSILON
        self._charts: list[_Chart] = []
        self._tried: set[object] = set()
        self._function = problem.function.negative if problem.negated else problem.function
        self._has_shared_sums = False  # that takes time, and is seldom of use
        self._add({})

    def __bool__(self) -> bool:
        return bool(self._charts)

    def look_closer(self) -> None:
        """Look for a u among sums that are bracketed differently."""
        if not (self._has_shared_sums or self._charts or len(self._function.nodes) > _MOST_NODES):
            self._function, self._has_shared_sums = with_shared_sums(self._function), True
            self._add({})

    def learn_from(self, boxes: Ends) -> None:
        """Look for a u on each box, once the kinks that are decided there have been dropped."""
        if self._function.has_kinks and not self._function.needs_arb:
            kinks, switch = switches(self._function)
            lower, upper, _ = evaluate(switch, *boxes)
            for signs in np.unique((lower > 0) * 1 - (upper < 0), axis=0).tolist():
                self._add({k: sign > 0 for k, sign in zip(kinks, signs, strict=True) if sign})

    def _add(self, sides: dict[int, bool]) -> None:
        has_use = self._problem.domain.dimension > 1 and len(self._charts) < _MOST_CHARTS
        found = composition(self._function, sides) if has_use else None
        if not found or (key := tuple(p and (p.nodes, p.outputs) for p in found)) in self._tried:
            return
        self._tried.add(key)
        inner = replace(self._problem, function=found.inner, negated=False)
        domain = inner.domain
        lower, upper, _ = inner.ranges(domain.starts[None, :, 0], domain.stops[None, :, 1])
        if upper.item() - lower.item() < INF:
            outer = profile(inner.enclosure, found.outer, lower.item(), upper.item(), self._radius)
            if not outer.trends.all():
                self._charts.append(_Chart(Witness(inner), outer, found.guards))

    def narrow(self, doubts: Floats, boxes: Ends, points: Ends, allowed: Integers) -> None:
        """Cut down the doubts, as in `Surveyor.doubts`. Boxes that meet one zone get its value."""
        for inner, outer, guards in self._charts:
            rows: Any = slice(None)
            if guards:
                rows = (self._problem.enclosure.ranges(guards, *boxes).lower > 0).all(axis=1)
            within, at = ((lower[rows], upper[rows]) for lower, upper in (boxes, points))
            u = inner.evidence(within, at, inner.no_sides(len(at[0])), Wanted.SIGNS)
            narrow_to_zones(outer, u.ranges, u.signs, allowed[rows], narrowed := doubts[rows])
            doubts[rows] = narrowed


@kernel
def narrow_to_zones(
    outer: Profile, inner: Ranges, signs: Integers, allowed: Integers, bounds: Floats
) -> None:
    keep_loops_plain()
    edges = outer.edges
    for k in range(len(allowed)):
        if not signs[k]:
            continue
        # u itself stays within the edges, since they bound it on the whole domain.
        start, stop = most(inner.lower[k, 0], edges[0]), least(inner.upper[k, 0], edges[-1])
        can_lower, can_raise = signs[k] & allowed[k] != 0, opposite(signs[k]) & allowed[k] != 0
        lower, upper, n_zones = INF, -INF, 0
        j = _first_reaching(edges, start)
        while j < len(outer.trends) and edges[j] <= stop:
            trend = outer.trends[j]
            if not (can_lower if trend > 0 else can_raise if trend < 0 else False):
                lower, upper = least(lower, outer.lower[j]), most(upper, outer.upper[j])
                n_zones += 1
            j += 1
        if upper - lower < bounds[k, 1] - bounds[k, 0]:
            bounds[k, 0], bounds[k, 1] = lower, upper
            bounds[k, 2] = midpoint(lower, upper) if n_zones == 1 and lower <= upper else np.nan


@inlined
def _first_reaching(edges: Floats, x: float) -> int:
    """The first interval whose upper edge is at least x."""
    low, high = 0, len(edges) - 2
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if edges[middle + 1] < x else (low, middle)
    return low
