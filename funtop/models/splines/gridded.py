"""The spline through what a reader found."""

import numpy as np

from funtop.errors import FuntopError
from funtop.files.grids import Grid, variable_names
from funtop.geometry.domain import Periodic, read_domain
from funtop.models.splines.filling import marked
from funtop.models.splines.fitting import placed, with_calm_ends
from funtop.models.splines.spline import MAX_AXES, Spline


def spline_of_grid(grid: Grid, degree: int, periodic: Periodic | None) -> Spline:
    """An axis with too few samples for the degree gets a lower one."""
    (values, marks), sizes = marked(grid.values), tuple(np.size(axis.places) for axis in grid.axes)
    if values.shape != sizes:
        raise FuntopError(f"The samples have the shape {values.shape}, and their axes {sizes}.")
    axes = [axis for axis, size in zip(grid.axes, sizes, strict=True) if size > 1]
    if not 1 <= len(axes) <= MAX_AXES:
        raise FuntopError(
            f"The samples vary along {len(axes)} axes, but a spline has 1 to {MAX_AXES}. Give "
            "such a part of them."
        )
    names = variable_names([axis.name for axis in axes])
    wraps = [axis.is_periodic for axis in axes] if periodic is None else periodic
    samples = placed(
        [axis._replace(name=name) for axis, name in zip(axes, names, strict=True)],
        values.squeeze(),
        read_domain(dict.fromkeys(names, (0, 1)), 0, wraps).periodic,
    )
    samples = samples._replace(notes=[*grid.notes, *marks, *samples.notes])
    degrees = [max(min(degree, size - 1), 1) for size in samples.values.shape]
    return Spline._through(with_calm_ends(samples, degrees), degrees, grid.frame)
