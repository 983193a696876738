"""Where the libraries are not rigorous as shipped, the plugins are."""

import flint
import mpmath
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from support import arb, known
from support.parts import names

import funtop
from funtop.function.sources import as_expression
from funtop.pipeline.registry import resolve

each_enclosure = pytest.mark.parametrize("enclosure", names("enclosure"))


@each_enclosure
@pytest.mark.parametrize("term", [("exp", "x"), ("log", "x"), ("atan", "x"), ("^", "x", "-2")])
def test_the_point_that_mpmath_misses(enclosure, term):
    x = 3893924827815215 / 2**50
    lower, upper = funtop.enclose(arb.text(term), [(x, x)], enclosure=enclosure)
    arb.assert_holds(lower, upper, arb.value(term, x, 0))
    assert upper - lower < 1e-14 * upper


@each_enclosure
@pytest.mark.parametrize(
    ("formula", "ends", "true"),
    [
        ("x^2", (-1, 1), (0, 1)),
        ("sqrt(x)", (0, 1), (0, 1)),
        ("sqrt(x)", (-1, 4), (0, 2)),
        ("abs(x)", (-1, 2), (0, 2)),
        ("x*(x + 1)", (1, 3), (2, 12)),
        ("min(x, 1)", (0, 2), (0, 1)),
        ("max(x, 1)", (0, 2), (1, 2)),
        ("1/x", (-1, 1), (-np.inf, np.inf)),
    ],
)
def test_wide_intervals_stay_sharp(enclosure, formula, ends, true):
    lower, upper = funtop.enclose(formula, [ends], enclosure=enclosure)
    assert lower <= true[0] and true[1] <= upper and (lower >= 0 or true[0] < 0)
    assert (lower, upper) == pytest.approx(true, abs=1e-12)


@each_enclosure
def test_a_negative_root_is_not_dropped_silently(enclosure):
    with pytest.raises(funtop.FuntopError, match="sqrt gets a negative"):
        funtop.persistence("sqrt(x)", [(-1, 4)], 0.1, enclosure=enclosure)


@pytest.mark.parametrize("library", ["mpmath", "flint"])
def test_precision_helps_rounds_outward_and_is_private(library):
    before = mpmath.mp.prec, mpmath.iv.prec, flint.ctx.prec
    fine = f"{library}:precision=200"
    lower, upper = funtop.enclose("(x + 1e30) - 1e30 + 1/3", [(0, 0)], enclosure=fine)
    assert (lower, upper) == (1 / 3, np.nextafter(1 / 3, 1))
    assert np.diff(funtop.enclose("(x + 1e30) - 1e30", [(1, 1)], enclosure=library)) > 1
    assert before == (mpmath.mp.prec, mpmath.iv.prec, flint.ctx.prec)


def test_pyinterval_refuses_where_its_rounding_does_nothing(monkeypatch):
    from interval import fpu

    monkeypatch.setattr(fpu, "_fe_upward", 0)
    monkeypatch.setattr(fpu, "_fe_downward", 0)
    with pytest.raises(funtop.FuntopError, match="rounding mode"):
        funtop.enclose("x", [(0, 1)], enclosure="pyinterval")


@pytest.mark.parametrize("backend", ["gudhi", "dionysus"])
def test_a_backend_takes_the_fields_that_it_can(backend):
    problem = *known.problem("corners"), 0.1
    result = funtop.persistence(*problem, backend=backend, field=1009)
    known.assert_same(result.diagram, funtop.persistence(*problem).diagram)
    with pytest.raises(funtop.FuntopError, match="Z/46337"):
        funtop.persistence(*problem, backend=backend, field=65537)


@given(arb.terms, st.floats(-3, 3), st.floats(-3, 3), st.sampled_from([0, 1e-6, 0.1, 3]))
def test_affine_is_never_wider_than_interval(term, x, y, width):
    try:
        function = as_expression(arb.text(term), "xy")
    except funtop.FuntopError:
        assume(False)
    box = arb.box((x, x + width), (y, y + width))
    affine, plain = (
        resolve("enclosure", e)[1].ranges(function, *box) for e in ("affine", "interval")
    )
    assert plain.lower <= affine.lower and affine.upper <= plain.upper


@pytest.mark.parametrize(("name", "epsilon"), [("quartic", 0.01), ("camel", 1)])
def test_affine_needs_a_third_of_the_boxes(name, epsilon):
    affine, plain = (
        funtop.approximate(*known.problem(name), epsilon, enclosure=e).n_boxes
        for e in ("affine", "interval")
    )
    assert 3 * affine <= plain
