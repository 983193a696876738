"""Random functions at the edge of the hypotheses, against the Künneth formula.

FUNTOP_TEST_CASES sets the number of cases of each of the three families.
"""

import os
from contextlib import suppress
from functools import reduce

import numpy as np
import pytest
from numpy import pi
from support import known
from support.separable import bars_on_a_path, kuenneth

import funtop

SEEDS = range(int(os.environ.get("FUNTOP_TEST_CASES", 16)))


def diagram(values, periodic, outer=lambda t: t):
    bars = reduce(kuenneth, map(bars_on_a_path, values, periodic))
    degrees = range(len(values) + 1)
    return [outer(np.reshape([bar for k, *bar in bars if k == d], (-1, 2))) for d in degrees]


def wave(rng):
    """On [0, 1]: a function above 0.2, and its values at the ends and the turning points."""
    a, k, c = rng.uniform(0.1, 0.5), rng.uniform(2, 9), rng.uniform(0, 6)
    turns = (pi / 2 + pi * np.arange(6) - c) / k

    def f(t):
        return 0.7 + a * np.sin(k * t + c)

    return f, f(np.r_[0, turns[(turns > 0) & (turns < 1)], 1])


@pytest.mark.parametrize("seed", SEEDS)
def test_inner_nodes_that_jump(seed):
    """An even function of ±(a|t - c| + b(y)), where t is x or a warped x."""
    rng = np.random.default_rng(seed)
    (b, values), a, c = wave(rng), rng.uniform(0.3, 1.5), rng.choice([0.5, rng.uniform(0.2, 0.8)])
    bend, kind, sign = rng.choice([0, 0.4]), rng.integers(5), rng.choice([1, -1])
    outer = [np.square, np.abs, np.cosh, lambda u: np.sqrt(1 + u * u)][rng.integers(4)]

    def f(x, y):
        s = x + bend * x * (1 - x) * np.sin(2 * y) - c
        if kind == 0:
            u = np.where(s > 0, a * s + b(y), a * s - b(y))
        elif kind == 1:
            u = a * s + np.where(s >= 0, 1, -1) * b(y)
        elif kind == 2:
            u = np.where((s > 0.1) & (y < 0.6), 1, -1) * (a * abs(s) + b(y))
        elif kind == 3:  # the two angles add up to π above the cut, and to -π below it
            u = a * s + (np.arctan2(s, -1 - y) + np.arctan(s / (1 + y))) / pi * b(y)
        else:
            u = np.where(y > 0.4, -1, 1) * np.where(s < 0, a * s - b(y), a * s + b(y))
        return sign * outer(u)

    options = {"enclosure": rng.choice(["quadratic"] * 3 + ["centered"]), "superlevel": sign < 0}
    result = funtop.persistence(f, [(0, 1)] * 2, 1e-3 if bend else 1e-5, **options)
    true = diagram([a * np.array([c, 0, 1 - c]), values], [False] * 2, outer)
    assert known.distance([sign * bars for bars in result.diagram], true) <= result.error + 1e-12


def towering(rng):
    """A term of period 1 whose size varies by 1e15 or more, and its values in order."""
    k, c = rng.uniform(34.6, 40), rng.uniform(0, 6)
    shift = rng.choice([k / 2, 0])
    ends = np.exp([shift + k / 2, shift - k / 2, shift + k / 2])
    return lambda t: np.exp(shift + k / 2 * np.cos(2 * pi * t + c)), ends


def assert_tree_is_right(f, periodic, true):
    """Each end to its own size, since the tree's error is that of its highest saddle."""
    bars = funtop.merge_tree(f, [(0, 1)] * 2, periodic=periodic).bars
    assert np.sort(bars, axis=0) == pytest.approx(np.sort(true, axis=0), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_seams_with_kinks_and_jumps(seed):
    rng = np.random.default_rng(seed)
    (tower, heights), flaw = towering(rng), rng.choice(["none", "kink", "jump"])
    a, size = rng.choice([-1, 1]) * rng.uniform(0.5, 2), 10 ** rng.uniform(-2, 0)

    def f(x, y):
        smooth = a * np.sin(2 * pi * x)
        flawed = {"none": smooth, "kink": a * x * (1 - x), "jump": smooth + size * x}[flaw]
        return flawed + tower(y)

    true = diagram(
        [a * np.array([0, 0.25, 0] if flaw == "kink" else [0, 1, -1, 0]), heights], [1, 1]
    )
    if flaw == "none":
        assert_tree_is_right(f, True, true[0])
    elif flaw == "kink":
        with suppress(funtop.Undecided):
            assert_tree_is_right(f, True, true[0])
    if flaw == "jump":
        with pytest.raises(funtop.FuntopError, match="not periodic"):
            funtop.merge_tree(f, [(0, 1)] * 2, periodic=True)
        with pytest.raises(funtop.FuntopError, match="not periodic in x"):
            funtop.persistence(f, [(0, 1)] * 2, 1e-4, periodic=True, window=(None, 9))
    else:
        result = funtop.persistence(f, [(0, 1)] * 2, 1e-4, periodic=True, window=(None, 9))
        true = [np.where(np.isinf(bars), bars, bars.clip(max=9)) for bars in true]
        assert known.distance(result.diagram, true) <= result.error + 1e-12


@pytest.mark.parametrize("seed", SEEDS)
def test_joins_beside_huge_values(seed):
    rng = np.random.default_rng(seed)
    (tower, heights), (b, values), c = towering(rng), wave(rng), rng.uniform(0.2, 0.8)
    jump, is_inside = rng.choice([0, 10 ** rng.uniform(-6, 0)]), rng.random() < 0.5

    def f(x, y):
        if is_inside:
            return np.where(x > c, b(x) + jump + tower(y), tower(y) + b(x))
        return np.where(x > c, b(x) + jump, (3 * b(x) + 0.1) / 3 - 0.1 / 3) + tower(y)

    if jump:
        with pytest.raises(funtop.FuntopError, match="jumps by"):
            funtop.merge_tree(f, [(0, 1)] * 2, periodic=["y"])
    else:
        assert_tree_is_right(f, ["y"], diagram([values, heights], [False, True])[0])
