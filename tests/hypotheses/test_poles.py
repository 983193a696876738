from fractions import Fraction

import numpy as np
import pytest
from support import known

import funtop
from funtop.function.sources import as_expression
from funtop.hypotheses.atoms import Atom
from funtop.hypotheses.orders import excesses, extra_bounds
from funtop.hypotheses.poles import without_poles
from funtop.pipeline.options import Options
from funtop.pipeline.planning import plan_refinement
from funtop.pipeline.reading import read_function
from funtop.pipeline.verifying.checks import recompute

INF = np.inf
LENNARD_JONES = "4*(x^-12 - x^-6)"
THREE_BODIES = "-(x^2+y^2)/2 - 0.3/hypot(x+0.7, y) - 0.7/hypot(x-0.3, y)"


def problem_of(formula, domain, window):
    options = Options.among({"epsilon": 0.1, "window": window})
    return plan_refinement(*read_function(formula, domain, None), options, 100).problem


def assert_diagram(result, *bars):
    assert known.distance(result.diagram, list(bars)) <= result.error + 1e-12


@pytest.mark.parametrize(
    ("formula", "ends", "window", "bars"),
    [
        (LENNARD_JONES, (0, 3), (None, 0), [[-1, INF]]),
        (LENNARD_JONES, (-3, 3), (None, 5), [[-1, INF], [-1, 5]]),
        ("4*((3.4e-10/x)^12 - (3.4e-10/x)^6)", (0, 1e-9), (None, 0), [[-1, INF]]),
        ("1/x + x", (-3, 0), (-9, None), [[-9, INF], [-10 / 3, -2]]),
        ("-1/abs(x - 0.3)", (0, 1), (-50, None), [[-50, INF]]),
        ("1/(2x)^2", (-1, 2), (None, 7), [[1 / 16, INF], [1 / 4, 7]]),
        ("x^-1.5 + 1.5x", (0, 3), (None, 100), [[2.5, INF]]),
        ("x - log(x)", (0, 3), (None, 12), [[1, INF]]),
        ("1/x + log(x)", (0, 3), (None, 12), [[1, INF]]),
        ("1/(x*(1 - x))", (0, 1), (None, 30), [[4, INF]]),
        ("1/x^2 - 1/(x - 1)^2", (-1, 2), (-5, 5), [[-5, INF], [0.75, 5]]),
    ],
)
def test_clipped_poles_have_their_closed_forms(formula, ends, window, bars):
    result = funtop.persistence(formula, [ends], 1e-6, window=window)
    assert result.assumptions == () and result.error <= 1e-6
    assert_diagram(result, bars)


def test_the_lagrange_points():
    result = funtop.persistence(THREE_BODIES, [(-2, 2)] * 2, 1e-8, window=(-3, None))
    values = np.concatenate([result.proven(k).ravel() for k in (0, 1)])
    expected = [-1.9600748, -1.7782065, -1.6456751, -1.395, -1.395]
    # The lower values belong to the walls of the square.
    assert np.sort(values[(values > -2) & (values < 0)]) == pytest.approx(expected, abs=1e-7)


def test_a_circle_of_poles():
    result = funtop.persistence("1/(x^2 + y^2 - 1)^2", [(-2, 2)] * 2, 1e-4, window=(0.5, 9))
    assert_diagram(result, [[0.5, INF], [1, 9]], [[0.5, 9]])


def test_superlevel_sets_clip_the_side_that_the_user_named():
    arguments = "1/x^2", [(-1, 2)], 1e-6
    assert_diagram(funtop.persistence(*arguments, window=(None, 5)), [[0.25, INF], [1, 5]])
    result = funtop.persistence(*arguments, window=(None, 5), superlevel=True)
    assert result.proven(0).tolist() == [[pytest.approx(5, abs=1e-6), -INF]]
    with pytest.raises(funtop.FuntopError, match=r"tends to \+inf"):
        funtop.persistence(*arguments, window=(-5, None), superlevel=True)


@pytest.mark.parametrize(
    ("formula", "ends", "least"), [("1/sin(x/2)^2", (0, "2*pi"), 1), ("1/x + 4/(1 - x)", (0, 1), 9)]
)
def test_a_pole_on_a_seam(formula, ends, least):
    result = funtop.persistence(formula, [ends], 1e-6, window=(None, 20), periodic=True)
    assert_diagram(result, [[least, INF]], [[20, INF]])


@pytest.mark.parametrize(
    "parts",
    [{"strategy": "threshold"}, {"strategy": "greedy"}, {"enclosure": "interval"}],
    ids=str,
)
def test_other_parts(parts):
    result = funtop.persistence(LENNARD_JONES, [(0, 3)], 1e-2, window=(None, 0), **parts)
    assert_diagram(result, [[-1, INF]])


def test_a_result_keeps_the_users_function_and_is_verified(tmp_path):
    pytest.importorskip("flint")
    funtop.save(
        funtop.persistence("1/sqrt(x) + x/2", [(0, 3)], 1e-3, window=(None, 4)), tmp_path / "r.json"
    )
    saved = funtop.load(tmp_path / "r.json")
    assert saved.function.content == as_expression("1/sqrt(x) + x/2", ("x",)).content
    again, undecided = recompute(saved, None)
    assert undecided is None and again.parts["enclosure"].startswith("flint")
    assert_diagram(again, [[1.5, INF]])


def test_the_graph_of_a_pole_is_drawn_within_the_window():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    result = funtop.persistence(LENNARD_JONES, [(0, 3)], 1e-3, window=(None, 2))
    curve = funtop.plot.graph(result, ax=figure.subplots()).lines[0].get_ydata()
    assert (np.nanmin(curve), np.nanmax(curve)) == (pytest.approx(-1, abs=1e-3), 2)


@pytest.mark.parametrize(
    ("formula", "window"),
    [("1/x", None), ("1/(x + 1)", (0, 0.6)), ("1/(x^2 - 2x + 2)", (0, 0.6))],
)
def test_nothing_changes_without_a_window_or_a_pole(formula, window):
    problem = problem_of(formula, [(0, 3)], window)
    assert without_poles(problem) is problem


@pytest.mark.parametrize(
    ("formula", "ends", "window"),
    [
        ("1/x", (-1, 1), (-5, 5)),  # it changes sign
        ("1/x^3", (-1, 1), (-5, 5)),
        ("x/x^2", (-1, 1), (-5, 5)),
        ("1/sqrt(x)", (-1e-9, 1), (None, 5)),
        ("1/x", (0, 1), (-5, None)),  # its side is open
        ("log(x)", (0, 1), (None, 5)),
        ("1/x - 1e-9/x^2", (0, 1), (None, 5)),
        ("1/x + sqrt(x - 1e-9)", (0, 1), (None, 5)),  # a floor would hide where it is undefined
        ("1/x + 0*log(x - 1e-9)", (0, 1), (None, 5)),
        ("(1 + 2sin(1/x))/x", (0, 1), (-5, 5)),  # it oscillates
        ("1/max(x, 0)", (-1, 1), (None, 5)),  # it is undefined on half the domain
        ("x + 1/sin(pi)^2", (0, 1), (None, 5)),  # or on all of it
    ],
)
def test_what_is_not_clipped_stays_an_error(formula, ends, window):
    with pytest.raises(
        funtop.FuntopError, match=r"not defined at|has a pole at|cannot be bounded"
    ) as caught:
        funtop.persistence(formula, [ends], 0.1, window=window)
    assert not isinstance(caught.value, funtop.Undecided)


def test_a_narrow_well_next_to_a_pole_is_kept():
    # With u = 1e-9/x this is (u - 1)^2 - 1, which is above the window unless u is near 1.
    result = funtop.persistence("1e-18/x^2 - 2e-9/x", [(0, 1)], 1e-6, window=(None, -0.5))
    assert_diagram(result, [[-1, INF]])


def test_a_well_that_the_floor_would_reach_is_kept():
    formula = "min(1, 40*abs(x - 0.3) - 1)/hypot(x, 0)"
    result = funtop.persistence(formula, [(0, 1)], 1e-6, window=(None, 0.5))
    assert_diagram(result, [[-1 / 0.3, INF]])


def test_a_pole_that_changes_sign_along_a_line_is_refused():
    with pytest.raises(funtop.FuntopError, match="not defined at"):
        funtop.persistence("(y - 0.3)/x", [(0, 1)] * 2, 0.1, window=(-5, 5))


@pytest.mark.parametrize(
    ("formula", "ends", "window", "advice"),
    [
        (LENNARD_JONES, (0, 3), None, r"tends to \+inf: .*window=\(None, top\)"),
        ("log(x)", (0, 1), None, r"tends to -inf: .*window=\(bottom, None\)"),
        ("-1/(x - 0.3)^2", (0, 1), (None, 0), r"pole at x = 0.3.*-inf.*window=\(bottom, top\)"),
        ("1/x^2 - 1/(x - 1)^2", (-1, 2), None, r"window=\(bottom, top\)"),
        ("1/(x - 0.3)", (0, 1), (-5, 5), "pole at x = 0.3.*one infinity from all sides"),
        ("1 + x/sqrt(x)", (0, 1), None, r"change the function there\.$"),
    ],
)
def test_the_message_names_the_window_that_helps(formula, ends, window, advice):
    with pytest.raises(funtop.FuntopError, match=advice):
        funtop.persistence(formula, [ends], 0.1, window=window)


@pytest.mark.parametrize(
    ("formula", "power", "logs"),
    [
        (LENNARD_JONES, -12, 0),
        ("exp(-x)/sqrt(2x) - abs(-3x)^-0.25", -0.5, 0),
        ("log(3x^2)^2 + x*log(x) + 2^x", 0, -2),
        ("max(1/x, 5) + min(log(x), -2) + x^x^0", -1, 0),
        ("1/(x*log(x)) + cos(1/log(x))", -1, 1),
    ],
)
def test_the_factor_times_its_order_is_the_function(formula, power, logs):
    function = as_expression(formula, ("x",))
    axis = [node.operation for node in function.nodes].index("variable")
    factor = excesses(function, Atom(axis, 1), [3.0])
    x = np.geomspace(1e-9, 0.5, 20)[:, None]
    inverse_log = -1 / np.log(x)
    points = np.hstack([x, x, inverse_log, x ** (1 / 8) / inverse_log])[:, : len(factor.variables)]
    ranges = problem_of(formula, [(0, 1)], None).enclosure.ranges
    product = ranges(factor, points, points).lower * x**power * inverse_log**logs
    assert product == pytest.approx(ranges(function, x, x).lower - 3, rel=1e-9)


@pytest.mark.parametrize("formula", ["exp(1/x)/x", "sin(log(x))/x", "2^(1/x)/x"])
def test_other_functions_of_a_pole_have_no_order(formula):
    function = as_expression(formula, ("x",))
    axis = [node.operation for node in function.nodes].index("variable")
    assert excesses(function, Atom(axis, 1), [3.0]) is None


@pytest.mark.parametrize("exponent", [-1, -12, -200])
def test_the_extra_variables_stay_within_their_bounds(exponent):
    size = float(Fraction(2) ** exponent) * np.linspace(1e-4, 1, 10_000)
    values = np.stack([size, -1 / np.log(size), -(size ** (1 / 8)) * np.log(size)], axis=1)
    assert (values <= extra_bounds(exponent)).all()
