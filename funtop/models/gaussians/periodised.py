"""A sum of Gaussians as a Fourier series, with its error. `docs/model-proofs.md` has the proof."""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from funtop.enclosure.base import Bounds
from funtop.enclosure.interval import evaluate
from funtop.enclosure.rounding import check_processor, rational_bounds
from funtop.function.builder import Builder
from funtop.function.expression import extract
from funtop.function.node import Order
from funtop.models.gaussians.bells import Bells, determinant
from funtop.models.series.functions import FourierSeries
from funtop.models.series.spline import GENEROUS, UNDERFLOW, UNIT_ROUNDOFF, RealForm, bounds_of
from funtop.runtime.arrays import Floats
from funtop.runtime.limits import MAX_MODES, MAX_MODES_PER_AXIS
from funtop.runtime.prepared import remembered

_REACH = {1: 8.5, 2: 8.5, 3: 7.5}
"""By dimension, where a Gaussian and its transform are cut off, in standard deviations."""
_ENTRIES_PER_BLOCK, _POINTS_PER_BLOCK = 2**22, 2048


@remembered
def periodised(gaussians: Bells) -> "_Periodised | None":
    """None if the Gaussians are too narrow for how far their centres spread."""
    reach = _REACH[len(gaussians.variables)]
    ends = gaussians.reach(reach)
    starts = [rational_bounds(a)[0] for a, _ in ends]
    lengths = [rational_bounds(b - Fraction(a))[1] for a, (_, b) in zip(starts, ends, strict=True)]
    tops = _highest_modes(gaussians, lengths, reach)
    if 2 * max(tops) > MAX_MODES_PER_AXIS or math.prod(2 * top for top in tops) > MAX_MODES:
        return None
    return _Periodised(gaussians, starts, lengths, tops)


class _Periodised(FourierSeries):
    """The sum of all translates by a box that reaches far beyond the centres."""

    def __init__(
        self, gaussians: Bells, starts: list[float], lengths: list[float], tops: list[int]
    ) -> None:
        check_processor()
        n = len(gaussians.variables)
        reach = _REACH[n]
        modes = np.meshgrid(*(np.r_[: top + 1, -top:0] for top in tops), indexing="ij", sparse=True)
        transform, transform_error = _transform(gaussians, lengths, modes)
        moments, drift, noise = _moments(
            (gaussians.centres - starts) / lengths, gaussians.weights, tops
        )
        coefficients = transform * moments
        coefficients.flat[0] += float(gaussians.offset)

        mass = max(float(np.abs(gaussians.weights).sum()), 1e-100)
        sizes = np.abs(transform) + transform_error
        moment_errors = 2**n * (noise + drift * sum(np.abs(k) for k in modes))
        rounding = (transform_error + sizes * moment_errors).sum()
        beyond = math.exp(-(reach**2) / 2)
        tail = 17 * beyond * sizes.size * sizes.flat[0]
        translates = 3 * 27 * reach * beyond * _peak(gaussians)
        last_steps = 4 * UNIT_ROUNDOFF * (np.abs(coefficients).sum() + abs(float(gaussians.offset)))
        self._error = float(
            GENEROUS * (mass * (rounding + tail + translates) + last_steps) + UNDERFLOW
        )
        period = [
            (Fraction(a), Fraction(a) + Fraction(b)) for a, b in zip(starts, lengths, strict=True)
        ]
        super().__init__(coefficients, gaussians.in_x(period))

    def bounds(self, lower: Floats, upper: Floats, orders: Sequence[Order]) -> Bounds:
        """Beyond the period the sum is as good as constant, so the walls stand for all that."""
        walls = self._box.starts[:, 0], self._box.stops[:, 1]
        return super().bounds(lower.clip(*walls), upper.clip(*walls), orders)

    def _real_form(self) -> RealForm:
        form = super()._real_form()
        return form._replace(slack=form.slack + self._error, oversampling=2)


def _highest_modes(gaussians: Bells, lengths: list[float], reach: float) -> list[int]:
    covariance, axes = gaussians.covariance, range(len(lengths))
    whole = determinant(covariance, axes)
    precisions = [determinant(covariance, [j for j in axes if j != i]) / whole for i in axes]
    tops = [
        math.ceil(reach / 6.28 * math.sqrt(min(precision * Fraction(length) ** 2, Fraction(1e30))))
        for precision, length in zip(precisions, lengths, strict=True)
    ]
    return tops


def _peak(gaussians: Bells) -> float:
    """About the height of a Gaussian of weight 1."""
    n = len(gaussians.variables)
    volume = math.sqrt((2 * math.pi) ** n * determinant(gaussians.covariance, range(n)))
    return abs(float(gaussians.scale)) / (volume if gaussians.is_density else 1.0)


def _transform(gaussians: Bells, lengths: list[float], modes: Any) -> tuple[Floats, Floats]:
    """The Fourier coefficients of one Gaussian at 0, and bounds on their errors."""
    graph, axes = Builder(), range(len(lengths))
    op, number, pi = graph.apply, graph.constant, graph.pi()
    sides, k = list(map(Fraction, lengths)), list(map(graph.variable, axes))
    terms = [
        op("mul", number(-2 * entry / (sides[i] * sides[j])), op("mul", k[i], k[j]))
        for i, row in enumerate(gaussians.covariance)
        for j, entry in enumerate(row)
    ]
    height = number(gaussians.scale / math.prod(sides))
    if not gaussians.is_density:
        volume = number(2 ** len(axes) * determinant(gaussians.covariance, axes))
        height = op(
            "mul", height, op("sqrt", op("mul", volume, graph.natural_power(pi, len(axes))))
        )
    exponent = op("mul", op("mul", pi, pi), reduce(partial(op, "add"), terms))
    output = op("mul", height, op("exp", exponent))
    grid = np.stack(np.broadcast_arrays(*modes), axis=-1, dtype=np.float64)
    points = grid.reshape(-1, len(axes))
    lower, upper, _ = evaluate(extract(gaussians.variables, graph.nodes, [output]), points, points)
    return lower.reshape(grid.shape[:-1]), (upper - lower).reshape(grid.shape[:-1])


def _moments(t: Floats, weights: Floats, tops: list[int]) -> tuple[NDArray[Any], float, float]:
    """Σ weights[j] exp(-2πi k·t_j), from sums of products of cosines and sines.

    Relative to Σ |weights|, each such sum is off by at most `drift` Σ |k_i| + `noise`. That holds
    in whatever order the matrix product adds.
    """
    (cosines, cosine_errors), (sines, sine_errors) = (
        bounds_of(f"{wave}(2*pi*x)", t.ravel()) for wave in ("cos", "sin")
    )
    turns = (cosines + 1j * sines).reshape(t.shape)
    drift = float(cosine_errors.max() + sine_errors.max()) + 16 * UNIT_ROUNDOFF
    shape = [2 * top + 2 for top in tops]
    block = min(_ENTRIES_PER_BLOCK // max(math.prod(shape[1:]), shape[0]), _POINTS_PER_BLOCK)
    sums: Any = np.zeros((shape[0], math.prod(shape[1:])))
    for first in range(0, len(t), block):
        waves = list(map(_powers, turns[first : first + block].T, tops))
        products = weights[first : first + block, None]
        for axis in waves[1:]:
            products = (products[:, :, None] * axis[:, None]).reshape(len(axis), -1)
        sums += waves[0].T @ products
    sums = sums.reshape(shape)
    for _ in tops:
        even, odd = sums[::2], 1j * sums[1::2]
        sums = np.moveaxis(np.concatenate([even - odd, (even + odd)[:0:-1]]), 0, -1)
    return sums, drift, (min(block, len(t)) + len(t) // block + 16) * UNIT_ROUNDOFF


def _powers(turns: NDArray[Any], top: int) -> Floats:
    """A row per point: cos and sin of 0, 1, ..., `top` times its angle."""
    powers = np.empty((len(turns), top + 1), np.complex128)
    powers[:, 0], powers[:, 1:] = 1, turns[:, None]
    return np.cumprod(powers, axis=1, out=powers).view(np.float64)
