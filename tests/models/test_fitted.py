from fractions import Fraction

import gudhi
import numpy as np
import pandas
import pytest
from flint import arb, arb_mat, ctx, fmpq
from scipy.optimize import minimize_scalar
from scipy.stats import gaussian_kde
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.linear_model import Ridge
from sklearn.mixture import GaussianMixture
from sklearn.neighbors import KernelDensity
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import RobustScaler, StandardScaler
from support.separable import of_sum

import funtop
from funtop import FuntopError
from funtop.models.gaussians import periodised
from funtop.plugin import GaussianSum

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

RNG = np.random.default_rng(0)
LINE = np.r_[RNG.normal(-2, 0.4, 30), RNG.normal(0.5, 0.3, 20), RNG.normal(3, 0.5, 25)][:, None]
PLANE = RNG.normal(size=(60, 2)) * [1, 0.5] + RNG.choice([-2, 2], (60, 1)) * [1, 0.4]


def by_arb(f, point):
    """The value and the gradient."""

    def ball(number):
        return arb(fmpq(*Fraction(number).as_integer_ratio()))

    n, covariance = len(point), arb_mat([list(map(ball, row)) for row in f.covariance])
    u = [(ball(x) - ball(m)) / ball(s) for x, m, s in zip(point, f.shift, f.stretch, strict=True)]
    height = ball(f.scale) / (
        ((2 * arb.pi()) ** n * covariance.det()).sqrt() if f.is_density else 1
    )
    value, gradient, precision = ball(f.offset), [0] * n, covariance.inv()
    for centre, weight in zip(f.centres, f.weights, strict=True):
        offset = arb_mat([[a - ball(c)] for a, c in zip(u, centre, strict=True)])
        pull = precision * offset
        term = height * ball(weight) * (-(offset.transpose() * pull)[0, 0] / 2).exp()
        value += term
        gradient = [g - term * pull[i, 0] / ball(f.stretch[i]) for i, g in enumerate(gradient)]
    return [value, *gradient]


def count_escapes(seed, n):
    rng = np.random.default_rng(seed)
    root = np.eye(n) + rng.uniform(-0.3, 0.3, (n, n))
    f = GaussianSum(
        "xyz"[:n],
        rng.normal(size=(9, n)) * 10 / 3**n + rng.choice([0, 1e6]),
        rng.normal(size=9) * rng.choice([1e-9, 1, 1e9]),
        root @ root.T,
        is_density=seed % 2 == 0,
        scale=Fraction(-7, 3),
        offset=rng.choice([0, 0.1]),
        shift=[Fraction(each) / 3 for each in rng.normal(size=n)],
        stretch=rng.uniform(0.1, 9, n),
    )
    spread = rng.normal(size=(40, n)) * rng.choice([0, 1, 4, 12, 1e9], (40, 1))
    points = (f.centres[rng.integers(9, size=40)] + spread) * np.array(f.stretch, float) + np.array(
        f.shift, float
    )
    reach = rng.choice([0, 0, 1e-6, 0.1, 30], (40, 1)) * rng.integers(0, 2, (2, 40, n))
    box = points - reach[0], points + reach[1]
    low, high = f.bounds(*box, list(map(tuple, np.eye(n + 1, n, -1, int).tolist())))
    with ctx.workprec(200):
        truths = [by_arb(f, point) for point in points.tolist()]
    return sum(
        not (arb(a) <= v <= arb(b))
        for a, v, b in zip(low.flat, np.ravel(truths), high.flat, strict=True)
    )


@pytest.mark.parametrize(("seed", "n"), [*((seed, 1 + seed // 8) for seed in range(16)), (0, 3)])
def test_bounds_hold_the_values_and_slopes_of_arb(seed, n):
    assert count_escapes(seed, n) == 0


@pytest.mark.parametrize("n", [1, 2])
def test_an_early_cut_is_paid_for_in_the_bounds(monkeypatch, n):
    monkeypatch.setitem(periodised._REACH, n, 4.5)
    assert count_escapes(2, n) == 0
    monkeypatch.setattr(periodised._Periodised, "_real_form", funtop.FourierSeries._real_form)
    assert count_escapes(2, n) > 0


def values_of(model):
    if isinstance(model, gaussian_kde):
        return lambda x: model(x.T)
    is_density = isinstance(
        model[-1] if hasattr(model, "steps") else model, KernelDensity | GaussianMixture
    )
    return (lambda x: np.exp(model.score_samples(x))) if is_density else model.predict


def bars_of(samples):
    cubes = gudhi.CubicalComplex(vertices=samples)
    cubes.compute_persistence()
    return [cubes.persistence_intervals_in_dimension(k) for k in range(samples.ndim)]


def polished_bars(f, start, stop):
    x = np.linspace(start, stop, 2001)
    values = f(x[:, None])
    for k in np.flatnonzero(np.diff(np.sign(np.diff(values)))) + 1:
        sign = np.sign(values[k + 1] - values[k])
        best = minimize_scalar(
            lambda t, sign=sign: sign * f(np.array([[t]]))[0],
            bounds=x[[k - 1, k + 1]],
            options={"xatol": 1e-12},
        )
        values[k] = sign * best.fun
    return bars_of(values)[0]


def models(x):
    y, weights = np.sin(2 * x[:, 0]) + x[:, -1] / 5 + 3, 1 + np.arange(len(x)) % 3
    kernel = 2.5 * kernels.RBF([0.7, 1.1][: x.shape[1]]) + kernels.WhiteKernel(0.1) + 0.3
    process = GaussianProcessRegressor(kernel, optimizer=None, normalize_y=True)
    settings = {"solver": "lbfgs", "max_iter": 60, "random_state": 0}
    yield gaussian_kde(x.T, 0.25, weights)
    yield KernelDensity(bandwidth=0.4).fit(x, sample_weight=weights)
    yield make_pipeline(StandardScaler(), KernelDensity(bandwidth="scott")).fit(x)
    yield make_pipeline(StandardScaler(), process).fit(x, y)
    for kind in ("full", "tied", "diag", "spherical"):
        mixture = GaussianMixture(3, covariance_type=kind, random_state=0)
        yield make_pipeline(StandardScaler(with_mean=kind != "tied"), mixture).fit(x)
    for activation in ("tanh", "relu", "logistic"):
        network = MLPRegressor(hidden_layer_sizes=(8, 4), activation=activation, **settings)
        yield make_pipeline(StandardScaler(), network).fit(x, y)


def test_in_one_variable_each_model_has_the_bars_of_its_polished_extrema():
    for model in models(LINE):
        result = funtop.persistence(model, (-3, 4), 1e-8)
        truth = polished_bars(values_of(model), -3, 4)
        assert funtop.bottleneck(result.diagram[0], truth) <= result.error + 1e-7, model


def test_in_two_variables_each_model_is_near_a_grid():
    grid = np.mgrid[-3:3:200j, -2:2:200j].reshape(2, -1).T
    for model in models(PLANE):
        result = funtop.persistence(model, [(-3, 3), (-2, 2)], 1e-5)
        samples = values_of(model)(grid).reshape(200, 200)
        coarseness = sum(np.abs(np.diff(samples, 2, axis)).max() for axis in (0, 1))
        for degree, bars in enumerate(bars_of(samples)):
            assert funtop.bottleneck(result.diagram[degree], bars) <= 1e-5 + coarseness, model


@pytest.mark.parametrize("n", [2, 3])
def test_a_product_of_densities_follows_the_kunneth_formula(n):
    """On a lattice of points the density is a product, so its logarithm is a sum."""
    axes = [[-1, 0.9, 1.2], [-0.8, -0.7, 1.1], [-1, 1, 1.3]][:n]
    lattice = np.stack(np.meshgrid(*axes), -1).reshape(-1, n)
    result = funtop.persistence(
        KernelDensity(bandwidth=0.7).fit(lattice), [(-1.5, 1.6)] * n, 1e-6, superlevel=True
    )
    factors = [KernelDensity(bandwidth=0.7).fit(np.c_[axis]) for axis in axes]
    truth = of_sum(*(polished_bars(lambda x, f=f: -f.score_samples(x), -1.5, 1.6) for f in factors))
    for degree, bars in enumerate(truth):
        bars = np.where(np.isinf(bars), np.inf, -np.exp(-bars))
        assert funtop.bottleneck(-result.diagram[degree], bars) <= result.error + 1e-10


def test_each_density_brings_a_domain_also_to_a_batch(tmp_path):
    chosen = list(models(LINE))[:5]
    alone = [funtop.persistence(model, epsilon=1e-4) for model in chosen]
    for result in alone:
        ((start, stop),) = result.settings["domain"].values()
        assert start <= LINE.min() + 1e-9 and LINE.max() - 1e-9 <= stop
    for _ in range(2):
        assert funtop.persistence_many(chosen, epsilon=1e-4, workers=2, folder=tmp_path) == alone


def test_the_names_of_features_are_kept_in_order():
    model = KernelDensity().fit(pandas.DataFrame(PLANE, columns=["age", "mass"]))
    assert funtop.persistence(model, epsilon=0.01).function.variables == ("age", "mass")
    with pytest.raises(FuntopError, match="in its order"):
        funtop.persistence(model, {"mass": (0, 1), "age": (0, 1)}, 0.01)


def test_a_density_too_narrow_for_a_series_is_bounded_by_its_terms():
    points, width = PLANE[:5], 1e-4
    result = funtop.persistence(
        KernelDensity(bandwidth=width).fit(points), epsilon=1.0, superlevel=True
    )
    peak = 1 / (5 * 2 * np.pi * width**2)
    truth = [[peak, 0]] * 4 + [[peak, -np.inf]]
    assert funtop.bottleneck(-result.diagram[0], -np.array(truth)) <= result.error + 1e-6


def process(kernel):
    return GaussianProcessRegressor(kernel, optimizer=None, alpha=0.1).fit(PLANE, PLANE[:, 0])


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: KernelDensity(kernel="tophat").fit(PLANE), "kernel='tophat'"),
        (lambda: KernelDensity(metric="manhattan").fit(PLANE), "metric='manhattan'"),
        (lambda: KernelDensity(), "not fitted"),
        (lambda: process(kernels.RBF() ** 2), "sum of RBF"),
        (lambda: Ridge().fit(PLANE, PLANE[:, 0]), "Ridge is not supported"),
        (lambda: make_pipeline(RobustScaler(), KernelDensity()).fit(PLANE), "RobustScaler"),
        (lambda: MLPRegressor(max_iter=1).fit(PLANE, PLANE), "several outputs"),
        (lambda: gaussian_kde(RNG.normal(size=(4, 30))), "3 variables, not 4"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(FuntopError, match=message):
        funtop.persistence(make(), epsilon=0.01)
