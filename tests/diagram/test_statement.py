"""A certificate says which function it is about."""

import json
import math
from functools import reduce

import numpy as np
import pytest
from hypothesis import given
from support import arb
from support.command import run

import funtop
from funtop.function.sources import as_expression

PROBLEM = "2x(1 + x)", {"x": (0, "pi"), "y": (-1, 1)}, 5
LINES = ["2*x*(1 + x)", "x in [0, pi], y in [-1, 1]", "does not depend on y"]


def test_every_form_shows_the_function_the_domain_and_unused_variables(tmp_path):
    result = funtop.persistence(*PROBLEM)
    for name in ("r.json", "r.pers"):
        funtop.save(result, tmp_path / name)
    forms = [repr(result), result._repr_html_(), repr(funtop.load(tmp_path / "r.json"))]
    forms += [(tmp_path / name).read_text() for name in ("r.json", "r.pers")]
    forms += [repr(entry(*PROBLEM)) for entry in (funtop.approximate, funtop.rank_invariant)]
    arguments = "'2x(1 + x)' --domain x=0:pi --domain y=-1:1 --epsilon 5"
    commands = [f"{name} {arguments}" for name in ("persistence", "approximate", "rank")]
    for command in (*commands, f"verify {tmp_path / 'r.json'}"):
        forms += [run(command).stdout, str(json.loads(run(f"{command} --json").stdout))]
    assert [form for form in forms if not all(line in form for line in LINES)] == []


@pytest.mark.parametrize(
    ("f", "text"),
    [
        ("-x^2 - (y - 1)/(2y)", "-x^2 - (y - 1)/(2*y)"),
        ("(-x)^2 * -y + 1/3*x + x/(1/3)", "(-x)^2*(-y) + 1/3*x + x/(1/3)"),
        ("(x^y)^0.3 + 1e-30x", "(x^y)^0.3 + 1e-30*x"),
        (lambda x, y: 0.1 * np.minimum(x, y) + np.pi, "0.1*min(x, y) + 3.141592653589793"),
        (["x", "pi*y"], "(x, pi*y)"),
    ],
)
def test_formulas_as_read(f, text):
    assert as_expression(f, "xy").as_read() == text


@given(arb.terms)
def test_the_text_reads_back_as_the_same_function(term):
    try:
        function = as_expression(arb.text(term), "xy")
        first = funtop.enclose(function, {"x": (0.3, 0.3), "y": (0.7, 0.7)})
    except funtop.FuntopError:
        return
    again = funtop.enclose(function.as_read(), {"x": (0.3, 0.3), "y": (0.7, 0.7)})
    assert again == pytest.approx(first, rel=1e-6, abs=1e-9)


def test_a_huge_graph_is_cut_off():
    function = as_expression(lambda x: reduce(lambda u, _: u + np.sin(u), range(5000), x), "x")
    assert len(function.as_read()) < 400 and "10,001 nodes" in function.as_read()


def test_periodic_axes_go_by_name():
    domain = {"t": (0, 1), "p": (0, "2*pi")}
    for periodic in (["p"], "p", {"p"}):
        result = funtop.persistence("t + cos(p)", domain, 0.1, periodic=periodic)
        assert result.settings["periodic"] == [False, True] and "2*pi] (periodic)" in str(result)
    with pytest.raises(funtop.FuntopError, match=r"'q', which is no variable.*t, p"):
        funtop.persistence("t + cos(p)", domain, 0.1, periodic=["q"])


def test_a_variable_named_like_a_constant_is_saved_and_verified(tmp_path):
    funtop.save(funtop.persistence(lambda e: e**2, [(-1, 1)], 0.01), tmp_path / "e.json")
    assert run(f"verify {tmp_path / 'e.json'}").exit_code == 0


@pytest.mark.parametrize("strategy", ["monotone", "threshold", "greedy"])
def test_an_exact_result_has_the_error_plus_zero(strategy):
    error = funtop.persistence("1", [(0, 1)], 0.1, strategy=strategy).error
    assert error == 0 and math.copysign(1, error) == 1


def test_a_named_strategy_judges_the_goal_itself():
    options = {"strategy": "greedy", "max_boxes": 100}
    assert funtop.compare("x^2", [(0, 1)], **options).records[0]["boxes"] == 100
    [result] = funtop.persistence_many(["x^2"], [(0, 1)], workers=1, **options)
    assert result.n_boxes == 100


def test_a_field_too_large_gets_the_true_range():
    outcome = run("persistence x --domain x=0:1 --epsilon 1 --field 2147483659")
    assert outcome.exit_code == 2 and "from 2 to 2,147,483,647" in outcome.stderr
