"""Poles that a window clips: a continuous function with the same clipped values takes f's place.

docs/proofs.md has the proof.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from funtop.enclosure.base import Ranges, Status
from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.geometry.boxes import DyadicBoxes
from funtop.hypotheses.atoms import Atom, candidates, floored
from funtop.hypotheses.orders import excesses, extra_bounds
from funtop.hypotheses.survey import holds_everywhere, is_bounded, survey
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Flags, Floats, Integers
from funtop.runtime.limits import MAX_DEPTH

_Window = tuple[float, float]

_BOXES_FOR_A_PROOF = 2**14
_HALVINGS_OF_THE_FLOOR = 200
_MARGIN_OF_A_CLIP = 1 / 8
_TRIAL_WINDOWS = {"+inf": (-math.inf, 0.0), "-inf": (0.0, math.inf), "+inf or -inf": (-1.0, 1.0)}


def without_poles(problem: Problem) -> Problem:
    """The problem with each pole cut off that is proven to lie beyond the window."""
    function = problem.function
    if problem.window is None:
        return problem
    # A pole may be cut off at another height on each side of a seam or a switch. Clipping levels
    # the two.
    window, may_jump = _window_of_f(problem), any(problem.domain.periodic) or function.has_pieces
    window = _widened(window) if may_jump else window
    continuous = _cut_off(problem, function, window)
    if continuous is function:
        return problem
    return replace(problem, function=_clipped(continuous, window) if may_jump else continuous)


def window_advice(problem: Problem) -> str | None:
    """For a message: the ends of a window that is proven to clip all poles."""
    function = problem.function
    if function.n_components != 1:
        return None
    for limit, window in _TRIAL_WINDOWS.items():
        continuous = _cut_off(problem, function, window, all_or_none=True)
        if continuous is not function and holds_everywhere(problem, continuous, is_bounded):
            # The ends that it has may be clipping other poles.
            has_end = np.isfinite([window, _window_of_f(problem)]).any(axis=0)
            bottom, top = np.where(has_end, ["bottom", "top"], "None")
            return (
                f"Or clip its poles, where it tends to {limit}: funtop.persistence does so with "
                f"window=({bottom}, {top}), the range of values that you care about."
            )
    return None


def _window_of_f(problem: Problem) -> _Window:
    low, high = problem.window or (-math.inf, math.inf)
    return (-high, -low) if problem.negated else (low, high)


def _cut_off(
    problem: Problem, function: Expression, window: _Window, all_or_none: bool = False
) -> Expression:
    """One atom after another, each on the graph that the earlier ones left."""
    ends = {side: end for side, end in zip((-1, 1), window, strict=True) if math.isfinite(end)}
    waiting = candidates(function.nodes)
    if not waiting or holds_everywhere(problem, function, is_bounded):
        return function
    current = function
    while waiting:
        index = waiting.pop(0)
        inner = extract(current.variables, current.nodes, [index])
        if not _may_have_thin_zeros(problem, inner):
            continue
        atom = Atom(index, _sign(problem, inner))
        factors = excesses(current, atom, list(ends.values()))
        if factors is None:
            continue
        if floor := _proven_floor(problem, inner, factors, np.array(list(ends))):
            nodes, copies = floored(current.nodes, atom, floor)
            # Unused nodes stay until the end, so that the indices hold.
            current = Expression(current.variables, tuple(nodes), (copies[current.outputs[0]],))
            waiting = [copies[k] for k in waiting]
        elif all_or_none:  # failed proofs are the slow ones
            return function
    if current is function:
        return function
    return extract(current.variables, current.nodes, current.outputs)


def _sign(problem: Problem, inner: Expression) -> int:
    if holds_everywhere(problem, inner, lambda t: t.lower >= 0):
        return 1
    return -1 if holds_everywhere(problem, inner, lambda t: t.upper <= 0) else 0


def _proven_floor(
    problem: Problem, inner: Expression, factors: Expression, sides: Integers
) -> Fraction | None:
    """A δ such that f is beyond the window where |t| <= δ, whatever in (0, δ] stands for |t|.

    `sides` has -1 for the factor of a lower end, and 1 for that of an upper one.
    What is proven of a box holds for each smaller δ too, so the box is not visited again.
    """
    domain = problem.domain
    n_extra = len(factors.variables) - domain.dimension

    def is_beyond(lower: Floats, upper: Floats, extra: Floats) -> Flags:
        zeros = np.zeros((len(lower), n_extra))
        box = np.hstack([lower, zeros]), np.hstack([upper, zeros + extra[:n_extra]])
        low, high, status = problem.enclosure.ranges(factors, *box)
        is_past_an_end = np.where(sides > 0, low > 0, high < 0).any(axis=1)
        return np.asarray(is_past_an_end & (status == Status.DEFINED))

    boxes, budget = DyadicBoxes.root(domain.dimension), _BOXES_FOR_A_PROOF
    # The higher the floor, the smaller the terms that an enclosure has to cancel later.
    size = np.abs(problem.enclosure.ranges(inner, *domain.place(boxes))[:2]).max()
    first = max(math.frexp(size)[1] - 1, -1074 + _HALVINGS_OF_THE_FLOOR)
    first = min(first, -1) if n_extra > 1 else first
    for exponent in range(first, first - _HALVINGS_OF_THE_FLOOR, -1):
        lower, upper = domain.place(boxes)
        low, high, _ = problem.enclosure.ranges(inner, lower, upper)
        is_far = (np.maximum(low, -high) > 2.0**exponent)[:, 0]
        is_open = ~(is_far | is_beyond(lower, upper, extra_bounds(exponent)))
        if not is_open.any():
            return Fraction(2) ** exponent
        boxes = boxes[is_open]
        # A box that passes at the pole itself needs only a lower floor.
        waits = is_beyond(lower[is_open], upper[is_open], np.zeros(n_extra))
        waits |= boxes.levels == MAX_DEPTH
        budget -= int((~waits).sum()) << domain.dimension
        if budget < 0:
            return None
        kept, children = boxes[waits], boxes[~waits].children()
        boxes = DyadicBoxes(
            np.concatenate([kept.levels, children.levels]),
            np.concatenate([kept.corners, children.corners]),
        )
    return None


def _may_have_thin_zeros(problem: Problem, inner: Expression) -> bool:
    """A node that is 0 on a whole box, or is nowhere seen to be anything else, makes no pole."""
    bounds = survey(problem, inner, _is_nonzero)
    is_nonzero, is_zero = _is_nonzero(bounds), (bounds.lower == 0) & (bounds.upper == 0)
    return bool(is_nonzero.any() and not is_nonzero.all() and not is_zero.any())


def _is_nonzero(ranges: Ranges) -> Flags:
    return (ranges.lower > 0) | (ranges.upper < 0)


def _widened(window: _Window) -> _Window:
    """With a margin, so that a kink at the new ends is no feature that has to be resolved."""
    margin = _MARGIN_OF_A_CLIP * (max(abs(end) for end in window if math.isfinite(end)) or 1)
    return window[0] - margin, window[1] + margin


def _clipped(function: Expression, window: _Window) -> Expression:
    graph, output = Builder(function.nodes), function.outputs[0]
    for operation, end in zip(("max", "min"), window, strict=True):
        if math.isfinite(end):
            output = graph.apply(operation, output, graph.constant(Fraction(end)))
    return extract(function.variables, graph.nodes, [output])
