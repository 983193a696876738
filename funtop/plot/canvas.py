"""What all pictures share."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from funtop.errors import FuntopError
from funtop.files.writing import PathLike, as_path, check_writable, replacing
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import shown

_FORMATS = ("png", "pdf", "svg", "eps", "jpg", "jpeg")


def axes(ax: Any) -> Axes:
    """The user's axes, or those of a new pyplot figure, which a notebook or `show` displays."""
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise FuntopError(f"ax is {shown(ax)}. Give one Matplotlib Axes, or leave it out.")
    return ax


def colour(degree: int) -> str:
    return f"C{degree}"


def rectangles(boxes: Floats) -> Any:
    """The four corners of each of the (N, 2, 2) boxes."""
    return np.stack([boxes[:, 0, [0, 1, 1, 0]], boxes[:, 1, [0, 0, 1, 1]]], axis=2)


def expect(kind: Any, given: Any) -> None:
    if not isinstance(given, kind):
        names = " or ".join(each.__name__ for each in getattr(kind, "__args__", [kind]))
        raise FuntopError(f"This picture cannot show a {type(given).__name__}. Give a {names}.")


def picture_format(path: PathLike) -> str:
    check_writable(path)
    if (suffix := as_path(path).suffix.lower().lstrip(".")) not in _FORMATS:
        raise FuntopError(f"Cannot tell the format of {path}. End it in .png, .pdf or .svg.")
    return suffix


def write_figure(figure: Figure, path: PathLike, dpi: int = 120) -> None:
    format = picture_format(path)
    with replacing(path) as file:
        figure.savefig(file, format=format, dpi=dpi)
