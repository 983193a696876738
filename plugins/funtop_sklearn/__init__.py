"""Fitted models of scikit-learn, which is imported only if the user has done so."""

import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from funtop import FuntopError
from funtop.plugin import Adapted, Floats, check_inherited, hookimpl
from funtop_sklearn.models import Scaling, kernel_density, mixture, network, process_mean

_ADAPTERS: dict[tuple[str, str], tuple[Callable[[Any, Scaling], Adapted], str]] = {
    ("sklearn.neighbors", "KernelDensity"): (kernel_density, "tree_"),
    ("sklearn.mixture", "GaussianMixture"): (mixture, "precisions_cholesky_"),
    ("sklearn.gaussian_process", "GaussianProcessRegressor"): (process_mean, "alpha_"),
    ("sklearn.neural_network", "MLPRegressor"): (network, "coefs_"),
}
"""Each with an attribute that only a fit leaves."""
_EVALUATION = (
    *("predict", "_predict", "_forward_pass_fast", "transform", "_iter", "score_samples"),
    *("_estimate_weighted_log_prob", "_estimate_log_prob", "_estimate_log_weights"),
)


@hookimpl
def funtop_adapt(candidate: Any) -> Adapted | None:
    if not _is_a(candidate, "sklearn.base", "BaseEstimator"):
        return None
    *before, model = steps = _steps(candidate) or [candidate]
    adapters = [adapter for kind, adapter in _ADAPTERS.items() if _evaluates_as(model, *kind)]
    if not adapters:
        names = ", ".join(name for _, name in _ADAPTERS)
        raise FuntopError(f"A {type(model).__name__} is not supported. Give one of: {names}.")
    for step in before:
        if len(before) > 1 or not _evaluates_as(step, "sklearn.preprocessing", "StandardScaler"):
            raise FuntopError(
                f"The pipeline has a {type(step).__name__}. Only one StandardScaler may come "
                "before the model."
            )
    adapt, fitted = adapters[0]
    for step in steps:
        if not hasattr(step, "n_features_in_") or (step is model and not hasattr(step, fitted)):
            raise FuntopError(f"The {type(step).__name__} is not fitted. Call its fit first.")
    adapted = adapt(model, _scaling(before, model.n_features_in_))

    def own_values(points: Floats) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "X does not have valid feature names")
            return adapted.own_values(before[0].transform(points) if before else points)

    features = getattr(steps[0], "feature_names_in_", None)
    return adapted._replace(own_values=own_values, names=features)


def _is_a(candidate: Any, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(candidate, getattr(sys.modules[module], name))


def _evaluates_as(candidate: Any, module: str, name: str) -> bool:
    """An instance of that class which evaluates in another way is an error."""
    if is_one := _is_a(candidate, module, name):
        check_inherited(candidate, getattr(sys.modules[module], name), _EVALUATION)
    return is_one


def _steps(candidate: Any) -> list[Any]:
    """Those that do something, through pipelines within pipelines."""
    if _evaluates_as(candidate, "sklearn.pipeline", "Pipeline"):
        return [step for _, inner in candidate.steps for step in _steps(inner)]
    return [] if candidate is None or candidate == "passthrough" else [candidate]


def _scaling(scalers: list[Any], n: int) -> Scaling:
    shift = scalers[0].mean_ if scalers and scalers[0].with_mean else np.zeros(n)
    stretch = scalers[0].scale_ if scalers and scalers[0].with_std else np.ones(n)
    if np.shape(shift) != (n,) or np.shape(stretch) != (n,):
        raise FuntopError(
            "The StandardScaler was fitted with other options, or to other features, than it has "
            "now. Fit the pipeline again."
        )
    return Scaling(shift.tolist(), stretch.tolist())
