"""The named columns of a table, which may be long and may have empty cells."""

import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from funtop.errors import FuntopError
from funtop.files.cells import is_missing, is_number, without_units
from funtop.files.headers import Header, header_of, kind_of
from funtop.files.tables import Row, Table, body_in, read_table
from funtop.files.writing import PathLike
from funtop.runtime.arrays import Floats, Integers

_FIRST_LINES = 200


class Columns(NamedTuple):
    table: Table
    header: Header
    names: list[str]
    """Empty if the table has none."""
    values: Floats
    """NaN for an empty cell."""
    lines: Integers
    """Of each row."""

    def row(self, k: int) -> Row:
        return Row(int(self.lines[k]), [])


def read_columns(text: str, path: PathLike) -> Columns:
    """If all but the first lines are plain numbers, NumPy reads those."""
    lines = text.split("\n")
    if len(lines) > _FIRST_LINES and (found := _quickly(lines, path)):
        return found
    return _cell_by_cell(text, path)


def _quickly(lines: list[str], path: PathLike) -> Columns | None:
    later = [k for k in range(_FIRST_LINES, len(lines)) if lines[k].strip()]
    if later and re.fullmatch(r"[-+.,;|\seE0-9nNaiIf]*[.eE][^.]*", lines[later[-1]]):
        # The last line decides the delimiter, and its numbers hold no decimal comma.
        with suppress(ValueError, FuntopError):
            start = _cell_by_cell("\n".join([*lines[:_FIRST_LINES], lines[later[-1]]]), path)
            delimiter = start.table.delimiter.strip(" ") or None
            rest = np.loadtxt([lines[k] for k in later], float, None, delimiter, ndmin=2)
            is_plain = delimiter == "," or not any("," in row for row in lines[_FIRST_LINES - 9 :])
            if (
                is_plain
                and len(start.values) > 9
                and np.array_equal(rest[-1], start.values[-1], True)
            ):
                values = np.vstack([start.values[:-1], rest])
                return start._replace(
                    values=values, lines=np.r_[start.lines[:-1], np.add(later, 1)]
                )
    return None


def _cell_by_cell(text: str, path: PathLike) -> Columns:
    table, _, rows = body_in(_padded(read_table(text, path)), text)
    header = header_of(table, rows)
    rows = [row._replace(cells=["nan" if is_missing(c) else c for c in row.cells]) for row in rows]
    rows = [row for row in rows if set(row.cells) != {"nan"}] or rows  # such as units of "-"
    width = len(rows[0].cells)
    while width > 2 and not any(is_number("".join(row.cells[width - 1 : width])) for row in rows):
        width -= 1  # a last column of remarks
    values = table.numbers(rows, range(width))
    if np.iscomplexobj(values):
        raise table.error(rows[0], "the table holds complex numbers. Give their size or a part.")
    names = _names(table, header, rows[0])[:width]
    return Columns(table, header, names, values, np.array([row.line for row in rows]))


def _padded(table: Table) -> Table:
    """With the empty cells at the end of a row of numbers, as far as other rows have cells."""
    width = max((len(row.cells) for row in table.rows if is_number(row.cells[0])), default=0)
    rows = [
        row._replace(cells=row.cells + [""] * min(width - len(row.cells), row.n_empty))
        if is_number(row.cells[0])
        else row
        for row in table.rows
    ]
    return table._replace(rows=rows)


def _names(table: Table, header: Header, first: Row) -> list[str]:
    """A title may have a word for each column, and a row of units has. Known names tell."""
    width = len(first.cells)
    if plumed := header.plumed():
        for row in plumed.fields:
            if row.cells != plumed.fields[0].cells or len(row.cells) != width:
                raise table.error(row, "these FIELDS do not fit the rows. Give one whole run.")
        return header.plumed_names(plumed)
    rows = [row for row in header.names if len(row.cells) == width]

    def likeness(row: Row) -> tuple[bool, int, int]:
        n_known = sum(bool(kind_of(name)) for name in row.cells)
        return len(set(row.cells)) == width, -sum(map(_is_unit, row.cells)), n_known

    return [without_units(name) for name in max(rows, key=likeness).cells] if rows else []


def _is_unit(cell: str) -> bool:
    units = r"[kcmnµup]?[ms]|k?(?:J|cal)\b.*|[mk]?eV|deg.*|rad.*|[hkM]?Pa|K|Å|bohr|hartree|a\.?u\.?"
    return bool(re.fullmatch(rf"{units}|[(\[].*|\W.*|.*/.*", cell))
