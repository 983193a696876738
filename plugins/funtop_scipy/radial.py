"""`RBFInterpolator`: a radial sum and a polynomial."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from math import prod
from typing import Any

import numpy as np

from funtop import FuntopError
from funtop.plugin import Adapted, GaussianSum, RadialSum

_KERNELS: dict[str, tuple[int, str | float]] = {
    "linear": (-1, "r"),
    "thin_plate_spline": (1, "r^2*log(r)"),
    "cubic": (1, "r^3"),
    "quintic": (-1, "r^5"),
    "multiquadric": (-1, 0.5),
    "inverse_multiquadric": (1, -0.5),
    "inverse_quadratic": (1, -1),
}
"""Each with its sign."""


def radial_interpolant(model: Any) -> Adapted:
    if model.neighbors is not None:
        raise FuntopError(
            "An RBFInterpolator with neighbors jumps wherever the nearest points change. Make it "
            "with neighbors=None."
        )
    if model.kernel not in (*_KERNELS, "gaussian") or not model.epsilon:
        raise FuntopError(
            f"An RBFInterpolator with kernel={model.kernel!r} and epsilon={model.epsilon!r} is not "
            "supported. Use one of SciPy's kernels, with an epsilon above 0."
        )
    centres, coefficients = np.asarray(model.y), np.asarray(model._coeffs)
    if coefficients.shape[1] != 1:
        raise FuntopError("The RBFInterpolator has several or complex values. Fit one real column.")
    (count, n), precision = centres.shape, Fraction(float(model.epsilon)) ** 2
    weights, trend = coefficients[:count, 0], coefficients[count:, 0].tolist()
    shifts, scales, powers = (
        np.asarray(a).tolist() for a in (model._shift, model._scale, model.powers)
    )

    def build(variables: Sequence[str]) -> Callable[..., Any]:
        radial: Callable[..., Any]
        if model.kernel == "gaussian":
            covariance = [[(i == j) / (2 * precision) for j in range(n)] for i in range(n)]
            radial = GaussianSum(variables, centres, weights, covariance)
        else:
            sign, kernel = _KERNELS[model.kernel]
            radial = RadialSum(variables, centres, sign * weights, kernel, [precision] * n)

        def interpolant(*point: Any) -> Any:
            u = [(x - a) / b for x, a, b in zip(point, shifts, scales, strict=True)]
            monomials = (prod(x**k for x, k in zip(u, row, strict=True) if k) for row in powers)
            return sum((c * m for c, m in zip(trend, monomials, strict=True)), radial(*point))

        return interpolant

    domain = np.column_stack([centres.min(axis=0), centres.max(axis=0)]).tolist()
    return Adapted(n, build, model, centres, domain)
