"""Following the points of a box that may not be passable into ever smaller boxes."""

from typing import NamedTuple

import numpy as np

from funtop.refinement.monotone.evidence import Evidence, Wanted, Witness
from funtop.refinement.monotone.newton import EMPTY, SHRUNK, contract
from funtop.runtime.arrays import Floats, Integers, middle

_MOST_STEPS = 6


class Spots(NamedTuple):
    """Small boxes that may hold a critical point."""

    lower: Floats
    upper: Floats
    values: Floats


@np.errstate(over="ignore")
def home_in(
    witness: Witness,
    found: Evidence,
    rows: Integers,
    allowed: Integers,
    width: float,
    doubts: Floats,
) -> list[Spots]:
    """Cut down these rows of the doubts, until they are that narrow or stop shrinking."""
    spots, chosen = [], rows
    for _ in range(_MOST_STEPS):
        is_rough = found.ranges.upper[chosen, 0] - found.ranges.lower[chosen, 0] > width
        rows, chosen = rows[is_rough], chosen[is_rough]
        if not len(rows) or (forms := witness.gradient_forms(found, chosen)) is None:
            break
        lower, upper = found.boxes[0][chosen], found.boxes[1][chosen]
        outcomes = contract(forms, allowed[rows], lower, upper)
        doubts[rows[outcomes == EMPTY]] = np.inf, -np.inf, np.nan
        if not len(kept := np.flatnonzero(outcomes == SHRUNK)):
            break
        rows, boxes, sides = rows[kept], (lower[kept], upper[kept]), found.sides[chosen[kept]]
        centres = middle(*boxes)
        found = witness.evidence(boxes, (centres, centres), sides, Wanted.DIRECTIONS)
        low, high = found.ranges.lower[:, 0], found.ranges.upper[:, 0]
        doubts[rows] = np.column_stack([low, high, low / 2 + high / 2])
        is_passed = found.signs & allowed[rows] != 0
        doubts[rows[is_passed]] = np.inf, -np.inf, np.nan
        if (is_small := ~is_passed & (high - low <= width)).any():
            spots.append(Spots(boxes[0][is_small], boxes[1][is_small], low[is_small]))
        chosen = np.flatnonzero(~is_passed)
        rows = rows[chosen]
    return spots
