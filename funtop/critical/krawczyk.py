"""The mean-value form of the gradient, and Krawczyk's operator, in midpoints and radii."""

from typing import NamedTuple

import numpy as np

from funtop.critical.balls import DOT, GROWN, TINY
from funtop.critical.surface import Surface
from funtop.enclosure.base import Bounds
from funtop.enclosure.rounding import INF, add_down, add_up, check_processor, least, most
from funtop.runtime.arrays import Flags, Floats, Integers, for_kernels, middle
from funtop.runtime.jit import inlined, keep_loops_plain, kernel

_SHARE_OF_NOISE = 2.0**-6


class Look(NamedTuple):
    """What the derivatives show of a batch of boxes. The first four have the shape (N, n)."""

    lower: Floats
    upper: Floats
    """Along the free axes, Krawczyk's box. It holds every zero of the free slopes in the box. If it
    is strictly inside the box, there is exactly one."""
    noise: Floats
    """The part of its radius that no smaller box would remove."""
    smear: Floats
    """How much each axis adds to the doubt about the free slopes."""
    low: Floats
    high: Floats
    """As `Surface.second_order`, with narrower slopes."""


def look_at(surface: Surface, lower: Floats, upper: Floats, is_free: Flags) -> Look:
    """An axis that is not free is held at a wall, and is at most a few doubles wide."""
    check_processor()
    lower, upper = for_kernels(lower), for_kernels(upper)
    centre = middle(lower, upper)
    low, high = map(for_kernels, surface.second_order(lower, upper))
    below, above = _slopes_at(surface, centre, (low, high), is_free, (lower, upper))
    look = Look(lower.copy(), upper.copy(), np.zeros(lower.shape), np.zeros(lower.shape), low, high)
    columns, is_free = surface.hessian_columns, np.ascontiguousarray(is_free)
    _look(look, centre, is_free, (below, above), columns, surface.widths)
    return look


def _slopes_at(
    surface: Surface, centre: Floats, known: Bounds, is_free: Flags, boxes: Bounds
) -> Bounds:
    """As sharp as is of use beside what is known on the boxes, which holds at their centres too."""
    if surface.draft is surface:
        low, high = surface.slopes(centre, centre)
        return for_kernels(low), for_kernels(high)
    low, high = (bound[:, : centre.shape[1]].copy() for bound in known)
    enough = _SHARE_OF_NOISE * (high - low)
    is_inside = (boxes[0] > surface.inner[0]) & (boxes[1] < surface.inner[1])
    rows = np.flatnonzero(~(is_free & is_inside & ((low > 0) | (high < 0))).any(axis=1))
    for each in (surface.draft, surface):
        if len(rows):
            low[rows], high[rows] = each.slopes(centre[rows], centre[rows])
            rows = rows[~(high[rows] - low[rows] < enough[rows]).all(axis=1)]
    return low, high


@kernel
def _look(
    look: Look, centre: Floats, is_free: Flags, at_centre: Bounds, columns: Integers, widths: Floats
) -> None:
    keep_loops_plain()
    n = len(columns)
    # The Hessian, and the slopes at the centre as one more column.
    middles, radii = np.empty((n, n + 1)), np.empty((n, n + 1))
    reach, work = np.empty(n), np.empty((n, 2 * n))
    for k in range(len(centre)):
        for j in range(n):
            reach[j] = most(look.upper[k, j] - centre[k, j], centre[k, j] - look.lower[k, j])
        has_sign = False
        for i in range(n):
            spread = 0.0
            for j in range(n):
                low, high = look.low[k, columns[i, j]], look.high[k, columns[i, j]]
                middles[i, j], radii[i, j] = _ball(low, high)
                if reach[j] > 0 or i == j:  # at a kink, this makes the spread NaN or infinite
                    term = most(-low, high) * reach[j]
                    spread += term
                    look.smear[k, j] += term * widths[i] if is_free[k, i] else 0.0
            low, high = at_centre[0][k, i], at_centre[1][k, i]
            middles[i, n], radii[i, n] = _ball(low, high)
            if spread < INF:
                spread = spread * GROWN + TINY
                look.low[k, i] = most(look.low[k, i], add_down(low, -spread))
                look.high[k, i] = least(look.high[k, i], add_up(high, spread))
            has_sign |= is_free[k, i] and (look.low[k, i] > 0 or look.high[k, i] < 0)
        if not has_sign:
            _invert(middles, is_free, k, work)
        for i in range(n):
            step, noise, radius = 0.0, 0.0, INF
            if is_free[k, i] and not has_sign:
                step, noise, radius = _newton_step(i, work, middles, radii, reach, is_free, k)
            look.lower[k, i], look.upper[k, i] = -INF, INF
            if radius + abs(step) < INF:
                look.lower[k, i] = add_down(add_down(centre[k, i], -step), -radius)
                look.upper[k, i] = add_up(add_up(centre[k, i], -step), radius)
                look.noise[k, i] = noise


@inlined
def _ball(low: float, high: float) -> tuple[float, float]:
    """The radius also covers the rounding of a scalar product that the midpoint enters."""
    centre = low / 2 + high / 2
    return centre, most(high - centre, centre - low) + DOT * abs(centre) + TINY


@inlined
def _invert(middles: Floats, is_free: Flags, k: int, work: Floats) -> None:
    """Leave about the inverse of the free block in the right half of `work`. Any matrix will do."""
    keep_loops_plain()
    n = len(work)
    for i in range(n):
        for j in range(n):
            work[i, n + j] = 1.0 if i == j else 0.0
            work[i, j] = middles[i, j] if is_free[k, i] and is_free[k, j] else work[i, n + j]
    for p in range(n):
        best = p
        for i in range(p + 1, n):
            best = i if abs(work[i, p]) > abs(work[best, p]) else best
        scale = 1 / work[best, p]
        for j in range(p, 2 * n):
            pivot = work[best, j] * scale
            work[best, j] = work[p, j]
            work[p, j] = pivot
        for i in range(n):
            share = work[i, p]
            if i != p and share != 0:
                for j in range(p, 2 * n):
                    work[i, j] -= share * work[p, j]


@inlined
def _newton_step(
    i: int, work: Floats, middles: Floats, radii: Floats, reach: Floats, is_free: Flags, k: int
) -> tuple[float, float, float]:
    """Row i of Y g(c), its radius, and that radius plus |I - Y H| times the reach of the box."""
    keep_loops_plain()
    n, radius, product, doubt = len(work), 0.0, 0.0, 0.0
    for j in range(n + 1):
        product = doubt = 0.0
        for m in range(n):
            if is_free[k, m]:
                product += work[i, n + m] * middles[m, j]
                doubt += abs(work[i, n + m]) * radii[m, j]
        if j < n and reach[j] > 0:
            radius += (abs((1.0 if i == j else 0.0) - product) + doubt + TINY) * reach[j]
    return product, doubt, (radius + doubt) * GROWN + TINY
