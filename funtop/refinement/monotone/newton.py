"""Newton's steps in place of the last levels of the tree.

Where both steps along an axis are allowed, a point is passable unless the slope along it vanishes.
An affine form of the gradient shows that this can happen only in a much smaller box.
"""

import numpy as np

from funtop.enclosure.quadratic.forms import CENTRE, ERROR, INFLATION, ROUNDING, TERMS, UNDERFLOW
from funtop.enclosure.rounding import INF, least, most
from funtop.refinement.monotone.passage import FALLS
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import helper, keep_loops_plain, kernel, word

KEPT, SHRUNK, NARROW, EMPTY = range(4)
_WORTHWHILE = 0.6  # of each side
_ULPS, _OF_THE_RADIUS = 2.0**-50, 2.0**-42  # a form measures t from a rounded centre and radius


@kernel
def contract(
    forms: Floats, allowed: Integers, width: float, lower: Floats, upper: Floats
) -> Integers:
    """Shrink each box in place round its zeros, given the forms of its slopes as in `Pieces`.

    It is `NARROW` if f then seems to vary by at most `width`, and `EMPTY` if all is passable.
    """
    keep_loops_plain()
    count, n = lower.shape
    outcomes, axes = np.zeros(count, np.int8), np.empty(n, np.int64)
    inverse, found = np.empty((n, 2 * n)), np.empty((2, n))
    for box in range(count):
        m = word(0)
        for i in range(n):
            is_wide = upper[box, i] - lower[box, i] > 16 * _ULPS * abs(upper[box, i]) + UNDERFLOW
            if is_wide and allowed[box] >> i & allowed[box] >> (FALLS + i) & 1:
                axes[m], m = i, m + 1
        _invert(forms, box, axes, m, inverse)
        is_empty, widest, spread = False, 0.0 if m else 1.0, 0.0
        for i in range(n):
            found[0, i], found[1, i] = -1.0, 1.0
        for k in range(m):
            start, stop = _krawczyk(forms, box, axes, m, k, inverse)
            is_empty |= start > 1 or stop < -1
            found[0, axes[k]], found[1, axes[k]] = most(start, -1.0), least(stop, 1.0)
            widest = most(widest, (found[1, axes[k]] - found[0, axes[k]]) / 2)
        for i in range(n):
            start, stop = _slope_within(forms, box, i, found)
            is_empty |= (word(start > 0) << i | word(stop < 0) << (FALLS + i)) & allowed[box] != 0
            side = (upper[box, i] - lower[box, i]) * (found[1, i] - found[0, i]) / 2
            spread += most(-start, stop) * side if side > 0 else 0.0
        if is_empty or widest > _WORTHWHILE:
            outcomes[box] = EMPTY if is_empty else KEPT
            continue
        outcomes[box] = NARROW if spread <= width else SHRUNK
        for i in range(n):
            a, b = lower[box, i], upper[box, i]
            centre, radius = a / 2 + b / 2, b / 2 - a / 2
            doubt = _OF_THE_RADIUS * radius + 4 * _ULPS * most(abs(a), abs(b)) + UNDERFLOW
            lower[box, i] = most(centre + radius * found[0, i] - doubt, a)
            upper[box, i] = least(centre + radius * found[1, i] + doubt, b)
    return outcomes


@helper
def _invert(forms: Floats, box: int, axes: Integers, m: int, table: Floats) -> None:
    """Leave a guess of the inverse of the forms' matrix in the columns from m on."""
    keep_loops_plain()
    for i in range(m):
        for j in range(m):
            table[i, j], table[i, m + j] = forms[box, axes[i], TERMS + axes[j]], 1.0 * (i == j)
    for k in range(m):
        best = k
        for i in range(k, m):
            best = i if abs(table[i, k]) > abs(table[best, k]) else best
        pivot = table[best, k]
        for j in range(2 * m):
            table[best, j], table[k, j] = table[k, j], table[best, j] / pivot
        for i in range(m):
            factor = table[i, k] if i != k else 0.0
            for j in range(2 * m):
                table[i, j] -= factor * table[k, j]


@helper
def _krawczyk(
    forms: Floats, box: int, axes: Integers, m: int, k: int, inverse: Floats
) -> tuple[float, float]:
    """Bounds of one t at every zero. There t = t - y·slopes, for any row y."""
    keep_loops_plain()
    n, centre, radius, size = forms.shape[1], 0.0, 0.0, 1.0
    for i in range(m):
        y = inverse[k, m + i]
        centre -= y * forms[box, axes[i], CENTRE]
        size += abs(y * forms[box, axes[i], CENTRE])
        radius += abs(y) * forms[box, axes[i], ERROR]
    for j in range(n):
        rest = 1.0 * (j == axes[k])
        for i in range(m):
            term = inverse[k, m + i] * forms[box, axes[i], TERMS + j]
            rest, size = rest - term, size + abs(term)
        radius += abs(rest)
    radius = (radius + (n + 3) * 2.0**-52 * size) * INFLATION + UNDERFLOW
    return (centre - radius, centre + radius) if radius < INF else (-INF, INF)


@helper
def _slope_within(forms: Floats, box: int, i: int, ts: Floats) -> tuple[float, float]:
    keep_loops_plain()
    low = high = forms[box, i, CENTRE]
    size = abs(low)
    for j in range(forms.shape[1]):
        first, last = forms[box, i, TERMS + j] * ts[0, j], forms[box, i, TERMS + j] * ts[1, j]
        low, high = low + least(first, last), high + most(first, last)
        size += abs(first) + abs(last)
    error = (forms[box, i, ERROR] + (ts.shape[1] + 3) * 2.0**-52 * size) * INFLATION + UNDERFLOW
    return (low - error, high + error) if error < INF else (-INF, INF)


@kernel
def forms_by_curvature(low: Floats, high: Floats, lower: Floats, upper: Floats) -> Floats:
    """By the mean value theorem, from `second_order` on N boxes and then at their middles."""
    keep_loops_plain()
    count, n = lower.shape
    forms = np.zeros((count, n, TERMS + n))
    for box in range(count):
        for i in range(n):
            start, stop = low[count + box, i], high[count + box, i]
            forms[box, i, CENTRE] = start / 2 + stop / 2
            spread, size = stop - start, abs(start) + abs(stop)
            for j in range(n):
                a, b, row = lower[box, j], upper[box, j], min(i, j)
                centre = least(most(a / 2 + b / 2, a), b)
                radius = most(b - centre, centre - a) * INFLATION
                column = n + row * n - row * (row + 1) // 2 + max(i, j)
                start, stop = low[box, column] * radius, high[box, column] * radius
                forms[box, i, TERMS + j] = start / 2 + stop / 2
                spread, size = spread + (stop - start), size + abs(start) + abs(stop)
            error = (spread / 2 + ROUNDING * size) * INFLATION + UNDERFLOW
            forms[box, i, ERROR] = error if error < INF else INF
    return forms
