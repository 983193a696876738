from fractions import Fraction

import numpy as np
import pytest
from support import known

import funtop
from funtop.geometry.boxes import DyadicBoxes
from funtop.geometry.domain import read_domain


@pytest.mark.parametrize("strategy", ["threshold", "greedy"])
def test_a_vector_valued_step_function_is_within_its_error(strategy):
    def f(x, y, z):
        return [np.sin(3 * x) * y, np.abs(x - z), x * y * z]

    step = funtop.approximate(f, [(0, 1), (-1, 0.3), (0, 0.7)], epsilon=0.1, strategy=strategy)
    points = np.random.default_rng(0).uniform([0, -1, 0], [1, 0.3, 0.7], (5000, 3))
    points = np.vstack([points, step.boxes[:, :, 0], step.boxes[:, :, 1]])
    assert 0.05 < np.abs(step(points) - np.transpose(f(*points.T))).max() <= step.error + 1e-15
    assert step.error <= 0.1 and len(step.minimum) == 3


def test_the_step_function_is_lower_semicontinuous():
    assert funtop.approximate("x", [(0, 1)], 0.25)([0, 0.5, 0.51, 1]).tolist() == [
        0.25,
        0.25,
        0.75,
        0.75,
    ]
    assert funtop.approximate("-x", [(0, 1)], 0.25)([[0.49], [0.5]]).tolist() == [-0.25, -0.75]
    circle = funtop.approximate("sin(2*pi*x)", [(0, 1)], 0.1, periodic=True)
    assert circle([0]) == circle([1]) < 0


def test_extrema_are_bracketed_and_located():
    step = funtop.approximate(*known.problem("himmelblau"), epsilon=1)
    assert step.minimum.lower <= 0 <= step.minimum.upper <= 2
    assert 888 <= step.maximum.lower <= 890 <= step.maximum.upper
    boxes = step.minimum.boxes
    for point in [(3, 2), (-2.805118, 3.131312), (-3.779310, -3.283186), (3.584428, -1.848126)]:
        assert ((boxes[:, :, 0] <= point) & (point <= boxes[:, :, 1])).all(axis=1).any()
    assert len(boxes) < step.n_boxes / 100


@pytest.mark.parametrize("points", [[[2.0]], [[np.nan]], [[0.1, 0.2]], "text"])
def test_bad_points(points):
    with pytest.raises(funtop.FuntopError, match="point"):
        funtop.approximate("x", [(0, 1)], 0.25)(points)


def test_boxes_are_placed_outward_at_every_depth():
    rng, start, stop = np.random.default_rng(0), Fraction("-0.1"), Fraction("0.7")
    levels = rng.integers(0, 61, 3000)
    corners = rng.integers(0, 2**levels)[:, None]
    lower, upper = read_domain([("-0.1", "0.7")], "x").place(DyadicBoxes(levels, corners))
    for level, (corner,), (low,), (high,) in zip(
        levels.tolist(), corners.tolist(), lower, upper, strict=True
    ):
        left, right = (start + (stop - start) * Fraction(corner + k, 2**level) for k in (0, 1))
        assert left - 1e-15 < low <= left and right <= high < right + 1e-15
