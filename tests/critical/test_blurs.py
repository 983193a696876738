"""Kinks, degenerate points and level walls."""

import os

import numpy as np
import pytest
from scipy.interpolate import CubicSpline, PchipInterpolator
from support.surfaces import surface_of

import funtop
from funtop.critical import blurring, kinks, rims
from funtop.critical.rims import CANCELLED, UNKNOWN

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the entry points silence them

MORE = int(os.environ.get("FUNTOP_TEST_CASES", "0"))
SIDE = (-1.5, 1.6)


@pytest.mark.parametrize(
    ("f", "n", "index"),
    [
        ("x^4 - 4x^3 + 6x^2 - 4x", 1, 0),
        ("x^3", 1, CANCELLED),
        ("-abs(x)", 1, 1),
        ("x^4 - y^2", 2, 1),
        ("sqrt(x^2 + y^2)", 2, 0),
        ("abs(x - 2y) - (2x + y)^2", 2, 1),
        ("-abs(x + y) - abs(3x - 2y)", 2, 2),
        ("abs(x) + y^3", 2, CANCELLED),
        ("abs(x) - y^2 + z^4", 3, 1),
        ("abs(x) - y^2 - z^2", 3, 2),
        ("abs(x) + abs(y) + z^4 + w^2", 4, 0),
    ],
)
def test_an_isolated_point_has_the_index_of_its_sublevel_sets(f, n, index):
    points = funtop.critical_points(f, dict.fromkeys("xyzw"[:n], SIDE))
    place = 1 if "6x^2" in f else 0
    holds = [
        ((ends[:, :, 0] <= place) & (place <= ends[:, :, 1])).all(axis=1)
        for ends in (points.boxes[points.blurred], points.cancelled)
    ]
    assert [*points.index[points.blurred][holds[0]], *[CANCELLED] * holds[1].sum()] == [index]
    brackets = np.vstack([points.values[points.blurred], points.cancelled_values])
    low, high = brackets[np.concatenate(holds)][0]
    assert low <= -place <= high < low + 1e-12


def test_a_wall_along_which_f_is_level_acts_as_one_saddle():
    tree = funtop.merge_tree("sin(3*x)*cos(2*y) + x/5", {"x": (0, "pi"), "y": (-1, 1)})
    known = [[-0.6880637788, np.inf], [-0.3167785857, np.pi / 15], [-0.3167785857, 0]]
    assert funtop.bottleneck(tree.bars, known + [[0.102100435, 2 * np.pi / 15]] * 2) < 1e-8
    assert tree.error < 1e-12 and "(wall), y in [-0.81" in repr(tree)


def test_an_infinite_slope_at_a_wall():
    tree = funtop.merge_tree("sqrt(x) - x^2", [(0, 2)])
    top = 4 ** (-1 / 3) - 4 ** (-4 / 3)
    assert funtop.bottleneck(tree.bars, [[2**0.5 - 4, np.inf], [0, top]]) <= tree.error < 1e-6


def test_the_error_covers_a_bar_that_is_hidden_in_a_cancelled_box():
    tree = funtop.merge_tree("abs(x - 1e-15) - abs(x + 1e-15) + x", [SIDE])
    assert len(tree.bars) == len(tree.points.cancelled) == 1 and 1e-15 < tree.error < 1e-12


def network(random, n):
    weights, heights = random.normal(size=(12, n + 1)).tolist(), random.normal(size=12).tolist()

    def f(*place):
        sums = (sum(w * x for w, x in zip(row, (*place, 0.5), strict=True)) for row in weights)
        return sum(h * np.maximum(each, 0) for h, each in zip(heights, sums, strict=True))

    return (lambda x, y: f(x, y)) if n == 2 else (lambda x, y, z: f(x, y, z))


def kinked(random, x, y):
    def line():
        return "(({:.2f})*{x} + ({:.2f})*{y} + ({:.2f}))".format(*random.normal(size=3), x=x, y=y)

    terms = f"abs({line()})", f"max({line()}, sin({line()}))", f"cos(2*{line()})", f"{line()}^4/9"
    return " + ".join(f"({random.normal():.2f})*{term}" for term in terms)


def random_case(kind, seed):
    random = np.random.default_rng(seed)
    x, y = np.cumsum(random.random(14) + 0.1), random.normal(size=14).round(seed % 2 * 9)
    torus = {"domain": [(0, "2*pi")] * 2, "periodic": True}
    return {
        "clamped": lambda: (CubicSpline(x, y, bc_type="clamped"), {}),
        "pchip": lambda: (PchipInterpolator(x, y), {}),
        "interp": lambda: (lambda t: np.interp(t, x, y), {"domain": [(0, x[-1] + 1)]}),
        "bilinear": lambda: (funtop.Spline.from_samples(random.normal(size=(4, 5)), degree=1), {}),
        "relu": lambda: (network(random, 2), {"domain": [(-1, 1)] * 2}),
        "window": lambda: (kinked(random, "x", "y"), {"domain": [SIDE] * 2, "window": (-1, 1)}),
        "torus": lambda: (kinked(random, "sin(x + 1)", "cos(y)"), torus),
    }[kind]()


@pytest.mark.parametrize("seed", range(2 + MORE // 10))
@pytest.mark.parametrize(
    "kind", ["clamped", "pchip", "interp", "bilinear", "relu", "window", "torus"]
)
def test_trees_agree_with_persistence(kind, seed):
    f, options = random_case(kind, seed)
    tree = funtop.merge_tree(f, superlevel=seed % 3 == 1, **options)
    result = funtop.persistence(f, epsilon=1e-4, degrees=[0], superlevel=seed % 3 == 1, **options)
    assert funtop.bottleneck(tree.bars, result.bars(0)) <= result.error + tree.error
    assert tree.error < 1e-10


def test_a_point_at_which_the_curvature_jumps_is_tight():
    points = funtop.critical_points(funtop.Spline([[-1, -1, -1, 0, 1, 1, 1]], [1, 0, 0, 200], 2))
    assert np.ptp(points.boxes[0]) < 1e-9 and not len(points.blurred)


def test_locate_bars_takes_no_blurred_point():
    with pytest.raises(funtop.Undecided, match="kink"):
        funtop.locate_bars(funtop.persistence("abs(x)", [SIDE], 0.01))


def index_by_rim(f, n, bracket=(0, 0), radius=0.1):
    box = np.full((1, n), -radius), np.full((1, n), radius)
    surface = surface_of(f, dict.fromkeys("xyzw"[:n], SIDE))
    return rims.read_rims(surface, box, np.array([bracket], float)).indices[0]


def test_f_must_fall_inwards_where_a_rim_is_not_below():
    # At both radii the rim is above the minimum, but at the second it is past two maxima.
    assert [index_by_rim("x^2 - x^4", 1, radius=r) for r in (0.5, 0.9)] == [0, UNKNOWN]


def test_f_must_fall_outwards_where_a_rim_is_not_above():
    assert [index_by_rim("x^4 - x^2", 1, radius=r) for r in (0.5, 0.9)] == [1, UNKNOWN]


def test_a_valley_counts_only_if_it_is_below_the_bracket():
    assert [index_by_rim("x^2 - y^2", 2, (low, 0)) for low in (-0.005, -0.02)] == [1, UNKNOWN]


@pytest.mark.parametrize(("between", "are_two"), [(1, True), (0, False)])
def test_valleys_are_two_only_if_a_hill_parts_them(between, are_two):
    unused, chain = np.zeros(3, int), (np.array([0, 1]), np.array([1, 2]))
    patches = rims._Patches(*[unused] * 9)._replace(
        levels=np.array([-1, between, -1]), is_sloped=unused > 0
    )
    firsts, is_sure = rims._separate(patches, chain, -1, 1)
    assert firsts.tolist() == [0, 2] and is_sure.tolist() == [are_two]


def test_valleys_and_hills_do_not_give_an_index_beyond_three_variables():
    assert index_by_rim("x^2 + y^2 + z^2 - w^2", 4) == UNKNOWN


def test_the_box_round_a_blur_holds_no_other_point():
    # A box that held the two minima as well would have the rim of one minimum.
    points = funtop.critical_points("(abs(x) - 1e-4)^2", [SIDE])
    assert points.index.tolist() == [0, 0, 1] and points.blurred.tolist() == [2]


def test_nor_one_that_a_window_or_a_region_has_left_out():
    f = "abs(abs(x) - 1e-4)"
    for scope in ({"window": (5e-5, None)}, {"where": "x^2 <= 1e-9"}):
        assert funtop.critical_points(f, [SIDE], **scope).index.tolist() == [1]


def test_the_gap_between_clusters_is_measured_across_a_seam():
    surface, places = surface_of("sin(2*pi*x)", [(0, 1)], True), np.array([[0.01], [0.98]])
    assert blurring._gaps(surface, places, places, 0.1) == pytest.approx([0.03, 0.03])


def test_a_guessed_way_down_counts_only_once_proven():
    surface = surface_of("abs(x - y) + (x + y)^2", [SIDE] * 2)
    boxes = np.array([[0.1, 0.1], [-0.01, -0.01]]), np.array([[0.2, 0.2], [0.1, 0.1]])
    falls = kinks.has_way_down(surface, boxes, surface.slopes(*boxes), np.ones((2, 2), bool))
    assert falls.tolist() == [True, False]
