"""Tables that list a grid: a column for each coordinate, and one for each quantity."""

import re
from itertools import takewhile

import numpy as np

from funtop.errors import FuntopError
from funtop.files.columns import Columns, read_columns
from funtop.files.data import DataFile
from funtop.files.grids import Axis, Grid
from funtop.files.headers import PLACES, Plumed, check_unscaled, kind_of
from funtop.files.layouts import is_even
from funtop.files.nodes import Nodes, nodes_of
from funtop.files.reading import is_npy
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import shown

_MOST_AXES = 4
_FEWEST_IN_A_CLOUD = 20
_FOR_A_MATRIX = "For values alone, laid out as their grid, use --spline or Spline.from_samples."


def grid_of_table(file: DataFile) -> Grid:
    if is_npy(file.head):
        raise file.error(f"is an array without coordinates. {_FOR_A_MATRIX}")
    found = read_columns(file.text, file.path)
    check_unscaled(found.table, found.header)
    labels = found.names or [str(k + 1) for k in range(found.values.shape[1])]
    plumed = found.header.plumed()
    axes, nodes = _by_plumed(file, found, plumed) if plumed else _by_numbers(file, found)
    if (row := nodes.repeat) is not None:
        raise found.table.error(found.row(row), "an earlier row has these coordinates. Keep one.")
    if nodes.is_cut_short:
        raise file.error("is truncated: its rows stop in the midst of the grid. Copy it again.")
    column = _quantity(file, found, labels, axes, plumed)
    values = nodes.laid_out(found.values[:, column])
    notes = [
        f"In {file.path.name}, the coordinates are in the columns "
        f"{', '.join(labels[k] for k in axes)}, and the values in the column {labels[column]}."
    ]
    for mark in dict.fromkeys(mark.value for mark in found.header.missing_marks()):
        if (is_marked := np.isclose(values, mark, rtol=1e-6, atol=0)).any():
            values[is_marked] = np.nan
            notes.append(f"By its header, the value {mark:g} marks missing samples.")
    made = [Axis(labels[k], places) for k, places in zip(axes, nodes.places, strict=True)]
    return Grid([_as_set(file, axis, plumed) for axis in made] if plumed else made, values, notes)


def _quantity(
    file: DataFile, found: Columns, labels: list[str], axes: range, plumed: Plumed | None
) -> int:
    """The numbers of the rows and PLUMED's derivatives are taken only if they are asked for."""
    others = [k for k in range(len(labels)) if k not in axes]
    if file.quantity is None:
        slopes = "|".join(rf"d.*_{re.escape(labels[k])}" for k in axes)
        usual = [k for k in others if not (plumed and re.fullmatch(slopes, labels[k]))]
        others = [k for k in usual if not (k == 0 and _counts_rows(found))] or others
    return others[file.chosen([labels[k] for k in others])]


def _counts_rows(found: Columns) -> bool:
    first = found.values[:, 0]
    return bool(first[0] in (0, 1) and (np.diff(first) == 1).all())


def _by_numbers(file: DataFile, found: Columns) -> tuple[range, Nodes]:
    """The fewest columns in a row that tell the rows apart, and that make a grid."""
    values, width, flawed = found.values, found.values.shape[1], None
    runs = [range(k, k + n) for n in range(2, _MOST_AXES + 1) for k in range(width - n + 1)]
    for axes in (run for run in runs if len(run) < width and run.start <= 1):
        nodes = nodes_of(list(values.T[axes]))
        if nodes and sum(n > 1 for n in nodes.shape) > 1 and not nodes.is_scattered:
            if nodes.repeat is None:
                return axes, nodes
            if 1.5 * len(np.unique(nodes.indices)) > len(values):
                flawed = flawed or (axes, nodes)
    if flawed:
        return flawed
    if width > 1 and (curve := _as_a_curve(found)):
        return curve
    for row in np.flatnonzero(~np.isfinite(values[:, : min(width - 1, 2)]).all(axis=1)):
        raise found.table.error(found.row(int(row)), "a coordinate is missing. Correct that line.")
    if width == 1 or width > _MOST_AXES + 1:
        raise file.error(f"has no columns of coordinates that make a grid. {_FOR_A_MATRIX}")
    raise _scattered(file)


def _as_a_curve(found: Columns) -> tuple[range, Nodes] | None:
    """Scattered points have a different x each too. But that is uneven, and a y follows it."""
    columns = found.values.T
    kinds = list(map(kind_of, found.names)) or [""] * len(columns)
    k = int(len(columns) > 2 and kinds[0] == "row numbers")
    while k < len(columns) - 2 and (columns[k] == columns[k, 0]).all():
        k += 1
    if len(columns) == k + 2:  # the values may come first
        ranks = [
            (kinds[j] != "values", is_even(np.sort(columns[j])), _is_sorted(columns[j]))
            for j in (k, k + 1)
        ]
        k, other = (k + 1, k) if ranks[1] > ranks[0] and kinds[k] not in PLACES else (k, k + 1)
        is_plain = _is_sorted(columns[k]) or not _is_rough(columns[other][columns[k].argsort()])
    else:
        is_plain = _is_sorted(columns[k]) and bool(found.names) and kinds[k + 1] != "coordinates"
    nodes = nodes_of([columns[k]])
    if nodes and 1.5 * nodes.shape[0] > len(columns[k]) and (is_plain or is_even(nodes.places[0])):
        return range(k, k + 1), nodes
    return None


def _is_sorted(column: Floats) -> bool:
    return bool((column[1:] >= column[:-1]).all() or (column[1:] <= column[:-1]).all())


def _is_rough(values: Floats) -> bool:
    values = values[np.isfinite(values)]
    return len(values) >= _FEWEST_IN_A_CLOUD and 2 * np.abs(np.diff(values)).mean() > values.std()


def _scattered(file: DataFile) -> FuntopError:
    return file.error(
        "holds scattered points, and no grid with a value at each node. Fit a model to them, such "
        "as SciPy's RBFInterpolator, or use --points for their density. " + _FOR_A_MATRIX
    )


def _by_plumed(file: DataFile, found: Columns, plumed: Plumed) -> tuple[range, Nodes]:
    names = plumed.fields[0].cells
    if plumed.holds == "hills":
        raise file.error("holds PLUMED's hills, which no plugin reads. Give what sum_hills writes.")
    n = len(list(takewhile(lambda name: f"nbins_{name}" in plumed.settings, names)))
    if not n and names[0] == "time":
        raise file.error(
            "is a time series of PLUMED, and no grid. For the density of its samples, use --points."
        )
    if not n:
        return _by_numbers(file, found)
    if n == len(names) or not (nodes := nodes_of(list(found.values.T[:n]))):
        raise _scattered(file)
    return range(n), nodes


def _as_set(file: DataFile, axis: Axis, plumed: Plumed) -> Axis:
    """With what the `#! SET` lines say of it."""
    name, size = axis.name.lower(), np.size(axis.places)
    count = plumed.settings.get(f"nbins_{name}")
    if count and count.isdigit() and size not in (int(count), int(count) + 1):
        raise file.error(
            f"promises {shown(count)} bins in {axis.name}, but has {size}. It is truncated, or was "
            "edited. Copy it again."
        )
    stop, places = plumed.end("max", name), np.asarray(axis.places)
    is_closed = isinstance(stop, float) and size > 1 and not plumed.is_periodic(name)
    if is_closed and places[-1] + 0.75 * np.diff(places).mean() < stop:
        raise file.error(f"is truncated: {axis.name} stops short of {stop:g}. Copy it again.")
    return axis._replace(period=plumed.period(name), is_periodic=plumed.is_periodic(name))
