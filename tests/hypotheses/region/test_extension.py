"""Functions that are singular outside a region or on its boundary, or whose inner nodes jump."""

from math import acos, hypot, inf, log, pi, sqrt, tan

import gudhi
import numpy as np
import pytest
from support import known

import funtop
from funtop.function.sources import as_expression
from funtop.geometry.domain import read_domain
from funtop.hypotheses.region.cones import SlopeBounds
from funtop.pipeline.bounding import bounded
from funtop.refinement.problem import Problem

PLANE, WIDE = [(-1.2, 1.3)] * 2, [(-2, 2)] * 2
DISC, CIRCLE, ANNULUS = "x^2 + y^2 <= 1", "x^2 + y^2 == 1", "0.25 <= x^2 + y^2 <= 1"


def squared_step(x, y):
    return np.where(x > 0, x + 1 + y * y, x - 1 - y * y) ** 2


CLOSED_FORMS = {
    "cone": ("hypot(x, y)", [(-1, 1)] * 2, "x >= 0", [[[0, inf]]]),
    "peak": (
        "-hypot(x, y)",
        PLANE,
        "x >= 0",
        [[[-hypot(1.3, 1.3), inf], [-hypot(1.3, 1.2), -1.3]]],
    ),
    "cone in a corner": ("sqrt(x^2/4 + 3y^2) + x", PLANE, "x >= 0 & y >= 0", [[[0, inf]]]),
    "skew cone": ("sqrt(x^2 + x*y + y^2) - y/2", PLANE, "x >= 0", [[[0, inf]]]),
    "expanded cone": ("sqrt(x^2 - 2x + 1 + y^2)", PLANE, CIRCLE, [[[0, inf]], [[2, inf]]]),
    "cone on a circle": ("hypot(x - 1, y)", PLANE, CIRCLE, [[[0, inf]], [[2, inf]]]),
    "cone as the region": ("y + x/4", PLANE, "y >= sqrt(x^2 + x^4)", [[[0, inf]]]),
    "a line of poles": ("1/x + y", WIDE, "x^2 >= 1", [[[-3, inf], [-1.5, inf]]]),
    "a cross of poles": ("1/(x*y)", WIDE, "(x*y)^2 >= 1", [[[-1, inf]] * 2 + [[0.25, inf]] * 2]),
    "tangent": ("tan(x) + y", WIDE, "x^2 <= 1", [[[-2 - tan(1), inf]]]),
    "cosine of the angle": ("cos(atan2(y, x))", PLANE, ANNULUS, [[[-1, inf]], [[1, inf]]]),
    "sine of the angle": ("sin(atan2(y, x))", WIDE, CIRCLE, [[[-1, inf]], [[1, inf]]]),
    "a cut outside": ("atan2(y, x)", WIDE, [ANNULUS, "x >= -0.1"], [[[-acos(-0.2), inf]]]),
    "a cut on the boundary": ("atan2(y, x)", WIDE, [CIRCLE, "y >= 0"], [[[0, inf]]]),
    "a jump outside": (
        lambda x, y: np.where(x * x + y > 1.5, 7, x + y),
        PLANE,
        DISC,
        [[[-sqrt(2), inf]]],
    ),
    "a jump on the boundary": (
        lambda x, y: np.where(x > 1, -7, -x) + y,
        PLANE,
        "x <= 1",
        [[[-2.2, inf]]],
    ),
    "a jump inside a square": (squared_step, PLANE, DISC, [[[1, inf]]]),
    "a clipped operand that jumps": (
        lambda x, y: np.log(np.where(x > 0, x + 1, x - 1) ** 2 - 1) + y,
        PLANE,
        "x^2 >= 0.25",
        [[[log(1.25) - 1.2, inf]] * 2],
    ),
    "a switch that jumps": (
        lambda x, y: np.where(np.where(x > 0, 1, -1) > 0, x, -2 * x) + y,
        PLANE,
        DISC,
        [[[-1, inf]]],
    ),
    "a cut beside the boundary": (
        "y",
        [(-2, -1), (-1, 1)],
        "abs(atan2(y, x)) == 3",
        [[[2 * tan(3), inf], [-tan(3), inf]]],
    ),
    "a jump inside a condition": (
        "y",
        [(-2, -1), (-1, 1)],
        "abs(atan2(y, x) + 9y) <= 9/2 + pi - atan(1/2)",  # tight at x = -1, y = -1/2
        [[[-0.5, inf]]],
    ),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name):
    f, domain, where, true = CLOSED_FORMS[name]
    result = funtop.persistence(f, domain, 1e-4, where=where, max_boxes=100_000)
    assert known.distance(result.diagram, true) <= result.error + 1e-14 <= 1.1e-4
    has_pieces = callable(f) or "atan2" in f"{f} {where}"
    assert all(has_pieces and "pieces" in text for text in result.assumptions)


def test_a_seam_matters_only_at_the_region():
    domain = {"t": (0, "2*pi"), "h": (-2, 2)}
    result = funtop.persistence("t", domain, 1e-6, where="cos(t) + h^2 <= 0", periodic="t")
    assert known.distance(result.diagram, [[[pi / 2, inf]]]) <= result.error
    with pytest.raises(funtop.FuntopError, match="not periodic in t"):
        funtop.persistence("t", domain, 1e-6, where="h^2 <= cos(t)", periodic="t")


@pytest.mark.parametrize(
    ("f", "domain", "where", "message"),
    [
        ("atan2(y, x)", WIDE, ANNULUS, "jumps by 6.28"),
        ("atan2(y, x)", [(-100, 101)] * 2, CIRCLE, "jumps by 6.28"),
        ("atan2(y, x)", WIDE, [CIRCLE, "y <= 0"], "jumps by 6.28"),
        (lambda x, y: np.where(x >= 1, -7, x) + y, PLANE, "x <= 1", "jumps by 8"),
        ("1/x + y", WIDE, "x^2 <= 1", "denominator is 0"),
        ("sqrt(x + log(y) - log(y))", PLANE, "x >= 0", "not defined.*log"),
        ("sqrt(x^2 + 3x*y + y^2)", PLANE, "x >= 0", "not defined.*sqrt"),
        ("sqrt(x*y + y^2)", PLANE, "x >= 0", "not defined.*sqrt"),
        ("sqrt(x^2 + x*y + y^2 + 0*log(y))", PLANE, "x >= 0", "not defined.*log"),
        ("sqrt(x + 0*sqrt(y))", PLANE, "x >= 0", "not defined.*sqrt"),
    ],
)
def test_what_is_singular_on_the_region_is_refused(f, domain, where, message):
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.persistence(f, domain, 1e-3, where=where)


@pytest.mark.parametrize(
    ("cone", "steepest"),
    [("hypot(x, y)", sqrt(2)), ("-sqrt(9x^2 + y^2/4)", sqrt(9.25)), ("sqrt(x^2*16 + y^4)", 4)],
)
def test_slopes_at_the_tip_of_a_cone_are_bounded_from_above(cone, steepest):
    function, domain = as_expression(cone, "xy"), read_domain(PLANE, cone)
    problem = Problem(function, domain, bounded(function, "quadratic").enclosure)
    corner = np.full((1, 2), 1e-3)
    slope = SlopeBounds(problem, function).along(-corner, corner, np.ones((1, 2))).item()
    assert steepest <= slope <= 1.5 * steepest


def agrees_with_a_masked_grid(seed, size=301):
    """An inner node jumps from -u to u across a line, and a pole lies in the hole of the region."""
    rng = np.random.default_rng(seed)
    a, b, c, p, q, r = rng.uniform(-1, 1, 6).tolist()
    outer = [np.square, np.cosh, np.cos][seed % 3]

    def f(x, y):
        u = 0.7 + 0.5 * np.sin(3 * p * x + 3 * q * y + 3 * r)
        jumping = np.where(a * x + b * y > c / 2, u, -u)
        return outer(jumping) + 0.2 * np.sin(2 * np.arctan2(y, x) + r) + 0.1 * p / np.hypot(x, y)

    result = funtop.persistence(f, PLANE, 5e-3, where=ANNULUS, max_boxes=200_000)
    x, y = np.meshgrid(*[np.linspace(-1.01, 1.011, size)] * 2)
    is_inside = (x * x + y * y >= 0.25) & (x * x + y * y <= 1)
    values = np.where(is_inside, f(x, y), np.nan)
    step = sum(np.nanmax(np.abs(np.diff(values, axis=axis))) for axis in (0, 1))
    grid = gudhi.CubicalComplex(top_dimensional_cells=np.where(is_inside, values, inf))
    grid.compute_persistence()
    true = [grid.persistence_intervals_in_dimension(k) for k in (0, 1)]
    return known.distance(result.diagram, true) <= result.error + step


@pytest.mark.parametrize("seed", range(3))
def test_random_jumping_nodes_on_an_annulus(seed):
    assert agrees_with_a_masked_grid(seed)
