"""Which columns of a table hold the degree, the birth and the death."""

import re

import numpy as np

from funtop.errors import FuntopError
from funtop.files.cells import is_heading, is_over_labels, without_units
from funtop.files.headers import header_of
from funtop.files.tables import Row, Table
from funtop.runtime.arrays import Flags, Floats
from funtop.runtime.checks import shown

_HIGHEST_DEGREE = 100
_NAMES = {
    "birth": r"(birth|born)s?( ?(time|value))?|b|start",
    "death": r"(death|die)s?( ?(time|value))?|d|end",
    "degree": r"(hom(ology|ological)? ?)?(degree|deg|dimension|dim)s?|homology( group)?|k|h|q",
}
_LIFETIME = r"pers(istence)?|life ?(time|span)?s?|lengths?|duration"
_CUBICAL_RIPSER_COLUMNS = 9
_HIGHEST_USUAL_DEGREE = 3
_DEGREE_FIRST, _DEGREE_LAST = [0, 1, 2], [2, 0, 1]
_SECTION = re.compile(r"\b(?:degree|dimension|dim|h)[ _=:]*([0-9]+)\b", re.IGNORECASE)

Layout = tuple[list[Row], list[int]]
"""The rows of bars, and the columns of the degree, if there is one, the birth and the death."""


def layout_of(table: Table) -> Layout:
    rows, columns = _under_header(table) or _under_comment(table) or _without_names(table)
    if len(columns) == 2 and rows:
        _check_no_sections(table, rows)
    return rows, columns


def is_degree(values: Floats) -> Flags:
    return np.asarray((values >= 0) & (values <= _HIGHEST_DEGREE) & (values == np.floor(values)))


def _under_header(table: Table) -> Layout | None:
    for k, header in enumerate(table.rows):
        if columns := _columns_named(table, header):
            return _under(table, header, table.rows[k + 1 :], columns)
    return None


def _under_comment(table: Table) -> Layout | None:
    """`numpy.savetxt` writes its header as a comment."""
    width = len(table.rows[-1].cells) if table.rows else 0
    start = next((k for k, row in enumerate(table.rows) if not is_heading(row.cells, width)), 0)
    rows = table.rows[start:]
    for header in table.commented_headers(rows[0]) if rows else []:
        if columns := _columns_named(table, header):
            if len(columns) == 2 < width and is_degree(table.numbers(rows, [0]).real).all():
                raise table.error(  # it may be prose, such as "birth death pairs"
                    header,
                    "this comment names no degree, but the first column could be one. Name the "
                    "degree, or remove the # if the names are right.",
                )
            return _under(table, header, rows, columns)
    return None


def _plain(name: str) -> str:
    """Without its unit and its punctuation."""
    return re.sub(r"[\W_]+", " ", without_units(name).lower()).strip()


def _columns_named(table: Table, header: Row) -> list[int] | None:
    names = list(map(_plain, header.cells))
    found = {
        role: [i for i, name in enumerate(names) if re.fullmatch(pattern, name)]
        for role, pattern in _NAMES.items()
    }
    if not (found["birth"] and found["death"]):
        return None
    if twice := [role for role, places in found.items() if len(places) > 1]:
        raise table.error(header, f"two columns could be the {twice[0]}. Keep one.")
    return found["degree"] + found["birth"] + found["death"]


def _under(table: Table, header: Row, rows: list[Row], columns: list[int]) -> Layout:
    rows = [_padded(table, row, header, max(columns)) for row in rows]
    if len(columns) == 2:
        others = [
            k
            for k, name in enumerate(header.cells)
            if k not in columns and re.search(r"\w", name) and not is_over_labels(name)
        ]
        for k in others:
            if k < min(columns) or (len(others) == 1 and _may_be_degrees(rows, k)):
                raise table.error(
                    header,
                    f"{shown(header.cells[k])} might be the degree. Call it degree, or delete it.",
                )
    return rows, columns


def _may_be_degrees(rows: list[Row], column: int) -> bool:
    cells = {row.cells[column] for row in rows}
    usual = rf"[hH]?[0-{_HIGHEST_USUAL_DEGREE}]([.,]0*)?([eE]\+0+)?"
    return len(cells) > 1 and all(re.fullmatch(usual, cell) for cell in cells)


def _padded(table: Table, row: Row, header: Row, last_needed: int) -> Row:
    """Columns after the bar's own may be empty."""
    if not last_needed < len(row.cells) <= len(header.cells) <= len(row.cells) + row.n_empty:
        raise table.error(
            row,
            f"{len(row.cells)} entries do not fit the header. The file is truncated, or has an "
            "empty death, a footer or decimal commas. Correct that line; write inf for never.",
        )
    return Row(row.line, row.cells + [""] * (len(header.cells) - len(row.cells)))


def _check_no_sections(table: Table, rows: list[Row]) -> None:
    """Bars under `# dim 0` and under `# dim 1` must not be merged."""
    marks = [(line, m[1]) for line, text in table.comments if (m := _SECTION.search(text))]
    for line, degree in marks:
        if rows[0].line < line < rows[-1].line and (degree != marks[0][1] or len(marks) == 1):
            raise table.error(
                Row(line, []),
                "this comment seems to start another degree. Add a column of degrees, or delete "
                "the comment.",
            )


def _without_names(table: Table) -> Layout:
    """GUDHI's [[field] degree] birth death, giotto-tda's degree last, or CubicalRipser's nine."""
    header, rows = table.body()
    is_known = any(re.fullmatch("|".join(_NAMES.values()), name.lower()) for name in header)
    if rows and (is_known or len(header) == len(rows[0].cells) > 2):
        raise FuntopError(f"The header of {table.path} lacks birth or death. Name those columns.")
    if not rows and table.rows:
        raise FuntopError(f"{table.path} holds no bars. Give columns degree, birth and death.")
    if rows:
        _check_no_other_names(table, rows)
    values = table.numbers(rows).real
    width = values.shape[1]
    if width in (0, 2):
        return rows, [0, 1]
    if width == 4 and table.delimiter != ",":
        fields = values[:, 0]
        if ((fields >= 2) & (fields == np.floor(fields))).all():
            return rows, [1, 2, 3]
    if width == _CUBICAL_RIPSER_COLUMNS:
        return rows, _DEGREE_FIRST
    if width == 3 and is_degree(values[:, ::2]).all(axis=0).any():
        if len(rows) > _HIGHEST_USUAL_DEGREE + 1:  # one bar in each of so many degrees is rare
            table.check_not_numbered(rows)
        if columns := _place_of_degree(values, is_like_gudhi=table.delimiter == " "):
            return rows, columns
        raise table.error(
            rows[0],
            "the columns could be 'degree birth death' or 'birth death degree'. Add a header that "
            f"says which{_how_to_add_a_header(table)}.",
        )
    raise table.error(
        rows[0],
        f"it is not clear what the {width} columns are. Add a header with degree, birth and "
        f"death{_how_to_add_a_header(table)}.",
    )


def _check_no_other_names(table: Table, rows: list[Row]) -> None:
    """A header that lacks births or deaths may still say that the columns are something else."""
    header = header_of(table, rows)
    remedy = "Give columns that are called birth and death."
    if plumed := header.plumed():
        raise table.error(
            plumed.fields[0], f"this PLUMED file holds {plumed.holds}, and no bars. {remedy}"
        )
    if (axis := header.grace_axis()) and not re.fullmatch(_NAMES["birth"], _plain(axis.cells[0])):
        raise table.error(axis, f"this is a plot for Grace (.xvg), and has no bars. {remedy}")
    if found := header.column_of("times", "row numbers"):
        row, name, kind = found
        if not re.search("birth|death", name.lower()):
            raise table.error(row, f"{shown(name)} is a column of {kind}. {remedy}")
    for row in header.names:
        names = list(map(_plain, row.cells))
        is_about_bars = any(
            re.fullmatch(f"{_NAMES['birth']}|{_NAMES['death']}|mid.*", n) for n in names
        )
        if is_about_bars and any(re.fullmatch(_LIFETIME, name) for name in names):
            raise table.error(row, f"a column holds the lengths of the bars. {remedy}")


def _how_to_add_a_header(table: Table) -> str:
    is_text = table.unit == "line"
    return "" if is_text else ", by numpy.savetxt(path, bars, header='birth death degree')"


def _place_of_degree(values: Floats, is_like_gudhi: bool) -> list[int] | None:
    """The one order of three columns that makes a diagram. None if both do."""
    left, middle, right = values.T
    for fits_first, fits_last in (
        (is_degree(left).all(), is_degree(right).all()),
        (_run_one_way(middle, right), _run_one_way(left, middle)),
    ):
        if fits_first != fits_last:
            return _DEGREE_FIRST if fits_first else _DEGREE_LAST
    # Whole births and deaths are common in GUDHI's order, so it wins where the other is far-fetched
    is_last_odd = not _are_usual_degrees(right) or (
        (middle < right).all() and (left >= middle).any()
    )
    may_be_first = (is_like_gudhi or (left > middle).any()) and _are_usual_degrees(left)
    return _DEGREE_FIRST if may_be_first and is_last_odd else None


def _run_one_way(births: Floats, deaths: Floats) -> bool:
    return not ((births < deaths).any() and (births > deaths).any())


def _are_usual_degrees(degrees: Floats) -> bool:
    """Low ones, or all from 0 up."""
    return bool(degrees.max() <= max(_HIGHEST_USUAL_DEGREE, len(np.unique(degrees)) - 1))
