"""SciPy's densities and interpolants. It imports no module that the user has not."""

import sys
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from funtop import FuntopError, Spline
from funtop.plugin import Adapted, Floats, check_inherited, hookimpl, spline_of_pieces
from funtop_scipy.densities import kernel_density, normal_density
from funtop_scipy.radial import radial_interpolant

_SPLINES = (
    "BSpline, PPoly, UnivariateSpline, RectBivariateSpline, NdBSpline, RegularGridInterpolator, "
    "interp1d or RBFInterpolator"
)
_EVALUATION = (
    *("__call__", "evaluate", "pdf", "ev", "_evaluate", "_ensure_c_contiguous"),
    *("_prepare_xi", "_find_indices", "_find_out_of_bounds", "_evaluate_linear"),
    *("_prepare_x", "_finish_y", "_check_bounds", "_chunk_evaluator", "logpdf"),
    *("t", "c", "k", "x", "grid", "values"),  # views of the arrays that SciPy's evaluation reads
)


@hookimpl
def funtop_adapt(candidate: Any) -> Adapted | None:
    stats, interpolate = map(sys.modules.get, ("scipy.stats", "scipy.interpolate"))
    if stats and isinstance(candidate, stats.gaussian_kde):
        check_inherited(candidate, stats.gaussian_kde, _EVALUATION)
        return kernel_density(candidate)
    if stats and isinstance(candidate, base := stats._multivariate.multivariate_normal_frozen):
        check_inherited(candidate, base, _EVALUATION)
        return normal_density(candidate)
    for name, adapt in _ADAPTERS.items() if interpolate else ():
        if isinstance(candidate, base := getattr(interpolate, name)):
            check_inherited(candidate, base, _EVALUATION)
            return adapt(candidate)
    if str(type(candidate).__module__).startswith("scipy.interpolate"):
        raise FuntopError(f"A {type(candidate).__name__} is not supported. Give a {_SPLINES}.")
    return None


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


def _on_line(interpolator: Any) -> Adapted:
    """It evaluates with the function `_call`, which its kind chose when it was made."""
    x, y, call = interpolator.x, interpolator._y, interpolator._call
    if np.ndim(interpolator.y) != 1:
        raise FuntopError("The interp1d has more than one value at a point. Give it one column.")
    if not (np.isfinite(x).all() and np.isfinite(interpolator.y).all()):
        raise FuntopError("The interp1d has a sample that is not finite. Leave that one out.")
    if (x[1:] <= x[:-1]).any():
        raise FuntopError(
            "The interp1d has values of x that repeat or fall, so it may jump. Give each x once, "
            "and leave assume_sorted=False."
        )
    base = sys.modules["scipy.interpolate"].interp1d
    if call is base._call_spline and (spline := interpolator._spline).k:
        check_inherited(spline, sys.modules["scipy.interpolate"].BSpline, _EVALUATION)
        return _curve(spline.t, spline.c[:, 0], spline.k, interpolator)
    if call is base._call_linear_np:
        return _curve(np.r_[x[0], x, x[-1]], interpolator.y, 1, interpolator)
    if call is not base._call_linear:
        raise FuntopError(
            "The interp1d is a step function, or overrides its evaluation. Make a plain one with "
            "kind='linear', 'slinear', 'quadratic' or 'cubic'."
        )
    if min(x.dtype.itemsize if x.dtype.kind == "f" else 8, y.dtype.itemsize) < 8:
        raise FuntopError(
            "The interp1d rounds its slopes to single precision, so it jumps at its samples. "
            "Give it x and y as float64."
        )
    return _curve(np.r_[x[0], x, x[-1]], y[:, 0], 1, interpolator)


_ADAPTERS: dict[str, Callable[[Any], Adapted]] = {
    "BSpline": lambda spline: _curve(spline.t, spline.c, spline.k, spline),
    "UnivariateSpline": _univariate,
    "BivariateSpline": _surface,
    "NdBSpline": lambda spline: _spline(spline.t, spline.c, spline.k, spline),
    "PPoly": _pieces,
    "RegularGridInterpolator": _on_grid,
    "interp1d": _on_line,
    "RBFInterpolator": radial_interpolant,
}
