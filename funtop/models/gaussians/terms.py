"""A sum of Gaussians term by term, which stays sharp far into the tails."""

from fractions import Fraction
from functools import partial, reduce

import numpy as np

from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.primitive import Definition
from funtop.models.gaussians.bells import Bells, determinant
from funtop.models.gaussians.clusters import chosen_terms, clustered
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.prepared import remembered

_FINEST = 2.0**-48
_DEEP = 300.0  # a term below exp(-_DEEP) is in danger of underflow


class Terms:
    def __init__(self, gaussians: Bells) -> None:
        self._term = _term(gaussians)
        self._shift, self._stretch = np.array([gaussians.shift, gaussians.stretch], float)
        root = np.linalg.cholesky(2 * np.array(gaussians.covariance, float))
        self._clusters = clustered(gaussians.centres, gaussians.weights, np.linalg.inv(root))

    def choice(
        self, lower: Floats, upper: Floats, relative_error: float | None
    ) -> tuple[Integers, Integers, Floats]:
        """The box and the cluster of each term, and per box an s that lifts them from underflow."""
        low, high = ((x - self._shift) / self._stretch for x in (lower, upper))
        share = max(relative_error or 0, _FINEST)
        owners, nodes, nearest = chosen_terms(self._clusters, low, high, share)
        return owners, nodes, np.where((nearest > _DEEP) & np.isfinite(nearest), nearest, 0)

    def definition(
        self, lower: Floats, upper: Floats, relative_error: float | None, may_scale: bool = False
    ) -> tuple[Definition, Floats]:
        """That of exp(s) times the sum, and s per box. It is 0 unless `may_scale`."""
        owners, nodes, scales = self.choice(lower, upper, relative_error)
        scales, n = scales * may_scale, lower.shape[1]
        rows = np.empty((2, 2 * n + 3, len(nodes)))  # by variable, as the machine reads them
        for row, corners, bounds in zip(rows, (lower, upper), self._clusters[:2], strict=True):
            corners.T.take(owners, axis=1, out=row[:n], mode="clip")
            row[n + 1 : -1] = bounds.take(nodes, axis=0).T
        rows[:, n], rows[:, -1] = scales[owners], np.diff(owners, prepend=-1)
        return Definition(self._term, owners, rows[0].T, rows[1].T, is_sum=True), scales


terms_of = remembered(Terms)


def _term(gaussians: Bells) -> Expression:
    """Its variables are x, s, a centre, its weight, and 1 in the term that adds the offset."""
    graph, n = Builder(), len(gaussians.variables)
    op, number, axes = graph.apply, graph.constant, range(n)

    def combination(factors: list[Fraction], nodes: list[int]) -> int:
        terms = (op("mul", number(a), x) for a, x in zip(factors, nodes, strict=True) if a)
        return reduce(partial(op, "add"), terms)

    def offset(i: int) -> int:
        """x minus the centre."""
        centre = op("mul", number(gaussians.stretch[i]), graph.variable(n + 1 + i))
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
    scale, weight, is_first = map(graph.variable, (n, 2 * n + 1, 2 * n + 2))
    bell = op("exp", op("sub", scale, combination([1 / (2 * v) for v in variances], squares)))
    term = op("mul", op("mul", height, weight), bell)
    if gaussians.offset:
        term = op("add", term, op("mul", is_first, number(gaussians.offset)))
    return extract(tuple(f"v{k}" for k in range(2 * n + 3)), graph.nodes, [term])


def _whitening(gaussians: Bells) -> tuple[list[list[Fraction]], list[Fraction]]:
    """Exact combinations of the variables that are uncorrelated, and their variances."""
    axes, matrix = range(len(gaussians.variables)), [list(row) for row in gaussians.covariance]
    rows = [[(i == j) / gaussians.stretch[i] for j in axes] for i in axes]
    for k in axes:
        for i in axes[k + 1 :]:
            share = matrix[i][k] / matrix[k][k]
            for table in (matrix, rows):
                table[i] = [a - share * b for a, b in zip(table[i], table[k], strict=True)]
    return rows, [matrix[k][k] for k in axes]
