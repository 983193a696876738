import math
from pathlib import Path

import pytest
import sympy

import funtop
from funtop.function.sources import as_expression

ONE, TWO = [(3, 3)], [(3, 3), (5, 5)]
NAMED = {"x": (3, 3), "y": (5, 5)}


@pytest.mark.parametrize(
    ("formula", "domain", "message"),
    [
        ("x(1)^2 + x(2)^2", TWO, r"x\(1\) is ambiguous.*x\[1\]"),
        ("x ( 2 ) + y", NAMED, r"x\(2\) is ambiguous"),
        ("f(x) + x", TWO, r"f\(x\) is ambiguous"),
        ("x2 + y2", TWO, r"Write x\^2"),
        ("x + y3", TWO, r"Write y\^3"),
        ("x2 - 1", ONE, r"Write x\^2"),
        ("sinx", ONE, r"Write sin\(x\)"),
        ("(E-1)^2", ONE, "Euler's number, or the variable"),
        ("(e-1)^2", ONE, "Euler's number, or the variable"),
        ("E^2 - x", TWO, "Euler's number, or the variable"),
        ("E^2-2E+1", {"E": (0, 2)}, r"Write 2\*E\+1 or 2\*10\^\(\+1\)"),
        ("f(e) = e^2-2e-1", ONE, "since e is a variable"),
        ("e1^2 - 2e1", ONE, "since e1 is a variable"),
        ("sympy.E*E", {"E": (0, 2)}, "Rename"),
        ("x.^2.^3", ONE, r"\(x\^2\)\^3"),
        ("2.^x^2", ONE, r"\(x\^2\)\^3"),
        ("x[1]", TWO, "mapping"),
        ("x[1] + x[2]", NAMED, "variable x1, which the domain lacks"),
        ("x[0] + y", NAMED, "variable x0, which the domain lacks"),
        ("x[0] + x[1]", {"x1": (0, 1), "x2": (0, 1)}, "variable x0, which the domain lacks"),
        ("[x + 1]", ONE, "Group with"),
        ("Exp[x)", ONE, "expected ']'"),
        ("Log[2, x]", ONE, "one argument"),
        (r"\frac{x}{2}", ONE, "not LaTeX"),
        ("x!", ONE, "no meaning here. Formulas can use"),
        *[(f"{name}(x)", ONE, r"'\. Functions") for name in "atan3 log3 sind".split()],
        ("sqtr(x)", ONE, "Did you mean sqrt"),
    ],
)
def test_refusals_give_a_true_remedy(formula, domain, message):
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.enclose(formula, domain)


@pytest.mark.parametrize(
    ("formula", "domain", "expected"),
    [
        ("2x + x(1+x) + x(-1) + x(.5)", ONE, 16.5),
        ("E*x + 2E+1", ONE, 3 * math.e + 20),
        ("E^x", TWO, math.e**3),
        ("E", NAMED, math.e),
        ("(E-1)^2 + 2e+1 + 1E2", {"E": (3, 3)}, 124),
        ("f(E) = (E-1)^2", ONE, 4),
        ("x2 + y2", {"x2": (3, 3), "y2": (5, 5)}, 8),
        (sympy.Symbol("x2") - sympy.Symbol("y2"), TWO, -2),
        ("x1 - y1", TWO, -2),
        ("x_2 - y_2", TWO, -2),
        ("cost^2", ONE, 9),
        ("x.^2.*y - 1./x + x ./ y + 2.^(x.^2)", TWO, 45 - 1 / 3 + 0.6 + 512),
        ("Exp[x] + Max[x, y] Sin[Pi/2] + Log[2] + E^Abs[x]", TWO, 2 * math.e**3 + 5 + math.log(2)),
        ("x[0] - 2x[1]^2", TWO, -47),
        ("x[1] - x[2]", TWO, -2),
        ("x[[1]] - Sqrt[x[[2]]^2]", TWO, -2),
        ("p[0] - Abs[p[1]]", NAMED, -2),
        ("x[0] - x[1]", {"x1": (3, 3), "x0": (5, 5)}, 2),
    ],
)
def test_what_has_one_reading_is_read(formula, domain, expected):
    assert funtop.enclose(formula, domain) == pytest.approx((expected, expected))


def test_a_file_of_the_first_release_keeps_its_function():
    saved = funtop.load(Path(__file__).with_name("ambiguous-formula.json"))
    assert saved.function.text == "E^2-2E+1 + x(2) + 2.^x^2"
    assert saved.function.content == as_expression("E^2-20 + x*2 + 2^(x^2)", "Ex").content
    with pytest.raises(funtop.FuntopError, match="ambiguous"):
        as_expression(saved.function.text, "Ex")
