"""Which images of which hills count singly on a box, and which as a cluster.

A cluster is one term whose parameters are intervals. Every choice covers each listed image once, so
a bad one only widens the bounds.
"""

import math
from typing import NamedTuple

import numpy as np

from funtop.enclosure.rounding import least, most
from funtop.models.hills.shapes import Shapes
from funtop.models.series.spline import GENEROUS, UNIT_ROUNDOFF
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import helper, keep_loops_plain, kernel, word

FARTHEST = 42
"""In standard deviations. Images beyond that are below the least double."""
_FAN = 4
_COARSEST, _SHARE = 1e-2, 1 / 32
_MOST_TURNS, _MOST_PERIODS, _SPARE_TURN = 1e6, 2, 1e-3


class Clusters(NamedTuple):
    """A tree whose leaves are the hills, and whose last node is the root."""

    lower: Floats
    upper: Floats
    """Per node, bounds of its centres, of the lower triangles of L, and of the total height."""
    children: Integers
    """(nodes, 2): the first, and one past the last."""
    radii: Floats
    """How far its hills differ, in `scales`."""
    log_heights: Floats
    scales: Floats
    widths: Floats
    lengths: Floats
    """Per axis: a usual standard deviation, the greatest, and the period or infinity."""
    log_images: float


class Choice(NamedTuple):
    terms: Integers
    """A row each: its box, its node, and by how many periods it is moved along each axis."""
    reaches: Integers
    """Per box, a ρ such that q ≥ ρ² on it for every image that is in no term."""


def clustered(hills: Shapes) -> Clusters:
    n, scales = len(hills.periods), np.median(hills.widths, axis=0)
    rows, columns = np.tril_indices(n)
    own = np.hstack([hills.centres, hills.factors[:, rows, columns]])
    units = np.r_[scales, scales[rows] / 4]  # a change of width counts most far out on a flank
    order = _neighbours_together(own / units)
    low, high, total = own[order], own[order], hills.heights[order]
    levels, links, count = [(low, high, total, total)], [np.zeros((len(total), 2), np.int64)], 0
    while len(total) > 1:
        firsts = np.arange(0, len(total), _FAN)
        links.append(count + np.column_stack([firsts, np.minimum(firsts + _FAN, len(total))]))
        low, high = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
        count, total = count + len(total), np.add.reduceat(total, firsts)
        doubt = GENEROUS * UNIT_ROUNDOFF * _FAN * len(levels) * total
        levels.append((low, high, total - doubt, total + doubt))
    low, high, lightest, heaviest = map(np.concatenate, zip(*levels, strict=True))
    return Clusters(
        np.column_stack([low, lightest]),
        np.column_stack([high, heaviest]),
        np.concatenate(links),
        np.linalg.norm((high - low) / units, axis=1) / 2,
        np.log(heaviest),
        scales,
        hills.widths.max(axis=0),
        hills.lengths,
        math.log(hills.images(hills.lengths)),
    )


def _neighbours_together(points: Floats) -> Integers:
    """An order in which each run of 2^k points is cut in two along its widest axis."""
    order = rows = np.arange(len(points))
    for size in (2**k for k in range((len(points) - 1).bit_length(), 2, -1)):
        placed, runs = points[order], rows // size
        sides = np.maximum.reduceat(placed, rows[::size]) - np.minimum.reduceat(
            placed, rows[::size]
        )
        order = order[np.lexsort([placed[rows, sides.argmax(axis=1)[runs]], runs])]
    return order


@kernel
def choose(clusters: Clusters, lower: Floats, upper: Floats, relative_error: float) -> Choice:
    """For each box, one walk finds its greatest term, and a second lists the terms."""
    keep_loops_plain()
    n, n_nodes = lower.shape[1], len(clusters.radii)
    terms, count = np.empty((4 * len(lower), 2 + n), np.int64), 0
    reaches, turns = np.zeros(len(lower), np.int64), np.zeros((3, n), np.int64)
    stack, room = np.empty(40 * _FAN, np.int64), np.empty((2, n))
    for k in range(len(lower)):
        spread, greatest = 0.0, -np.inf  # its squared radius, and a logarithm
        for i in range(n):
            spread += ((upper[k, i] - lower[k, i]) / clusters.scales[i] / 2) ** 2
        # A cluster stays whole if it is faint beside the greatest term, or small beside the box.
        faint = np.log(_SHARE * most(relative_error, least(spread, _COARSEST)))
        for is_listing in (False, True):
            reach = word(0)
            if is_listing:
                depth = clusters.log_images - greatest - faint
                reach = int(least(np.sqrt(depth / 0.45) + 1, float(FARTHEST)))
            is_left = _first_turns(clusters, lower[k], upper[k], reach, turns)
            reaches[k] = reach if is_left else 0
            while is_left:
                stack[0], height = n_nodes - 1, 1
                while height:
                    node, height = stack[height - 1], height - 1
                    size = _log_size(clusters, node, lower[k], upper[k], turns[0], room)
                    is_open = size > greatest + (faint if is_listing else 1.0)
                    if is_open and 4 * clusters.radii[node] ** 2 > spread:
                        for child in range(clusters.children[node, 0], clusters.children[node, 1]):
                            stack[height], height = child, height + 1
                    elif is_listing:
                        if count == len(terms):
                            terms = np.concatenate((terms, terms))
                        terms[count, 0], terms[count, 1] = k, node
                        for i in range(n):
                            terms[count, 2 + i] = turns[0, i]
                        count += 1
                    elif is_open:
                        greatest = size
                is_left = _next_turns(turns)
    return Choice(terms[:count], reaches)


@helper
def _first_turns(
    clusters: Clusters, lower: Floats, upper: Floats, reach: int, turns: Integers
) -> bool:
    """Rows 1 and 2 get the first and last turn that can bring a hill within reach, or nearest.

    Returns False for a box that is too wide, or too many periods away, to count them.
    """
    keep_loops_plain()
    for i in range(len(lower)):
        turns[0, i] = turns[1, i] = turns[2, i] = 0
        length = clusters.lengths[i]
        if length < np.inf:
            margin = most(reach * clusters.widths[i], length / 2)
            first = (lower[i] - margin - clusters.upper[-1, i]) / length - _SPARE_TURN
            last = (upper[i] + margin - clusters.lower[-1, i]) / length + _SPARE_TURN
            if most(-first, last) > _MOST_TURNS or upper[i] - lower[i] > _MOST_PERIODS * length:
                return False
            turns[0, i] = turns[1, i] = int(np.ceil(first))
            turns[2, i] = int(np.floor(last))
    return True


@helper
def _next_turns(turns: Integers) -> bool:
    """Advance row 0 like an odometer. Returns False once it has gone round."""
    keep_loops_plain()
    for i in range(turns.shape[1]):
        if turns[0, i] < turns[2, i]:
            turns[0, i] += 1
            return True
        turns[0, i] = turns[1, i]
    return False


@helper
def _log_size(
    clusters: Clusters, node: int, lower: Floats, upper: Floats, turns: Integers, z: Floats
) -> float:
    """About the logarithm of the upper bound that intervals will give its term on the box."""
    keep_loops_plain()
    below, above = clusters.lower[node], clusters.upper[node]
    size, column = clusters.log_heights[node], len(lower)
    for i in range(len(lower)):
        shift = turns[i] * clusters.lengths[i] if turns[i] else 0.0
        low, high = lower[i] - shift - above[i], upper[i] - shift - below[i]
        for j in range(i):
            a, b = below[column] * z[0, j], below[column] * z[1, j]
            c, d = above[column] * z[0, j], above[column] * z[1, j]
            low, high = low - most(most(a, b), most(c, d)), high - least(least(a, b), least(c, d))
            column += 1
        z[0, i] = low / (above[column] if low > 0 else below[column])
        z[1, i] = high / (below[column] if high > 0 else above[column])
        size, column = size - most(most(z[0, i], -z[1, i]), 0.0) ** 2 / 2, column + 1
    return float(size)
