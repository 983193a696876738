"""Lining up the diagrams in two files."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from funtop.diagram.result import Result
from funtop.errors import FuntopError
from funtop.files.writing import PathLike
from funtop.pipeline.saving.diagrams import bars_by_degree
from funtop.pipeline.saving.entries import load_any


def paired_by_degree(
    a: PathLike, b: PathLike, degree: int | None
) -> Iterator[tuple[int | None, Any, Any]]:
    """Each degree with a result or an array from each file. It is None if neither has degrees."""
    sides: list[Any] = [load_any(a), load_any(b)]
    tables: list[dict[Any, Any]] = [
        bars_by_degree(side) if isinstance(side, Result) else side for side in sides
    ]
    ends = np.vstack([np.empty((0, 2)), *(bars for table in tables for bars in table.values())])
    if (ends[:, 0] < ends[:, 1]).any() and (ends[:, 0] > ends[:, 1]).any():
        raise FuntopError(
            f"The bars of {a} and {b} run in opposite directions. Negate those of one."
        )
    degrees = {k for table in tables for k in table}
    if degree is not None:
        degrees = {degree}
    elif None in degrees and len(degrees) > 1:
        raise FuntopError(
            f"{a if None in tables[0] else b} has no column of degrees. Give --degree."
        )
    else:
        for side in sides:
            if isinstance(side, Result) and side.settings["degrees"]:
                degrees &= set(side.degrees)
    for k in sorted(degrees) if any(tables) else [degree]:
        first, second = (
            side if isinstance(side, Result) else side.get(k, side.get(None, [])) for side in sides
        )
        yield k, first, second
