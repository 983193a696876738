"""Conditions that are recorded as graphs."""

import json
from math import inf, pi, sqrt
from pathlib import Path

import numpy as np
import pytest
import sympy
from support import known

import funtop
from funtop.pipeline.verifying.checks import recompute

PLANE = {"x": (-1.2, 1.3), "y": (-1.2, 1.3)}
RING = [[[-sqrt(5), inf]], [[sqrt(5) / 2, inf]]]
SAMPLE = Path(__file__).parents[2] / "data" / "format-3" / "traced-region.json"


def ring(x, y):
    return 0.25 <= x * x + y * y <= 1


def capped(x):
    assert x < 9
    return x * x if x < 2 else 4 * x - 4


@pytest.mark.parametrize(
    ("where", "true"),
    [
        (ring, RING),
        (lambda y, x: (x * x + y * y <= 1) & ~(x * x + y * y < 0.25), RING),
        (lambda p: [p @ p >= 0.25, p @ p <= 1], RING),
        (["x^2 + y^2 <= 1", lambda u, v: np.exp(-u * u - v * v) <= np.exp(-0.25)], RING),
        (lambda x, y: x * x + y * y == 1, [[[-sqrt(5), inf]], [[sqrt(5), inf]]]),
        (lambda y, x: x >= 0 and y >= 0.5, [[[1, inf]]]),
        (lambda p: np.all(p >= 0.25), [[[0.75, inf]]]),
        (lambda x, y: max(x, y) >= 1, [[[-1.4, inf], [0.8, 3]]]),
        (lambda x, y: capped(x) <= y <= inf, [[[-0.125, inf]]]),
    ],
)
def test_against_closed_forms(where, true):
    result = funtop.persistence("x + 2y", PLANE, 1e-6, where=where)
    assert known.distance(result.diagram, true) <= result.error + 1e-12 <= 1.1e-6


@pytest.mark.parametrize(
    ("where", "message"),
    [
        (lambda x, y: x > 0, "closed"),
        (lambda x, y: 0 < x <= 1, "closed"),
        (lambda x, y: x != 0, "closed"),
        (lambda x, y: x >= 0 or y >= 0, "union"),
        (lambda x, y: (x >= 0) | (y >= 0), "union"),
        (lambda x, y: x + y, "other than a comparison"),
        (lambda x, y: x >= 1 and x <= 0, "empty"),
        (lambda x, y: x >= 0.5 * isinstance(x, float), "another function"),
        (lambda x, y: x <= 0 if y > 0 else x >= 1, "jumps"),
        (lambda x, y: capped(x + 8) <= 30, "not defined"),
        (lambda x, y: [x <= k for k in range(300, 0, -1)], "256 conditions"),
        (lambda x, y: np.all(x <= np.arange(3000)), "too deeply"),
        (lambda x, y, z: x <= 0, "one argument per variable"),
        (sympy.atan2(*sympy.symbols("y x")) < 1, "closed"),
    ],
)
def test_refusals(where, message):
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.persistence("x + 2y", PLANE, 1e-3, where=where)


def test_a_sympy_condition_with_pieces(tmp_path):
    where = sympy.atan2(*sympy.symbols("y x")) >= sympy.pi / 6
    result = funtop.persistence("y", {"y": (0, 2), "x": (1, 2)}, 1e-6, where=where)
    assert known.distance(result.diagram, [[[np.tan(pi / 6), inf]]]) <= result.error + 1e-12
    funtop.save(result, tmp_path / "r.json")
    assert funtop.load(tmp_path / "r.json") == result


def test_the_result_records_the_trace(tmp_path):
    result = funtop.persistence("x + 2y", PLANE, 1e-4, where=ring)
    assert "0.25 - (x^2 + y^2) <= 0 and x^2 + y^2 - 1 <= 0" in str(result)
    assert funtop.persistence(result.function, **result.settings) == result
    funtop.save(result, tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["version"] == 3
    assert funtop.load(tmp_path / "r.json") == result
    assert funtop.load(SAMPLE).settings == result.settings
    again = recompute(funtop.load(SAMPLE), "interval")[0]
    assert known.distance(again.diagram, RING) <= again.error
    assert funtop.compare("x + 2y", PLANE, 1e-4, where=ring).results == [result]


@pytest.mark.parametrize("domain", [PLANE, list(PLANE.values())])
def test_a_batch_never_resumes_with_another_condition(domain, tmp_path):
    def birth(least):
        (result,) = funtop.persistence_many(
            ["x"], domain, 1e-6, where=lambda x, y: x >= least, folder=tmp_path, workers=1
        )
        return result.bars(0)[0, 0]

    assert birth(0.5) == birth(0.5) == pytest.approx(0.5, abs=1e-6)
    if domain is PLANE:
        with pytest.raises(funtop.FuntopError, match="other settings"):
            birth(1)
    else:
        assert birth(1) == pytest.approx(1, abs=1e-6)
