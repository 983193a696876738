"""Bars in CSV and in GUDHI's persistence format."""

import re
from collections.abc import Iterator

import numpy as np

from funtop.diagram.result import Result
from funtop.enclosure.rounding import LARGEST
from funtop.errors import FuntopError
from funtop.runtime.arrays import Flags, Floats
from funtop.runtime.storage import PathLike, csv_text
from funtop.runtime.tables import Row, Table, read_table

_HIGHEST_DEGREE = 100
_NAMES = {
    "birth": r"(birth|born)s?( ?(time|value))?|b|start",
    "death": r"(death|die)s?( ?(time|value))?|d|end",
    "degree": r"(homology ?|hom ?)?(degree|deg|dimension|dim)|k|h|q",
}
_CUBICAL_RIPSER_COLUMNS = 9
_FIRST_LINE, _LAST_LINE = "# funtop: field degree birth death", "# end of the bars"


def csv_of(result: Result) -> str:
    table = result.table()
    rows = zip(*(column.tolist() for column in table.values()), strict=True)
    return csv_text([table, *(["" if cell != cell else cell for cell in row] for row in rows)])


def gudhi_lines(result: Result) -> Iterator[str]:
    yield f"{_FIRST_LINE}; the bottleneck error is at most {result.error!r}\n"
    for degree in result.degrees:
        for birth, death in result.bars(degree).tolist():
            yield f"{result.field} {degree} {birth!r} {death!r}\n"
    yield f"{_LAST_LINE}\n"


def bars_from(text: str, path: PathLike) -> dict[int | None, Floats]:
    """The bars by degree. A file without degrees has the one key None."""
    if (_FIRST_LINE in text or _FIRST_LINE.startswith(text)) and _LAST_LINE not in text:
        raise FuntopError(f"{path} is truncated: it lacks the line {_LAST_LINE!r}. Save it again.")
    table = read_table(text, path)
    rows, columns = _named_columns(table) or _unnamed_columns(table)
    if not rows:
        return {}
    values = table.numbers(rows, columns)
    if np.iscomplexobj(values):
        raise FuntopError(f"{path} holds complex numbers. Give real births and deaths.")
    if len(rows[0].cells) == _CUBICAL_RIPSER_COLUMNS:
        values[values >= 0.999 * LARGEST] = np.inf
    bad = np.isnan(values).any(axis=1) | np.isinf(values[:, -2])
    if len(columns) == 3:
        bad |= ~_is_degree(values[:, 0])
    if bad.any():
        raise table.error(
            rows[np.argmax(bad)],
            "a bar needs a whole degree, a finite birth, and a death that is a number or inf. "
            "Correct that line.",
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


def _is_degree(values: Floats) -> Flags:
    return np.asarray((values >= 0) & (values <= _HIGHEST_DEGREE) & (values == np.floor(values)))


def _named_columns(table: Table) -> tuple[list[Row], list[int]] | None:
    """The rows under a header that names birth and death, and the columns to read."""
    for k, header in enumerate(table.rows):
        names = [re.sub(r"[\W_]+", " ", cell.lower()).strip() for cell in header.cells]
        found = {
            role: [i for i, name in enumerate(names) if re.fullmatch(pattern, name)]
            for role, pattern in _NAMES.items()
        }
        if found["birth"] and found["death"]:
            if twice := [role for role, places in found.items() if len(places) > 1]:
                raise table.error(header, f"two columns could be the {twice[0]}. Keep one.")
            if not found["degree"] and any(names[: min(found["birth"] + found["death"])]):
                raise table.error(
                    header, f"{header.cells[0][:40]!r} might be the degree. Rename or delete it."
                )
            columns = found["degree"] + found["birth"] + found["death"]
            return [
                _padded(table, row, header, max(columns)) for row in table.rows[k + 1 :]
            ], columns
    return None


def _padded(table: Table, row: Row, header: Row, last_needed: int) -> Row:
    """Columns after the bar's own may be empty."""
    if not last_needed < len(row.cells) <= len(header.cells) <= len(row.cells) + row.n_empty:
        raise table.error(
            row,
            f"{len(row.cells)} entries do not fit the header. The file is truncated, or has an "
            "empty death, a footer or decimal commas. Correct that line; write inf for never.",
        )
    return Row(row.line, row.cells + [""] * (len(header.cells) - len(row.cells)))


def _unnamed_columns(table: Table) -> tuple[list[Row], list[int]]:
    """GUDHI's [[field] degree] birth death, giotto-tda's degree last, or CubicalRipser's nine."""
    header, rows = table.body()
    is_known = any(re.fullmatch("|".join(_NAMES.values()), name.lower()) for name in header)
    if rows and (is_known or len(header) == len(rows[0].cells) > 2):
        raise FuntopError(f"The header of {table.path} lacks birth or death. Name those columns.")
    if not rows and table.rows:
        raise FuntopError(f"{table.path} holds no bars. Give columns degree, birth and death.")
    values = table.numbers(rows).real
    width = values.shape[1]
    if width in (0, 2):
        return rows, [0, 1]
    if width == 4 and table.delimiter != "," and (values[:, 0] >= 2).all():
        return rows, [1, 2, 3]
    if width == _CUBICAL_RIPSER_COLUMNS:
        return rows, [0, 1, 2]
    if width == 3:
        first, last = (_is_degree(values[:, k]).all() for k in (0, 2))
        if first and (not last or table.delimiter == " " or (values[:, 0] > values[:, 1]).any()):
            return rows, [0, 1, 2]
        if last and not first:
            return rows, [2, 0, 1]
    raise table.error(
        rows[0],
        f"it is not clear what the {width} columns are. Add a header with degree, birth and death.",
    )
