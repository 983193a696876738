import math

import numpy as np
import pytest
import sympy
from support import known

import funtop
from funtop.function.sources import as_expression

POINT = {"x": (0.3, 0.3), "y": (0.7, 0.7)}


def value_of(f, domain=POINT):
    lower, upper = funtop.enclose(f, domain)
    assert np.all(upper - lower < 1e-9 * (1 + np.abs(upper)))
    return pytest.approx(lower, rel=1e-12)


def everything(m, x, y):
    names = "sqrt exp log sin cos tan atan asin acos sinh cosh tanh".split()
    total = sum(getattr(m, name)(x) * (k + 1) for k, name in enumerate(names))
    return total + abs(x - y) / y**3 - 2**x + x**y + (-x) ** -2 + y**1.5


def test_three_sources_agree_with_python():
    expected = everything(math, 0.3, 0.7)
    symbolic = everything(sympy, *sympy.symbols("x y"))
    assert value_of(symbolic) == expected
    assert value_of(str(symbolic)) == expected
    assert value_of(lambda x, y: everything(np, x, y)) == expected


def test_min_max_and_constants():
    x, y = sympy.symbols("x y")
    expected = 0.3 * math.pi + 0.7 * math.e
    assert value_of("min(x, y, 1)*pi + max(x, y)*e") == expected
    assert value_of(sympy.Min(x, y, 1) * sympy.pi + sympy.Max(x, y) * sympy.E) == expected
    assert value_of(lambda x, y: np.minimum(x, y) * np.pi + np.maximum(x, y) * np.e) == expected


def test_callables_take_names_arrays_and_data():
    data = np.array([1.0, 2.0])
    assert value_of(lambda y, x: x - y) == -0.4
    assert value_of(lambda a, b: a - b) == -0.4
    assert value_of(lambda v: np.sum(np.sin(v) ** 2)) == math.sin(0.3) ** 2 + math.sin(0.7) ** 2
    assert value_of(lambda x, y: np.exp(data * x).sum()) == np.exp(data * 0.3).sum()
    assert (
        value_of(lambda x, y: np.float64(2) * np.clip(x, 0.5, 1) + np.int64(1) / y) == 1 + 1 / 0.7
    )
    assert value_of(np.sin, [(1, 1)]) == math.sin(1)


def test_vector_values():
    assert value_of(["x", lambda x, y: (y, 2), sympy.Symbol("x") * 2]) == [0.3, 0.7, 2, 0.6]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [("y", 2), ("y - x", 1), ("b - a", 1), ("x2", 2), ("f(v, u) = u - v", 1), ("x10 - x9", 1)],
)
def test_a_list_domain_takes_names_from_the_formula(formula, expected):
    assert value_of(formula, [(1, 1), (2, 2)]) == expected


def test_a_list_domain_does_not_guess():
    with pytest.raises(funtop.FuntopError, match="mapping"):
        funtop.enclose("x1", [(0, 1), (0, 1)])


def test_equal_subexpressions_are_one_node():
    assert len(as_expression("sin(x + 1) / sin(x + 1)", "x").nodes) == 5


def test_a_sum_of_ten_thousand_terms():
    k = np.arange(1, 10_001)
    text = " + ".join(f"sin({j}*x)/{j}^3" for j in k)
    expected = np.sum(np.sin(k * 0.3) / k**3.0)
    assert value_of(text) == expected
    assert value_of(lambda x, y: sum(np.sin(j * x) / j**3 for j in range(1, 10_001))) == expected
    # The infinite sum is x(x - pi)(x - 2 pi)/12, whose extrema are +-pi^3/(18 sqrt 3).
    result = funtop.persistence(text, {"x": (0, "2*pi")}, 0.01, enclosure="centered")
    crest = math.pi**3 / (18 * math.sqrt(3))
    assert known.distance(result.diagram, [[[-crest, np.inf], [0, crest]]]) <= result.error + 1e-8


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda x, y: [x, y][x > 0], "branches"),
        (lambda x, y: math.sin(x), "math.sin"),
        (lambda x, y: np.floor(x), "np.floor"),
        (lambda x, y, z: x, "one argument per variable"),
        (lambda x, y: x * 1j, "not a real number"),
        (lambda x, y: x + np.nan, "not finite"),
        (lambda x, y: None, "not a real number"),
        (sympy.zeta(sympy.Symbol("x")), "zeta is not supported"),
        (sympy.Function("sin")(sympy.Symbol("x")), "not supported"),
        (sympy.Symbol("t"), "Unknown name 't'"),
        (None, "not a function"),
        ([], "no components"),
    ],
)
def test_bad_functions(f, message):
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.enclose(f, POINT)
