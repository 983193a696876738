"""Rows and numbers from text. What could be read in two ways is refused."""

import csv
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from funtop.errors import FuntopError
from funtop.files.cells import (
    NUMBER,
    is_count,
    is_heading,
    is_number,
    is_of_one_type,
    is_over_labels,
    names_in,
    spelled,
)
from funtop.files.formats import format_of
from funtop.files.writing import PathLike
from funtop.runtime.checks import shown

_MAY_BE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_ONE_DECIMAL_COMMA = re.compile(r"[-+−]?[0-9]+(?:,[0-9]+(?:[eE][-+]?[0-9]+)?)?")


class Row(NamedTuple):
    line: int
    cells: list[str]
    n_empty: int = 0
    """How many empty cells follow them."""
    is_labelled: bool = False
    """Whether the first cell is in quotes that it does not need, and the last is not."""


class Table(NamedTuple):
    """The rows of a file that are neither empty nor comments."""

    path: PathLike
    rows: list[Row]
    delimiter: str
    comments: Sequence[tuple[int, str]] = ()
    """The number and text of each."""
    unit: str = "line"

    def error(self, row: Row, problem: str) -> FuntopError:
        return FuntopError(f"{self.path}, {self.unit} {row.line}: {problem}")

    def text_of(self, row: Row) -> str:
        return self.delimiter.join(row.cells)

    def commented_headers(self, first: Row) -> list[Row]:
        """The comments above this row with a name for each of its cells, the nearest first."""
        above = [Row(line, names_in(text)) for line, text in self.comments if line < first.line]
        widths = range(len(first.cells), len(first.cells) + first.n_empty + 1)
        return [row for row in reversed(above) if len(row.cells) in widths]

    def body(self) -> tuple[list[str], list[Row]]:
        """The header, if there is one, and the rows below it, without a column of row labels."""
        if not self.rows:
            return [], []
        width = len(self.rows[-1].cells)
        first = next(
            (k for k, row in enumerate(self.rows) if not is_heading(row.cells, width)),
            len(self.rows),
        )
        header, rows = self.rows[first - 1].cells if first else [], self.rows[first:]
        if len(header) == width > 1 and is_over_labels(header[0]):
            return header[1:], [row._replace(cells=row.cells[1:]) for row in rows]
        if len(header) != width and self._may_start_with_column_numbers(rows):
            raise self.error(
                rows[0],
                f"{shown(','.join(rows[0].cells))} could be data or the numbers of the columns, as "
                "pandas writes them. If it is a header, delete it or put # before it. If it is "
                "data, write its first number as 0.0.",
            )
        return header, rows

    def _may_start_with_column_numbers(self, rows: list[Row]) -> bool:
        if len(rows) < 2 or not is_count(rows[0].cells, 0):
            return False
        if len(rows[0].cells) > 2 and self.delimiter != " ":
            return True  # whatever follows, since a spreadsheet saves pandas' 1.0 as 1
        columns = list(zip(*(row.cells for row in rows[1:]), strict=False))
        return len(columns) == len(rows[0].cells) and all(map(is_of_one_type, columns))

    def check_not_numbered(self, rows: list[Row]) -> None:
        """Refuse a first column that counts the rows."""
        first = [row.cells[0] for row in rows]
        if is_count(first, 0) or is_count(first, 1):
            raise self.error(
                rows[0],
                "the first column could be data or the numbers of the rows. If it numbers them, "
                f"delete it. If it is data, write its first number as {first[0]}.0.",
            )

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
            (row, spelled(row.cells[k]), row.cells[k])
            for row in rows
            for k in columns or range(len(row.cells))
        ]
        for row, text, cell in picked:
            if not NUMBER.fullmatch(text):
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
    if foreign := format_of(text):
        raise FuntopError(f"{path} is {foreign.name}, and no table. {foreign.remedy}")
    lines = [line.strip(" ") for line in text.split("\n")]
    comments = [(number, line) for number, line in enumerate(lines, 1) if _is_comment(line)]
    for number, _ in comments:
        lines[number - 1] = ""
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
            is_labelled = bool(re.match(r'"[^",]+".*[^"]$', line))
            rows.append(Row(number, cells, width - len(cells), is_labelled))
    with_digits = [row for row in rows if len(row.cells) > 1 and any(map(is_number, row.cells))]
    while with_digits and not any(row.cells[0] for row in with_digits):  # an empty first column
        for row in rows:
            if not row.cells[0]:
                del row.cells[0]
    _align_header_of_r(rows, delimiter)
    return Table(path, rows, delimiter, comments)


def _align_header_of_r(rows: list[Row], delimiter: str) -> None:
    """R's `write.table` has no cell above its row labels. Add the empty one of `write.csv`."""
    width = len(rows[-1].cells) if rows else 0
    last = max((k for k, row in enumerate(rows) if len(row.cells) != width), default=None)
    if last is None or len(names := rows[last].cells) != width - 1 or any(map(is_number, names)):
        return
    below = rows[last + 1 :]
    has_default_names = names in (["x"], [f"V{k}" for k in range(1, width)])
    is_numbered = is_count([row.cells[0].removesuffix(".0") for row in below], 1)
    may_be_decimal_commas = delimiter == "," and all(
        len(row.cells) == 2 and row.cells[1].isdigit() for row in below
    )
    if all(row.is_labelled for row in below) or (
        has_default_names and is_numbered and not may_be_decimal_commas
    ):
        names.insert(0, "")


def _is_comment(line: str) -> bool:
    return line.lstrip(' "').startswith(("#", "%", "//", "@")) and not re.match(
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
    if has_bare_space and ("," not in last or all(map(is_number, last.split()))):
        return " "
    return ","


def body_of(text: str, path: PathLike) -> tuple[Table, list[str], list[Row]]:
    """The table in a text, its header, and its rows of numbers, of which there are some."""
    return body_in(read_table(text, path), text)


def body_in(table: Table, text: str) -> tuple[Table, list[str], list[Row]]:
    path, (header, rows) = table.path, table.body()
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
    return table, header, rows


def _may_be_one_column(text: str, rows: list[Row]) -> bool:
    lines = text.split("\n")
    return any(len(row.cells) == 2 for row in rows) and all(
        _ONE_DECIMAL_COMMA.fullmatch(lines[row.line - 1].strip()) for row in rows
    )
