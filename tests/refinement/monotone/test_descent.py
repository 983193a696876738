"""Kinks, valleys and level curves. FUNTOP_TEST_CASES sets the number of random cases."""

import os
from math import inf

import gudhi
import numpy as np
import pytest
from support import known
from support.cases import CASES, WIDE, cloud, squared_distance
from support.parts import names
from support.warped import random_warped

import funtop
from funtop.refinement.monotone import cells, evidence, levels, search

COUNT = int(os.environ.get("FUNTOP_TEST_CASES", 24))
RING = "(x^2 + y^2 - 1)^2"


def best_result(*problem, **options):
    try:
        return funtop.persistence(*problem, **options)
    except funtop.Undecided as undecided:
        return undecided.result


def agrees(n, seed, max_boxes=30_000, **more):
    """Whether the result is right, and whether it reached its epsilon."""
    rng = np.random.default_rng([n, seed])
    options, true = random_warped(rng, n)
    epsilon = 10 ** -rng.uniform(0.5, [10, 8, 3][n - 1])
    result = best_result(**options, epsilon=epsilon, max_boxes=max_boxes, **more)
    found = [-bars if result.superlevel else bars for bars in result.diagram]
    return known.distance(found, true) <= result.error + 1e-12, result.error <= epsilon


@pytest.mark.parametrize(("n", "count", "share"), [(1, 2, 1), (2, 4, 0.7), (3, 0.5, 0.3)])
def test_warped_sums(n, count, share):
    right, reached = np.transpose([agrees(n, seed) for seed in range(int(count * COUNT))])
    assert np.flatnonzero(~right).tolist() == [] and reached.mean() >= share


@pytest.mark.parametrize("part", ["values", "directions"])
def test_scrambled_guesses_cost_only_boxes(part, monkeypatch):
    rng = np.random.default_rng(0)

    def scrambled(guess):
        def run(*arguments):
            guesses = guess(*arguments) or arguments[-1]
            column = getattr(guesses, part)
            wild = rng.choice([0, 1e-3, -1, 1, np.nan, inf], column.shape) * rng.random(
                column.shape
            )
            column[...] = np.where(
                rng.random(column.shape) < 0.1, np.nan_to_num(column) + wild, column
            )
            return guesses

        return run

    for name in ("guess_on_slopes", "guess_on_kinks"):
        monkeypatch.setattr(evidence, name, scrambled(getattr(evidence, name)))
    assert all(agrees(2, seed, max_boxes=5000)[0] for seed in range(COUNT))


def without_the_cell_test(monkeypatch):
    monkeypatch.setattr(search, "judge", lambda found, *_: found.deviation.fill(0))


def without_the_proof_of_directions(monkeypatch):
    monkeypatch.setattr(evidence, "slopes_along", lambda _, v: -np.ones((2, len(v), 1)))


def without_the_proof_of_bent_directions(monkeypatch):
    def trust(pieces, ranges, directions, groups, allowed, steps):
        steps[np.diff(pieces.starts)[groups[:-1]] == 2] |= 1

    monkeypatch.setattr(evidence, "add_bent_steps", trust)


def with_every_step_allowed(monkeypatch):
    judge = search.judge
    monkeypatch.setattr(
        search, "judge", lambda c, *rest: judge(c._replace(allowed=c.allowed | -1), *rest)
    )


@pytest.mark.parametrize(
    "sabotage",
    [
        without_the_cell_test,
        without_the_proof_of_directions,
        without_the_proof_of_bent_directions,
        with_every_step_allowed,
    ],
)
def test_warped_sums_fail_without_a_step_of_the_proof(sabotage, monkeypatch):
    sabotage(monkeypatch)
    assert not all(agrees(2, seed)[0] for seed in range(48))


def test_a_seam_is_judged_on_both_sides(monkeypatch):
    """From one side of the seam, a ridge along it looks like a slope."""
    problem = "-x*(1 - x)*(1 + x)*(2 + y) + (y - 0.3)^2", [(0, 1), (0, 1)], 1e-6

    def loop_is_right():
        result = funtop.persistence(*problem, periodic=["x"])
        return known.distance([result.diagram[1]], [[[0, inf]]]) <= result.error

    assert loop_is_right()
    closures = cells._closures
    monkeypatch.setattr(
        cells, "_closures", lambda c, a, b, wraps, s: closures(c, a, b, wraps & False, s)
    )
    assert not loop_is_right()


@pytest.mark.parametrize(
    ("n", "seed"), [(n, seed) for n in (2, 3) for seed in range(COUNT // n**2)]
)
def test_clouds_agree_with_the_alpha_complex(n, seed):
    points = cloud([30, 6][n - 2] + seed % 5, n, seed)
    result = funtop.persistence(squared_distance(points), [(-2, 2)] * n, [1e-7, 1e-4][n - 2])
    tree = gudhi.AlphaComplex(points, precision="exact").create_simplex_tree()
    tree.compute_persistence()
    true = [tree.persistence_intervals_in_dimension(k) for k in range(n)]
    assert known.distance(result.diagram, true) <= result.error + 1e-12


TRUE = {
    "graphene": [[[0, inf], [0, 1]], [[1, inf], [1, inf]], [[3, inf]]],
    "straight_kink": [[[0, inf]]],
    "curved_kink": [[[-(58**0.5) / 21, inf]], [[58**0.5 / 21, 3 + 58 / 21**2 / 12]]],
    "rosenbrock": [[[0, inf]]],
    "ring": [[[0, inf]], [[0, 1]]],
    "circle_distance": [[[0, inf]], [[0, 1]]],
    "plateau": [[[0.5, inf]]],
    "shell": [[[0, inf]], [], [[0, 1]]],
}
MINIMA = {"goldstein_price": 3, "trimer": -3, "gyroid": -1.5, "zero_curve": 0, "cloud_200": 0}


@pytest.mark.parametrize("name", CASES)
def test_each_case_stays_within_its_boxes(name):
    case = CASES[name]
    result = funtop.persistence(case.f, case.domain, case.epsilon, **case.options)
    assert result.error <= case.epsilon and result.n_boxes <= case.max_boxes
    assert result.parts["enclosure"] == "quadratic"
    if name in TRUE:
        assert known.distance(result.diagram, TRUE[name]) <= result.error + 1e-12
    if name in MINIMA:
        assert abs(result.diagram[0][0, 0] - MINIMA[name]) <= result.error + 1e-12


@pytest.mark.parametrize("enclosure", names("enclosure"))
@pytest.mark.parametrize("name", ["straight_kink", "ring"])
def test_every_enclosure_follows_kinks_and_level_curves(enclosure, name):
    case = CASES[name]
    result = funtop.persistence(case.f, case.domain, 1e-6, enclosure=enclosure, max_boxes=3000)
    assert known.distance(result.diagram, TRUE[name]) <= result.error


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("formula", "true"),
    [
        ("abs(x)", [[[0, inf]]]),
        ("abs(x - y) + 0*x", [[[0, inf]]]),
        ("(x + 2y)^2", [[[0, inf]]]),
        ("abs(abs(x) + abs(y) - 1)", [[[0, inf]], [[0, 1]]]),
        (
            "min(max(hypot(x, y), 0.3), 0.7, 2*abs(hypot(x, y) - 1.5))",
            [[[0, inf], [0.3, 0.7]], [[0, 0.7]]],
        ),
        ("max(x + y, 0) + max(x - 2y, 0)", [[[0, inf]]]),
        (
            "min(abs(hypot(x - 1, y) - 0.5), abs(hypot(x + 1, y) - 0.25))",
            [[[0, inf], [0, 0.625]], [[0, 0.5], [0, 0.25]]],
        ),
    ],
)
def test_level_curves_and_plateaus(formula, true, sign):
    domain = {"x": (-2, 2.1), "y": (-2, 2)}
    result = funtop.persistence(
        f"{sign}*({formula})", domain, 1e-7, superlevel=sign < 0, max_boxes=50_000
    )
    assert known.distance([sign * bars for bars in result.diagram], true) <= result.error + 1e-15


def test_a_chart_holds_only_under_its_guards(monkeypatch):
    """Two rings cross, and each one's chart would call the other's valley a slope."""
    formula = f"min({RING}, ((x - 1)^2 + y^2 - 0.3)^2 - 0.01, 9((x + 1.7)^2 + y^2) - 1)"

    def lowest():
        result = funtop.persistence(formula, WIDE, 1e-8, degrees=0)
        return np.allclose(result.proven(0)[:2, 0], [-1, -0.01], rtol=0, atol=1e-8)

    assert lowest()
    composition = levels.composition
    monkeypatch.setattr(
        levels, "composition", lambda *a: (c := composition(*a)) and c._replace(guards=None)
    )
    assert not lowest()


def test_a_chart_needs_its_zones(monkeypatch):
    profile = levels.profile

    def all_rising(*arguments):
        found = profile(*arguments)
        found.trends[1:] = 1
        found.trends[0] = 0
        return found._replace(lower=found.lower + inf)

    monkeypatch.setattr(levels, "profile", all_rising)
    result = funtop.persistence(RING, [(-1.5, 1.6)] * 2, 1e-6)
    assert known.distance(result.diagram, TRUE["ring"]) > result.error


def test_results_do_not_depend_on_the_threads(monkeypatch):
    results = []
    for threads in "123":
        monkeypatch.setenv("FUNTOP_THREADS", threads)
        results.append(funtop.persistence(CASES["cloud_50"].f, WIDE, 1e-6))
    assert results[0] == results[1] == results[2]
