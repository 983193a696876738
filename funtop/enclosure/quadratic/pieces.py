"""The smooth pieces of a function on a box, and their slopes along a direction."""

import numpy as np

from funtop.enclosure.elementary import Interval
from funtop.enclosure.forms import Pieces
from funtop.enclosure.quadratic.forms import CENTRE, ERROR, INFLATION, REACH, TERMS, UNDERFLOW
from funtop.enclosure.quadratic.pruning import MOST_OPEN_KINKS
from funtop.enclosure.rounding import INF, least, most
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import inlined, keep_loops_plain, kernel, word


@kernel
def choose_sides(corners: Floats, sides: Integers, open_kinks: Integers) -> tuple[Floats, Integers]:
    """The corners and sides of a box once for each way to decide its open kinks."""
    keep_loops_plain()
    total = 0
    for count in open_kinks[:, 0]:
        total += 1 << count if 0 < count <= MOST_OPEN_KINKS else 0
    repeated = np.empty((corners.shape[0], corners.shape[1], total))
    chosen, piece = np.zeros((total, MOST_OPEN_KINKS + sides.shape[1]), np.int16), 0
    for box in range(len(sides)):
        count = open_kinks[box, 0]
        for choice in range(1 << count if 0 < count <= MOST_OPEN_KINKS else 0):
            for end in range(corners.shape[0]):
                for i in range(corners.shape[1]):
                    repeated[end, i, piece] = corners[end, i, box]
            for j in range(count):
                chosen[piece, j] = open_kinks[box, 1 + j] * (2 * (choice >> j & 1) - 1)
            for j in range(sides.shape[1]):
                chosen[piece, MOST_OPEN_KINKS + j] = sides[box, j]
            piece += 1
    return repeated, chosen


@kernel
def gather(
    open_kinks: Integers, whole: tuple[Floats, Floats, Floats], parts: tuple[Floats, Floats, Floats]
) -> Pieces:
    """From the bounds at the points, the slopes and the forms, of the boxes and of their pieces."""
    keep_loops_plain()
    starts = np.zeros(len(open_kinks) + 1, np.int64)
    for box, count in enumerate(open_kinks[:, 0]):
        starts[box + 1] = starts[box] + (1 << count if count <= MOST_OPEN_KINKS else 1)
    total, (_, n_slopes, n_rows), m = starts[-1], whole[2].shape, whole[0].shape[2]
    pieces = Pieces(
        starts,
        np.empty((total, m)),
        np.empty((2, total, n_slopes)),
        np.empty((total, n_slopes, n_rows)),
    )
    part = 0
    for box in range(len(open_kinks)):
        is_cut = starts[box + 1] - starts[box] > 1
        at_points, slopes, forms = parts if is_cut else whole
        for piece in range(starts[box], starts[box + 1]):
            source, part = part if is_cut else box, part + is_cut
            for c in range(m):
                pieces.values[piece, c] = at_points[0, source, c]
            for i in range(n_slopes):
                pieces.slopes[0, piece, i] = slopes[0, source, i]
                pieces.slopes[1, piece, i] = slopes[1, source, i]
                for row in range(n_rows):
                    pieces.forms[piece, i, row] = forms[source, i, row]
    return pieces


@kernel
def slopes_along(pieces: Pieces, directions: Floats) -> Floats:
    """(2, N, m): the hull over the pieces of each box of their slopes along its direction."""
    keep_loops_plain()
    (n_boxes, n), m = directions.shape, pieces.values.shape[1]
    hull = np.empty((2, n_boxes, m))
    for box in range(n_boxes):
        for c in range(m):
            lower, upper = INF, -INF
            for piece in range(pieces.starts[box], pieces.starts[box + 1]):
                ends = _along(pieces, piece, c * n, directions, box)
                lower, upper = least(lower, ends[0]), most(upper, ends[1])
            hull[0, box, c], hull[1, box, c] = lower, upper
    return hull


@inlined
def _along(pieces: Pieces, piece: int, first: int, directions: Floats, box: int) -> Interval:
    """By the intervals, and by the sum of the forms, in which the slopes across a kink cancel."""
    keep_loops_plain()
    forms, n = pieces.forms, directions.shape[1]
    centre = radius = size = lower = upper = lower_size = upper_size = 0.0
    for i in range(n):
        v = directions[box, i]
        if v != 0:  # an axis that is not moved along may be infinitely steep
            centre += v * forms[piece, first + i, CENTRE]
            radius += abs(v) * forms[piece, first + i, ERROR]
            size += abs(v) * (abs(forms[piece, first + i, CENTRE]) + forms[piece, first + i, REACH])
            low = v * pieces.slopes[word(v < 0), piece, first + i]
            high = v * pieces.slopes[word(v > 0), piece, first + i]
            lower, lower_size = lower + low, lower_size + abs(low)
            upper, upper_size = upper + high, upper_size + abs(high)
    for j in range(n):
        term = 0.0
        for i in range(n):
            term += directions[box, i] * forms[piece, first + i, TERMS + j]
        radius += abs(term)
    rounding = (n + 2) * 2.0**-52  # of the sizes of the terms of a sum of n products
    radius = (radius + rounding * size) * INFLATION + UNDERFLOW
    lower = most(lower - (rounding * lower_size + UNDERFLOW), -INF)  # NaN becomes infinite
    upper = least(upper + (rounding * upper_size + UNDERFLOW), INF)
    return most(centre - radius, lower), least(centre + radius, upper)
