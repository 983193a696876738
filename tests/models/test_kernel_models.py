"""Interpolants and kernel methods, against their own values and GUDHI on a grid of those."""

import gudhi
import numpy as np
import pytest
from scipy.interpolate import RBFInterpolator, interp1d
from scipy.stats import Covariance, multivariate_normal
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.kernel_ridge import KernelRidge
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture
from sklearn.neighbors import KernelDensity
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, StandardScaler
from sklearn.svm import SVR, NuSVR

import funtop
from funtop import FuntopError

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

RNG = np.random.default_rng(0)
X = RNG.uniform(-1, 1, (14, 2)) * [1, 2] + [0.3, 0]
Y = np.sin(3 * X[:, 0]) * np.cos(2 * X[:, 1])
BOX = [(-1, 1.5), (-2, 2)]
COVARIANCE = np.array([[0.5, 0.3], [0.3, 0.9]])
T, VALUES = np.array([3, 0, 1, 2.5, 4, 5.5]), np.array([3, 0, 2, 1, -1, 1.5])


def process(kernel):
    return GaussianProcessRegressor(kernel, alpha=1e-6, optimizer=None, normalize_y=True)


def bayesian(kind, prior="dirichlet_process"):
    return BayesianGaussianMixture(
        n_components=3, covariance_type=kind, weight_concentration_prior_type=prior, random_state=0
    )


SMOOTH = ["multiquadric", "inverse_multiquadric", "inverse_quadratic", "gaussian"]
SCIPY = {
    **{
        kernel: RBFInterpolator(X, Y, kernel=kernel, epsilon=1.7)
        for kernel in ("linear", "thin_plate_spline", "cubic", "quintic", *SMOOTH)
    },
    "smoothed": RBFInterpolator(X, Y[:, None], smoothing=0.1, degree=2),
    "normal": multivariate_normal([0.2, -0.5], COVARIANCE),
    "cholesky": multivariate_normal(cov=Covariance.from_cholesky(np.linalg.cholesky(COVARIANCE))),
    "precision": multivariate_normal(cov=Covariance.from_precision(COVARIANCE)),
    "diagonal": multivariate_normal(cov=Covariance.from_diagonal([1, 3])),
    "eigen": multivariate_normal(
        cov=Covariance.from_eigendecomposition(np.linalg.eigh(COVARIANCE))
    ),
}
ESTIMATORS = {
    **{
        f"matern {nu}": process(2 * kernels.Matern([1, 2], nu=nu)) for nu in (0.5, 1.5, 2.5, np.inf)
    },
    "sum": process(kernels.RBF(0.6) + 0.5 * kernels.Matern(2) + kernels.WhiteKernel(0.01) + 0.3),
    "product": process(kernels.RBF() * kernels.RBF([1, 2]) + 2 * kernels.DotProduct(0.4)),
    "twice": process((kernels.Matern() + kernels.Matern()) * 0.7),
    "rational": process(kernels.RationalQuadratic(0.8, 1.3)),
    "level": KernelRidge(kernel="rbf", gamma=0),
    "svr": SVR(C=10, gamma=2),
    "nu": NuSVR(),
    "svr poly": SVR(kernel="poly", degree=4, coef0=1),
    "svr linear": SVR(kernel="linear"),
    "ridge": KernelRidge(0.01, kernel="rbf"),
    "ridge poly": KernelRidge(0.01, kernel="poly", gamma=0.7),
    "ridge linear": KernelRidge(),
    "ridge matern": KernelRidge(0.01, kernel=kernels.Matern(nu=2.5)),
    **{f"bayes {kind}": bayesian(kind) for kind in ("full", "tied", "diag")},
    "bayes spherical": bayesian("spherical", "dirichlet_distribution"),
    "standard": make_pipeline(StandardScaler(), process(kernels.Matern())),
    **{
        f"{name}, {'clipped' if clip else 'scaled'}": make_pipeline(
            MinMaxScaler((-1, 2), clip=clip), make()
        )
        for clip in (False, True)
        for name, make in {
            "svr": SVR,
            "matern": lambda: process(kernels.Matern()),
            "density": KernelDensity,
            "mixture": lambda: GaussianMixture(2, random_state=0),
            "network": lambda: MLPRegressor(hidden_layer_sizes=3, max_iter=5, random_state=0),
        }.items()
    },
}


def fitted(name, dtype=float):
    """The model, and its own values."""
    if name in SCIPY:
        return SCIPY[name], getattr(SCIPY[name], "pdf", SCIPY[name])
    model = ESTIMATORS[name].fit(X.astype(dtype), Y.astype(dtype))
    if hasattr(model, "score_samples"):
        return model, lambda x: np.exp(model.score_samples(x))
    return model, model.predict


@pytest.mark.parametrize(
    ("name", "dtype"),
    [
        *((name, float) for name in (*SCIPY, *ESTIMATORS)),
        *((name, "f") for name in ("sum", "svr", "ridge", "bayes diag", "matern, clipped")),
    ],
)
def test_values_are_the_librarys_own(name, dtype):
    model, own = fitted(name, dtype)
    points = np.vstack([X, np.random.default_rng(1).normal(0, 2, (30, 2))])
    ours, theirs = funtop.as_function(model, BOX)(*points.T), own(points).ravel()
    assert np.abs(ours - theirs).max() <= 1e-11 * np.abs(theirs).max()


@pytest.mark.parametrize(
    "name",
    [
        *("linear", "thin_plate_spline", "quintic", "multiquadric", "normal", "matern 0.5"),
        *("matern 2.5", "sum", "svr", "ridge poly", "bayes full", "matern, clipped"),
    ],
)
def test_diagrams_are_near_those_of_a_grid(name):
    """The grid has the data points, where some kernels have a cone."""
    model, own = fitted(name)
    epsilon = 1e-3 if "clipped" in name else 1e-6  # beyond a clip, whole lines are critical
    result = funtop.persistence(model, BOX, epsilon, max_boxes=20_000)
    axes = [np.union1d(np.linspace(*ends, 200), x) for ends, x in zip(BOX, X.T, strict=True)]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), -1)
    cubes = gudhi.CubicalComplex(vertices=own(grid.reshape(-1, 2)).reshape(grid.shape[:2]))
    cubes.compute_persistence()
    for degree in (0, 1):
        bars = cubes.persistence_intervals_in_dimension(degree).reshape(-1, 2)
        assert funtop.bottleneck(result.diagram[degree], bars) <= 2e-3


def test_a_clip_gives_the_domain_within_which_it_does_nothing():
    clipped, scaled = (fitted(f"matern, {kind}")[0] for kind in ("clipped", "scaled"))
    a, b = (funtop.persistence(model, epsilon=1e-6, max_boxes=5000) for model in (clipped, scaled))
    assert funtop.bottleneck(a, b) <= 2e-6


def test_hundreds_of_centres_need_few_boxes():
    """The weights add up to 50,000 times the function."""
    x = np.random.default_rng(0).uniform(-1, 1, (300, 2))
    model = GaussianProcessRegressor(4 * kernels.Matern(2, nu=2.5), optimizer=None)
    model.fit(x, np.sin(4 * x[:, 0]) * np.cos(3 * x[:, 1]) + x[:, 0] / 3)
    result = funtop.persistence(model, epsilon=1e-6, max_boxes=3000)
    lowest = result.locations(0)[:1, 0].mean(axis=-1)
    assert abs(model.predict(lowest)[0] - result.diagram[0][0, 0]) <= 2e-6


@pytest.mark.parametrize("fill", [np.nan, "extrapolate"])
@pytest.mark.parametrize("kind", ["linear", "slinear", "quadratic", "cubic", 5])
def test_an_interp1d(kind, fill):
    curve, x = interp1d(T, VALUES, kind, fill_value=fill), np.linspace(0, 5.5, 11001)
    assert np.abs(funtop.as_function(curve)(x) - curve(x)).max() < 1e-13
    cubes = gudhi.CubicalComplex(vertices=curve(x))
    cubes.compute_persistence()
    bars = funtop.persistence(curve, epsilon=1e-8).diagram[0]
    assert funtop.bottleneck(bars, cubes.persistence_intervals_in_dimension(0)) < 1e-6


class Mine(Covariance):
    def __init__(self):
        self._shape, self._allow_singular = (1, 1), False


@pytest.mark.parametrize(
    ("make", "message"),
    [
        *(
            (lambda kind=kind: interp1d(T, VALUES, kind), "step function")
            for kind in ("nearest", "nearest-up", "previous", "next", "zero")
        ),
        (lambda: interp1d([0, 1, 1, 2], [0, 0, 1, 1]), "repeat or fall"),
        (lambda: interp1d(T, VALUES, assume_sorted=True), "repeat or fall"),
        (lambda: interp1d(T, np.r_[np.nan, VALUES[1:]], "cubic"), "not finite"),
        (lambda: interp1d(T, VALUES.astype("f")), "single precision"),
        (lambda: interp1d(T, [VALUES, VALUES]), "more than one value"),
        (lambda: RBFInterpolator(X, Y, neighbors=5), "neighbors jumps"),
        (lambda: RBFInterpolator(X, X), "several or complex"),
        (lambda: RBFInterpolator(X, 1j * Y), "several or complex"),
        (lambda: multivariate_normal([0, 0], np.ones((2, 2)), allow_singular=True), "singular"),
        (lambda: multivariate_normal(cov=Mine()), "class Mine"),
        (lambda: process(kernels.Matern(nu=0.7)).fit(X, Y), "nu=0.7"),
        (lambda: process(kernels.Matern() * kernels.RBF()).fit(X, Y), r"Matern.* \* RBF"),
        (lambda: SVR(kernel="sigmoid").fit(X, Y), "'sigmoid'"),
        (lambda: SVR(epsilon=9).fit(X, Y), "no support vectors"),
        (lambda: SVR(), "not fitted"),
        (lambda: KernelRidge(kernel="poly", degree=1.5, coef0=9).fit(X, Y), "whole degree"),
        (lambda: KernelRidge(kernel=lambda a, b: a @ b).fit(X, Y), "function is not supported"),
        (lambda: KernelRidge().fit(X, X), "several targets"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(FuntopError, match=message):
        funtop.persistence(make(), epsilon=0.01)
