"""Ways down along a kink that no axis descends. They are guessed, and count once proven."""

from collections.abc import Iterator

import numpy as np

from funtop.critical.balls import DOT, TINY
from funtop.critical.surface import Surface
from funtop.enclosure.base import Bounds
from funtop.runtime.arrays import Flags, Floats, middle


def gradients_around(surface: Surface, lower: Floats, upper: Floats) -> Floats:
    """(N, 2n, n): at the tips of an octahedron round each box, which a kink in it must separate."""
    count, n = lower.shape
    reach = np.vstack([np.eye(n), -np.eye(n)]) * (n / 2 * (upper - lower))[:, None]
    tips = (middle(lower, upper)[:, None] + reach).clip(*surface.inner).reshape(-1, n)
    low, high = surface.slopes(tips, tips)
    return np.nan_to_num(low / 2 + high / 2, posinf=0, neginf=0).reshape(count, 2 * n, n)


def ways_down(surface: Surface, gradients: Floats, is_free: Flags) -> Iterator[Floats]:
    """Against the mean gradient, and then along one kink, along two, and so on.

    A gradient jumps only across a kink, so the greatest difference between them is its normal.
    Each guess is as long as the domain, along the axis where it is longest.
    """
    gradients = _scaled(gradients * surface.widths * is_free[:, None], (1, 2))
    normals: list[Floats] = []
    for _ in surface.widths:
        mean = gradients.mean(axis=1)
        yield -_scaled(mean, (1,)) * surface.widths
        jumps = gradients - mean[:, None]
        sizes = np.linalg.norm(jumps, axis=2)
        longest = np.arange(len(sizes)), sizes.argmax(axis=1)
        normals.append(jumps[longest] / (sizes[longest][:, None] + TINY))
        for normal in (normals[-1], *normals):  # again, since what is left may be below rounding
            gradients = gradients - (gradients @ normal[:, :, None]) * normal[:, None]


def _scaled(vectors: Floats, axes: tuple[int, ...]) -> Floats:
    sizes = np.abs(vectors).max(axis=axes, keepdims=True) + TINY
    return np.asarray(np.nan_to_num(vectors / sizes))


def steepest_rise(surface: Surface, boxes: Bounds, slopes: Bounds, ways: Floats) -> Floats:
    """An upper bound of the slope of f along a way in each box. A way may be off by a rounding."""
    terms = np.where(ways, np.maximum(slopes[0] * ways, slopes[1] * ways), 0)
    sizes = np.where(ways, np.maximum(-slopes[0], slopes[1]) * np.abs(ways), 0).sum(axis=1)
    rise = terms.sum(axis=1)
    rows = np.flatnonzero((rise >= 0) & (sizes > 0) & (sizes < np.inf))
    if len(rows) and surface.problem.enclosure.has_slopes_along:
        along = surface.slopes_along(boxes[0][rows], boxes[1][rows], ways[rows])[1]
        rise[rows] = np.minimum(rise[rows], along)
    return np.where(sizes < np.inf, rise + DOT * sizes + TINY, np.inf)


def has_way_down(surface: Surface, boxes: Bounds, slopes: Bounds, is_free: Flags) -> Flags:
    """Whether f falls along one direction of the free axes on all of the box."""
    falls = np.zeros(len(is_free), bool)
    for ways in ways_down(surface, gradients_around(surface, *boxes), is_free):
        falls |= steepest_rise(surface, boxes, slopes, ways * ~falls[:, None]) < 0
    return falls
