"""What the monotone strategy knows about a box."""

import math
from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import Ranges, Slopes
from funtop.enclosure.centered import narrow_by_mean_value
from funtop.enclosure.rounding import INF, SMALLEST, least, most
from funtop.geometry.boxes import DyadicBoxes
from funtop.refinement.base import Limit
from funtop.refinement.flatness import deviation, midpoint
from funtop.refinement.monotone.passage import FALLS
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Flags, Floats, Integers
from funtop.runtime.jit import inlined, kernel

_AS_FLAT_AS_A_POINT = 2.0
_QUANTUM_PER_NOISE = 4096


class Survey(NamedTuple):
    """A row per box."""

    value: Floats
    """About f at the box's anchor."""
    radius: Floats
    """A proven bound on |f - value| on the box."""
    rim: Floats
    """The same on the part of the box that lies in the boundary of the domain."""
    floor: Floats
    """A little above the radius of the anchor alone. Below it, splitting is in vain."""
    signs: Integers
    """See `funtop.refinement.monotone.passage`."""


class TooNoisy(Exception):
    """A box has to be flat, but rounding errors keep its radius above epsilon."""

    def __init__(self, limit: Limit, radius: float) -> None:
        self.limit, self.radius = limit, float(radius)


def sample_noise(problem: Problem) -> float:
    """The largest radius of the enclosure at a few fixed pseudo-random points."""
    corners = np.random.default_rng(0).integers(0, 2**50, (16, problem.domain.dimension))
    points = problem.domain.place_corners(DyadicBoxes(np.full(16, 50), corners))
    lower, upper, _ = problem.ranges(*points)
    return float(np.max(upper / 2 - lower / 2))


class Surveyor:
    def __init__(self, problem: Problem, epsilon: float, noise: float) -> None:
        self.problem, self.epsilon = problem, epsilon
        # Near a critical point, noise alone would put values out of order and block cells. Rounding
        # them to multiples of one number keeps the true order, and turns such pairs into ties.
        most_allowed = min(epsilon / 4, _QUANTUM_PER_NOISE * noise, 1e300)
        self._quantum = 2.0 ** math.floor(math.log2(max(most_allowed, SMALLEST)))

    def survey(self, problem: Problem, boxes: DyadicBoxes, inherited: Survey | None) -> Survey:
        count, domain = len(boxes), problem.domain
        anchors = _anchors(boxes.levels, boxes.corners, np.array(domain.periodic))
        ends = domain.place(boxes)
        points = domain.place_corners(DyadicBoxes(boxes.levels + 1, anchors))
        ranges, at_anchors = problem.ranges(*ends), problem.ranges(*points)
        slopes = problem.slopes(*ends)
        narrow_by_mean_value(ranges, ends, points, at_anchors, slopes)
        signs = np.zeros(count, np.int32) if inherited is None else inherited.signs
        facts = Survey(np.empty(count), np.empty(count), np.empty(count), np.empty(count), signs)
        window = problem.window or (-INF, INF)
        if not _fill(facts, ranges, at_anchors, slopes, self._quantum, window):
            raise problem.broken("contradicts itself: its bounds or slopes on one box are disjoint")
        if len(rims := _rough_at_one_wall(facts, anchors, self.epsilon)):
            # The wall is the box, flattened onto its anchor along the axis that touches.
            at_wall, on_rim = anchors[rims] & 1 == 0, (points[0][rims], points[1][rims])
            low, high = (
                np.where(at_wall, point, end[rims]) for point, end in zip(on_rim, ends, strict=True)
            )
            walls = problem.ranges(low, high)._replace(status=ranges.status[rims])  # as the slopes
            known = Ranges(*(c[rims] for c in at_anchors)), Slopes(*(c[rims] for c in slopes))
            narrow_by_mean_value(walls, (low, high), on_rim, *known)
            _narrow_rims(facts, rims, walls, window)
        if facts.floor.max(initial=0) > self.epsilon:
            stuck = np.where((facts.radius <= facts.floor) & (signs == 0), facts.radius, 0.0)
            if stuck[k := stuck.argmax()] > self.epsilon:
                raise TooNoisy(
                    Limit("precision", domain.describe(ends[0][k], ends[1][k])), stuck[k]
                )
        return facts


@kernel
def _anchors(levels: Integers, corners: Integers, periodic: Flags) -> Integers:
    """The centre of each box, one level down, moved onto the boundary where the box touches it.

    Along the boundary, values then compare as f does there, and refinement does not creep along it.
    """
    anchors: Integers = 2 * corners + 1
    for k in range(len(levels)):
        for i in range(corners.shape[1]):
            if not periodic[i]:
                anchors[k, i] += (corners[k, i] + 1 == 1 << levels[k]) - (corners[k, i] == 0)
    return anchors


@kernel
def _fill(
    facts: Survey,
    ranges: Ranges,
    at_anchors: Ranges,
    slopes: Slopes,
    quantum: float,
    window: tuple[float, float],
) -> bool:
    """Adds to the inherited signs. Returns whether the enclosure is consistent."""
    consistent = True
    for k in range(len(facts.value)):
        lower, upper = ranges.lower[k, 0], ranges.upper[k, 0]
        if lower > -INF and upper < INF:  # an unbounded box may hide a pole
            for i in range(slopes.lower.shape[2]):
                facts.signs[k] |= (slopes.lower[k, 0, i] > 0) << i
                facts.signs[k] |= (slopes.upper[k, 0, i] < 0) << (FALLS + i)
        consistent &= lower <= upper and facts.signs[k] & facts.signs[k] >> FALLS == 0
        lower, upper = _clipped(lower, window), _clipped(upper, window)
        low, high = (
            _clipped(at_anchors.lower[k, 0], window),
            _clipped(at_anchors.upper[k, 0], window),
        )
        value = midpoint(low, high)
        if abs(value) < 2.0**52 * quantum:
            value = _clipped(np.rint(value / quantum) * quantum, window)
        facts.value[k] = value
        facts.radius[k] = facts.rim[k] = deviation(lower, upper, value)
        floor = _AS_FLAT_AS_A_POINT * deviation(low, high, value)
        facts.floor[k] = floor if floor < INF else 0.0
    return consistent


@kernel
def _rough_at_one_wall(facts: Survey, anchors: Integers, epsilon: float) -> Integers:
    """The boxes with a sign that are not flat, and touch exactly one face of the domain."""
    chosen, count = np.empty(len(anchors), np.int64), 0
    for k in range(len(anchors)):
        n_walls = 0
        for i in range(anchors.shape[1]):
            n_walls += anchors[k, i] & 1 == 0
        chosen[count] = k
        count += n_walls == 1 and facts.signs[k] != 0 and facts.radius[k] > epsilon
    return chosen[:count]


@kernel
def _narrow_rims(facts: Survey, rims: Integers, walls: Ranges, window: tuple[float, float]) -> None:
    for k, box in enumerate(rims):
        lower, upper = _clipped(walls.lower[k, 0], window), _clipped(walls.upper[k, 0], window)
        facts.rim[box] = least(facts.rim[box], deviation(lower, upper, facts.value[box]))


@inlined
def _clipped(x: float, window: tuple[float, float]) -> float:
    return most(window[0], least(window[1], x))
