"""Critical values first. FUNTOP_TEST_CASES sets the number of random cases."""

import os
from fractions import Fraction
from math import inf

import gudhi
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import known
from support.cases import CASES, HARD, scattered, squared_distance
from support.creased import random_creased

import funtop
from funtop.pipeline.reading import read_function
from funtop.plugin import IntervalEnclosure, Problem, Refinement, RefinementStrategy
from funtop.refinement.monotone import gaps, search
from funtop.refinement.monotone.strategy import MonotoneStrategy
from funtop.runtime.jit import kernel

COUNT = int(os.environ.get("FUNTOP_TEST_CASES", 24))


def alpha_diagram(points):
    tree = gudhi.AlphaComplex(points, precision="exact").create_simplex_tree()
    tree.compute_persistence()
    return [tree.persistence_intervals_in_dimension(k) for k in range(3)]


def agrees(n, seed):
    """Whether the result is right, and whether it reached its epsilon."""
    rng = np.random.default_rng([n, seed])
    options, true = random_creased(rng, n, 10 ** -rng.uniform(2, [8, 7, 5][n - 1]))
    try:
        result = funtop.persistence(**options, max_boxes=60_000)
    except funtop.Undecided as undecided:
        result = undecided.result
    except funtop.FuntopError as error:
        assert "just outside the region" in str(error)  # where cusps cross, even far from it
        return True, False
    found = [-bars if result.superlevel else bars for bars in result.diagram]
    is_right = known.distance(found, true) <= result.error + 1e-12
    return is_right, result.error <= options["epsilon"]


@pytest.mark.parametrize(("n", "count", "share"), [(1, 1, 1), (2, 2, 0.95), (3, 0.125, 0.6)])
def test_kinks_cusps_and_regions_with_close_critical_values(n, count, share):
    right, reached = np.transpose([agrees(n, seed) for seed in range(int(count * COUNT))])
    assert np.flatnonzero(~right).tolist() == [] and reached.mean() >= share


@pytest.mark.parametrize("seed", range(COUNT // 8))
def test_clouds_in_space_reach_six_digits(seed):
    points = scattered(5 + seed % 6, 100 + seed)
    result = funtop.persistence(squared_distance(points), [(-2, 2)] * 3, 1e-6)
    assert known.distance(result.diagram, alpha_diagram(points)) <= result.error + 1e-12


TRUE = {
    "tilted_torus": [[[-1, inf]], [[-0.2, inf], [0.2, inf]], [[1, inf]]],
    "straight_cusp": [[[np.sin(-1.5), inf], [np.sin(1.6), 1]]],
    "curved_cusp": [[[0, inf]]],
    "bukin": [[[0, inf]]],
    "cross": [[[0, inf]]],
    "level_boundary": [[[0.7, inf]]],
    "mesa": [[[1, -inf]]],
    "cloud_10": alpha_diagram(scattered(10, 1)),
    "cloud_20": alpha_diagram(scattered(20, 2)),
}


@pytest.mark.parametrize("name", HARD)
def test_each_hard_case_stays_within_its_boxes(name):
    case = HARD[name]
    result = funtop.persistence(case.f, case.domain, case.epsilon, **case.options)
    assert result.error <= case.epsilon and result.n_boxes <= case.max_boxes
    if name == "eggholder":
        assert abs(result.diagram[0][0, 0] + 959.6406627) <= result.error + 1e-7
    elif name == "level_kink":
        top = -np.polynomial.Polynomial([-1, 0, 1]) * [2, 1 / 3]
        true = [[[0, inf]], [[0, top(top.deriv().roots()).max()]]]
        assert known.distance(result.diagram, true) <= result.error + 1e-12
    else:
        assert known.distance(result.diagram, TRUE[name]) <= result.error + 1e-12


def waves(seed, **options):
    """A result, and one that knows nothing of gaps."""
    rng = np.random.default_rng(seed)
    terms = (
        f"{a:.2f}*sin({k:.2f}*x + {m:.2f}*y + {c:.2f})" for a, k, m, c in rng.uniform(-3, 3, (5, 4))
    )
    problem = " + ".join(terms), [(0, 5)] * 2, 1e-2 if seed % 2 else 1e-6
    return (funtop.persistence(*problem, strategy=s, **options) for s in (None, Wrapped()))


class Wrapped(RefinementStrategy):
    """As a plugin may do it, which passes on only what it knows of."""

    bounds_maximum_norm, uses_slopes = False, True

    def refine(self, problem):
        found = MonotoneStrategy().refine(problem)
        return Refinement(found.tree, found.values, found.error, found.limit)


def waves_agree(**options):
    pairs = (waves(seed, **options) for seed in range(8))
    return all(known.distance(a.diagram, b.diagram) <= a.error + b.error for a, b in pairs)


@pytest.mark.parametrize("window", [None, (-1.5, 2)])
def test_a_strategy_that_wraps_refine_gets_the_same_bars(window):
    assert waves_agree(window=window)


def after_init(monkeypatch, change):
    init = gaps.Gaps.__init__
    monkeypatch.setattr(gaps.Gaps, "__init__", lambda g, *a: (init(g, *a), change(g))[0])


def test_the_proof_needs_the_hurdles(monkeypatch):
    after_init(monkeypatch, lambda found: setattr(found, "hurdles", gaps.NOWHERE))
    assert not waves_agree()


def test_the_proof_needs_the_critical_values_on_walls(monkeypatch):
    nothing = np.empty(0, int), np.empty((0, 2))
    monkeypatch.setattr(search, "on_walls", lambda *_: nothing)
    assert not waves_agree()


def test_the_ends_of_a_window_are_critical():
    """At the upper end the clipped function takes in all the rest, and fills every hole."""
    function, domain = read_function("x", [(0, 1)])
    problem = Problem(function, domain, IntervalEnclosure(), 1e-6, window=(0.25, 0.5))
    assert MonotoneStrategy().refine_for_diagram(problem).critical.tolist() == [
        [0.25] * 2,
        [0.5] * 2,
    ]


BLOCKS = np.array([[0, 1e-3], [1, 1.01], [2, 2]])  # short, long and short, for ε = 1e-3


def crosses(start, stop):
    hurdles = gaps.Gaps(BLOCKS, 1e-3).hurdles
    return bool(((start <= hurdles.starts) & (hurdles.stops <= stop)).any())


def test_a_short_block_may_be_jumped_but_a_long_one_not_touched():
    assert not crosses(1.8, 9) and not crosses(-9, 0.24) and not crosses(0.26, 0.74)
    assert crosses(0.24, 0.51) and crosses(0.999, 1) and crosses(1.01, 1.011)


def test_bars_are_dropped_moved_or_kept():
    found = gaps.Gaps(BLOCKS, 1e-3)
    bars = [
        [-0.2, inf],  # moved into the first block
        [-0.1, 0.2],  # within one short block
        [0.45, 0.55],  # in the middle of a gap
        [0.1, 0.6],  # one end is too far from any block
        [1.0005, 1.002],  # a long block keeps its bars
        [0.9, 1.0005],  # but there an end must be close
        [1.005, 1.8],
    ]
    kept, moved = found.corrected(1e-4, np.array(bars))
    assert kept.tolist() == [True, False, False, False, True, False, True]
    assert np.allclose(moved, [[5e-4, inf], [1.0005, 1.002], [1.005, 2]], rtol=0, atol=1e-15)
    assert found.error(1e-4) == pytest.approx(5e-4) and found.error(0.3) == inf


FINITE = st.floats(-1.7e308, 1.7e308)


@kernel
def strain(lower, upper, value, hurdles):
    return gaps.strain(lower, upper, value, hurdles)


@given(FINITE, FINITE, FINITE)
def test_a_strain_is_rounded_up(a, b, value):
    lower, upper = sorted((a, b))
    found = strain(lower, upper, value, gaps.EVERYWHERE)
    exact = max(abs(Fraction(end) - Fraction(value)) for end in (lower, upper))
    assert found == inf or Fraction(found) >= exact


@given(FINITE, FINITE, FINITE)
def test_a_moved_end_is_within_the_error_of_its_whole_block(a, b, end):
    block = sorted((a, b))
    found = gaps.Gaps(np.array([block]), 1.79e308)
    [[moved, _]], error = found.corrected(0.0, np.array([[end, inf]]))[1], found.error(0.0)
    assert all(abs(Fraction(moved) - Fraction(each)) <= Fraction(error) for each in block)


def test_locations_are_at_the_critical_points_and_cycles_are_closed():
    case = CASES["muller_brown"]
    result = funtop.persistence(case.f, case.domain, 1e-8)
    deaths = result.locations(0)[1:, 1].mean(axis=2)
    assert np.allclose(deaths, [[-0.8220016, 0.6243128], [0.2124866, 0.2929883]], atol=1e-4)
    case = HARD["tilted_torus"]
    result = funtop.persistence(case.f, case.domain, 1e-6, **case.options)
    assert np.allclose(
        result.locations(1)[:, 0].mean(axis=2) @ [0.6, 0, 0.8], [-0.2, 0.2], atol=1e-3
    )
    for cycle in result.cycles(1):
        _, counts = np.unique(
            cycle.cells.transpose(0, 2, 1).reshape(-1, 3), axis=0, return_counts=True
        )
        assert len(counts) > 4 and not (counts % 2).any()


@pytest.mark.parametrize("boxes", [2000, 12_000, 22_000])
def test_a_limit_leaves_a_proven_result(boxes):
    case = HARD["cloud_10"]
    with pytest.raises(funtop.Undecided) as caught:
        funtop.persistence(case.f, case.domain, 1e-6, max_boxes=boxes)
    result = caught.value.result
    assert known.distance(result.diagram, TRUE["cloud_10"]) <= result.error < 1
