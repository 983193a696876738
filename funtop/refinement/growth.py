"""A tree while a strategy is still splitting it."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from funtop.errors import FuntopError
from funtop.geometry.boxes import DyadicBoxes, boxes_of_nodes
from funtop.geometry.tree import PERIODIC_DEPTH, BoxTree
from funtop.refinement.base import Limit
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Flags, Floats, Integers
from funtop.runtime.limits import MAX_DEPTH
from funtop.runtime.threads import in_slices, together

Facts = TypeVar("Facts", bound=tuple[Any, ...])

_SMALLEST_BATCH, _LARGEST_BATCH = 2**10, 2**17
_SECONDS_PER_BATCH = 0.05  # keeps Ctrl-C and time budgets prompt under a slow arithmetic
_BOXES_BEFORE_FIRST_DIVE = 2**17
_BOXES_PER_THREAD = 2**12
_DIVE_WIDTH = 2**11


class GrowingTree(Generic[Facts]):
    """A box tree with facts about each node: a named tuple of arrays with a row per node.

    `measure(problem, boxes, inherited)` returns the facts of new boxes. `inherited` holds those of
    their parents, row for row, or is None for the root. A split takes effect in one assignment, so
    the tree is whole wherever Ctrl-C strikes.
    """

    _boxes_in_a_moment, _boxes_per_thread = 0, _BOXES_PER_THREAD
    """For a subclass that knows what a box costs."""

    def __init__(
        self, problem: Problem, measure: Callable[[Problem, DyadicBoxes, Facts | None], Facts]
    ) -> None:
        self.problem = problem
        self.n_splits = 0
        self._n = problem.domain.dimension
        self._measure = measure
        self._batch = max(_SMALLEST_BATCH, self._boxes_in_a_moment)
        self._next_dive = _BOXES_BEFORE_FIRST_DIVE
        root = DyadicBoxes.root(self._n)
        facts = measure(problem, root, None)
        self._record: Callable[..., Facts] = type(facts)
        self._facts = list(facts)
        self._splits: list[Integers] = [np.empty(0, np.int32), root.levels[:0], root.corners[:0]]
        if any(problem.domain.periodic):
            self._start_periodic()

    def _start_periodic(self) -> None:
        n_boxes = 1 << (PERIODIC_DEPTH * self._n)
        if self.problem.max_depth < PERIODIC_DEPTH or self.problem.max_boxes < n_boxes:
            raise FuntopError(
                f"A periodic domain starts with {n_boxes:,} boxes at depth {PERIODIC_DEPTH}. "
                "Raise max_boxes and max_depth to at least that."
            )
        for _ in range(PERIODIC_DEPTH):
            self.split(self.tree().leaf_nodes)

    @property
    def n_nodes(self) -> int:
        return 1 + (self.n_splits << self._n)

    @property
    def n_leaves(self) -> int:
        return self.n_nodes - self.n_splits

    @property
    def room(self) -> int:
        """How many more splits `max_boxes` allows."""
        return (self.problem.max_boxes - self.n_leaves) // ((1 << self._n) - 1)

    def tree(self) -> BoxTree:
        parents, levels, corners = (column[: self.n_splits] for column in self._splits)
        return BoxTree(self.problem.domain, parents, DyadicBoxes(levels, corners))

    def facts(self, nodes: Integers) -> Facts:
        return self._record(*[column.take(nodes, axis=0) for column in self._facts])

    def take_facts(self, nodes: Flags) -> Facts:
        """The facts of the flagged nodes, without a copy. The tree has no facts afterwards."""
        columns, self._facts = self._facts, []
        return self._record(*together([partial(_packed, column, nodes) for column in columns]))

    def facts_since(self, node: int) -> Facts:
        rows = slice(node, self.n_nodes)
        return self._record(*[column[rows] for column in self._facts])

    def boxes(self, nodes: Integers) -> DyadicBoxes:
        return boxes_of_nodes(DyadicBoxes(*self._splits[1:]), nodes)

    def levels(self, nodes: Integers) -> Integers:
        if not self.n_splits:
            return np.zeros(len(nodes), np.int64)
        return np.asarray(self._splits[1][(nodes - 1) >> self._n] + 1)

    def limit(self, name: str, node: int) -> Limit:
        return self._limit_at(name, self.boxes(np.array([node])))

    def _limit_at(self, name: str, boxes: DyadicBoxes) -> Limit:
        lower, upper = self.problem.domain.place(boxes[:1])
        return Limit(name, self.problem.domain.describe(lower[0], upper[0]))

    def split(self, nodes: Integers, deadline: float = np.inf) -> None:
        """Split these leaves, whatever the limits, or stop once `time.monotonic()` is past due."""
        _reserve(self._splits, self.n_splits, len(nodes))
        _reserve(self._facts, self.n_nodes, len(nodes) << self._n)
        while len(nodes) and (started := time.monotonic()) < deadline:
            count = max(self._batch >> self._n, 1)
            batch, nodes = nodes[:count], nodes[count:]
            grain = (
                self._boxes_per_thread >> self._n
                if self.problem.enclosure.thread_safe
                else len(batch)
            )
            in_slices(partial(self._record_splits, batch), len(batch), max(grain, 1))
            self.n_splits += len(batch)
            if len(nodes) and time.monotonic() - started < _SECONDS_PER_BATCH / 2:
                self._batch = min(2 * self._batch, _LARGEST_BATCH)
            self.problem.report("refining", self.n_leaves)

    def _split_unmeasured(self, nodes: Integers) -> Integers:
        """Returns the children, which have their parents' facts until they are split in turn."""
        first, boxes = self.n_nodes, self.boxes(nodes)
        _reserve(self._splits, self.n_splits, len(nodes))
        _reserve(self._facts, first, len(nodes) << self._n)
        _write(self._facts, first, self._per_child(self.facts(nodes)))
        _write(self._splits, self.n_splits, (nodes, boxes.levels, boxes.corners))
        self.n_splits += len(nodes)
        return np.arange(first, self.n_nodes)

    def _record_splits(self, batch: Integers, part: slice) -> None:
        nodes, first = batch[part], self.n_splits + part.start
        boxes = self.boxes(nodes)
        facts = self._measure(self.problem, boxes.children(), self._per_child(self.facts(nodes)))
        _write(self._facts, 1 + (first << self._n), facts)
        _write(self._splits, first, (nodes, boxes.levels, boxes.corners))

    def _per_child(self, facts: Facts) -> Facts:
        return self._record(*[column.repeat(1 << self._n, axis=0) for column in facts])

    def split_while(
        self, urgency: Callable[[Facts], Floats], nodes: Integers | None = None
    ) -> Limit | None:
        """Split `nodes`, by default the leaves of positive urgency, and all such descendants.

        Returns the limit that left some undone, if one did. The most urgent get the last room.
        """
        if nodes is None:
            nodes = self.tree().leaf_nodes
            nodes = nodes[urgency(self.facts(nodes)) > 0]
        limit = None
        while len(nodes):
            too_deep = self.levels(nodes) >= self.problem.max_depth
            if np.count_nonzero(too_deep):
                limit = self.limit("max_depth", nodes[np.argmax(too_deep)])
                nodes = nodes[~too_deep]
            if dead_end := self.dive(nodes, urgency):
                return dead_end
            if (room := self.room) < len(nodes):
                nodes = nodes[np.argsort(-urgency(self.facts(nodes)), kind="stable")]
                self.split(np.sort(nodes[:room]))
                return self.limit("max_boxes", nodes[room])
            first = self.n_nodes
            self.split(nodes)
            nodes = self._urgent_since(first, urgency)
        return limit

    def _urgent_since(self, first: int, urgency: Callable[[Facts], Floats]) -> Integers:
        if self.n_nodes - first <= _LARGEST_BATCH:
            return first + (urgency(self.facts_since(first)) > 0).nonzero()[0]
        found = []
        for start in range(first, self.n_nodes, _LARGEST_BATCH):  # each batch stays in the cache
            batch = (column[:_LARGEST_BATCH] for column in self.facts_since(start))
            found.append(start + np.flatnonzero(urgency(self._record(*batch)) > 0))
        return np.concatenate(found)

    def dive(self, nodes: Integers, urgency: Callable[[Facts], Floats]) -> Limit | None:
        """Each time the tree has grown fourfold, follow a few of its most urgent boxes down.

        One that is still urgent at the greatest depth shows that splitting on would be in vain.
        """
        if self.n_leaves < self._next_dive or self.problem.max_depth < MAX_DEPTH:
            return None
        self._next_dive = 4 * self.n_leaves
        width = max(_DIVE_WIDTH >> self._n, 1)
        nodes = nodes[:: 1 + len(nodes) // 2**20]
        boxes, facts = self.boxes(nodes), self.facts(nodes)
        while len(chosen := most_urgent(urgency(facts), width)):
            boxes = boxes[chosen]
            if boxes.levels.max() >= MAX_DEPTH:
                return self._limit_at("precision", boxes[boxes.levels >= MAX_DEPTH])
            inherited = self._per_child(self._record(*(column[chosen] for column in facts)))
            boxes = boxes.children()
            facts = self._measure(self.problem, boxes, inherited)
        return None


def most_urgent(urgency: Floats, count: int) -> Integers:
    """The indices, in order, of up to `count` greatest positive entries. Ties are spread out."""
    if np.count_nonzero(urgency) <= count:
        return np.flatnonzero(urgency)
    bar = np.partition(urgency, -count)[-count]
    above, tied = np.flatnonzero(urgency > bar), np.flatnonzero(urgency == bar)
    spread = np.linspace(0, len(tied) - 1, count - len(above)).round().astype(np.int64)
    return np.union1d(above, tied[spread])


def _packed(column: NDArray[Any], chosen: Flags) -> NDArray[Any]:
    """Move the chosen rows to the front. Fresh memory of this size would cost far more."""
    count = 0
    for start in range(0, len(chosen), _LARGEST_BATCH):
        rows = column[start:].take(np.flatnonzero(chosen[start : start + _LARGEST_BATCH]), axis=0)
        column[count : count + len(rows)] = rows
        count += len(rows)
    return column[:count]


def _reserve(columns: list[NDArray[Any]], used: int, more: int) -> None:
    for k, column in enumerate(columns):
        if used + more > len(column):
            larger = np.empty(
                (max(2 * (used + more), _SMALLEST_BATCH), *column.shape[1:]), column.dtype
            )
            larger[:used] = column[:used]
            columns[k] = larger


def _write(columns: list[NDArray[Any]], start: int, rows: tuple[NDArray[Any], ...]) -> None:
    for column, new in zip(columns, rows, strict=True):
        column[start : start + len(new)] = new
