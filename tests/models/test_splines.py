import pickle
from fractions import Fraction
from itertools import product

import gudhi
import numpy as np
import pytest
from scipy import interpolate
from support.separable import of_sum
from support.splines import exact_basis

import funtop
from funtop import FuntopError, Spline
from funtop.plugin import IntervalEnclosure, spline_of_pieces


def exact(spline, point, axis=None, from_left=False):
    axes = enumerate(zip(spline.knots, spline.degrees, point, strict=True))
    bases = [exact_basis(*each, from_left, i == axis) for i, each in axes]
    return sum(
        Fraction(spline.coefficients[tuple(j for j, _ in term)]) * np.prod([b for _, b in term])
        for term in product(*bases)
    )


def random_spline(rng, n):
    degrees, knots = rng.integers(1, 6 if n < 3 else 7 - n, n).tolist(), []
    for p in degrees:
        places = np.sort(rng.uniform(-3, 3, 5)) * 10.0 ** rng.integers(-9, 9)
        ends = [np.full(p, places[0]), np.full(p, places[-1])]
        if rng.random() < 0.5:  # not clamped
            ends = [
                places[0] - np.ptp(places) * np.arange(p, 0, -1),
                places[-1] + np.ptp(places) * np.arange(1, p + 1),
            ]
        knots.append(np.r_[ends[0], places.repeat([1, *rng.integers(1, p + 1, 3), 1]), ends[1]])
    shape = [len(t) - p - 1 for t, p in zip(knots, degrees, strict=True)]
    values = (rng.normal(size=shape) + rng.choice([0, 1e6, -1e6])) * rng.choice(
        [1e-310, 1, 1, 1e90]
    )
    return Spline(knots, values, degrees)


@pytest.mark.parametrize("seed", range(48))
def test_bounds_hold_the_exact_values_and_both_slopes_at_a_knot(seed):
    rng, n = np.random.default_rng(seed), 1 + seed % 3 if seed < 45 else 4
    spline, enclosure = random_spline(rng, n), IntervalEnclosure()
    starts, stops = np.array(list(spline.domain.values())).T
    for width in (0, 0, 0, 1e-12, 1e-3, 0.3, 1):
        on_knots = [rng.choice(t[p:-p]) for t, p in zip(spline.knots, spline.degrees, strict=True)]
        point = np.where(rng.random(n) < 0.5, on_knots, rng.uniform(starts, stops))
        reach = width * (stops - starts) * rng.integers(0, 2, (2, 1, n))
        box = (point - reach[0]).clip(starts, stops), (point + reach[1]).clip(starts, stops)
        (low, high, _), slopes = enclosure.ranges(spline, *box), enclosure.slopes(spline, *box)
        assert low.item() <= exact(spline, point) <= high.item()
        assert width or high - low <= 1e-12 * np.abs(spline.coefficients).max() + 1e-280
        for axis, side in product(range(n), (False, True)):
            assert (
                slopes.lower[0, 0, axis]
                <= exact(spline, point, axis, side)
                <= slopes.upper[0, 0, axis]
            )


X = np.array([0, 0.4, 1.1, 1.5, 2.3, 2.9, 3.2, 4.0, 4.4, 5.0])
Y = np.array([1, -0.6, 0.9, 0.2, 1.7, -1.1, -0.3, 0.8, 0.1, 0.5])
Z = np.array([0.3, 1.2, -0.4, 0.6, -0.9, 0.1, 0.7, 1.9, 0.4, 1.0])


def bars_of_curve(curve):
    """The elder rule on the values at the ends, the knots and the roots of the derivative."""
    pieces = curve if isinstance(curve, interpolate.PPoly) else interpolate.PPoly.from_spline(curve)
    roots = pieces.derivative().roots(extrapolate=False)
    cubes = gudhi.CubicalComplex(vertices=curve(np.unique(np.r_[X, roots[np.isfinite(roots)]])))
    cubes.compute_persistence()
    return cubes.persistence_intervals_in_dimension(0)


@pytest.mark.parametrize(
    "curve",
    [
        *(interpolate.make_interp_spline(X, Y, k) for k in range(1, 6)),
        interpolate.BSpline(*interpolate.splrep(X, Y)),
        interpolate.PPoly.from_spline(interpolate.splrep(X, Y, k=5)),
        interpolate.CubicSpline(X, Y),
        interpolate.PchipInterpolator(X, Y),
        interpolate.Akima1DInterpolator(X, Y),
    ],
)
def test_curves_have_the_bars_of_their_extrema(curve):
    result = funtop.persistence(curve, epsilon=1e-8)
    assert result.error <= 1e-8
    assert funtop.bottleneck(result.diagram[0], bars_of_curve(curve)) <= result.error + 1e-13


def tensor(degree, *samples):
    curves = [interpolate.make_interp_spline(X, values, degree) for values in samples]
    total = sum(np.meshgrid(*(curve.c for curve in curves), indexing="ij"))
    return interpolate.NdBSpline(tuple(curve.t for curve in curves), total, degree)


@pytest.mark.parametrize(
    ("spline", "degree", "samples"),
    [
        (interpolate.RectBivariateSpline(X, X, Y[:, None] + Z), 3, (Y, Z)),
        (interpolate.RegularGridInterpolator((X, X), Y[:, None] + Z), 1, (Y, Z)),
        (interpolate.RegularGridInterpolator((X[::-1], X), Y[::-1, None] + Z), 1, (Y, Z)),
        (tensor(5, Y, Z), 5, (Y, Z)),
        (tensor(3, Y, Z, -Y), 3, (Y, Z, -Y)),
    ],
)
def test_sums_follow_the_kunneth_formula(spline, degree, samples):
    curves = (interpolate.make_interp_spline(X, values, degree) for values in samples)
    result = funtop.persistence(spline, epsilon=1e-5)
    for degree, bars in enumerate(of_sum(*map(bars_of_curve, curves))):
        assert funtop.bottleneck(result.diagram[degree], bars) <= result.error + 1e-12


def test_other_wrappers_give_the_same_spline():
    samples = Y[:, None] + Z
    cubic = interpolate.RegularGridInterpolator((X, X), samples, "cubic")
    one, other = (funtop.persistence(f, epsilon=1e-6) for f in (cubic, tensor(3, Y, Z)))
    assert funtop.bottleneck(one, other, degree=1) < 1e-3  # SciPy solves for it iteratively
    curve = funtop.persistence(interpolate.InterpolatedUnivariateSpline(X, Y), {"t": (0, 5)}, 1e-8)
    assert funtop.bottleneck(curve.diagram[0], bars_of_curve(interpolate.CubicSpline(X, Y))) < 2e-8


def test_a_binary_disc_does_not_ring():
    x, y = np.mgrid[-1:1:32j, -1:1:32j]
    result = funtop.persistence(Spline.from_samples(x**2 + y**2 < 0.4, degree=1), epsilon=0.01)
    assert [len(result.proven(k)) for k in range(3)] == [1, 1, 0]


def test_the_first_axis_is_the_first_variable():
    x, y = np.meshgrid(np.linspace(0, 1, 5), np.linspace(2, 4, 7), indexing="ij")
    spline = Spline.from_samples(x**3 - 10 * y, {"a": (0, 1), "b": (2, 4)})
    assert np.allclose(spline([[0.3, 2.5]]), 0.027 - 25)
    result = funtop.persistence(spline, {"a": (0.5, 1), "b": (2, 3)}, 1e-9)
    assert abs(result.diagram[0][:, 0].min() + 29.875) < 2e-9
    assert "axis 0 is a, axis 1 is b" in str(result)


def test_pieces_that_miss_each_other_count_in_the_error():
    gap = 2.0**-38
    spline = spline_of_pieces([0, 1, 2], [[0, 1 + gap], [1, 1]], "x")
    low, high, _ = IntervalEnclosure().ranges(
        spline, np.array([[1 - 2.0**-50]]), np.array([[1 - 2.0**-50]])
    )
    assert low <= 1 - 2.0**-50 <= high
    for epsilon in (1e-10, 4 * gap):
        result = funtop.persistence(spline, epsilon=epsilon)
        assert 2 * gap <= result.error <= epsilon  # once in the bounds, and once for the slopes
    with pytest.raises(FuntopError, match="join only to within"):
        funtop.persistence(spline, epsilon=gap / 2)


def with_entry(value):
    samples = np.ones((9, 8))
    samples[4, 5] = value
    return samples


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Spline.from_samples(with_entry(1e35), degree=1), r"1e\+35 at the index \[4, 5\]"),
        (lambda: Spline.from_samples(with_entry(1e35)), r"e\+35 at the index \[4, 5\]"),
        (lambda: Spline.from_samples(np.ones((3, 9))), "Lower the degree"),
        (lambda: Spline.from_samples(np.ones((9, 9)), degree=6), "degree of a spline"),
        (lambda: Spline.from_samples(np.ones((9, 9)), [(0, 1)]), "one array axis per variable"),
        (lambda: Spline([[0, 0, 1, 1, 2, 2]], [0, 1, 2, 3], 1), "may jump"),
        (lambda: Spline([[0, 0, 2, 1, 3, 3]], [0, 1, 2, 3], 1), "must rise"),
        (lambda: interpolate.PPoly([[1, 1], [0, 5]], [0, 1, 2]), "jumps by 4 at x = 1"),
        (lambda: interpolate.CubicSpline(X, np.c_[Y, Z]), "more than one value"),
        (lambda: interpolate.RegularGridInterpolator((X,), Y, "nearest"), "'nearest'"),
        (lambda: np.ones((4, 4)), "Spline.from_samples"),
    ],
)
def test_refusals(make, message):
    with pytest.raises(FuntopError, match=message):
        funtop.persistence(make(), epsilon=0.01)


@pytest.mark.parametrize(
    ("domain", "message"),
    [
        ([(0, 6), (0, 5)], r"at x = (5\.\d+|6), y = .* not extrapolated"),
        ({"y": (0, 5), "x": (0, 5)}, "in its order"),
        ([(0, 5)], "2 variables"),
    ],
)
def test_a_domain_must_fit(domain, message):
    with pytest.raises(FuntopError, match=message):
        funtop.persistence(tensor(3, Y, Z), domain, 0.01)


def test_a_repeated_end_of_a_period_gets_a_warning():
    with pytest.warns(UserWarning, match="axis 1"):
        funtop.FourierSeries.from_samples(Y[:, None] + np.sin(np.linspace(0, 2 * np.pi, 9)))


def test_a_used_enclosure_can_be_sent_to_a_worker():
    enclosure, spline = IntervalEnclosure(), Spline.from_samples(Y)
    first = funtop.persistence(spline, epsilon=1e-3, enclosure=enclosure)
    assert first == funtop.persistence(
        spline, epsilon=1e-3, enclosure=pickle.loads(pickle.dumps(enclosure))
    )
