"""The functions beyond the elementary ones against Arb, in every enclosure that offers them."""

import flint
import numpy as np
import pytest
from support import arb
from support.parts import names

import funtop
from funtop.enclosure.base import RangeEnclosure, Status, expression_of
from funtop.enclosure.interval import IntervalEnclosure
from funtop.enclosure.special import ONE_OVER_E
from funtop.function.sources import as_expression
from funtop.pipeline.registry import resolve

A = flint.arb
EVERYWHERE = {
    "x*log(x)": lambda x: x * x.log() if x != 0 else x,
    "x^x": lambda x: x**x if x > 0 else A(1 if x == 0 else "nan"),
    "sin(x)/x": A.sinc,
    "np.sinc(x)": A.sinc_pi,
    **{f"{name}(x)": getattr(A, name) for name in "log1p expm1 asinh acosh atanh".split()},
    **{f"{name}(x)": getattr(A, name) for name in "cot sec csc sech csch coth".split()},
    "cbrt(x)": lambda x: x.sgn() * abs(x).root(3) if x != 0 else x,
    "logistic(x)": lambda x: 1 / (1 + (-x).exp()),
    "logaddexp(x, 1)": lambda x: (x.exp() + A(1).exp()).log(),
    "logsumexp(x, -x, 0)": lambda x: (2 * x.cosh() + 1).log(),
    "radians(x)": lambda x: x * A.pi() / 180,
    "atan2(-0.5, x)": lambda x: A.atan2(A(-0.5), x),
    "atan2(x, 2)": lambda x: A.atan2(x, A(2)),
}
BY_ARB = {
    **{f"{name}(x)": getattr(A, name) for name in ("erf", "erfc", "gamma")},
    "lgamma(x)": lambda x: x.lgamma() if x > 0 else abs(x.gamma()).log(),
    **{f"besselj({n}, x)": lambda x, n=n: x.bessel_j(n) for n in (0, 1, -3, 40)},
}
CASES = [(name, formula) for name in names("enclosure") for formula in EVERYWHERE]
CASES += [("flint", formula) for formula in BY_ARB]
SIZES = [0, 5e-324, 1e-300, 1e-9, *ONE_OVER_E, 1 - 2**-53, 1, 1.4616, 2, 40, 750, 1e160, 1.7e308]
EXTREMES = np.sort([*SIZES, *np.negative(SIZES)])


def boxes():
    rng = np.random.default_rng(0)
    starts = rng.uniform(-1, 1, 40) * np.resize([1, 6], 40)
    stops = starts + np.resize([0, 1e-9, 1e-3, 0.2, 3], 40)
    lower, upper = np.r_[starts, EXTREMES, EXTREMES[:-1]], np.r_[stops, EXTREMES, EXTREMES[1:]]
    return lower[:, None], upper[:, None]


@pytest.mark.parametrize(("name", "formula"), CASES)
def test_ranges_and_slopes_hold_arbs_values(name, formula):
    enclosure, exact = resolve("enclosure", name)[1], (EVERYWHERE | BY_ARB)[formula]
    function, (lower, upper) = as_expression(formula, "x"), boxes()
    low, high, status = enclosure.ranges(function, lower, upper)
    slopes = enclosure.slopes(function, lower, upper)
    with flint.ctx.workprec(300):
        for k, (a, b) in enumerate(zip(lower.ravel(), upper.ravel(), strict=True)):
            for x in map(A, {a, np.clip(a / 2 + b / 2, a, b), b}):
                if not (value := exact(x)).is_finite():
                    assert status[k] != Status.DEFINED or abs(x) > 700
                    continue
                assert status[k] != Status.UNDEFINED
                arb.assert_holds(low[k, 0], high[k, 0], value)
                if a == b and k < 40:
                    assert high[k, 0] - low[k, 0] < 1e-11 * (1 + abs(high[k, 0]))
                step = (A(b) - a) * (1 if x < b else -1) / 2**40
                if a < b and status[k] == Status.DEFINED:
                    quotient = (exact(x + step) - value) / step
                    arb.assert_holds(slopes.lower[k, 0, 0], slopes.upper[k, 0, 0], quotient)


def test_the_doubles_around_the_minimum_of_xlogx():
    with flint.ctx.workprec(200):
        assert ONE_OVER_E[0] < A(-1).exp() < ONE_OVER_E[1]


@pytest.mark.parametrize("name", names("enclosure"))
def test_the_slope_of_xlogx_has_a_sign_at_the_edge_and_only_a_true_one(name):
    def slope(formula, lower, upper):
        function, box = as_expression(formula, "xy"), (np.array([lower]), np.array([upper]))
        return [end[0, 0, 0] for end in resolve("enclosure", name)[1].slopes(function, *box)]

    assert slope("x*log(x)", [0.0, 0], [0.1, 1]) == [-np.inf, pytest.approx(np.log(0.1) + 1)]
    assert slope("(1 - x - y)*log(1 - x - y)", [0.45, 0.45], [0.55, 0.55])[0] > 1
    assert slope("x*log(x) + (y - x)*log(y - x)", [0.0, 0], [0.1, 0.1]) == [-np.inf, np.inf]
    assert slope("x*log(x)/(y - 2) - x", [0.0, 0], [0.01, 1])[0] > 0
    # Beside the box y is negative, and there f rises steeply.
    assert slope("y*x*log(x) - x", [0.0, 0], [0.1, 1]) == [-np.inf, np.inf]
    assert slope("exp(x*log(x))*y - x", [0.0, 0], [0.1, 0]) == [-np.inf, np.inf]


@pytest.mark.parametrize("name", sorted({*names("enclosure")} - {"flint"}))
def test_what_needs_arb_is_refused_by_name(name):
    with pytest.raises(funtop.FuntopError, match=r"no besselj.*pip install python-flint"):
        funtop.persistence("besselj(1, x) + abs(x)", [(0, 1)], 0.1, enclosure=name)


class Elementary(RangeEnclosure):
    def ranges(self, function, lower, upper):
        graph = expression_of(function, self)
        assert graph.operations <= {"variable", "add", "mul", "div", "log", "sin"}
        return IntervalEnclosure().ranges(graph, lower, upper)


def test_an_enclosure_that_walks_the_graph_gets_only_elementary_operations():
    bounds = funtop.enclose("x*log(x) + sin(x)/x", [(2, 2)], enclosure=Elementary())
    assert bounds == pytest.approx([2 * np.log(2) + np.sin(2) / 2] * 2)
    with pytest.raises(funtop.FuntopError, match="no cbrt"):
        funtop.enclose("cbrt(x)", [(1, 2)], enclosure=Elementary())
