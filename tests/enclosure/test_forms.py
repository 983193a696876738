"""The quadratic enclosure: forms against Arb and exact fractions, and the order of the excess."""

from fractions import Fraction
from itertools import product

import flint
import numba
import numpy as np
import pytest
from support import arb
from support.cases import CASES

from funtop.enclosure.quadratic.enclosure import QuadraticEnclosure
from funtop.enclosure.quadratic.forms import CENTRE, ERROR, REACH, TERMS
from funtop.enclosure.quadratic.pieces import Pieces, slopes_along
from funtop.enclosure.quadratic.program import FormProgram
from funtop.function.sources import as_expression
from funtop.plugin import IntervalEnclosure
from funtop.refinement.monotone.bending import bent_slope

QUADRATIC = QuadraticEnclosure()
TERMS_IN_X = [
    *((name, "x") for name in arb.UNARY),
    *(("^", "x", power) for power in ("2", "3", "4", "-1", "-2", "0.3", "1.5")),
    *(("^", "3", "x"), ("/", "x", ("+", "x", "3")), ("*", "x", ("-", "0.1", "x"))),
    ("^", "x", ("+", "x", "0.1")),  # x^x would become exp(x log x)
    *(("min", "x", ("*", "x", "x")), ("max", "0.1", "x")),
]


def form_of(term, lower, upper):
    """The form of a function of x, which is the slope in y of its product with y."""
    program = FormProgram(as_expression(f"{arb.text(term)}*y", "xy"))
    ends = [np.stack([end, 0 * end], axis=1) for end in (lower, upper)]
    found = program.sweep(ends, None, np.zeros((len(lower), program.n_sides), np.int16))
    return found.pieces(np.ones(len(lower), bool)).forms[:, 1]


@pytest.mark.parametrize("term", TERMS_IN_X, ids=arb.text)
def test_forms_hold_arbs_values_everywhere_in_the_box(term):
    rng, checked = np.random.default_rng(0), 0
    scales = 2.0 ** rng.choice([0, 0, 0, 0, 2, -3, -30, 30, -500, 500, -1060, 1000], 240)
    lower = (
        scales
        * rng.choice(
            [rng.uniform(-1, 1, 240), rng.choice([-1, 0, 1.0], 240)], p=[0.8, 0.2], size=240
        )[np.arange(240), np.arange(240)]
    )
    upper = lower + scales * 2.0 ** -rng.choice([0, 1, 3, 10, 30, 50], 240)
    forms, identity = form_of(term, lower, upper), form_of("x", lower, upper)
    with flint.ctx.workprec(arb.PRECISION):
        for form, x, a, b in zip(forms.tolist(), identity.tolist(), lower, upper, strict=True):
            for point in np.linspace(a, b, 5).clip(a, b).tolist() if form[ERROR] < np.inf else ():
                if x[TERMS] and (ball := arb.value(term, point, 0)).is_finite():
                    t = (flint.arb(point) - x[CENTRE]) / x[TERMS]
                    assert not abs(ball - form[CENTRE] - form[TERMS] * t) > form[ERROR], (
                        a,
                        b,
                        point,
                    )
                    assert abs(form[TERMS]) <= form[REACH]
                    checked += 1
    assert checked > 200


@pytest.mark.parametrize(
    "term", [t for t in TERMS_IN_X if t[0] not in ("abs", "min", "max")], ids=arb.text
)
def test_the_excess_is_quadratic(term):
    """Of a function whose terms cancel, for values and for slopes."""
    function = as_expression(
        f"{arb.text(term)} - {arb.text(term).replace('x', '(x/2 + x/2)')}".replace(
            "e(x/2 + x/2)p", "exp"
        ),
        "x",
    )
    for bounds in (QUADRATIC.ranges, QUADRATIC.slopes):
        lower, upper = bounds(function, np.array([[0.4], [0.4]]), np.array([[0.401], [0.4001]]))[:2]
        coarse, fine = (upper - lower).ravel()
        assert fine <= coarse / 80 + 1e-13 and coarse < 1e-2


def test_slopes_along_round_outward():
    sizes = [0.0, 5e-324, 2.0**-1022, 0.1, 1.0, 1 + 2.0**-52, 2.0**53, 1e308]
    numbers = sorted({sign * size for size in sizes for sign in (1, -1)})
    rows = np.array(list(product(numbers, repeat=4)))[::7]
    forms = np.zeros((len(rows), 2, TERMS + 2))
    forms[:, :, CENTRE] = rows[:, :2]
    pieces = Pieces(
        np.arange(len(rows) + 1), np.zeros((len(rows), 1)), np.stack([rows[:, :2]] * 2), forms
    )
    lower, upper = slopes_along(pieces, rows[:, 2:].copy())[:, :, 0].tolist()
    for row, low, high in zip(rows.tolist(), lower, upper, strict=True):
        a, b, v, w = map(Fraction, row)
        assert low <= a * v + b * w <= high


def test_pieces_prove_what_a_hull_per_kink_cannot():
    """The outer kink is the inner one again, so two of the four choices never occur in a hull."""
    function = as_expression("abs(x - y) - abs(x - y)/2 + 3*max(x - y, 0)*(1 + x) - x - y", "xy")
    box = np.array([[-1e-3, -1e-3]]), np.array([[1e-3, 1e-3]])
    across = np.array([[1.0, 0.0]])
    assert QUADRATIC.slopes_along(function, *box, across).lower > -1.6
    assert IntervalEnclosure().slopes_along(function, *box, across).lower < -2.4


@pytest.mark.parametrize("name", ["cloud_200", "relu_network"])
def test_dropping_what_is_decided_changes_no_bound(name):
    program, rng = FormProgram(as_expression(CASES[name].f, "xy")), np.random.default_rng(0)
    lower = rng.uniform(-2, 2, (150, 2))
    none, boxes = np.zeros((150, program.n_sides), np.int16), (lower + 0.01, lower + 0.02)
    sides = program.sweep((lower, lower + 0.05), None, none).sides
    pruned, whole = program.sweep(boxes, None, sides), program.sweep(boxes, None, none)
    assert np.array_equal(pruned.values, whole.values) and np.array_equal(
        pruned.slopes, whole.slopes
    )
    assert np.count_nonzero(sides, axis=1).min() >= 5


def test_a_bent_slope_is_bounded_in_exact_arithmetic():
    rng, compiled = np.random.default_rng(0), numba.njit(lambda *given: bent_slope(*given))
    for scale in 2.0 ** rng.choice([-1070, -500, 0, 0, 0, 500], 200):
        forms, (v, bend) = scale * rng.normal(size=(1, 2, TERMS + 2)), rng.normal(size=(2, 2))
        forms[..., ERROR] = np.abs(forms[..., ERROR]) * rng.integers(2)
        bend *= rng.integers(2)
        forms[..., REACH] = np.nextafter(np.abs(forms[..., TERMS:]).sum(axis=2), np.inf)
        bound = compiled(forms, 0, v[None], 0, 1, bend)
        rows, v, bend = (np.vectorize(Fraction, [object])(x) for x in (forms[0], v, bend))
        for *t, first, second in product((-1, 1), repeat=4):
            gradient = rows[:, CENTRE] + rows[:, TERMS:] @ t + rows[:, ERROR] * [first, second]
            assert gradient @ v + gradient[1] * (bend @ t) <= bound
