"""Second derivatives against difference quotients by Arb, and rounding against fractions."""

from fractions import Fraction
from itertools import combinations_with_replacement, product

import flint
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import arb
from support.surfaces import surface_of

import funtop
from funtop.critical.balls import Balls
from funtop.critical.krawczyk import look_at
from funtop.pipeline.reading import read_function
from funtop.plugin import GaussianSum, IntervalEnclosure

exact = np.frompyfunc(Fraction, 1, 1)


def ball(number):
    return flint.arb(flint.fmpq(*Fraction(number).as_integer_ratio()))


def assert_encloses(enclosure, function, truth, lower, upper, places):
    """`truth` takes Arb's numbers. Its quotients are off by about their step."""
    (low,), (high,) = enclosure.second_order(function, np.array([lower]), np.array([upper]))
    axes = range(len(lower))
    wanted = [*((i,) for i in axes), *combinations_with_replacement(axes, 2)]
    with flint.ctx.workprec(arb.PRECISION):
        step = flint.arb(2) ** -300
        for place, (column, along) in product(places, enumerate(wanted)):
            quotient = 0
            for signs in product((1, -1), repeat=len(along)):
                point = [flint.arb(float(x)) for x in place]
                for i, sign in zip(along, signs, strict=True):
                    point[i] += sign * step
                quotient += truth(point) * int(np.prod(signs)) / (2 * step) ** len(along)
            arb.assert_holds(
                low[column], high[column], quotient + flint.arb(0, 2.0**-200) * (1 + abs(quotient))
            )
    return high - low


eighths = st.integers(-24, 24).map(lambda k: k / 8)


@given(arb.terms, eighths, eighths, st.sampled_from([0, 1e-9, 0.01, 1]))
def test_formulas(term, x, y, width):
    try:
        function = read_function(arb.text(term), {"x": (-4, 4), "y": (-4, 4)})[0]
    except funtop.FuntopError:
        return

    def truth(point):
        return arb._value(term, dict(zip("xy", point, strict=True)))

    corners = [x, y], [x + width, y + width]
    assert_encloses(IntervalEnclosure(), function, truth, *corners, corners)


@pytest.mark.parametrize("x", [0, 1e-9, 0.5, -1, 1, 1.0001, -7])
def test_sinc(x):
    function = read_function("sin(x)/x", [(-9, 9)])[0]
    widths = assert_encloses(IntervalEnclosure(), function, lambda p: p[0].sinc(), [x], [x], [[x]])
    assert widths.max() < 1e-13


def boxes_in(rng, n):
    for width in (0, 1e-6, 0.01, 0.3):
        lower = rng.uniform(0, 0.7, n)
        yield width, lower, lower + width, [lower, lower + width]


@pytest.mark.parametrize("shape", [(40,), (6, 5), (3, 2, 3)])
def test_series(shape):
    rng = np.random.default_rng(0)
    series, enclosure = (
        funtop.CosineSeries(rng.normal(size=shape), [(0, 2)] * len(shape)),
        IntervalEnclosure(),
    )

    def truth(point):
        waves = (
            (ball(c), [(x * k / 2).cos_pi() for x, k in zip(point, ks, strict=True)])
            for ks, c in np.ndenumerate(series.coefficients)
        )
        return sum(c * np.prod(factors) for c, factors in waves)

    for width, *box in boxes_in(rng, len(shape)):
        assert assert_encloses(enclosure, series, truth, *box).max() < 1e-5 or width


@pytest.mark.parametrize(
    ("n", "relative_error"), [*product((1, 2, 3), [2.0**-48]), (1, None), (2, None)]
)
def test_gaussians(n, relative_error):
    """By its terms, and by its series."""
    rng, enclosure = np.random.default_rng(n), IntervalEnclosure()
    root, stretch = np.eye(n) / 4 + rng.normal(0, 0.05, (n, n)), rng.uniform(0.5, 2, n)
    options = {
        "is_density": True,
        "scale": 3,
        "offset": Fraction(1, 3),
        "shift": [0.1] * n,
        "stretch": stretch,
    }
    f = GaussianSum("xyz"[:n], rng.random((4, n)), rng.normal(size=4), root @ root.T, **options)
    f = f.for_one_run(relative_error)

    def truth(point):
        covariance = flint.arb_mat([list(map(ball, row)) for row in f.covariance])
        total, inverse = 0, covariance.inv()
        for centre, weight in zip(f.centres, f.weights, strict=True):
            d = [
                (x - ball(0.1)) / ball(s) - ball(c)
                for x, s, c in zip(point, stretch, centre, strict=True)
            ]
            total += (
                ball(weight)
                * (-sum(inverse[i, j] * d[i] * d[j] for i, j in np.ndindex(n, n)) / 2).exp()
            )
        return ball(f.offset) + 3 * total / (covariance.det() * (2 * flint.arb.pi()) ** n).sqrt()

    for width, lower, upper, places in [
        *boxes_in(rng, n),
        (0, np.full(n, 9.0), np.full(n, 9.0), [[9] * n]),
    ]:
        assert assert_encloses(enclosure, f, truth, lower, upper, places).max() < 1e-5 or width
        low, high, _ = enclosure.ranges(f, lower[None], upper[None])
        with flint.ctx.workprec(200):
            arb.assert_holds(low.item(), high.item(), truth(list(map(ball, places[0]))))


def b_spline(knots, j, degree, x):
    if not knots[j] <= x < knots[j + degree + 1]:
        return 0
    if degree == 0:
        return 1
    left, right = b_spline(knots, j, degree - 1, x), b_spline(knots, j + 1, degree - 1, x)
    t = [ball(knot) for knot in knots[j : j + degree + 2]]
    rising = 0 if left == 0 else left * (x - t[0]) / (t[-2] - t[0])
    return rising + (0 if right == 0 else right * (t[-1] - x) / (t[-1] - t[1]))


@pytest.mark.parametrize("degrees", [(1,), (2,), (5,), (3, 2), (1, 4), (2, 1, 2)])
@pytest.mark.parametrize("tilt", [0, 1e9])
def test_splines(degrees, tilt):
    """With a steep tilt, the second differences are far below the errors of the first."""
    rng, n = np.random.default_rng(sum(degrees)), len(degrees)
    knots = [np.r_[[-0.1] * (p + 1), np.sort(rng.random(2)), [1.1] * (p + 1)] for p in degrees]
    line = np.convolve(knots[-1][1:-1], np.ones(degrees[-1]), "valid")
    spline = funtop.Spline(knots, rng.normal(size=[p + 3 for p in degrees]) + tilt * line, degrees)

    def truth(point):
        axes = zip(knots, degrees, point, strict=True)
        bases = [[b_spline(t.tolist(), j, p, x) for j in range(p + 3)] for t, p, x in axes]
        return sum(
            ball(c) * np.prod([b[j] for b, j in zip(bases, js, strict=True)])
            for js, c in np.ndenumerate(spline.coefficients)
        )

    for width, *box in boxes_in(rng, n):
        assert (
            assert_encloses(IntervalEnclosure(), spline, truth, *box).max() < 1e-9 * (1 + tilt)
            or width
        )


@pytest.mark.parametrize("scale", [1, -1, 1e-160, 1e140, -1e-310])
def test_products_of_balls_hold_the_exact_ones(scale):
    rng = np.random.default_rng(0)
    matrix, vectors = (
        scale * rng.normal(size=(4, 8, 8)),
        abs(scale) ** 0.5 * rng.normal(size=(4, 8, 2)),
    )
    matrix += matrix.swapaxes(1, 2)
    middle, radius = Balls.between(matrix, matrix).in_basis(vectors)
    truth = exact(vectors).swapaxes(1, 2) @ exact(matrix) @ exact(vectors)
    assert (abs(truth - exact(middle)) <= exact(radius)).all()


@pytest.mark.parametrize("scale", [1, -1, 2.0**-900, -(2.0**900)])
@pytest.mark.parametrize("seed", range(5))
def test_krawczyks_box_holds_the_exact_zero(scale, seed):
    """The slopes at the centre and the Hessian are exact, so only the kernel's rounding is left."""
    a, b, c, d, p = np.random.default_rng(seed).integers(1, 10**6, 5).tolist()
    b = int((a * c) ** 0.5)  # nearly singular
    factor = f"{scale / abs(scale)}*2^{round(np.log2(abs(scale)))}"
    f = f"{factor}*({a}x^2/2 + {b}x*y + {c}y^2/2 - {d}x + {p}y)"
    zero = np.array(
        [Fraction(c * d + b * p, a * c - b * b), Fraction(-a * p - b * d, a * c - b * b)]
    )
    corner = np.full((1, 2), 2.0**24)
    look = look_at(surface_of(f, [(-(2**24), 2**24)] * 2), -corner, corner, np.ones((1, 2), bool))
    assert ((exact(look.lower) < zero) & (zero < exact(look.upper))).all()
    assert (look.upper - look.lower < 1000).all()


@pytest.mark.parametrize("turns", [-3, -1, 1, 1000])
@pytest.mark.parametrize("x", [-1e9, -0.1, 0, 5e-324, 0.3, 7.7])
def test_a_shift_by_periods_rounds_outward(turns, x):
    surface = surface_of("1 + 0*x", [("-0.1", "0.2")], True)
    low, high = surface.turned_back(0, np.array(x), np.array(x), np.array(turns))
    assert Fraction(low.item()) < Fraction(x) - turns * Fraction(3, 10) < Fraction(high.item())


@pytest.mark.parametrize("weight", [0.1, -0.1, 1e-300, 1e90])
def test_the_rounding_of_a_long_sum_is_paid_for(weight):
    f, centre = GaussianSum("x", np.zeros((10_000, 1)), [weight] * 10_000, [[1]]), np.zeros((1, 1))
    low, high = IntervalEnclosure(unfold=True).second_order(f, centre, centre)
    assert Fraction(low[0, 1]) <= -10_000 * Fraction(weight) <= Fraction(high[0, 1])


def test_a_coarse_spline_pays_for_its_distance_in_the_hessian(monkeypatch):
    monkeypatch.setattr("funtop.models.series.spline._ROOMY_GRID", 0)
    monkeypatch.setattr("funtop.models.series.spline._ORDERS", [8])
    series, enclosure = funtop.CosineSeries(np.eye(41)[40]), IntervalEnclosure()
    for x in np.random.default_rng(0).random((20, 1)):
        assert_encloses(enclosure, series, lambda p: (40 * p[0]).cos_pi(), x, x, [x])
