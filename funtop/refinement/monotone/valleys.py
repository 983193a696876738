"""Guesses where f is smooth. A narrow valley is treated much like a kink.

The form of the gradient is c + At on a box. Its matrix A is nearly the Hessian, so it tells which
directions are stiff. Nothing here needs a proof.
"""

from typing import NamedTuple

import numpy as np

from funtop.enclosure.forms import Pieces
from funtop.enclosure.quadratic.forms import CENTRE, ERROR, TERMS
from funtop.refinement.monotone.passage import ALL_STEPS, FALLS
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import helper, inlined, keep_loops_plain, kernel, word

_DAMPING = 2.0**-7  # of the squared norm of A. Directions that are ten times flatter count as soft
_SOFT_ENOUGH = 0.3
_NEWTON_STEPS = 3
_NEAR = 1.3  # in half-sides of the leaf


class Anchors(NamedTuple):
    """The points at which leaves get their values. Cells have none."""

    moves: Floats
    """(N, n): -1 or 1 along the axes on which the point has moved from the centre into a wall."""
    radii: Floats
    """(N,): half the side of the leaf, as a multiple of the widths."""


class Guesses(NamedTuple):
    directions: Floats
    """Per box, or 0."""
    values: Floats
    """Per group, or NaN for the value at the anchor."""


@inlined
def steps_in_walls(moves: Floats, k: int) -> int:
    steps = ALL_STEPS
    for i in range(moves.shape[1]):
        steps &= ~(word(moves[k, i] != 0) * (1 << i | 1 << (FALLS + i)))
    return steps


@inlined
def slope_at(pieces: Pieces, piece: int, i: int, moves: Floats, row: int) -> float:
    """At an anchor, or with a negative row at the centre. NaN where it is unbounded."""
    keep_loops_plain()
    slope = pieces.forms[piece, i, CENTRE]
    for j in range(moves.shape[1] if row >= 0 else 0):
        slope += pieces.forms[piece, i, TERMS + j] * moves[row, j]
    return float(slope) if pieces.forms[piece, i, ERROR] < np.inf else np.nan


@kernel
def guess_on_slopes(
    pieces: Pieces,
    groups: Integers,
    allowed: Integers,
    signs: Integers,
    anchors: Anchors,
    widths: Floats,
) -> Guesses:
    """For each group that has one piece, a direction made of its allowed steps, and a value.

    The boxes from `groups[k]` to `groups[k + 1]` share a direction.
    """
    keep_loops_plain()
    n = len(widths)
    guesses = Guesses(np.zeros((groups[-1], n)), np.full(len(allowed), np.nan))
    hessian, matrix, vectors = np.empty((n, n)), np.empty((n, n)), np.empty((3, n))
    for k in range(len(allowed)):
        box, piece = groups[k], pieces.starts[groups[k]]
        if pieces.starts[groups[k + 1]] - piece > 1:
            continue
        known = signs[box] & allowed[k]
        if (known | known >> FALLS) & ((1 << n) - 1) == (1 << n) - 1 or (
            known and not len(anchors.radii)
        ):
            continue
        if not known:
            _surest(pieces, piece, allowed[k], matrix, vectors)
            for i in range(n):
                guesses.directions[box, i] = vectors[0, i]
        if len(anchors.radii):
            drop = _drop_to_floor(pieces, piece, anchors.moves, k, widths, hessian, matrix, vectors)
            guesses.values[k] = pieces.values[piece, 0] + drop * anchors.radii[k]
    return guesses


@helper
def _surest(pieces: Pieces, piece: int, allowed: int, matrix: Floats, vectors: Floats) -> None:
    """Leave in `vectors[0]` the direction whose slope is lowest for its spread over the box."""
    keep_loops_plain()
    n, forms = len(matrix), pieces.forms
    free = (allowed | allowed >> FALLS) & ((1 << n) - 1)
    for i in range(n):
        free &= ~(word(not forms[piece, i, ERROR] < np.inf) << i)
    while True:
        for i in range(n):
            vectors[0, i] = -forms[piece, i, CENTRE] if free >> i & 1 else 0.0
            for j in range(i + 1):
                total = 0.0
                for t in range(TERMS, TERMS + n):
                    total += forms[piece, i, t] * forms[piece, j, t]
                if i == j:
                    total = total * (1 + 1e-12) + forms[piece, i, ERROR] ** 2 + 1e-290
                matrix[i, j] = total if free >> i & free >> j & 1 else 1.0 * (i == j)
        _factorise(matrix)
        _solve(matrix, vectors, word(0))
        barred = 0
        for i in range(n):
            barred |= (1 - (allowed >> (i + FALLS * (vectors[0, i] > 0)) & 1)) << i
        if not barred & free:
            return
        free &= ~barred


@helper
def _drop_to_floor(
    pieces: Pieces,
    piece: int,
    moves: Floats,
    k: int,
    widths: Floats,
    hessian: Floats,
    matrix: Floats,
    vectors: Floats,
) -> float:
    """What f gains from the anchor to the floor of a valley or ridge in the leaf, or NaN.

    Damped Newton steps converge along the stiff directions, and hardly move along the others.
    """
    keep_loops_plain()
    n, size = len(widths), 0.0
    step, point, gradient = word(0), 1, 2
    for i in range(n):
        vectors[point, i] = 0.0
        vectors[gradient, i] = (
            0.0 if moves[k, i] else slope_at(pieces, piece, i, moves, k) * widths[i]
        )
        for j in range(n):
            is_fixed = moves[k, i] != 0 or moves[k, j] != 0
            hessian[i, j] = 0.0 if is_fixed else pieces.forms[piece, i, TERMS + j] * widths[i]
            size += hessian[i, j] ** 2
    for i in range(n):
        for j in range(i + 1):
            matrix[i, j] = _DAMPING * size * (i == j)
            for row in range(n):
                matrix[i, j] += hessian[row, i] * hessian[row, j]
    _factorise(matrix)
    drop = softness = 0.0
    for i in range(n):
        for j in range(n):
            vectors[step, j] = _DAMPING * size * (i == j and moves[k, i] == 0)
        _solve(matrix, vectors, step)
        softness += vectors[step, i]  # the trace of the damping, over the damped matrix
    if not softness > _SOFT_ENOUGH:
        return np.nan
    for _ in range(_NEWTON_STEPS):
        for j in range(n):
            vectors[step, j] = 0.0
            for i in range(n):
                vectors[step, j] -= hessian[i, j] * vectors[gradient, i]
        _solve(matrix, vectors, step)
        for i in range(n):
            vectors[point, i] += vectors[step, i]
            if not abs(vectors[point, i]) <= _NEAR:
                return np.nan
            change = 0.0
            for j in range(n):
                change += hessian[i, j] * vectors[step, j]
            drop += vectors[step, i] * (vectors[gradient, i] + change / 2)
            vectors[gradient, i] += change
    return drop


@helper
def _factorise(matrix: Floats) -> None:
    """Cholesky's factor, in the place of the lower triangle."""
    keep_loops_plain()
    for i in range(len(matrix)):
        for j in range(i + 1):
            rest = matrix[i, j]
            for k in range(j):
                rest -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = np.sqrt(rest) if i == j else rest / matrix[j, j]


@helper
def _solve(factor: Floats, vectors: Floats, row: int) -> None:
    keep_loops_plain()
    n = len(factor)
    for i in range(n):
        for k in range(i):
            vectors[row, i] -= factor[i, k] * vectors[row, k]
        vectors[row, i] /= factor[i, i]
    for i in range(n - 1, -1, -1):
        for k in range(i + 1, n):
            vectors[row, i] -= factor[k, i] * vectors[row, k]
        vectors[row, i] /= factor[i, i]
