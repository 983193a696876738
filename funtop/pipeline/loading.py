"""`funtop.load_function`."""

import os

from numpy.typing import ArrayLike

from funtop.errors import FuntopError
from funtop.files.data import USUAL_DEGREE, DataFile
from funtop.files.formats import format_of
from funtop.files.grids import Grid
from funtop.files.writing import PathLike, as_path
from funtop.function.composing import Composable
from funtop.geometry.domain import Periodic
from funtop.models.splines.gridded import spline_of_grid
from funtop.models.splines.spline import MAX_DEGREE
from funtop.pipeline.registry import adapt, read, unusable_plugins
from funtop.runtime.checks import integer, shown
from funtop.runtime.keywords import refuses_unknown_arguments


@refuses_unknown_arguments
def load_function(
    source: PathLike | ArrayLike,
    quantity: str | None = None,
    degree: int = USUAL_DEGREE,
    periodic: Periodic | None = None,
) -> Composable:
    """The function in a data file, with its variables, its domain and its periodic axes.

    The format is told from the content. Each choice made in reading is in `assumptions`.

    Args:
        source: The path of the file, or an `xarray.DataArray`.
        quantity: The name of the column or variable to take, if the file holds several.
        degree: Of the spline through samples, from 1 to 5.
        periodic: Which axes are periodic, as for `persistence`. By default the file says.
    """
    if not isinstance(quantity, str | None):
        raise FuntopError(f"The quantity is {shown(quantity)}. Give its name, as text.")
    degree = integer("The degree", degree, 1, MAX_DEGREE)
    if isinstance(source, str | os.PathLike):
        found = _read(DataFile(as_path(source), quantity, degree, periodic))
    elif quantity is not None:
        raise FuntopError("quantity chooses within a file. Give its path, or drop quantity.")
    elif isinstance(adapted := adapt(source), Grid):
        found = adapted
    else:
        raise FuntopError(
            f"The source is {shown(source)}. Give a path or an xarray.DataArray. For a plain "
            "array, use funtop.Spline.from_samples."
        )
    return spline_of_grid(found, degree, periodic) if isinstance(found, Grid) else found


def _read(file: DataFile) -> Composable | Grid:
    if (found := read(file)) is not None:
        return found
    known = format_of(file.start)
    what = f"is {known.name}, which no plugin reads. {known.remedy}" if known else "has no reader."
    raise file.error(what + unusable_plugins())
