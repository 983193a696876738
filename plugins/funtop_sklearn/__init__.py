"""Fitted models of scikit-learn, which is imported only if the user has done so."""

import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

from funtop import FuntopError
from funtop.plugin import Adapted, Floats, check_inherited, hookimpl
from funtop_sklearn.kernels import kernel_ridge, process_mean, support_vectors
from funtop_sklearn.models import kernel_density, mixture, network
from funtop_sklearn.scaling import SCALERS, Scaling, clipped, scaling_of

_ADAPTERS: dict[tuple[str, str], tuple[Callable[[Any, Scaling], Adapted], str]] = {
    ("sklearn.neighbors", "KernelDensity"): (kernel_density, "tree_"),
    ("sklearn.mixture", "GaussianMixture"): (mixture, "precisions_cholesky_"),
    ("sklearn.mixture", "BayesianGaussianMixture"): (
        partial(mixture, is_bayesian=True),
        "precisions_cholesky_",
    ),
    ("sklearn.svm", "SVR"): (support_vectors, "support_vectors_"),
    ("sklearn.svm", "NuSVR"): (support_vectors, "support_vectors_"),
    ("sklearn.kernel_ridge", "KernelRidge"): (kernel_ridge, "dual_coef_"),
    ("sklearn.gaussian_process", "GaussianProcessRegressor"): (process_mean, "alpha_"),
    ("sklearn.neural_network", "MLPRegressor"): (network, "coefs_"),
}
"""Each with an attribute that only a fit leaves."""
_EVALUATION = (
    *("predict", "_predict", "_forward_pass_fast", "transform", "_iter", "score_samples"),
    *("_estimate_weighted_log_prob", "_estimate_log_prob", "_estimate_log_weights"),
    *("_dense_predict", "_compute_kernel", "_validate_for_predict", "_get_kernel"),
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
    scaler = None
    for step in before:
        kinds = [name for name in SCALERS if _evaluates_as(step, "sklearn.preprocessing", name)]
        if len(before) > 1 or not kinds:
            raise FuntopError(
                f"The pipeline has a {type(step).__name__}. Only one {' or '.join(SCALERS)} may "
                "come before the model."
            )
        scaler = kinds[0]
    adapt, fitted = adapters[0]
    for step in steps:
        if not hasattr(step, "n_features_in_") or (step is model and not hasattr(step, fitted)):
            raise FuntopError(f"The {type(step).__name__} is not fitted. Call its fit first.")
    scaling = scaling_of(scaler, steps[0], model.n_features_in_)
    adapted = adapt(model, scaling)
    if scaler == "MinMaxScaler" and steps[0].clip:
        adapted = clipped(adapted, scaling, steps[0].feature_range)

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
