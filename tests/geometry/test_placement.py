"""Boxes hold their true places at every depth."""

from fractions import Fraction
from math import inf

import numpy as np
import pytest
from support import known
from support.command import run

import funtop
from funtop.geometry import domain as placing
from funtop.geometry.boxes import DyadicBoxes
from funtop.geometry.domain import read_domain
from funtop.pipeline.verifying.checks import recompute

AXES = [(-1, 1), (0, 1), (-(2**53), 2**53), ("-1/3", "0.1"), (-3, -1), (1e-320, 3e-320)]
AXES += [(-4e307, 4e307), (1, 1 + 2.0**-50), (-(2.0**-1022), 2.0**60)]


@pytest.mark.parametrize("ends", AXES, ids=str)
def test_boxes_hold_their_exact_places(ends):
    domain, (start, stop) = read_domain({"x": ends}, 0), map(Fraction, ends)
    rng = np.random.default_rng(0)
    for level in range(62):
        near_powers = {2**k + d for k in range(level + 1)[-12:] for d in range(-3, 4)}
        ticks = {0, *near_powers, *rng.integers(0, 2**level, 20).tolist()}
        ticks = [tick for tick in ticks if 0 <= tick < 2**level]
        boxes = DyadicBoxes(np.full(len(ticks), level), np.array(ticks)[:, None])
        for extent, place in enumerate((domain.place_corners, domain.place)):
            for tick, [low], [high] in zip(ticks, *(x.tolist() for x in place(boxes)), strict=True):
                assert low <= start + (stop - start) * Fraction(tick, 2**level)
                assert start + (stop - start) * Fraction(tick + extent, 2**level) <= high


def test_a_well_in_the_middle_of_a_vast_domain():
    try:
        result = funtop.persistence("-exp(-x^2) - sin(atan(2*x+2))", [(-(2**53), 2**53)], 0.5)
    except funtop.Undecided as undecided:
        result = undecided.result
    assert abs(result.diagram[0][0, 0] + 1.901) <= result.error + 1e-3


@pytest.mark.parametrize(
    ("formula", "n", "epsilon"),
    [("sqrt(x^2-x^4)", 1, 0.01), ("sqrt(x^2+x*y+y^2)", 2, 0.01), ("sqrt(abs(x))", 1, 1e-8)],
)
def test_roots_at_the_middle_of_the_domain(formula, n, epsilon):
    result = funtop.persistence(formula, [(-1, 1)] * n, epsilon)
    assert abs(result.diagram[0][0, 0]) <= result.error <= epsilon


@pytest.mark.parametrize("strategy", ["monotone", "threshold", "greedy"])
def test_features_below_the_precision_of_the_domain(strategy):
    """A well of depth 1, narrower than 2^-52 of the domain, is found or left undecided."""
    rng, decided = np.random.default_rng(0), 0
    for _ in range(40):
        size = 2.0 ** rng.choice([-30, 0, 53])
        start, stop = size * rng.choice([-1, -1, -3, 0]), size * rng.choice([1, 1, 1.1])
        width = (stop - start) * 2.0 ** -rng.uniform(52, 57)
        centre = width * rng.uniform(0, 6) + rng.choice([0, 0, (start + stop) / 2, stop / 3])
        try:
            result = funtop.persistence(
                lambda x, c=centre, w=width: np.minimum(np.abs(x - c) / w, 1) - 1,
                [(start, stop)],
                0.3,
                strategy=strategy,
                max_boxes=3000,
            )
            decided += 1
        except funtop.Undecided as undecided:
            result = undecided.result
        assert known.distance(result.diagram, [[[-1, inf]]]) <= result.error
    assert decided >= 3


def test_verify_notices_a_box_that_is_too_small(tmp_path, monkeypatch):
    saved = funtop.persistence("x^2", [(-1, 2)], 0.01)
    funtop.save(saved, tmp_path / "r.json")
    assert run(f"verify {tmp_path / 'r.json'}").exit_code == 0
    place = placing._place

    def inward(*arguments):
        lower, upper = place(*arguments)
        return lower, np.where(upper > lower, np.nextafter(upper, lower), upper)

    monkeypatch.setattr(placing, "_place", inward)
    with pytest.raises(ArithmeticError, match="rounded inward"):
        recompute(saved, None)
