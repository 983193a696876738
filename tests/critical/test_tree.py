import os
from functools import reduce
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.stats import gaussian_kde
from support import separable
from support.cases import muller_brown
from support.landscapes import CASES

import funtop
from funtop import FuntopError, Undecided
from funtop.critical import paths
from funtop.models.gaussians import terms
from funtop.plugin import GaussianSum

MORE = int(os.environ.get("FUNTOP_TEST_CASES", "0"))
NAMES = "xyzw"


def random_waves(rng, periodic):
    """Waves that mix the variables, tilted along each axis that has walls."""
    names, terms = NAMES[: len(periodic)], []
    for k in range(len(names) + 2):
        waves = (
            rng.integers(-1, 2, len(names))
            if k >= len(names)
            else np.eye(len(names))[k] * (1 + (len(names) < 4))
        )
        angle = " + ".join(f"{k}*{x}" for k, x in zip(waves, names, strict=True))
        terms.append(f"{rng.uniform(0.3, 1)}*sin({angle} + {rng.uniform(0, 6)})")
    terms += [
        f"{rng.normal(0, 0.2)}*{x}" for x, wraps in zip(names, periodic, strict=True) if not wraps
    ]
    domain = [
        (0, "2*pi") if wraps else (rng.uniform(-2, 0), rng.uniform(1, 2)) for wraps in periodic
    ]
    return " + ".join(terms), dict(zip(names, domain, strict=True))


def assert_agrees(tree, result):
    assert tree.error < 1e-9
    assert funtop.bottleneck(tree.bars, result.diagram[0]) <= tree.error + result.error


@pytest.mark.parametrize("seed", range(MORE or 24))
def test_it_equals_persistence(seed):
    rng, n = np.random.default_rng(seed), (1, 2, 3, 2, 1, 2, 3, 4)[seed % 8]
    periodic = [[False] * n, [True] * n, (rng.random(n) < 0.5).tolist()][seed // 8 % 3]
    options = {"periodic": periodic, "superlevel": bool(rng.integers(2))}
    problem = random_waves(rng, periodic)
    result = funtop.persistence(*problem, (1e-7, 1e-7, 1e-5, 0.05)[n - 1], degrees=0, **options)
    assert_agrees(funtop.merge_tree(*problem, **options), result)


MODELS = {
    "cosine": lambda rng: funtop.CosineSeries(rng.normal(size=(7, 6))),
    "fourier": lambda rng: funtop.FourierSeries.from_samples(rng.normal(size=(7, 6))),
    "cubic": lambda rng: funtop.Spline.from_samples(rng.normal(size=(9, 8))),
    "quadratic": lambda rng: funtop.Spline.from_samples(rng.normal(size=(5, 4, 4)), degree=2),
    "density": lambda rng: gaussian_kde(rng.normal(size=(2, 30)), 0.3),
    "signed": lambda rng: GaussianSum(
        "xy", rng.random((30, 2)), rng.normal(size=30), [[0.03, 0.01], [0.01, 0.02]]
    ),
}


@pytest.mark.parametrize("superlevel", [False, True])
@pytest.mark.parametrize("kind", MODELS)
def test_so_do_series_splines_and_densities(kind, superlevel):
    f = MODELS[kind](np.random.default_rng(superlevel))
    tree = funtop.merge_tree(f, superlevel=superlevel)
    assert len(tree.bars) > 1
    assert_agrees(tree, funtop.persistence(f, None, 1e-6, superlevel=superlevel, degrees=0))


@pytest.mark.parametrize("seed", range(MORE // 10 or 4))
def test_sheared_sums_follow_the_kuenneth_formula(seed):
    """A shear by whole numbers maps the torus to itself, and so keeps the diagram."""
    rng, n = np.random.default_rng(seed), 5 + seed % 4
    n_double = min(9 - n, 3)
    angles = [
        f"x{i} + {rng.choice([-1, 1]) * (i % 2 == 0 and i + 1 < n)}*x{(i + 1) % n}"
        for i in range(n)
    ]
    terms, factors = [], []
    for i, angle in enumerate(angles):
        a, b, c = rng.uniform(0.5, 1), rng.uniform(0.6, 1) * (i < n_double), rng.uniform(0, 6)
        terms.append(f"{a}*cos({angle})" + f" + {b}*cos(2*({angle}) + {c})" * (i < n_double))
        roots = np.roots([2 * b * np.exp(1j * c), a, 0, -a, -2 * b * np.exp(-1j * c)])
        t = np.sort(np.angle(roots[np.isclose(np.abs(roots), 1)]))
        values = a * np.cos(t) + b * np.cos(2 * t + c)
        factors.append(separable.bars_on_a_path([*values, values[0]], True))
    exact = [bar[1:] for bar in reduce(separable.kuenneth, factors) if bar[0] == 0]
    tree = funtop.merge_tree(" + ".join(terms), [(0, "2*pi")] * n, periodic=True)
    assert len(tree.bars) == len(exact) == 2**n_double
    assert funtop.bottleneck(tree.bars, exact) <= tree.error + 1e-14


def test_sheared_wells_with_walls_follow_it_too():
    """Far out f has no critical point, so the box has the diagram of the whole space."""
    n, tilts = 6, 0.1 + np.arange(6) / 17
    inner = [f"(x{i} + x{i + 1}/8)" if i + 1 < n else f"x{i}" for i in range(n)]
    f = " + ".join(f"({u}^2 - 1)^2 + {t}*{u}" for u, t in zip(inner, tilts, strict=True))
    turns = [np.sort(np.roots([4, 0, -4, t])) for t in tilts]
    values = [(u**2 - 1) ** 2 + t * u for u, t in zip(turns, tilts, strict=True)]
    exact = separable.of_sum(*([(low, np.inf), (high, top)] for low, top, high in values))[0]
    tree = funtop.merge_tree(f, [(-1.7, 1.6)] * n)
    assert len(tree.bars) == 64 and funtop.bottleneck(tree.bars, exact) <= tree.error + 1e-14


def densely(corners):
    shares = np.linspace(0, 1, 400)[:, None, None]
    return (corners[:-1] + shares * np.diff(corners, axis=0)).reshape(-1, corners.shape[1])


@pytest.mark.parametrize("sign", [1, -1])
def test_barriers_and_the_paths_that_attain_them(sign):
    f, domain = CASES["muller_brown"][:2]
    tree = funtop.merge_tree(f"{sign}*({f})", domain, superlevel=sign < 0)
    assert tree.saddles.tolist() == [-1, 4, 3] and tree.minima.tolist() == [0, 1, 2]
    assert pd.DataFrame(tree.table())["death"].round(2).tolist() == [
        sign * np.inf,
        sign * -40.66,
        sign * -72.25,
    ]
    for start, stop, saddle, height in [(0, 1, 4, 106.03), (1, 0, 4, 67.50), (2, 1, 3, 8.52)]:
        barrier, path = tree.barrier(start, stop), tree.path(start, stop)
        assert barrier.saddle == saddle and np.round(barrier.height, 2).tolist() == [height] * 2
        assert barrier.level[0] <= sign * muller_brown(*densely(path).T).max() <= barrier.level[1]
        assert (path[[0, -1]] == tree.points.places[[start, stop]]).all()
    for ends, message in [((0, 0), "two different"), ((0, 3), "from 0 to 2"), ((-1, 0), "from 0")]:
        with pytest.raises(FuntopError, match=message):
            tree.barrier(*ends)


def test_paths_run_on_across_a_seam():
    tree = funtop.merge_tree("cos(3x) - cos(x + 0.1)/2 + cos(y)", [(0, "2*pi")] * 2, periodic=True)
    for start, stop in combinations(range(3), 2):
        x, y = densely(path := tree.path(start, stop)).T
        top = (np.cos(3 * x) - np.cos(x + 0.1) / 2 + np.cos(y)).max()
        assert top == pytest.approx(tree.barrier(start, stop).level[0], abs=1e-13)
        assert np.cos(path[-1] - tree.points.places[stop]) == pytest.approx([1, 1])
    assert np.ptp(tree.path(0, 1)[:, 0]) < np.pi


def test_a_descent_does_not_rest_on_a_saddle():
    # By symmetry, the flow from the saddle at the origin runs along y = 0 into two others.
    f = "(x^2 - 1)^2 + y^4 + (1 - 2x^2)*y^2"
    assert_agrees(funtop.merge_tree(f, [(-2, 2)] * 2), funtop.persistence(f, [(-2, 2)] * 2, 1e-6))


# A slope with thin ridges across it. A step that is not proven jumps over one.
RIDGES = "cos(x) + " + " + ".join(f"{3 + c}*exp(-((x - {c})/0.002)^2)" for c in (0.06, 0.9, 2.1))


def test_a_path_may_not_jump_over_a_ridge():
    result = funtop.persistence(RIDGES, [(-4, 4)], 1e-8)
    assert_agrees(funtop.merge_tree(RIDGES, [(-4, 4)]), result)


def always(surface, starts, stops, levels):
    return np.ones(len(starts), bool)


def blindly(surface, saddles, steps, levels):
    return saddles[0] + steps, np.ones(len(steps), bool)


@pytest.mark.parametrize(("proof", "guess"), [("stays_below", always), ("leaves_saddle", blindly)])
def test_without_either_proof_the_tree_is_wrong_or_missing(proof, guess, monkeypatch):
    result = funtop.persistence(RIDGES, [(-4, 4)], 1e-8)
    monkeypatch.setattr(paths, proof, guess)
    with pytest.raises((AssertionError, funtop.FuntopError)):
        assert_agrees(funtop.merge_tree(RIDGES, [(-4, 4)]), result)


def test_a_barrier_below_rounding_errors_is_undecided():
    with pytest.raises(Undecided, match="no path down") as caught:
        funtop.merge_tree("1e20 + (x^2 - 1)^2", [(-2, 2)])
    assert len(caught.value.result) == 3 and caught.value.result.stopped_by is None


def test_a_density_is_summed_in_full_only_near_its_points(monkeypatch):
    counts, choose = [], terms.chosen_terms

    def counted(*arguments):
        counts.append(len((chosen := choose(*arguments))[0]))
        return chosen

    monkeypatch.setattr(terms, "chosen_terms", counted)
    points = np.random.default_rng(0).normal([[-1, 0], [1, 0]] * 1000, 0.5)
    tree = funtop.merge_tree(gaussian_kde(points.T, 0.3), [(-4, 4)] * 2, superlevel=True)
    assert len(tree.bars) == 2 and tree.error < 1e-12
    assert sum(counts) < 200 * len(points), sum(counts)
