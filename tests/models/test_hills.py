"""The bounds of hills against Arb, and their diagrams against GUDHI."""

import os
from fractions import Fraction
from itertools import product

import flint
import gudhi
import numpy as np
import pytest
from support.jets import assert_holds, orders_in

import funtop
from funtop.models.hills.blending import Blend
from funtop.models.hills.spectrum import HillSeries, _turned_back
from funtop.models.hills.terms import Terms
from funtop.plugin import Hills

CASES = int(os.environ.get("FUNTOP_TEST_CASES", 1))
TURN = ("-pi", "pi")


def random_hills(rng, count, periodic, width=0.6, tilt=0.2, spread=1.0):
    n, names = len(periodic), "abcd"[: len(periodic)]
    factors = np.eye(n) * rng.uniform(0.6, 1, (count, n, 1)) * width
    factors += np.tril(rng.uniform(-tilt, tilt, (count, n, n)), -1)
    centres = (rng.normal(2.5, spread, (count, n)) + np.pi) % (2 * np.pi) - np.pi
    periods = {name: TURN for name, wraps in zip(names, periodic, strict=True) if wraps}
    return Hills(names, centres, factors, rng.uniform(0.1, 1, count), periods)


def formula_of(f, most_turns=2):
    hills = f._shapes
    shifts = [range(-most_turns, most_turns + 1) if each else [0] for each in hills.periods]

    def free_energy(x):
        total, turn = 0, 2 * flint.arb.pi()
        home = [round(float(each[0]) / (2 * np.pi)) for each in x]
        for c, factor, height in zip(hills.centres, hills.factors, hills.heights, strict=True):
            for turns in product(*shifts):
                z = []
                for i, row in enumerate(factor.tolist()):
                    d = x[i] - float(c[i]) - turn * (turns[i] + home[i] * bool(hills.periods[i]))
                    z.append((d - sum(row[j] * z[j] for j in range(i))) / row[i])
                total -= float(height) * (sum(each * each for each in z) / -2).exp()
        return total

    return free_energy


def boxes(rng, n, count=8):
    middles = rng.uniform(-np.pi, np.pi, (count, n)) * rng.choice([1, 1, 3], (count, 1))
    sides = np.resize([0, 0, 1e-6, 0.01, 0.1, 0.5, 2, 9], (count, 1)) * rng.random((count, n))
    return middles - sides, middles + sides


@pytest.mark.parametrize("seed", range(CASES))
@pytest.mark.parametrize("tilt", [0, 0.2])
@pytest.mark.parametrize("periodic", [[1], [0], [1, 1], [0, 1], [0, 0], [1, 0, 0]], ids=str)
def test_the_series_and_the_terms_both_hold(periodic, tilt, seed):
    rng = np.random.default_rng(seed)
    f = random_hills(rng, 6, periodic, 0.6 if len(periodic) < 3 else 1, tilt, spread=0.3)
    series, terms = HillSeries(f._shapes), Terms(f._shapes)

    def both(*arguments):
        (a, b), (c, d) = series.bounds(*arguments), terms.bounds(*arguments, None)
        assert (b - a)[:2, 0].max() < 1e-10 and ((d - c) <= 1e-11 * abs(c) + 1e-290)[:2, 0].all()
        return np.maximum(a, c), np.minimum(b, d)

    assert_holds(both, formula_of(f), *boxes(rng, len(periodic)), rng)


def test_the_series_allows_for_the_rounding_of_many_equal_hills():
    """Their errors all go one way, and the high modes of a thin hill drift most."""
    one, many = (Hills("a", [[2.9]] * n, [[0.01]] * n, [0.1] * n, {"a": TURN}) for n in (1, 4096))
    points, rng = np.linspace(2.87, 2.93, 9)[:, None], np.random.default_rng(0)
    series = HillSeries(many._shapes)
    assert_holds(series.bounds, lambda x: 4096 * formula_of(one)(x), points, points, rng)


def test_the_error_of_the_series_covers_its_coefficients_and_reaches_its_bounds():
    """Against the transform of a tilted hill in closed form, far beyond the modes that are kept."""
    (a, b), factor, arb = (0.3, -2.9), [[0.2, 0], [0.5, 0.4]], flint.arb
    series = HillSeries(Hills("ab", [[a, b]], [factor], [1], dict.fromkeys("ab", TURN))._shapes)
    (rows, columns), total = series.coefficients.shape, 0
    with flint.ctx.workprec(100):
        for j, k in product(range(-99, 100), range(30)):
            q = (arb(0.2) * j + arb(0.5) * k) ** 2 + (arb(0.4) * k) ** 2
            wave = flint.acb(-q / 2, -j * (a + arb.pi()) - k * (b + arb.pi())).exp()
            exact = -wave * arb(0.2) * 0.4 / (2 * arb.pi()) * (2 if k else 1)
            is_kept = 2 * abs(j) < rows and 2 * k < columns
            total += abs(exact - (complex(series.coefficients[j, k]) if is_kept else 0))
    low, high = series.bounds(np.zeros((1, 2)), np.zeros((1, 2)), [(0, 0)])
    assert 1e-16 < total < series._error < (high - low).item() / 2 < 1e-11


def test_clusters_hold_their_hills():
    rng = np.random.default_rng(0)
    f = random_hills(rng, 70, [1, 0], 0.2, 0.1)
    terms, (lower, upper) = Terms(f._shapes), boxes(rng, 2)
    assert len(terms.definition(lower, upper, 1e-3).owners) < 70 * len(lower)
    assert_holds(lambda *box: terms.bounds(*box, 1e-3), formula_of(f, 1), lower, upper, rng)


def test_the_stand_in_alone_bounds_all_images():
    """On a box of many periods no image is listed. Those of a wide hill add up."""
    f, rng = Hills("a", [[0]], [[6]], [1], {"a": TURN}), np.random.default_rng(0)
    terms, lower, upper = Terms(f._shapes), np.array([[-99.0], [1e9]]), np.array([[99.0], [1e9]])
    assert terms.definition(lower, upper, None).owners.tolist() == [0, 1]
    assert_holds(lambda *box: terms.bounds(*box, None), formula_of(f, 20), lower, upper, rng)


@pytest.mark.parametrize("x", [3.2, -3.2, 7.0, -1e3, 1e12, -1e15, 1e300, -1e300])
def test_a_box_that_is_turned_back_holds_the_same_point(x):
    ends = np.array([-np.pi - 5e-16]), np.array([np.pi + 5e-16]), np.array([2 * np.pi])
    low, high = (end.item() for end in _turned_back(np.array([[x]]), np.array([[x]]), *ends))
    with flint.ctx.workprec(2000):
        turns = [(flint.arb(x) - end) / (2 * flint.arb.pi()) for end in (high, low)]
        assert turns[0].ceil() <= turns[1].floor()
    assert Fraction(high) - Fraction(low) < 1e-14 * abs(x)


def test_needles_stay_out_of_the_series():
    rng = np.random.default_rng(0)
    widths = np.r_[np.full((3, 2), 0.6), [[1e-4, 1e-4]]]
    f = Hills("ab", rng.normal(size=(4, 2)), widths, np.ones(4), {"a": TURN})
    assert all(Blend(f._shapes)._parts)
    points = f._shapes.centres + 5e-5
    low, high = assert_holds(f.bounds, formula_of(f), points, points, rng)
    assert (high - low)[:, 0].max() < 1e-9


def test_a_box_is_bounded_alone_as_in_a_batch():
    rng = np.random.default_rng(0)
    f = random_hills(rng, 40, [1, 0], 0.2).for_one_run(1e-9)
    lower, upper = boxes(rng, 2)
    alone = [f.bounds(a[None], b[None], orders_in(2)) for a, b in zip(lower, upper, strict=True)]
    assert np.array_equal(np.hstack(alone), f.bounds(lower, upper, orders_in(2)))


def test_many_tilted_hills_on_a_cylinder_have_the_bars_of_a_grid():
    f = random_hills(np.random.default_rng(0), 600, [1, 0], 0.3, 0.1)
    hills, (start, stop) = f._shapes, f.domain["b"]
    axes = np.linspace(-np.pi, np.pi, 150, endpoint=False), np.linspace(start, stop, 200)
    grid, values = np.stack(np.meshgrid(*axes, indexing="ij"), axis=2), 0
    for centre, factor, height in zip(hills.centres, hills.factors, hills.heights, strict=True):
        d = grid - centre
        d[..., 0] = (d[..., 0] + np.pi) % (2 * np.pi) - np.pi
        values -= height * np.exp(-np.square(d @ np.linalg.inv(factor).T).sum(axis=2) / 2)
    peer = gudhi.PeriodicCubicalComplex(vertices=values, periodic_dimensions=[True, False])
    peer.compute_persistence()
    tree, result = funtop.merge_tree(f), funtop.persistence(f, epsilon=1e-6)
    assert len(tree.bars) > 3 and funtop.bottleneck(tree.bars, result.bars(0)) < 1e-6
    for k in (0, 1):
        assert funtop.bottleneck(result.bars(k), peer.persistence_intervals_in_dimension(k)) < 0.05


def test_barriers_are_found_far_below_the_error_of_the_series():
    tree = funtop.merge_tree(Hills("a", [[-1], [1]], [[0.0625], [0.0625]], [1, 1], {"a": TURN}))
    assert tree.bars[:, 1].min() == pytest.approx(-2 * np.exp(-128), rel=1e-9, abs=0)


def test_four_variables_go_term_by_term():
    f = Hills("abcd", [[0, 0, 0, 0]], [[1, 1, 1, 1]], [2])
    assert funtop.merge_tree(f).bars[0, 0] == pytest.approx(-2)


def test_another_period_of_the_same_length_gives_the_same_bars():
    f = random_hills(np.random.default_rng(1), 9, [1], 0.2, spread=2)
    moved = funtop.merge_tree(f, {"a": (0, "2*pi")}, periodic=True)
    assert funtop.bottleneck(moved.bars, funtop.merge_tree(f).bars) < 1e-9


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"heights": [-1]}, "Hill 1 has a negative height"),
        ({"heights": [0]}, "the height 0"),
        ({"widths": [[1, 0]]}, "not positive"),
        ({"widths": [[[1, 1], [0, 1]]]}, "not lower triangular"),
        ({"widths": [[[1, 0], [1, 1e-7]]]}, "a million times"),
        ({"widths": [[7, 1]]}, "wider than its period"),
        ({"centres": [[20, 0]]}, "far outside its period"),
        ({"centres": [[0]]}, "Give 2 per height"),
        ({"periods": {"c": TURN}}, "no variable"),
        ({"periods": {"a": (1, 0)}}, "reversed"),
    ],
)
def test_bad_hills_are_refused(change, cause):
    given = {"centres": [[0, 0]], "widths": [[1, 1]], "heights": [1], "periods": {"a": TURN}}
    with pytest.raises(funtop.FuntopError, match=cause):
        Hills("ab", **given | change)
