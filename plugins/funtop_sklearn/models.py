"""Each model as the exact function of its stored parameters. Its own values take scaled points."""

from collections.abc import Callable, Sequence
from copy import copy
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from funtop import FuntopError
from funtop.plugin import Adapted, Floats, GaussianSum
from funtop_sklearn.scaling import Scaling

_DEVIATIONS = 4  # round each component of a mixture, for its default domain
_ACTIVATIONS: dict[str, Callable[[Any], Any]] = {
    "identity": lambda u: u,
    "tanh": np.tanh,
    "logistic": lambda u: (1 + np.tanh(u / 2)) / 2,
    "relu": lambda u: np.maximum(u, 0),
    "exp": np.exp,
}


def _diagonal(deviations: Sequence[float]) -> list[list[Fraction]]:
    axes = range(len(deviations))
    return [[Fraction(float(deviations[i])) ** 2 * (i == j) for j in axes] for i in axes]


def kernel_density(model: Any, scaling: Scaling) -> Adapted:
    """It evaluates with its kernel and tolerances as they are now, and with its fitted tree."""
    for option, value in {"kernel": "gaussian", "atol": 0, "rtol": 0}.items():
        if getattr(model, option) != value:
            raise FuntopError(
                f"A KernelDensity with {option}={getattr(model, option)!r} is not supported. Fit "
                f"it with {option}={value!r}."
            )
    tree, centres = model.tree_, np.asarray(model.tree_.data)
    metrics = {type(part).__name__ for part in tree.__getstate__()}  # the only way to its metric
    if metrics.isdisjoint({"EuclideanDistance", "EuclideanDistance64"}):
        raise FuntopError(
            f"The KernelDensity has metric={model.metric!r}, and its fitted tree does not measure "
            "Euclidean distances. Fit it with metric='euclidean'."
        )
    weights = (
        np.ones(len(centres)) if tree.sample_weight is None else np.asarray(tree.sample_weight)
    )
    build = partial(
        GaussianSum,
        centres=centres,
        weights=weights,
        covariance=_diagonal([model.bandwidth_] * centres.shape[1]),
        is_density=True,
        scale=1 / Fraction(tree.sum_weight),
        **scaling._asdict(),
    )
    probes = scaling.undone(centres[weights > 0])
    return Adapted(centres.shape[1], build, lambda u: np.exp(model.score_samples(u)), probes)


def is_single(array: Any) -> bool:
    return np.asarray(array).dtype in (np.float32, np.float16)


def _components(model: Any, is_bayesian: bool) -> tuple[Floats, Floats, Floats]:
    """The weights, the means, and the roots of the precisions, of the shape (count, n, n)."""
    means, given, kind = model.means_, model.precisions_cholesky_, model.covariance_type
    count, n = means.shape
    shapes = {"full": (count, n, n), "tied": (n, n), "diag": (count, n), "spherical": (count,)}
    if given.shape != shapes.get(kind):
        raise FuntopError(
            f"The {type(model).__name__} was not fitted with covariance_type={kind!r}. Fit it "
            "again."
        )

    def matrices(roots: Floats) -> Floats:
        roots = roots if kind in ("full", "tied") else roots.reshape(count, -1, 1) * np.eye(n)
        return np.broadcast_to(roots, (count, n, n))

    def weights(peaks: Floats, roots: Floats) -> Any:
        return np.exp(peaks) * (2 * np.pi) ** (n / 2) / roots.diagonal(0, 1, 2).prod(axis=1)

    if not any(map(is_single, (model.weights_, means, given))):
        if not is_bayesian:
            return model.weights_, means, matrices(given)
        # Its heights are no parameters, but doubles that it works out before they meet a point.
        centred = copy(model)
        centred.means_ = np.zeros_like(means)
        peaks = centred._estimate_weighted_log_prob(np.zeros((1, n)))[0]
        return weights(peaks, matrices(given)), means, matrices(given)

    # The model combines its parameters in single precision before they meet a point. Those
    # roundings change the width, the place and the height of each component.
    if kind in ("full", "tied"):
        roots = matrices(given).astype(float)
        whitened = [mean @ root for mean, root in zip(means, matrices(given), strict=True)]
        centres = np.linalg.solve(roots.transpose(0, 2, 1), np.array(whitened)[..., None])[..., 0]
    else:
        precisions = (given**2).astype(float)
        roots = matrices(np.sqrt(precisions))
        centres = means * given**2 / precisions if kind == "diag" else means.astype(float)
    return weights(model._estimate_weighted_log_prob(centres).diagonal(), roots), centres, roots


def mixture(model: Any, scaling: Scaling, is_bayesian: bool = False) -> Adapted:
    weights, means, roots = _components(model, is_bayesian)
    n = means.shape[1]

    def exact(number: Any) -> str:
        return f"({Fraction(float(number))})"

    def build(variables: Sequence[str]) -> str:
        axes = zip(variables, *scaling, strict=True)
        inputs = [f"({x} - ({shift}))/({stretch})" for x, shift, stretch in axes]
        terms = []
        for weight, mean, root in zip(weights, means, roots, strict=True):
            offsets = [f"({u} - {exact(m)})" for u, m in zip(inputs, mean, strict=True)]
            whitened = (
                " + ".join(f"{exact(r)}*{d}" for r, d in zip(column, offsets, strict=True) if r)
                for column in root.T
            )
            height = "*".join(map(exact, (weight, *np.diag(root))))
            terms.append(f"{height}*exp(-({' + '.join(f'({w})^2' for w in whitened)})/2)")
        return f"({' + '.join(terms)})/sqrt((2*pi)^{n})"

    spread = _DEVIATIONS * np.linalg.norm(np.linalg.inv(roots), axis=1)
    domain = scaling.box_round(np.vstack([means - spread, means + spread]))
    probes = scaling.undone(np.vstack([means, means + spread / 8]))
    return Adapted(n, build, lambda u: np.exp(model.score_samples(u)), probes, domain)


def network(model: Any, scaling: Scaling) -> Adapted:
    if model.n_outputs_ != 1:
        raise FuntopError("The MLPRegressor has several outputs. Fit one alone.")
    if not len(model.coefs_) == len(model.intercepts_) == model.n_layers_ - 1:
        raise FuntopError("The layers of the MLPRegressor were changed. Fit it again.")
    names = [model.activation] * (len(model.coefs_) - 1) + [model.out_activation_]
    if unknown := set(names) - set(_ACTIVATIONS):
        raise FuntopError(
            f"The activation {min(unknown)!r} is not supported. Use 'tanh' or 'relu'."
        )

    def predict(*point: Any) -> Any:
        units = scaling.applied(point)
        for matrix, biases, name in zip(model.coefs_, model.intercepts_, names, strict=True):
            sums = (
                sum((w * u for w, u in zip(column, units, strict=True)), bias)
                for column, bias in zip(matrix.T.tolist(), biases.tolist(), strict=True)
            )
            units = list(map(_ACTIVATIONS[name], sums))
        return units[0]

    return Adapted(model.n_features_in_, lambda _: predict, model.predict)
