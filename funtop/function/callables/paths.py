"""Following each path through a callable, by calling it once for each."""

from collections import deque
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from typing import NamedTuple

from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.callables.facts import Facts
from funtop.function.callables.refusals import refuse
from funtop.function.pieces import Choice
from funtop.runtime.limits import MAX_DECISIONS, MAX_PATHS

_MOST_OPERATIONS = 2**19  # on all paths together, so that a long callable is refused as quickly
_FEWEST_PATHS = 16
_INSTEAD = (
    "Write np.where for if, and np.minimum or np.maximum for min and max. For those of many "
    "values, write np.min(np.stack([*values])). A loop must end whatever the argument is."
)

Outcome = tuple[int, ...] | Exception
"""The nodes that a path returns, or why it returns none."""


class Fork(NamedTuple):
    """A decision. If its outcome is certain, it has one tree on both sides."""

    switch: int
    positive: "Tree"
    otherwise: "Tree"


Tree = Fork | list[int] | None
"""A leaf has the nodes that its path returns, or is None if it raises."""


class _Step(NamedTuple):
    switch: int
    is_positive: bool | None  # None if both sides mean the same


class _Path:
    """One call. It repeats the given steps, and from there takes each positive side."""

    def __init__(self, facts: Facts, start: Sequence[_Step]) -> None:
        self.facts, self.start = facts, start
        self.steps: list[_Step] = []
        self.questions = 0

    def decide(self, switch: int, matters: bool) -> bool:
        self.questions += 1
        if len(self.steps) >= MAX_DECISIONS or self.questions > MAX_DECISIONS**2:
            refuse(f"The function decides on its argument over {MAX_DECISIONS} times. {_INSTEAD}")
        if (known := self.facts.is_positive(switch)) is not None:
            return known
        side = True
        if len(self.steps) < len(self.start):
            side = self.start[len(self.steps)].is_positive is not False
        self.steps.append(_Step(switch, side if matters else None))
        if matters:
            self.facts = self.facts.given(switch, side)
        return side


_current: ContextVar[_Path] = ContextVar("path")


def holds(graph: Builder, choose: Choice) -> bool:
    """The truth of a condition on the path that is being followed."""
    path = _current.get(None)
    if path is None or path.facts.graph is not graph:
        refuse("The function kept a value from an earlier call. Remove that state.")
    true = graph.constant(1)
    node = choose(true, graph.constant(0))
    while graph.nodes[node].operation == "branch":
        switch, first, second = graph.nodes[node].operands
        node = first if path.decide(switch, first != second) else second
    return node == true


def follow(graph: Builder, run: Callable[[], Outcome]) -> Tree:
    """The decisions of `run`, and what it returns after each. Raises if every path does."""
    facts, size, most = Facts(graph), len(graph.nodes), MAX_PATHS
    found: list[tuple[list[_Step], Outcome]] = []
    pending: deque[list[_Step]] = deque([[]])
    while pending:
        start = pending.popleft()  # early forks first, which soon shows if there are too many
        steps, outcome = _walked(facts, start, run)
        if steps[: len(start)] != start:
            raise _unsteady()
        if not found:
            most = min(most, max(_MOST_OPERATIONS // (len(graph.nodes) - size + 1), _FEWEST_PATHS))
        found.append((steps, outcome))
        forks = [k for k in range(len(start), len(steps)) if steps[k].is_positive]
        pending += [[*steps[:k], _Step(steps[k].switch, False)] for k in forks]
        if len(found) + len(pending) > most:
            raise FuntopError(f"The function branches into over {most:,} paths. {_INSTEAD}")
    lengths = {len(outcome) for _, outcome in found if isinstance(outcome, tuple)}
    if not lengths:
        raise next(outcome for _, outcome in found if isinstance(outcome, Exception))
    if len(lengths) > 1:
        raise FuntopError("The function's branches return different numbers of values. Even them.")
    # Each path came from another call, so they are one function only if calls do not differ.
    for steps, outcome in found if len(found) > 1 else ():
        same_steps, again = _walked(facts, steps, run)
        if same_steps != steps or _leaf(again) != _leaf(outcome):
            raise _unsteady()
    return _tree(found, 0)


def _walked(
    facts: Facts, start: Sequence[_Step], run: Callable[[], Outcome]
) -> tuple[list[_Step], Outcome]:
    path = _Path(facts, start)
    token = _current.set(path)
    try:
        return path.steps, run()
    finally:
        _current.reset(token)


def _unsteady() -> FuntopError:
    return FuntopError(
        "The function does not do the same in each call, so its trace would be another function. "
        "Remove random numbers, and state kept between calls."
    )


def _leaf(outcome: Outcome) -> list[int] | None:
    return list(outcome) if isinstance(outcome, tuple) else None


def _tree(paths: Sequence[tuple[list[_Step], Outcome]], depth: int) -> Tree:
    """Of paths that share their first steps."""
    steps, outcome = paths[0]
    if depth == len(steps):
        return _leaf(outcome)
    switch, side = steps[depth]
    if side is None:
        only = _tree(paths, depth + 1)
        return Fork(switch, only, only)
    sides = ([path for path in paths if path[0][depth].is_positive is s] for s in (True, False))
    positive, otherwise = sides
    return Fork(switch, _tree(positive, depth + 1), _tree(otherwise, depth + 1))
