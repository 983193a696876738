import sys
from itertools import permutations
from math import inf

import numpy as np
import pytest
from gudhi import hera
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment
from support.command import python

import funtop
from funtop.runtime import memory

bars = st.lists(st.lists(st.integers(0, 12), min_size=2, max_size=2).map(sorted), max_size=3)


def by_brute_force(first, second, q):
    def cost(a, b):
        if a and b:
            return max(abs(a[0] - b[0]), abs(a[1] - b[1]))
        return np.ptp(a or b or [0]) / 2

    left, right = first + [None] * len(second), second + [None] * len(first)
    return min(np.linalg.norm([0, *map(cost, left, order)], q) for order in permutations(right))


@given(bars, bars, st.sampled_from([1, 2, 3.5, inf]))
def test_against_all_matchings(first, second, q):
    assert funtop.wasserstein(first, second, q) == pytest.approx(by_brute_force(first, second, q))


@pytest.mark.parametrize("seed", range(40))
def test_against_hera(seed):
    rng = np.random.default_rng(seed)
    a, b = (np.sort(rng.integers(0, rng.choice([9, 999]), (rng.integers(80), 2))) / 7 for _ in "ab")
    a, b = (x[x[:, 0] < x[:, 1]] for x in (a, b))
    assert funtop.bottleneck(a, b) == pytest.approx(hera.bottleneck_distance(a, b, delta=0), 1e-14)
    assert funtop.wasserstein(a, b, 2) == pytest.approx(hera.wasserstein_distance(a, b, 2), 0.011)


@pytest.mark.parametrize("q", [1, 2, 3.5])
@pytest.mark.parametrize("seed", range(12))
def test_against_the_full_matrix_of_costs(seed, q):
    rng = np.random.default_rng(seed)
    a, b = (np.sort(rng.integers(0, [12, 10**9][seed % 2], (rng.integers(200), 2))) for _ in "ab")
    b = b + (b.max() // 5 if seed % 3 == 0 else 0)  # which makes the augmenting paths long
    costs = np.zeros((len(a) + len(b),) * 2)
    costs[: len(a), : len(b)] = np.abs(a[:, None] - b).max(axis=2)
    costs[: len(a), len(b) :], costs[len(a) :, : len(b)] = np.diff(a) / 2, np.diff(b).T / 2
    expected = np.linalg.norm(costs[linear_sum_assignment(costs**q)], q)
    assert funtop.wasserstein(a, b, q) == pytest.approx(expected, 1e-13)


IN_LITTLE_MEMORY = """
import resource, numpy as np, psutil, funtop
funtop.wasserstein([[0, 2]], [[0, 3]])
resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 500 * 10**6,) * 2)
births = np.arange(20_000.0)
crowded, spaced = np.c_[births, births + 10**6], np.c_[births, births + 10][:10_000]
print(funtop.wasserstein(spaced, spaced + [0, 0.25]), funtop.bottleneck(crowded, crowded + 5000))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces RLIMIT_AS")
def test_large_diagrams_need_no_list_of_pairs():
    outcome = python("-c", IN_LITTLE_MEMORY)
    assert outcome.stdout.split() == ["2500.0", "5000.0"], outcome.stderr


def test_diagrams_that_cannot_fit_are_refused(monkeypatch):
    monkeypatch.setattr(memory, "available_bytes", lambda: 10**7)
    with pytest.raises(funtop.FuntopError, match=r"200,000 bars needs .* Drop the short bars"):
        funtop.bottleneck([[0, 1]] * 100_000, [[0, 2]] * 100_000)


@pytest.mark.parametrize(
    ("first", "second", "bottleneck", "wasserstein"),
    [
        ([[7, 14], [10, 12], [4, 14]], [[2, 8], [10, 21], [3, 6]], 5.5, 15.5),  # GUDHI says 6
        ([], np.empty((0, 2)), 0, 0),
        ([[0, inf], [5, inf]], [[6, inf], [2, inf]], 2, 3),
        ([[0, inf]], [], inf, inf),
        ([[0, inf]], [[0, -inf]], inf, inf),
        ([[3, -inf], [2, 1]], [[3.25, -inf]], 0.5, 0.75),
        ([[0, 2]] * 3000, [[0, 2]] * 3000, 0, 0),
        ([[-1e308, 1e308]], [[-1e308, 0]], 1e308, 1e308),
    ],
)
def test_edge_cases(first, second, bottleneck, wasserstein):
    assert funtop.bottleneck(first, second) == funtop.bottleneck(second, first) == bottleneck
    assert funtop.wasserstein(first, second) == wasserstein


def test_a_large_order_neither_overflows_nor_vanishes():
    first, second = [[0, 1e6], [0, 1e-3]], [[0, 1e6 + 1e-4]]
    assert funtop.wasserstein(first, second, 500) == pytest.approx(5e-4)


def test_results_bracket_the_true_distance():
    first, second = (funtop.persistence(f, [(0, 7)], 0.01) for f in ("cos(x)", "cos(x) + 0.25"))
    for distance in (funtop.bottleneck(first, second), funtop.wasserstein(first, second, degree=0)):
        lower, upper = distance.true_bottleneck
        assert 0.21 <= lower <= 0.25 <= upper <= 0.29
    assert funtop.bottleneck(first, [], degree=1) == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, np.nan]], []), "NaN"),
        (([0, 1, 2], []), "shape"),
        (("bars", []), "numbers"),
        (([], [], 0.5), "from 1 to inf"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.wasserstein(*arguments)
