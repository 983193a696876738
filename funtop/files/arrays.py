"""Grids of values, from `.npy` files and from tables that hold nothing else."""

import math
import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from funtop.files import layouts
from funtop.files.cells import is_number, is_whole
from funtop.files.headers import PLACES, Header, header_of, literal_numbers
from funtop.files.reading import decoded, from_npy, is_npy, read_bytes
from funtop.files.tables import Row, Table, body_of
from funtop.files.writing import PathLike
from funtop.runtime.checks import shown

_VALUES_ALONE = "Give the values alone, laid out as their grid, or give the whole file to --data."
_OR_NPY = "If all of it is data, save it with numpy.save."
_PLACE = r"[xyz][ _]?(?:min|max|range|origin|start|step)|d[xyz]|origin|spacing|extent|cell[ _]?size"
_SLICE = re.compile(r"slice|layer|plane|frame|block|\b[ztk] *=", re.IGNORECASE)


def read_array(path: PathLike, has_domain: bool = True) -> NDArray[Any]:
    """The array in a `.npy` file, or in a table. A single row or column has one axis."""
    data = read_bytes(path)
    if is_npy(data):
        return from_npy(data, path)
    table, names, rows = body_of(decoded(data, path), path)
    header = header_of(table, rows)
    if len(rows[0].cells) > 1:
        _check_names_of_values(table, header)
        has_fractions = not all(is_whole(cell) for row in rows for cell in row.cells)
        stands_out = has_fractions or len(names) == len(rows[0].cells) - 1 or rows[0].is_labelled
        if len(rows) > 2 and stands_out:
            table.check_not_numbered(rows)
    values = literal_numbers(table, header, rows)
    _check_labels(table, rows)
    _check_shape(table, header, rows, values)
    if not np.iscomplexobj(values):
        _check_no_coordinates(table, rows, values)
    if not has_domain and (places := header.settings(_PLACE)):
        raise table.error(
            places[0].row,
            f"{shown(places[0].key)} says where the grid lies, and funtop does not read it. Give "
            "a --domain for each variable.",
        )
    return values.ravel() if 1 in values.shape else values


def _check_names_of_values(table: Table, header: Header) -> None:
    if plumed := header.plumed():
        raise table.error(
            plumed.fields[0],
            f"this PLUMED file holds {plumed.holds}, with the columns "
            f"{shown(' '.join(plumed.fields[0].cells))}, so it has coordinates or times beside "
            f"its values. {_VALUES_ALONE}",
        )
    if axis := header.grace_axis():
        raise table.error(
            axis,
            "this is a plot for Grace (.xvg), whose first column holds coordinates or times. "
            + _VALUES_ALONE,
        )
    if found := header.column_of(*PLACES):
        row, name, kind = found
        raise table.error(row, f"{shown(name)} is a column of {kind}. {_VALUES_ALONE}")
    if found := header.column_of("values", "weights", "parts of coefficients"):
        raise table.error(
            found[0],
            f"the columns {shown(found[0].cells)} hold different quantities, and are no grid. "
            "Give one, laid out as its grid; write a complex number as 1.5-2j.",
        )


def _check_labels(table: Table, rows: list[Row]) -> None:
    """Row labels are dropped, which moves the samples if the labels are uneven coordinates."""
    whole = [row for row in table.rows if row.line >= rows[0].line]
    labels = [row.cells[0] for row in whole]
    if whole[0].cells[1:] == rows[0].cells and len(rows) > 2 and all(map(is_number, labels)):
        places = table.numbers(whole, [0]).real.ravel()
        if (places != places.round()).any() and not layouts.is_even(places):
            raise table.error(
                rows[0],
                "the labels of the rows seem to be coordinates, in uneven steps. Give samples on "
                "an even grid.",
            )


def _check_shape(table: Table, header: Header, rows: list[Row], values: NDArray[Any]) -> None:
    """Refuse a grid that was flattened, or cut into slices, to fit in a table."""
    own = sorted(size for size in values.shape if size > 1)
    reshape = "Give the numbers their shape, and save them with numpy.save."
    for row, shape in header.shapes():
        if math.prod(shape) == values.size and sorted(n for n in shape if n > 1) != own:
            raise table.error(
                row,
                f"this gives the shape {tuple(shape)}, but the table has the shape "
                f"{values.shape}. {reshape}",
            )
    blocks = layouts.blocks_of(rows)
    sizes = {block.stop - block.start for block in blocks}
    is_sliced = any(_SLICE.search(text) for line, text in header.lines if line > rows[0].line)
    is_stack = len(sizes) == 1 < min(sizes) and len(blocks) > (1 if is_sliced else 2)
    if is_stack and not layouts.lists_nodes(rows, values.real):
        raise table.error(
            rows[blocks[1].start],
            f"the {len(blocks)} blocks of {min(sizes)} rows could be the slices of a grid with "
            f"one more axis. {reshape} If they are not, delete the lines between them.",
        )


def _check_no_coordinates(table: Table, rows: list[Row], values: NDArray[Any]) -> None:
    height, width = values.shape
    if layouts.lists_nodes(rows, values):
        problem = "each row seems to hold the coordinates of a node, as in x y z"
    elif layouts.is_framed_by_axes(values):
        problem = "the first row and the first column seem to hold coordinates"
    elif (width == 2 or height >= 4 * width) and layouts.starts_with_an_axis(rows, values):
        problem = "the first column moves in equal steps, so it could hold coordinates or times"
    elif layouts.starts_with_its_size(rows, values):
        problem = "this could be the size of the grid"
    else:
        return
    raise table.error(rows[0], f"{problem}. {_VALUES_ALONE} {_OR_NPY}")
