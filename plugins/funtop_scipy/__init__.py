"""SciPy's kernel density estimate and its splines. It imports no module that the user has not."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from funtop import FuntopError, Spline
from funtop.plugin import Adapted, Floats, GaussianSum, hookimpl, spline_of_pieces

_SPLINES = (
    "BSpline, PPoly, UnivariateSpline, RectBivariateSpline, NdBSpline or RegularGridInterpolator"
)


@hookimpl
def funtop_adapt(candidate: Any) -> Adapted | None:
    stats, interpolate = map(sys.modules.get, ("scipy.stats", "scipy.interpolate"))
    if stats and isinstance(candidate, stats.gaussian_kde):
        return _density(candidate)
    for name, adapt in _ADAPTERS.items() if interpolate else ():
        if isinstance(candidate, getattr(interpolate, name)):
            return adapt(candidate)
    if str(type(candidate).__module__).startswith("scipy.interpolate"):
        raise FuntopError(f"A {type(candidate).__name__} is not supported. Give a {_SPLINES}.")
    return None


def _density(kde: Any) -> Adapted:
    def build(variables: Sequence[str]) -> GaussianSum:
        return GaussianSum(variables, kde.dataset.T, kde.weights, kde.covariance, is_density=True)

    return Adapted(kde.d, build, lambda points: kde(points.T), probes=kde.dataset.T)


def _spline(
    knots: Sequence[Floats], values: Any, degrees: Sequence[int], own: Callable[[Floats], Any]
) -> Adapted:
    _check_one_value(values, len(knots))
    ends = [(t[p], t[-p - 1]) for t, p in zip(knots, degrees, strict=True)]

    def build(variables: Sequence[str]) -> Spline:
        return Spline(knots, values, degrees, dict(zip(variables, ends, strict=True)))

    return Adapted(len(knots), build, own)


def _check_one_value(array: Any, n_axes: int) -> None:
    if np.ndim(array) != n_axes:
        raise FuntopError("The spline has more than one value at a point. Fit one column alone.")


def _curve(knots: Floats, values: Any, degree: int, own: Any) -> Adapted:
    """FITPACK pads the coefficients to the number of knots."""
    return _spline([knots], values[: len(knots) - degree - 1], [degree], lambda x: own(x[:, 0]))


def _univariate(spline: Any) -> Adapted:
    knots, values, degree = spline._eval_args
    return _curve(knots, values, degree, spline)


def _surface(spline: Any) -> Adapted:
    *knots, values = spline.tck
    shape = [len(t) - p - 1 for t, p in zip(knots, spline.degrees, strict=True)]
    return _spline(knots, values.reshape(shape), spline.degrees, lambda x: spline.ev(*x.T))


def _pieces(pieces: Any) -> Adapted:
    _check_one_value(pieces.c, 2)
    return Adapted(1, lambda names: spline_of_pieces(pieces.x, pieces.c[::-1], names[0]), pieces)


def _on_grid(interpolator: Any) -> Adapted:
    if interpolator.method == "linear":
        knots = [np.r_[axis[0], axis, axis[-1]] for axis in interpolator.grid]
        return _spline(knots, interpolator.values, [1] * len(knots), interpolator)
    if interpolator.method in ("slinear", "cubic", "quintic") and hasattr(interpolator, "_spline"):
        spline = interpolator._spline
        return _spline(spline.t, spline.c, spline.k, interpolator)
    raise FuntopError(
        f"A RegularGridInterpolator with method={interpolator.method!r} is no tensor spline. Use "
        "'linear', 'slinear', 'cubic' or 'quintic'."
    )


_ADAPTERS: dict[str, Callable[[Any], Adapted]] = {
    "BSpline": lambda spline: _curve(spline.t, spline.c, spline.k, spline),
    "UnivariateSpline": _univariate,
    "BivariateSpline": _surface,
    "NdBSpline": lambda spline: _spline(spline.t, spline.c, spline.k, spline),
    "PPoly": _pieces,
    "RegularGridInterpolator": _on_grid,
}
