"""Proofs that a path stays below the value of a saddle."""

import numpy as np

from funtop.critical.balls import GROWN, TINY
from funtop.critical.kinks import steepest_rise
from funtop.critical.settling import hessians
from funtop.critical.surface import Surface
from funtop.enclosure.base import Bounds
from funtop.runtime.arrays import Flags, Floats


def stays_below(surface: Surface, starts: Floats, stops: Floats, levels: Floats) -> Flags:
    """Whether f < level on the whole of each segment.

    f exceeds its higher end by at most an eighth of its curvature, or by half its steepest rise.
    Along a kink, the slope in the segment's own direction shows more than those along the axes.
    """
    steps, n = stops - starts, starts.shape[1]
    box = np.minimum(starts, stops), np.maximum(starts, stops)
    low, high = bounds = surface.second_order(*box)
    curvature, doubt = _along(surface, bounds, steps)
    rise = np.where(steps, np.maximum(-low, high)[:, :n] * np.abs(steps), 0).sum(axis=1)
    bulge = np.fmin(np.maximum(doubt - curvature, 0) / 8, rise / 2)
    if surface.has_kinks:
        onward = steepest_rise(surface, box, (low[:, :n], high[:, :n]), steps)
        bulge = np.fmin(bulge, np.maximum(onward, 0))
    ends = np.vstack([starts, stops])
    higher = surface.values(ends, ends)[1].reshape(2, -1).max(axis=0)
    is_below = np.asarray(bulge * GROWN + TINY < levels - higher)
    # The range shows more where f is steep, as x log x is at 0, or a Gaussian is in its tails.
    if (is_open := ~is_below & (higher < levels)).any():
        is_below[is_open] = surface.values(*(end[is_open] for end in box))[1] < levels[is_open]
    return is_below


def leaves_saddle(
    surface: Surface, saddles: Bounds, steps: Floats, levels: Floats
) -> tuple[Floats, Flags]:
    """A point about one step from each saddle, and whether f falls all the way there.

    The slope along the step is 0 at the saddle, so it is enough that f is concave along it.
    """
    lower, upper = (
        np.where(steps, np.nextafter(end + steps, way), end)
        for end, way in zip(saddles, (-np.inf, np.inf), strict=True)
    )
    starts, stops = surface.inner
    is_inside = ((steps == 0) | ((lower >= starts) & (upper <= stops))).all(axis=1)
    lower, upper = lower.clip(*surface.outer), upper.clip(*surface.outer)
    tube = np.minimum(saddles[0], lower), np.maximum(saddles[1], upper)
    curvature, doubt = _along(surface, surface.second_order(*tube), steps)
    is_proven = is_inside & (curvature < -doubt) & (surface.values(lower, upper)[1] < levels)
    return lower.clip(starts, stops), is_proven


def _along(surface: Surface, second_order: Bounds, steps: Floats) -> tuple[Floats, Floats]:
    """The second derivative along each step, as a midpoint and a radius."""
    middle, radius = hessians(surface, second_order, steps != 0).in_basis(steps[:, :, None])
    return middle[:, 0, 0], radius[:, 0, 0]
