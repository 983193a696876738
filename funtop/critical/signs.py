"""The axes along which f is strictly monotone on a box."""

import numpy as np

from funtop.critical.krawczyk import Look
from funtop.critical.surface import Surface
from funtop.runtime.arrays import Floats, Integers

_THIN = 2.0**-12  # of the domain. For a thicker box, a look at its wall is seldom worth its cost.


def signs(surface: Surface, lower: Floats, upper: Floats, look: Look) -> Integers:
    """(N, n): 1 where f rises, -1 where it falls, and 0 where neither is proven.

    The slope has that sign everywhere off the walls. On a wall it may be 0.
    """
    n = lower.shape[1]
    found = (look.low[:, :n] > 0).astype(np.int8) - (look.high[:, :n] < 0)
    is_thin = upper - lower < _THIN * surface.widths
    for side, touches in enumerate((lower <= surface.outer[0], upper >= surface.outer[1])):
        rows, axes = np.nonzero(touches & (found == 0) & (is_thin | surface.level_walls[:, side]))
        if len(rows):
            found[rows, axes] = _by_curvature(surface, lower, upper, look, rows, axes, side)
    return found


def _by_curvature(
    surface: Surface,
    lower: Floats,
    upper: Floats,
    look: Look,
    rows: Integers,
    axes: Integers,
    side: int,
) -> Integers:
    """A slope that has a weak sign on the wall, and grows in size from there, has that sign."""
    columns = surface.hessian_columns[axes, axes]
    low, high = look.low[rows, columns], look.high[rows, columns]
    is_smooth = np.isfinite([low, high, look.low[rows, axes], look.high[rows, axes]]).all(axis=0)
    sign = is_smooth * ((low > 0).astype(np.int8) - (high < 0)) * (-1 if side else 1)
    if len(asked := np.flatnonzero((sign != 0) & ~surface.level_walls[axes, side])):
        faces, own = (lower[rows[asked]], upper[rows[asked]]), (np.arange(len(asked)), axes[asked])
        wall = (surface.domain.stops if side else surface.domain.starts)[axes[asked]]
        faces[0][own], faces[1][own] = wall.T
        low, high = (bound[own] for bound in surface.slopes(*faces))
        sign[asked] *= np.where(sign[asked] > 0, low >= 0, high <= 0)
    return np.asarray(sign)
