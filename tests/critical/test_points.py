from fractions import Fraction

import flint
import numpy as np
import pandas as pd
import pytest
from scipy.interpolate import CubicSpline
from scipy.stats import gaussian_kde
from support.landscapes import CASES, chain

import funtop
from funtop import FuntopError, Undecided
from funtop.critical import examining

SQUARE = [(-1.5, 1.6)] * 2
CIRCLE = (0, "2*pi")


def counts(points):
    return np.bincount(points.index).tolist()


def holds(boxes, place):
    return ((boxes[:, :, 0] <= place) & (place <= boxes[:, :, 1])).all(axis=1)


def undecided(f, domain, **options):
    with pytest.raises(Undecided) as caught:
        funtop.critical_points(f, domain, **options)
    return caught.value


@pytest.mark.parametrize("name", CASES)
def test_the_standard_functions(name):
    case = CASES[name]
    points = funtop.critical_points(case.f, case.domain)
    assert counts(points) == case.counts and points.n_boxes <= case.most_boxes
    assert (np.ptp(points.values, axis=1) < 1e-13 * max(np.abs(points.values).max(), 10)).all()
    assert len(points.unproven) == 0 and points.stopped_by is None


def test_muller_brown_has_the_published_values():
    table = pd.DataFrame(funtop.critical_points(*CASES["muller_brown"][:2]).table())
    assert table["value"].round(2).tolist() == [-146.70, -108.17, -80.77, -72.25, -40.66]
    assert table.loc[0, ["at_x", "at_y"]].round(3).tolist() == [-0.558, 1.442]


@pytest.mark.parametrize("superlevel", [False, True])
def test_boxes_and_brackets_hold_the_closed_forms(superlevel):
    points = funtop.critical_points("x^3 - 2x + sin(y)", [(-2, 2), (1, 6)], superlevel=superlevel)
    inside = ~points.walls.any(axis=1)
    assert inside.sum() == 4
    with flint.ctx.workprec(200):
        for box, bracket, index in zip(
            points.boxes[inside], points.values[inside], points.index[inside], strict=True
        ):
            right, upper = bool(box[0, 0] > 0), bool(box[1, 0] > 3)
            x, y = (flint.arb(2) / 3).sqrt() * (1 if right else -1), flint.arb.pi() * (0.5 + upper)
            for (low, high), exact in zip(
                [*box.tolist(), bracket.tolist()], (x, y, x**3 - 2 * x + y.sin()), strict=True
            ):
                assert low < exact < high and high - low < 1e-14
            assert index == (right + upper if superlevel else 2 - right - upper)


def test_points_on_walls_and_in_corners():
    points = funtop.critical_points("-(x - 0.1)^2 - 2(y - 0.2)^2", [(-1, "0.7"), (-1, 1)])
    assert counts(points) == [4, 4, 1]
    assert (np.abs(points.walls).sum(axis=1) == 2 - points.index).all()
    assert all(
        Fraction(a) < Fraction(7, 10) < Fraction(b)
        for a, b in points.boxes[points.walls[:, 0] > 0, 0]
    )
    assert counts(funtop.critical_points("-x^2 - 2y^2", SQUARE, superlevel=True)) == [1]


def test_a_wall_beside_a_point_is_still_searched():
    # The whole domain passes Krawczyk's test at once. The saddle has a minimum on either side.
    assert counts(funtop.critical_points("x^2 - y^2 + x*y/9", SQUARE)) == [2, 1]
    assert counts(funtop.critical_points("-x^2 - y^2 - z^2", SQUARE[:1] * 3)) == [8, 12, 6, 1]


def test_a_zero_on_a_wall_from_which_f_falls_is_not_critical():
    points = funtop.critical_points("x*y + y^2 + x/9", [(0, 1), (-1, 1)])
    assert points.walls.tolist() == [[1, 0], [-1, 0], [0, 0]] and counts(points) == [2, 1]
    assert counts(funtop.critical_points("x*y + y^2 - x/9", [(0, 1), (-1, 1)])) == [1]


@pytest.mark.parametrize("cut", [0.5, 0.25])
def test_a_point_on_a_cut_is_found_once(cut, monkeypatch):
    monkeypatch.setattr(examining, "_CUT", cut)
    points = funtop.critical_points("(x^2 - 1)^2 + (y^2 - 1)^2 + (z^2 - 1)^2", [(-2, 2)] * 3)
    assert counts(points) == [8, 12, 6, 1] and holds(points.boxes, 0).sum() == 1


@pytest.mark.parametrize("end", ["2*pi", 2 * np.pi])
@pytest.mark.parametrize("shift", [0, 1e-15, -1e-15, 1e-9, -1e-9, -1e-6, 0.0713 * 2 * np.pi])
def test_a_point_on_a_seam_is_found_once(end, shift):
    f = f"cos(x - ({shift})) + 2cos(y - ({shift})) + 4cos(z)"
    points = funtop.critical_points(f, [(0, end)] * 3, periodic=True)
    assert counts(points) == [1, 3, 3, 1] and not points.walls.any()
    assert (points.places > -1e-6).all() and (points.places < 2 * np.pi).all()


def test_a_cylinder():
    points = funtop.critical_points("cos(x) - y^2", [CIRCLE, (-1, 2)], periodic="x")
    assert counts(points) == [2, 3, 1] and points.assumptions == ()


@pytest.mark.parametrize(
    ("f", "end", "is_proven"),
    [
        ("sin(2*pi*(x - y)/3) + y^2", 3, True),
        ("exp(cos(-(y + 3x)*2))*(y + 2)", "pi/3", True),
        ("sin(x)^2 + y", "pi", False),
        ("cos(x) + y", 2 * np.pi, False),
        ("(x*(1 - x))^2 + y", 1, False),
    ],
)
def test_a_period_is_proven_or_assumed(f, end, is_proven):
    points = funtop.critical_points(f, [(0, end), (0.1, 1)], periodic="x")
    assert any("periodic in x" in text for text in points.assumptions) != is_proven


@pytest.mark.parametrize(
    "f", ["cos(x/2)", "cos(x*y)", "cos(x + x/9)", "cos(x) + x", "cos(pi*x)", "cos(1/(x + 9))"]
)
def test_no_false_period_is_proven(f):
    with pytest.raises(FuntopError, match="not periodic in x"):
        funtop.critical_points(f, {"x": CIRCLE, "y": (0.1, 1)}, periodic="x")


@pytest.mark.parametrize(
    ("f", "domain", "expected"),
    [
        ("cos(x)", [(0, "pi")], [1]),
        ("cos(x)", [(0, "4*pi")], [2, 1]),
        ("cos(pi*x) + cos(2y)", [(-1, 1), ("-pi/2", "pi/2")], [4, 4, 1]),
        ("cos(x) + cos(y)", [(-np.pi, np.pi), (0, 2 * np.pi)], [2, 1]),
        ("x^2 + x*y + y^2", [(0, 1)] * 2, [1]),
        ("sin(x)/x", [(-10, 11)], [4, 3]),
        ("x*log(x) + (1 - x)*log(1 - x) + 3x*(1 - x)", [(0, 1)], [2, 1]),
        ("abs(x - y) + 3x + y^2", SQUARE, [1]),
        ("erf(x)*sin(3x)", [(-1.5, 1.6)], [3, 2]),
        ("1e-200*(sin(x) + y^2)", [(0, 9), (-1, 2)], [3, 2]),
        ("1e200*(sin(x) + y^2)", [(0, 9), (-1, 2)], [3, 2]),
        ("(x - 1e9)^2", [(1e9 - 1, 1e9 + 2)], [1]),
    ],
)
def test_level_walls_and_other_edges(f, domain, expected):
    assert counts(funtop.critical_points(f, domain)) == expected


def test_a_slope_of_0_at_a_wall_is_read_off_exactly():
    # The slope at pi is 1e-30, so the minimum is just inside and no wall is level.
    points = funtop.critical_points("cos(x) + 1e-30*x", [(0, "pi")])
    assert points.blurred.tolist() == [0] and holds(points.cancelled, 0).tolist() == [True]


def test_a_corner_between_whose_axes_f_falls_is_no_minimum():
    points = funtop.critical_points("x^2 - 3x*y + y^2", [(0, 1)] * 2)
    assert not holds(points.boxes, 0).any() and holds(points.cancelled, 0).any()


@pytest.mark.parametrize(
    ("f", "cause", "hidden", "n_proven"),
    [
        ("(x^2 + y^2 - 1)^2", "curve", [(np.cos(t), np.sin(t)) for t in range(44)], 1),
        ("x^3 - 3x*y^2", "degenerate point", [(0, 0)], 2),
        ("abs(x) + 0*y", "kink", [(0, 0), (0, 1)], 0),
        ("max(x^2 + y^2 - 1, 0)", "level", [(0, 0), (0.7, 0.7)], 0),
        ("x^2 + 0*y", "curve", [(0, -1.5), (0, 1)], 0),
    ],
)
def test_what_acts_as_no_single_point_is_undecided(f, cause, hidden, n_proven):
    error = undecided(f, SQUARE)
    assert cause in str(error) and "funtop.persistence" in str(error)
    points = error.result
    assert error.limit == points.stopped_by == "degenerate" and len(points) == n_proven
    assert all(holds(points.unproven, place).any() for place in hidden)
    assert points.n_boxes < 10**6 and "more may lie" in repr(points)


def test_a_sphere_of_minima_in_six_variables_ends_soon():
    f = f"({' + '.join(f'x{i}^2' for i in range(6))} - 1)^2"
    assert undecided(f, SQUARE * 3).result.n_boxes < 3 * 10**6


@pytest.mark.parametrize(
    "f", ["x*(1 - x)", "x*(1 - x)*(x - 0.2)^2 + x*(1 - x)/99", "abs(sin(pi*x))"]
)
def test_a_kink_at_a_seam_is_not_missed(f):
    points = funtop.critical_points(f, [(0, 1)], periodic=True)
    assert points.blurred.tolist() == [0] and holds(points.boxes, 0)[0]


def test_a_kink_of_a_spline_is_not_missed():
    spline = funtop.Spline([[0, 0, 0, 1, 1, 2, 2, 2]], [3, 0.1, 0, 0.1, 3], 2)
    points = funtop.critical_points(spline)
    assert points.blurred.tolist() == [0] and holds(points.boxes, 1).tolist() == [True]


def test_max_boxes_leaves_a_cover():
    every = funtop.critical_points(*chain(4))
    error = undecided(*chain(4), max_boxes=every.n_boxes - 20)
    some = error.result
    assert error.limit == "max_boxes" and some.n_boxes <= every.n_boxes - 20 and len(some)
    cover = np.vstack([some.boxes, some.unproven]) + np.array([-1e-14, 1e-14])
    assert all(holds(cover, place).any() for place in every.places)


def test_ctrl_c_keeps_what_is_known():
    def progress(stage, n_boxes):
        if n_boxes > 100:
            raise KeyboardInterrupt

    error = undecided(*chain(4), progress=progress)
    assert isinstance(error, KeyboardInterrupt) and len(error.result.unproven)


def test_the_number_of_threads_changes_nothing(monkeypatch):
    results = []
    for threads in "13":
        monkeypatch.setenv("FUNTOP_THREADS", threads)
        results.append(funtop.critical_points(*chain(5)))
    assert results[0] == results[1] != funtop.critical_points(*chain(4))


def test_a_cubic_spline_of_scipy_has_its_roots():
    spline = CubicSpline(np.arange(20), np.random.default_rng(0).normal(size=20))
    points = funtop.critical_points(spline)
    inner = np.sort(points.places[points.walls == 0])
    assert inner == pytest.approx(spline.derivative().roots(extrapolate=False), abs=1e-12)
    assert "continuous spline" in points.assumptions[-1]


def test_the_modes_of_a_density_far_apart():
    # Between them the density is below 1e-60.
    kde = gaussian_kde([-1, 0, 1, 1], 0.03)
    points = funtop.critical_points(kde, [(-1.1, 1.1)], superlevel=True)
    assert counts(points) == [3, 2] and points.places[:3, 0].round(9).tolist()[0] == 1
    assert points.values[:, 0] == pytest.approx(kde(points.places.T), rel=1e-9, abs=0)
    assert 0 < points.values[-1, 0] < 1e-60


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"f": ["x", "y"]}, "2 components"),
        ({"f": "1/x + y"}, "denominator is 0"),
        ({"f": "gamma(x + 3) + y"}, "second derivative of gamma"),
        ({"periodic": True}, "not periodic in x"),
        ({"max_boxes": 0}, "max_boxes must be"),
        ({"superlevel": "yes"}, "True or False"),
        ({"executor": 3}, "not a concurrent.futures.Executor"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(FuntopError, match=message):
        funtop.critical_points(**{"f": "x^2 + y", "domain": [(0, 1)] * 2} | arguments)


def test_persistence_in_many_variables_names_the_merge_tree(caplog):
    with pytest.raises(Undecided, match="merge_tree"):
        funtop.persistence(*chain(5), 1e-3, max_boxes=100)
    assert "merge_tree" in caplog.text
    with pytest.raises(FuntopError, match="merge_tree"):
        funtop.persistence(*chain(9), 1e-3)
