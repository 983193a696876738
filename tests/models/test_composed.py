"""Data within formulas, against SciPy's own values, closed forms and the Künneth formula."""

import json
from concurrent.futures import ThreadPoolExecutor
from math import exp, inf, pi, sqrt
from pathlib import Path

import gudhi
import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy import interpolate, ndimage, optimize, special
from scipy.stats import gaussian_kde
from sklearn.neighbors import KernelDensity
from support import known
from support.command import run
from support.grids import gudhi_diagram
from support.separable import of_sum

import funtop
from funtop import FuntopError, Spline, as_function
from funtop.pipeline.verifying import checks
from funtop.plugin import Function, GaussianSum, IntervalEnclosure, Primitive, RangeEnclosure
from funtop.runtime.exclusion import turn

SAMPLE = Path(__file__).parents[1] / "data" / "format-3" / "composed.json"
SQUARE, DISC = [(-1, 1)] * 2, "x^2 + y^2 <= 1"
T = np.linspace(-1, 1, 9)
Y, Z = np.random.default_rng(0).normal(size=(2, 9))
SADDLE = Spline.from_samples(T[:, None] ** 2 - T**2, SQUARE)  # a cubic spline reproduces it
TWO_BELLS = GaussianSum("xy", [[-3, 0], [3, 0]], [1, 2], np.eye(2) / 8)


def bars_of_curve(curve, start, stop):
    """The elder rule on the ends, and on the extrema of a grid after polishing."""
    x = np.linspace(start, stop, 2001)
    values = curve(x)
    for k in np.flatnonzero(np.diff(np.sign(np.diff(values)))) + 1:
        sign, ends = np.sign(values[k + 1] - values[k]), x[[k - 1, k + 1]]
        best = optimize.minimize_scalar(
            lambda t, sign=sign: sign * curve(t), bounds=ends, options={"xatol": 1e-12}
        )
        values[k] = sign * best.fun
    cubes = gudhi.CubicalComplex(vertices=values)
    cubes.compute_persistence()
    return cubes.persistence_intervals_in_dimension(0)


def assert_near(result, truth, slack=1e-10):
    assert known.distance(result.diagram, truth) <= result.error + slack


@pytest.mark.parametrize("reach", [2, 40])
def test_the_free_energy_of_10000_points_follows_the_kunneth_formula(reach):
    """On a lattice the density is a product. At 40 it is below exp(-20000)."""
    rng, width = np.random.default_rng(0), 0.25
    axes = rng.normal(0, 0.2, (2, 100)) + rng.choice([-1, 1], (2, 100))
    density = as_function(
        KernelDensity(bandwidth=width).fit(np.stack(np.meshgrid(*axes), -1).reshape(-1, 2))
    )
    result = funtop.persistence(-np.log(density), [(-reach, reach)] * 2, 1e-6)

    def bars(centres):
        def energy(x):
            exponents = -((np.subtract.outer(x, centres) / width) ** 2) / 2
            return np.log(100 * width * sqrt(2 * pi)) - special.logsumexp(exponents, axis=-1)

        return bars_of_curve(energy, -reach, reach)

    assert_near(result, of_sum(*map(bars, axes)))
    assert [len(result.proven(k)) for k in (0, 1)] == [4, 1] and result.assumptions == ()


def test_the_free_energy_of_correlated_points_has_scipys_extremes():
    rng, centres = np.random.default_rng(0), [(-1, 0), (1, 0.5)]
    kde = gaussian_kde((rng.normal(0, 0.3, (10_000, 2)) + rng.choice(centres, 10_000)).T)
    f = as_function(kde)
    result = funtop.persistence(lambda x, y: -2.5 * np.log(f(x, y)), [(-9, 9)] * 2, 1e-6)
    floors = [optimize.minimize(lambda p: -2.5 * kde.logpdf(p)[0], c).fun for c in centres]
    assert np.sort(result.bars(0)[:, 0])[:2] == pytest.approx(sorted(floors), abs=1.1e-6)
    peak = funtop.persistence(-np.log(f), [(-9, 9)] * 2, 1e-6, superlevel=True).bars(0)[:, 0].max()
    assert peak == pytest.approx(-kde.logpdf([[9, -9], [-9, 9]]).min(), abs=1.1e-6) and peak > 9000


@pytest.mark.parametrize("enclosure", [None, "centered", "interval:unfold=true"])
def test_a_spline_minus_a_plane_follows_the_kunneth_formula(enclosure):
    surface = as_function(interpolate.RectBivariateSpline(T, T, Y[:, None] + Z))
    result = funtop.persistence(
        surface - as_function("2x - 3y", SQUARE), epsilon=1e-6, enclosure=enclosure
    )
    curves = interpolate.CubicSpline(T, Y - 2 * T), interpolate.CubicSpline(T, Z + 3 * T)
    assert_near(result, of_sum(*(bars_of_curve(curve, -1, 1) for curve in curves)))
    assert len(result.proven(1)) > 1


@pytest.mark.parametrize("domain", [None, [(-1.5, 1.3)] * 2])
def test_a_saddle_on_a_disc(domain):
    """The knots need to cover only the region."""
    result = funtop.persistence(SADDLE, domain, 1e-7, where="x^2 + y^2 <= 0.81")
    assert_near(result, [[[-0.81, inf], [-0.81, 0]]])


def test_a_rough_spline_on_a_disc_is_near_a_grid():
    surface = interpolate.RectBivariateSpline(T, T, np.random.default_rng(1).normal(size=(9, 9)))
    result, x = funtop.persistence(surface, epsilon=1e-5, where=DISC), np.linspace(-1, 1, 600)
    samples = np.where(x[:, None] ** 2 + x**2 <= 1, surface(x, x), inf)
    assert_near(result, gudhi_diagram(samples), 0.06)
    assert np.sort(np.diff(result.proven(0)).ravel())[-6] > 0.5


def test_the_ranks_of_a_density_and_a_distance_count_the_components_on_a_grid():
    rng = np.random.default_rng(0)
    kde = gaussian_kde((rng.normal(0, 0.2, (90, 2)) + [(-1, 0), (1.5, 1.5), (0, -1.5)] * 30).T, 0.3)
    box, grid = [(-2.5, 2.5)] * 2, np.mgrid[-2.5:2.5:200j, -2.5:2.5:200j]
    invariant = funtop.rank_invariant([-as_function(kde), "hypot(x + 1, y)/10"], box, 0.004)
    values = np.stack([-kde(grid.reshape(2, -1)), np.hypot(grid[0] + 1, grid[1]).ravel() / 10], 1)
    found = []
    for u, v in [
        ((-0.2, 0.1), (-0.15, 0.3)),
        ((-0.2, 0.2), (-0.15, 0.3)),
        ((-0.2, 0.3), (-0.15, 0.4)),
        ((-0.2, 0.3), (0.02, 0.4)),
        ((-0.9, 0.3), (0, 0.4)),
    ]:
        small, large = ((values <= level).all(axis=1).reshape(200, 200) for level in (u, v))
        found.append(len(np.unique(ndimage.label(large)[0][small])))
        assert invariant.bounds(0, u, v) == (found[-1], found[-1])
    assert found == [1, 2, 3, 1, 0]


@pytest.mark.parametrize(
    "where",
    [
        lambda x, y: TWO_BELLS(x, y) >= exp(-1),
        exp(-1) <= TWO_BELLS,
        np.float64(-1) <= np.log(TWO_BELLS),
    ],
)
@pytest.mark.parametrize("domain", [{"x": (-5, 5), "y": (-2, 2)}, {"y": (-2, 2), "x": (-5, 5)}])
def test_data_in_a_condition(where, domain):
    result = funtop.persistence("x", domain, 1e-6, where=where)
    assert_near(result, [[[-3.5, inf], [3 - sqrt(1 + np.log(2)) / 2, inf]]])


def test_a_window_clips_the_pole_of_a_spline_in_a_divisor():
    line = Spline.from_samples(T, [(-1, 1)], degree=1)
    with pytest.raises(FuntopError, match="window"):
        funtop.persistence(1 / line**2, epsilon=1e-6)
    result = funtop.persistence(1 / line**2 + line, epsilon=1e-6, window=(None, 9))
    assert_near(result, [[[0, inf], [2, 9]]])


def test_critical_points_of_a_composed_function():
    """x² - y² + x + y, where the region leaves the walls out, and then the saddle too."""
    tilted = SADDLE + as_function("x + y", SQUARE)
    points = funtop.critical_points(np.exp(tilted), where=[SADDLE <= 0.5, SADDLE >= -0.5])
    assert points.index.tolist() == [1] and points.places == pytest.approx(np.array([[-0.5, 0.5]]))
    assert points.values[0] == pytest.approx([1, 1])
    assert not len(funtop.critical_points(tilted, where=SADDLE >= 0.1))


def test_the_modes_of_a_density_with_a_far_point():
    model = KernelDensity(bandwidth=1).fit([[0], [1], [100]])
    points = funtop.critical_points(model, superlevel=True, window=(1e-6, None))
    assert sorted(points.places.ravel()) == pytest.approx([0.5, 100], abs=1e-9)
    heights = np.array([1, 2 * exp(-1 / 8)]) / (3 * sqrt(2 * pi))
    assert np.sort(points.values[:, 0]) == pytest.approx(heights, abs=1e-12)
    valley = funtop.critical_points(np.log(as_function(model)), superlevel=True)
    assert sorted(valley.places.ravel()) == pytest.approx([0.5, 50.5, 100], abs=1e-9)


def test_a_table_of_one_variable_serves_in_a_formula_of_six():
    """A well of depth 1 at 0.3 in each of six independent combinations."""
    well = as_function(interpolate.CubicSpline(3 * T, (3 * T - 0.3) ** 2 - 1))
    points = funtop.critical_points(
        lambda x: well(x[0]) + well(x[1:] - x[:-1] / 2).sum(), [(-0.4, 1)] * 6
    )
    assert points.places == pytest.approx(0.6 * (1 - 0.5 ** np.arange(1, 7))[None])
    assert points.index.tolist() == [0] and points.values[0] == pytest.approx([-6, -6])


def test_interp_traces_and_is_level_beyond_its_table():
    result = funtop.persistence(lambda x: np.interp(x**3, T, Y), (-2, 2), 1e-9)
    cubes = gudhi.CubicalComplex(vertices=Y)
    cubes.compute_persistence()
    assert_near(result, [cubes.persistence_intervals_in_dimension(0)])


def composed():
    density = GaussianSum.density([[0, 0.5], [0.25, -0.5]], 0.5)
    waves = funtop.CosineSeries([[0, 1], [0.5, 0]], SQUARE)
    return funtop.persistence(SADDLE * waves - np.log(density), SQUARE, 1e-4, where=SADDLE <= 0.5)


def test_a_composed_function_is_saved_whole(tmp_path):
    result, path, points = composed(), tmp_path / "r.json", np.c_[T, T[::-1] / 2]
    funtop.save(result, path)
    assert funtop.load(path) == result and json.loads(path.read_text())["version"] == 3
    sample = funtop.load(SAMPLE)
    assert as_function(sample.function)(points) == pytest.approx(
        as_function(result.function)(points)
    )
    again = funtop.persistence(sample.function, **sample.settings)
    for each in (result, again):
        assert known.distance(sample.diagram, each.diagram) <= 2e-4


def test_a_batch_sends_composed_functions_to_workers(tmp_path):
    functions = [SADDLE + 1, 2 * SADDLE, "airy(x) + y"]
    results = funtop.persistence_many(functions, SQUARE, 1e-6, workers=2, folder=tmp_path)
    assert_near(results[0], [[[0, inf], [0, 1]]])
    assert_near(results[1], [[[-2, inf], [-2, 0]]])
    assert results[2].bars(0)[0, 0] == pytest.approx(special.airy(1)[0] - 1, abs=1e-6)
    assert funtop.persistence_many(functions, SQUARE, 1e-6, workers=1, folder=tmp_path) == results
    functions[0] = Spline.from_samples(np.zeros((9, 9)), SQUARE) + 1
    changed = funtop.persistence_many(functions, SQUARE, 1e-6, workers=1, folder=tmp_path)
    assert_near(changed[0], [[[1, inf]]])


@pytest.fixture
def verify(tmp_path, monkeypatch):
    """The exit code, and the checks by name."""
    monkeypatch.setattr(checks, "_CELLS", 2**12)
    monkeypatch.setattr(checks, "_CELLS_BY_ARB", 2**6)
    monkeypatch.setattr(checks, "_SECONDS_FOR_DATA", 1e4)

    def verify(result):
        funtop.save(result, tmp_path / "r.json")
        outcome = run(f"verify {tmp_path / 'r.json'} --json")
        return outcome.exit_code, {c["name"]: c for c in json.loads(outcome.stdout)["checks"]}

    return verify


@pytest.mark.parametrize(
    ("f", "domain", "where", "arithmetic"),
    [
        (-np.log(GaussianSum.density([0, 1], 0.3)), (-50, 50), None, "by flint"),
        (-np.log(GaussianSum.density([0, 1], 0.3)), (12, 14), "x >= 13", "by flint"),
        (Spline.from_samples(np.outer(Y, Z)), None, None, "by interval:unfold=true"),
        ("airy(x)", (-1.5, 0), None, "same bounds of airy"),
    ],
)
def test_verify_unfolds_data_in_an_arithmetic_that_it_can_afford(
    f, domain, where, arithmetic, verify
):
    code, found = verify(funtop.persistence(f, domain, 1e-5, where=where))
    assert code == 0 and arithmetic in found["again"]["note"] and found["again"]["error"] <= 1e-5
    assert not where or found["extremum"]["error"] < 1e-3


def test_verify_says_when_it_gave_up_on_the_saved_error(verify, monkeypatch):
    monkeypatch.setattr(checks, "_SECONDS_FOR_DATA", 1e-9)
    code, found = verify(funtop.persistence(SADDLE, epsilon=1e-9))
    assert code == 0 and "NOT to the saved" in found["again"]["note"]
    assert found["again"]["error"] > 1e-3 and found["definition"]["error"] < 1e-12


def test_the_definition_exposes_wrong_bounds_that_threshold_shares(verify, monkeypatch):
    bounds = Spline.bounds
    monkeypatch.setattr(checks, "_SECONDS_FOR_DATA", 1e-9)

    def shifted(spline, lower, upper, orders):
        return np.add(bounds(spline, lower, upper, orders), [1e-9 * (not any(o)) for o in orders])

    monkeypatch.setattr(Spline, "bounds", shifted)
    code, found = verify(funtop.persistence(SADDLE, epsilon=1e-4))
    assert code == 1 and found["threshold"]["agree"] and found["definition"]["agree"] is False


def test_verify_takes_the_critical_points_of_data(verify):
    code, found = verify(
        funtop.critical_points(np.log(GaussianSum.density([0, 1, 99], 0.3)), superlevel=True)
    )
    assert code == 0 and found["definition"]["agree"] and "of 5 points" in found["points"]["note"]


def test_a_graph_shows_the_logarithm_of_a_density_past_its_underflow():
    result = funtop.persistence(-np.log(GaussianSum.density(np.zeros(99), 1)), (-50, 50), 1e-3)
    lines = funtop.plot.graph(result, ax=Figure().subplots()).lines
    curves = [line.get_xydata().T for line in lines]
    assert any(y == pytest.approx(x**2 / 2 + np.log(2 * pi) / 2) for x, y in curves if len(x) > 99)


def test_a_subclass_is_saved_only_if_it_is_the_same_function(tmp_path):
    class Named(funtop.CosineSeries):
        label = "waves"

    class Lifted(Named):
        def bounds(self, lower, upper, orders):
            low, high = super().bounds(lower, upper, orders)
            return low - 1e-9, high + 1e-9

    for kind, expected in ((Named, funtop.CosineSeries), (Lifted, type(None))):
        funtop.save(funtop.persistence(kind([0, 1]), epsilon=0.1), tmp_path / "r.json")
        assert type(funtop.load(tmp_path / "r.json").function) is expected


class Doubled(Spline):
    def __call__(self, *points):
        return 2 * super().__call__(*points)


SINE = funtop.FourierSeries([0, -1j, 0], [(0, 1)])


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: funtop.persistence(lambda x: SADDLE(x, 2 * x), (0, 1), 0.1), r"x = (0\.[5-9]|1)"),
        (lambda: funtop.persistence(lambda x: SADDLE(x, 2 * x), (0, 1), 0.1), "not extrapolated"),
        (lambda: funtop.enclose(lambda x: interpolate.CubicSpline(T, Y)(x), (0, 1)), "as_function"),
        (lambda: funtop.enclose(lambda x: gaussian_kde(Y)(x), (0, 1)), "as_function"),
        (lambda: SADDLE - interpolate.CubicSpline(T, Y), "as_function"),
        (lambda: SADDLE + as_function("a", {"a": (0, 1)}), "same names"),
        (lambda: SADDLE(0.5, 0.5, 0.5), "takes x, y"),
        (lambda: 0 <= SADDLE <= 0.5, "give a list"),
        (lambda: max(SADDLE, TWO_BELLS), "np.maximum"),
        (lambda: as_function(["x", "-x"], [(0, 1)]) <= 0, "one value"),
        (lambda: Doubled.from_samples(Y) + 1, "overrides __call__"),
        (lambda: funtop.persistence("airy(x)", (0, 20), 0.1), r"lives on \[-16, 16\]"),
    ],
)
def test_refusals(attempt, message):
    with pytest.raises(FuntopError, match=message):
        attempt()


def test_pieces_of_a_periodic_series_are_not_taken_to_be_periodic():
    """The switch sin(2πx) changes its sign at the seam, where only one piece vanishes."""
    bump = funtop.FourierSeries([1, 1, 0], [(0, 1)])
    assert as_function(SINE * bump).as_graph().has_period(0, (0, 1))
    pieces = as_function(lambda x: np.where(SINE(x) > 0, bump(x), 0), [(0, 1)]).as_graph()
    assert not pieces.has_period(0, (0, 1))


class Parabolas(Function):
    """As a released plugin would bring it: with an enclosure that has no slopes."""

    variables, n_components, formulas = ("x",), 2, as_function(["x^2", "1 - x^2"], [(-1, 1)])


class OfParabolas(RangeEnclosure):
    def ranges(self, function, lower, upper):
        return IntervalEnclosure().ranges(function.formulas.as_graph(), lower, upper)


def test_a_function_with_its_own_enclosure_needs_no_slopes():
    invariant = funtop.rank_invariant(
        Parabolas(), [(-1, 1)], 0.01, enclosure=OfParabolas(), periodic=True
    )
    assert invariant.bounds(0, (0.7, 0.7), (0.8, 0.8)) == (2, 2)


def test_a_primitive_that_is_not_thread_safe_takes_turns_in_each_method():
    class Watched(Primitive):
        variables = ("x",)

        def bounds(self, *_):
            with ThreadPoolExecutor(1) as other:
                return other.submit(lambda: turn().acquire(blocking=False)).result()

        values = status = definition = bounds

    assert not any(getattr(Watched(), m)() for m in ("bounds", "values", "status", "definition"))
