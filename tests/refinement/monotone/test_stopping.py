"""What the monotone strategy hands over when it cannot finish."""

import re
from dataclasses import replace
from math import inf

import numpy as np
import pytest
from support import known
from support.cases import CASES, WIDE

import funtop
from funtop.geometry.stars import NewStars, cell_stars
from funtop.pipeline.options import Options
from funtop.pipeline.planning import plan_refinement
from funtop.pipeline.reading import read_function
from funtop.plugin import IntervalEnclosure, Problem
from funtop.refinement.monotone.cells import judge
from funtop.refinement.monotone.passage import open_cells
from funtop.refinement.monotone.search import Search
from funtop.refinement.monotone.survey import Surveyor

TWO_POINTS = "min(hypot(x-0.3,y-0.1), hypot(x+0.4,y+0.6))", WIDE
HIDDEN_RING = "x^4 + 2x^2y^2 + y^4 - 2x^2 - 2y^2", WIDE  # expanded, it has no inner node


def undecided(*problem, **options):
    with pytest.raises(funtop.Undecided) as caught:
        funtop.persistence(*problem, **options)
    return caught.value


def test_two_points_reach_ten_digits():
    result = funtop.persistence(*TWO_POINTS, 1e-10, max_boxes=5000)
    assert known.distance(result.diagram, [[[0, inf], [0, 0.98**0.5 / 2]]]) <= result.error + 1e-15


@pytest.mark.parametrize("epsilon", [1e-2, 1e-3, 1e-5])
@pytest.mark.parametrize(
    "problem",
    [
        TWO_POINTS,
        known.problem("camel"),
        CASES["curved_kink"][:2],
        ("x^4 + 2x^2y^2 + y^4 - 2x^2 - 2y^2", WIDE),
    ],
)
def test_a_budget_gives_nearly_the_best_error_that_it_allows(problem, epsilon):
    enough = funtop.persistence(*problem, epsilon)
    stopped = undecided(*problem, 1e-13, max_boxes=enough.n_boxes)
    assert stopped.result.n_boxes <= enough.n_boxes and stopped.result.error <= 4 * epsilon
    assert funtop.bottleneck(enough, stopped.result).true_bottleneck[0] == 0


def test_time_is_a_budget_too():
    lines = []
    options = {
        "strategy": "monotone",
        "max_seconds": 1e-9,
        "progress": lambda stage, _: lines.append(stage),
    }
    stopped = undecided(*HIDDEN_RING, 1e-13, **options)
    result = funtop.persistence(*HIDDEN_RING, **options)
    assert stopped.limit == result.stopped_by == "max_seconds" and result.error < inf
    assert funtop.persistence(*TWO_POINTS, 1e-6, **options | {"max_seconds": 1e3}).error <= 1e-6
    shown = [float(m[1]) for line in lines if (m := re.search("error ≤ (.*)", line))]
    assert shown == sorted(shown, reverse=True) and shown[-1] < 1e-4


@pytest.mark.parametrize("strategy", [None, "monotone"])
def test_ctrl_c_hands_over_the_result_so_far(strategy):
    pressed = []

    def press(stage, n_boxes):
        if n_boxes > 2000 and not pressed:
            pressed.append(n_boxes)
            raise KeyboardInterrupt

    stopped = undecided(*known.problem("ackley"), 1e-12, strategy=strategy, progress=press)
    assert stopped.limit == "interrupt" and isinstance(stopped, KeyboardInterrupt) == (not strategy)
    known.assert_matches(stopped.result, "ackley")


def test_the_message_names_a_window_that_helps():
    problem = "x^4 + 2x^2y^2 + y^4 - 2x^2 - 2y^2", WIDE, 1e-11
    message = str(undecided(*problem, max_boxes=5000))
    low = float(re.search(r"nearly level.*window=\((\S+), None\)", message)[1])
    result = funtop.persistence(*problem, max_boxes=5000, window=(low, None))
    assert known.distance(result.diagram, [[[low, inf]], [[low, 0]]]) <= result.error


def test_an_overestimate_is_not_blamed_on_doubles():
    problem = np.polynomial.Chebyshev.basis(30), [(-1, 1)]
    stopped = undecided(*problem, 1e-9, max_boxes=100_000)
    assert "precision of doubles" not in str(stopped) and "cancel" in str(stopped)
    assert (
        known.distance(stopped.result.diagram, [[[-1, inf], *[[-1, 1]] * 14]])
        <= stopped.result.error
    )


@pytest.mark.parametrize("name", ["curved_kink", "graphene", "ripples", "cloud_3d"])
def test_the_search_has_seen_every_cell(name):
    """One pass over the finished tree finds no cell that the rounds had missed."""
    case = CASES[name]
    function, domain = read_function(case.f, case.domain, case.options.get("periodic"))
    problem = plan_refinement(function, domain, Options(epsilon=1e-3), 1).problem
    found = Search(problem, surveyor := Surveyor(problem, 1e-3, 1e-15))
    for goal in (0.1, 0.01, 1e-3):
        assert found.reach(goal) is None
    tree, nodes = found.tree(), found.facts_since(0)
    stars = cell_stars(tree)
    stars = stars._replace(leaves=np.append(tree.leaf_nodes, -1)[stars.leaves].astype(np.int32))
    cells = open_cells(stars, nodes.value, nodes.radius, nodes.signs, nodes.steps, 0)
    judge(cells, tree, nodes, surveyor)
    assert cells.deviation.max() <= found.refinement().error <= 1e-3


@pytest.mark.parametrize("room", [0, 3, 12])
@pytest.mark.parametrize("goal", [0.3, 0.1, 0.03])
def test_a_stage_that_runs_out_of_boxes_forgets_no_blocked_cell(room, goal):
    """They bound the error, so it must have those of a fresh look at the same tree."""
    function, domain = read_function("sin(7x + 1)*cos(5y) + abs(x - y/2 - 0.2)", [(0, 1)] * 2)
    problem = Problem(function, domain, IntervalEnclosure(), 1e-6)
    search = Search(problem, Surveyor(problem, 1e-6, 1e-15))
    search.reach(goal)
    search.problem = replace(problem, max_boxes=search.n_leaves + room)
    assert search.reach(goal / 3).name == "max_boxes"

    def rough_cells():
        search.refinement()
        cells = search._remaining_cells()
        return set(map(bytes, cells.leaves[cells.deviation > goal / 3]))

    kept = rough_cells()
    search._new_stars, search._open, search._seen = NewStars(), [], 0
    assert kept >= rough_cells() != set()
