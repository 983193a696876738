"""A sum of Gaussians term by term. It costs more with each point, but is sharp in the tails."""

from fractions import Fraction
from functools import partial, reduce
from itertools import combinations_with_replacement

import numpy as np

from funtop.enclosure.base import Bounds, RangeEnclosure, Ranges, Slopes
from funtop.enclosure.interval import evaluate
from funtop.enclosure.prepared import Prepared
from funtop.enclosure.rounding import rational_bounds
from funtop.function.base import Function
from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.models.gaussians.sums import GaussianSum, determinant
from funtop.models.series.spline import GENEROUS, UNDERFLOW, UNIT_ROUNDOFF
from funtop.runtime.arrays import Floats

_TERMS_PER_CALL = 2**14


class GaussianTerms(RangeEnclosure):
    """Interval arithmetic on each pair of a box and a centre. `other` may narrow its bounds."""

    thread_safe = True

    def __init__(self, other: RangeEnclosure | None = None) -> None:
        self._graphs, self._other = Prepared(_graphs), other

    def ranges(self, function: Function, lower: Floats, upper: Floats) -> Ranges:
        assert isinstance(function, GaussianSum)
        low, high = self._sum(function, 0, lower, upper)
        below, above = rational_bounds(function.offset)
        low, high = np.nextafter(low + below, -np.inf), np.nextafter(high + above, np.inf)
        bounds = _cut(
            (low, high), self._other.ranges(function, lower, upper)[:2] if self._other else None
        )
        return Ranges(*bounds, np.zeros(len(lower), np.int8))

    def slopes(self, function: Function, lower: Floats, upper: Floats) -> Slopes:
        low, high = self._sum(function, 1, lower, upper)
        other = self._other.slopes(function, lower, upper) if self._other else None
        return Slopes(*_cut((low[:, None], high[:, None]), other))

    def second_order(self, function: Function, lower: Floats, upper: Floats) -> Bounds:
        other = self._other.second_order(function, lower, upper) if self._other else None
        return _cut(self._sum(function, 2, lower, upper), other)

    def _sum(self, function: Function, order: int, lower: Floats, upper: Floats) -> Bounds:
        assert isinstance(function, GaussianSum)
        term, count = self._graphs(function)[order], len(function.weights)
        parameters = np.vstack([function.centres.T, function.weights])[:, None]
        sums, sizes = np.zeros((2, 2, len(lower), term.n_components))
        step = max(_TERMS_PER_CALL // count, 1)
        for rows in (slice(first, first + step) for first in range(0, len(lower), step)):
            pairs = (_pairs(corners[rows], parameters) for corners in (lower, upper))
            for end, bounds in enumerate(evaluate(term, *pairs)[:2]):
                terms = bounds.reshape(-1, count, term.n_components)
                sums[end, rows] = np.einsum("kjc->kc", terms)
                sizes[end, rows] = np.einsum("kjc->kc", np.abs(terms))
        # In any order of summation. One more rounding is that of the last step.
        errors = GENEROUS * (count + 1) * UNIT_ROUNDOFF * sizes + UNDERFLOW
        is_finite = np.isfinite(errors).all(axis=0)
        sums[:, ~is_finite], errors[:, ~is_finite] = 0, np.inf
        return sums[0] - errors[0], sums[1] + errors[1]


def _cut(bounds: Bounds, other: Bounds | None) -> Bounds:
    return (np.maximum(bounds[0], other[0]), np.minimum(bounds[1], other[1])) if other else bounds


def _pairs(corners: Floats, parameters: Floats) -> Floats:
    """A row for each corner with each centre and its weight."""
    n = corners.shape[1]
    columns = np.empty((2 * n + 1, len(corners), parameters.shape[2]))
    columns[:n], columns[n:] = corners.T[:, :, None], parameters
    return columns.reshape(2 * n + 1, -1).T


def _graphs(gaussians: GaussianSum) -> list[Expression]:
    """By order, the derivatives of one term. Its centre and its weight are further variables."""
    graph, n = Builder(), len(gaussians.variables)
    op, number, axes = graph.apply, graph.constant, range(n)

    def combination(factors: list[Fraction], nodes: list[int]) -> int:
        terms = (op("mul", number(a), x) for a, x in zip(factors, nodes, strict=True) if a)
        return reduce(partial(op, "add"), terms)

    def offset(i: int) -> int:
        """x minus the centre."""
        centre = op("mul", number(gaussians.stretch[i]), graph.variable(n + i))
        if gaussians.shift[i]:
            centre = op("add", centre, number(gaussians.shift[i]))
        return op("sub", graph.variable(i), centre)

    offsets, (rows, variances) = list(map(offset, axes)), _whitening(gaussians)
    squares = [graph.natural_power(combination(row, offsets), 2) for row in rows]
    height = number(gaussians.scale)
    if gaussians.is_density:
        volume = number(2**n * determinant(gaussians.covariance, axes))
        height = op(
            "div", height, op("sqrt", op("mul", volume, graph.natural_power(graph.pi(), n)))
        )
    bell = op("exp", combination([-1 / (2 * v) for v in variances], squares))
    value = op("mul", op("mul", height, graph.variable(2 * n)), bell)
    precision = [
        [
            sum((r[i] * r[j] / v for r, v in zip(rows, variances, strict=True)), Fraction(0))
            for j in axes
        ]
        for i in axes
    ]
    pulls = [combination([-entry for entry in row], offsets) for row in precision]
    slopes = [op("mul", pull, value) for pull in pulls]
    triangle = [
        op("mul", op("sub", op("mul", pulls[i], pulls[j]), number(precision[i][j])), value)
        for i, j in combinations_with_replacement(axes, 2)
    ]
    names = tuple(f"v{k}" for k in range(2 * n + 1))
    return [extract(names, graph.nodes, nodes) for nodes in ([value], slopes, slopes + triangle)]


def _whitening(gaussians: GaussianSum) -> tuple[list[list[Fraction]], list[Fraction]]:
    """Exact combinations of the variables that are uncorrelated, and their variances."""
    axes, matrix = range(len(gaussians.variables)), [list(row) for row in gaussians.covariance]
    rows = [[(i == j) / gaussians.stretch[i] for j in axes] for i in axes]
    for k in axes:
        for i in axes[k + 1 :]:
            share = matrix[i][k] / matrix[k][k]
            for table in (matrix, rows):
                table[i] = [a - share * b for a, b in zip(table[i], table[k], strict=True)]
    return rows, [matrix[k][k] for k in axes]
