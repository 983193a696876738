"""The order of the searches, so that a good result is at hand whenever the run stops."""

import math
import time
from contextlib import suppress
from dataclasses import replace

from funtop.enclosure.rounding import LARGEST
from funtop.errors import FuntopError
from funtop.geometry.tree import PERIODIC_DEPTH
from funtop.refinement.base import Limit, Refinement, RefinementStrategy
from funtop.refinement.monotone.advice import advice
from funtop.refinement.monotone.search import OutOfTime, Search
from funtop.refinement.monotone.survey import Surveyor, TooNoisy, sample_noise
from funtop.refinement.problem import Problem
from funtop.runtime.text import rounded_up

_ROOM_ABOVE_NOISE = 4.0
_BOXES_AT_FIRST_TRY, _BOXES_AT_A_SLOW_FIRST_TRY = 2**18, 2**15
_STAGE_RATIO, _STRIDE_RATIO = 3.0, 27.0
_AMPLE_ROOM = 8  # times the boxes so far
_SECONDS_AFTER_CTRL_C = 1.0


class MonotoneStrategy(RefinementStrategy):
    """Leave a box coarse where f is proven to fall, and the step function falls with it."""

    bounds_maximum_norm = False
    uses_slopes = True

    def __init_subclass__(cls) -> None:
        if "refine" in vars(cls) and "refine_for_diagram" not in vars(cls):  # do not bypass it
            cls.refine_for_diagram = RefinementStrategy.refine_for_diagram  # type: ignore[method-assign]

    def refine(self, problem: Problem) -> Refinement:
        return self._refined(problem, is_for_diagram=False)

    def refine_for_diagram(self, problem: Problem) -> Refinement:
        return self._refined(problem, is_for_diagram=True)

    def _refined(self, problem: Problem, is_for_diagram: bool) -> Refinement:
        if problem.max_seconds is None or problem.max_splits is not None:
            problem.required_epsilon("monotone")
        if not problem.enclosure.has_slopes:
            raise FuntopError(
                f"The monotone strategy needs slopes, and {type(problem.enclosure).__name__} has "
                "none. Choose another enclosure, or strategy='threshold'."
            )
        return _Run(problem, is_for_diagram).finish()


class _Run:
    """Most problems are small, and are solved in one go. The others are solved in stages."""

    def __init__(self, problem: Problem, is_for_diagram: bool) -> None:
        self._started, self._is_for_diagram = time.monotonic(), is_for_diagram
        self._deadline = self._started + (problem.max_seconds or math.inf)
        self._problem = replace(problem, progress=problem.progress and self._report)
        self._progress, self._noise = problem.progress, sample_noise(problem)
        self._best: Refinement | None = None
        self._search: Search | None = None

    def finish(self) -> Refinement:
        epsilon, limit = self._problem.epsilon, None
        if epsilon is None:
            epsilon = _ROOM_ABOVE_NOISE**3 * min(self._noise, LARGEST / 100)
            limit = Limit("precision", "every point")
        while True:
            try:
                limit = self._solve(epsilon) or limit
                break
            except TooNoisy as obstacle:  # start again, with a goal that the noise allows
                limit, epsilon = obstacle.limit, _ROOM_ABOVE_NOISE * obstacle.radius
            except OutOfTime:
                limit = self._limit("max_seconds")
                break
            except KeyboardInterrupt:
                limit = self._interrupted(epsilon)
                break
        assert self._best and self._search
        if limit is None or self._best.error <= (self._problem.epsilon or 0):
            return self._best
        return replace(self._best, limit=limit, advice=advice(self._search, limit))

    def _solve(self, epsilon: float) -> Limit | None:
        surveyor = Surveyor(self._problem, epsilon, self._noise, self._is_for_diagram)
        if self._problem.max_seconds is not None:
            return self._in_stages(surveyor, epsilon)
        limit = self._in_one_go(surveyor, epsilon)
        if limit is None or limit.name == "max_depth":
            return limit
        limit = self._in_stages(surveyor, epsilon, self._resumed(limit))
        # Stages take a few more boxes than one go, and a few boxes can be worth a digit.
        while limit and limit.name == "max_boxes" and self._best and self._best.error < math.inf:
            last, goal = self._search, self._best.error / _STAGE_RATIO
            if goal <= epsilon or self._in_one_go(surveyor, goal):
                self._search = last
                break
        return limit

    def _in_one_go(self, surveyor: Surveyor, goal: float) -> Limit | None:
        problem = self._problem
        most = _BOXES_AT_FIRST_TRY if problem.enclosure.thread_safe else _BOXES_AT_A_SLOW_FIRST_TRY
        if problem.max_boxes > 4 * most * _AMPLE_ROOM:  # the stages would go on from it
            most *= 4
        most = max(most, 4 << PERIODIC_DEPTH * problem.domain.dimension)
        self._search = Search(
            replace(problem, max_boxes=min(problem.max_boxes, most)),
            surveyor,
        )
        limit = self._search.reach(goal)
        if limit is None or limit.name == "max_depth":
            self._keep(self._search.refinement())
        return limit

    def _resumed(self, limit: Limit) -> Search | None:
        """The first try, if its boxes are too few to be missed at the limit."""
        search = self._search
        if search is None or limit.name != "max_boxes" or not self._has_ample_room(search):
            return None
        search.problem = self._problem
        return search

    def _has_ample_room(self, search: Search) -> bool:
        problem = self._problem
        return problem.max_seconds is None and _AMPLE_ROOM * search.n_leaves < problem.max_boxes

    def _in_stages(
        self, surveyor: Surveyor, epsilon: float, search: Search | None = None
    ) -> Limit | None:
        search = self._search = search or Search(self._problem, surveyor, self._deadline)
        error, limit, ratio = self._keep(search.refinement()), None, _STAGE_RATIO
        while error > epsilon and limit is None:
            before = search.n_leaves
            limit = search.reach(max(min(error, LARGEST) / ratio, epsilon))
            error = self._keep(search.refinement())
            # Each stage looks at all cells again, which is a waste once it adds few.
            is_cheap = search.n_leaves < 1.5 * before and self._has_ample_room(search)
            ratio = _STRIDE_RATIO if is_cheap else _STAGE_RATIO
        return limit

    def _interrupted(self, epsilon: float) -> Limit:
        """Before any stage is done, spend about as long again on stages."""
        if self._best is None:
            now = time.monotonic()
            self._deadline = now + min(now - self._started, _SECONDS_AFTER_CTRL_C)
            with suppress(OutOfTime, TooNoisy):
                self._in_stages(
                    Surveyor(self._problem, epsilon, self._noise, self._is_for_diagram), epsilon
                )
        return self._limit("interrupt")

    def _keep(self, refinement: Refinement) -> float:
        if self._best is None or refinement.error <= self._best.error:
            self._best = refinement
        return refinement.error

    def _limit(self, name: str) -> Limit:
        assert self._search
        return self._search.limit(name, self._search.n_nodes - 1)

    def _report(self, stage: str, n_boxes: int) -> None:
        assert self._progress
        proven = f", error ≤ {rounded_up(self._best.error)}" if self._best else ""
        self._progress(stage + proven, n_boxes)
