"""How strong the penalty must be for the sublevel sets of f + Mp to shrink onto the region.

The penalty p is the greatest of 0 and the *terms*: the conditions, and the negated equations.
Every point with p > 0 needs f + Mp > top, or a direction in which both p and f + Mp fall.
"""

import math
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.conditions import Region
from funtop.function.expression import extract
from funtop.geometry.boxes import DyadicBoxes
from funtop.hypotheses.region.cones import SlopeBounds
from funtop.hypotheses.region.cover import first_boxes
from funtop.hypotheses.region.extension import where_violated
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Flags, Floats, Integers

_SLACK = 1.25  # makes the inequalities strict, and covers their few roundings
_NEAR_ENOUGH = 2.0
_MOST_BOXES, _MOST_LEVELS = 2**18, 36
_FEW_BOXES, _BOXES_PER_CELL, _BOXES_FOR_DATA, _BOXES_AT_ONCE = 2**12, 64, 2**24, 2**16


class _Needs(NamedTuple):
    strengths: Floats
    """Per box, a number above which any M will do. It may be infinite."""
    is_regular: Flags
    """Whether p was proven to fall."""


class StrengthSearch:
    def __init__(self, problem: Problem, region: Region, top: float) -> None:
        """The function of the problem is the one to be minimised, on the whole domain."""
        function, graph, self._problem, self._top = problem.function, Builder(), problem, top
        conditions, variables = graph.include(region.conditions), function.variables
        equations = [k for k, is_equation in enumerate(region.is_equation) if is_equation]
        terms = [*conditions, *(graph.apply("neg", conditions[k]) for k in equations)]
        signed = extract(variables, graph.nodes, terms) if equations else region.conditions
        self._terms = replace(problem, function=signed)
        beyond = [where_violated(function, extract(variables, graph.nodes, [k])) for k in terms]
        outputs = [graph.include(each)[0] for each in beyond]
        self._terms_and_f = SlopeBounds(problem, extract(variables, graph.nodes, terms + outputs))
        # Where p > 0, only one sign of each equation counts.
        self._choices = np.ones((1 << len(equations), len(terms)), bool)
        for row, signs in enumerate(product((True, False), repeat=len(equations))):
            self._choices[row, equations] = signs
            self._choices[row, len(conditions) :] = np.logical_not(signs)

    def strength(self, least: float) -> float:
        """A proven M. Boxes are split until they need little more than their centres do."""
        domain = self._problem.domain
        budget, few = (max(most, self._room_for_data) for most in (_MOST_BOXES, _FEW_BOXES))
        boxes, wanted, proven = first_boxes(domain.dimension), least, least
        for level in range(_MOST_LEVELS):
            count = len(boxes)
            parts = [boxes[k : k + _BOXES_AT_ONCE] for k in range(0, count, _BOXES_AT_ONCE)]
            found = zip(*map(self._on_boxes_and_centres, parts), strict=True)
            (strengths, at_centres), (is_regular, _) = map(np.hstack, found)
            wanted = at_centres.max(initial=wanted, where=np.isfinite(at_centres))
            is_done = strengths <= _NEAR_ENOUGH * wanted
            if level >= _MOST_LEVELS // 2 or np.count_nonzero(~is_done) << domain.dimension > few:
                is_done = np.isfinite(strengths) & (strengths <= 2**level * _NEAR_ENOUGH * wanted)
            proven, budget = strengths.max(initial=proven, where=is_done), budget - count
            if is_done.all():
                return float(_SLACK * proven)
            boxes, is_regular = boxes[~is_done], is_regular[~is_done]
            if len(boxes) << domain.dimension > budget or level + 1 == _MOST_LEVELS:
                break
            boxes = boxes.children()
        raise self._failure(boxes, is_regular)

    @property
    def _room_for_data(self) -> int:
        """A boundary that is made of data may pass through every cell between its kinks."""
        cells = sum(
            math.prod(len(primitive.kinks(axis)) + 1 for axis in range(len(primitive.variables)))
            for primitive in self._terms.function.primitives
        )
        return min(_BOXES_PER_CELL * cells, _BOXES_FOR_DATA)

    def _on_boxes_and_centres(self, boxes: DyadicBoxes) -> _Needs:
        """With a row for each of the two."""
        domain, centres = self._problem.domain, DyadicBoxes(boxes.levels + 1, 2 * boxes.corners + 1)
        pairs = zip(domain.place(boxes), domain.place_corners(centres), strict=True)
        lower, upper = map(np.vstack, pairs)
        strengths, is_regular = self._needs(lower, upper, self._contacts(boxes))
        return _Needs(strengths.reshape(2, -1), is_regular.reshape(2, -1))

    def _contacts(self, boxes: DyadicBoxes) -> Flags:
        """(2N, n, 2): the ends of the domain that each box touches, and then its centre."""
        last = (1 << boxes.levels[:, None]) - 1
        contacts = np.stack([boxes.corners == 0, boxes.corners == last], axis=2)
        return np.concatenate([contacts, np.zeros_like(contacts)])

    def _needs(self, lower: Floats, upper: Floats, contacts: Flags) -> _Needs:
        low, high, _ = self._terms.ranges(lower, upper)
        penalty = low.max(axis=1)
        may_lead = (high > 0) & (high >= penalty[:, None])
        with np.errstate(all="ignore"):
            climb = self._top - self._problem.ranges(lower, upper).lower[:, 0]
            above_top = np.where(penalty > 0, climb / penalty, np.inf)
            slopes = self._terms.slopes(lower, upper)
            gradients = np.nan_to_num(slopes.lower / 2 + slopes.upper / 2, posinf=0, neginf=0)
        falling, is_regular = np.zeros(len(lower)), np.ones(len(lower), bool)
        for choice in self._choices:
            rows = np.flatnonzero((may_lead & choice).any(axis=1))
            box, leading = (lower[rows], upper[rows], contacts[rows]), may_lead[rows] & choice
            needs = self._falling(*box, leading, gradients[rows])
            falling[rows] = np.maximum(falling[rows], needs.strengths)
            is_regular[rows] &= needs.is_regular
        return _Needs(np.minimum(above_top, falling), is_regular)

    def _falling(
        self, lower: Floats, upper: Floats, contacts: Flags, leading: Flags, gradients: Floats
    ) -> _Needs:
        """f may rise infinitely steeply towards a wall, as x log x does. Then turn away from it."""
        boxes, directions = (lower, upper, contacts, leading), self._against(leading, gradients)
        needs = self._along(*boxes, self._inside_walls(*boxes, directions.copy()))
        is_outward = np.where(directions > 0, contacts[:, :, 1], contacts[:, :, 0])
        rows = np.flatnonzero(needs.is_regular & np.isinf(needs.strengths) & is_outward.any(axis=1))
        if len(rows):
            boxes = lower[rows], upper[rows], contacts[rows], leading[rows]
            turned = np.where(is_outward, -directions / 4, directions)[rows]
            needs.strengths[rows] = self._along(
                *boxes, self._inside_walls(*boxes, turned)
            ).strengths
        return needs

    def _face(self, lower: Floats, upper: Floats, axis: int, end: int) -> tuple[Floats, Floats]:
        domain, lower, upper = self._problem.domain, lower.copy(), upper.copy()
        lower[:, axis], upper[:, axis] = (domain.stops if end else domain.starts)[axis]
        return lower, upper

    def _against(self, leading: Flags, gradients: Floats) -> Floats:
        """A direction against the terms that may lead."""
        domain = self._problem.domain
        widths = domain.stops[:, 0] - domain.starts[:, 0]
        with np.errstate(all="ignore"):
            unit = gradients * widths
            unit = np.nan_to_num(
                unit / np.sqrt(np.square(unit).sum(axis=2, keepdims=True)), posinf=0, neginf=0
            )
        directions: Floats = -(unit * leading[:, :, None]).sum(axis=1) * (widths / widths.max())
        return directions

    def _inside_walls(
        self, lower: Floats, upper: Floats, contacts: Flags, leading: Flags, directions: Floats
    ) -> Floats:
        """Never out of a wall on which a leading term may be positive."""
        domain = self._problem.domain
        for axis, end in product(np.flatnonzero(np.logical_not(domain.periodic)).tolist(), (0, 1)):
            rows = np.flatnonzero(
                contacts[:, axis, end] & (directions[:, axis] * (2 * end - 1) > 0)
            )
            if len(rows):
                on_wall = self._terms.ranges(*self._face(lower[rows], upper[rows], axis, end)).upper
                directions[rows[((on_wall > 0) & leading[rows]).any(axis=1)], axis] = 0
        return directions

    def _along(
        self, lower: Floats, upper: Floats, contacts: Flags, leading: Flags, directions: Floats
    ) -> _Needs:
        """A box at a seam must also descend on the face across it."""
        count = len(lower)
        owners: Integers = np.arange(count)
        for axis in np.flatnonzero(self._problem.domain.periodic).tolist():
            touching = [np.flatnonzero(contacts[owners, axis, end]) for end in (0, 1)]
            faces = [
                self._face(lower[rows], upper[rows], axis, 1 - end)
                for end, rows in enumerate(touching)
            ]
            lower, upper = (np.vstack(ends) for ends in zip((lower, upper), *faces, strict=True))
            owners = np.concatenate([owners, *(owners[rows] for rows in touching)])
        slopes = np.full((count, 2 * leading.shape[1]), -np.inf)
        np.maximum.at(slopes, owners, self._terms_and_f.along(lower, upper, directions[owners]))
        of_terms, of_f = np.hsplit(slopes, 2)
        with np.errstate(all="ignore"):
            needs = np.where((of_terms < 0) & (of_f < np.inf), of_f / -of_terms, np.inf)
        is_regular = (of_terms < 0).all(axis=1, where=leading)
        return _Needs(needs.max(axis=1, initial=0, where=leading), np.asarray(is_regular))

    def _failure(self, boxes: DyadicBoxes, is_regular: Flags) -> FuntopError:
        domain, k = self._problem.domain, int(np.argmin(is_regular))
        place = domain.describe(*(end[0] for end in domain.place(boxes[k : k + 1])))
        if is_regular[k]:
            return FuntopError(
                f"The slope of the function cannot be bounded just outside the region, near "
                f"{place}. Write what is under a root or a logarithm there as a condition."
            )
        return FuntopError(
            f"The boundary of the region is singular near {place}, or cannot be shown to be "
            "regular there: no direction within the domain leads towards the region. Avoid "
            "conditions whose gradient vanishes on the boundary, and boundaries that touch each "
            "other or a wall."
        )
