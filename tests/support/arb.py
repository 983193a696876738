"""Random formulas, and their values and slopes by Arb."""

from fractions import Fraction

import flint
import numpy as np
from hypothesis import strategies as st

UNARY = "abs sqrt exp log sin cos tan atan asin acos sinh cosh tanh".split()
PRECISION = 2400


def _compound(parts):
    return st.one_of(
        st.tuples(st.sampled_from(UNARY), parts),
        st.tuples(st.sampled_from(["+", "-", "*", "/", "min", "max"]), parts, parts),
        st.tuples(
            st.just("^"), parts, st.sampled_from(["2", "3", "4", "7", "-1", "-2", "0.3", "1.5"])
        ),
    )


terms = st.recursive(
    st.sampled_from(["x", "y", "x", "y", "0.1", "3", "pi", "e"]), _compound, max_leaves=7
)
doubles = st.one_of(
    st.floats(-4, 4),
    st.floats(allow_nan=False, allow_infinity=False),
    st.floats(-1e-307, 1e-307),
    st.floats(-800, 800),
)


def text(term):
    if isinstance(term, str):
        return term
    name, *arguments = term
    if name.isalpha():
        return f"{name}({', '.join(map(text, arguments))})"
    return f"(({text(arguments[0])}) {name} ({text(arguments[1])}))"


def value(term, x, y):
    """A ball around the value. It is not finite where the term is undefined."""
    with flint.ctx.workprec(PRECISION):
        return _value(term, {"x": flint.arb(x), "y": flint.arb(y)})


def _value(term, point):
    if isinstance(term, str):
        if term in ("pi", "e"):
            return flint.arb.pi() if term == "pi" else flint.arb.const_e()
        return (
            point[term]
            if term in point
            else flint.arb(flint.fmpq(*Fraction(term).as_integer_ratio()))
        )
    name, *arguments = term
    a, *rest = operands = [_value(argument, point) for argument in arguments]
    if not all(operand.is_finite() for operand in operands):
        return flint.arb("nan")
    if name == "abs":
        return abs(a)
    if name.isalpha():
        return getattr(a, name)(*rest)
    (b,) = rest
    return {"+": a.__add__, "-": a.__sub__, "*": a.__mul__, "/": a.__truediv__, "^": a.__pow__}[
        name
    ](b)


def assert_holds(lower, upper, ball):
    assert lower <= upper
    with flint.ctx.workprec(PRECISION):
        assert not ball < flint.arb(float(lower)), (lower, ball.str(25))
        assert not ball > flint.arb(float(upper)), (upper, ball.str(25))


def box(x, y):
    return np.array([[min(x), min(y)]]), np.array([[max(x), max(y)]])
