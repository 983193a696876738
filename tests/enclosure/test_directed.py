"""Every directed rounding against exact fractions: both signs, powers of two, the extremes."""

import math
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numba
import numpy as np
import pytest
from support.parts import names

import funtop
import funtop_affine
from funtop.diagram.distance import distances
from funtop.diagram.landscape import landscape
from funtop.enclosure.rounding import LARGEST, integer_down, rational_bounds, shifted
from funtop.function.sources import as_expression
from funtop.pipeline.registry import resolve
from funtop.refinement.flatness import deviation, midpoint
from funtop.runtime.checks import positive_number
from funtop.runtime.text import bracket, rounded_up

POWERS = [2.0**k for k in (-1074, -1073, -1022, -537, -53, -1, 0, 1, 53, 512, 1023)]
SIZES = {
    0.0,
    0.1,
    3.0,
    LARGEST,
    *(math.nextafter(p, to) for p in POWERS for to in (0, p, math.inf)),
}
EDGES = sorted({sign * size for size in SIZES for sign in (1, -1)})
PAIRS = np.array(list(product(EDGES, EDGES)))
ORDERED = PAIRS[PAIRS[:, 0] <= PAIRS[:, 1]]
EXACT = {
    "x + y": lambda x, y: x + y,
    "x - y": lambda x, y: x - y,
    "x*y": lambda x, y: x * y,
    "x/y": lambda x, y: x / y,
    "x^2": lambda x, y: x**2,
    "x^3": lambda x, y: x**3,
    "-x/3": lambda x, y: -x / 3,
    "x - 0.1": lambda x, y: x - Fraction(1, 10),
}
ARITHMETICS = [
    *names("enclosure"),
    *(f"{name}:precision={bits}" for name in ("flint", "mpmath") for bits in (20, 128)),
]


def test_integers_round_down_to_the_nearest_double():
    compiled = numba.njit(lambda n: integer_down(n))
    for k, offset, sign in product(range(63), (-513, -3, -2, -1, 0, 1, 2, 3, 513), (1, -1)):
        n = sign * min(2**k + offset, 2**62)
        assert compiled(n) == rational_bounds(Fraction(n))[0]


def test_rationals_get_their_two_neighbours():
    for x, factor in product(EDGES, (1, Fraction(1, 3), 1 + Fraction(1, 2**80), 3)):
        lower, upper = rational_bounds(value := Fraction(x) * factor)
        assert lower <= value <= upper
        assert upper == (lower if lower == value else math.nextafter(lower, math.inf))


@pytest.mark.parametrize("formula", EXACT)
@pytest.mark.parametrize("name", ARITHMETICS)
def test_every_arithmetic_rounds_outward(name, formula):
    points = PAIRS[PAIRS[:, 1] != 0][::5] if "y" in formula else PAIRS[:: len(EDGES)]
    lower, upper, _ = resolve("enclosure", name)[1].ranges(
        as_expression(formula, "xy"), points, points
    )
    for point, [low], [high] in zip(points.tolist(), lower.tolist(), upper.tolist(), strict=True):
        assert low <= EXACT[formula](*map(Fraction, point)) <= high, point


@pytest.mark.parametrize("name", ARITHMETICS)
def test_every_square_root_rounds_outward(name):
    x = np.array(sorted(SIZES))[:, None]
    lower, upper, _ = resolve("enclosure", name)[1].ranges(as_expression("sqrt(x)", "x"), x, x)
    for [square], [low], [high] in zip(x.tolist(), lower.tolist(), upper.tolist(), strict=True):
        assert Fraction(max(low, 0)) ** 2 <= square <= Fraction(high) ** 2


def test_shifts_round_away():
    for shift in EDGES:
        for value, total in zip(EDGES, shifted(np.array(EDGES), shift).tolist(), strict=True):
            assert total == rational_bounds(Fraction(value) + Fraction(shift))[shift > 0]


def test_deviations_round_up():
    compiled = numba.njit(lambda a, b: (midpoint(a, b), deviation(a, b, midpoint(a, b))))
    for lower, upper in ORDERED.tolist():
        value, radius = compiled(lower, upper)
        exact = max(Fraction(upper) - Fraction(value), Fraction(value) - Fraction(lower))
        assert lower <= value <= upper and radius == rational_bounds(exact)[1]


def test_affine_forms_reach_both_ends():
    with np.errstate(all="ignore"):
        middles, reaches = funtop_affine._middle(*ORDERED.T)
        sums = funtop_affine._up(np.abs(PAIRS).sum(axis=1))
    for ends, middle, reach in zip(ORDERED.tolist(), middles, reaches.tolist(), strict=True):
        assert all(abs(Fraction(end) - Fraction(middle)) <= reach for end in ends)
    for pair, total in zip(PAIRS.tolist(), sums.tolist(), strict=True):
        assert sum(abs(Fraction(x)) for x in pair) <= total


def test_printed_numbers_round_outward():
    for lower, upper in ORDERED.tolist():
        low, high = map(Decimal, bracket(lower, upper)[1:-1].split(","))
        assert low <= Decimal(lower) and Decimal(upper) <= min(high, Decimal(rounded_up(upper)))


def test_epsilon_rounds_down():
    for size, factor in product(SIZES, (1, Fraction(1, 3), 1 - Fraction(1, 2**80))):
        if 1e-322 < (value := Fraction(size) * factor) < 1e308:
            assert positive_number("epsilon", value) == rational_bounds(value)[0]


def test_bounds_on_distances_and_landscapes_round_outward():
    for distance, error in product(SIZES, SIZES):
        lower, upper = distances.distance_bracket(distance, error, error)
        assert lower <= max(Fraction(distance) - 2 * Fraction(error), 0)
        assert Fraction(distance) + 2 * Fraction(error) <= upper
        assert Fraction(distance) + Fraction(error) <= landscape._bound(distance, error)


@pytest.mark.parametrize("size", [2.0**-1060, 0.1, 1.0, 2.0**53, 2.0**1000])
@pytest.mark.parametrize("sign", [1, -1])
def test_extrema_and_barcodes_hold_the_exact_value(size, sign):
    exact = sign * Fraction(size) / 3
    invariant = funtop.rank_invariant([exact, exact], [(0, 1)], max_splits=0)
    for extremum in (*invariant.approximation.minimum, *invariant.approximation.maximum):
        assert extremum.lower <= exact <= extremum.upper
    line = invariant.barcode([0.1 * size] * 2, [7, 7])
    assert abs(Fraction(line.diagram[0][0, 0]) - (exact - Fraction(0.1 * size)) / 7) <= line.error
