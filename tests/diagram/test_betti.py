"""Exact Betti numbers between the critical values."""

import json
import os
from dataclasses import replace
from fractions import Fraction
from itertools import combinations_with_replacement
from math import inf
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import ndimage
from scipy.interpolate import CubicSpline
from support.command import run
from support.separable import kinked_term, random_sum, smooth_term

import funtop
import funtop.plot
from funtop import FuntopError, Undecided
from funtop.cli.study.solver import Model, to_grid
from funtop.diagram.betti import betti_curve, critical_intervals, gap_round, rank_bounds, separated

N_SUMS = int(os.environ.get("FUNTOP_TEST_CASES", "8"))
DATA = Path(__file__).parents[1] / "data"
WELLS = "(x^2 - 1)^2 + y^2", [(-2, 2), (-1, 1)]  # the true bars are [0, inf) and [0, 1)
COMMAND = "persistence '(x^2 - 1)^2 + y^2' --domain x=-2:2 --domain y=-1:1 --epsilon 1e-6"


@pytest.fixture(scope="module")
def wells():
    return funtop.persistence(*WELLS, 1e-6)


def true_rank(bars, s, t):
    births, deaths = np.reshape(bars, (-1, 2)).T
    return np.count_nonzero((births <= s) & ((deaths > t) | (deaths == inf)))


def is_regular(level, intervals):
    return not ((intervals[:, 0] <= level) & (level <= intervals[:, 1])).any()


@given(st.integers(0, 2**32))
def test_any_diagram_within_the_error_gives_true_bounds(seed):
    """All numbers are small integers, so that ends and levels often tie. The error is 2."""
    rng = np.random.default_rng(seed)
    values = rng.choice(60, 7, replace=False).astype(float)
    true = np.sort([rng.choice([*values, inf], 2, replace=False) for _ in range(8)])
    is_seen = (true[:, 1] - true[:, 0] > 4) | (rng.random(8) < 0.5)
    noise = rng.integers(-4, 60, (9, 1)) + np.column_stack([np.zeros(9), rng.integers(1, 5, 9)])
    bars = np.vstack([(true + rng.choice([-2, 0, 2], (8, 2)))[is_seen], noise])
    bars, raw = bars[bars[:, 0] < bars[:, 1]], np.sort(values)[:, None].repeat(2, 1)
    wide = separated(raw, 2)
    levels = np.sort([-inf, inf, *rng.choice(values, 3), *rng.integers(-9, 130, 7) / 2])
    for s, t in combinations_with_replacement(levels, 2):
        for critical in (None, raw, wide):
            lower, upper = rank_bounds(bars, 2, critical, s, t)
            assert lower <= true_rank(true, s, t) <= upper
        assert lower == upper or not (is_regular(s, wide) and is_regular(t, wide))
    assert betti_curve(bars, 2, wide).tolist() == [true_rank(true, t, t) for t in wide[:, 1]]


@given(st.floats(-1e300, 1e300), st.floats(0, 1e290), st.integers(-3, 3))
def test_a_gap_that_is_kept_is_wider_than_four_errors(start, error, steps):
    stop = start + 4 * error
    for _ in range(abs(steps)):
        stop = np.nextafter(stop, steps * inf)
    if len(separated(np.array([[start] * 2, [max(start, stop)] * 2]), error)) == 2:
        assert Fraction(stop) - Fraction(start) > 4 * Fraction(error)


@given(st.floats(-1e300, 1e300), st.floats(0, 1e300), st.booleans())
def test_a_slack_widens_the_intervals(value, slack, superlevel):
    settings = {"superlevel": superlevel, "window": None}
    [(start, stop)] = critical_intervals(np.array([[value] * 2]), slack, settings, slack, None)
    middle = Fraction(-value if superlevel else value)
    assert start <= middle - Fraction(slack) and middle + Fraction(slack) <= stop


@pytest.mark.parametrize("seed", range(N_SUMS))
def test_random_sums_follow_the_kunneth_formula(seed):
    rng, n, sign = np.random.default_rng(seed), 2 + (seed % 4 == 3), 1 - 2 * (seed % 3 == 2)
    periodic = (rng.random(n) < 0.3).tolist()
    kinds = rng.choice([smooth_term, kinked_term], n, p=[0.75, 0.25])
    formula, domain, diagram = random_sum(rng, periodic, kinds, sign)
    result = funtop.persistence(formula, domain, 1e-6, periodic=periodic, superlevel=sign < 0)
    intervals, ends = result.critical_intervals, np.concatenate([b.ravel() for b in diagram])
    ends = ends[np.isfinite(ends)]
    for end in ends:  # they are known to about 1e-15
        assert ((intervals[:, 0] - 1e-13 <= end) & (end <= intervals[:, 1] + 1e-13)).any()
    anywhere = rng.uniform(ends.min() - 0.5, ends.max() + 0.5, 8)
    assert all(is_regular(level, intervals) for level in anywhere)
    near = rng.choice(ends, 8) + rng.choice([-1, 1], 8) * np.geomspace(1e-10, 1e-4, 8)
    for s, t in combinations_with_replacement(np.sort(sign * np.r_[anywhere, near]), 2):
        is_exact = is_regular(sign * s, intervals) and is_regular(sign * t, intervals)
        for degree, bars in enumerate(diagram):
            lower, upper = result.betti_bounds(degree, sign * s, sign * t)
            assert lower <= true_rank(sign * bars, s, t) <= upper
            assert lower == upper or not is_exact


def test_the_nodal_domains_of_a_diblock_pattern():
    state = Model(0.1, modes=48).pattern((0,))[0]
    result, samples = (
        funtop.persistence(funtop.CosineSeries(state), None, 1e-6),
        to_grid(state, 1024),
    )
    components = ndimage.label(samples <= 0)[1]
    holes = ndimage.label(np.pad(samples > 0, 1, constant_values=True), np.ones((3, 3)))[1] - 1
    assert components + holes > 5
    assert [result.betti_bounds(k, 0) for k in (0, 1)] == [(components,) * 2, (holes,) * 2]


@pytest.mark.parametrize(
    ("formula", "level", "true"),
    [
        (WELLS[0], 0, [2, 0]),
        (WELLS[0], 1, [1, 0]),
        ("(x^2 + 4y^2 - 1)^2", 0, [1, 1]),
        ("max(abs(x^2 - 1) + abs(y), 0.5)", 0.5, [2, 0]),
        ("min(x^2 + y^2, 0.5 + 1e6*((x - 1.3)^2 + y^2))", 0.5, [2, 0]),
        ("x - 1e-9*exp(-1e22*(x^2 + y^2))", -0.99e-9, [2, 0]),
    ],
)
def test_a_critical_level_gets_no_exact_answer(formula, level, true):
    """The last has a dip whose bar is far shorter than the error."""
    result = funtop.persistence(formula, WELLS[1], 1e-3)
    assert not is_regular(level, result.critical_intervals)
    for degree, number in enumerate(true):
        lower, upper = result.betti_bounds(degree, level)
        assert lower <= number < upper


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("formula", "options", "levels"),
    [
        (WELLS[0], {"window": (0.25, 2)}, {0.26: [2, 0], 0.99: [2, 0], 1.99: [1, 0]}),
        ("1/(x^2 + y^2)", {"window": (None, 5)}, {0.1: [0, 0], 0.5: [2, 0], 4.9: [1, 1]}),
        (
            "x",
            {"where": "0.25 <= x^2 + y^2 <= 0.81"},
            {-1: [0, 0], 0.49: [1, 0], 0.51: [1, 1], 1.3: [1, 1], 1e9: [1, 1], inf: [1, 1]},
        ),
        ("x", {"where": "x^2 + y^2 == 0.25", "window": (-0.2, 0.8)}, {0: [1, 0], 0.79: [1, 1]}),
        ("x", {"where": "x^2 + y^2 == 0.25", "window": (-0.2, 0.3)}, {0.29: [1, 0]}),
    ],
)
def test_windows_poles_and_regions(formula, options, levels, sign):
    if sign < 0 and "window" in options:
        options = options | {"window": [end and -end for end in options["window"][::-1]]}
    result = funtop.persistence(
        f"{sign}*({formula})", WELLS[1], 1e-5, superlevel=sign < 0, **options
    )
    for level, true in levels.items():
        assert [result.betti_bounds(k, sign * level) for k in (0, 1)] == [(b, b) for b in true]
    low, high = result.settings["window"] or (-inf, inf)
    assert low <= result.critical_intervals.min() and result.critical_intervals.max() <= high


def test_the_top_of_a_regions_wall_is_no_critical_value():
    result = funtop.persistence("x", WELLS[1], 1e-5, where="x^2 + y^2 <= 0.25")
    assert result.critical_intervals.max() < 1


def test_a_spline_of_rounded_pieces():
    result = funtop.persistence(CubicSpline([0, 1, 2, 3, 4], [0, 2, 1, 3, 0]), epsilon=1e-9)
    assert result.betti_bounds(0, 1.5) == (3, 3)


@pytest.mark.parametrize("boxes", [1, 4, 10, 16])
def test_an_undecided_result_stays_honest(boxes):
    with pytest.raises(Undecided) as caught:
        funtop.persistence(*WELLS, 1e-12, max_boxes=boxes)
    for level in (-1, 0, 1e-3, 0.5, 0.999, 1, 5, 20):
        lower, upper = caught.value.result.betti_bounds(0, level)
        assert lower <= true_rank([(0, inf), (0, 1)], level, level) <= upper


def test_other_strategies_and_older_files_have_no_intervals():
    result = funtop.persistence(*WELLS, 0.1, strategy="threshold")
    assert result.critical_intervals is None and result.betti_bounds(0, 0.5) == (2, inf)
    old = funtop.load(DATA / "format-2" / "region.json")
    assert old.critical_intervals is None and old.betti_bounds(0, 0.1)[1] == inf
    with pytest.raises(FuntopError, match="no critical values"):
        funtop.plot.betti(result, ax=Figure().subplots())


def test_a_file_keeps_the_intervals_in_the_oldest_version(wells, tmp_path):
    endless = replace(wells, critical_intervals=np.array([[-inf, 0.1], [0.9, inf]]))
    for result in (wells, endless):
        funtop.save(result, path := tmp_path / "wells.json")
        assert json.loads(path.read_text())["version"] == 1
        assert funtop.load(path) == result and funtop.load(path).betti_bounds(0, 0.5) == (2, 2)
    assert wells != endless
    assert funtop.load(DATA / "critical-intervals.json").betti_bounds(0, 0.5) == (2, 2)


@pytest.mark.parametrize(
    "intervals", [[], [[1, 0]], [[0, 1], [1, 2]], [[0]], "0", [[0, None], [2, 3]]]
)
def test_damaged_intervals_are_refused(intervals, tmp_path):
    document = json.loads((DATA / "critical-intervals.json").read_text())
    (tmp_path / "f.json").write_text(json.dumps(document | {"critical_intervals": intervals}))
    with pytest.raises(FuntopError, match="damaged"):
        funtop.load(tmp_path / "f.json")


def test_verify_notices_an_interval_that_is_missing(wells, tmp_path):
    kept = wells.critical_intervals[np.abs(wells.critical_intervals[:, 0] - 1) > 0.1]
    funtop.save(replace(wells, critical_intervals=kept), tmp_path / "f.json")
    outcome = run(f"verify {tmp_path}/f.json --enclosure interval --max-boxes 20000")
    assert outcome.exit_code == 1 and "outside the saved critical intervals" in outcome.stdout


@pytest.mark.parametrize("sign", [1, -1])
def test_the_picture_shows_the_exact_numbers(sign):
    formula = f"{sign}*(sin(3x)cos(2y) + x/5)"
    result = funtop.persistence(formula, WELLS[1], 1e-4, superlevel=sign < 0)
    ax = funtop.plot.betti(result, levels=[0.1], ax=Figure().subplots())
    for degree in (0, 1):
        segments = ax.collections[degree].get_segments()
        assert len(segments) == len(result.critical_intervals) + 1
        for level, count in np.mean(segments, axis=1):
            assert result.betti_bounds(degree, level) == (count, count)


def test_the_commands(tmp_path):
    printed = run(f"{COMMAND} --level 0.5 --level 1 --save {tmp_path}/f.json").stdout
    assert "{f <= 0.5}\n  degree 0   exactly 2\n  degree 1   exactly 0\nBetti" in printed
    assert "{f <= 1.0}\n  degree 0   at least 1\n" in printed and "may be critical" in printed
    outcome = run(f"show {tmp_path}/f.json --level -1 --json --plot {tmp_path}/f.png")
    assert json.loads(outcome.stdout)["betti"] == [{"level": -1, "bounds": [[0, 0]] * 3}]
    assert "--strategy monotone" in run(f"show {DATA}/format-2/region.json --level 0").stdout
    assert "inside the window" in run(f"{COMMAND} --window 0:1 --level 2").stderr
    assert "NaN" in run(f"{COMMAND} --level nan").stderr
    points = next((DATA / "critical-1").iterdir())
    assert "needs a diagram" in run(f"show {points} --level 0").stderr


def test_a_gap_is_open():
    intervals = np.array([[0.0, 1], [2, 3]])
    found = [gap_round(level, intervals) for level in (-1, 0, 1, 1.5, 2, 4)]
    assert found == [(-inf, 0), (0, 0), (1, 1), (1, 2), (2, 2), (3, inf)]
