import json
from fractions import Fraction

import flint
import numpy as np
import pytest
from scipy import interpolate
from support.splines import exact_basis

import funtop
from funtop import FuntopError, Spline
from funtop.models.splines.circles import Circle, Stretch
from funtop.plugin import IntervalEnclosure

WAVE = [2, 1, -1, -2, -1, 1]
RANDOM = np.random.default_rng(0)
with flint.ctx.workprec(400):
    MANTISSA, EXPONENT = flint.arb.pi().mid().man_exp()
PI = int(MANTISSA) * Fraction(2) ** int(EXPONENT)


@pytest.mark.parametrize("samples", [WAVE, [*WAVE, 2], [*WAVE, 2 + 1e-9]])
@pytest.mark.parametrize("ends", [(0, 1), ("-pi", "pi"), (0.1, 2 * np.pi)])
def test_a_wave_has_one_maximum_whether_or_not_its_end_repeats(samples, ends):
    spline = Spline.from_samples(samples, {"phi": ends}, periodic=["phi"])
    points = funtop.critical_points(spline)
    assert points.index.tolist() == [0, 1] and np.allclose(points.values.T, [-2, 2])
    assert spline.has_period(0, ends) and not spline.has_period(0, (0, 0.5))
    assert ("repeat its first" in points.assumptions[1]) == (len(samples) == 7)
    assert len(points.assumptions) == 2  # nothing about the seam


@pytest.mark.parametrize("degree", range(1, 6))
def test_values_are_those_of_scipy(degree):
    values, x = RANDOM.normal(size=9), np.linspace(2, 5, 10)
    theirs = interpolate.make_interp_spline(x, [*values, values[0]], degree, bc_type="periodic")
    ours = Spline.from_samples(values, [(2, 5)], degree, periodic=True)
    # SciPy has other knots for an even degree, but both interpolate.
    places = np.linspace(2, 5, 101) if degree % 2 else x
    assert np.allclose(ours(places), theirs(places), atol=1e-12)


def stretched(spline, x, start, stop, slope=False):
    """The exact value or slope of the spline at φ(x)."""
    circle = spline._circles[0]
    rate = Fraction(circle.period) / (stop - start)
    image = Fraction(circle.start) + (Fraction(x) - start) * rate
    terms = exact_basis(spline.knots[0], spline.degrees[0], image, slope=slope)
    return sum(Fraction(spline.coefficients[j]) * b for j, b in terms) * (rate if slope else 1)


@pytest.mark.parametrize("unfold", [False, True])
@pytest.mark.parametrize("degree", [1, 2, 3])
@pytest.mark.parametrize("far", [0, 10**6, -(10**6)])
def test_bounds_hold_the_function_with_the_exact_period(far, degree, unfold):
    """Far from 0, the stretch is much larger than the rounding of the bounds."""
    spline = Spline.from_samples(WAVE, [(f"{far} + 1/3", f"{far} + pi")], degree, periodic=True)
    start, stop = far + Fraction(1, 3), far + PI
    for slope in (False, True)[: 1 + (degree > 1)]:
        assert stretched(spline, start, start, stop, slope) == stretched(
            spline, stop, start, stop, slope
        )
    x = np.r_[np.linspace(float(start), float(stop), 25), spline.extent[0]][:, None]
    enclosure = IntervalEnclosure(unfold=unfold)
    (low, high, _), slopes = enclosure.ranges(spline, x, x), enclosure.slopes(spline, x, x)
    for k, point in enumerate(x.ravel()):
        assert low[k, 0] <= stretched(spline, point, start, stop) <= high[k, 0]
        exact = stretched(spline, point, start, stop, slope=True)
        assert slopes.lower[k, 0, 0] <= exact <= slopes.upper[k, 0, 0]


def test_a_kink_counts_where_the_stretch_puts_it():
    spline = Spline.from_samples(WAVE, [("10^6 + 1/3", "10^6 + pi")], 1, periodic=True)
    beside = np.nextafter(spline.kinks(0)[2:3, None], np.inf)
    assert np.isinf(spline.bounds(beside, beside, [(2,)])).all()


@pytest.mark.parametrize("size", [0, 5e-324, 1e-300, 1 / 3, 1e300])
@pytest.mark.parametrize("sign", [-1, 1])
def test_the_stretch_rounds_outward(size, sign):
    x = np.array([[sign * size]], float)
    for amount in (1e-17, 1e-10):
        stretch, error = Stretch(np.array([amount]), amount), Fraction(amount)
        low, high = (Fraction(end.item()) for end in stretch.images(x, x))
        assert low <= Fraction(x.item()) - error and Fraction(x.item()) + error <= high
        low, high = (Fraction(end.item()) for end in stretch.chained(x, x, [(2,)]))
        assert all(low <= Fraction(x.item()) * (1 + e) ** 2 <= high for e in (-error, error))


def test_a_torus_has_its_homology_and_survives_a_file(tmp_path):
    x, y = np.meshgrid(*[np.linspace(0, 2 * np.pi, 16, endpoint=False)] * 2, indexing="ij")
    torus = {"a": (0, "2*pi"), "b": (0, "2*pi")}
    spline = Spline.from_samples(np.cos(x - 0.1) + 2 * np.cos(y), torus, 5, periodic=True)
    result = funtop.persistence(spline + 0, epsilon=1e-6)
    births = np.concatenate([result.proven(k)[:, 0] for k in range(3)])
    assert np.allclose(np.sort(births), [-3, -1, 1, 3], atol=1e-4)
    funtop.save(tree := funtop.merge_tree(spline), path := tmp_path / "tree.json")
    assert funtop.load(path) == tree and funtop.load(path).points.function.has_period(0, torus["a"])
    document = json.loads(path.read_text())
    document["function"]["domain"][0][2] = 6
    path.write_text(json.dumps(document))
    with pytest.raises(FuntopError, match="do not repeat"):
        funtop.load(path)


def test_another_spelling_of_the_ends_is_glued_too():
    spline = Spline.from_samples(WAVE, [("-pi", "pi")], periodic=True)
    for ends, n_loops in (((-np.pi, np.pi), 1), ((-3, 3), 0)):
        assert len(funtop.persistence(spline, [ends], 1e-3).proven(1)) == n_loops


def test_a_period_that_doubles_cannot_resolve_is_refused():
    with pytest.raises(FuntopError, match="too short"):
        Circle.between(np.array([1e15, 1e15]), np.array([1e15 + 1, 1e15 + 1]))


def test_four_variables():
    axes = np.meshgrid(*[np.linspace(-1, 1, 6)] * 4, indexing="ij")
    centre = np.array([0.2, -0.2, 0.05, 0.3])  # the first two are knots
    spline = Spline.from_samples(
        sum(map(np.square, (np.transpose(axes) - centre).T)), [(-1, 1)] * 4
    )
    tree = funtop.merge_tree(spline)
    assert np.allclose(tree.points.places, [centre]) and abs(tree.bars[0, 0]) < 1e-12
