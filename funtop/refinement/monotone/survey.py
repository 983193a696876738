"""The leaves: the value of each, and whether its inside is passable or flat."""

import math
from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import Ranges
from funtop.enclosure.rounding import INF, SMALLEST, least, most
from funtop.geometry.boxes import DyadicBoxes
from funtop.refinement.base import Limit
from funtop.refinement.flatness import deviation, midpoint
from funtop.refinement.monotone.evidence import Ends, Evidence, Witness
from funtop.refinement.monotone.homing import NO_SPOT, Homing
from funtop.refinement.monotone.levels import Levels
from funtop.refinement.monotone.passage import ALL_STEPS, FALLS
from funtop.refinement.monotone.strata import Strata
from funtop.refinement.monotone.valleys import Anchors
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Flags, Floats, Integers
from funtop.runtime.jit import inlined, keep_loops_plain, kernel

_AS_FLAT_AS_A_POINT = 2.0
_QUANTUM_PER_NOISE = 4096
_SAMPLES, _SAMPLE_LEVEL = 16, 50
_SAMPLE_CORNERS = np.random.default_rng(0).integers(0, 2**_SAMPLE_LEVEL, (16, _SAMPLES))

Window = tuple[float, float]


class Survey(NamedTuple):
    """A row per box."""

    value: Floats
    """About f at the box's anchor, or at the kink or level curve that runs through it."""
    radius: Floats
    """A proven bound on |f - value| on the box."""
    deviation: Floats
    """The same on those of its inner points that are not known to be passable."""
    doubt: Floats
    """(N, 2): bounds of the clipped f at those points, on the closed box. Reversed for none."""
    floor: Floats
    """A little above the radius of the anchor alone. Below it, splitting is in vain."""
    signs: Integers
    steps: Integers
    """See `passage`."""
    sides: Integers
    spot: Integers
    """The one that holds all the points that are not passable, if `Homing` found such."""


class TooNoisy(Exception):
    """A box has to be flat, but rounding errors keep its radius above the goal."""

    def __init__(self, limit: Limit, radius: float) -> None:
        self.limit, self.radius = limit, float(radius)


def _sample_points(
    problem: Problem, axis: int | None = None, end: int = 0
) -> tuple[Floats, Floats]:
    """Fixed pseudo-random points, of the domain or of one of its faces."""
    corners = _SAMPLE_CORNERS[: problem.domain.dimension].T.copy()
    if axis is not None:
        corners[:, axis] = end << _SAMPLE_LEVEL
    return problem.domain.place_corners(DyadicBoxes(np.full(_SAMPLES, _SAMPLE_LEVEL), corners))


def sample_noise(problem: Problem) -> float:
    """The largest radius of the enclosure at a few points."""
    lower, upper, _ = problem.ranges(*_sample_points(problem))
    return float(np.max(upper / 2 - lower / 2))


def _has_smooth_seam(problem: Problem, axis: int) -> bool:
    if not problem.domain.periodic[axis] or problem.function.has_period(
        axis, problem.domain.ends[axis]
    ):
        return problem.domain.periodic[axis]
    first, last = (problem.slopes(*_sample_points(problem, axis, end)) for end in (0, 1))
    gaps = np.maximum(first.lower - last.upper, last.lower - first.upper)
    return not gaps[..., axis].max() > 1e-9 * np.abs(first.upper).max()


def _drifts(problem: Problem, axis: int) -> bool:
    """Whether f is seen to fall all the way round, by less than the check of the seam minds.

    Steps across such a seam would go downhill for ever.
    """
    domain = problem.domain
    if not domain.periodic[axis] or problem.function.has_period(axis, domain.ends[axis]):
        return False
    lower, upper = (ends.repeat(_SAMPLES, axis=0) for ends in _sample_points(problem))
    cuts = np.linspace(domain.starts[axis, 0], domain.stops[axis, 1], _SAMPLES + 1)
    lower[:, axis], upper[:, axis] = np.tile(cuts[:-1], _SAMPLES), np.tile(cuts[1:], _SAMPLES)
    low, high = (ends[..., axis].reshape(_SAMPLES, -1) for ends in problem.slopes(lower, upper))
    return bool(((low > 0).all(axis=1) | (high < 0).all(axis=1)).any())


class Surveyor:
    """If it works for a diagram alone, the bars may be corrected and located afterwards."""

    def __init__(
        self, problem: Problem, epsilon: float, noise: float, is_for_diagram: bool = False
    ) -> None:
        self.witness, self.levels = Witness(problem), Levels(problem, epsilon)
        self.strata = Strata(problem, watches=not self.levels)
        self.is_for_diagram, self.homes_in = (
            is_for_diagram,
            is_for_diagram and self.witness.has_forms,
        )
        self.homing = Homing(self.witness, problem.domain.dimension, epsilon / 2)
        self.window = problem.window or (-INF, INF)
        axes = range(problem.domain.dimension)
        self._glued = np.array([_has_smooth_seam(problem, i) for i in axes])
        self.sealed = sum(1 << i | 1 << (FALLS + i) for i in axes if _drifts(problem, i))
        # Near a critical point, noise alone would put values out of order and block cells. Rounding
        # them to multiples of one number keeps the true order, and turns such pairs into ties.
        most_allowed = min(epsilon / 4, _QUANTUM_PER_NOISE * noise, 1e300)
        self._quantum = 2.0 ** math.floor(math.log2(max(most_allowed, SMALLEST)))

    def survey(self, problem: Problem, boxes: DyadicBoxes, inherited: Survey | None) -> Survey:
        count, domain, witness = len(boxes), problem.domain, self.witness
        ticks, *anchors = _anchors(boxes.levels, boxes.corners, self._glued)
        ends, points = (
            domain.place(boxes),
            domain.place_corners(DyadicBoxes(boxes.levels + 1, ticks)),
        )
        found = witness.evidence(
            ends, points, inherited.sides if inherited else witness.no_sides(count)
        )
        everything = np.full(count, ALL_STEPS)
        steps, blends = witness.descents(found, np.arange(count + 1), everything, Anchors(*anchors))
        spots = inherited.spot.copy() if inherited else np.full(count, NO_SPOT, np.int32)
        doubts = self.doubts(found, points, everything, steps != 0, spots)
        value, radius, deviation, floor = np.empty((4, count))
        doubt = np.empty((count, 2))
        facts = Survey(
            value, radius, deviation, doubt, floor, found.signs, steps, found.sides, spots
        )
        known = (inherited.signs, inherited.steps) if inherited else (found.signs, steps)
        if not _fill(
            facts, known, found.ranges, found.at_points, blends, doubts, self._quantum, self.window
        ):
            raise problem.broken("contradicts itself: its slopes on one box are disjoint")
        return facts

    def doubts(
        self,
        found: Evidence,
        points: Ends,
        allowed: Integers,
        is_settled: Flags,
        spots: Integers | None = None,
    ) -> Floats:
        """(N, 3): bounds of f at the points that the allowed steps may not pass, and a value.

        The bounds are reversed if there is no such point, and the value is a guess or NaN. There
        are no rows if there are no means to find such bounds. Only leaves have `spots`.
        """
        is_passed = (found.signs & allowed != 0) | is_settled
        for_values = spots is not None and self.strata.gives_values
        has_means = self.levels or self.strata or self.homes_in
        if not has_means or (is_passed.all() and not for_values):
            return _NO_DOUBTS
        doubts = np.empty((len(allowed), 3))
        doubts[:] = -INF, INF, np.nan
        if self.levels:
            self.levels.narrow(doubts, found.boxes, points, allowed)
            doubts[is_passed, 2] = np.nan
        if self.strata:
            # A box on a crease needs its value, though some axis descends.
            n = points[0].shape[1]
            is_plain = np.bitwise_count(found.signs) == n if for_values else is_passed
            if len(rows := np.flatnonzero(~is_plain & (doubts[:, 0] == -INF))):
                self.strata.narrow(doubts, rows, found.boxes, points, allowed, found.signs)
        if self.homes_in:
            rows = np.flatnonzero(~is_passed & (doubts[:, 0] == -INF))
            spots = np.full(len(allowed), NO_SPOT) if spots is None else spots
            self.homing.narrow(doubts, rows, found, allowed, spots)
        return doubts


_NO_DOUBTS = np.empty((0, 3))


@kernel
def _anchors(levels: Integers, corners: Integers, glued: Flags) -> tuple[Integers, Floats, Floats]:
    """The centre of each box, one level down, moved onto any wall that it touches. See `Anchors`.

    Along the wall, values then compare as f does there, and refinement does not creep along it.
    A seam with a kink is like a wall in this.
    """
    keep_loops_plain()
    ticks, moves, radii = np.empty_like(corners), np.empty(corners.shape), np.empty(len(levels))
    for k in range(len(levels)):
        radii[k] = 0.5 / (1 << levels[k])
        for i in range(corners.shape[1]):
            move = 0 if glued[i] else (corners[k, i] + 1 == 1 << levels[k]) - (corners[k, i] == 0)
            ticks[k, i], moves[k, i] = 2 * corners[k, i] + 1 + move, move
    return ticks, moves, radii


@kernel
def _fill(
    facts: Survey,
    inherited: tuple[Integers, Integers],
    ranges: Ranges,
    at_anchors: Ranges,
    blends: Floats,
    doubts: Floats,
    quantum: float,
    window: Window,
) -> bool:
    """Returns whether the signs agree with the inherited ones."""
    keep_loops_plain()
    consistent = True
    for k in range(len(facts.value)):
        signs = facts.signs[k] = facts.signs[k] | inherited[0][k]
        steps = facts.steps[k] = facts.steps[k] if facts.steps[k] else inherited[1][k]
        consistent &= signs & signs >> FALLS & ((1 << FALLS) - 1) == 0
        low, high = at_anchors.lower[k, 0], at_anchors.upper[k, 0]
        value = _rounded(midpoint(clipped(low, window), clipped(high, window)), quantum, window)
        floor = _AS_FLAT_AS_A_POINT * clipped_deviation(low, high, value, window)
        facts.floor[k] = floor if floor < INF else 0.0
        guess = doubts[k, 2] if len(doubts) and abs(doubts[k, 2]) < INF else blends[k]
        value = _rounded(guess, quantum, window) if abs(guess) < INF else value
        low, high = ranges.lower[k, 0], ranges.upper[k, 0]
        facts.value[k], facts.radius[k] = value, clipped_deviation(low, high, value, window)
        if len(doubts):
            low, high = most(low, doubts[k, 0]), least(high, doubts[k, 1])
        low, high = clipped_ends(INF if signs or steps else low, high, window)
        facts.doubt[k, 0], facts.doubt[k, 1] = low, high
        facts.deviation[k] = deviation(low, high, value) if low <= high else 0.0
    return consistent


@inlined
def _rounded(value: float, quantum: float, window: Window) -> float:
    is_fine = abs(value) < 2.0**52 * quantum and window[0] < value < window[1]
    return clipped(np.rint(value / quantum) * quantum if is_fine else value, window)


@inlined
def clipped(x: float, window: Window) -> float:
    return most(window[0], least(window[1], x))


@inlined
def clipped_ends(lower: float, upper: float, window: Window) -> tuple[float, float]:
    """Reversed bounds stand for no points at all, and stay reversed."""
    is_empty = lower > upper or lower == INF
    return (INF, -INF) if is_empty else (clipped(lower, window), clipped(upper, window))


@inlined
def clipped_deviation(lower: float, upper: float, value: float, window: Window) -> float:
    """Of the clipped function from a value. Reversed bounds stand for no points at all."""
    return (
        deviation(clipped(lower, window), clipped(upper, window), value) if lower <= upper else 0.0
    )
