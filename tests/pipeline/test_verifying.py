import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.command import run

import funtop
from funtop.function.sources import as_expression
from funtop.geometry.domain import read_domain
from funtop.hypotheses.pieces import with_tame_pieces
from funtop.pipeline.verifying import checks as verifying
from funtop.plugin import IntervalEnclosure
from funtop.refinement.monotone.strategy import MonotoneStrategy
from funtop.refinement.problem import Problem

WRONG = Path(__file__).parents[1] / "data" / "format-2" / "wrong-birth.json"
SQUARE = [(-1, 1)] * 2
DISC = "x^2 + y^2 <= 1"


@pytest.fixture
def verify(tmp_path, monkeypatch):
    """The exit code, and the checks by name."""
    monkeypatch.setattr(verifying, "_CELLS", 2**15)

    def verify(result):
        funtop.save(result, tmp_path / "r.json")
        enclosure = result.parts["enclosure"]
        outcome = run(f"verify {tmp_path / 'r.json'} --enclosure {enclosure} --json")
        record = json.loads(outcome.stdout)
        assert record["agree"] == (outcome.exit_code == 0)
        assert record.keys() >= {"distance", "saved_error", "error", "parts", "statement"}
        return outcome.exit_code, {check["name"]: check for check in record["checks"]}

    return verify


def break_the_proof(monkeypatch, shift):
    """The strategy moves its bars and keeps its error, in every arithmetic alike."""
    refine = MonotoneStrategy.refine_for_diagram

    def broken(self, problem):
        refinement = refine(self, problem)

        def correct(bars):
            kept, found = (
                refinement.correct(bars) if refinement.correct else (bars[:, 0] < np.inf, bars)
            )
            return kept, found + shift

        return replace(refinement, correct=correct, critical=refinement.critical + shift)

    monkeypatch.setattr(MonotoneStrategy, "refine_for_diagram", broken)


CLAIMS = {
    "plain": ("(x^2 - 1/2)^2 + y^2 + x/9", SQUARE, {}),
    "superlevel": ("sin(3*x)*y", SQUARE, {"superlevel": True, "window": (-0.5, 2), "field": 3}),
    "pole": ("1/x^2 + x", [(-2, 3)], {"window": (None, 4)}),
    "torus": ("cos(x) + sin(y)/2", [(0, "2*pi")] * 2, {"periodic": ["x"], "degrees": 1}),
    "cut torus": (funtop.FourierSeries([0, 1, 0.3j, 0, 0]), None, {"periodic": False}),
    "spline": (funtop.Spline.from_samples([0, 2, 1, 3, 0]), None, {}),
}


@pytest.mark.parametrize("name", CLAIMS)
def test_a_broken_proof_repeats_itself_and_threshold_disagrees(name, verify, monkeypatch):
    f, domain, options = CLAIMS[name]
    code, checks = verify(funtop.persistence(f, domain, 1e-4, **options))
    assert code == 0 and checks["again"]["agree"] and checks["again"]["error"] <= 1e-4
    assert checks["threshold"]["agree"] and checks["threshold"]["error"] < 0.1

    break_the_proof(monkeypatch, 0.25)
    wrong = funtop.persistence(f, domain, 1e-4, **options)
    again = verifying.recompute(wrong, wrong.parts["enclosure"])[0]
    assert funtop.bottleneck(wrong, again).true_bottleneck[0] == 0
    code, checks = verify(wrong)
    assert code == 1 and checks["threshold"]["agree"] is False and checks["again"]["agree"] is None


def test_a_wrong_file_of_an_earlier_release_is_rejected_by_threshold_alone():
    """Its function is continuous, and its inner node jumps. The least value is 1, not 0."""
    outcome = run(f"verify {WRONG}")
    assert outcome.exit_code == 1 and "DO NOT agree" in outcome.stdout
    assert "threshold  DISAGREES" in outcome.stdout and "again      not made" in outcome.stdout
    record = json.loads(run(f"verify {WRONG} --json").stdout)
    assert abs(record["distance"] - 1) <= record["error"] + 1e-7 < 0.05


@pytest.mark.parametrize(
    ("f", "where", "options"),
    [
        ("x + y", DISC, {}),
        ("x + 3", "x^2 + y^2 == 1/2", {"superlevel": True, "window": (0, 9)}),
        ("sqrt(x) + y^2", "x >= 1/4", {}),
    ],
)
@pytest.mark.parametrize("shift", [0, -0.02, 0.02])
def test_on_a_region_only_the_extremum_has_another_proof(
    f, where, options, shift, verify, monkeypatch
):
    break_the_proof(monkeypatch, shift)
    code, checks = verify(funtop.persistence(f, SQUARE, 1e-3, where=where, **options))
    assert checks["threshold"]["agree"] is None and "where" in checks["threshold"]["note"]
    assert checks["again"]["agree"] and checks["extremum"]["error"] < 0.01
    assert (code, checks["extremum"]["agree"]) == ((1, False) if shift else (0, True))


def test_a_check_that_cannot_be_made_says_so(verify):
    code, checks = verify(funtop.persistence("x", SQUARE, 0.01, where=DISC, degrees=1))
    assert code == 0 and checks["extremum"]["note"] == "the result has no degree 0"
    code, checks = verify(
        funtop.persistence("1/(x - x + 1)", [(0, 1e5)], 0.01, enclosure="quadratic")
    )
    assert checks["threshold"]["agree"] is None and "no finite" in checks["threshold"]["note"]


def tamed(function):
    domain = read_domain(dict.fromkeys(function.variables, (-1.1, 1.1)), 0)
    return with_tame_pieces(Problem(function, domain, IntervalEnclosure()))


@pytest.mark.parametrize(
    "f",
    [
        lambda x, y: np.where(x > 0, x + 1 + y * y, x - 1 - y * y) ** 2,
        lambda x, y: (np.where(x > 0, 1, -1) * np.where(y >= 0, 2 + x, -2 - x)) ** 2,
        lambda x, y: np.abs(np.arctan2(y, x - 2) + 9 * y),
    ],
)
def test_bounds_hold_and_shrink_across_an_inner_jump(f):
    rng = np.random.default_rng(0)
    points = rng.uniform(-1, 1, (400, 2)) * rng.choice([0, 1e-4, 1], (400, 2)) + 0.0
    lower, upper = (points + way * rng.choice([0, 1e-3], points.shape) for way in (-1, 1))
    low, high, _ = tamed(as_expression(f, "xy")).ranges(lower, upper)
    for values in (f(*places.T) for places in (lower, points, upper)):
        assert (low.ravel() - 1e-14 <= values).all() and (values <= high.ravel() + 1e-14).all()
    assert (high - low).max() < 0.1


def test_bounds_keep_both_sides_of_a_true_jump():
    jump = as_expression(lambda x: np.where(x > 0, 3, 1) * 2 + np.arctan2(x, -1), "x")
    low, high, _ = tamed(jump).ranges(np.array([[-0.1]]), np.array([[0.1]]))
    assert low <= 2 - np.pi and high >= 6 + np.pi
