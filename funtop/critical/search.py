"""The search for all critical points, deepest boxes first, shared among threads or workers."""

import logging
import math
import time
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from funtop.critical.boxes import Boxes
from funtop.critical.examining import Outcome, examine
from funtop.critical.surface import Surface
from funtop.errors import FuntopError
from funtop.runtime.arrays import Floats, middle
from funtop.runtime.threads import thread_count, together
from funtop.runtime.workers import Workers, worker_count

_BATCH = 2048
_BATCH_OF_SPECKS, _SPECK = 128, 2.0**-16  # few at a time reach the bottom of a degenerate set soon
_LEAST_SHARE = 128
_SECONDS_HERE, _SECONDS_ELSEWHERE = 0.5, 3.0
_MOST_STUCK, _STUCK_AT_A_POINT, _SIZE_OF_A_POINT = 1024, 64, 2.0**-20
_WIDEST_SWEEP, _LEAST_SWEEP = 2**13, 2**16
_MOST_NARROWINGS, _NOISE_KEPT = 200, 8


class Share(NamedTuple):
    outcome: Outcome
    n_boxes: int


_Task = Callable[[], Share]


class Findings(NamedTuple):
    """Every critical point is in a box of `outcome`."""

    outcome: Outcome
    n_boxes: int
    limit: str | None


def search(
    surface: Surface, max_boxes: int, executor: Any, report: Callable[[str, int], None]
) -> Findings:
    """The fate of a box depends on it alone, so a whole search is the same however it is shared."""
    workers = None if executor is None else Workers[Share](executor, None)
    n_parts = thread_count() if workers is None else 2 * worker_count(executor)
    waiting = Boxes.whole(surface)
    state, limit = Share(Outcome(waiting, waiting.none(), waiting.none()), 0), None
    try:
        while len(waiting := state.outcome.waiting) and not _has_sunk(surface, state.outcome.stuck):
            if state.n_boxes >= max_boxes:
                limit = "max_boxes"
                break
            report("searching", state.n_boxes)
            shares = _wave(surface, waiting, max_boxes - state.n_boxes, n_parts, workers)
            state = _after(state, shares)
        if len(state.outcome.waiting) and limit is None:
            state = _swept(surface, state, max_boxes, report)
        if limit is None:
            state = _narrowed(surface, state, max_boxes, report)
    except KeyboardInterrupt:
        limit = "interrupt"
    return Findings(*state, limit)


def _has_sunk(surface: Surface, stuck: Boxes) -> bool:
    """Whether more boxes are stuck side by side than isolated points would leave."""
    if len(stuck) <= _MOST_STUCK:
        return False
    cell = _SIZE_OF_A_POINT * surface.widths
    cells = np.unique(stuck.lower[(stuck.upper - stuck.lower < cell).all(axis=1)] // cell, axis=0)
    return len(stuck) > _MOST_STUCK + _STUCK_AT_A_POINT * len(cells)


def _after(state: Share, shares: list[Share]) -> Share:
    """The state once its waiting boxes have been dealt with."""
    earlier = state.outcome._replace(waiting=state.outcome.waiting.none())
    outcome = Outcome.joined([earlier, *(share.outcome for share in shares)])
    return Share(outcome, state.n_boxes + sum(share.n_boxes for share in shares))


def _wave(
    surface: Surface, waiting: Boxes, budget: int, n_parts: int, workers: Workers[Share] | None
) -> list[Share]:
    order = np.argsort(waiting.depths, kind="stable")
    if min(len(waiting), budget) < _LEAST_SHARE * n_parts:
        return [_explore(surface, waiting[order], budget, 0.0)]
    seconds = _SECONDS_HERE if workers is None else _SECONDS_ELSEWHERE
    parts = (waiting[order[k::n_parts]] for k in range(n_parts))
    tasks: list[_Task] = [
        partial(_explore, surface, part, budget // n_parts, seconds) for part in parts
    ]
    if workers is None:
        return together(tasks)
    shares = []
    for k, share in workers.outcomes(dict(enumerate(tasks))):
        if isinstance(share, FuntopError):
            logging.getLogger("funtop").warning("A worker failed, so its boxes are searched here.")
            share = tasks[k]()
        shares.append(share)
    return shares


def _explore(surface: Surface, boxes: Boxes, budget: int, seconds: float) -> Share:
    """Take batches from the top of a stack, which so holds at most a few batches per depth."""
    stack, deadline = [boxes], time.monotonic() + seconds
    done: list[Outcome] = []
    n_boxes = n_stuck = 0
    while True:
        outcome = examine(surface, batch := _popped(surface, stack, budget - n_boxes))
        stack += [outcome.waiting] if len(outcome.waiting) else []
        done.append(outcome._replace(waiting=boxes.none()))
        n_boxes, n_stuck = n_boxes + len(batch), n_stuck + len(outcome.stuck)
        if not stack or n_boxes == budget or n_stuck > _MOST_STUCK or time.monotonic() >= deadline:
            joined = Outcome.joined(done)
            return Share(joined._replace(waiting=Boxes.joined([joined.waiting, *stack])), n_boxes)


def _popped(surface: Surface, stack: list[Boxes], most: int) -> Boxes:
    top = stack[-1]
    is_speck = ((top.upper[-1] - top.lower[-1]) < _SPECK * surface.widths).all()
    count = min(_BATCH_OF_SPECKS if is_speck and len(top) > _BATCH // 2 else _BATCH, most)
    parts = [stack.pop()]
    while stack and sum(map(len, parts)) < count:
        parts.insert(0, stack.pop())
    first, spare = parts[0], sum(map(len, parts)) - count
    if spare > 0:
        stack.append(first[:spare])
        parts[0] = first[spare:]
    return Boxes.joined(parts)


def _swept(
    surface: Surface, state: Share, max_boxes: int, report: Callable[[str, int], None]
) -> Share:
    """A search that has sunk into a degenerate set starts again, widest boxes first.

    That finds the points away from the set, and leaves an even cover of it.
    """
    last = min(state.n_boxes + max(state.n_boxes, _LEAST_SWEEP), max_boxes)
    stuck = state.outcome.stuck[:1]  # for the message to name
    state = Share(Outcome(Boxes.whole(surface), state.outcome.found, stuck), state.n_boxes)
    while 0 < len(waiting := state.outcome.waiting) <= min(_WIDEST_SWEEP, last - state.n_boxes):
        report("searching", state.n_boxes)
        state = _after(state, [_at_once(surface, waiting)])
    return state


def _at_once(surface: Surface, boxes: Boxes, **options: float) -> Share:
    parts = np.array_split(np.arange(len(boxes)), math.ceil(len(boxes) / _BATCH))
    outcomes = together([partial(examine, surface, boxes[part], **options) for part in parts])
    return Share(Outcome.joined(outcomes), len(boxes))


@np.errstate(all="ignore")
def _narrowed(
    surface: Surface, state: Share, max_boxes: int, report: Callable[[str, int], None]
) -> Share:
    """Cut the undecided boxes on which f varies most, since they blur their points' values."""
    waiting = Boxes.joined([state.outcome.stuck, state.outcome.waiting])
    last = min(state.n_boxes + max(state.n_boxes, _LEAST_SWEEP), max_boxes)
    state = Share(Outcome(waiting.none(), state.outcome.found, waiting.none()), state.n_boxes)
    blur = _blur(surface, waiting)
    for _ in range(_MOST_NARROWINGS):
        is_worst = blur > blur.max(initial=0) / 4
        if not 0 < is_worst.sum() <= last - state.n_boxes:
            break
        report("narrowing", state.n_boxes)
        state = _after(state, [_at_once(surface, waiting[is_worst], least_width=0)])
        waiting = Boxes.joined([waiting[~is_worst], state.outcome.waiting])
        blur = np.r_[blur[~is_worst], _blur(surface, state.outcome.waiting)]
    return state._replace(outcome=state.outcome._replace(waiting=waiting))


def _blur(surface: Surface, boxes: Boxes) -> Floats:
    """How much f may vary on each box, or 0 if that is about its rounding error."""
    if not len(boxes):
        return np.zeros(0)
    centre = middle(boxes.lower, boxes.upper)
    low, high = surface.sharp_values(boxes.lower, boxes.upper)
    below, above = surface.values(centre, centre)
    return np.nan_to_num(np.where(high - low > _NOISE_KEPT * (above - below), high - low, 0))
