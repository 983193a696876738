import math
import pickle
from decimal import Decimal
from functools import reduce

import flint
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import known
from support.grids import gudhi_diagram
from support.parts import names

import funtop
from funtop import CosineSeries, FourierSeries, FuntopError, testing
from funtop.plugin import IntervalEnclosure
from funtop.testing import Sample


def random_series(kind, shape, seed=0, domain=None, scale=1.0):
    real, imaginary = scale * np.random.default_rng(seed).normal(size=(2, *shape))
    return kind(real if kind is CosineSeries else real + 1j * imaginary, domain)


def by_arb(series, point, derivative=None):
    """The definition of the series, or of its slope along an axis, summed by Arb."""
    total = np.vectorize(lambda c: flint.acb(complex(c)), [object])(series.coefficients)
    for axis, (x, (start, stop)) in enumerate(zip(point, series.domain.values(), strict=True)):
        rate = flint.arb.pi() / (flint.arb(stop) - flint.arb(start))
        angle, n = (flint.arb(x) - flint.arb(start)) * rate, len(total)
        if isinstance(series, CosineSeries):
            waves = [
                -k * rate * (k * angle).sin() if axis == derivative else (k * angle).cos()
                for k in range(n)
            ]
        else:
            turns = [flint.acb(0, 2 * round(k)) for k in np.fft.fftfreq(n) * n]
            waves = [(t * angle).exp() * (t * rate if axis == derivative else 1) for t in turns]
        total = reduce(np.add, (row * wave for row, wave in zip(total, waves, strict=True)))
    return total.real


def assert_holds_arb(series, rng, sizes):
    starts, stops = np.array(list(series.domain.values()), float).T
    n, enclosure = len(starts), IntervalEnclosure()
    places = rng.uniform(-0.1, 1.1, (len(sizes), n)).clip(0, 1)
    points = (starts + (stops - starts) * places).clip(starts, stops)
    sizes = np.array(sizes)[:, None] * (stops - starts)
    lower = points - sizes * rng.choice([0, 0.5, 1], points.shape)  # often at a corner
    box = lower.clip(starts, points), (lower + sizes).clip(points, stops)
    ranges, slopes = enclosure.ranges(series, *box), enclosure.slopes(series, *box)
    with flint.ctx.workprec(200):
        for k, point in enumerate(points.tolist()):
            assert float(ranges.lower[k, 0]) < by_arb(series, point) < float(ranges.upper[k, 0])
            for i in range(n):
                low, high = float(slopes.lower[k, 0, i]), float(slopes.upper[k, 0, i])
                assert low < by_arb(series, point, i) < high
    return ranges


@given(
    st.sampled_from([CosineSeries, FourierSeries]),
    st.one_of(
        st.tuples(st.integers(1, 300)),
        st.tuples(st.integers(1, 20), st.integers(1, 20)),
        st.tuples(*[st.integers(1, 6)] * 3),
    ),
    st.sampled_from([1.0, 1e-320, 1e-300, 1e-20, 1e190]),
    st.sampled_from([(0, 1), (-3.3, 0.1), (1e6, 1e6 + 1), (0, 1e-30)]),
    st.integers(0, 1000),
)
def test_enclosures_hold_arbs_values(kind, shape, scale, ends, seed):
    series = random_series(kind, shape, seed, [ends] * len(shape), scale)
    assert_holds_arb(series, np.random.default_rng(seed), [0, 0, 1e-12, 1e-7, 1e-4, 0.003, 0.05, 1])


@pytest.mark.parametrize("kind", [CosineSeries, FourierSeries])
@pytest.mark.parametrize("shape", [(128, 128), (4096,), (65, 40, 3)])
def test_large_series_are_tight_at_points(kind, shape):
    series = random_series(kind, shape)
    lower, upper, _ = assert_holds_arb(series, np.random.default_rng(1), [0, 0, 0, 1e-3])
    assert (upper - lower)[:3].max() < 1e-10 * np.abs(series.coefficients).sum()


@pytest.mark.parametrize("oversampled", [True, False])
def test_a_single_top_mode_has_no_slack_to_hide_in(oversampled, monkeypatch):
    monkeypatch.setattr("funtop.models.series.spline._ROOMY_GRID", 2**23 * oversampled)
    sizes = np.repeat([0, 1e-9, 1e-5, 1e-3, 4e-3, 1e-2], 40)
    assert_holds_arb(CosineSeries(np.eye(65)[64]), np.random.default_rng(0), sizes)


class TestContract(testing.EnclosureContract):
    @pytest.fixture
    def enclosure(self):
        return IntervalEnclosure()

    @pytest.fixture(params=[(CosineSeries, (5, 4)), (FourierSeries, (6,))], ids=str)
    def sample(self, request):
        series = random_series(*request.param)

        def exact(point):
            with flint.ctx.workprec(500):
                return [Decimal(by_arb(series, list(map(str, point))).str(110, radius=False))]

        return Sample(series, list(series.domain.values()), exact)


@pytest.mark.parametrize("strategy", names("strategy"))
def test_a_small_series_has_the_diagram_of_its_formula(strategy):
    epsilon, domain = 1e-8 if strategy == "monotone" else 0.03, {"u": (0, "pi"), "v": (0, "pi")}
    series = CosineSeries([[0.25, 0, 0.5], [0, -0.75, 0], [0, 0, 0], [0.5, 0.25, 0]], domain)
    formula = "0.25 + 0.5cos(2v) - 0.75cos(u)cos(v) + cos(3u)(0.5 + 0.25cos(v))"
    ours = funtop.persistence(series, epsilon=epsilon, strategy=strategy)
    theirs = funtop.persistence(formula, domain, 1e-9)
    assert ours.parts["enclosure"] == "series" and ours.assumptions == ()
    assert len(ours.proven(0)) == 2
    assert known.distance(ours.diagram, theirs.diagram) <= ours.error + theirs.error


def test_a_fourier_series_is_a_torus_without_assumptions():
    series = FourierSeries([[0, 2, 0], [1j, 0, 0], [0, 0, 0]], [(0, "2*pi")] * 2)  # 2cos y - sin x
    result = funtop.persistence(series, epsilon=1e-8)
    true = [[[-3, math.inf]], [[-1, math.inf], [1, math.inf]], [[3, math.inf]]]
    assert known.distance(result.diagram, true) <= result.error and result.assumptions == ()
    assert not np.isinf(funtop.persistence(series, epsilon=0.01, periodic=False).diagram[1]).any()
    cylinder = funtop.persistence(series, [(0, 1), (0, "2*pi")], 0.01)
    assert np.isinf(cylinder.diagram[1]).sum() == 1


def test_three_dimensions_against_gudhi():
    series, size = random_series(CosineSeries, (3, 4, 3), scale=0.1), 64
    axis = (np.arange(size) + 0.5) / size
    points = np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), -1).reshape(-1, 3)
    grid = gudhi_diagram(series(points).reshape([size] * 3))
    slack = (np.abs(series.coefficients) * np.indices((3, 4, 3)).sum(0)).sum() * np.pi / 2 / size
    result = funtop.persistence(series, epsilon=1e-4)
    assert known.distance(result.diagram, grid) <= result.error + slack < 0.3


@pytest.mark.parametrize("shape", [(7,), (8,), (2, 5), (6, 4), (3, 4, 2)])
@pytest.mark.parametrize("grid", ["centres", "endpoints", "periodic"])
def test_samples_are_interpolated(shape, grid):
    samples, j, n = (
        np.random.default_rng(0).normal(size=shape),
        np.indices(shape).T,
        np.array(shape),
    )
    if grid == "periodic":
        series, t = FourierSeries.from_samples(samples), j / n
    else:
        series = CosineSeries.from_samples(samples, endpoints=grid == "endpoints")
        t = j / (n - 1) if grid == "endpoints" else (j + 0.5) / n
    assert series(t.reshape(-1, len(shape))) == pytest.approx(samples.T.ravel(), abs=1e-13)
    assert "interpolant of" in str(funtop.approximate(series, epsilon=2))


def test_the_nyquist_mode_is_a_cosine_along_each_axis():
    series = FourierSeries.from_samples([[1, -1], [-1, 1]])
    assert series([[0.25, 0.25], [0.5, 0]]) == pytest.approx([0, -1], abs=1e-15)


def test_a_series_keeps_its_own_copy_and_pickles():
    coefficients = np.array([0.0, 1.0])
    series = CosineSeries(coefficients)
    coefficients[1] = 5
    assert funtop.enclose(pickle.loads(pickle.dumps(series))) == pytest.approx((-1, 1), abs=0.01)


@pytest.mark.parametrize(
    ("coefficients", "message"),
    [
        ([[1, 2], [3, np.nan]], r"NaN at \[1, 1\]"),
        ([1, -np.inf], "infinite"),
        ([], "empty"),
        (np.ones((3, 0)), "empty"),
        ([1j, 2], "complex"),
        (np.ones((2, 2, 2, 2)), "shape"),
        (1.0, "shape"),
        ([[1, 2], [3]], "ragged"),
        (["a"], "array of floats"),
        ([1e300], "Rescale"),
        (np.zeros(20_000), "limit"),
        (np.ma.masked_less([1.0, 2.0], 2), "masked"),
        ("absent.npy", "Cannot read"),
    ],
)
def test_bad_coefficients_are_refused_by_name(coefficients, message):
    for make in (CosineSeries, CosineSeries.from_samples, FourierSeries.from_samples):
        with pytest.raises(FuntopError, match=message):
            make(coefficients)


def test_wrong_domains_are_refused():
    with pytest.raises(FuntopError, match="one array axis per variable"):
        CosineSeries([1, 2], [(0, 1), (0, 1)])
    series = CosineSeries([1, 2])
    with pytest.raises(FuntopError, match="lives on"):
        funtop.persistence(series, [(0, 2)], 0.1)
    with pytest.raises(FuntopError, match="not periodic"):
        funtop.persistence(series, epsilon=0.1, periodic=True)


@pytest.mark.parametrize("name", names("enclosure"))
def test_any_arithmetic_takes_a_series(name):
    result = funtop.persistence(CosineSeries([1, 2]), epsilon=1e-6, enclosure=name)
    assert known.distance(result.diagram, [[[-1, math.inf]]]) <= result.error <= 1e-6
