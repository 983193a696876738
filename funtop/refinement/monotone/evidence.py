"""What the enclosure proves on closed boxes: the range of f, its signs, and a direction."""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import Ranges, Slopes, Status
from funtop.enclosure.centered import narrow_by_mean_value
from funtop.enclosure.forms import Pieces
from funtop.enclosure.quadratic.enclosure import QuadraticEnclosure
from funtop.enclosure.quadratic.forms import ERROR
from funtop.enclosure.quadratic.pieces import slopes_along
from funtop.enclosure.rounding import INF
from funtop.refinement.monotone.bending import add_bent_steps
from funtop.refinement.monotone.newton import forms_by_curvature
from funtop.refinement.monotone.passage import FALLS
from funtop.refinement.monotone.steepest import guess_on_kinks
from funtop.refinement.monotone.valleys import Anchors, guess_on_slopes
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Floats, Integers, for_kernels, middle
from funtop.runtime.jit import keep_loops_plain, kernel, word

_GAMMAS = "gamma", "lgamma"  # which have no second derivatives
_UNDEFINED = bytes([Status.UNDEFINED])

Ends = tuple[Floats, Floats]
"""Lower and upper corners, of shape (N, n)."""


class Wanted(Enum):
    """Each includes those before it."""

    SIGNS = auto()
    DIRECTIONS = auto()
    VALUES = auto()


class Evidence(NamedTuple):
    boxes: Ends
    ranges: Ranges
    at_points: Ranges
    """Only if values were wanted."""
    signs: Integers
    sides: Integers
    """Of the decided kinks, which hold on every part of a box too."""
    pieces: Pieces | None


class Witness:
    """Asks an enclosure. Affine forms guide it, and prove only if they are its own."""

    def __init__(self, problem: Problem) -> None:
        self._problem, function, enclosure = problem, problem.function, problem.enclosure
        self._widths = problem.domain.stops[:, 0] - problem.domain.starts[:, 0]
        function = function.negative if problem.negated else function
        self._program = enclosure.forms(function)
        self._by_forms, self._signed = self._program is not None, function
        has_curvature = enclosure.has_second_order and function.operations.isdisjoint(_GAMMAS)
        has_curvature &= all(each.highest_order >= 2 for each in function.primitives)
        self._by_curvature = has_curvature and bool(function.primitives or not self._by_forms)
        needs_guide = (function.has_kinks or function.has_pieces) and not function.needs_arb
        if not self._by_forms and enclosure.has_slopes_along and needs_guide:
            self._program = QuadraticEnclosure().forms(function)

    @property
    def seconds_per_box(self) -> float | None:
        return self._program.seconds_per_box if self._by_forms and self._program else None

    def no_sides(self, n_boxes: int) -> Integers:
        return np.zeros((n_boxes, self._program.n_sides if self._program else 0), np.int16)

    def evidence(
        self, boxes: Ends, points: Ends, sides: Integers, wanted: Wanted = Wanted.VALUES
    ) -> Evidence:
        """`points` holds a point of each box, and `sides` were found on boxes around them."""
        problem, program, pieces = self._problem, self._program, None
        # Forms are tight enough without the mean-value form, so only a value needs a point.
        has_points = wanted is Wanted.VALUES or not self._by_forms
        if program:
            found = program.sweep(boxes, points if has_points else None, sides)
            sides = found.sides
        if self._by_forms and _UNDEFINED not in found.status.tobytes():
            ranges = Ranges(found.values[0], found.values[1], found.status)
            at_points = Ranges(found.at_points[0], found.at_points[1], found.status)
            slopes = Slopes(found.slopes[0, :, None], found.slopes[1, :, None])
        else:
            ranges, at_points = problem.ranges(*boxes), problem.ranges(*points)
            slopes = problem.slopes(*boxes)
        if has_points:
            narrow_by_mean_value(ranges, boxes, points, at_points, slopes)
        signs = np.empty(len(sides), np.int32)
        if not _fill_signs(ranges, slopes, signs):
            raise problem.broken(
                "contradicts itself: its bounds and slopes on one box are disjoint"
            )
        if program and program.has_pieces and wanted is not Wanted.SIGNS:
            # A kink that every axis descends needs no closer look.
            is_plain = np.bitwise_count(signs) == len(self._widths) if program.n_sides else None
            pieces = found.pieces(is_plain)
        return Evidence(boxes, ranges, at_points, signs, sides, pieces)

    @property
    def has_forms(self) -> bool:
        """Whether it can follow the slopes across a box."""
        program = self._program if self._by_forms else None
        return self._by_curvature or (program is not None and program.has_pieces)

    def forms_in(self, evidence: Evidence, rows: Integers) -> Floats:
        """Proven forms of the slopes on these boxes, as in `Pieces`. They are void at a kink."""
        if self._by_curvature or not evidence.pieces:
            lower, upper = evidence.boxes
            return self.forms_on((lower[rows], upper[rows]), evidence.sides[rows])
        return _of_whole_boxes(evidence.pieces, rows)

    def forms_on(self, boxes: Ends, sides: Integers) -> Floats:
        if self._program and not self._by_curvature:
            pieces = self._program.sweep(boxes, None, sides).pieces(None)
            return _of_whole_boxes(pieces, np.arange(len(sides)))
        # For a plain arithmetic, and for calls, whose forms know their slopes only as intervals.
        centres = middle(*boxes)
        places = (np.concatenate([ends, centres]) for ends in boxes)
        low, high = self._problem.enclosure.second_order(self._signed, *places)
        return forms_by_curvature(for_kernels(low), for_kernels(high), *boxes)

    def descents(
        self, evidence: Evidence, groups: Integers, allowed: Integers, anchors: Anchors
    ) -> tuple[Integers, Floats]:
        """Per group of boxes, the steps of a proven direction or 0, and a guess of its value.

        The arguments are those of `guess_on_slopes`.
        """
        if evidence.pieces is None:
            return np.zeros(len(allowed), np.int32), np.full(len(allowed), np.nan)
        guesses = guess_on_slopes(
            evidence.pieces, groups, allowed, evidence.signs, anchors, self._widths
        )
        if has_kinks := len(evidence.pieces.values) > len(allowed):
            guess_on_kinks(evidence.pieces, groups, allowed, anchors, self._widths, guesses)
        directions, values = guesses
        if self._by_forms:
            upper = slopes_along(evidence.pieces, directions)[1]
        else:
            rows = np.flatnonzero(directions.any(axis=1) & np.isfinite(directions).all(axis=1))
            upper = np.full((len(directions), 1), INF)
            low, high = (end[rows] for end in evidence.boxes)
            upper[rows] = self._problem.slopes_along(low, high, directions[rows]).upper
        steps = proven_steps(evidence.ranges, directions, upper, groups, allowed)
        if self._by_forms and has_kinks:
            add_bent_steps(evidence.pieces, evidence.ranges, directions, groups, allowed, steps)
        return steps, values


def _of_whole_boxes(pieces: Pieces, rows: Integers) -> Floats:
    firsts = pieces.starts[rows]
    forms: Floats = pieces.forms[firsts]
    forms[pieces.starts[rows + 1] - firsts > 1, :, ERROR] = INF
    return forms


@kernel
def _fill_signs(ranges: Ranges, slopes: Slopes, signs: Integers) -> bool:
    """Returns whether the enclosure is consistent."""
    keep_loops_plain()
    consistent = True
    for k in range(len(signs)):
        lower, upper, found = ranges.lower[k, 0], ranges.upper[k, 0], 0
        consistent &= lower <= upper
        for i in range(slopes.lower.shape[2]):
            found |= word(slopes.lower[k, 0, i] > 0) << i
            found |= word(slopes.upper[k, 0, i] < 0) << (FALLS + i)
        signs[k] = found if lower > -INF and upper < INF else 0  # or it may hide a pole
    return consistent


@kernel
def proven_steps(
    ranges: Ranges, directions: Floats, slopes: Floats, groups: Integers, allowed: Integers
) -> Integers:
    """A direction counts if it is one and allowed, and f is bounded and falls on all its boxes."""
    keep_loops_plain()
    steps = np.zeros(len(allowed), np.int32)
    for k in range(len(allowed)):
        used, falls = 0, True
        for box in range(groups[k], groups[k + 1]):
            falls &= (
                slopes[box, 0] < 0 and ranges.lower[box, 0] > -INF and ranges.upper[box, 0] < INF
            )
            for i in range(directions.shape[1]):
                v = directions[box, i]
                falls &= v == directions[groups[k], i] and abs(v) < INF
                used |= word(v < 0) << i | word(v > 0) << (FALLS + i)
        steps[k] = used if falls and used & ~allowed[k] == 0 else 0
    return steps
