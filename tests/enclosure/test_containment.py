"""Every registered enclosure against Arb and the IEEE 1788 vectors."""

import flint
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from support import arb, itf1788
from support.parts import names

from funtop.enclosure.base import Status
from funtop.errors import FuntopError
from funtop.function.sources import as_expression
from funtop.pipeline.registry import resolve

ENCLOSURES = names("enclosure")
ENCLOSURES += [f"{name}:precision={bits}" for name in ("mpmath", "flint") for bits in (10, 200)]
pairs = st.one_of(
    st.tuples(arb.doubles, arb.doubles),
    st.builds(lambda x, width: (x, x + width), st.floats(-3, 3), st.floats(0, 0.1)),
)


@pytest.fixture(scope="module", params=ENCLOSURES)
def enclosure(request):
    return resolve("enclosure", request.param)[1]


def expression(term):
    try:
        return as_expression(arb.text(term), "xy")
    except FuntopError:  # a constant division by zero
        assume(False)


def test_itf1788(enclosure):
    itf1788.assert_contains_all(enclosure)


@given(arb.terms, pairs, pairs)
@settings(max_examples=400)
def test_ranges_hold_arbs_values(enclosure, term, x, y):
    lower, upper, status = enclosure.ranges(expression(term), *arb.box(x, y))
    for a in (*x, np.clip(x[0] / 2 + x[1] / 2, min(x), max(x))):
        for b in y:
            if (ball := arb.value(term, a, b)).is_finite():
                assert status[0] != Status.UNDEFINED
                arb.assert_holds(lower.item(), upper.item(), ball)


@given(arb.terms, st.floats(-3, 3), st.floats(-3, 3), st.sampled_from([1e-9, 1e-3, 0.3]))
@settings(max_examples=300)
def test_slopes_hold_arbs_difference_quotients(enclosure, term, x, y, step):
    function, box = expression(term), arb.box((x, x + step), (y, y + step))
    assume(enclosure.ranges(function, *box).status[0] == Status.DEFINED)
    lower, upper = enclosure.slopes(function, *box)
    with flint.ctx.workprec(arb.PRECISION):
        for axis, (a, b) in enumerate([(x + step, y), (x, y + step)]):
            run = flint.arb(a) - x + (flint.arb(b) - y)
            quotient = (arb.value(term, a, b) - arb.value(term, x, y)) / run
            arb.assert_holds(lower[0, 0, axis], upper[0, 0, axis], quotient)


@given(
    arb.terms,
    arb.terms,
    st.sampled_from([0.0, 0.1, 0.7]),
    st.sampled_from([1e-9, 1e-3, 0.3]),
    st.tuples(*[st.sampled_from([-1, 0, 0.5, 1])] * 2),
)
@settings(max_examples=150)
def test_slopes_along_hold_across_kinks(enclosure, first, second, x, step, v):
    """The box is centred on x = y, where the outer kinks switch."""
    term = ("+", ("*", ("abs", ("-", "x", "y")), first), ("*", ("max", "x", "y"), second))
    function, box = expression(term), arb.box((x - step, x + step), (x - step, x + step))
    assume(enclosure.ranges(function, *box).status[0] == Status.DEFINED)
    lower, upper = enclosure.slopes_along(function, *box, np.array([v], float))
    with flint.ctx.workprec(arb.PRECISION):
        start, h = (flint.arb(x), flint.arb(x) + step / 8), flint.arb(step) / 2
        moved = (at + h * share for at, share in zip(start, v, strict=True))
        arb.assert_holds(
            lower.item(), upper.item(), (arb.value(term, *moved) - arb.value(term, *start)) / h
        )
