"""Newton's steps keep every zero of the slopes."""

from fractions import Fraction
from math import inf

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import known

import funtop
from funtop.enclosure.quadratic.forms import CENTRE, ERROR, TERMS
from funtop.pipeline.bounding import bounded
from funtop.pipeline.reading import read_function
from funtop.plugin import Problem
from funtop.refinement.monotone import homing
from funtop.refinement.monotone.evidence import Witness
from funtop.refinement.monotone.newton import EMPTY, KEPT, SHRUNK, contract
from funtop.refinement.monotone.passage import ALL_STEPS, FALLS


def contracted(centres, matrix, errors, box, allowed=ALL_STEPS):
    forms = np.zeros((1, len(box), TERMS + len(box)))
    forms[0, :, CENTRE], forms[0, :, ERROR], forms[0, :, TERMS:] = centres, errors, matrix
    lower, upper = (end[None].copy() for end in np.array(box, float).T)
    return contract(forms, np.array([allowed]), 0.0, lower, upper)[0], lower[0], upper[0]


@given(st.integers(0, 2**32), st.integers(-280, 280), st.integers(-280, 280), st.integers(0, 12))
def test_the_exact_zero_stays_in_the_box(seed, of_slopes, of_places, narrowness):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(2, 2)) * 10.0**of_slopes
    centres = matrix @ rng.uniform(-0.9, 0.9, 2)
    starts = rng.normal(size=2) * 10.0**of_places
    box = np.column_stack([starts, starts + np.abs(starts) * 10.0**-narrowness])
    (a, b), (c, d), (p, q) = (map(Fraction, row) for row in (*matrix, centres))
    zero = (b * q - d * p) / (a * d - b * c), (c * p - a * q) / (a * d - b * c)
    outcome, lower, upper = contracted(centres, matrix, 0, box)
    assert outcome != EMPTY
    for t, ends, low, high in zip(zero, box, lower, upper, strict=True):
        start, stop = map(Fraction, ends)
        assert low <= (start + stop) / 2 + t * (stop - start) / 2 <= high


def test_the_error_of_the_forms_counts():
    outcome, lower, upper = contracted([0.2], [[1]], 0.1, [(-1, 1)])
    assert outcome == SHRUNK and [*lower, *upper] == pytest.approx([-0.3, -0.1])
    assert contracted([1.2], [[1]], 0.1, [(-1, 1)])[0] == EMPTY
    assert contracted([1.2], [[1]], 0.3, [(-1, 1)])[0] == SHRUNK
    assert contracted([1.2], [[1]], inf, [(-1, 1)])[0] == KEPT
    assert contracted([1.2], [[0]], 2, [(-1, 1)])[0] == KEPT


def test_a_slope_must_vanish_only_where_both_steps_are_allowed():
    problem = [0, 2], [[1, 0.25], [0, 1]], 0, [(-1, 1)] * 2
    assert contracted(*problem)[0] == EMPTY
    assert contracted(*problem, allowed=3 | 1 << FALLS)[0] == EMPTY  # downhill is allowed
    outcome, lower, upper = contracted(*problem, allowed=1 | 3 << FALLS)
    assert outcome == SHRUNK and [*lower, *upper] == pytest.approx([-0.25, -1, 0.25, 1])


def forms_on(f, box):
    function, domain = read_function(f, [(0, 1)] * 2)
    _, graph, enclosure = bounded(function, for_slopes=True)
    witness, boxes = (
        Witness(Problem(graph, domain, enclosure)),
        tuple(np.array(box).T[:, None].copy()),
    )
    found = witness.evidence(boxes, (boxes[0], boxes[0]), witness.no_sides(1))
    return witness.forms_in(found, np.arange(1))[0]


def test_the_forms_of_a_spline_hold_its_slopes():
    from scipy.interpolate import NdBSpline

    rng = np.random.default_rng(0)
    spline = funtop.Spline.from_samples(rng.normal(size=(6, 6)))
    peer = NdBSpline(spline.knots, spline.coefficients.copy(), spline.degrees)
    for corner in rng.uniform(0, 0.9, (20, 2)):
        forms, t = forms_on(spline, np.c_[corner, corner + 0.1]), rng.uniform(-1, 1, (50, 2))
        slopes = np.stack([peer(corner + 0.05 * (1 + t), nu=nu) for nu in np.eye(2, dtype=int)], 1)
        assert (abs(slopes - forms[:, CENTRE] - t @ forms[:, TERMS:].T) <= forms[:, ERROR]).all()


@pytest.mark.parametrize(
    "f", ["abs(x - 0.5) + (y - 0.5)^2", funtop.Spline.from_samples(np.eye(3), degree=1)]
)
def test_there_is_no_form_at_a_kink(f):
    assert not forms_on(f, [(0.4, 0.7)] * 2)[0, ERROR] < inf


def test_the_boxes_hardly_grow_with_the_digits_but_fail_without_the_smaller_box(monkeypatch):
    coarse, fine = (funtop.persistence(*known.problem("camel"), e) for e in (1e-4, 1e-12))
    assert fine.n_boxes < 1.2 * coarse.n_boxes
    known.assert_matches(fine, "camel")

    def misplaced(forms, allowed, width, lower, upper):
        before, outcomes = lower.copy(), contract(forms, allowed, width, lower, upper)
        lower[:] = upper[:] = before
        return outcomes

    monkeypatch.setattr(homing, "contract", misplaced)
    wrong = funtop.persistence(*known.problem("camel"), 1e-12)
    assert known.distance(wrong.diagram, fine.diagram) > 1e-6


@pytest.mark.filterwarnings("error")
def test_a_range_that_overflows_gives_no_warning():
    result = funtop.persistence("1.7e308*sin(x)", [(-2, 2)], 1e300)
    assert abs(result.diagram[0][:, 0].min() + 1.7e308) <= result.error
