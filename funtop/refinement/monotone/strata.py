"""Boxes that a kink or a cusp runs through. The points on it and beside it are judged apart.

With f(x) = F(x, u(x)), a *stratum* is the part of a box on which u is below, at or above the level
of the crease. F is bounded with w in that range, so it has a slope beside the crease even if that
grows without bound, and on the crease it is smooth in x.
"""

from functools import cache, cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from funtop.function.creases import Crease, creases_of, dependence, opened, switches_of
from funtop.function.expression import Expression
from funtop.refinement.monotone.evidence import Ends
from funtop.refinement.monotone.sliding import Stratified, narrow_to_strata
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Floats, Integers, for_kernels

_MOST_CREASES, _MOST_AT_ONCE = 16, 3
_THINNEST, _ULPS = 2.0**-400, 2.0**-50  # half the width of the stratum at a level


class _Opened(NamedTuple):
    graph: Expression
    occurs: Integers


class _Watched(NamedTuple):
    creases: list[Crease]
    switches: Expression


class Strata:
    """Cusps and the kinks of primitives are watched at once, and other kinks once they cost."""

    def __init__(self, problem: Problem, watches: bool = True) -> None:
        self._enclosure, self._n = problem.enclosure, problem.domain.dimension
        self._function = problem.function.negative if problem.negated else problem.function
        self._all = creases_of(self._function)
        self._watched: _Watched | None = None
        self._opened: dict[tuple[Crease, ...], _Opened] = {}
        opaque = [each for each in self._all if each.is_opaque and watches]
        if opaque and len(self._all) <= _MOST_AT_ONCE:  # a kink may cross a cusp
            opaque = self._all
        self._watch(opaque if len(opaque) <= _MOST_CREASES else [])

    def __bool__(self) -> bool:
        return self._watched is not None

    @property
    def gives_values(self) -> bool:
        """Whether it watches a crease for which the pieces of a box suggest none."""
        return any(each.is_opaque for each in (self._watched.creases if self._watched else ()))

    def learn_from(self, boxes: Ends, share: float) -> None:
        """Watch the creases that run through more than that share of these boxes."""
        if self._all and (not share or len(self._all) <= _MOST_CREASES):
            lower, upper, _ = self._enclosure.ranges(self._all_switches, *boxes)
            is_met = ~np.isnan(_levels_within(self._all, lower, upper))
            is_met = is_met[is_met.sum(axis=1) <= _MOST_AT_ONCE].sum(axis=0) > share * len(lower)
            self._watch([each for each, met in zip(self._all, is_met, strict=True) if met])

    @cached_property
    def _all_switches(self) -> Expression:
        return switches_of(self._function, self._all)

    def _watch(self, more: list[Crease]) -> None:
        known = self._watched.creases if self._watched else []
        chosen = {*list(dict.fromkeys(known + more))[:_MOST_CREASES]}
        if len(chosen) > len(known):
            creases = [each for each in self._all if each in chosen]
            self._watched = _Watched(creases, switches_of(self._function, creases))

    def narrow(
        self,
        doubts: Floats,
        rows: Integers,
        boxes: Ends,
        points: Ends,
        allowed: Integers,
        signs: Integers,
    ) -> None:
        """Cut down these rows of the doubts, as in `Surveyor.doubts`."""
        assert self._watched
        creases, switches = self._watched
        places = (
            np.vstack([box[rows], point[rows]]) for box, point in zip(boxes, points, strict=True)
        )
        ends = np.array(self._enclosure.ranges(switches, *places)[:2], np.float64)
        spans, there = ends[:, : len(rows)], ends[0, len(rows) :]
        levels = _levels_within(creases, *spans)
        patterns = ~np.isnan(levels) @ (1 << np.arange(len(creases)))
        for pattern in set(patterns.tolist()) - {0}:
            met = [j for j in range(len(creases)) if pattern >> j & 1]
            chosen = tuple(creases[j] for j in met)
            # A branch may make a later switch jump.
            if len(met) > (1 if any(each.is_branch for each in chosen) else _MOST_AT_ONCE):
                continue
            part = np.flatnonzero(patterns == pattern)
            owners, states, ranges = _strata(spans[:, part][..., met], levels[part][:, met])
            near = there[part][:, met][owners].clip(*ranges)
            anchors = np.where(states == 0, ranges, near)
            owners = rows[part][owners]
            box, point = _joined(boxes, owners, ranges), _joined(points, owners, anchors)
            graph, occurs = self._opened_at(chosen)
            found = Stratified(owners, states, *box, *point, *self._bounds(graph, box, point))
            narrow_to_strata(found, occurs, allowed, signs, doubts)

    def _opened_at(self, creases: tuple[Crease, ...]) -> _Opened:
        if creases not in self._opened:
            graph = opened(self._function, creases)
            self._opened[creases] = _Opened(graph, np.array(dependence(graph)))
        return self._opened[creases]

    def _bounds(
        self, graph: Expression, boxes: Ends, points: Ends
    ) -> tuple[Floats, Floats, Floats, Integers]:
        enclosure, (lower, upper) = self._enclosure, boxes
        if forms := enclosure.forms(graph):
            sides = np.zeros((len(lower), forms.n_sides), np.int16)
            values, status, at_points, slopes, *_ = forms.sweep(boxes, points, sides)
            if len(rows := np.flatnonzero(status)):  # a sweep counts the slopes too
                status[rows] = enclosure.ranges(graph, lower[rows], upper[rows]).status
        else:
            ranges, there = enclosure.ranges(graph, *boxes), enclosure.ranges(graph, *points)
            values, at_points = np.array(ranges[:2]), np.array(there[:2])
            status, slopes = ranges[2], np.array(enclosure.slopes(graph, *boxes))
        slopes = for_kernels(slopes).reshape(2, len(lower), graph.n_components, -1)
        return for_kernels(values), for_kernels(at_points), slopes, np.asarray(status, np.int8)


def _joined(xs: Ends, rows: Integers, ws: Floats) -> Ends:
    return np.hstack([xs[0][rows], ws[0]]), np.hstack([xs[1][rows], ws[1]])


def _levels_within(creases: list[Crease], lower: Floats, upper: Floats) -> Floats:
    """Per box and crease, the level that its switch may take, or NaN unless there is just one."""
    found = np.empty(lower.shape)
    for j, levels in enumerate(each.levels for each in creases):
        first, stop = levels.searchsorted(lower[:, j]), levels.searchsorted(upper[:, j], "right")
        found[:, j] = np.where(stop - first == 1, levels.take(first, mode="clip"), np.nan)
    return np.where(np.isfinite(lower) & np.isfinite(upper), found, np.nan)


def _strata(spans: Floats, levels: Floats) -> tuple[Integers, Integers, Floats]:
    """Those that may hold a point: the box, the side of each crease, and (2, N, m) bounds of u."""
    margins = np.maximum(_THINNEST, _ULPS * np.abs(levels))
    cuts = np.stack([spans[0], levels - margins, levels + margins, spans[1]], axis=1)
    states, creases = _states(levels.shape[1]), np.arange(levels.shape[1])
    ranges = np.array([cuts[:, states + 1, creases], cuts[:, states + 2, creases]])
    owners, kinds = np.nonzero((ranges[0] <= ranges[1]).all(axis=2))
    return owners, states[kinds], ranges[:, owners, kinds]


@cache
def _states(n_creases: int) -> Integers:
    return np.array(list(product((-1, 0, 1), repeat=n_creases)))
