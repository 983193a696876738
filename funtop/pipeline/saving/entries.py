"""`funtop.save`, `funtop.load` and `funtop.load_diagram`."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from funtop.critical.points import CriticalPoints
from funtop.critical.tree import MergeTree
from funtop.diagram.result import Result
from funtop.errors import FuntopError
from funtop.files.reading import decoded, from_npy, is_npy, read_bytes, read_text
from funtop.files.writing import PathLike, as_path, write_text
from funtop.pipeline.saving import critical, document
from funtop.pipeline.saving.diagrams import (
    bars_by_degree,
    bars_from,
    bars_from_array,
    csv_of,
    gudhi_lines,
)
from funtop.pipeline.saving.records import read_document, rebuilt
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import shown
from funtop.runtime.keywords import refuses_unknown_arguments
from funtop.runtime.limits import MAX_FILE_BYTES

Saved = Result | CriticalPoints | MergeTree

_VERSIONS = {document.FORMAT: document.VERSION, critical.FORMAT: critical.VERSION}
_WRITERS: dict[str, Callable[[Any], Iterable[str]]] = {
    "json": lambda result: [json_of(result), "\n"],
    "csv": lambda result: [csv_of(result.table())],
    "pers": gudhi_lines,
}


@refuses_unknown_arguments
def save(result: Result | CriticalPoints | MergeTree, path: PathLike) -> None:
    """Write a result whole or not at all, in the format that the name ends in.

    `.json` holds everything. `.csv` holds `result.table()`, and `.pers` the bars for GUDHI.
    """
    if not isinstance(result, Saved):
        raise FuntopError(f"{shown(result)} is not a Result. Give the result first, then the path.")
    format = format_of(path, has_bars=not isinstance(result, CriticalPoints))
    pieces = list(_WRITERS[format](result))
    if format == "json" and len(pieces[0]) >= MAX_FILE_BYTES:
        raise FuntopError(f"{path} would be too large to load again. Save the bars as .csv.")
    write_text(path, pieces)


def json_of(saved: Saved) -> str:
    return (
        document.result_text(saved) if isinstance(saved, Result) else critical.critical_text(saved)
    )


def format_of(path: PathLike, has_bars: bool = True) -> str:
    suffix = as_path(path).suffix.lower().lstrip(".")
    if suffix not in _WRITERS:
        raise FuntopError(f"Cannot tell the format of {path}. End it in .json, .csv or .pers.")
    if suffix == "pers" and not has_bars:
        raise FuntopError(f"Critical points have no bars for {path}. End it in .json or .csv.")
    return suffix


@refuses_unknown_arguments
def load(path: PathLike) -> Result | Any:
    """The `Result`, `CriticalPoints` or `MergeTree` in a JSON file that `save` wrote."""
    text = read_text(path)
    if not _is_json(text):
        raise FuntopError(
            f"{path} is not a saved result. Give a .json file; funtop.load_diagram reads bare bars."
        )
    return _from_json(text, path)


def _from_json(text: str, path: PathLike) -> Saved:
    found = read_document(text, path, _VERSIONS)
    if found["format"] == critical.FORMAT:
        return rebuilt(critical.critical_from, found, path)
    return rebuilt(document.result_of, found, path)


@refuses_unknown_arguments
def load_diagram(path: PathLike) -> tuple[Floats, ...]:
    """The bars per degree in a saved result, a table, a `.npy` file or Ripser's output.

    A file without degrees has degree 0.
    """
    found = load_any(path)
    if isinstance(found, Result):
        return found.diagram
    by_degree = {degree or 0: bars for degree, bars in found.items()}
    return tuple(by_degree.get(k, np.empty((0, 2))) for k in range(max(by_degree, default=0) + 1))


def load_any(path: PathLike) -> Result | dict[int | None, Floats]:
    data = read_bytes(path)
    if is_npy(data):
        return bars_from_array(from_npy(data, path), path)
    text = decoded(data, path)
    if not _is_json(text):
        return bars_from(text, path)
    if isinstance(saved := _from_json(text, path), CriticalPoints):
        raise FuntopError(f"{path} holds critical points, which have no bars. Save a merge tree.")
    return saved if isinstance(saved, Result) else bars_by_degree(saved)


def _is_json(text: str) -> bool:
    return text.lstrip().startswith("{")
