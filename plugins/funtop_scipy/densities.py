"""The densities of `scipy.stats`."""

from collections.abc import Sequence
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from funtop import FuntopError
from funtop.plugin import Adapted, GaussianSum

_DEVIATIONS = 4  # round the mean, for the default domain


def kernel_density(kde: Any) -> Adapted:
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


def normal_density(normal: Any) -> Adapted:
    """SciPy evaluates with a whitening map and a logarithm of the determinant, both stored."""
    n, covariance = normal.dim, normal.cov_object
    if type(covariance).__module__ != "scipy.stats._covariance":
        raise FuntopError(
            f"A covariance of the class {type(covariance).__name__} is not supported. Give a "
            "matrix, or one that scipy.stats.Covariance makes."
        )
    if covariance.rank < n:
        raise FuntopError(
            "The multivariate_normal has a singular covariance, so its density jumps to 0 off a "
            "subspace. Drop the dependent variables."
        )
    if not np.isfinite([*normal.mean, covariance.log_pdet]).all():
        raise FuntopError("The multivariate_normal is not finite. Check its mean and covariance.")

    def build(variables: Sequence[str]) -> str:
        means = map(Fraction, normal.mean.tolist())
        offsets = [f"({x} - ({mean}))" for x, mean in zip(variables, means, strict=True)]
        whitened = (
            " + ".join(f"({a})*{offset}" for a, offset in zip(row, offsets, strict=True) if a)
            for row in _whitening(covariance, n)
        )
        squares = " + ".join(f"({each})^2" for each in whitened)
        return f"exp(-({squares} + ({Fraction(float(covariance.log_pdet))}))/2)/sqrt((2*pi)^{n})"

    spread = _DEVIATIONS * np.sqrt(np.diag(normal.cov))
    domain = np.column_stack([normal.mean - spread, normal.mean + spread]).tolist()
    probes = normal.mean + np.vstack([np.zeros(n), normal.cov / spread])
    return Adapted(n, build, normal.pdf, probes, domain)


def _whitening(covariance: Any, n: int) -> Any:
    """Its exact rows. Each kind multiplies by a matrix, but one solves a triangular system."""
    exact = np.vectorize(lambda x: Fraction(float(x)), [object])
    if type(covariance).__name__ != "CovViaCholesky":
        return exact(covariance.whiten(np.eye(n)).T)
    factor, rows = exact(covariance._factor), exact(np.eye(n))
    for i in range(n):
        rows[i] = (rows[i] - factor[i, :i] @ rows[:i]) / factor[i, i]
    return rows
