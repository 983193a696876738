"""A function on the whole domain whose diagram, below a top, is that of f on the region."""

from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.conditions import Region
from funtop.function.expression import Expression, extract
from funtop.hypotheses.assumptions import assumptions
from funtop.hypotheses.pieces import with_tame_pieces
from funtop.hypotheses.poles import without_poles
from funtop.hypotheses.region.balance import balanced
from funtop.hypotheses.region.collar import continuous_beyond
from funtop.hypotheses.region.cover import Cover, empty_region
from funtop.hypotheses.region.extension import Extension
from funtop.hypotheses.region.horizon import Horizon
from funtop.hypotheses.region.strength import StrengthSearch
from funtop.refinement.problem import Problem

_GAP_PER_EPSILON = 8
_MOST_BOXES_FOR_A_BOUND = 2**16


class Penalised(NamedTuple):
    problem: Problem
    horizon: Horizon | None
    assumptions: tuple[str, ...]


def penalised(problem: Problem, region: Region) -> Penalised:
    if not (problem.enclosure.has_slopes and problem.enclosure.has_slopes_along):
        raise FuntopError(
            f"where needs slopes and slopes_along, which {type(problem.enclosure).__name__} lacks. "
            "Choose another enclosure."
        )
    region, assumed = checked_region(problem, region)
    cover = Cover(problem, region)
    if (weighted := balanced(region, cover)) is not region:
        region, cover = weighted, Cover(problem, weighted)
    extension = Extension(problem, region, cover)
    problem = without_poles(replace(problem, function=extension.function))
    problem, of_extension = continuous_beyond(problem, region)
    assumed = tuple(dict.fromkeys((*extension.assumptions, *of_extension, *assumed)))
    if not (binding := _binding(cover, region)):
        return Penalised(problem, None, assumed)

    objective = problem.function.negative if problem.negated else problem.function
    problem = replace(problem, function=objective, negated=False)
    bottom, clip = problem.window or (-np.inf, np.inf)
    floor, ceiling = _bounds_on(cover, problem)
    ceiling = max(ceiling, bottom)
    gap = (
        max(
            _GAP_PER_EPSILON * (problem.epsilon or 0),
            (ceiling - floor) / 4,
            abs(ceiling) * 2.0**-30,
        )
        or 1.0
    )
    horizon = Horizon(ceiling, ceiling + gap, clip)
    if not horizon.top - floor < 1e300:
        raise FuntopError("The function, or epsilon, is too large for a region. Rescale it.")
    strength = StrengthSearch(problem, binding, horizon.top).strength(gap / _reach(cover))
    function = _with_penalty(objective, binding, strength)
    return Penalised(
        replace(problem, function=function, window=(bottom, horizon.top)), horizon, assumed
    )


def checked_region(problem: Problem, region: Region) -> tuple[Region, tuple[str, ...]]:
    """The conditions as they are to be bounded, and what is assumed of them.

    Each is checked alone, since neither epsilon nor another condition says which jump is small.
    """
    conditions, graph, outputs, found = region.conditions, Builder(), [], list[str]()
    for output in conditions.outputs:
        condition = extract(conditions.variables, conditions.nodes, [output])
        try:
            alone = with_tame_pieces(Problem(condition, problem.domain, problem.enclosure))
            found += assumptions(alone)
        except FuntopError as error:
            raise FuntopError(f"In the conditions of where, taken as a function: {error}") from None
        outputs += graph.include(alone.function)
    if conditions.has_pieces:
        region = region._replace(conditions=extract(conditions.variables, graph.nodes, outputs))
    return region, tuple(text.replace("The function", "Each condition", 1) for text in found)


def _on_domain(problem: Problem) -> tuple[list[float], list[float]]:
    lower, upper, _ = problem.ranges(
        problem.domain.starts[None, :, 0], problem.domain.stops[None, :, 1]
    )
    return lower[0].tolist(), upper[0].tolist()


def _binding(cover: Cover, region: Region) -> Region | None:
    """Without the inequalities that hold on the whole domain."""
    conditions, highest = region.conditions, _on_domain(cover.conditions)[1]
    kept = [k for k, high in enumerate(highest) if high > 0 or region.is_equation[k]]
    if len(kept) == len(highest):  # the same graph needs no second translation
        return region
    function = extract(
        conditions.variables, conditions.nodes, [conditions.outputs[k] for k in kept]
    )
    return Region(function, tuple(region.is_equation[k] for k in kept)) if kept else None


def _reach(cover: Cover) -> float:
    """About how large the conditions get."""
    sizes = np.abs(_on_domain(cover.conditions))
    return float(sizes.max(initial=0, where=np.isfinite(sizes))) or 1.0


def _bounds_on(cover: Cover, problem: Problem) -> tuple[float, float]:
    """Of the function on the region. Boxes are split while an overestimate rules the upper one."""
    boxes, floor, ceiling, spread = cover.boxes, np.inf, -np.inf, None
    while len(boxes):
        lower, upper, _ = (end.ravel() for end in problem.ranges(*problem.domain.place(boxes)))
        spread = np.ptp(np.clip(lower, -1e300, 1e300)) if spread is None else spread
        is_loose = upper > max(lower.max(), ceiling) + max(
            spread, np.abs(upper).min(), problem.epsilon or 0
        )
        if (
            len(boxes) << problem.domain.dimension > _MOST_BOXES_FOR_A_BOUND
            or boxes.levels[0] >= 40
        ):
            is_loose[:] = False
        floor = lower.min(initial=floor, where=~is_loose & np.isfinite(lower))
        ceiling = upper.max(initial=ceiling, where=~is_loose)
        boxes = cover.meeting(boxes[is_loose].children())
    if ceiling == -np.inf:
        raise empty_region()
    return float(min(floor, ceiling)), float(ceiling)


def _with_penalty(function: Expression, region: Region, strength: float) -> Expression:
    graph = Builder()
    penalty = region.excess(graph)
    if not any(region.is_equation):
        penalty = graph.apply("max", penalty, graph.constant(0))
    weighted = graph.apply("mul", graph.constant(Fraction(strength)), penalty)
    total = graph.apply("add", *graph.include(function), weighted)
    return extract(function.variables, graph.nodes, [total])
