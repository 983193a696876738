import numpy as np
import pytest
import sympy
from support import known
from support.parts import names

import funtop

X = sympy.Symbol("x")


def ball(x, y):
    """The potential of a uniform ball, whose outer piece has a pole at the centre."""
    r2 = x * x + y * y
    return np.where(r2 < 1, (r2 - 3) / 2, -1 / np.sqrt(r2))


@pytest.mark.parametrize("enclosure", names("enclosure"))
def test_a_side_counts_only_where_it_is_taken(enclosure):
    result = funtop.persistence(ball, [(-2, 2)] * 2, 0.01, enclosure=enclosure)
    assert known.distance(result.diagram, [[[-1.5, np.inf]], []]) <= result.error
    (assumed,) = result.assumptions
    assert "pieces" in assumed and "jump" not in assumed


@pytest.mark.parametrize(
    "f",
    [
        lambda x: np.where((x > -1) & (x <= 1), 1 - x * x, abs(x) - 1),
        lambda x: np.where(~((x < -1) | (x > 1)), 1 - x * x, np.where(x > 0, 1, -1) * x - 1),
        lambda x: (
            np.where(np.stack([x, -x]) >= 1, np.stack([x, -x]) - 1, 0).sum()
            + np.where(np.logical_and(x > -1, np.float64(1) > x), 1 - x * x, 0)
        ),
        sympy.Piecewise((-X - 1, X < -1), (1 - X**2, (X >= -1) & (X < 1)), (X - 1, True)),
    ],
)
def test_pieces_that_join(f):
    result = funtop.persistence(f, [(-2, 2.5)], 1e-6)
    assert known.distance(result.diagram, [[[0, np.inf], [0, 1]]]) <= result.error


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda x, y: np.where(x < 0.3, x, x + 1e-6), "jumps by 1e-06 at x = 0.3"),
        (lambda x, y: np.where(x > -1, x, x - 1), "jumps by 1 at x = -1"),
        (lambda x, y: np.where(x == 0, 2, x), "jumps by 2 at x = "),
        (lambda x, y: np.where(x > 0, y, 0) + np.where(x < 0, 2 * y, 0), "jumps"),
        (lambda x, y: np.where(x * x + y * y < 0.5, 0, 1), "jumps by 1 "),
        ("atan2(y - 0.3, x - 2)", "jumps by 6.28 at .*y = 0.3.*cut"),
        (lambda x, y: np.where(x > 0, np.log(x + 1), np.arcsin(2 * x)), "not defined.*asin"),
        (sympy.Piecewise((X, X > 0)), "gap"),
        (lambda x, y: x * (x > 0), "np.where"),
        (lambda x, y: np.stack([x, y])[np.stack([x, y]) > 0].sum(), "branches"),
        (lambda x, y: x if (np.stack([x, y]) > 0).any() else y, "jumps"),
    ],
)
def test_refusals_name_the_place(f, message):
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.persistence(f, {"x": (-1, 1), "y": (-1, 1)}, 0.1)


def test_a_jump_by_rounding_is_listed():
    f = lambda x: np.where(x < 0.5, x + 2.0**-48, x)  # noqa: E731
    assert "jump of about" in funtop.persistence(f, [(0, 1)], 0.1).assumptions[0]


@pytest.mark.parametrize("enclosure", names("enclosure"))
def test_bounds_do_not_assume_that_pieces_join(enclosure):
    low, high = funtop.enclose(lambda x: np.where(x > 0.9, 5, 0), [(0, 1)], enclosure=enclosure)
    assert low <= 0 and high >= 5


def test_atan2_away_from_its_cut():
    result = funtop.persistence("atan2(y, x)", [(-1, 1), (1, 2)], 1e-6)
    assert known.distance(result.diagram, [[[np.pi / 4, np.inf]], []]) <= result.error
    assert funtop.persistence("atan2(y, x)", [(1, 2), (1, 2)], 0.1).assumptions == ()
