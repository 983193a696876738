"""Kinks and cusps, stratum by stratum."""

from math import inf

import numpy as np
import pytest
from matplotlib import cbook
from support import known
from support.cases import SQUARE
from support.grids import gudhi_diagram
from support.parts import names

import funtop
from funtop.function.sums import with_shared_sums
from funtop.pipeline.bounding import bounded
from funtop.pipeline.reading import read_function
from funtop.plugin import Problem
from funtop.refinement.monotone.passage import ALL_STEPS, FALLS
from funtop.refinement.monotone.strata import Strata

LEFT, DOWN, RIGHT, UP = 1, 2, 1 << FALLS, 2 << FALLS
NONE, ALL = [inf, -inf], [-inf, inf]
CURVE = "(y - sin(2x)/3)"


def doubt(f, box, allowed=ALL_STEPS):
    """Bounds of f at the points of one box that are not passable."""
    function, domain = read_function(f, dict.fromkeys("xyz"[: len(box)], (-9, 9)))
    _, graph, enclosure = bounded(function, for_slopes=True)
    strata, boxes = (
        Strata(Problem(graph, domain, enclosure)),
        tuple(np.array(box, float).T[:, None]),
    )
    strata.learn_from(boxes, 0)
    found, centre = np.array([[-inf, inf, np.nan]]), (boxes[0] + boxes[1]) / 2
    strata.narrow(
        found, np.arange(1), boxes, (centre, centre), np.array([allowed]), np.zeros(1, np.int32)
    )
    return found[0, :2].tolist()


def test_a_point_on_a_cusp_slides_along_it_by_allowed_steps_only():
    problem = "sqrt(abs(y - x)) + x", [(0, 0.01)] * 2
    assert doubt(*problem) == doubt(*problem, LEFT | DOWN | UP) == NONE
    # Both sides can still fall to the cusp, but the points on it are stuck.
    for allowed in (LEFT | RIGHT | UP, RIGHT | DOWN | UP):
        assert doubt(*problem, allowed) == pytest.approx([0, 0.01], abs=1e-15)


def test_the_sides_need_their_own_steps():
    problem = "sqrt(abs(y)) + 0*x", [(0, 1), (-0.01, 0.04)]
    assert doubt(*problem, DOWN | UP) == pytest.approx([0, 0], abs=1e-50)
    assert doubt(*problem, DOWN) == pytest.approx([0, 0.1])
    assert doubt(*problem, UP) == pytest.approx([0, 0.2])


def test_a_cusp_that_is_straight_only_on_the_box_needs_both_steps_across():
    box = [(0, 0), (-0.01, 0.01)]
    assert doubt("sqrt(abs(y - x^2)) + x", box, LEFT | UP)[0] <= 0
    assert doubt("sqrt(abs(y)) + x", box, LEFT | UP) == NONE


@pytest.mark.parametrize("xs", [(0, 0), (0, 0.01)])
def test_an_infinite_slope_counts_where_the_switch_stands_still(xs):
    """Just left of the box, a step up to y = 0 raises u log u infinitely steeply."""
    low, high = doubt("max(x*y, 0)*log(max(x*y, 0)) - y", [xs, (-0.01, 0.01)], UP)
    assert low <= 0 <= high


def test_a_switch_without_a_slope_gives_no_motion():
    low, high = doubt("sqrt(abs(x^2 + y^2)) + x", [(-0.01, 0.01)] * 2)
    assert low <= 0 <= high


def test_two_cusps_are_held_at_once():
    assert doubt("sqrt(abs(x - z)) - sqrt(abs(y + x/2 + z)) + z", [(-0.001, 0.001)] * 3) == NONE


def test_the_bounds_on_a_crease_hold_and_are_narrow():
    rng = np.random.default_rng(0)
    for x in rng.uniform(-1, 1, 20):
        box = [(x - 0.01, x + 0.01), (x * x - 0.03, x * x + 0.03)]
        low, high = doubt("9*abs(y - x^2) + y - x^2 + x/1000 + x^2/7 - y/7", box, DOWN | UP)
        assert low <= (x - 0.01) / 1000 and (x + 0.01) / 1000 <= high < low + 2e-3


def test_a_function_that_is_undefined_off_its_switch_proves_nothing():
    """With w in the place of u, the root gets negative numbers."""
    assert doubt("abs(y - x) + sqrt(abs(y - x) + x - y + 1e-9)^3 + x", [(0, 1)] * 2) == ALL


def test_another_open_branch_proves_nothing():
    """Its pieces join only where w is u."""

    def f(x, y):
        return np.sqrt(np.abs(y)) + np.where(x > 0, x + y, 2 * x + y)

    assert doubt(f, [(0.1, 0.2), (-0.01, 0.01)]) == NONE
    assert doubt(f, [(-0.1, 0.2), (-0.01, 0.01)]) == ALL
    function, domain = read_function(f, SQUARE)
    strata = Strata(Problem(function, domain, bounded(function, for_slopes=True).enclosure))
    boxes, found = (np.full((1, 2), -0.01), np.full((1, 2), 0.01)), np.array([[-inf, inf, 0]])
    strata.narrow(found, np.arange(1), boxes, boxes, np.array([-1]), np.zeros(1, np.int32))
    assert found[0, :2].tolist() == ALL  # also where only the cusp is watched


@pytest.mark.parametrize(
    ("formula", "true"),
    [
        (f"abs{CURVE}^0.1 + x^2", [[[0, inf]]]),
        (f"cbrt({CURVE}^2) + x^2", [[[0, inf]]]),
        (f"sqrt(abs{CURVE}) + sqrt(abs(x + y^2/4))", [[[0, inf]]]),
        ("abs(x^2 + y^2 - 1)^1.5*(2 + x^2/3)", [[[0, inf]], [[0, 2]]]),
        ("sqrt(abs(x^2 + y^2 - 1))*(2 + x^2/3)", [[[0, inf]], [[0, 2]]]),
        ("max(x^2 + y^2 - 1, 0)*(2 + x/3)", [[[0, inf]]]),
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_other_exponents_and_crossings(formula, true, sign):
    result = funtop.persistence(
        f"{sign}*({formula})", SQUARE, 1e-8, superlevel=sign < 0, max_boxes=5000
    )
    assert known.distance([sign * bars for bars in result.diagram], true) <= result.error + 1e-15


def test_a_ridge():
    result = funtop.persistence(
        "x^2 - sqrt(abs(y - x/2))", [(-1, 1), (-1, 1)], 1e-8, max_boxes=2000
    )
    x = np.linspace(-1, 1, 200_001)
    least = (x**2 - np.sqrt(1 - x / 2)).min()
    assert known.distance(result.diagram, [[[least, inf], [least, 0]]]) <= result.error + 1e-9


@pytest.mark.parametrize("enclosure", names("enclosure"))
def test_every_enclosure_follows_a_cusp(enclosure):
    result = funtop.persistence(
        f"sqrt(abs{CURVE}) + x^2", SQUARE, 1e-6, enclosure=enclosure, max_boxes=2000
    )
    assert known.distance(result.diagram, [[[0, inf]]]) <= result.error


def test_many_rings_however_their_sums_are_bracketed():
    result = funtop.persistence("cos(30*sqrt(x^2 + y^2))/(1 + x^2 + y^2)", [(-1, 1)] * 2, 1e-8)
    r = np.linspace(0, 0.2, 200_001)
    assert abs(result.diagram[0][0, 0] - (np.cos(30 * r) / (1 + r * r)).min()) <= 2e-8
    assert len(result.proven(1)) == 5 and result.n_boxes < 20_000


@pytest.mark.parametrize(
    "formula", ["(1 + x + y)*(2 - y/2 - x/2)", "x - 3(y + x) + 2x - pi", "0*x - -y/3"]
)
def test_shared_sums_keep_the_function(formula):
    function, _ = read_function(formula, {"x": (0, 1), "y": (0, 1)})
    box = {"x": (0.3, 0.3), "y": (0.7, 0.7)}
    assert np.allclose(
        funtop.enclose(with_shared_sums(function), box), funtop.enclose(function, box)
    )


def test_a_terrain_of_whole_numbers_at_degree_one():
    """A bilinear patch has its extrema at corners, so births are whole numbers."""
    heights = cbook.get_sample_data("jacksboro_fault_dem.npz")["elevation"][:40, :40] * 1.0
    spline = funtop.Spline.from_samples(heights, degree=1)
    result = funtop.persistence(spline, epsilon=1e-8)
    births = result.proven(0)[:, 0]
    assert result.n_boxes < 20_000 and np.abs(births - births.round()).max() <= result.error
    axis = np.linspace(0, 1, 39 * 16 + 1)
    grid = gudhi_diagram(spline(axis[:, None], axis), [False] * 2)
    slope = max(np.abs(np.diff(heights, axis=k)).max() for k in (0, 1))
    assert known.distance(result.diagram, grid) <= slope / 16
