"""Splitting until every point is passable or flat."""

import time

import numpy as np

from funtop.geometry.stars import OUTSIDE, NewStars
from funtop.refinement.base import Limit, Refinement
from funtop.refinement.growth import GrowingTree, most_urgent
from funtop.refinement.monotone.cells import judge, level_of
from funtop.refinement.monotone.passage import OpenCells, open_cells
from funtop.refinement.monotone.survey import Survey, Surveyor, TooNoisy
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import keep_loops_plain, kernel, word
from funtop.runtime.limits import MAX_DEPTH
from funtop.runtime.threads import in_slices, interruptibly

_PATIENT_ROUNDS, _ROUNDS_PER_SWEEP = 200, 50
_CELLS_AT_ONCE = 2**13
_SECONDS_PER_ROUND, _SECONDS_PER_THREAD, _SECONDS_IN_A_MOMENT = 1e-4, 4e-4, 0.03
_BOXES_PER_LESSON, _LARGE_TREE = 4, 2**17
_FEW_BOXES, _FAR_FROM_FLAT = 96, 8
_NEARLY_DOUBLE, _LEVEL_OF_CURVES = 1.7, 9


class OutOfTime(Exception):
    pass


class Search(GrowingTree[Survey]):
    """A tree, and every cell of it that is not known to be passable.

    A cell is looked at when the last leaf around it appears, and stays until one of them is split.
    """

    def __init__(self, problem: Problem, surveyor: Surveyor, deadline: float = np.inf) -> None:
        self._surveyor, self._deadline, self._goal = surveyor, np.inf, np.inf
        self._new_stars, self._seen = NewStars(), 0
        self._open: list[OpenCells] = []
        self._next_lesson = self._doublings = self._last_split = 0
        self._few_boxes = 0
        if seconds := surveyor.witness.seconds_per_box:
            self._boxes_per_thread = int(_SECONDS_PER_THREAD / seconds) + 1
            self._boxes_in_a_moment = int(_SECONDS_IN_A_MOMENT / seconds)
        super().__init__(problem, surveyor.survey)
        self._few_boxes = min(int(_SECONDS_PER_ROUND / seconds), _FEW_BOXES) if seconds else 0
        self._deadline = deadline

    def reach(self, goal: float) -> Limit | None:
        """Split until the error is at most the goal. Returns any limit that came first."""

        def urgency(boxes: Survey) -> Floats:
            return np.where(boxes.deviation > goal, boxes.deviation, 0.0)

        self._goal, rounds = goal, 0
        limit = self.split_while(urgency)
        while limit is None or limit.name == "max_depth":
            # Cells bound the error, so they leave the list only to be looked at right away.
            waiting = None if rounds else self._take_rough_cells()
            blocked, before = self._blocked_among(waiting), self.n_nodes
            if not len(blocked.kinds):
                break
            nodes = self.facts_since(0)
            chosen, stuck = _to_split(blocked, self.tree().split_boxes.levels, nodes, goal)
            if stuck >= 0:
                raise TooNoisy(self.limit("precision", stuck), nodes.radius[stuck])
            limit, rounds = self.split_while(urgency, np.unique(chosen)) or limit, rounds + 1
            if rounds % _ROUNDS_PER_SWEEP == 0 and rounds >= _PATIENT_ROUNDS and limit is None:
                self._sweep(nodes.signs[chosen], rounds**2 // 8)
            if self.n_nodes == before:
                break
        return limit

    def refinement(self) -> Refinement:
        """With the least error to which the theorem is known to apply."""
        self._blocked_among(None)
        tree, nodes = self.tree(), self.facts_since(0)
        deviations = nodes.deviation[tree.leaf_nodes], self._remaining_cells().deviation
        error = max(each.max(initial=0) for each in deviations)
        return Refinement(tree, nodes.value[tree.leaf_nodes, None], error)

    def split(self, nodes: Integers, deadline: float = np.inf) -> None:
        if self._may_follow_a_curve(nodes):
            self._next_lesson = 4 * self.n_leaves
            sample = nodes[np.linspace(0, len(nodes) - 1, _BOXES_PER_LESSON).astype(int)]
            self._surveyor.levels.learn_from(self.problem.domain.place(self.boxes(sample)))
        is_skipping, deadline = self._may_skip_a_level(nodes), self._deadline
        if is_skipping:
            nodes, deadline = self._split_unmeasured(nodes), np.inf
        first = self.n_nodes
        super().split(nodes, deadline)
        if is_skipping:  # new nodes with a deviation are taken for leaves to split
            self.facts_since(0).deviation[nodes] = 0.0
        if time.monotonic() >= self._deadline:
            raise OutOfTime
        self._check_noise(first)

    def _may_skip_a_level(self, nodes: Integers) -> bool:
        """A round costs as much as many boxes, so a few that are far from flat are split twice."""
        if (
            not 0
            < len(nodes) << 2 * self.problem.domain.dimension
            <= min(self._few_boxes, self.room // _FEW_BOXES)
        ):
            return False
        is_far = self.facts_since(0).deviation[nodes].min() > _FAR_FROM_FLAT * self._goal
        return bool(is_far and self.levels(nodes).max() + 2 <= self.problem.max_depth)

    def _may_follow_a_curve(self, nodes: Integers) -> bool:
        """Whether deep splits keep doubling, or the tree has grown large in some other way."""
        doubles = len(nodes) >= _NEARLY_DOUBLE * self._last_split
        self._doublings, self._last_split = self._doublings + 1 if doubles else 0, len(nodes)
        if self.n_leaves < self._next_lesson or not len(nodes):
            return False
        is_deep = self.levels(nodes[-1:])[0] >= _LEVEL_OF_CURVES
        return bool(self.n_leaves >= _LARGE_TREE or (is_deep and self._doublings >= 3))

    def _check_noise(self, first: int) -> None:
        new = self.facts_since(first)
        if new.floor.max(initial=0) > self._goal:
            stuck = np.where(new.radius <= new.floor, new.deviation, 0.0)
            if stuck[k := int(stuck.argmax())] > self._goal:
                raise TooNoisy(self.limit("precision", first + k), stuck[k])

    def _remaining_cells(self) -> OpenCells:
        cells = _joined(self._open)
        is_whole = np.append(self.tree().is_leaf(), True)  # the last entry is for `OUTSIDE`
        self._open = [cells.where(np.asarray(is_whole[cells.leaves].all(axis=1)))]
        return self._open[0]

    def _take_rough_cells(self) -> OpenCells | None:
        """Those that an earlier goal left alone, and that this one cannot."""
        if not self._open:
            return None
        cells = self._remaining_cells()
        self._open = [cells.where(cells.deviation <= self._goal)]
        return cells.where(cells.deviation > self._goal)

    def _blocked_among(self, waiting: OpenCells | None) -> OpenCells:
        """Look at these cells and the new ones. Returns those neither passable nor flat."""
        tree, nodes, goal = self.tree(), self.facts_since(0), self._goal

        def find() -> OpenCells:
            stars = self._new_stars.of(tree)
            known = nodes.value, nodes.radius, nodes.signs, nodes.steps
            return open_cells(stars, *known, self._surveyor.sealed)

        def judge_part(part: slice) -> None:
            judge(OpenCells(*(column[part] for column in batch)), tree, nodes, self._surveyor)

        cells = interruptibly(find, (self.n_nodes - self._seen) << tree.dimension)
        cells, self._seen = _joined([cells, waiting]) if waiting else cells, self.n_nodes
        calm, rough = cells.where(cells.deviation <= goal), cells.where(cells.deviation > goal)
        self._open += [calm, rough]
        grain = self._boxes_per_thread if self.problem.enclosure.thread_safe else _CELLS_AT_ONCE
        for start in range(0, len(rough.kinds), _CELLS_AT_ONCE):
            batch = [column[start : start + _CELLS_AT_ONCE] for column in rough]
            in_slices(judge_part, len(batch[0]), grain)
            if time.monotonic() >= self._deadline:
                raise OutOfTime
        self._open[-1] = rough.where(rough.deviation > 0)
        return rough.where(rough.deviation > goal)

    def _sweep(self, signs: Integers, budget: int) -> None:
        """Split rough leaves that have only these signs, the roughest first.

        Along a cusp each split blocks the next cell, and the search would advance one box a round.
        """
        signs = signs[np.bitwise_count(signs) < self.problem.domain.dimension]
        nodes, budget = self.tree().leaf_nodes, min(budget, self.room)
        while budget > 0 and len(nodes):
            facts = self.facts(nodes)
            alike = np.isin(facts.signs, signs) & (self.levels(nodes) < self.problem.max_depth)
            is_rough = facts.radius > np.maximum(facts.floor, self._goal)
            first, chosen = (
                self.n_nodes,
                nodes[most_urgent(np.where(alike & is_rough, facts.radius, 0.0), budget)],
            )
            self.split(chosen)
            nodes, budget = np.arange(first, self.n_nodes), budget - len(chosen)


def _joined(parts: list[OpenCells]) -> OpenCells:
    return OpenCells(*map(np.concatenate, zip(*parts, strict=True)))


@kernel
def _to_split(
    cells: OpenCells, split_levels: Integers, nodes: Survey, goal: float
) -> tuple[Integers, int]:
    """Around each cell, what is at least as large as its largest rough leaf.

    Also returns a rough leaf that no split can make flatter, or -1.
    """
    keep_loops_plain()
    n_cells, width = cells.leaves.shape
    n, chosen, count, stuck = word(np.log2(width) + 0.5), np.empty(n_cells * width, np.int64), 0, -1
    for cell in range(n_cells):
        bar = MAX_DEPTH
        for k in range(width):
            leaf = cells.leaves[cell, k]
            if leaf != OUTSIDE and nodes.radius[leaf] > goal:
                bar = min(bar, level_of(leaf, split_levels, n))
                if nodes.radius[leaf] <= nodes.floor[leaf]:
                    stuck = leaf if stuck < 0 or nodes.radius[leaf] > nodes.radius[stuck] else stuck
        for k in range(width):
            leaf = cells.leaves[cell, k]
            if leaf != OUTSIDE and level_of(leaf, split_levels, n) <= bar:
                chosen[count], count = leaf, count + 1
    return chosen[:count], stuck
