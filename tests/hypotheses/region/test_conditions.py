"""Reading conditions, and conditions of different scale."""

import json
from math import inf, sqrt

import pytest
from support import known

import funtop
from funtop.function.conditions import plain_conditions

PLANE = {"x": (-1.2, 1.3), "y": (-1.2, 1.3)}
CORNER = (1 - sqrt(3)) / 2  # x + y at the left end of the chord y = 1/2 of the unit circle


@pytest.mark.parametrize(
    "where",
    [
        "(x>=0) & (y>=0)",
        "(x >= 0) and y >= 0",
        "((x>=0) && ((y>=0)))",
        "(x>=0 & y>=0)",
        ["(x >= 0)", "(y) >= (0)"],
        "(0 <= x <= 2) & ((y + 1)*2 >= (1 + 1))",
    ],
)
def test_brackets_round_conditions(where):
    result = funtop.persistence("x + y", PLANE, 1e-6, where=where)
    assert known.distance(result.diagram, [[[0, inf]]]) <= result.error <= 1e-6


@pytest.mark.parametrize(
    ("where", "message"),
    [
        *(
            (text, "ambiguous. Put & between")
            for text in ("x>=0 y>=0", "x>=0 -y>=0", "x<=y y<=1", "x>=0 (y+1)>=0", "x<=1 |y|<=1")
        ),
        ("0<=x<=1 y>=0", "ambiguous"),
        ("x>=0\n2*y>=0", "ambiguous"),
        ("(x>=0) (y>=0)", "inside a bracket"),
        ("(x>=0)*(y>=0)", "inside a bracket"),
        ("(x>=0 & y>=0", "inside a bracket"),
        ("(" * 5000 + "x>=0" + ")" * 5000, "inside a bracket"),
        ("(x>=0) | (y>=0)", "union"),
        ("x>=0 or y>=0", "union"),
        ("(x>=0) & ()", "lacks a side"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_what_is_no_conjunction_is_refused(where, message):
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.persistence("x + y", PLANE, 1e-3, where=where)


@pytest.mark.parametrize(
    "chain",
    [
        "0 <= x y <= 1",
        "0 <= 2 x <= y",
        "x <= y - x <= 1",
        "x <= sin (y) <= 1",
        "x <= | y | <= 1",
        "x <= (2 y) <= 1",
    ],
)
def test_a_chain_with_one_reading_keeps_it(chain):
    left, middle, right = chain.split(" <= ")
    assert plain_conditions("where", chain) == (f"{left} <= {middle}", f"{middle} <= {right}")


def test_a_saved_product_keeps_its_reading(tmp_path):
    """These two are what "x>=0 y>=0" was once recorded as: the half plane x >= 0."""
    recorded, path = ["x >= 0 y", "0 y >= 0"], tmp_path / "r.json"
    funtop.save(funtop.persistence("x + y", PLANE, 1e-6, where="x >= 0"), path)
    document = json.loads(path.read_text())
    document["settings"]["where"] = recorded
    path.write_text(json.dumps(document))
    saved = funtop.load(path)
    assert saved.settings["where"] == recorded
    again = funtop.persistence(saved.function, **saved.settings)
    assert known.distance(again.diagram, [[[-1.2, inf]]]) <= again.error


@pytest.mark.parametrize(
    ("reach", "where", "true"),
    [
        (2e4, ["x^2+y^2<=1e8", "y>=5000"], [[1e4 * CORNER, inf]]),
        (1.2, ["1e-12*(x^2+y^2)<=1e-12", "1e12*y>=5e11"], [[CORNER, inf]]),
        (1e4, ["x^2+y^2<=1", "y>=0.5"], [[CORNER, inf]]),
        (
            1.3,
            ["x^2+y^2==1", "1e9*y>=5e8", "1e-9*x<=1.2e-9"],
            [[CORNER, inf], [1 - CORNER, sqrt(2)]],
        ),
    ],
)
def test_conditions_of_different_scale(reach, where, true):
    result = funtop.persistence("x + y", [(-reach, reach)] * 2, 1e-6, where=where, max_boxes=20_000)
    assert known.distance(result.diagram, [true]) <= result.error + 1e-12 <= 1.1e-6


@pytest.mark.parametrize(
    ("where", "periodic", "message"),
    [
        (["1e-20*atan2(y, x) <= 0", "1e9*x <= -1.2e9"], False, "jumps by 6.28e-20"),
        (["1e-20*x <= 1e-20*(y - 1.5)", "1e9*x <= -1.2e9"], "y", "not periodic in y"),
        ("atan2(y, x) + exp(-40x - 40) <= 1e9", False, "jumps by"),
        ("atan2(y, x) == 0", False, "jumps by 6.28"),  # a change of sign, but no zero
    ],
)
def test_each_condition_must_be_continuous_at_its_own_scale(where, periodic, message):
    with pytest.raises(funtop.FuntopError, match=f"conditions of where.*{message}"):
        funtop.persistence("x", {"x": (-2, -1), "y": (-1, 1)}, 1e-4, where=where, periodic=periodic)


@pytest.mark.parametrize("epsilon", [None, 1e-6])
def test_a_region_takes_max_seconds(epsilon):
    annulus = "0.25 <= x^2 + y^2 <= 1"
    result = funtop.persistence("x + 2y", PLANE, epsilon, where=annulus, max_seconds=600)
    true = [[[-sqrt(5), inf]], [[sqrt(5) / 2, inf]]]
    assert known.distance(result.diagram, true) <= result.error + 1e-15 <= 1.1e-6
    with pytest.raises(funtop.FuntopError, match="Use max_seconds or max_boxes"):
        funtop.persistence("x + 2y", PLANE, epsilon, where=annulus, max_splits=99)
