"""Steps of the proof that a whole search seldom depends on, each on input that needs it."""

from dataclasses import replace

import numpy as np
import pytest
from support.surfaces import surface_of

import funtop
from funtop.critical import descent, paths, settling, verdict
from funtop.critical.boxes import Boxes
from funtop.critical.examining import examine
from funtop.critical.krawczyk import look_at
from funtop.critical.signs import signs
from funtop.pipeline.options import Options
from funtop.pipeline.searching import searched

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")  # the entry points silence them


def boxes_of(surface, *ends, walls=0):
    """Each box is a list of two ends per axis."""
    ends, whole = np.array(ends, float), Boxes.whole(surface)[np.zeros(len(ends), int)]
    corners = {"lower": ends[:, :, 0].copy(), "upper": ends[:, :, 1].copy()}
    return replace(whole, **corners, walls=whole.walls + np.int8(walls))


def test_an_index_needs_a_dominant_diagonal():
    surface = surface_of("x^2 + y^3", [(-1, 1)] * 2)
    settled = settling.settle(surface, boxes_of(surface, [(-1e-9, 2e-9)] * 2))
    assert (len(settled.boxes), len(settled.doubtful)) == (0, 1)


def test_a_corner_must_rise_between_its_axes_too():
    surface = surface_of("x^2 - 3x*y + y^2", [(0, 1)] * 2)
    settled = settling.settle(surface, boxes_of(surface, [(0, 0)] * 2, walls=-1))
    assert (len(settled.boxes), len(settled.doubtful)) == (0, 1)


def test_close_boxes_become_one_only_with_a_proof():
    surface = surface_of("x^3/3 - x*1e-32", [(-1, 1)])
    both = boxes_of(surface, [(-1.1e-16, -0.9e-16)], [(0.9e-16, 1.1e-16)])
    settled = settling.settle(surface, both)
    assert (len(settled.boxes), len(settled.doubtful)) == (0, 1)


def test_a_point_where_the_listed_period_begins_is_not_listed_twice(monkeypatch):
    monkeypatch.setattr(settling, "_SEAM_ZONE", 0.25 - 64 * np.spacing(1.0))
    assert funtop.critical_points("sin(2*pi*x)", [(0, 1)], periodic=True).index.tolist() == [0, 1]


def test_a_value_holds_on_the_whole_box():
    surface = surface_of("x*x - x", [(0, 1)])
    low, high = surface.sharp_values(np.array([[0.4]]), np.array([[0.5]]))
    assert -0.28 < low <= -0.25 and -0.24 <= high < -0.22


def test_a_zero_beside_a_wall_that_is_no_double_is_not_inside():
    # The wall is known to 1e-6, and the zero is just outside it.
    surface = surface_of("(x - 0.7 + 1e-9)^2", [("exp(log(1e9 + 0.7)) - 1e9", 1)])
    assert not len(examine(surface, Boxes.whole(surface)).found)


def test_a_level_wall_needs_a_finite_curvature():
    surface = surface_of("x^2 + y", [(0, 1)] * 2)
    lower, upper = np.zeros((1, 2)), np.ones((1, 2))
    look = look_at(surface, lower, upper, upper > 0)
    assert signs(surface, lower, upper, look).tolist() == [[1, 1]]
    look.high[0, surface.hessian_columns[0, 0]] = np.inf
    assert signs(surface, lower, upper, look).tolist() == [[0, 1]]


@pytest.mark.parametrize(
    ("step", "level", "is_proven"), [(0.5, 0, True), (1.5, 0, False), (0.5, -0.3, False)]
)
def test_a_first_step_ends_inside_and_below_the_level(step, level, is_proven):
    surface, saddle = surface_of("-x^2", [(-1, 1)]), (np.zeros((1, 1)),) * 2
    assert paths.leaves_saddle(surface, saddle, np.array([[step]]), level)[1] == is_proven


def test_a_path_ends_only_in_a_box_that_is_below_the_level():
    f, domain = "(x^2 - 1)^2", [(-2, 2)]
    sharp = searched(f, domain, Options(), None, verdict.TREE)
    points = sharp.points
    vague = replace(points, values=points.values + np.outer(points.index == 0, [0, 2]))
    found = (descent.descend(sharp._replace(points=each), id).minima for each in (points, vague))
    assert list(map(sorted, found)) == [[0, 1], [descent.NOWHERE] * 2]


def test_a_lost_point_is_noticed(monkeypatch):
    monkeypatch.setattr(
        verdict, "settle", lambda surface, found: settling.settle(surface, found[1:])
    )
    with pytest.raises(funtop.FuntopError, match="Morse inequalities"):
        funtop.critical_points("(x^2 - 1)^2", [(-2, 2)])
