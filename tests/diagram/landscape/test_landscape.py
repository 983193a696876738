from fractions import Fraction
from math import inf, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import known

import funtop
from funtop import FuntopError, Landscape
from funtop.diagram.landscape import polylines
from funtop.runtime import memory

ends = st.one_of(st.integers(-4, 4), st.floats(-4, 4))  # integers make ties
diagrams = st.lists(st.tuples(ends, ends).map(sorted), max_size=12)
GRID = np.linspace(-4.5, 4.5, 18_001)


def by_definition(bars, t=GRID):
    tents = [np.minimum(t - b, d - t).clip(0) for b, d in bars] + [0 * t] * (200 - len(bars))
    return -np.sort(-np.array(tents), axis=0)[: max(len(bars), 12)]


def sampled(landscape, t=GRID, layers=12):
    values = landscape(t)
    return np.vstack([values, np.zeros((layers - len(values), len(t)))])


@given(st.lists(diagrams, min_size=1, max_size=5))
def test_landscapes_and_averages_match_the_definition(many):
    t = GRID[::20]
    mean = np.mean([by_definition(bars, t) for bars in many], axis=0)
    landscapes = list(map(Landscape, many))
    for average in (Landscape.average(landscapes), sum(landscapes) * np.float64(1 / len(many))):
        assert np.abs(sampled(average, t) - mean).max() <= average.error + 1e-15 < 1e-12


@given(diagrams, diagrams)
def test_distances_match_numerical_integration(first, second):
    t = GRID[::5]
    gap, a, b = by_definition(first, t) - by_definition(second, t), *map(Landscape, (first, second))
    assert a.distance(b, 1) == pytest.approx(np.trapezoid(np.abs(gap), t).sum(), abs=1e-3)
    assert a.distance(b, 2) ** 2 == pytest.approx(np.trapezoid(gap**2, t).sum(), abs=1e-3)
    assert a.distance(b, inf) == pytest.approx(np.abs(gap).max(), abs=3e-3)
    assert a.distance(b, inf) <= funtop.bottleneck(first, second) + 1e-14
    assert a.distance(b) == b.distance(a) == (a - b).norm()


@given(diagrams, st.sampled_from([1, 1e-100, 1e100]))
def test_norms_match_closed_forms(bars, scale):
    lengths = np.array([float(Fraction(d) - Fraction(b)) for b, d in bars])
    landscape = Landscape(np.reshape(bars, (-1, 2)) * scale)
    assert landscape.norm(1) / scale**2 == pytest.approx((lengths**2).sum() / 4, abs=1e-12)
    assert landscape.norm(2) / scale**1.5 == pytest.approx(sqrt((lengths**3).sum() / 12), abs=1e-12)
    assert landscape.norm(inf) / scale == pytest.approx(lengths.max(initial=0) / 2, abs=1e-12)


def test_essential_bars_follow_the_policy():
    bars = [[0, inf], [1, 3], [9, inf]]
    assert Landscape(bars).norm(1) == 1
    assert Landscape(bars, essential=4).norm(1) == 5
    assert Landscape([[4, -inf], [3, 1]], essential=0).norm(1) == 5
    with pytest.raises(FuntopError, match="infinite bar"):
        Landscape(bars, essential="keep")


def test_the_certificate_is_carried():
    results = [funtop.persistence(*known.problem("camel"), epsilon) for epsilon in (0.3, 0.01)]
    coarse, fine = (Landscape(result, 0) for result in results)
    true, average = Landscape(known.diagram("camel")[0]), Landscape.average([coarse, fine])
    assert results[0].error <= coarse.error <= results[0].error + 1e-12
    assert average.error == pytest.approx((coarse.error + fine.error) / 2)
    assert (-3 * fine).error >= 3 * fine.error
    for landscape in (coarse, fine, average):
        assert 0 < landscape.distance(true, inf) <= landscape.error


def test_distance_matrix():
    landscapes = [Landscape([[0, 2 * k]]) for k in range(3)]
    expected = [[0, 1, 4], [1, 0, 3], [4, 3, 0]]
    assert Landscape.distance_matrix(landscapes, p=1).tolist() == expected
    assert Landscape.distance_matrix(landscapes[1:], landscapes, 1).tolist() == expected[1:]


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: Landscape([[0, np.nan]]), "NaN"),
        (lambda: Landscape([1, 2, 3]), "shape"),
        (lambda: Landscape([[0, 1]], 0), "without one"),
        (lambda: Landscape([[0, 1]], essential="cap"), "finite cap"),
        (lambda: Landscape([[0, 1e308]]), "Rescale"),
        (lambda: Landscape([[0, 1]]).norm(3), "1, 2 or"),
        (lambda: Landscape([[0, 1]]).distance([[0, 1]]), "not a landscape"),
        (lambda: Landscape([[0, 1]]) / 0, "divided by 0"),
        (lambda: Landscape([]) * inf, "Rescale"),
        (lambda: Landscape.average([]), "nothing to average"),
    ],
)
def test_bad_input(attempt, message):
    with pytest.raises(FuntopError, match=message):
        attempt()


@pytest.mark.parametrize("n_values", [3, 8, 30, 10**6])
def test_the_corners_are_counted_beforehand(n_values):
    rng = np.random.default_rng(n_values)
    for count in range(1, 100):
        bars = np.sort(rng.integers(0, n_values, (count, 2))).astype(float)
        births, deaths = bars[np.lexsort((-bars[:, 1], bars[:, 0]))].T.copy()
        valleys = polylines._valley_count(births, deaths)
        y = polylines._peel(births, deaths, *np.empty((2, 3 * count**2))).y
        assert len(y) <= 3 * count + 2 * valleys
        assert valleys == np.sum((y[:-2] > y[1:-1]) & (y[1:-1] > 0) & (y[1:-1] < y[2:]))


def test_what_cannot_fit_is_refused(monkeypatch):
    births = np.arange(100_000.0)
    crossing = np.c_[births, births + 10**6]
    large, small = Landscape(crossing[:1500]), Landscape([[0, 1]])
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**7)
    for task in (
        lambda: large.layers,
        lambda: large + small,
        lambda: 2 * large,
        lambda: large.distance(small),
        lambda: large(births),
        lambda: Landscape.distance_matrix([small] * 10_000),
        lambda: Landscape(crossing),
    ):
        with pytest.raises(FuntopError, match=r"MB of memory, but 10 MB are free. (Drop|Give)"):
            task()
    assert Landscape(np.c_[births, births + 2]).norm(inf) == 1  # as many bars, but few cross
