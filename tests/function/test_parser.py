import math
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import funtop
from funtop.function.derivative import gradient
from funtop.function.sources import as_expression

x, y = 0.3, 0.7
TYPED = {
    "x^2 + y**3": x**2 + y**3,
    "-x^2": -(x**2),
    "2^3^2": 512,
    "2^-x*y": 2**-x * y,
    "x/y/2 - 1 - -2": x / y / 2 + 1,
    "ln(x) + arctan(y)": math.log(x) + math.atan(y),
    "np.sin(x) * math.pi + numpy.e": math.sin(x) * math.pi + math.e,
    "SIN(x) + Cos(y) + PI": math.sin(x) + math.cos(y) + math.pi,
    "|x - y| + ||x| - 1|": 0.4 + 0.7,
    "2|x||y|": 2 * x * y,
    "|x^2 - y|^2": (x**2 - y) ** 2,
    "f(x, y) = x*y": x * y,
    "z = x*y": x * y,
    "x\u00a0−\u202f2·y × π": x - 2 * y * math.pi,
    "x² + y⁻¹ + 2πx": x**2 + 1 / y + 2 * math.pi * x,
    "2x + 2 sin(x) + 3(x + 1)(y - 1)": 2 * x + 2 * math.sin(x) + 3 * (x + 1) * (y - 1),
    "3x^2y + x²y + e^(2x)y": 4 * x**2 * y + math.exp(2 * x) * y,
    "2x/3 + 1/2*x": 2 * x / 3 + x / 2,
    "1e-1 + .5 + 2. + 2e": 2.6 + 2 * math.e,
    "max(0,5*x) + log10(100) + √(y)": 5 * x + 2 + math.sqrt(y),
    "\ufeffx +\r\n y\n": x + y,
}
REFUSED = {
    "sin(x": r"expected '\)', but the formula ends \(at character 6\)",
    "x + * y": r"found '\*' \(at character 5\).\n  x \+ \* y\n      \^",
    "x $ y": "character '\\$'",
    "x 2": "expected an operator",
    "": "empty",
    "x + t": "Unknown name 't'. The variables are x, y",
    "xy": r"write x\*y",
    "sinn(x)": "Did you mean sin",
    "sin x": "needs brackets",
    "sin(x, y)": "one argument",
    "1/2x": "ambiguous",
    "1/2 sin(x)": "ambiguous",
    "e^2x": "ambiguous",
    "0,5*x": "decimal comma",
    "sin(0,5*x)": "decimal comma",
    "max(x, 0,5)": "decimal comma",
    "x/(1 - 1)": "divides by zero",
    "g(u, v) = x": "declares the variables",
    "__import__('os').system('true')": "Syntax error|Unknown",
    "9^9^9^9": "exponent is larger than the limit",
    "1e99999999": "beyond the range",
    "1" * 5000: "digits",
    "(" * 100_000: "nested more than",
    "x^" * 100_000 + "x": "nested more than",
    "x+" * 1_500_000 + "x": "characters; the limit",
}


@pytest.mark.parametrize("formula", TYPED)
def test_formulas_as_people_type_them(formula):
    lower, upper = funtop.enclose(formula, {"x": (x, x), "y": (y, y)})
    assert lower == pytest.approx(TYPED[formula]) == upper


@pytest.mark.parametrize("formula", REFUSED, ids=lambda formula: formula[:20])
def test_refusals_name_their_cause(formula):
    with pytest.raises(funtop.FuntopError, match=REFUSED[formula]):
        as_expression(formula, "xy")


def test_the_deepest_nesting_allowed_fits_on_pythons_stack():
    assert len(as_expression("sin(" * 100 + "x" + ")" * 100, "x").nodes) == 101


pieces = st.sampled_from(
    "x y 2 0 9 .5 e pi sin max log ( ) ( ) | , + - * / ^ ** ² = − np. 1e3".split()
)


@given(st.one_of(st.text(max_size=20), st.lists(pieces | st.just(" "), max_size=14).map("".join)))
@settings(max_examples=1500)
def test_any_text_gives_bounds_or_a_funtop_error(text):
    with suppress(funtop.FuntopError):
        assert gradient(as_expression(text, "xy")).n_components == 2
        lower, upper = funtop.enclose(text, {"x": (0, 1), "y": (1, 2)})
        assert lower <= upper
