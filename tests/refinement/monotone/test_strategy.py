"""Set FUNTOP_TEST_CASES to run more random cases of each family than the default."""

import os
from itertools import product
from math import inf

import numpy as np
import pytest
from support import known
from support.grids import gudhi_diagram
from support.parts import names
from support.separable import kinked_term, random_sum, smooth_term

import funtop
from funtop.plugin import IntervalEnclosure, RangeEnclosure
from funtop.refinement.monotone import search

SEEDS = range(int(os.environ.get("FUNTOP_TEST_CASES", 24)))


@pytest.mark.parametrize("name", known.KNOWN)
def test_known_diagrams(name):
    epsilon = 1e-6 if name == "rastrigin3" else 1e-8
    result = funtop.persistence(*known.problem(name), epsilon)
    assert result.parts["strategy"] == "monotone" and "of the diagram only" in str(result)
    assert result.error <= epsilon and result.n_boxes <= 100_000
    known.assert_matches(result, name)


@pytest.mark.parametrize("epsilon", [1e-8, 1e-12])
def test_ackley_has_its_bars(epsilon):
    result = funtop.persistence(*known.problem("ackley"), epsilon)
    assert (len(result.proven(0)), len(result.proven(1))) == (140, 101)
    assert result.n_boxes <= 8000


def assert_kuenneth(rng, kinds, epsilon):
    periodic = (rng.random(len(kinds)) < rng.choice([0, 0.5, 1])).tolist()
    sign = rng.choice([1, -1])
    formula, domain, true = random_sum(rng, periodic, kinds, sign)
    result = funtop.persistence(formula, domain, epsilon, periodic=periodic, superlevel=sign < 0)
    assert result.error <= epsilon
    diagrams = ([sign * bars for bars in diagram] for diagram in (result.diagram, true))
    assert known.distance(*diagrams) <= result.error + 1e-13


@pytest.mark.parametrize(("n", "seed"), [*product((1, 2, 3), SEEDS), *product([4], SEEDS[::6])])
def test_separable_sums(n, seed):
    rng = np.random.default_rng([n, seed])
    assert_kuenneth(rng, [smooth_term] * n, 10 ** -rng.uniform(0, [10, 10, 6, 1.5][n - 1]))


@pytest.mark.parametrize(("n", "seed"), list(product((1, 2), SEEDS)))
def test_kinks(n, seed):
    rng = np.random.default_rng([n, seed])
    kinds = rng.permutation([kinked_term, rng.choice([kinked_term, smooth_term])][:n])
    assert_kuenneth(rng, kinds, 10 ** -rng.uniform(1, [6, 3][n - 1]))


@pytest.mark.parametrize(("n", "epsilon"), [(2, 1e-12), (3, 1e-3)])
def test_a_function_that_vanishes_on_the_boundary_is_cheap(n, epsilon):
    formula = "*".join(["sin(3x)", "sin(y)", "sin(z)"][:n])
    result = funtop.persistence(formula, [(0, "pi")] * n, epsilon)
    true = [[[-1, inf]], *[[]] * (n - 2), [[0, 1], [0, 1]]]
    assert known.distance(result.diagram, true) <= result.error <= epsilon
    assert result.n_boxes < (10_000 if n == 2 else 200_000)


def test_a_line_of_cusps_is_not_followed_box_by_box():
    stages = []
    formula = "0.5*x*(1 - x) + 1.9*sqrt(min(abs(y - 0.25), abs(y - 0.5)))"
    result = funtop.persistence(formula, [(0, 1)] * 2, 1e-8, progress=lambda *s: stages.append(s))
    true = [[[0, inf], [0, 0.125], [0, 0.125], [0, 1.9 / 8**0.5]]]
    assert known.distance(result.diagram[:1], true) <= result.error and len(stages) < 200


def plane_waves(seed):
    """The function, its options, its diagram on a fine grid, and the error of that."""
    rng, periodic, size = np.random.default_rng(seed), seed % 3 == 2, 256
    waves = rng.integers(-2, 3, (5, 2)) if periodic else rng.uniform(-2, 2, (5, 2))
    heights, phases = rng.uniform(0.2, 1, 5), rng.uniform(0, 6, 5)

    def f(x, y):
        terms = zip(heights, waves, phases, strict=True)
        return sum(a * np.sin(k[0] * x + k[1] * y + c) for a, k, c in terms)

    axis = 2 * np.pi * (np.arange(size) + 0.5) / size
    grid = gudhi_diagram(f(axis[:, None], axis), [periodic] * 2)
    options = {"f": f, "domain": [(0, "2*pi")] * 2, "periodic": periodic}
    return options, grid, heights @ np.abs(waves).sum(axis=1) * np.pi / size


@pytest.mark.parametrize("seed", SEEDS)
def test_plane_waves(seed):
    options, grid, grid_error = plane_waves(seed)
    fine, coarse = (funtop.persistence(**options, epsilon=epsilon) for epsilon in (1e-7, 0.01))
    paper = funtop.persistence(**options, epsilon=0.02, strategy="threshold", enclosure="centered")
    assert known.distance(fine.diagram, grid) <= fine.error + grid_error
    for other in (coarse, paper):
        assert known.distance(fine.diagram, other.diagram) <= fine.error + other.error


def test_the_suite_fails_without_the_cell_check(monkeypatch):
    monkeypatch.setattr(search, "judge", lambda cells, *_: cells.deviation.fill(0))
    failures = 0
    for seed in range(6):
        try:
            test_plane_waves(seed)
        except AssertionError:
            failures += 1
    assert failures >= 3


@pytest.mark.parametrize(
    ("formula", "epsilon", "true"),
    [
        ("0.1", 1e-9, [[[0.1, inf]]]),
        ("max(x^2 + y^2, 0.5)", 1e-3, [[[0.5, inf]]]),
        ("min((x^2 - 1)^2 + y^2, 0.3)", 1e-3, [[[0, inf], [0, 0.3]]]),
        ("(x^2 + y^2 - 1)^2", 1e-6, [[[0, inf]], [[0, 1]]]),
        ("x^3 - 3*x*y^2 + (x^2 + y^2)^2", 1e-9, [[[-27 / 256, inf], *[[-27 / 256, 0]] * 2]]),
        ("(x^2 - 1)^2", 1e-7, [[[0, inf], [0, 1]]]),
        ("abs(x - y) + x^2", 1e-3, [[[0, inf]]]),
        ("abs(sqrt(x^2 + y^2) - 1)", 1e-3, [[[0, inf]], [[0, 1]]]),
        ("sqrt(x + 2) + sqrt(2 - y)", 1e-6, [[[0, inf]]]),
        ("x - 2*y", 1e-12, [[[-6, inf]]]),
    ],
)
@pytest.mark.parametrize("start", [-2, -1.7])
def test_degenerate_functions(formula, epsilon, true, start):
    result = funtop.persistence(formula, [(-2, 2), (start, 2)], epsilon)
    assert known.distance(result.diagram, true) <= result.error + 1e-16 <= 1.001 * epsilon


@pytest.mark.parametrize(("complex", "backend"), list(product(names("complex"), names("backend"))))
def test_every_complex_and_backend(complex, backend):
    result = funtop.persistence(*known.problem("camel"), 1e-8, complex=complex, backend=backend)
    known.assert_matches(result, "camel")


@pytest.mark.parametrize("enclosure", names("enclosure"))
def test_every_enclosure(enclosure):
    result = funtop.persistence(*known.problem("himmelblau"), 1e-8, enclosure=enclosure)
    known.assert_matches(result, "himmelblau")


@pytest.mark.parametrize("boxes", [1, 30, 500, 1500, 2500, 3500])
def test_a_limit_leaves_a_proven_result(boxes):
    with pytest.raises(funtop.Undecided, match="max_boxes") as caught:
        funtop.persistence(*known.problem("ackley"), 1e-8, max_boxes=boxes)
    assert caught.value.result.n_boxes <= boxes and caught.value.result.error < 30
    known.assert_matches(caught.value.result, "ackley")


def test_an_epsilon_below_the_noise_gives_the_best_above_it():
    with pytest.raises(funtop.Undecided, match="precision of doubles") as caught:
        funtop.persistence(*known.problem("ackley"), 1e-17)
    assert caught.value.result.error < 1e-12 and caught.value.result.n_boxes < 100_000


@pytest.mark.parametrize("formula", ["sin(1/(x + 1e-170))", "sin(1/(abs(x - 0.3) + 1e-170))"])
def test_endless_oscillation_is_undecided(formula):
    with pytest.raises(funtop.Undecided, match="precision of doubles") as caught:
        funtop.persistence(formula, [(0, 1)], 0.1)
    assert caught.value.result.n_boxes < 10**7


def test_the_maximum_norm_is_not_on_offer():
    entry = funtop.approximate
    assert entry(["x", "x^2"], [(0, 1)], 0.1).parts["strategy"] == "threshold"
    with pytest.raises(funtop.FuntopError, match="only the error of a diagram"):
        entry(["x", "x^2"], [(0, 1)], 0.1, strategy="monotone")


def test_an_enclosure_without_slopes():
    class Plain(RangeEnclosure):
        def ranges(self, *arguments):
            return IntervalEnclosure().ranges(*arguments)

    assert funtop.persistence("x", [(0, 1)], 0.1, enclosure=Plain()).bounds_maximum_norm
    with pytest.raises(funtop.FuntopError, match="needs slopes"):
        funtop.persistence("x", [(0, 1)], 0.1, enclosure=Plain(), strategy="monotone")
