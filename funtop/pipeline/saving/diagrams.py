"""Bars without a certificate: in tables, in arrays, and as GUDHI and Ripser write them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from funtop.critical.tree import MergeTree
from funtop.diagram.result import Result
from funtop.enclosure.rounding import LARGEST
from funtop.errors import FuntopError
from funtop.files.tables import Row, Table, read_table
from funtop.files.writing import PathLike, csv_text
from funtop.pipeline.saving.columns import is_degree, layout_of
from funtop.pipeline.saving.ripser import is_from_ripser, ripser_table
from funtop.runtime.arrays import Floats

_FIRST_LINE, _LAST_LINE = "# funtop: field degree birth death", "# end of the bars"
_OWN_HEADER = ["degree", "birth", "death", "proven"]
_STAND_INS_FOR_INFINITY = LARGEST, float(np.finfo(np.float32).max)


def csv_of(table: dict[str, Any]) -> str:
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return csv_text([table, *(["" if cell != cell else cell for cell in row] for row in rows)])


def gudhi_lines(result: Result | MergeTree) -> Iterator[str]:
    yield f"{_FIRST_LINE}; the bottleneck error is at most {result.error!r}\n"
    yield from (f"# {label}: {text}\n" for label, text in result._statement())
    field = result.field if isinstance(result, Result) else 2  # any field has the same components
    for degree, bars in bars_by_degree(result).items():
        for birth, death in bars.tolist():
            yield f"{field} {degree} {birth!r} {death!r}\n"
    yield f"{_LAST_LINE}\n"


def bars_by_degree(source: Result | MergeTree) -> dict[int | None, Floats]:
    if isinstance(source, MergeTree):
        return {0: source.bars}
    return {degree: source.bars(degree) for degree in source.degrees}


def bars_from(text: str, path: PathLike) -> dict[int | None, Floats]:
    """The bars by degree. A file without degrees has the one key None."""
    if (_FIRST_LINE in text or _FIRST_LINE.startswith(text)) and _LAST_LINE not in text:
        raise FuntopError(f"{path} is truncated: it lacks the line {_LAST_LINE!r}. Save it again.")
    if is_from_ripser(text):
        table = ripser_table(text, path)
        return _by_degree(table, table.rows, [0, 1, 2])
    table = read_table(text, path)
    is_own = _FIRST_LINE in text or any(row.cells[:4] == _OWN_HEADER for row in table.rows[:1])
    if is_own:
        table = table._replace(comments=())  # a formula there could pass for names of columns
    return _by_degree(table, *layout_of(table), is_literal=is_own)


def bars_from_array(array: NDArray[Any], path: PathLike) -> dict[int | None, Floats]:
    """The same for an array, whose columns are read as those of a table without a header."""
    if array.size == 0:
        return {}
    if array.ndim == 3 and len(array) == 1:  # giotto-tda's batch of one diagram
        array = array[0]
    if array.ndim != 2 or array.dtype.kind not in "iuf":
        raise FuntopError(
            f"{path} holds {array.dtype} in the shape {array.shape}. Save one diagram, with a row "
            "of real numbers for each bar."
        )
    rows = [Row(k, list(map(repr, bar))) for k, bar in enumerate(array.astype(float).tolist())]
    table = Table(path, rows, ",", unit="row")
    return _by_degree(table, *layout_of(table))


def _by_degree(
    table: Table, rows: list[Row], columns: list[int], is_literal: bool = False
) -> dict[int | None, Floats]:
    if not rows:
        return {}
    values = table.numbers(rows, columns)
    if np.iscomplexobj(values):
        raise FuntopError(f"{table.path} holds complex numbers. Give real births and deaths.")
    if not is_literal:
        values[:, -1] = _with_infinities(values[:, -1])
    bad = np.isnan(values).any(axis=1) | np.isinf(values[:, -2])
    if len(columns) == 3:
        bad |= ~is_degree(values[:, 0])
    if bad.any():
        raise table.error(
            rows[np.argmax(bad)],
            "a bar needs a whole degree, a finite birth, and a death that is a number or inf. "
            f"Correct that {table.unit}.",
        )
    rises, falls = values[:, -2] < values[:, -1], values[:, -2] > values[:, -1]
    if rises.any() and falls.any():
        raise table.error(
            rows[np.argmax(falls if falls.sum() <= rises.sum() else rises)],
            "this bar runs against the others. Write inf for a death that never comes, and check "
            "the order of the columns.",
        )
    if len(columns) == 2:
        return {None: values}
    return {int(k): values[values[:, 0] == k, 1:] for k in np.unique(values[:, 0])}


def _with_infinities(deaths: Floats) -> Floats:
    """Some libraries write the largest float for never, often rounded to a few digits."""
    is_never = np.isclose(np.abs(deaths)[:, None] / _STAND_INS_FOR_INFINITY, 1, 2e-3).any(axis=1)
    return np.where(is_never, np.copysign(np.inf, deaths), deaths)
