"""`funtop.load_function`."""

from funtop.errors import FuntopError
from funtop.files.data import USUAL_DEGREE, DataFile
from funtop.files.formats import format_of
from funtop.files.writing import PathLike, as_path
from funtop.function.composing import Composable
from funtop.geometry.domain import Periodic
from funtop.models.splines.spline import MAX_DEGREE
from funtop.pipeline.registry import read, unusable_plugins
from funtop.runtime.checks import integer, shown
from funtop.runtime.keywords import refuses_unknown_arguments


@refuses_unknown_arguments
def load_function(
    source: PathLike,
    quantity: str | None = None,
    degree: int = USUAL_DEGREE,
    periodic: Periodic | None = None,
) -> Composable:
    """The function in a data file, with its variables, its domain and its periodic axes.

    The format is told from the content. Each choice made in reading is in `assumptions`.

    Args:
        source: The path of the file.
        quantity: The name of the column or variable to take, if the file holds several.
        degree: Of the spline through samples, from 1 to 5.
        periodic: Which axes are periodic, as for `persistence`. By default the file says.
    """
    if not isinstance(quantity, str | None):
        raise FuntopError(f"The quantity is {shown(quantity)}. Give its name, as text.")
    file = DataFile(
        as_path(source), quantity, integer("The degree", degree, 1, MAX_DEGREE), periodic
    )
    if (function := read(file)) is not None:
        return function
    found = format_of(file.start)
    what = f"is {found.name}, which no plugin reads. {found.remedy}" if found else "has no reader."
    raise file.error(what + unusable_plugins())
