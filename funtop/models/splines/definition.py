"""A spline on one cell of its knots, in elementary operations."""

import math
from collections.abc import Sequence
from functools import cache, partial, reduce
from itertools import islice, product

import numpy as np

from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.primitive import Definition
from funtop.models.splines.circles import Stretch
from funtop.runtime.arrays import Floats, middle

_MOST_CELLS_PER_AXIS = 3

_Polynomial = list[int]
"""Nodes for the coefficients, lowest power first."""


def pieces_of(
    knots: Sequence[Floats],
    coefficients: Floats,
    slack: float,
    lower: Floats,
    upper: Floats,
    stretch: Stretch | None,
) -> Definition:
    """A row for each cell that touches a box, unless there are many."""
    boxes = lower, upper
    lower, upper = stretch.images(*boxes) if stretch else boxes
    degrees = tuple(len(t) - size - 1 for t, size in zip(knots, coefficients.shape, strict=True))
    spans, firsts, counts = [], [], []
    for t, p, low, high in zip(knots, degrees, lower.T, upper.T, strict=True):
        spans.append(p + np.flatnonzero(np.diff(t[p : len(t) - p])))
        firsts.append(t[spans[-1] + 1].searchsorted(low))
        counts.append(t[spans[-1]].searchsorted(high, "right") - firsts[-1])
    first, count = np.transpose(firsts), np.transpose(counts)
    offsets = np.array(list(product(range(_MOST_CELLS_PER_AXIS), repeat=len(knots))))
    is_small = (count <= _MOST_CELLS_PER_AXIS).all(axis=1, keepdims=True)
    owners, cells = np.nonzero((offsets < count[:, None]).all(axis=2) & is_small)
    low, high, windows, places = lower[owners], upper[owners], [], []
    for axis, (t, p) in enumerate(zip(knots, degrees, strict=True)):
        k = spans[axis][first[owners, axis] + offsets[cells, axis]]
        for end in (low, high):
            end[:, axis] = end[:, axis].clip(t[k], t[k + 1])
        windows.append(t[k[:, None] + np.arange(1 - p, p + 1)])
        others = tuple(1 + i for i in range(len(knots)) if i != axis)
        places.append(np.expand_dims(k[:, None] + np.arange(-p, 1), others))
    controls = coefficients[*places].reshape(len(owners), math.prod(p + 1 for p in degrees))
    shared, doubts = [middle(low, high), *windows, controls], [slack]
    if stretch:
        low, high = (end.clip(*(box[owners] for box in boxes)) for end in stretch.images(low, high))
        doubts += [stretch.strain, *stretch.shifts]
    doubt = np.tile(doubts, (len(owners), 1))
    rows = np.hstack([low, *shared, -doubt]), np.hstack([high, *shared, doubt])
    return Definition(_piece(degrees, bool(stretch)), owners, *rows, is_sum=False)


@cache
def _piece(degrees: tuple[int, ...], is_stretched: bool) -> Expression:
    """In powers of the distance from a point of the box, where large control points cancel.

    Its variables are x, that point, the 2p knots round the cell on each axis, the control points
    that are alive there, and the slack. A stretch adds φ' - 1, and how far each axis moves.
    """
    graph, n, n_controls = Builder(), len(degrees), math.prod(p + 1 for p in degrees)
    width = 2 * n + 2 * sum(degrees) + n_controls + 1 + (n + 1) * is_stretched
    variables = map(graph.variable, range(width))
    op, total = graph.apply, partial(reduce, partial(graph.apply, "add"))
    x, origin = ([next(variables) for _ in degrees] for _ in range(2))
    windows = [[next(variables) for _ in range(2 * p)] for p in degrees]
    terms, slack = list(islice(variables, n_controls)), next(variables)
    distances = list(map(partial(op, "sub"), x, origin))
    if is_stretched:
        slope = op("add", graph.constant(1), next(variables))
        distances = [op("add", op("mul", slope, each), next(variables)) for each in distances]
    array = np.reshape(terms, [p + 1 for p in degrees])
    for at, window in zip(origin, windows, strict=True):
        powers = list(zip(*_basis(graph, at, window), strict=True))
        lines = np.moveaxis(array, 0, -1)
        sums = [
            [total(map(partial(op, "mul"), line, power)) for power in powers]
            for line in lines.reshape(-1, len(powers)).tolist()
        ]
        array = np.reshape(sums, lines.shape)
    for distance in reversed(distances):
        values = [
            _horner(graph, line, distance) for line in array.reshape(-1, array.shape[-1]).tolist()
        ]
        array = np.reshape(values, array.shape[:-1])
    names = tuple(f"v{k}" for k in range(width))
    return extract(names, graph.nodes, [op("add", int(array), slack)])


def _basis(graph: Builder, origin: int, knots: list[int]) -> list[_Polynomial]:
    """Cox and de Boor's recurrence, for the B-splines that are alive between the middle knots."""
    op, zero, p = graph.apply, graph.constant(0), len(knots) // 2
    basis = [[graph.constant(1)]]
    for k in range(1, p + 1):
        raised = [[zero] * (k + 1) for _ in range(k + 1)]
        for j, polynomial in enumerate(basis):
            left, right = knots[p - k + j], knots[p + j]
            for power, coefficient in enumerate(polynomial):
                share = op("div", coefficient, op("sub", right, left))
                for row, factor, sign in (
                    (j, (right, origin), "sub"),
                    (j + 1, (origin, left), "add"),
                ):
                    term = op("mul", share, op("sub", *factor))
                    raised[row][power] = op("add", raised[row][power], term)
                    raised[row][power + 1] = op(sign, raised[row][power + 1], share)
        basis = raised
    return basis


def _horner(graph: Builder, polynomial: _Polynomial, x: int) -> int:
    op = graph.apply
    return reduce(lambda tail, term: op("add", term, op("mul", x, tail)), reversed(polynomial))
