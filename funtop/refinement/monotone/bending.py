"""Directions that bend with a kink.

A straight direction leaves a curved kink, and then climbs its steep sides. Passability is about
single points, so the direction may vary over the box: w(t) = v + (b·t) e_k, with b chosen so that
the two pieces have the same slope along w up to second order.
"""

import numpy as np

from funtop.enclosure.base import Ranges
from funtop.enclosure.forms import Pieces
from funtop.enclosure.quadratic.forms import CENTRE, ERROR, INFLATION, REACH, TERMS, UNDERFLOW
from funtop.enclosure.rounding import INF
from funtop.refinement.monotone.passage import FALLS
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import helper, keep_loops_plain, kernel, word


@kernel
def add_bent_steps(
    pieces: Pieces,
    ranges: Ranges,
    directions: Floats,
    groups: Integers,
    allowed: Integers,
    steps: Integers,
) -> None:
    """For the groups without steps that are one box with two pieces."""
    keep_loops_plain()
    forms, n = pieces.forms, directions.shape[1]
    bend = np.empty(n)
    for group in range(len(steps)):
        box = groups[group]
        first = pieces.starts[box]
        if steps[group] or groups[group + 1] - box != 1 or pieces.starts[box + 1] - first != 2:
            continue
        if not (ranges.lower[box, 0] > -INF and ranges.upper[box, 0] < INF):
            continue
        for k in range(n):
            across, sway = forms[first, k, CENTRE] - forms[first + 1, k, CENTRE], 0.0
            for j in range(n):
                bend[j] = 0.0
                for i in range(n):
                    jump = forms[first, i, TERMS + j] - forms[first + 1, i, TERMS + j]
                    bend[j] -= directions[box, i] * jump / across
                sway += abs(bend[j])
            sway, used = sway * INFLATION, 0
            for i in range(n):
                v, reach = directions[box, i], sway if i == k else 0.0
                used |= word(v < reach) << i | word(v > -reach) << (FALLS + i)
            if used & ~allowed[group] == 0 and sway < INF:
                slope = bent_slope(forms, first, directions, box, k, bend)
                if slope < 0 and bent_slope(forms, first + 1, directions, box, k, bend) < 0:
                    steps[group] = used
                    break


@helper
def bent_slope(
    forms: Floats, piece: int, directions: Floats, box: int, k: int, bend: Floats
) -> float:
    """An upper bound of the slope of a piece along w(t), on the whole box. It may be NaN."""
    keep_loops_plain()
    n, centre, radius, size = len(bend), 0.0, 0.0, 0.0
    for j in range(n):
        v, term = directions[box, j], bend[j] * forms[piece, k, CENTRE]
        centre += v * forms[piece, j, CENTRE]
        size += abs(term) + abs(v) * (abs(forms[piece, j, CENTRE]) + forms[piece, j, REACH])
        for i in range(n):
            term += directions[box, i] * forms[piece, i, TERMS + j]
        radius += abs(term) + abs(v) * forms[piece, j, ERROR]
        radius += abs(bend[j]) * (forms[piece, k, REACH] + forms[piece, k, ERROR])
    return float(centre + ((radius + (n + 3) * 2.0**-52 * size) * INFLATION + UNDERFLOW))
