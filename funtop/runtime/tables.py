"""Numbers from CSV and `.npy` files. What could be read in two ways is refused."""

import csv
import io
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from funtop.errors import FuntopError
from funtop.runtime.checks import shown
from funtop.runtime.reading import decoded, read_bytes
from funtop.runtime.storage import PathLike

_REAL = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[-+]?[0-9]+)?"
_NUMBER = re.compile(rf"[-+]?(?:{_REAL}(?:(?:[-+]{_REAL})?j)?|inf|nan)")
_INFINITY = re.compile(r"(?:infinity|infinite|infty|inf|∞|oo|(?:1[.,])?#inf0*|\\infty)$")
_MISSING = re.compile(r"n/?a|null|none|#.*|\W*")
_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED = re.compile(  # a comma or point marks thousands for certain only beside the other
    r"[-+]?[1-9][0-9]{0,2}([\s'’]|,(?=.*\.)|\.(?=.*,))[0-9]{3}(?:\1[0-9]{3})*(?:[.,][0-9]+)?"
)
_ONE_DECIMAL_COMMA = re.compile(r"[-+−]?[0-9]+(?:,[0-9]+(?:[eE][-+]?[0-9]+)?)?")
_COORDINATES = {"x", "y", "z", "t", "i", "j", "k", "time", "index"}


class Row(NamedTuple):
    line: int
    cells: list[str]
    n_empty: int = 0
    """How many empty cells follow them."""


class Table(NamedTuple):
    """The rows of a file that are neither empty nor comments."""

    path: PathLike
    rows: list[Row]
    delimiter: str

    def error(self, row: Row, problem: str) -> FuntopError:
        return FuntopError(f"{self.path}, line {row.line}: {problem}")

    def body(self) -> tuple[list[str], list[Row]]:
        """The header, if there is one, and the rows below it, without a column of row labels."""
        if not self.rows:
            return [], []
        width = len(self.rows[-1].cells)
        first = next(
            (k for k, row in enumerate(self.rows) if not _is_heading(row.cells, width)),
            len(self.rows),
        )
        header, rows = self.rows[first - 1].cells if first else [], self.rows[first:]
        if len(header) == width > 1 and not header[0]:  # as pandas and R write their index
            return header[1:], [row._replace(cells=row.cells[1:]) for row in rows]
        if len(rows) > 1 and _looks_like_column_numbers(rows):
            raise self.error(
                rows[0],
                f"{shown(','.join(rows[0].cells))} could be data or the numbers of the columns. "
                "Delete it, or write the first number as 0.0.",
            )
        return header, rows

    def numbers(self, rows: list[Row], columns: Sequence[int] | None = None) -> NDArray[Any]:
        """These columns of these rows, by default all."""
        for row in rows:
            if len(row.cells) != len(rows[0].cells) or len(row.cells) <= max(columns or [0]):
                raise self.error(
                    row,
                    f"{len(row.cells)} entries do not fit the rest. The file is truncated, or has "
                    "an empty cell, a footer or stray commas. Correct that line.",
                )
        picked = [
            (row, _spelled(row.cells[k]), row.cells[k])
            for row in rows
            for k in columns or range(len(row.cells))
        ]
        for row, text, cell in picked:
            if not _NUMBER.fullmatch(text):
                raise self.error(
                    row,
                    f"{shown(cell)} is not a number. Write a plain one, such as -1234.5.",
                )
        self._check_commas([(row, text) for row, text, _ in picked if "," in text], picked)
        kind = complex if any(text.endswith("j") for _, text, _ in picked) else float
        values = np.array([kind(text.replace(",", ".")) for _, text, _ in picked], kind)
        return values.reshape(len(rows), -1 if rows else len(columns or ()))

    def _check_commas(self, commas: list[tuple[Row, str]], all_cells: list[Any]) -> None:
        if not commas:
            return
        row, text = commas[0]
        marked = [other for _, other, _ in all_cells if "." in other]
        if marked and any(map(_MAY_BE_THOUSANDS.fullmatch, marked + [t for _, t in commas])):
            raise self.error(
                row,
                f"{shown(text)} has a comma, and other numbers have a point. Use one decimal "
                "mark, and no thousands separators.",
            )
        if self.delimiter != ";" and all(_MAY_BE_THOUSANDS.fullmatch(t) for _, t in commas):
            raise self.error(
                row, f"{shown(text)} is ambiguous: its comma could mark thousands. Use points."
            )


def read_table(text: str, path: PathLike) -> Table:
    lines = ["" if _is_comment(line) else line.strip(" ") for line in text.split("\n")]
    if declared := re.fullmatch(r'"?sep=(.)"?', lines[0], re.IGNORECASE):
        lines[0] = ""
    delimiter = declared[1] if declared else _delimiter(lines)
    rows = []
    for number, line in enumerate(lines, 1):
        try:
            line = re.sub(r"\s+", " ", line.strip()) if delimiter == " " else line
            [cells] = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        except csv.Error as error:
            raise FuntopError(f"{path}, line {number}: {error}. Correct that line.") from None
        cells = [cell.strip().strip("\u200b") for cell in cells]
        width = len(cells)
        while cells and not cells[-1] and line != '""':  # which is a missing value in one column
            cells.pop()
        if cells:
            rows.append(Row(number, cells, width - len(cells)))
    with_digits = [row for row in rows if len(row.cells) > 1 and any(map(_is_number, row.cells))]
    while with_digits and not any(row.cells[0] for row in with_digits):  # an empty first column
        for row in rows:
            if not row.cells[0]:
                del row.cells[0]
    return Table(path, rows, delimiter)


def _is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(("#", "%", "//")) and not re.match(
        r'[ "]*#[A-Z]+[/!]', line
    )


def _delimiter(lines: list[str]) -> str:
    """The last lines decide, since a title may hold any sign."""
    bare = [re.sub(r'"[^"]*"', "0", line) for line in lines if re.search(r"[^\s,;|]", line)]
    last = bare[-1].strip() if bare else ""
    for delimiter in ";\t|":
        if delimiter in last:
            return delimiter
    has_bare_space = re.search(r"[^\s,]\s+[^\s,]", last)
    if has_bare_space and ("," not in last or all(map(_is_number, last.split()))):
        return " "
    return ","


def _spelled(cell: str) -> str:
    """A cell in the spelling that `float` and `complex` read, but for its decimal mark."""
    text = cell.lower().replace("−", "-").replace("–", "-").lstrip("'")
    if grouped := _GROUPED.fullmatch(text):
        return text.replace(grouped[1], "")
    if text.endswith("j)"):
        return text.strip("()").strip()
    return text if text[-1:].isdigit() and "#" not in text else _INFINITY.sub("inf", text)


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(_spelled(cell)))


def _is_heading(cells: list[str], width: int) -> bool:
    """A title or a header. A row of data with a typing error must not pass for one."""
    if width > 1 and not cells[0] and cells[1:] == [str(k) for k in range(width - 1)]:
        return True
    words = [
        cell
        for cell in cells
        if not (_is_number(cell) or _MISSING.fullmatch(cell.lower()))
        and re.search(r"^[^\d.,+−-]|[^\W\d]{3}", cell)
        and not (width == 1 and re.fullmatch(r"\S*\s*[-+−]?\d+[.,]\d+\s*\S*", cell))
    ]
    return bool(words) and (len(cells) != width or not any(map(_is_number, cells)))


def _looks_like_column_numbers(rows: list[Row]) -> bool:
    is_count = rows[0].cells == [str(k) for k in range(len(rows[0].cells))]
    return is_count and not any(cell.lstrip("-").isdigit() for r in rows[1:] for cell in r.cells)


def read_array(path: PathLike) -> NDArray[Any]:
    """The array in a `.npy` file, or in a table. A single row or column has one axis."""
    data = read_bytes(path)
    if data.startswith(b"\x93NUMPY"):
        return _from_npy(data, path)
    text = decoded(data, path)
    table = read_table(text, path)
    header, rows = table.body()
    if table.delimiter == "," and len(header) != 2 and _may_be_one_column(text, rows):
        if len({len(row.cells) for row in rows}) == 1 and len(header) != 1:
            raise table.error(
                rows[0],
                f"{shown(','.join(rows[0].cells))} could be two numbers, or one with a decimal "
                "comma. Write decimal points, as in 0.5 or in 0.0,5.0.",
            )
        table = table._replace(delimiter=";")
        rows = [Row(row.line, [",".join(row.cells)]) for row in rows]
    if not rows:
        raise FuntopError(f"{path} holds no numbers. Give a table of them, or a .npy file.")
    if len(header) > 1 and (axes := _COORDINATES & {name.lower() for name in header}):
        raise FuntopError(
            f"{path} has a column of coordinates, {min(axes)!r}. Give the values alone, laid out "
            "as their grid."
        )
    values = table.numbers(rows)
    return values.ravel() if 1 in values.shape else values


def _may_be_one_column(text: str, rows: list[Row]) -> bool:
    lines = text.split("\n")
    return any(len(row.cells) == 2 for row in rows) and all(
        _ONE_DECIMAL_COMMA.fullmatch(lines[row.line - 1].strip()) for row in rows
    )


def _from_npy(data: bytes, path: PathLike) -> NDArray[Any]:
    file, npy = io.BytesIO(data), np.lib.format
    with suppress(Exception):  # NumPy fails on a damaged header in many ways
        is_old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(file)
        if dtype.kind in "biufc" and math.prod(shape) * dtype.itemsize <= len(data):
            return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    raise FuntopError(
        f"{path} is truncated, or is not an array of plain numbers. Save it again with numpy.save."
    )
