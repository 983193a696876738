"""The hooks through which everything registers, what is built in too."""

from typing import Any

import pluggy

from funtop.files.data import DataFile
from funtop.files.grids import Grid
from funtop.function.base import Function
from funtop.function.composing import Composable
from funtop.pipeline.adapting import Adapted

hookspec = pluggy.HookspecMarker("funtop")
hookimpl = pluggy.HookimplMarker("funtop")


@hookspec
def funtop_parts() -> dict[str, type]:
    """Return classes by the names that users type. The base class of each tells its kind."""
    raise NotImplementedError


@hookspec
def funtop_adapt(candidate: Any) -> Adapted | Grid | None:
    """Make a function of another library's object, or return None if it is not one of yours."""
    raise NotImplementedError


@hookspec
def funtop_functions() -> dict[str, type[Function]]:
    """Return kinds of function by their names in files. Each has `to_record` and `from_record`."""
    raise NotImplementedError


@hookspec
def funtop_read(file: DataFile) -> Composable | Grid | None:
    """Make a function of a data file, or return None if its first bytes say that it is not yours.

    Samples are a `Grid`, to which funtop applies `degree` and `periodic`. Any other function
    brings its domain and periodic axes. Its primitives state each choice made in reading among
    their `assumptions`, and keep them in their records.
    """
    raise NotImplementedError
