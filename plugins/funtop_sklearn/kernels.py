"""The models that predict a weighted sum of a kernel round their training points."""

from collections import Counter
from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from math import comb, factorial, prod
from typing import Any, NamedTuple

import numpy as np

from funtop import FuntopError
from funtop.plugin import Adapted, Floats, GaussianSum, RadialSum
from funtop_sklearn.models import is_single
from funtop_sklearn.scaling import Scaling

_MATERN = {0.5: "exp(-r)", 1.5: "(1 + r)*exp(-r)", 2.5: "(1 + r + r^2/3)*exp(-r)"}
_MOST_DEGREE = 12


class Radial(NamedTuple):
    """As in a `RadialSum`. The kernel None is exp(-r²/2)."""

    kernel: str | Fraction | None
    precisions: tuple[Fraction, ...]


class Power(NamedTuple):
    """(gamma u·c + constant)^degree."""

    gamma: Fraction
    constant: Fraction
    degree: int


Kernel = dict[Radial | Power | None, Fraction]
"""A sum of parts with their heights. None is the constant 1."""


def _exact(number: Any) -> Fraction:
    if np.size(number) != 1 or not np.isfinite(number).all():
        raise FuntopError(f"The kernel has {number!r} for a parameter. Fit it with a number.")
    return Fraction(float(np.ravel(number)[0]))


def process_mean(model: Any, scaling: Scaling) -> Adapted:
    centres = np.asarray(model.X_train_)
    if model.alpha_.size != len(centres):
        raise FuntopError("The GaussianProcessRegressor has several targets. Fit one alone.")
    parts, deviation = _parts(model.kernel_, centres[:1]), _exact(model._y_train_std)
    kernel = {part: deviation * height for part, height in parts.items()}
    return _prediction(model, centres, model.alpha_, kernel, _exact(model._y_train_mean), scaling)


def support_vectors(model: Any, scaling: Scaling) -> Adapted:
    if model._sparse:
        raise FuntopError(f"The {type(model).__name__} has sparse data. Fit it to a dense array.")
    kernel = _named(model, model._gamma)
    if not len(model.support_vectors_):
        raise FuntopError(
            f"The {type(model).__name__} has no support vectors, so it is constant. Fit it with a "
            "smaller epsilon."
        )
    centres, offset = model.support_vectors_, _exact(model._intercept_)
    return _prediction(model, centres, model._dual_coef_, kernel, offset, scaling)


def kernel_ridge(model: Any, scaling: Scaling) -> Adapted:
    centres = model.X_fit_.toarray() if hasattr(model.X_fit_, "toarray") else model.X_fit_
    if model.dual_coef_.size != len(centres):
        raise FuntopError("The KernelRidge has several targets. Fit one alone.")
    if callable(model.kernel):
        kernel = _parts(model.kernel, np.asarray(centres[:1], float))
    else:
        kernel = _named(model, 1 / centres.shape[1] if model.gamma is None else model.gamma)
    return _prediction(model, centres, model.dual_coef_, kernel, Fraction(0), scaling)


def _named(model: Any, gamma: Any) -> Kernel:
    one = Fraction(1)
    if model.kernel == "rbf":
        precisions = (2 * _exact(gamma),) * model.n_features_in_
        return {Radial(None, precisions) if gamma else None: one}
    if model.kernel == "linear":
        return {Power(one, Fraction(0), 1): one}
    if model.kernel in ("poly", "polynomial") and model.degree in range(_MOST_DEGREE + 1):
        return {Power(_exact(gamma), _exact(model.coef0), int(model.degree)): one}
    raise FuntopError(
        f"The kernel {model.kernel!r} of the {type(model).__name__} is not supported. Use 'rbf', "
        f"'linear', or 'poly' with a whole degree up to {_MOST_DEGREE}."
    )


def _parts(kernel: Any, point: Floats) -> Kernel:
    """One of `sklearn.gaussian_process.kernels`, between distinct points."""
    kind, one = type(kernel).__name__, Fraction(1)
    if type(kernel).__module__ != "sklearn.gaussian_process.kernels":
        raise _unsupported(f"{type(kernel).__module__}.{kind}")

    def precisions(factor: Fraction) -> tuple[Fraction, ...]:
        lengths = np.broadcast_to(np.ravel(kernel.length_scale), point.shape[1])
        return tuple(factor / _exact(length) ** 2 for length in lengths)

    if kind == "RBF" or (kind == "Matern" and kernel.nu == np.inf):
        return {Radial(None, precisions(one)): one}
    if kind == "Matern" and kernel.nu in _MATERN:
        return {Radial(_MATERN[kernel.nu], precisions(2 * _exact(kernel.nu))): one}
    if kind == "RationalQuadratic":
        width = _exact(2 * kernel.alpha * kernel.length_scale**2)  # rounded before it meets a point
        return {Radial(-_exact(kernel.alpha), (1 / width,) * point.shape[1]): one}
    if kind == "DotProduct":
        return {Power(one, _exact(kernel.sigma_0**2), 1): one}
    if kind == "ConstantKernel":
        return {None: _exact(kernel.constant_value)}
    if kind == "WhiteKernel":
        return {}
    if kind not in ("Sum", "Product"):
        raise _unsupported(kernel)
    left, right = _parts(kernel.k1, point), _parts(kernel.k2, point)
    if is_single(value := kernel(point.astype(float), point)):  # only constants stay so
        return {None: _exact(value)}
    found: Kernel = {}
    products = ((_product(a, b, kernel), left[a] * right[b]) for a in left for b in right)
    for part, height in (*left.items(), *right.items()) if kind == "Sum" else products:
        found[part] = found.get(part, 0) + height
    return found


def _product(a: Radial | Power | None, b: Radial | Power | None, whole: Any) -> Any:
    if a is None or b is None:
        return a or b
    if isinstance(a, Radial) and isinstance(b, Radial) and a.kernel is b.kernel is None:
        return Radial(None, tuple(p + q for p, q in zip(a.precisions, b.precisions, strict=True)))
    raise _unsupported(whole)


def _unsupported(kernel: Any) -> FuntopError:
    return FuntopError(
        f"The kernel {kernel} is not supported. Use a sum of RBF, Matern with nu = 0.5, 1.5 or "
        "2.5, RationalQuadratic, DotProduct, ConstantKernel and WhiteKernel, each times a constant."
    )


def _prediction(
    model: Any, centres: Any, weights: Any, kernel: Kernel, offset: Fraction, scaling: Scaling
) -> Adapted:
    centres, weights = np.asarray(centres, float), np.asarray(weights, float).ravel()
    if not np.isfinite(weights).all():
        raise FuntopError(
            f"The weights of the {type(model).__name__} are not finite. Fit it again."
        )
    offset += kernel.get(None, 0) * sum(map(Fraction, weights.tolist()))
    parts = {part: height for part, height in kernel.items() if part}

    def summand(
        variables: Sequence[str], part: Radial | Power, height: Fraction, offset: Fraction
    ) -> Callable[..., Any]:
        if isinstance(part, Radial) and part.kernel is None:
            axes = range(len(variables))
            covariance = [[(i == j) / part.precisions[i] for j in axes] for i in axes]
            options = {"scale": height, "offset": offset, **scaling._asdict()}
            return GaussianSum(variables, centres, weights, covariance, **options)
        if isinstance(part, Radial):
            assert part.kernel is not None
            inner: Any = RadialSum(variables, centres, weights, part.kernel, part.precisions)
        else:
            inner = _polynomial(part, centres, weights)
        return lambda *point: inner(*scaling.applied(point)) * height + offset

    def build(variables: Sequence[str]) -> Any:
        if not parts:
            return str(offset)
        first, *others = (
            summand(variables, *item, offset * (k == 0)) for k, item in enumerate(parts.items())
        )
        return (lambda *point: sum((f(*point) for f in others), first(*point))) if others else first

    probes, domain = scaling.undone(centres), scaling.box_round(centres)
    return Adapted(centres.shape[1], build, model.predict, probes, domain)


def _polynomial(power: Power, centres: Floats, weights: Floats) -> Callable[..., Any]:
    """Multiplied out exactly, so that the weights cancel before any box is bounded."""
    exact = np.vectorize(Fraction, [object])
    columns, coefficients = exact(centres.T), {}
    for k in range(power.degree + 1):
        factor = comb(power.degree, k) * power.gamma**k * power.constant ** (power.degree - k)
        for axes in combinations_with_replacement(range(len(columns)), k) if factor else ():
            ways = factorial(k) // prod(map(factorial, Counter(axes).values()))
            moment = prod((columns[i] for i in axes), start=exact(weights)).sum()
            coefficients[axes] = factor * ways * moment
    return lambda *u: sum(
        prod(u[i] ** k for i, k in Counter(axes).items()) * c for axes, c in coefficients.items()
    )
