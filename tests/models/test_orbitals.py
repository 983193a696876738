"""The bounds of an electron density, against Arb."""

import math
import os
from itertools import combinations_with_replacement

import numpy as np
import pytest
from support.jets import assert_holds, orders_in

import funtop
from funtop.plugin import ElectronDensity, Shell

CASES = int(os.environ.get("FUNTOP_TEST_CASES", 4))
NUCLEUS = {"H1": (0, 0, 0)}


def formula_of(shells, coefficients, occupations):
    def density(x):
        functions = []
        for centre, momentum, exponents, weights in shells:
            d = [a - float(b) for a, b in zip(x, centre, strict=True)]
            square = sum(each * each for each in d)
            terms = zip(exponents, weights, strict=True)
            radial = sum(float(w) * (-float(a) * square).exp() for a, w in terms)
            for factors in combinations_with_replacement(d, momentum):
                functions.append(math.prod(factors, start=radial))
        orbitals = [sum(map(lambda c, f: float(c) * f, row, functions)) for row in coefficients]
        return sum(float(n) * each * each for n, each in zip(occupations, orbitals, strict=True))

    return density


def boxes(rng, middles, radii):
    sides = np.reshape(radii, (-1, 1)) * rng.choice([0, 0.3, 1, 1], middles.shape)
    return middles - sides, middles + sides


@pytest.mark.parametrize("seed", range(CASES))
def test_bounds_hold_for_any_shells_on_boxes_of_any_size(seed):
    rng = np.random.default_rng(seed)
    shells = [
        Shell(rng.normal(size=3), momentum, 10 ** rng.uniform(-1, 3, 2), rng.normal(size=2))
        for momentum in range(5)
    ]
    given = shells, rng.normal(size=(3, 35)), [2, 1, -0.1]
    middles = np.array([shell.centre for shell in shells]).repeat(4, axis=0)
    middles += rng.normal(size=(20, 3)) * 10 ** rng.uniform(-3, 1, (20, 1))
    lower, upper = boxes(rng, middles, rng.choice([0, 1e-9, 1e-3, 0.02, 0.1, 0.5, 30], 20))
    f = ElectronDensity(NUCLEUS, *given)
    low, high = assert_holds(f.bounds, formula_of(*given), lower, upper, rng)
    assert np.array_equal(f.bounds(lower[7:8], upper[7:8], orders_in(3)), (low[7:8], high[7:8]))


@pytest.mark.parametrize("momentum", range(5))
def test_one_gaussian_leaves_no_room_to_spare(momentum):
    """Along an axis and on its flank, nothing cancels, so each part of the error is needed."""
    rng, size = np.random.default_rng(0), (momentum + 1) * (momentum + 2) // 2
    given = [Shell((0, 0, 0), momentum, [1.0], [1.0])], np.eye(1, size), [1.0]
    f, formula = ElectronDensity(NUCLEUS, *given), formula_of(*given)
    ends = np.array([(0, 0), (0, 0.5), (0.7, 0.7), (3, 3.3), (3, 4), (9, 9.1), (17, 17), (30, 31)])
    lower, upper = (np.outer(x, [1, 0, 0]) for x in ends.repeat(3, axis=0).T)
    assert_holds(f.bounds, formula, lower, upper, rng)
    for top in (0, 1):  # these use polynomials of lower degree

        def bounds(lower, upper, orders, top=top):
            some = f.bounds(lower, upper, [order for order in orders if sum(order) <= top])
            pairs = zip(some, (-np.inf, np.inf), strict=True)
            return [np.pad(a, [(0, 0), (0, 9 - 3 * top)], constant_values=b) for a, b in pairs]

        assert_holds(bounds, formula, lower, upper, rng)


def test_the_rounding_of_a_large_exponent_is_allowed_for():
    rng, given = np.random.default_rng(0), ([Shell((0, 0, 0), 0, [1.1], [1.0])], [[1.0]], [1.0])
    points = rng.uniform(9, 9.5, (20, 3))
    assert_holds(ElectronDensity(NUCLEUS, *given).bounds, formula_of(*given), points, points, rng)


def test_bounds_are_sharp_at_a_point_and_valid_anywhere():
    f = ElectronDensity(NUCLEUS, [Shell((0, 0, 0), 0, [0.5], [1])], [[1]], [1])
    points = np.outer([0, 1, 5, 20], [1.0, 0, 0])
    low, high = f.bounds(points, points, [(0, 0, 0)])
    assert np.allclose([low[:, 0], high[:, 0]], np.exp(-(points[:, 0] ** 2)), 1e-12, 0)
    huge = np.full((1, 3), 1e300)
    low, high = f.bounds(-huge, huge, orders_in(3))
    assert (low <= 0).all() and (high >= 1).all()


def test_the_definition_is_the_same_function():
    rng = np.random.default_rng(0)
    shells = [Shell(rng.normal(size=3), k, [0.3, 2], rng.normal(size=2)) for k in range(5)]
    f = ElectronDensity(NUCLEUS, shells, rng.normal(size=(2, 35)), [2, 1])
    points = rng.normal(size=(5, 3))
    unfolded = funtop.plugin.IntervalEnclosure(unfold=True).second_order(f, points, points)
    assert np.allclose(unfolded, funtop.plugin.IntervalEnclosure().second_order(f, points, points))


@pytest.mark.parametrize(
    ("shell", "coefficients", "cause"),
    [
        (Shell((0, 0, 0), 5, [1], [1]), [[1] * 21], "angular momentum 5"),
        (Shell((0, 0, 0), 1, [1], [1]), [[1]], "3 Cartesian functions"),
        (Shell((0, 0, 0), 0, [-1], [1]), [[1]], "An exponent is -1"),
        (Shell((0, 0, 0), 0, [1, 2], [1]), [[1]], "a weight per exponent"),
        (Shell((0, 0, 0), 0, [1], [1]), [[np.nan]], "NaN"),
    ],
)
def test_bad_orbitals_are_refused(shell, coefficients, cause):
    with pytest.raises(funtop.FuntopError, match=cause):
        ElectronDensity(NUCLEUS, [shell], coefficients, [2])
