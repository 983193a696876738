"""`funtop.enclose` and `funtop.approximate`."""

from collections.abc import Callable
from typing import Any, TypeVar

from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.geometry.domain import Domain
from funtop.hypotheses.assumptions import assumptions
from funtop.pipeline.preparation import (
    Progress,
    choose_enclosure,
    choose_strategy,
    decided,
    make_problem,
    missed_limit,
    read_function,
    read_goal,
)
from funtop.refinement.approximation import Approximation
from funtop.refinement.problem import Problem
from funtop.runtime.checks import is_list

T = TypeVar("T")


def enclose(f: Any, domain: Any = None, *, enclosure: Any = None) -> tuple[Any, Any]:
    """Proven lower and upper bounds of f, from one evaluation over the whole domain.

    They are floats, or arrays for a vector-valued f. They may be infinite, and they hold wherever
    f is defined.
    """
    function, box = read_function(f, domain, allow_points=True)
    problem = Problem(function, box, choose_enclosure(function, enclosure)[1])
    lower, upper, _ = problem.ranges(box.starts[None, :, 0], box.stops[None, :, 1])
    if is_list(f) or function.n_components > 1:
        return lower[0], upper[0]
    return lower.item(), upper.item()


def approximate(
    f: Any,
    domain: Any = None,
    epsilon: float | None = None,
    *,
    max_splits: int | None = None,
    max_seconds: float | None = None,
    enclosure: Any = None,
    strategy: Any = None,
    periodic: Any = None,
    max_boxes: int | None = None,
    max_depth: int | None = None,
    progress: Progress | None = None,
) -> Approximation:
    """A step function with a proven distance to f in the maximum norm.

    f may be a list of components. The arguments are those of `funtop.persistence`.
    """
    function, box = read_function(f, domain, periodic)
    return approximate_then(
        function,
        box,
        lambda approximation: approximation,
        is_list(f),
        enclosure,
        strategy,
        epsilon=epsilon,
        max_splits=max_splits,
        max_seconds=max_seconds,
        max_boxes=max_boxes,
        max_depth=max_depth,
        progress=progress,
    )


def approximate_then(
    function: Function,
    box: Domain,
    finish: Callable[[Approximation], T],
    is_vector: bool,
    enclosure: Any,
    strategy: Any,
    more_bytes_per_box: float = 0,
    progress: Progress | None = None,
    **goal: Any,
) -> T:
    """What `finish` makes of the step function. `Undecided` carries that too."""
    memory = 40 + 100 * function.n_components + 50 * box.dimension + more_bytes_per_box
    enclosure_name, problem = make_problem(
        function, box, enclosure, memory, read_goal(**goal), progress=progress
    )
    strategy_name, chosen = choose_strategy(problem, strategy)
    if not chosen.bounds_maximum_norm:
        raise FuntopError(
            f"The strategy {strategy_name!r} bounds only the error of a diagram, not the maximum "
            "norm that is needed here. Use 'threshold' or 'greedy'."
        )
    assumed = assumptions(problem)
    refinement = chosen.refine(problem)
    limit = missed_limit(problem, refinement)
    approximation = Approximation(
        refinement.error,
        assumed,
        {"enclosure": enclosure_name, "strategy": strategy_name},
        limit.name if limit else None,
        _function=function,
        _refinement=refinement,
        _is_vector=is_vector or function.n_components > 1,
    )
    return decided(problem, refinement, lambda: finish(approximation))
