import json
import sys

import numpy as np
import pytest
import sympy
from scipy import special
from support import known

import funtop
from funtop.function.sources import as_expression
from funtop.pipeline.saving.functions import function_from, function_record, record_version
from funtop.pipeline.verifying.checks import recompute

X = sympy.Symbol("x")
UFUNCS = [
    *(getattr(np, name) for name in "log1p expm1 arcsinh arctanh cbrt radians sinc exp2".split()),
    *(getattr(special, n) for n in "erf erfc gamma gammaln expit log_expit entr j0 j1".split()),
    lambda x: np.arccosh(x + 1) + np.arctan2(x, -1) + special.jv(2, x) + special.xlogy(x, 3),
    lambda x: np.logaddexp.reduce(x * np.arange(3)) + np.sinc(x * np.arange(3)).sum(),
]
SYMBOLIC = [
    *(getattr(sympy, n)(X) for n in "asinh atanh cot sec csc sech cbrt sinc erf erfc".split()),
    *(sympy.gamma(X), sympy.loggamma(X), sympy.besselj(2, X), sympy.atan2(X, -2), X**X),
]


def value_at(f, x, name="x"):
    return pytest.approx(funtop.enclose(f, {name: (x, x)})[0], abs=1e-12)


@pytest.mark.parametrize("f", UFUNCS)
def test_numpy_and_scipy(f):
    assert value_at(lambda x: f(x), 0.3) == f(0.3)


@pytest.mark.parametrize("f", SYMBOLIC, ids=str)
def test_sympy(f):
    assert value_at(f, 0.3) == float(f.subs(X, 0.3))


@pytest.mark.parametrize(
    ("formula", "at_zero"),
    [
        *[(f, 0) for f in ("-2*x*log(x)", "log2(x)*x", "xlogy(x, x)", "x^2*log(x)/3")],
        *[(f, 0) for f in ("x*log(x/(2 + x))", "x*cos(x)*log(2*pi*x)", "sin(x)^2/x")],
        *[(f, 1) for f in ("x^x", "x^(-2x)", "np.sinc(x)", "sympy.sinc(x)", "sin(x)^2/x^2")],
        *[("sin(-3x)/(2x)", -1.5), ("sin(pi*x)/x", np.pi), ("2*sin(x/3)/(x/5)*cos(x)", 10 / 3)],
    ],
)
def test_a_removable_singularity_is_filled_and_nothing_else_changes(formula, at_zero):
    assert value_at(formula, 0) == at_zero
    assert (
        value_at(as_expression(formula, "x").written, 0.7)
        == funtop.enclose(formula, {"x": (0.7, 0.7)})[0]
    )


@pytest.mark.parametrize(
    "formula",
    ["x*log(x)^2", "log(x)/x", "sin(x)/x^2", "x*log(x)/x", "x*log(x)/(1/x)", "x*log(0*x)"],
)
def test_other_singularities_stay(formula):
    with pytest.raises(funtop.FuntopError, match="not defined at x = 0"):
        funtop.enclose(formula, [(0, 0)])


def test_the_certificate_names_the_extension_where_it_is_used():
    result = funtop.persistence("x*log(x) + y*log(y)", [(0, 1)] * 2, 1e-9)
    assert known.distance(result.diagram, [[[-2 / np.e, np.inf]], []]) <= result.error
    assert result.n_boxes < 5000 and "continuous extension" in result.assumptions[0]
    assert funtop.persistence("x*log(x)", [(1, 2)], 1e-3).assumptions == ()
    with pytest.raises(funtop.FuntopError, match="gets a negative u"):
        funtop.persistence("x*log(x)", [(-1, 1)], 1e-3)


def test_a_variable_may_have_the_name_of_a_special_function():
    assert value_at("gamma(1 + gamma)", 2, "gamma") == 6
    assert funtop.enclose("sec^2 + sec(1 + sec)", [(2, 2)]) == (10, 10)
    assert funtop.enclose("gamma[0] - gamma[1]", [(2, 2), (3, 3)]) == (-1, -1)
    assert funtop.enclose("gamma(t + 1)", [(3, 3)]) == pytest.approx((6, 6))


@pytest.mark.parametrize(
    ("f", "message"),
    [
        ("sinc(x)", "Libraries disagree"),
        ("besselj(0.5, x)", "fixed integer"),
        ("gamma(x - 1)", "gamma gets 0 or a negative integer"),
        (sympy.loggamma(X - 0.5), "not defined"),
        *[(f, "jumps") for f in ("sign(x)", "floor(x)", np.sign, sympy.floor(X), sympy.sign(X))],
        (lambda x: special.logsumexp([x, 1]), "np.logaddexp.reduce"),
        (lambda x: special.logsumexp([x, -x]), "np.logaddexp.reduce"),
    ],
)
def test_refusals(f, message):
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.persistence(f, [(0, 1)], 0.1)


def test_arb_is_chosen_by_itself_and_verifies():
    result = funtop.persistence("max(besselj(0, x), -1) + erf(y)^2", [(0, 6), (-1, 1)], 1e-4)
    least = special.j0(special.jn_zeros(1, 1)[0])
    assert result.parts["enclosure"] == "flint"
    assert known.distance(result.diagram, [[[least, np.inf]], []]) <= result.error
    again, undecided = recompute(result, None)
    assert undecided is None and funtop.bottleneck(again, result) <= 2e-4


def test_without_arb_the_message_has_the_install_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "flint", None)
    with pytest.raises(funtop.FuntopError, match="pip install python-flint"):
        funtop.persistence("erf(x)", [(0, 1)], 0.1)


@pytest.mark.parametrize(
    ("f", "version"),
    [
        *[(f, 1) for f in ("x*log(x)", "gamma*x", lambda x, gamma: np.sinc(x) + np.log1p(x))],
        *[(f, 2) for f in ("log1p(x)", "np.sinc(x)", "scipy.special.sin(x)", sympy.besselj(3, X))],
        (lambda x, gamma: np.where(x > 0, x, 0), 2),
    ],
)
def test_records(f, version):
    function = as_expression(f, ("x", "gamma"))
    record = json.loads(json.dumps(function_record(function)))
    assert record_version(function) == version
    assert function_from(record).content == function.content


def test_the_record_of_a_product_with_a_logarithm_is_as_written():
    nodes = function_record(as_expression(lambda x: x * np.log(x), "x"))["nodes"]
    assert nodes == [["variable", 0], ["log", 0], ["mul", 0, 1]]
