"""Splitting until every point is passable or flat."""

import time
from functools import partial

import numpy as np

from funtop.geometry.stars import NewStars
from funtop.refinement.base import Limit, Refinement
from funtop.refinement.growth import GrowingTree
from funtop.refinement.monotone.blocking import on_walls, strains, to_split
from funtop.refinement.monotone.cells import judge
from funtop.refinement.monotone.gaps import EVERYWHERE, NOWHERE, Gaps, Hurdles, union
from funtop.refinement.monotone.homing import Spots
from funtop.refinement.monotone.passage import OpenCells, no_cells, open_cells
from funtop.refinement.monotone.places import places_of_ends
from funtop.refinement.monotone.survey import Survey, Surveyor, TooNoisy
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Flags, Floats, Integers
from funtop.runtime.threads import in_slices, interruptibly

_SHORTENINGS, _MAY_GET_SHORT = 4, 4
_CELLS_AT_ONCE = 2**13
_SECONDS_PER_ROUND, _SECONDS_PER_THREAD, _SECONDS_IN_A_MOMENT = 1e-4, 4e-4, 0.03
_BOXES_PER_LESSON, _LARGE_TREE = 8, 2**17
_MANY_SPLITS, _CROWDED = 64, 16
_FEW_BOXES, _FAR_FROM_FLAT = 96, 8
_NEARLY_DOUBLE, _LEVEL_OF_CREASES, _LEVEL_OF_CURVES = 1.7, 5, 9


class OutOfTime(Exception):
    pass


class Search(GrowingTree[Survey]):
    """A tree, and every cell of it that is not known to be passable.

    A cell is looked at when the last leaf around it appears, and stays until one of them is split.
    """

    def __init__(self, problem: Problem, surveyor: Surveyor, deadline: float = np.inf) -> None:
        self._surveyor, self._deadline, self._goal = surveyor, np.inf, np.inf
        self._hurdles, self._seeks_critical = EVERYWHERE, True
        self._gaps: Gaps | None = None
        self._landmarks = np.empty(0, np.int64), np.empty((0, 2))
        self._is_crowded = False  # with critical values, so that the tree must become flat anyway
        self._new_stars, self._seen = NewStars(), 0
        self._open = [no_cells(problem.domain.dimension)]
        self._swept = self._next_lesson = self._doublings = self._last_split = 0
        self._few_boxes = 0
        if seconds := surveyor.witness.seconds_per_box:
            self._boxes_per_thread = int(_SECONDS_PER_THREAD / seconds) + 1
            self._boxes_in_a_moment = int(_SECONDS_IN_A_MOMENT / seconds)
        super().__init__(problem, surveyor.survey)
        self._few_boxes = min(int(_SECONDS_PER_ROUND / seconds), _FEW_BOXES) if seconds else 0
        self._deadline = deadline

    def reach(self, goal: float) -> Limit | None:
        """Split until the error is at most the goal. Returns any limit that came first."""
        self._goal, self._hurdles, self._seeks_critical = goal, EVERYWHERE, True
        limit = self.split_while(self._urgency)
        if not self._surveyor.is_for_diagram or _is_final(limit):
            return self._unblock(limit)
        # The walls may add critical values, and blocks may get shorter. Meanwhile, hope so.
        leniency, so_far = 1 if self._is_crowded else _MAY_GET_SHORT, self._doubtful()[1]
        self._hurdles = (
            Gaps(self._critical(so_far), goal, leniency).hurdles if len(so_far) else NOWHERE
        )
        for attempts_left in range(1 if self._is_crowded else _SHORTENINGS)[::-1]:
            if _is_final(limit := self._unblock(limit)):
                return limit
            self._landmarks = leaves, doubts = self._doubtful()
            self._gaps = gaps = Gaps(self._critical(doubts), goal)
            if not (attempts_left and len(nodes := self._lengthening(gaps, leaves, doubts))):
                break
            limit = self.split_while(self._urgency, nodes) or limit
        self._hurdles, self._seeks_critical = gaps.hurdles, False
        return self._unblock(limit)

    def _urgency(self, boxes: Survey) -> Floats:
        return np.where(boxes.deviation > self._goal, boxes.deviation, 0.0)

    def _unblock(self, limit: Limit | None) -> Limit | None:
        is_first = True
        while not _is_final(limit):
            # Cells bound the error, so they leave the list only to be looked at right away.
            waiting, is_first = self._take_rough_cells() if is_first else None, False
            blocked, before = self._blocked_among(waiting), self.n_nodes
            if not len(blocked.kinds):
                break
            nodes, levels = self.facts_since(0), self.tree().split_boxes.levels
            chosen, stuck = to_split(
                blocked, levels, nodes, self._hurdles, self._seeks_critical, self._goal
            )
            if stuck >= 0:
                raise TooNoisy(self.limit("precision", stuck), nodes.radius[stuck])
            limit = self.split_while(self._urgency, np.unique(chosen)) or limit
            if self.n_nodes == before:
                break
        return limit

    def _doubtful(self) -> tuple[Integers, Floats]:
        """Bounds of f at all points that may be critical, and for each a leaf at that place."""
        nodes, cells = self.facts_since(0), self._remaining_cells()
        leaves = np.flatnonzero(nodes.doubt[:, 0] <= nodes.doubt[:, 1])
        leaves, cells = leaves[self.tree().is_leaf()[leaves]], cells.where(cells.free != 0)
        beside, doubts = on_walls(cells, nodes, self._surveyor.window)
        return np.append(leaves, beside), np.vstack([nodes.doubt[leaves], doubts])

    def _critical(self, doubts: Floats) -> Floats:
        """It is complete once all new cells have been looked at."""
        ends = [[end, end] for end in self._surveyor.window if abs(end) < np.inf]
        return union(np.vstack([doubts, *ends]))

    def _lengthening(self, gaps: Gaps, leaves: Integers, doubts: Floats) -> Integers:
        """The leaves whose doubts keep a block just too long, if they are few."""
        is_close = ~gaps.is_short & (gaps.radii <= _MAY_GET_SHORT * self._goal)
        if not is_close.any():
            return leaves[:0]
        is_wide = doubts[:, 1] - doubts[:, 0] > self._goal / _MAY_GET_SHORT
        leaves = np.unique(leaves[is_close[gaps.block_of(doubts[:, 0])] & is_wide])
        facts = self.facts(leaves)
        leaves = leaves[
            (facts.radius > facts.floor) & (self.levels(leaves) < self.problem.max_depth)
        ]
        is_cheap = len(leaves) <= min(self.n_splits // 4 + _FEW_BOXES, self.room // 4)
        return leaves if is_cheap else leaves[:0]

    def refinement(self) -> Refinement:
        """With the least error to which a theorem is known to apply."""
        self._blocked_among(None)
        tree, nodes, cells = self.tree(), self.facts_since(0), self._remaining_cells()
        in_leaves = nodes.deviation[tree.leaf_nodes].max()
        values = nodes.value[tree.leaf_nodes, None]

        def strain_at(hurdles: Hurdles) -> float:
            return float(strains(cells, nodes, hurdles, False, self._goal).max(initial=in_leaves))

        error, correct = strain_at(EVERYWHERE), None
        if not (gaps := self._gaps):
            return Refinement(tree, values, error)
        if gaps.error(strain := strain_at(gaps.hurdles)) < error:
            error, correct = gaps.error(strain), partial(gaps.corrected, strain)
        leaves, doubts = self._landmarks
        rough = Spots(*self.problem.domain.place(self.boxes(leaves)), doubts[:, [0, 1, 0]])
        spots = Spots(*map(np.vstack, zip(rough, self._surveyor.homing.spots(), strict=True)))
        locate = partial(places_of_ends, tree, spots, max(error, self._goal))
        return Refinement(
            tree, values, error, critical=gaps.critical, correct=correct, locate=locate
        )

    def split(self, nodes: Integers, deadline: float = np.inf) -> None:
        self._learn_from(nodes)
        if len(nodes) > _MANY_SPLITS and not self._is_crowded:
            values = self.facts_since(0).value
            spread = values.max() / 2 - values.min() / 2
            self._is_crowded = len(nodes) * _CROWDED * (self.problem.epsilon or 0) > spread
            self._surveyor.homes_in &= not self._is_crowded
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

    def _learn_from(self, nodes: Integers) -> None:
        """Splits that keep doubling may follow a curve, and so may a tree that has grown large."""
        doubles = len(nodes) >= _NEARLY_DOUBLE * self._last_split
        self._doublings, self._last_split = self._doublings + 1 if doubles else 0, len(nodes)
        is_large = self.n_leaves >= _LARGE_TREE
        if not len(nodes) or self.n_leaves < self._next_lesson:
            return
        level = self.levels(nodes[-1:])[0] if self._doublings >= 3 else 0
        if not (is_large or level >= _LEVEL_OF_CREASES):
            return
        sample = nodes[np.linspace(0, len(nodes) - 1, _BOXES_PER_LESSON).astype(int)]
        boxes = self.problem.domain.place(self.boxes(sample))
        is_sure = is_large or level >= _LEVEL_OF_CURVES
        self._surveyor.strata.learn_from(boxes, 0 if is_sure else 0.4)
        if is_large or level >= _LEVEL_OF_CURVES - 2:
            self._surveyor.levels.look_closer()
        if is_sure:
            self._surveyor.levels.learn_from((boxes[0][::2], boxes[1][::2]))
            self._next_lesson = 4 * self.n_leaves

    def _check_noise(self, first: int) -> None:
        new = self.facts_since(first)
        if new.floor.max(initial=0) > self._goal:
            stuck = np.where(new.radius <= new.floor, new.deviation, 0.0)
            if stuck[k := int(stuck.argmax())] > self._goal:
                raise TooNoisy(self.limit("precision", first + k), stuck[k])

    def _remaining_cells(self) -> OpenCells:
        if len(self._open) == 1 and self._swept == self.n_nodes:
            return self._open[0]
        cells, self._swept = _joined(self._open), self.n_nodes
        is_whole = np.append(self.tree().is_leaf(), True)  # the last entry is for `OUTSIDE`
        self._open = [cells.where(np.asarray(is_whole[cells.leaves].all(axis=1)))]
        return self._open[0]

    def _take_rough_cells(self) -> OpenCells:
        """Those that an earlier goal left alone, and that this one cannot."""
        cells = self._remaining_cells()
        is_rough = self._is_rough(cells)
        self._open = [cells.where(~is_rough)]
        return cells.where(is_rough)

    def _is_rough(self, cells: OpenCells) -> Flags:
        standard = self._hurdles, self._seeks_critical, self._goal
        return strains(cells, self.facts_since(0), *standard) > self._goal

    def _blocked_among(self, waiting: OpenCells | None) -> OpenCells:
        """Look at these cells and the new ones. Returns those neither passable nor flat."""
        tree, nodes = self.tree(), self.facts_since(0)

        def find() -> OpenCells:
            stars = self._new_stars.of(tree)
            known = nodes.value, nodes.radius, nodes.signs, nodes.steps
            return open_cells(stars, *known, self._surveyor.sealed)

        def judge_part(part: slice) -> None:
            judge(OpenCells(*(column[part] for column in batch)), tree, nodes, self._surveyor)

        if self._seen == self.n_nodes and not (waiting and len(waiting.kinds)):
            return no_cells(tree.dimension)
        cells = interruptibly(find, (self.n_nodes - self._seen) << tree.dimension)
        cells, self._seen = _joined([cells, waiting]) if waiting else cells, self.n_nodes
        is_rough = self._is_rough(cells)
        calm, rough = cells.where(~is_rough), cells.where(is_rough)
        self._open += [calm, rough]
        grain = self._boxes_per_thread if self.problem.enclosure.thread_safe else _CELLS_AT_ONCE
        for start in range(0, len(rough.kinds), _CELLS_AT_ONCE):
            batch = [column[start : start + _CELLS_AT_ONCE] for column in rough]
            in_slices(judge_part, len(batch[0]), grain)
            if time.monotonic() >= self._deadline:
                raise OutOfTime
        self._open[-1] = rough = rough.where(rough.doubt[:, 0] <= rough.doubt[:, 1])
        return rough.where(self._is_rough(rough))


def _is_final(limit: Limit | None) -> bool:
    return limit is not None and limit.name != "max_depth"


def _joined(parts: list[OpenCells]) -> OpenCells:
    return OpenCells(*map(np.concatenate, zip(*parts, strict=True)))
