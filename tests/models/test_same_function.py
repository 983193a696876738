"""A certificate is about the function that the object computes, or there is none."""

import copy
import inspect
from functools import partial

import numpy as np
import pytest
from scipy import interpolate
from scipy.stats import gaussian_kde, multivariate_normal
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
from sklearn.kernel_ridge import KernelRidge
from sklearn.mixture import BayesianGaussianMixture, GaussianMixture
from sklearn.neighbors import KernelDensity
from sklearn.neural_network import MLPRegressor
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVR

import funtop
from funtop import FuntopError
from funtop.pipeline.reading import read_function
from funtop.plugin import GaussianSum

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

RNG = np.random.default_rng(0)
X, Y = np.arange(6.0), np.array([0, 2, 1, 3, -1, 1.5])
GRID = np.outer(Y, Y)
PLANE = RNG.normal(size=(60, 2)) @ [[1, 0.3], [0, 0.5]] + RNG.choice([1, 4], (60, 1))
POINTS = RNG.uniform(0, 5, (12, 2))


def at_points(model):
    if isinstance(model, gaussian_kde):
        return model(POINTS.T)
    if hasattr(model, "score_samples"):
        return np.exp(model.score_samples(POINTS.copy()))
    return model.predict(POINTS.copy())


def assert_same_function(model):
    function, theirs = read_function(model, [(0, 5)] * 2)[0], at_points(model)
    if isinstance(function, GaussianSum):
        ours = function(POINTS)
    else:
        ours = [funtop.enclose(function, {"x": (x, x), "y": (y, y)})[0] for x, y in POINTS]
    assert np.abs(ours - theirs).max() <= 1e-12 * np.abs(theirs).max()


def curve(spline):
    return spline, lambda f: f(X), [(0, 5)]


def surface(model, call=at_points):
    return model, call, [(0, 5)] * 2


OBJECTS = {
    "pieces": lambda: curve(interpolate.CubicSpline(X, Y)),
    "B-spline": lambda: curve(interpolate.make_interp_spline(X, Y)),
    "FITPACK": lambda: curve(interpolate.UnivariateSpline(X, Y, s=0)),
    "rectangle": lambda: surface(interpolate.RectBivariateSpline(X, X, GRID), lambda f: f.ev(1, 2)),
    "tensor": lambda: surface(
        interpolate.NdBSpline((np.r_[0, X, 5],) * 2, GRID, 1), lambda f: f(POINTS)
    ),
    "grid": lambda: surface(
        interpolate.RegularGridInterpolator((X, X), GRID.astype("f"), bounds_error=False),
        lambda f: f(POINTS),
    ),
    "kde": lambda: surface(gaussian_kde(PLANE.T), lambda f: (f([1, 2]), f.pdf([1, 2]))),
    "tree": lambda: surface(KernelDensity().fit(PLANE)),
    "mixture": lambda: surface(GaussianMixture(random_state=0).fit(PLANE)),
    "process": lambda: surface(GaussianProcessRegressor(optimizer=None).fit(GRID[:, :2], Y)),
    "network": lambda: surface(
        MLPRegressor(hidden_layer_sizes=2, max_iter=1, random_state=0).fit(PLANE, PLANE[:, 0])
    ),
    "interp1d": lambda: curve(interpolate.interp1d(X, Y, "cubic")),
    "radial": lambda: surface(
        interpolate.RBFInterpolator(GRID[:, :2] + X[:, None] ** [1, 2], Y), lambda f: f(POINTS)
    ),
    "normal": lambda: surface(multivariate_normal([1, 2]), lambda f: f.pdf(POINTS)),
    "bayesian": lambda: surface(BayesianGaussianMixture(random_state=0).fit(PLANE)),
    "vectors": lambda: surface(SVR().fit(PLANE, PLANE[:, 0])),
    "ridge": lambda: surface(KernelRidge().fit(PLANE, PLANE[:, 0])),
    "pipeline": lambda: surface(make_pipeline(StandardScaler(), KernelDensity()).fit(PLANE)),
}
ONLY_CHECKS = ("__sklearn", "_check", "_validate", "_get_tags", "_more_tags")


def overriding(model, name, calls):
    """A copy whose class records the calls of one method, and changes no value."""

    def method(self, *arguments, **options):
        calls.append(name)
        return getattr(super(subclass, self), name)(*arguments, **options)

    subclass, twin = type("Mine", (type(model),), {name: method}), copy.copy(model)
    twin.__class__ = subclass
    return twin


@pytest.mark.parametrize("kind", OBJECTS)
def test_each_method_that_the_library_evaluates_through_must_be_its_own(kind):
    model, call, domain = OBJECTS[kind]()
    methods = inspect.getmembers(type(model), inspect.isfunction)
    used = []
    for name in (name for name, _ in methods if not name.startswith(ONLY_CHECKS)):
        if name == "__call__" or not name.startswith("__"):
            call(twin := overriding(model, name, calls := []))
            used += calls
            if calls:
                with pytest.raises(FuntopError, match=rf"Mine overrides \w+\.{name},"):
                    funtop.enclose(twin, domain)
    assert used
    assert funtop.enclose(overriding(model, "__init__", []), domain) == funtop.enclose(
        model, domain
    )


def test_a_subclass_may_choose_its_bandwidth():
    class Narrow(gaussian_kde):
        def covariance_factor(self):
            return 0.2

    assert_same_function(Narrow(PLANE.T))


def test_an_attribute_of_the_instance_or_a_step_overrides_too():
    model = make_pipeline(StandardScaler(), KernelDensity()).fit(PLANE)
    for place, name in [(0, "transform"), (1, "score_samples")]:
        changed = copy.deepcopy(model)
        setattr(changed[place], name, partial(getattr(model[place], name)))
        with pytest.raises(FuntopError, match=rf"overrides \w+\.{name}"):
            funtop.enclose(changed)


@pytest.mark.parametrize(
    "function",
    [
        funtop.Spline.from_samples(Y),
        funtop.CosineSeries(Y),
        funtop.FourierSeries(Y),
        GaussianSum.density(Y, 1),
    ],
)
def test_funtops_own_kinds_may_not_override_their_call(function):
    for entry in (funtop.enclose, funtop.critical_points, partial(funtop.persistence, epsilon=1)):
        with pytest.raises(FuntopError, match=r"overrides \w+\.__call__"):
            entry(overriding(function, "__call__", []))
    assert funtop.enclose(overriding(function, "as_read", [])) == funtop.enclose(function)


def test_a_kernel_is_not_known_by_its_name():
    class RBF(kernels.RBF):
        pass

    with pytest.raises(FuntopError, match=r"test_same_function\.RBF is not supported"):
        funtop.enclose(GaussianProcessRegressor(RBF(), optimizer=None).fit(GRID[:, :2], Y))


def test_a_bandwidth_in_single_precision():
    kde = gaussian_kde([-1.0, 1.0], np.float32(0.3))
    result = funtop.persistence(kde, (-1, 0), 1e-10, superlevel=True)
    assert abs(result.diagram[0][0, 0] - kde(np.linspace(-1, -0.9999, 2001)).max()) <= 1e-10
    assert_same_function(gaussian_kde(PLANE.T.astype("f"), np.float32(0.3)))


def test_a_density_is_read_from_its_factor():
    kde = gaussian_kde(PLANE.T)
    kde.covariance = kde.covariance * (1 + 1e-7)
    kde.cho_cov[0, 1] = 5  # never read
    kde.cho_cov[1, 1] *= -1
    assert_same_function(kde)


@pytest.mark.parametrize("kind", ["full", "tied", "diag", "spherical"])
def test_a_mixture_in_single_precision(kind):
    model = GaussianMixture(2, covariance_type=kind, random_state=0).fit(PLANE.astype("f"))
    assert_same_function(model)


def test_other_models_in_single_precision():
    x, y = PLANE[:20].astype("f"), PLANE[:20, 0].astype("f")
    first, second = (kernels.ConstantKernel(np.float32(c)) for c in (0.3, 0.7))
    kernel = first * second * kernels.RBF(np.float32(0.3)) + (first + second)
    process = GaussianProcessRegressor(kernel, alpha=0.1, optimizer=None, normalize_y=True)
    network = MLPRegressor(hidden_layer_sizes=3, max_iter=2, random_state=0)
    for model in (process, network, KernelDensity(bandwidth=np.float32(0.3))):
        assert_same_function(copy.deepcopy(model).fit(x, y))
        assert_same_function(make_pipeline(StandardScaler(copy=False), model).fit(x.copy(), y))


def test_what_is_set_after_a_fit_counts_as_it_does_for_the_model():
    assert_same_function(KernelDensity().fit(PLANE).set_params(metric="manhattan", bandwidth=9))
    assert_same_function(KernelDensity(metric="l2").fit(PLANE))
    assert_same_function(OBJECTS["network"]()[0].set_params(activation="tanh"))
    assert_same_function(OBJECTS["process"]()[0].set_params(kernel=kernels.Matern()))
    assert_same_function(OBJECTS["pipeline"]()[0].set_params(standardscaler__with_mean=False))


def test_idle_steps_and_inner_pipelines():
    steps = [("idle", "passthrough"), ("inner", make_pipeline(StandardScaler()))]
    assert_same_function(Pipeline([*steps, ("model", KernelDensity())]).fit(PLANE))


def changed(model, **attributes):
    for name, value in attributes.items():
        setattr(model, name, value)
    return model


def unscaled():
    return make_pipeline(StandardScaler(with_std=False), KernelDensity()).fit(PLANE)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (
            lambda: changed(KernelDensity(metric="chebyshev").fit(PLANE), metric="euclidean"),
            "fitted tree",
        ),
        (lambda: changed(KernelDensity().fit(PLANE), rtol=1e-9), "rtol=1e-09"),
        (lambda: changed(OBJECTS["mixture"]()[0], covariance_type="tied"), "not fitted with"),
        (lambda: changed(OBJECTS["network"]()[0], n_layers_=2), "layers"),
        (lambda: changed(OBJECTS["grid"]()[0], method="cubic"), "changed after it was made"),
        (lambda: changed(OBJECTS["kde"]()[0], covariance=None), "cannot evaluate itself"),
        (lambda: unscaled().set_params(standardscaler__with_std=True), "other options"),
    ],
)
def test_changes_that_are_refused(make, message):
    with pytest.raises(FuntopError, match=message):
        funtop.enclose(make(), [(0, 5)] * 2)


@pytest.mark.parametrize(
    "spline",
    [
        interpolate.CubicSpline(X, Y, extrapolate="periodic"),
        changed(interpolate.make_interp_spline(X, Y), extrapolate="periodic"),
        interpolate.PPoly([[1, 0], [0, 5 + 1e-9]], [0, 5, 5]),
        interpolate.BSpline([0, 0, 5, 5, 5], [1, 2, 3], 1),
        interpolate.NdBSpline(([0, 0, 5, 5, 5],) * 2, GRID[1:4, 1:4], 1),
    ],
)
def test_a_jump_at_the_very_end_is_refused_if_the_domain_has_it(spline):
    n = np.size(getattr(spline, "k", 1))
    assert abs(spline([5] * n) - spline([5 - 1e-12] * n)) > 1e-10
    with pytest.raises(FuntopError, match=r"jump.*end the domain before it"):
        funtop.enclose(spline)
    lower, upper = funtop.enclose(spline, [(0, 4.5)] * n)
    assert lower <= spline([4] * n) <= upper


@pytest.mark.parametrize("shift", [0, -2 * np.pi, 0.1, 1e6])
def test_ends_that_meet_are_no_jump(shift):
    t = np.linspace(0, 2 * np.pi, 300)
    for values in (np.sin(t), np.exp(-9 * (t - 3) ** 2)):
        for make in (interpolate.CubicSpline, interpolate.make_interp_spline):
            lower, upper = funtop.enclose(make(t + shift, values, bc_type="periodic"))
            assert lower <= values.min() and values.max() <= upper


def test_the_probes_catch_a_library_that_was_patched(monkeypatch):
    call = interpolate.BSpline.__call__
    monkeypatch.setattr(interpolate.BSpline, "__call__", lambda self, x: 2 * call(self, x))
    with pytest.raises(FuntopError, match="stored parameters give"):
        funtop.enclose(interpolate.make_interp_spline(X, Y))
