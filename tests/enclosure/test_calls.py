"""The steps by which calls of primitives are bounded, against exact fractions and Arb."""

from fractions import Fraction
from itertools import product

import flint
import numpy as np
import pytest
from support import arb

import funtop
from funtop.enclosure import calls, unfolding
from funtop.enclosure.base import Ranges, Status
from funtop.enclosure.quadratic.enclosure import QuadraticEnclosure
from funtop.function.sources import as_expression
from funtop.models.gaussians import clusters, terms
from funtop.plugin import Definition, GaussianSum, IntervalEnclosure, Primitive

SCALES = [1, -1, 1e-305, -1e-310, 1e290, -1e290]
HALF_ULP = 2.0**-53


def sum_of_rows(values):
    rows = np.c_[values]
    found = Definition(as_expression("x", "x"), np.zeros(len(rows), int), rows, rows, True)
    exactly = lambda _, lower, upper: Ranges(lower, upper, None)  # noqa: E731
    return [end.item() for end in unfolding.of_rows(exactly, found, [(0,)])]


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("values", [[1, *[HALF_ULP] * 6], [1, 0.1, -1, -0.1], [0.1] * 10_000])
def test_a_sum_of_rows_holds_the_exact_one(values, scale):
    values = scale * np.array(values)
    low, high = sum_of_rows(values)
    assert low <= sum(map(Fraction, values.tolist())) <= high
    assert high - low <= 1e-11 * np.abs(values).sum() + 1e-299


@pytest.mark.parametrize("values", [[1e308, 1e308, -1e308], [np.inf, -np.inf], [-1e308] * 2])
def test_a_sum_that_overflows_is_unbounded(values):
    assert sum_of_rows(values) == [-np.inf, np.inf]


@pytest.mark.parametrize("scale", [1, -1, 2.0**-1000, -(2.0**-1021), 2.0**300])
def test_each_cluster_holds_its_centres_and_their_exact_weight(scale):
    rng = np.random.default_rng(0)
    weights = scale * rng.choice([1, 0.99 * HALF_ULP, 0.1, -0.3], 150)
    centres = rng.normal(size=(150, 2))
    tree = clusters.clustered(centres, weights, np.array([[1, 0], [3, 2.0]]))

    def leaves(node):
        below = [leaf for child in range(*tree.children[node]) for leaf in leaves(child)]
        rows = tree.lower[below or [node]]
        assert (tree.lower[node, :2] <= rows[:, :2]).all()
        assert (rows[:, :2] <= tree.upper[node, :2]).all()
        assert tree.lower[node, 2] <= sum(map(Fraction, rows[:, 2])) <= tree.upper[node, 2]
        assert len(set(np.sign(rows[:, 2]))) == 1
        return below or [node]

    found = tree.lower[[leaf for root in tree.roots for leaf in leaves(root)]]
    assert sorted(found.tolist()) == sorted(np.c_[centres, weights].tolist())


def log_density_by_arb(f, point):
    """Its value, slope and second derivative."""
    x, variance = flint.arb(point), flint.arb(float(f.covariance[0][0]))
    pulls = [(c - x) / variance for c in f.centres.ravel().tolist()]
    bells = [(-(p**2) * variance / 2).exp() for p in pulls]
    total = sum(bells)
    slope = sum(b * p for b, p in zip(bells, pulls, strict=True)) / total
    bend = sum(b * (p * p - 1 / variance) for b, p in zip(bells, pulls, strict=True)) / total
    mass = len(bells) * (2 * flint.arb.pi() * variance).sqrt()
    return (total / mass).log(), slope, bend - slope**2


@pytest.mark.parametrize("unfold", [False, True])
def test_the_logarithm_of_a_density_is_sharp_from_its_peak_to_far_past_underflow(unfold):
    f = GaussianSum.density(np.random.default_rng(0).normal(size=100), 0.25)
    logarithm, enclosure = f.for_one_run(1e-10).logarithm(), IntervalEnclosure(unfold)
    points = np.c_[[0, 1.5, 3, -4, 5, 8, 8.2, -9, 13, -300, 1e4]]
    for width in (0, 1e-4, 0.5):
        values = enclosure.ranges(logarithm, points, points + width)[:2]
        others = enclosure.second_order(logarithm, points, points + width)
        low, high = map(np.hstack, zip(values, others, strict=True))
        assert width or (high - low)[:, 0].max() < 1e-5
        with flint.ctx.workprec(300):
            for k, end in product(range(len(points)), {0, width}):
                truths = log_density_by_arb(f, float(points[k, 0] + end))
                for bounds in zip(low[k], high[k], truths, strict=True):
                    arb.assert_holds(*bounds)


def test_without_its_scale_the_logarithm_underflows(monkeypatch):
    monkeypatch.setattr(terms, "_DEEP", np.inf)
    assert funtop.enclose(np.log(GaussianSum.density([0], 1)), [(50, 50)])[0] == -np.inf


CUBE = funtop.Spline([[-1] * 4 + [1] * 4], [-1, 1, -1, 1], 3)  # x³


def misses_of_forms():
    """Of a function whose terms cancel, with an argument that is no double and may leave."""
    f = funtop.as_function(lambda x: CUBE(CUBE(x / 3) * 4) - 64 * (x / 3) ** 9, [(-1, 1)])
    lower = np.random.default_rng(0).uniform(-1.88, 1.88, (200, 1))
    upper = lower + np.resize([0, 1e-9, 1e-4, 0.1], (200, 1))
    low, high, status = QuadraticEnclosure().ranges(f.as_graph(), lower, upper)
    assert set(status) == {Status.DEFINED, Status.UNSURE}
    return int(((low > 0) | (high < 0)).sum()), (high - low)[2::4].max()


def test_a_call_gets_the_form_of_the_mean_value_theorem(monkeypatch):
    count, width = misses_of_forms()
    assert count == 0 and width < 1e-5  # plain intervals leave 1e-3
    put = calls._put_anchors

    def misplaced(table, sites, places, *others):
        put(table, sites, [end + 1e-12 for end in places], *others)

    monkeypatch.setattr(calls, "_put_anchors", misplaced)
    assert misses_of_forms()[0] > 0


class Cliff(Primitive):
    """0 for x <= -1, 10 for x >= 1, and undefined between."""

    variables = ("x",)

    def bounds(self, lower, upper, orders):
        is_value = [not any(order) for order in orders]
        return 10.0 * (lower > -1) * is_value, 10.0 * (upper >= 1) * is_value

    def status(self, lower, upper):
        return ((upper > -1) & (lower < 1)).ravel().astype(np.int8)


def test_no_anchor_reaches_across_a_gap():
    f = funtop.as_function(Cliff()) + 1
    low, high, status = QuadraticEnclosure().ranges(f.as_graph(), np.c_[[-2.0]], np.c_[[9.0]])
    assert low <= 1 and high >= 11 and status == Status.UNSURE


def test_a_second_derivative_is_infinite_at_a_kink_of_a_primitive():
    roof = funtop.Spline([[-1, -1, 0, 1, 1]], [0, 1, 0], 1)
    lower, upper = np.c_[[-0.5, 0, -0.5, 0.1]], np.c_[[0, 0.5, 0.5, 0.5]]
    low, high = IntervalEnclosure().second_order(roof, lower, upper)
    assert np.isinf([low[:, 1], high[:, 1]]).tolist() == [[True, True, True, False]] * 2
