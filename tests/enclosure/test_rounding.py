import math
import operator
from fractions import Fraction

import flint
import numpy as np
import pytest
from hypothesis import given, settings
from support import arb

import funtop
from funtop.enclosure import elementary
from funtop.enclosure.interval import evaluate
from funtop.enclosure.rounding import rational_bounds
from funtop.function.sources import as_expression

OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
EDGES = [0.0, 5e-324, 1.5e-323, 2.0**-1022, 1e-160, 0.1, 1.0, 3.0, 1e160, np.finfo(float).max]


def at_points(formula, *columns):
    points = np.column_stack(columns)
    lower, upper, _ = evaluate(as_expression(formula, "xy"[: len(columns)]), points, points)
    return lower[:, 0], upper[:, 0]


def any_doubles(rng, count):
    values = rng.integers(0, 2**64, count, np.uint64).view(np.float64)
    return values[np.isfinite(values)]


@pytest.mark.parametrize("symbol", OPERATORS)
def test_arithmetic_gives_the_tightest_doubles(symbol):
    rng = np.random.default_rng(1)
    values = np.concatenate([EDGES, np.negative(EDGES), any_doubles(rng, 50), rng.normal(size=20)])
    x, y = (grid.ravel() for grid in np.meshgrid(values, values[values != 0]))
    for a, b, *bounds in zip(x, y, *at_points(f"x {symbol} y", x, y), strict=True):
        assert tuple(bounds) == rational_bounds(OPERATORS[symbol](Fraction(a), Fraction(b)))


def test_square_roots_are_tightest():
    x = np.concatenate([EDGES, np.abs(any_doubles(np.random.default_rng(2), 2000))])
    for a, lower, upper in zip(x, *at_points("sqrt(x)", x), strict=True):
        assert Fraction(lower) ** 2 <= a <= Fraction(upper) ** 2
        assert upper == (lower if Fraction(lower) ** 2 == a else math.nextafter(lower, math.inf))


@given(arb.doubles)
@settings(max_examples=200)
def test_rational_bounds_are_neighbours(x):
    value = Fraction(x) / 3
    lower, upper = rational_bounds(value)
    assert lower <= value <= upper <= math.nextafter(lower, math.inf)


def test_constants_are_as_accurate_as_the_proofs_say():
    with flint.ctx.workprec(300):
        pi, two = flint.arb.pi(), flint.arb(2)
        assert elementary.PI[0] < pi < elementary.PI[1]
        assert abs(pi / 2 - elementary.HALF_PI_HEAD - elementary.HALF_PI_TAIL) < two**-109
        assert abs(two.log() - elementary.LN2_HEAD - elementary.LN2_TAIL) < two**-110


@pytest.mark.parametrize("name", arb.UNARY)
def test_functions_hold_arbs_value(name):
    rng = np.random.default_rng(3)
    near_quadrants = np.concatenate([np.arange(-60, 60), rng.integers(0, 2**44, 200)]) * np.pi / 2
    x = np.concatenate(
        [
            *(EDGES, np.negative(EDGES), any_doubles(rng, 500), near_quadrants),
            *(rng.uniform(-scale, scale, 500) for scale in (1e-5, 1, 4, 750, 1e13)),
            *(1 + rng.normal(size=100) * scale for scale in (1e-15, 1e-8)),
        ]
    )
    checked = 0
    for a, lower, upper in zip(x, *at_points(f"{name}(x)", x), strict=True):
        if (ball := arb.value((name, "x"), a, 0)).is_finite():
            arb.assert_holds(lower, upper, ball)
            checked += 1
    assert checked > 1000


@pytest.mark.parametrize(
    ("name", "start", "stop"),
    [("exp", -700, 700), ("log", 0.3, 3), ("sin", -99, 99), ("cos", -99, 99), ("atan", -4, 4)],
)
def test_sums_use_under_half_their_allowance(name, start, stop):
    x = np.random.default_rng(4).uniform(start, stop, 3000)
    with flint.ctx.workprec(200):
        for a, lower, upper in zip(x, *at_points(f"{name}(x)", x), strict=True):
            true = getattr(flint.arb(a), name)()
            assert upper - lower < 40 * 2.0**-53 * abs(float(true))
            assert min(float(true - lower), float(upper - true)) > 7 * 2.0**-53 * abs(float(true))


@pytest.mark.parametrize(
    ("formula", "ends", "exact"),
    [
        ("sqrt(1 - x^2)", (-1, 1), (0, 1)),
        ("exp(x)", (0, 0), (1, 1)),
        ("log(x) + acos(x)", (1, 1), (0, 0)),
        ("sin(x) + tan(x) + atan(x) + asin(x) + sinh(x) + tanh(x) + x^1.5", (0, 0), (0, 0)),
        ("cos(x) * cosh(x)", (0, 0), (1, 1)),
        ("x^3", (-1, 2), (-1, 8)),
        ("x*x", (-1, 2), (0, 4)),
        ("0.1*10 + 0*x", (0, 1), (1, 1)),
    ],
)
def test_exact_results_stay_exact(formula, ends, exact):
    assert funtop.enclose(formula, {"x": ends}) == exact


def test_a_decimal_is_exact_and_a_float_is_its_double():
    assert funtop.enclose("0.1", [(0, 1)]) == (math.nextafter(0.1, 0), 0.1)
    assert funtop.enclose(lambda x: 0.1, [(0, 1)]) == (0.1, 0.1)
