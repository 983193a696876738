"""SciPy's kernel density estimate and its splines. It imports no module that the user has not."""

import sys
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from funtop import FuntopError, Spline
from funtop.plugin import Adapted, Floats, GaussianSum, check_inherited, hookimpl, spline_of_pieces

_SPLINES = (
    "BSpline, PPoly, UnivariateSpline, RectBivariateSpline, NdBSpline or RegularGridInterpolator"
)
_EVALUATION = (
    *("__call__", "evaluate", "pdf", "ev", "_evaluate", "_ensure_c_contiguous"),
    *("_prepare_xi", "_find_indices", "_find_out_of_bounds", "_evaluate_linear"),
    *("t", "c", "k", "x", "grid", "values"),  # views of the arrays that SciPy's evaluation reads
)


@hookimpl
def funtop_adapt(candidate: Any) -> Adapted | None:
    stats, interpolate = map(sys.modules.get, ("scipy.stats", "scipy.interpolate"))
    if stats and isinstance(candidate, stats.gaussian_kde):
        check_inherited(candidate, stats.gaussian_kde, _EVALUATION)
        return _density(candidate)
    for name, adapt in _ADAPTERS.items() if interpolate else ():
        if isinstance(candidate, base := getattr(interpolate, name)):
            check_inherited(candidate, base, _EVALUATION)
            return adapt(candidate)
    if str(type(candidate).__module__).startswith("scipy.interpolate"):
        raise FuntopError(f"A {type(candidate).__name__} is not supported. Give a {_SPLINES}.")
    return None


def _density(kde: Any) -> Adapted:
    """SciPy evaluates with the factor `cho_cov`, whose square need not be `covariance`."""
    if not (hasattr(kde, "cho_cov") and np.isfinite(kde.cho_cov).all()):
        raise FuntopError("The gaussian_kde has no finite cho_cov. Call its set_bandwidth.")
    root = np.array([list(map(Fraction, row)) for row in np.tril(kde.cho_cov).tolist()])
    build = partial(
        GaussianSum,
        centres=kde.dataset.T,
        weights=kde.weights,
        covariance=(root @ root.T).tolist(),
        is_density=True,
        scale=-1 if root.diagonal().prod() < 0 else 1,  # it divides by this product, sign and all
    )
    return Adapted(kde.d, build, lambda points: kde(points.T), probes=kde.dataset.T)


def _spline(
    knots: Sequence[Floats], values: Any, degrees: Sequence[int], own: Callable[[Floats], Any]
) -> Adapted:
    _check_one_value(values, len(knots))
    ends = [(t[p], t[-p - 1]) for t, p in zip(knots, degrees, strict=True)]

    def build(variables: Sequence[str]) -> Spline:
        return Spline(knots, values, degrees, dict(zip(variables, ends, strict=True)))

    def check_domain(_: Floats, upper: Floats) -> None:
        for t, p, stop in zip(knots, degrees, upper, strict=True):
            if len(knots) == 1:
                _check_end(own, t[p:-p], stop)
            elif t[-p - 2] == stop:
                raise FuntopError(
                    f"The last span of knots, at {stop:.9g}, is empty, so the spline may jump "
                    "there. Remove a copy of that knot, or end the domain before it."
                )

    return Adapted(len(knots), build, own, check_domain=check_domain)


def _check_end(own: Callable[[Floats], Any], breaks: Floats, stop: float) -> None:
    """At its very end, a curve may take its value from an empty piece, or wrap to its start."""
    breaks = np.unique(breaks)
    if stop < breaks[-1]:
        return
    step = 4 * np.spacing(np.abs(breaks).max())
    places = np.r_[np.linspace(breaks[-2], stop - step, 8), stop]
    *before, last = np.ravel(own(places[:, None]))
    # A polynomial of degree 5 is no steeper than this, by Markov's inequality.
    drift = 64 * np.ptp(before) * step / (stop - breaks[-2])
    rounding = 2.0**-44 * np.abs(before).max() + 2.0**-50 * np.abs(own(breaks[:, None])).max()
    if not abs(last - before[-1]) <= drift + rounding:
        raise FuntopError(
            f"The spline jumps from {before[-1]:.9g} to {last:.9g} at its end, {stop:.9g}: it has "
            "extrapolate='periodic' and ends that differ, or an empty last piece. Change that, or "
            "end the domain before it."
        )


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
    return Adapted(
        1,
        lambda names: spline_of_pieces(pieces.x, pieces.c[::-1], names[0]),
        pieces,
        check_domain=lambda _, upper: _check_end(pieces, pieces.x, upper[0]),
    )


def _on_grid(interpolator: Any) -> Adapted:
    if interpolator.method == "linear":
        knots = [np.r_[axis[0], axis, axis[-1]] for axis in interpolator.grid]
        return _spline(knots, interpolator.values, [1] * len(knots), interpolator)
    if interpolator.method in ("slinear", "cubic", "quintic"):
        if (spline := getattr(interpolator, "_spline", None)) is None:
            raise FuntopError(
                "The method of the RegularGridInterpolator was changed after it was made. Make it "
                f"again, with method={interpolator.method!r}."
            )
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
