"""Signs, in the numbers themselves, that a table holds more than values laid out as their grid."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from funtop.files.cells import is_whole
from funtop.files.tables import Row

_ROUNDING = 0.02  # of a step, since coordinates are printed to few digits
_FEWEST_STEPS, _FEWEST_NODES, _FEWEST_NODES_WITH_HOLES = 5, 6, 12


def is_even(values: NDArray[Any]) -> bool:
    """Whether these rise or fall in equal steps."""
    with np.errstate(all="ignore"):
        steps = np.diff(values)
        return len(steps) > 1 and bool((abs(steps / steps.mean() - 1) < _ROUNDING).all())


def blocks_of(rows: Sequence[Row]) -> list[slice]:
    """The runs of rows between empty lines or comments."""
    starts = [k for k in range(1, len(rows)) if rows[k].line > rows[k - 1].line + 1]
    return [slice(*ends) for ends in pairwise([0, *starts, len(rows)])]


def starts_with_an_axis(rows: Sequence[Row], values: NDArray[Any]) -> bool:
    """Whether the first column moves in equal steps, as a time does, and the last does not."""
    first, *rest = (is_whole(row.cells[0]) for row in rows)
    is_marked_as_data = not first and all(rest) and values[0, 0] in (0, 1)
    return (
        len(rows) >= _FEWEST_STEPS
        and is_even(values[:, 0])
        and not (is_even(values[:, -1]) or is_marked_as_data)
    )


def lists_nodes(rows: Sequence[Row], values: NDArray[Any]) -> bool:
    """Whether each row is a node of a grid: its coordinates, and then what holds there."""
    if (width := values.shape[1]) < 3:
        return False
    scans = [values[block, :2] for block in blocks_of(rows)]
    if len(scans) > 1 and any(  # gnuplot's: one coordinate stays, and the other moves on
        all(len(set(scan[:, k])) == 1 < len(set(scan[:, 1 - k])) == len(scan) for scan in scans)
        for k in (0, 1)
    ):
        return True
    choices = [[0, 1], [1, 2], [0, 1, 2]] if width > 3 else [[0, 1], [1, 2]]
    return len(rows) >= _FEWEST_NODES and any(_fill_a_grid(values[:, axes]) for axes in choices)


def _fill_a_grid(nodes: NDArray[Any]) -> bool:
    sizes = [len(np.unique(axis)) for axis in nodes.T]
    if min(sizes) < 2 or math.prod(sizes) > 2 * len(nodes):
        return False
    if len(np.unique(nodes, axis=0)) < len(nodes):
        return False
    is_sorted = any(
        (axis[1:] >= axis[:-1]).all() or (axis[1:] <= axis[:-1]).all() for axis in nodes.T
    )
    if len(nodes) >= _FEWEST_NODES_WITH_HOLES:
        return is_sorted or math.prod(sizes) == len(nodes)
    # So few small integers fill a grid by chance, but seldom in order
    return math.prod(sizes) == len(nodes) and (is_sorted or bool((nodes != nodes.round()).any()))


def is_framed_by_axes(values: NDArray[Any]) -> bool:
    """Whether the first row and column move in equal steps, but for the corner that they share."""
    return all(is_even(edge[1:]) and not is_even(edge) for edge in (values[0], values[:, 0]))


def starts_with_its_size(rows: Sequence[Row], values: NDArray[Any]) -> bool:
    """Whether the first row counts the others, or the first rows are the header of Perseus."""
    height, width = values.shape
    if height <= _FEWEST_NODES or not all(map(is_whole, rows[0].cells)):
        return False
    if width == 1 and values[0, 0] in (2, 3):
        sizes = abs(values[1 : 1 + int(values[0, 0]), 0]).tolist()
        return min(sizes) > 1 and bool(math.prod(sizes) == height - 1 - len(sizes))
    has_fractions = not all(is_whole(cell) for row in rows for cell in row.cells)
    return has_fractions and values[0].tolist() == [height - 1, width][:width]
