import numpy as np
import pytest
from support import known

import funtop


@pytest.mark.parametrize(
    ("formula", "domain", "message"),
    [
        ("sqrt(x)", [(-1, 1)], "not defined at x = -1: sqrt"),
        ("sqrt(x - 1e-30)", [(0, 1)], "not defined at x = 0"),
        ("sqrt((x - 0.3)^2 - 1e-20) + log(x + 1)", [(0, 1)], "not defined at x = 0.3: sqrt"),
        ("sqrt(x + 1) + 0*log(x)", [(0, 1)], "not defined at x = 0: log"),
        ("sqrt(1 - x^2 - y^2)", [(-1, 1), (-1, 1)], "not defined at x = -1, y = -1"),
        ("asin(x)", [(0, 1.001)], "asin"),
        ("x^(1/3)", [(-1, 1)], "real power"),
        ("tan(x)/x", [(-1, 1)], "x = 0: a denominator"),
        ("1/(x - 0.3)", [(0, 1)], "pole at x = 0.3"),
        ("1/(x^2 + y^2 - 0.3)", [(0, 1), (0, 1)], "pole at"),
        ("tan(x) + y", [(0, 2), (0, 1)], "pole at x = 1.5707963.*tan"),
        ("x^sin(x)", [(0, 1)], "function cannot be bounded at x = 0, .*0 with an exponent"),
        (
            "tan(x - 0.3)/(x - 0.3)",
            [(0, 1)],
            "function cannot be bounded at x = 0.3, .*denominator",
        ),
        ("exp(1000*x)", [(0, 1)], "overflows"),
    ],
)
def test_refutations_name_the_place(formula, domain, message):
    with pytest.raises(funtop.FuntopError, match=message) as caught:
        funtop.persistence(formula, domain, 0.1)
    assert not isinstance(caught.value, funtop.Undecided)


@pytest.mark.parametrize(
    ("formula", "ends", "bars"),
    [
        ("sqrt(1 - x^2)", (-1, 1), [[0, np.inf], [0, 1]]),
        ("1/(x^2 - 2*x + 2)", (0, 3), [[0.2, np.inf], [0.5, 1]]),
        ("1/(1 + exp(1000*x))", (-1, 1), [[0, np.inf]]),
        ("acos(x) + sqrt(1 - exp(-x^2))*0", (-1, 1), [[0, np.inf]]),
    ],
)
def test_what_can_be_proven_is_not_assumed(formula, ends, bars):
    result = funtop.persistence(formula, [ends], 0.01)
    assert result.assumptions == ()
    assert known.distance(result.diagram, [bars]) <= result.error <= 0.01


@pytest.mark.parametrize(
    ("formula", "ends", "top"), [("sqrt(sin(x))", (0, "pi"), 1), ("sqrt(x - x^2)", (0, 1), 0.5)]
)
def test_what_cannot_be_decided_is_listed(formula, ends, top):
    result = funtop.persistence(formula, [ends], 0.01)
    assert "sqrt gets a negative number" in result.assumptions[0] and "assumes" in str(result)
    assert known.distance(result.diagram, [[[0, np.inf], [0, top]]]) <= result.error <= 0.01


def test_periodicity_is_refuted_or_assumed():
    with pytest.raises(funtop.FuntopError, match="not periodic in y"):
        funtop.persistence("sin(x) + y", [(0, "2*pi"), (0, 1)], 0.1, periodic=True)
    (exact,) = funtop.persistence("sin(x)", [(0, "2*pi")], 0.1, periodic=True).assumptions
    (rounded,) = funtop.persistence("sin(x)", [(0, 2 * np.pi)], 0.1, periodic=True).assumptions
    assert "periodic in x" in exact and "jump" not in exact and "jump" in rounded


@pytest.mark.parametrize("strategy", ["threshold", "greedy"])
@pytest.mark.parametrize(
    "argument", ["x + 1e-170", "x + 1e-400", "1 - x + 1e-170", "|x - 0.3| + 1e-170"]
)
def test_the_papers_unresolvable_function_is_undecided_early(argument, strategy):
    with pytest.raises(funtop.Undecided, match="x = ") as caught:
        funtop.persistence(f"sin(1/({argument}))", [(0, 1)], 0.1, strategy=strategy)
    assert caught.value.result.error == 1 and caught.value.result.n_boxes < 3_000_000
