"""Lists of points, from `.npy` files and from the columns of tables."""

import re
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from funtop.files import layouts
from funtop.files.cells import without_units
from funtop.files.grids import variable_names
from funtop.files.headers import Header, Plumed, header_of, kind_of, literal_numbers, stem
from funtop.files.reading import decoded, from_npy, is_npy, read_bytes
from funtop.files.tables import Row, Table, body_of
from funtop.files.writing import PathLike
from funtop.runtime.checks import shown

_OF_A_BIAS = re.compile(r"(?:.*\.)?(?:r?bias|rct|work|force2|acc|zed|neff|nker|logweights?)")


class Cloud(NamedTuple):
    points: NDArray[Any]
    """A row for each."""
    variables: Sequence[str] = ()
    """Those asked for, or else those that a PLUMED file names."""
    periods: Mapping[str, tuple[Any, Any]] = {}


def read_points(path: PathLike, variables: Sequence[str]) -> Cloud:
    """If the header has a column for each variable, those are taken."""
    data = read_bytes(path)
    if is_npy(data):
        return Cloud(from_npy(data, path), variables)
    table, _, rows = body_of(decoded(data, path), path)
    header = header_of(table, rows)
    if plumed := header.plumed():
        return _of_plumed(table, header, plumed, rows, variables)
    return Cloud(_of_table(table, header, rows, variables), variables)


def _of_table(
    table: Table, header: Header, rows: list[Row], variables: Sequence[str]
) -> NDArray[Any]:
    wanted = [name.lower() for name in variables or "xyz"[: len(rows[0].cells)]]
    if (axis := header.grace_axis()) and kind_of(axis.cells[0]) in ("times", "row numbers"):
        raise table.error(
            axis,
            f"the first column of this plot is {shown(axis.cells[0])}, which is no coordinate of "
            "a point. Give the other columns alone.",
        )
    if columns := _columns_called(table, header, wanted, len(rows[0].cells)):
        return literal_numbers(table, header, rows, columns)
    if not variables and (found := _column_beside_points(header)):
        row, name, kind = found
        raise table.error(
            row,
            f"{shown(name)} seems to be a column of {kind}, and no coordinate of the points. Give "
            "a --domain for each column that you want.",
        )
    if len(rows[0].cells) > 1 and len(rows) > 2:
        table.check_not_numbered(rows)
    points = literal_numbers(table, header, rows)
    if not variables and not np.iscomplexobj(points):
        _check_scattered(table, rows, points)
    return points


def _column_beside_points(header: Header) -> tuple[Row, str, str] | None:
    """A weight is a coordinate beside a height, and none beside x and y."""
    found = header.column_of("weights", "values")
    if found and {"x", "lon", "longitude"} & set(map(stem, found[0].cells)):
        return found
    return header.column_of("times", "row numbers", "labels")


def _columns_called(
    table: Table, header: Header, wanted: list[str], width: int
) -> list[int] | None:
    candidates = [
        (row, [name.lower() for name in map(spelling, row.cells)])
        for row in header.names
        for spelling in (str, without_units)
    ]
    for _, names in candidates:
        if set(wanted) <= set(names) and len(names) == width:
            return list(map(names.index, wanted))
    for row, names in candidates:
        if any(name in names and names.index(name) != k for k, name in enumerate(wanted)):
            raise table.error(
                row, f"the columns are {shown(row.cells)}. Give a --domain for each that you want."
            )
    return None


def _of_plumed(
    table: Table, header: Header, plumed: Plumed, rows: list[Row], variables: Sequence[str]
) -> Cloud:
    """By default all columns but the time. A run with a bias does not sample the density sought."""
    first, names = plumed.fields[0], plumed.fields[0].cells
    if plumed.holds != "a series":
        raise table.error(
            first,
            f"this PLUMED file holds {plumed.holds}, and no sample of points. Give a COLVAR file.",
        )
    for row in (*plumed.fields, rows[0]):
        if len(row.cells) != len(names) or (row in plumed.fields and row.cells != names):
            raise table.error(
                row, f"this does not fit the FIELDS of line {first.line}. Give one whole run."
            )
    own = variable_names(header.plumed_names(plumed))
    usual = [name for name, field in zip(own, names, strict=True) if field != "time"]
    if not variables and (len(usual) > 3 or any(map(_OF_A_BIAS.fullmatch, names))):
        usual = []
    wanted, known = variable_names(variables or usual), [name.lower() for name in own]
    if not wanted or not {name.lower() for name in wanted} <= set(known):
        raise table.error(
            first,
            f"PLUMED's columns are {shown(' '.join(own))}, and a time or a bias is no "
            "coordinate. Give --quantity for each column that you want, up to three.",
        )
    columns = [known.index(name.lower()) for name in wanted]
    periods = {name: plumed.period(names[k]) for name, k in zip(wanted, columns, strict=True)}
    return Cloud(table.numbers(rows, columns), wanted, {k: v for k, v in periods.items() if v})


def _check_scattered(table: Table, rows: list[Row], points: NDArray[Any]) -> None:
    if layouts.lists_nodes(rows, points):
        problem = "the rows seem to be the nodes of a grid with a value at each, and no sample"
    elif layouts.starts_with_an_axis(rows, points):
        problem = "the first column moves in equal steps, so it could be a time"
    elif layouts.starts_with_its_size(rows, points):
        problem = "this could be the size of the table"
    else:
        return
    raise table.error(
        rows[0],
        f"{problem}. Give the points alone. If that is what these are, give a --domain for each "
        "column.",
    )
