"""What the titles and comments of a table say about its numbers."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from funtop.files.cells import names_in, spelled
from funtop.files.tables import Row, Table
from funtop.runtime.checks import shown

PLACES = "coordinates", "times", "row numbers"
"""The kinds of columns that say where a value belongs."""

_KINDS = {
    "times": "t time times timestep timestamp date datetime step steps frame iter iteration epoch",
    "row numbers": "index idx id",
    "coordinates": "x y z i j k r lon longitude lat latitude easting northing phi psi theta angle "
    "position pos coordinate coord radius distance cv freq frequency wavelength wavenumber",
    "weights": "weight weights count counts probability prob",
    "labels": "label labels class cluster",
    "values": "value values energy pmf fes density intensity coefficient coeff",
    "parts of coefficients": "re im real imag imaginary amplitude phase cos sin",
}
_KIND_OF = {word: kind for kind, words in _KINDS.items() for word in words.split()}
_PROSE = re.compile(
    r"of|the|in|on|at|for|by|from|with|and|is|are|[^a-z]+"
    r"|data|field|grid|map|matrix|points|samples|scan|series|surface|table",
    re.IGNORECASE,
)
_MISSING = re.compile(r"no[ _-]?data|missing|fill[ _]?value|null|blank|undef", re.IGNORECASE)
_MARK = r"no[ _-]?data(?:[ _]?value)?|(?:missing|fill|blank)[ _]?value|null|undef"
_SMALLEST_LOOSE_MARK = 99
_SCALE, _OFFSET = "scale_factor|bscale|multiply by", "add_offset|bzero"
_NUMBER = r"[-+−]?(?:[0-9]+(?:[.,][0-9]+|\.)?|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_PLUMED = re.compile(r'[ "]*#![\s,;|"]*(FIELDS|SET)\b(.*)', re.IGNORECASE)
_GRACE = re.compile(r"@ *(?:title|[xy]axis|type|s[0-9]+|target|with)\b", re.IGNORECASE)
_GRACE_X = re.compile(r'@ *xaxis +label +"(.*)"', re.IGNORECASE)
_LISTED = re.compile(r"\W*col(?:umn)?\.? *[0-9]+\W+(\w.*)", re.IGNORECASE)


class Plumed(NamedTuple):
    fields: list[Row]
    """Each `#! FIELDS`: a restart repeats it."""
    settings: dict[str, str]

    def is_periodic(self, field: str) -> bool:
        """Only grids say so outright. Elsewhere, only a periodic field has its ends set."""
        stated = self.settings.get(f"periodic_{field}")
        return stated == "true" if stated else f"min_{field}" in self.settings

    def end(self, which: str, field: str) -> str | float | None:
        """The "min" or "max" of a field."""
        text = self.settings.get(f"{which}_{field}")
        return _end(text) if text else None

    def period(self, field: str) -> tuple[str | float, str | float] | None:
        start, stop = self.end("min", field), self.end("max", field)
        if start is None or stop is None or not self.is_periodic(field):
            return None
        return start, stop

    @property
    def holds(self) -> str:
        names = self.fields[0].cells
        if "height" in names and any(name.startswith("sigma_") for name in names):
            return "hills"
        is_grid = any(key.startswith("nbins_") for key in self.settings)
        return "a grid" if is_grid or any(name.endswith(".free") for name in names) else "a series"


class Setting(NamedTuple):
    row: Row
    key: str
    value: float


class Header(NamedTuple):
    """All that is not a row of numbers."""

    lines: list[tuple[int, str]]
    names: list[Row]
    """The lines that could name the columns, the likeliest first."""

    def plumed(self) -> Plumed | None:
        fields, settings = [], {}
        for line, text in self.lines:
            if found := _PLUMED.match(text):
                words = re.findall(r'[^\s,;|"]+', found[2].lower())
                if found[1].upper() == "FIELDS":
                    fields.append(Row(line, words))
                elif words:
                    settings[words[0]] = " ".join(words[1:])
        return Plumed(fields, settings) if fields else None

    def plumed_names(self, plumed: Plumed) -> list[str]:
        """Its fields, in their own case."""
        first = plumed.fields[0]
        return re.findall(r'[^\s,;|"]+', dict(self.lines)[first.line])[-len(first.cells) :]

    def grace_axis(self) -> Row | None:
        """The label of the first column, if this is a plot for Grace, as GROMACS writes them."""
        commands = [(line, text) for line, text in self.lines if _GRACE.match(text)]
        labels = [Row(line, [m[1]]) for line, text in commands if (m := _GRACE_X.match(text))]
        return labels[0] if labels else Row(commands[0][0], ["x"]) if commands else None

    def settings(self, keys: str) -> list[Setting]:
        """Each `key = number` whose key fits this pattern, however it is punctuated."""
        pattern = rf"(?<![a-z])({keys})(?:[\s:=,;|\"'(\[]|\b(?:is|are|as)\b)+({_NUMBER})"
        return [
            Setting(Row(line, []), key, _real(number))
            for line, text in self.lines
            for key, number in re.findall(pattern, text, re.IGNORECASE)
        ]

    def missing_marks(self) -> list[Setting]:
        """The numbers that stand for no data. In prose, a small one is more likely a count."""
        in_prose = [
            Setting(Row(line, []), found[0], _real(number))
            for line, text in self.lines
            if (found := _MISSING.search(text))
            for number in re.findall(_NUMBER, text, re.IGNORECASE)
        ]
        loose = [mark for mark in in_prose if not 0 <= mark.value < _SMALLEST_LOOSE_MARK]
        return self.settings(_MARK) + loose

    def shapes(self) -> list[tuple[Row, list[int]]]:
        """Each statement such as `shape: (4, 5, 6)`, `4 x 5`, or `nx = 4` beside `ny = 5`."""
        size = r"\b[0-9]{1,9}"
        pattern = (
            rf"(?:shape|size|dim[a-z]*|grid)\W+({size}(?:[\s,;]+{size})+)"
            rf"|({size}(?: ?[x×] ?[0-9]{{1,9}})+)"
        )
        shapes = [
            (Row(line, []), list(map(int, re.findall("[0-9]+", "".join(found)))))
            for line, text in self.lines
            for found in re.findall(pattern, text, re.IGNORECASE)
        ]
        sizes = self.settings(r"n_?[xyz]|n?_?(?:rows|cols|columns)|width|height")
        sizes = [size for size in sizes if size.value.is_integer()]
        return shapes + [(size.row, [int(s.value) for s in sizes]) for size in sizes[:1]]

    def column_of(self, *kinds: str) -> tuple[Row, str, str] | None:
        """The line, name and kind of the first column whose name is one of these kinds."""
        texts = dict(self.lines)
        for row in self.names:
            if _tell_columns_apart(row.cells, texts[row.line]):
                for name in row.cells:
                    if (kind := kind_of(name)) in kinds:
                        return row, name, kind
        return None


def header_of(table: Table, rows: Sequence[Row]) -> Header:
    """The header of the table whose numbers are in these rows."""
    first, width = rows[0], len(rows[0].cells)
    titles = [row for row in table.rows if row.line < first.line]
    lines = sorted([*table.comments, *((row.line, table.text_of(row)) for row in titles)])
    n_labels = len(table.rows[len(titles)].cells) - width
    names = [Row(row.line, row.cells[n_labels:]) for row in reversed(titles)]
    names = [row for row in names if len(row.cells) == width]
    if titles and table.delimiter != " " and len(titles[-1].cells) > width + n_labels:
        names.append(titles[-1])  # over empty columns
    listed = [(line, found[1]) for line, text in lines if (found := _LISTED.match(text))]
    if len(listed) == width:
        names.append(Row(listed[0][0], [name for _, name in listed]))
    for line, text in reversed(lines):
        cells = names_in(text) if line < first.line else []
        is_clear = len(cells) > 1 and kind_of(cells[0]) in PLACES and kind_of(cells[1])
        if (len(cells) == width or is_clear) and not any(map(_PROSE.fullmatch, cells)):
            names.append(Row(line, cells))
    return Header(lines, names)


def literal_numbers(
    table: Table, header: Header, rows: list[Row], columns: list[int] | None = None
) -> NDArray[Any]:
    """The numbers, unless the header says that they stand for something else."""
    values = table.numbers(rows, columns)
    for row, _, mark in header.missing_marks():
        if np.isclose(values, mark, rtol=1e-6, atol=0).any():
            raise table.error(
                row,
                f"{mark:g} marks missing data, and the table has some. Fill the gaps, or give a "
                "part without any.",
            )
    check_unscaled(table, header)
    return values


def check_unscaled(table: Table, header: Header) -> None:
    for keys, neutral in ((_SCALE, 1), (_OFFSET, 0)):
        for row, key, number in header.settings(keys):
            if number != neutral:
                raise table.error(
                    row,
                    f"{shown(key)} changes the values, and funtop does not apply it. Apply it if "
                    "that is still to be done, and delete this line.",
                )


def stem(name: str) -> str:
    """`time` of `Time (ps)` and of `time_ps`."""
    return next(iter(re.findall(r"[^\W\d_]+", name.lower())), "")


def kind_of(name: str) -> str:
    """What a column of this name holds, or "" if the name does not tell."""
    return "" if name == "T" else _KIND_OF.get(stem(name), "")  # often a temperature


def _tell_columns_apart(names: list[str], line: str) -> bool:
    """Unlike `t0, t1, t2`, and unlike a caption that happens to have a word for each column."""
    stems = set(map(stem, names))
    if len(stems) == 1:
        return len(set(names)) > 1 and any(name.lower() in stems for name in names)
    if re.search(r"[,;|\t]", line.strip(",;|\t")) or _LISTED.match(line):
        return True
    kinds = list(map(kind_of, names))
    has_place = any(kind in PLACES for kind in (kinds if len(kinds) > 2 else kinds[:1]))
    return (has_place or all(kinds)) and not any(map(_PROSE.fullmatch, names))


def _real(number: str) -> float:
    return float(spelled(number).replace(",", "."))


def _end(text: str) -> str | float:
    """A decimal comma has become a space. Anything else is a formula, such as `-pi`."""
    number = text.replace(" ", ".")
    return _real(number) if re.fullmatch(_NUMBER, number) else text.lstrip("+")
