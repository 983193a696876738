"""Checking a saved result: by another proof, and by the same proof in another arithmetic."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from funtop.diagram.betti import ends_in_a_gap
from funtop.diagram.distance.distances import bottleneck
from funtop.diagram.result import Result
from funtop.enclosure.base import RangeEnclosure, Status
from funtop.enclosure.rounding import shifted
from funtop.errors import FuntopError, Undecided
from funtop.function.base import Function
from funtop.function.conditions import read_region
from funtop.function.tuning import tuned
from funtop.geometry.domain import Domain
from funtop.hypotheses.region.cover import Cover
from funtop.pipeline.bounding import bounded
from funtop.pipeline.certifying import certified
from funtop.pipeline.options import Options
from funtop.pipeline.planning import relative_goal
from funtop.pipeline.reading import read_function
from funtop.pipeline.verifying.arithmetic import second_arithmetic
from funtop.pipeline.verifying.auditing import AuditedDomain
from funtop.pipeline.verifying.definitions import BOXES, Definitions
from funtop.refinement.problem import Problem
from funtop.runtime.limits import MAX_DEPTH
from funtop.runtime.text import rounded_up

_FOR_AN_EXACT_RESULT, _SECONDS_FOR_DATA = 1e-12, 20
_CELLS, _CELLS_BY_ARB = 2**18, 2**13  # the budget of another proof; a box has about 2^n cells


class Check(NamedTuple):
    name: str
    agree: bool | None
    """None if the check was not made."""
    note: str
    """How it was made, or why not."""
    error: float = math.inf
    """That of its own answer. A fault below it goes unnoticed."""
    distance: float | None = None
    """Between its answer and the saved one."""
    result: Result | None = None

    def record(self) -> dict[str, Any]:
        return {key: value for key, value in self._asdict().items() if key != "result"}

    def in_words(self) -> str:
        if self.agree is None:
            return f"not made: {self.note}"
        return (
            f"{'agrees' if self.agree else 'DISAGREES'} at the distance {self.distance:.3g}; error "
            f"at most {rounded_up(self.error)}, {self.note}"
        )


def checks_of(saved: Result, means: Options) -> tuple[list[Check], Undecided | None]:
    """All checks, and what kept the last from the saved error. `means` has the parts and limits."""
    function, domain, claim = _claim(saved, means)
    name, graph, _ = bounded(function)
    is_slow = graph.needs_arb or not all(each.thread_safe for each in graph.primitives)
    budget = (_CELLS_BY_ARB if is_slow else _CELLS) >> domain.dimension
    small = replace(claim, enclosure=None, max_boxes=min(budget, means.max_boxes or budget))
    checks = []
    if claim.where:
        checks.append(Check("threshold", None, "that strategy cannot honour where"))
    label, check = ("extremum", _by_extremum) if claim.where else ("threshold", _by_threshold)
    try:
        checks.append(check(saved, function, domain, small, name))
    except FuntopError as error:
        checks.append(Check(label, None, str(error)))
    if checks[-1].agree is False and checks[-1].result:
        return [*checks, Check("again", None, "the result is refuted already")], None
    definitions = Definitions(function, domain, claim)
    checks += checks_of_definitions(definitions)
    first = saved.parts.get("enclosure", "")
    second = second_arithmetic(definitions, first, saved.n_boxes, means.enclosure)
    if second.max_boxes and means.max_boxes is None:  # data may cost far more than the estimate
        has_slopes = all(each.highest_order for each in graph.primitives)
        strategy = means.strategy or ("monotone" if has_slopes else "threshold")
        means = replace(means, strategy=strategy, max_seconds=_SECONDS_FOR_DATA)
    again, undecided = recompute(saved, second.enclosure, means)
    last, caveat = _compared("again", saved, again), definitions.caveat
    if undecided and undecided.limit == "max_seconds":
        caveat += (
            f"; NOT to the saved error, which takes over {_SECONDS_FOR_DATA} s and --max-boxes"
        )
        undecided = None
    return [*checks, last._replace(note=last.note + caveat)], undecided


def checks_of_definitions(found: Definitions) -> list[Check]:
    if not found.compared:
        return []
    note = f"in the bounds of {', '.join(sorted(found.compared))} on {BOXES} boxes only"
    return [Check("definition", not found.gap, note, found.width, found.gap)]


def recompute(
    saved: Result, enclosure: str | RangeEnclosure | None, means: Options | None = None
) -> tuple[Result, Undecided | None]:
    """A result as accurate as the saved one claims to be, or the best one and what stopped it.

    `means` has the other parts and the limits.
    """
    function, domain, claim = _claim(saved, means or Options())
    if enclosure is None:
        definitions, first = Definitions(function, domain, claim), saved.parts.get("enclosure", "")
        enclosure = second_arithmetic(definitions, first, saved.n_boxes, None).enclosure
    claim = replace(claim, enclosure=enclosure)
    result, undecided = _best(function, AuditedDomain(**vars(domain)), claim)
    # A result may have beaten its epsilon by more than another arithmetic can.
    is_enough = result.error <= (Options.among(saved.settings).epsilon or 0)
    return result, None if is_enough else undecided


def _claim(saved: Result, means: Options) -> tuple[Function, Domain, Options]:
    """The problem that the result claims to solve, and to what error."""
    if saved.function is None:
        raise FuntopError("The file holds no function to compute again. Use `funtop distance`.")
    if saved.error == math.inf:
        raise FuntopError("The saved error is infinite, so it claims nothing. Compute it again.")
    claimed = Options.among(saved.settings)
    options = replace(
        means,
        epsilon=saved.error or _FOR_AN_EXACT_RESULT,
        periodic=claimed.periodic,
        field=claimed.field,
        superlevel=claimed.superlevel,
        degrees=claimed.degrees,
        window=claimed.window,
        where=claimed.where,
    )
    return *read_function(saved.function, saved.settings["domain"], claimed.periodic), options


def _best(function: Function, domain: Domain, options: Options) -> tuple[Result, Undecided | None]:
    try:
        return certified(function, domain, options), None
    except Undecided as undecided:
        if undecided.limit == "interrupt":
            raise KeyboardInterrupt from None
        return undecided.result, undecided


def _compared(name: str, saved: Result, other: Result) -> Check:
    distance: Any = bottleneck(saved, other)
    agree, note = distance.true_bottleneck[0] == 0, f"by {', '.join(other.parts.values())}"
    intervals = saved.critical_intervals
    proven = np.vstack([np.empty((0, 2)), *map(other.proven, other.degrees)])
    if agree and intervals is not None and ends_in_a_gap(proven, other.error, intervals):
        agree, note = False, f"{note}; a bar ends outside the saved critical intervals"
    return Check(name, agree, note, other.error, distance, other)


def _by_threshold(
    saved: Result, function: Function, domain: Domain, options: Options, arithmetic: str
) -> Check:
    """It needs bounds of f alone, and no slopes. `greedy` finds the error that the budget buys."""
    reach = _best(function, domain, replace(options, strategy="greedy"))[0].error
    if reach == math.inf:
        return Check("threshold", None, f"{options.max_boxes:,} boxes give no finite error")
    goal = replace(options, strategy="threshold", epsilon=max(reach, options.epsilon or 0))
    result = _best(function, domain, goal)[0]
    return _compared(
        "threshold", saved, replace(result, parts=result.parts | {"enclosure": arithmetic})
    )


def _by_extremum(
    saved: Result, function: Function, domain: Domain, options: Options, arithmetic: str
) -> Check:
    """The first infinite bar of degree 0 is born at the least value of f on the region."""
    if 0 not in saved.degrees:
        return Check("extremum", None, "the result has no degree 0")
    sign, bars = -1.0 if saved.superlevel else 1.0, saved.bars(0)
    birth = (sign * bars[np.isinf(bars[:, 1]), 0]).min(initial=math.inf, keepdims=True)
    bottom, top = sorted(sign * end for end in options.window or (-math.inf, math.inf))
    low, high = np.clip(_least_on_region(function, domain, options), bottom, top).tolist()
    agree = low <= shifted(birth, saved.error)[0] and shifted(birth, -saved.error)[0] <= high
    word = "greatest" if saved.superlevel else "least"
    note = f"by {arithmetic}, of the {word} value on the region only"
    if high == math.inf:
        note += ", and from one side, since no box is proven to meet the region"
    distance = max(low - birth.item(), birth.item() - high, 0.0)
    width = math.nextafter(high - low, math.inf) if low < high else 0.0
    return Check("extremum", bool(agree), note, width, distance)


def _least_on_region(function: Function, domain: Domain, options: Options) -> tuple[float, float]:
    """Bounds of the least value of f, or of -f for superlevel sets, by branch and bound."""
    _, graph, enclosure = bounded(function, options.enclosure)
    region = read_region(options.where or (), domain.variables)
    function, conditions = tuned([graph, region.conditions], relative_goal(options.epsilon))
    cover = Cover(Problem(function, domain, enclosure), region._replace(conditions=conditions))
    boxes, budget, low, high = cover.boxes, options.max_boxes or 0, -math.inf, math.inf
    while len(boxes):
        lower, upper, status = map(np.ravel, enclosure.ranges(function, *domain.place(boxes)))
        lower, upper = (-upper, -lower) if options.superlevel else (lower, upper)
        has_values = status != Status.UNDEFINED
        high = upper.min(initial=high, where=has_values & cover.surely_meets(boxes))
        low = lower.min(initial=high, where=has_values)
        boxes = boxes[has_values & (lower <= high)]
        budget -= len(boxes) << domain.dimension
        if budget < 0 or high <= low + (options.epsilon or 0) or (boxes.levels >= MAX_DEPTH).any():
            break
        boxes = cover.meeting(boxes.children())
    return float(low), float(high)
