"""Choosing the parts of a run, and the problem that they are given."""

import logging
from dataclasses import replace
from typing import NamedTuple

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import CellComplex
from funtop.diagram.bars import possible_degrees
from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.conditions import Region
from funtop.function.tuning import tuned
from funtop.geometry.domain import Domain
from funtop.hypotheses.pieces import with_tame_pieces
from funtop.pipeline.bounding import bounded
from funtop.pipeline.missing import without_missing
from funtop.pipeline.options import Options
from funtop.pipeline.outcome import MANY_VARIABLES, WITHOUT_A_COMPLEX
from funtop.pipeline.registry import resolve
from funtop.refinement.base import RefinementStrategy
from funtop.refinement.problem import Problem
from funtop.runtime.limits import MAX_BOXES, MAX_DEPTH, MAX_PERSISTENCE_DIMENSION
from funtop.runtime.memory import available_bytes

_MOST_BOXES_BY_DEFAULT = 40_000_000
_ROOM_BELOW_EPSILON, _COARSEST_SHARE = 64, 2.0**-16


class Refiner(NamedTuple):
    """The first half of a run."""

    problem: Problem
    strategy: RefinementStrategy
    names: dict[str, str]


class Pairer(NamedTuple):
    """The second half."""

    complex: CellComplex
    backend: PersistenceBackend
    names: dict[str, str]
    bytes_per_box: float


def plan_refinement(
    function: Function,
    domain: Domain,
    options: Options,
    bytes_per_box: float,
    needs_maximum_norm: bool = False,
) -> Refiner:
    enclosure_name, graph, enclosure = bounded(function, options.enclosure)
    options.check_goal()
    if without_missing(options, function, domain).where != options.on(domain).where:
        raise FuntopError(
            "The function has missing samples in this domain, and a step function cannot leave "
            "them out. Use funtop.persistence, or rank_invariant with strategy='monotone', or "
            "give a domain without any."
        )
    has_slopes = enclosure.has_slopes and all(each.highest_order for each in graph.primitives)
    usual = "monotone" if has_slopes and not needs_maximum_norm else "threshold"
    if options.where and options.max_splits is not None and options.strategy is None:
        raise FuntopError(
            "max_splits selects the greedy strategy, which cannot honour where or missing "
            "samples. Use max_seconds or max_boxes."
        )
    default = "greedy" if options.has_budget and not options.where else usual
    strategy_name, strategy = resolve(
        "strategy", default if options.strategy is None else options.strategy
    )
    if options.where and (needs_maximum_norm or strategy.bounds_maximum_norm):
        raise FuntopError(
            f"The strategy {strategy_name!r} bounds the maximum norm on the whole domain, and "
            "cannot honour where or missing samples. Use funtop.persistence or rank_invariant "
            "with strategy='monotone', or drop where."
        )
    if options.enclosure is None and strategy.uses_slopes:
        enclosure_name, graph, enclosure = bounded(function, for_slopes=True)
    if needs_maximum_norm and not strategy.bounds_maximum_norm:
        raise FuntopError(
            f"The strategy {strategy_name!r} bounds only the error of a diagram, not the maximum "
            "norm that is needed here. Use 'threshold' or 'greedy'."
        )
    window = options.window
    problem = Problem(
        graph,
        domain,
        enclosure,
        options.epsilon,
        options.max_splits,
        options.max_seconds,
        min(options.max_boxes or _affordable_boxes(bytes_per_box), MAX_BOXES),
        MAX_DEPTH if options.max_depth is None else min(options.max_depth, MAX_DEPTH),
        negated=options.superlevel,
        window=(-window[1], -window[0]) if window and options.superlevel else window,
        progress=options.progress,
    )
    return Refiner(problem, strategy, {"enclosure": enclosure_name, "strategy": strategy_name})


def ready(
    problem: Problem, region: Region | None = None, relative_error: float | None = None
) -> tuple[Problem, Region | None]:
    """The same function and conditions, written so that their bounds shrink with the boxes.

    Given `relative_error`, all primitives are asked for that.
    """
    graphs = [problem.function, *([region.conditions] if region else [])]
    wanted = relative_error or relative_goal(problem.epsilon)
    function, *conditions = tuned(graphs, wanted, relative_error is not None)
    problem = with_tame_pieces(replace(problem, function=function))
    return problem, region and region._replace(conditions=conditions[0])


def relative_goal(epsilon: float | None) -> float:
    """For a primitive, so that its logarithm is well within epsilon."""
    return min((epsilon or 1) / _ROOM_BELOW_EPSILON, _COARSEST_SHARE)


def _affordable_boxes(bytes_per_box: float) -> int:
    return max(min(int(available_bytes() / 2 / bytes_per_box), _MOST_BOXES_BY_DEFAULT), 1)


def plan_pairing(domain: Domain, options: Options) -> Pairer:
    if domain.dimension > MAX_PERSISTENCE_DIMENSION:
        raise FuntopError(
            f"The domain has {domain.dimension} variables; the limit for persistence is "
            f"{MAX_PERSISTENCE_DIMENSION}. Fix some of them at a value. {WITHOUT_A_COMPLEX}"
        )
    if domain.dimension >= MANY_VARIABLES:
        logging.getLogger("funtop").warning(
            "A diagram in %d variables is slow. %s", domain.dimension, WITHOUT_A_COMPLEX
        )
    complex_name, complex = resolve("complex", options.complex)
    backend_name, backend = resolve("backend", options.backend)
    degrees = options.degrees or possible_degrees(domain.periodic)
    names = {"complex": complex_name, "backend": backend_name}
    return Pairer(complex, backend, names, backend.bytes_per_box(complex, domain.periodic, degrees))
