"""Following the points of a box that may not be passable into ever smaller boxes."""

import threading
from typing import NamedTuple

import numpy as np

from funtop.refinement.monotone.evidence import Evidence, Wanted, Witness
from funtop.refinement.monotone.newton import EMPTY, KEPT, NARROW, SHRUNK, contract
from funtop.runtime.arrays import Floats, Integers, middle

NO_SPOT = -1
_MOST_STEPS = 6
_NOWHERE = np.inf, -np.inf, np.nan


class Spots(NamedTuple):
    """Small boxes that may hold a critical point."""

    lower: Floats
    upper: Floats
    doubts: Floats


class Homing:
    """It goes on until f varies by at most `width`, and keeps the boxes on which it does."""

    def __init__(self, witness: Witness, n: int, width: float) -> None:
        self._witness, self._width, self._n = witness, width, n
        self._table, self._count, self._turn = np.empty((0, 2 * n + 3)), 0, threading.Lock()

    def spots(self, numbers: Integers | None = None) -> Spots:
        rows, n = self._table[: self._count] if numbers is None else self._table[numbers], self._n
        return Spots(rows[:, :n], rows[:, n : 2 * n], rows[:, 2 * n :])

    def narrow(
        self, doubts: Floats, rows: Integers, found: Evidence, allowed: Integers, spots: Integers
    ) -> None:
        """Cut down these rows of the doubts, as in `Surveyor.doubts`.

        `spots` has per box the one that holds all its doubtful points, and gets those found now.
        """
        spreads = found.ranges.upper[rows, 0] / 2 - found.ranges.lower[rows, 0] / 2
        rows = rows[(self._width / 2 < spreads) & (spreads < np.inf)]
        if len(known := rows[spots[rows] != NO_SPOT]):
            (lower, upper), inside = found.boxes, self.spots(spots[known])
            meets = (lower[known] <= inside.upper) & (inside.lower <= upper[known])
            doubts[known] = np.where(meets.all(axis=1, keepdims=True), inside.doubts, _NOWHERE)
            rows = rows[spots[rows] == NO_SPOT]
        if not len(rows):
            return
        lower, upper, outcomes = self._contracted(found, rows, allowed[rows])
        doubts[rows[outcomes == EMPTY]] = _NOWHERE
        if not len(kept := np.flatnonzero((outcomes == SHRUNK) | (outcomes == NARROW))):
            return
        rows, boxes = rows[kept], (lower[kept], upper[kept])
        centres = middle(*boxes)
        small = self._witness.evidence(boxes, (centres, centres), found.sides[rows], Wanted.SIGNS)
        low, high = small.ranges.lower[:, 0], small.ranges.upper[:, 0]
        doubts[rows] = bounds = np.column_stack([low, high, low / 2 + high / 2])
        is_passed = small.signs & allowed[rows] != 0
        doubts[rows[is_passed]] = _NOWHERE
        is_spot = ~is_passed & (high / 2 - low / 2 <= self._width / 2)
        spots[rows[is_spot]] = self._entered(np.hstack([*boxes, bounds])[is_spot])

    def _contracted(
        self, found: Evidence, rows: Integers, allowed: Integers
    ) -> tuple[Floats, Floats, Integers]:
        lower, upper, witness = found.boxes[0][rows], found.boxes[1][rows], self._witness
        outcomes = contract(witness.forms_in(found, rows), allowed, self._width, lower, upper)
        for _ in range(_MOST_STEPS - 1):
            if not len(live := np.flatnonzero(outcomes == SHRUNK)):
                break
            boxes = lower[live], upper[live]
            forms = witness.forms_on(boxes, found.sides[rows[live]])
            again = contract(forms, allowed[live], self._width, *boxes)
            (lower[live], upper[live]), outcomes[live] = (
                boxes,
                np.where(again == KEPT, NARROW, again),
            )
        return lower, upper, outcomes

    def _entered(self, rows: Floats) -> Integers:
        with self._turn:
            first, stop = self._count, self._count + len(rows)
            if stop > len(self._table):
                self._table = np.vstack([self._table, np.empty((stop, rows.shape[1]))])
            self._table[first:stop], self._count = rows, stop
        return np.arange(first, stop)
