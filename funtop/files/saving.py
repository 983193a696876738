"""`funtop.save`, `funtop.load` and `funtop.load_diagram`."""

from collections.abc import Callable, Iterable

import numpy as np

from funtop.diagram.result import Result
from funtop.errors import FuntopError
from funtop.files.diagrams import bars_from, bars_from_array, csv_of, gudhi_lines
from funtop.files.document import result_from, result_text
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import shown
from funtop.runtime.limits import MAX_FILE_BYTES
from funtop.storage.reading import decoded, from_npy, is_npy, read_bytes, read_text
from funtop.storage.writing import PathLike, as_path, write_text

_WRITERS: dict[str, Callable[[Result], Iterable[str]]] = {
    "json": lambda result: [result_text(result), "\n"],
    "csv": lambda result: [csv_of(result)],
    "pers": gudhi_lines,
}


def save(result: Result, path: PathLike) -> None:
    """Write a result whole or not at all, in the format that the name ends in.

    `.json` holds everything. `.csv` holds `result.table()`, and `.pers` the bars for GUDHI.
    """
    if not isinstance(result, Result):
        raise FuntopError(f"{shown(result)} is not a Result. Give the result first, then the path.")
    format = format_of(path)
    pieces = list(_WRITERS[format](result))
    if format == "json" and len(pieces[0]) >= MAX_FILE_BYTES:
        raise FuntopError(f"{path} would be too large to load again. Save the bars as .csv.")
    write_text(path, pieces)


def format_of(path: PathLike) -> str:
    suffix = as_path(path).suffix.lower().lstrip(".")
    if suffix not in _WRITERS:
        raise FuntopError(f"Cannot tell the format of {path}. End it in .json, .csv or .pers.")
    return suffix


def load(path: PathLike) -> Result:
    """The result in a JSON file that `save` wrote."""
    text = read_text(path)
    if not _is_json(text):
        raise FuntopError(
            f"{path} is not a saved result. Give a .json file; funtop.load_diagram reads bare bars."
        )
    return result_from(text, path)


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
    return result_from(text, path) if _is_json(text) else bars_from(text, path)


def _is_json(text: str) -> bool:
    return text.lstrip().startswith("{")
