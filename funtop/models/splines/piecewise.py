"""Polynomial pieces as a spline. Rounded pieces miss each other a little, which becomes slack."""

import math

import numpy as np
from numpy.typing import ArrayLike

from funtop.errors import FuntopError
from funtop.models.arrays import checked_array
from funtop.models.splines.spline import MAX_DEGREE, Spline
from funtop.runtime.arrays import Floats

_ROUNDING = 2.0**-48  # of the sizes of a piece's terms: 32 roundings, where 19 occur
_UNDERFLOW = 1e-200
_JOIN_NOISE, _KINK_NOISE = 2.0**-36, 2.0**-44


def spline_of_pieces(breaks: ArrayLike, powers: ArrayLike, variable: str) -> Spline:
    """From the function that is Σ powers[m, k] (x - breaks[k])^m between break k and the next."""
    x, terms = checked_array("breakpoints", breaks), checked_array("coefficients", powers)
    degree, widths = len(terms) - 1, np.diff(x)
    if not 1 <= degree <= MAX_DEGREE:
        raise FuntopError(f"The pieces have degree {degree}. Give a degree from 1 to {MAX_DEGREE}.")
    if not ((widths >= 0).all() and widths.any() and widths.max() < 1e40):
        raise FuntopError("The breakpoints must rise, by steps below 1e40. Sort or rescale them.")
    x, terms, widths = np.unique(x), terms[:, widths > 0], widths[widths > 0]
    terms = terms * np.cumprod([np.ones_like(widths), *[widths] * degree], axis=0)
    orders = range(degree + 1)
    bernstein = [[math.comb(j, m) / math.comb(degree, m) for m in orders] for j in orders]
    controls, sizes = np.array(bernstein) @ terms, np.abs(terms).sum(axis=0)
    jumps = np.append(np.abs(controls[-1, :-1] - controls[0, 1:]), 0)
    if jumps.max() > _JOIN_NOISE * sizes.max():
        raise FuntopError(
            f"The function jumps by {jumps.max():.3g} at {variable} = {x[jumps.argmax() + 1]:.9g}, "
            "where two pieces meet. Make them join."
        )
    controls[-1, :-1] = controls[0, 1:]
    misses = _kink_sizes(controls, widths)
    is_smooth = (misses <= _KINK_NOISE * np.maximum(sizes[:-1], sizes[1:])) & (degree > 1)
    # With one copy less of a knot, the control point at it follows from its two neighbours.
    is_kept = np.ones(controls[:-1].shape, bool)
    is_kept[0, 1:] = ~is_smooth
    knots = x.repeat(np.r_[degree + 1, degree - is_smooth, degree + 1])
    joined = np.append(controls[:-1].T[is_kept.T], controls[-1, -1])
    spline = Spline([knots], joined, degree, {variable: (x[0], x[-1])})
    moved = (misses + _ROUNDING * (sizes[:-1] + sizes[1:])).max(initial=0, where=is_smooth)
    spline.slack = float(1.001 * ((jumps + _ROUNDING * sizes).max() + moved) + _UNDERFLOW)
    return spline


def _kink_sizes(controls: Floats, widths: Floats) -> Floats:
    """How far the control point at each inner break is from the line through its neighbours."""
    before, after = controls[-2, :-1], controls[1, 1:]
    on_line = before + widths[:-1] / (widths[:-1] + widths[1:]) * (after - before)
    return np.asarray(np.abs(on_line - controls[0, 1:]))
