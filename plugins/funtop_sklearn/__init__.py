"""Fitted models of scikit-learn, which is imported only if the user has done so."""

import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

from funtop import FuntopError
from funtop.plugin import Adapted, Floats, hookimpl
from funtop_sklearn.models import Scaling, kernel_density, mixture, network, process_mean

_ADAPTERS: dict[tuple[str, str], Callable[[Any, Scaling], Adapted]] = {
    ("sklearn.neighbors", "KernelDensity"): kernel_density,
    ("sklearn.mixture", "GaussianMixture"): mixture,
    ("sklearn.gaussian_process", "GaussianProcessRegressor"): process_mean,
    ("sklearn.neural_network", "MLPRegressor"): network,
}


@hookimpl
def funtop_adapt(candidate: Any) -> Adapted | None:
    if not _is_a(candidate, "sklearn.base", "BaseEstimator"):
        return None
    is_pipeline = _is_a(candidate, "sklearn.pipeline", "Pipeline")
    *before, model = [step for _, step in candidate.steps] if is_pipeline else [candidate]
    adapters = [adapt for kind, adapt in _ADAPTERS.items() if _is_a(model, *kind)]
    if not adapters:
        names = ", ".join(name for _, name in _ADAPTERS)
        raise FuntopError(f"A {type(model).__name__} is not supported. Give one of: {names}.")
    for step in (*before, model):
        if step is not model and not (len(before) == 1 and _is_scaler(step)):
            raise FuntopError(
                f"The pipeline has a {type(step).__name__}. Only one StandardScaler may come "
                "before the model."
            )
        if not hasattr(step, "n_features_in_"):
            raise FuntopError(f"The {type(step).__name__} is not fitted. Call its fit first.")
    adapted = adapters[0](model, _scaling(before, model.n_features_in_))

    def own_values(points: Floats) -> Any:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "X does not have valid feature names")
            return adapted.own_values(before[0].transform(points) if before else points)

    features = getattr(candidate, "feature_names_in_", None)
    return adapted._replace(own_values=own_values, names=features)


def _is_a(candidate: Any, module: str, name: str) -> bool:
    return module in sys.modules and isinstance(candidate, getattr(sys.modules[module], name))


def _is_scaler(step: Any) -> bool:
    return _is_a(step, "sklearn.preprocessing", "StandardScaler")


def _scaling(scalers: list[Any], n: int) -> Scaling:
    shift = scalers[0].mean_ if scalers and scalers[0].with_mean else np.zeros(n)
    stretch = scalers[0].scale_ if scalers and scalers[0].with_std else np.ones(n)
    return Scaling(shift.tolist(), stretch.tolist())
