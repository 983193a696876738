import heapq
import itertools
import os
import signal

import numpy as np
import pytest
from support import known

import funtop


def algorithm_5(formula, n_splits):
    """The paper's loop on the unit square, one box at a time. Returns the final radii."""
    queue, age = [], itertools.count()

    def push(x, y, size, outer):
        lower, upper = funtop.enclose(formula, {"x": (x, x + size), "y": (y, y + size)})
        lower, upper = max(lower, outer[0]), min(upper, outer[1])
        heapq.heappush(queue, ((lower - upper) / 2, next(age), x, y, size, (lower, upper)))

    push(0.0, 0.0, 1.0, (-np.inf, np.inf))
    for _ in range(n_splits):
        *_, x, y, size, bounds = heapq.heappop(queue)
        for i, j in itertools.product((0, size / 2), repeat=2):
            push(x + i, y + j, size / 2, bounds)
    return -queue[0][0], sorted((x, y, size) for *_, x, y, size, _ in queue)


@pytest.mark.parametrize("n_splits", [0, 1, 2, 7, 60, 151])
@pytest.mark.parametrize("formula", ["sin(7*x + y^2)*exp(y) + x/9", "(x + y/3)^0.1 + x*y/50"])
def test_batches_make_the_papers_splits(formula, n_splits):
    error, boxes = algorithm_5(formula, n_splits)
    found = funtop.approximate(formula, [(0, 1), (0, 1)], max_splits=n_splits)
    assert found.error == pytest.approx(error)
    assert sorted((x, y, right - x) for (x, right), (y, _) in found.boxes.tolist()) == boxes


def test_the_error_never_grows():
    problem = known.problem("camel")
    errors = [
        funtop.approximate(*problem, max_splits=k, enclosure="centered").error for k in range(40)
    ]
    assert errors == sorted(errors, reverse=True) and errors[-1] < errors[0]


def test_ties_still_give_the_exact_number_of_splits():
    assert funtop.approximate("x + y", [(0, 1), (0, 1)], max_splits=100).n_boxes == 301
    torus = funtop.approximate("sin(x)", [(0, "2*pi")] * 2, max_splits=3, periodic=True)
    assert torus.n_boxes == 16 + 9


def test_a_time_budget_returns_a_proven_result():
    result = funtop.persistence(*known.problem("himmelblau"), max_seconds=0.01)
    assert result.stopped_by == "max_seconds"
    known.assert_matches(result, "himmelblau")


def test_ctrl_c_returns_the_result_so_far():
    def press(stage, n_boxes):
        if stage == "refining" and n_boxes > 3000:
            os.kill(os.getpid(), signal.SIGINT)

    result = funtop.persistence(*known.problem("ackley"), strategy="greedy", progress=press)
    assert result.stopped_by == "interrupt" and 3000 < result.n_boxes < 20_000
    known.assert_matches(result, "ackley")


def test_a_budget_that_misses_epsilon_is_undecided():
    with pytest.raises(funtop.Undecided, match="max_splits = 10") as caught:
        funtop.persistence(*known.problem("corners"), epsilon=1e-3, max_splits=10)
    assert caught.value.result.n_boxes == 11
