"""Samples on a grid, as a reader finds them."""

import keyword
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from numpy.typing import ArrayLike


class Axis(NamedTuple):
    name: str
    """Any text. It is made a name that a formula can use."""
    places: ArrayLike
    """The coordinate of each layer of samples, in any order and at any distances."""
    period: tuple[Any, Any] | None = None
    """If known, the ends that it has when it is periodic: numbers, or formulas such as "pi"."""
    is_periodic: bool = False
    """Unless the user says otherwise."""


class Grid(NamedTuple):
    """Samples, through which funtop lays a spline. Axes of length 1 are dropped."""

    axes: Sequence[Axis]
    values: ArrayLike
    """Axis i of the array is `axes[i]`. What is masked, NaN or infinite is missing."""
    notes: Sequence[str] = ()
    """A sentence for each choice made in reading. Every certificate repeats them."""
    frame: ArrayLike | None = None
    """If the axes are skew, (n + 1, n): the Cartesian origin, and then a vector per axis."""


def variable_names(texts: Sequence[str]) -> list[str]:
    """`d1_x` for `d1.x`. Nameless axes are x, y and z, unless that gives one name twice."""
    names = [re.sub(r"\W+", "_", text).strip("_") for text in texts]
    usual = "xyz" if len(names) <= 3 else [f"x{k + 1}" for k in range(len(names))]
    names = [name if name.isidentifier() else usual[k] for k, name in enumerate(names)]
    names = [f"{name}_" if keyword.iskeyword(name) else name for name in names]
    return names if len(set(names)) == len(names) else list(usual[: len(names)])
