"""Guesses on a kink: the direction in which all pieces fall fastest, and their blended value.

Nothing here needs a proof. A bad guess costs boxes, never correctness.
"""

from typing import NamedTuple

import numpy as np

from funtop.enclosure.forms import Pieces
from funtop.refinement.monotone.passage import ALL_STEPS, FALLS
from funtop.refinement.monotone.valleys import Anchors, Guesses, slope_at, steps_in_walls
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import helper, inlined, keep_loops_plain, kernel, word

_DEPENDENT = 1e-13
_NO_GAIN = 1e-6


class _Workspace(NamedTuple):
    columns: Floats
    """A row for each piece, (gradient, 1), and for each barred step, (step, 0)."""
    active: Integers
    weights: Floats
    """Of the active columns."""
    trial: Floats
    basis: Floats
    triangle: Floats
    residual: Floats


@kernel
def guess_on_kinks(
    pieces: Pieces,
    groups: Integers,
    allowed: Integers,
    anchors: Anchors,
    widths: Floats,
    guesses: Guesses,
) -> None:
    """For the groups that have more than one piece. See `guess_on_slopes`."""
    keep_loops_plain()
    n, most = len(widths), 1
    for k in range(len(allowed)):
        most = max(most, pieces.starts[groups[k + 1]] - pieces.starts[groups[k]])
    work = _Workspace(
        np.empty((most + n, n + 1)),
        np.empty(n + 2, np.int64),
        np.empty(n + 2),
        np.empty(n + 2),
        np.empty((n + 2, n + 1)),
        np.empty((n + 2, n + 2)),
        np.empty(n + 1),
    )
    for k in range(len(allowed)):
        first, stop = pieces.starts[groups[k]], pieces.starts[groups[k + 1]]
        if stop - first == 1:
            continue
        n_active = _shortest(pieces, first, stop, allowed[k], anchors.moves, word(-1), widths, work)
        for i in range(n):
            v = work.residual[i]
            for box in range(groups[k], groups[k + 1]):
                is_allowed = allowed[k] >> (i + FALLS * (v > 0)) & 1
                guesses.directions[box, i] = v * (widths[i] / widths[0]) if is_allowed else 0.0
        if len(anchors.moves):
            steps = steps_in_walls(anchors.moves, k)
            if steps != ALL_STEPS:  # values along a wall must compare as f does within it
                n_active = _shortest(pieces, first, stop, steps, anchors.moves, k, widths, work)
            guesses.values[k] = _blend(pieces, first, stop, n_active, work)


@inlined
def _blend(pieces: Pieces, first: int, stop: int, n_active: int, work: _Workspace) -> float:
    """About f at the nearest point of the kink, if that is a valley or a ridge."""
    keep_loops_plain()
    total = weight = 0.0
    count = 0
    for j in range(n_active):
        if work.active[j] < stop - first:
            total += work.weights[j] * pieces.values[first + work.active[j], 0]
            weight, count = weight + work.weights[j], count + 1
    return total / weight if count > 1 else np.nan


@helper
def _shortest(
    pieces: Pieces,
    first: int,
    stop: int,
    allowed: int,
    moves: Floats,
    row: int,
    widths: Floats,
    work: _Workspace,
) -> int:
    """Leave in `residual` the shortest vector in the hull of the gradients, negated.

    The gradients are those on the unit cube, and each barred step adds its ray to the hull.
    Returns the number of active columns.
    """
    keep_loops_plain()
    n, count, columns, scale = len(widths), stop - first, work.columns, 0.0
    n_columns = count
    for i in range(n):
        down, up = allowed >> i & 1, allowed >> (FALLS + i) & 1
        total = 0.0
        for piece in range(count):
            slope = slope_at(pieces, first + piece, i, moves, row)
            if np.isnan(slope):  # unbounded, but perhaps on one side only
                lower, upper = (
                    pieces.slopes[0, first + piece, i],
                    pieces.slopes[1, first + piece, i],
                )
                slope = lower if lower > 0 else upper if upper < 0 else slope
            columns[piece, i] = slope * widths[i]
            total += abs(columns[piece, i])
        if not ((down or up) and total < np.inf):
            for piece in range(count):
                columns[piece, i] = 0.0
        else:
            scale = max(scale, total / count)
            if not (down and up):
                for j in range(n + 1):
                    columns[n_columns, j] = 0.0
                columns[n_columns, i], n_columns = 1.0 if down else -1.0, n_columns + 1
    for piece in range(count):
        for i in range(n):
            columns[piece, i] = columns[piece, i] / scale if scale > 0 else 0.0
        columns[piece, n] = 1.0
    return _fit_without_negatives(n_columns, work)


@inlined
def _dot(a: Floats, row: int, b: Floats) -> float:
    keep_loops_plain()
    total = 0.0
    for i in range(len(b)):
        total += a[row, i] * b[i]
    return total


@inlined
def _fit_without_negatives(n_columns: int, work: _Workspace) -> int:
    """Lawson and Hanson's active sets, with the last unit vector as the target."""
    keep_loops_plain()
    columns, active, weights, trial, _, _, residual = work
    n_active = word(0)
    _fit(n_active, work)
    for _round in range(3 * len(residual)):
        squared = 0.0
        for entry in residual:
            squared += entry * entry
        best, gain = -1, _NO_GAIN * squared + _DEPENDENT * np.sqrt(squared)
        for column in range(n_columns):
            if _dot(columns, column, residual) > gain:
                best, gain = column, _dot(columns, column, residual)
        if best < 0 or n_active == len(residual):
            break
        active[n_active], weights[n_active], n_active = best, 0.0, n_active + 1
        while True:
            if not _fit(n_active, work):
                _fit(n_active - 1, work)
                return n_active - 1
            share, leaving = 1.0, -1
            for j in range(n_active):
                if trial[j] <= 0 and weights[j] <= share * (weights[j] - trial[j]):
                    share, leaving = weights[j] / max(weights[j] - trial[j], 1e-300), j
            for j in range(n_active):
                weights[j] += share * (trial[j] - weights[j])
            if leaving < 0:
                break
            n_active -= 1
            active[leaving], weights[leaving] = active[n_active], weights[n_active]
    return n_active


@helper
def _fit(n_active: int, work: _Workspace) -> bool:
    """Least squares on the active columns, if they are independent.

    Each projection is done twice, since the slope along a kink may be as small as epsilon.
    """
    keep_loops_plain()
    columns, active, _, trial, basis, triangle, vector = work
    size = len(vector)
    for j in range(n_active + 1):
        for i in range(size):
            vector[i] = columns[active[j], i] if j < n_active else 1.0 * (i == size - 1)
        for twice in range(2):
            for k in range(j):
                part = _dot(basis, k, vector)
                triangle[k, j] = triangle[k, j] + part if twice else part
                for i in range(size):
                    vector[i] -= part * basis[k, i]
        if j < n_active:
            squared = 0.0
            for entry in vector:
                squared += entry * entry
            triangle[j, j] = np.sqrt(squared)
            if not triangle[j, j] > _DEPENDENT:
                return False
            for i in range(size):
                basis[j, i] = vector[i] / triangle[j, j]
    for j in range(n_active - 1, -1, -1):
        total = triangle[j, n_active]
        for k in range(j + 1, n_active):
            total -= triangle[j, k] * trial[k]
        trial[j] = total / triangle[j, j]
    return True
