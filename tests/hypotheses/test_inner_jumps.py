"""f is continuous, but its inner nodes are not; and tolerances where f is huge elsewhere."""

import numpy as np
import pytest
from numpy import inf, pi
from scipy.interpolate import Akima1DInterpolator, CubicSpline, PchipInterpolator
from support import known

import funtop
from funtop import FuntopError, Undecided
from funtop.critical.verdict import check_morse_inequalities
from funtop.hypotheses import pieces

TORUS = {"y": (0, "2*pi")}
SINC_LOW = -0.21723362821122166  # cos t, where tan t = t


def squared_jump(x, y):
    return np.where(x > 0, x + 1 + y * y, x - 1 - y * y) ** 2


@pytest.mark.parametrize(
    ("f", "domain", "options", "bars"),
    [
        (squared_jump, [(-1, 1)] * 2, {}, [[1, inf]]),
        (squared_jump, [(-1, 1)] * 2, {"enclosure": "centered"}, [[1, inf]]),
        (squared_jump, [(-1, 1)] * 2, {"strategy": "threshold", "epsilon": 0.1}, [[1, inf]]),
        ("abs(atan2(y,x)+9y)", [(-2, -1), (-1, 1)], {"epsilon": 0.01}, [[pi, inf]]),
        ("cos(atan2(y,x)) + x", [(-2, -1), (-1, 1.1)], {}, [[-3, inf]]),
        ("atan2(y,x)", [(-2, -1), (0, 1)], {}, [[3 * pi / 4, inf]]),
        (
            lambda x: np.where(x > 0, x, x**2) + 1 / x**2,
            [(-2, 2)],
            {"window": (None, 5)},
            [[3 / 2 ** (2 / 3), inf], [2, 5]],
        ),
        (lambda x: np.where(x > 0, np.exp(-1 / x), 0), [(-1, 1.1)], {}, [[0, inf]]),
        (lambda x: np.where(x != 0, np.exp(-1 / x**2), 0), [(-1, 1.1)], {}, [[0, inf]]),
        (lambda x: np.where(x < 0, -np.exp(1 / x), 0), [(-1, 1)], {}, [[-1 / np.e, inf]]),
        (
            lambda x: np.where(abs(x) < 1, -np.exp(1 / (x * x - 1)), 0),
            [(-2, 2.1)],
            {"enclosure": "flint"},
            [[-1 / np.e, inf]],
        ),
        (
            lambda x, y: np.where(np.hypot(x, y) < 1, -np.exp(-1 / (1 - x * x - y * y)), 0),
            [(-2, 2.1)] * 2,
            {},
            [[-1 / np.e, inf]],
        ),
        (lambda x: np.sinc(x / pi), [(-5, 5)], {}, [[SINC_LOW, inf], [SINC_LOW, 1]]),
        ("np.sinc(x/pi)", [(-5, 5)], {}, [[SINC_LOW, inf], [SINC_LOW, 1]]),
        (lambda x, y: np.sinc(x / y), [(-1, 1), (1, 2)], {}, [[0, inf], [0, 1]]),
        ("exp(-200*(x - 0.45)^2)", [(0, 1)], {"periodic": True}, [[0, inf]]),
        (
            "exp(30-100*x^2) + 10*(x^2-0.64)^2 + cos(y)",
            {"x": (-1, 1)} | TORUS,
            {"periodic": True, "window": (None, 9), "epsilon": 1e-4},
            [[-1, inf], [-1, 0.296]],
        ),
    ],
)
def test_right_values(f, domain, options, bars):
    result = funtop.persistence(f, domain, **{"epsilon": 1e-6} | options)
    assert known.distance(result.diagram[:1], [bars]) <= result.error + 1e-13


def test_a_chart_is_right_even_if_no_jump_is_lifted(monkeypatch):
    monkeypatch.setattr(pieces, "lifted", lambda function, _: function)
    try:
        result = funtop.persistence(squared_jump, [(-1, 1.1)] * 2, 0.01, max_boxes=20_000)
    except Undecided as undecided:
        result = undecided.result
    assert known.distance(result.diagram, [[[1, inf]], []]) <= result.error


def test_lifting_leaves_a_switch_in_the_piece_where_it_is_defined():
    def f(x):
        return np.where(x > 0.5, np.where(np.log(x) > 0, x, -x), -x) ** 2 + np.where(
            x > 3, x - 3, 0
        )

    with pytest.raises(Undecided) as caught:
        funtop.persistence(f, [(-1, 4)], 1e-3, strategy="threshold", max_boxes=2000)
    assert known.distance(caught.value.result.diagram, [[[0, inf]]]) <= caught.value.result.error


@pytest.mark.parametrize("f", ["1e-14*x + sin(y)", "(1 + 1e-14*x)*sin(y)"])
def test_a_slope_too_slight_to_refuse_does_not_lead_round_the_torus(f):
    result = funtop.persistence(f, {"x": (0, 1)} | TORUS, 1e-3, periodic=True)
    bars = [[[-1, inf]], [[-1, inf], [1, inf]], [[1, inf]]]
    assert known.distance(result.diagram, bars) <= result.error + 1e-13


@pytest.mark.parametrize(
    ("f", "domain", "message"),
    [
        ("exp(30*cos(y))+x", {"x": (0, 1)} | TORUS, "not periodic in x.*differ by 1\\."),
        ("exp(36*cos(x))+x", {"x": (0, 2 * pi)}, "not periodic in x.*differ by 6.28"),
        ("atan2(sin(x), cos(x))", {"x": ("-pi", "pi")}, "not periodic in x.*differ by 6.28"),
    ],
)
def test_seams_are_judged_where_they_are(f, domain, message):
    with pytest.raises(FuntopError, match=message):
        funtop.merge_tree(f, domain, periodic=True)


@pytest.mark.parametrize(
    ("f", "domain", "true"),
    [
        (
            "exp(30-100*x^2) + 10*(x^2-0.64)^2 + cos(y)",
            {"x": (-1, 1)} | TORUS,
            [[-1, np.inf], [-1, 0.296]],
        ),
        ("exp(-x^2)*(2+cos(y))", {"x": (-6, 6)} | TORUS, [[np.exp(-36), np.inf]]),
        ("cos(x)^3", {"x": (0, "2*pi")}, [[-1, np.inf]]),
        ("(1 - cos(x))^2", {"x": (0, "2*pi")}, [[0, np.inf]]),
    ],
)
def test_a_kink_or_a_flat_point_at_a_seam_is_in_the_tree(f, domain, true):
    tree = funtop.merge_tree(f, domain, periodic=True)
    assert tree.bars == pytest.approx(np.array(true), abs=1e-9)


@pytest.mark.parametrize(
    "f",
    [
        lambda x, y: np.exp(35 * y) + np.where(x > 0.3, x + 1, x),
        lambda x, y: np.where(x > 0.3, np.exp(35 * x) + x + 1e-9, np.exp(35 * x) + x) + y,
        lambda x, y: np.where(x > 0.3, 1.5, 1) * np.exp(-35 * x) + np.exp(35 * (x - y)),
    ],
)
def test_joins_are_judged_where_they_are(f):
    with pytest.raises(FuntopError, match=r"jumps by .* at x = 0\.3"):
        funtop.critical_points(f, [(0, 1)] * 2)


def test_rounded_constants_join():
    def f(x):
        return np.where(x > 0.3, x - (0.1 + 0.2), 0.3 * (x / 0.3 - 1)) + x

    assert funtop.critical_points(f, [(0, 1)]).places.tolist() == [[0]]


@pytest.mark.parametrize(
    ("index", "periodic"), [([], [True]), ([1, 2], [True, True]), ([0, 0, 2, 3], [False] * 3)]
)
def test_the_euler_sum_alone_does_not_pass(index, periodic):
    with pytest.raises(FuntopError, match="Morse inequalities"):
        check_morse_inequalities(np.array(index, int), periodic)


@pytest.mark.parametrize(
    ("spline", "periodic", "places"),
    [
        (CubicSpline(range(5), [4, 1, 0, 1, 4]), None, [2]),
        (PchipInterpolator(range(5), [4, 1, 0, 2, 3.5]), None, [2]),
        (Akima1DInterpolator(range(7), [9, 4, 1, 0, 1, 4, 9]), None, [3]),
        (CubicSpline(range(5), [1, 0, -1, 0, 1], bc_type="periodic"), True, [2, 0]),
    ],
)
def test_a_knot_is_no_kink(spline, periodic, places):
    points = funtop.critical_points(spline, periodic=periodic)
    assert points.places.ravel() == pytest.approx(places, abs=1e-9)


def test_a_blunt_point_on_a_seam():
    t = np.arange(8) * pi / 4
    series = funtop.FourierSeries.from_samples(np.cos(t)[:, None] + 1e-6 * np.cos(t))
    points = funtop.critical_points(series)
    assert points.index.tolist() == [0, 1, 1, 2]
    assert points.places == pytest.approx(np.array([[1, 1], [1, 0], [0, 1], [0, 0]]) / 2, abs=1e-5)


def test_a_minimum_with_an_infinite_slope():
    tree = funtop.merge_tree("-x*log(x)", {"x": (0, 1)})
    assert known.distance([tree.bars], [[[0, inf], [0, 1 / np.e]]]) <= tree.error + 1e-16
