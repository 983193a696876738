"""`funtop.enclose` and `funtop.approximate`."""

from collections.abc import Callable
from typing import Any, TypeVar

from funtop.enclosure.base import RangeEnclosure
from funtop.function.base import Function
from funtop.function.sources import FunctionLike
from funtop.geometry.domain import Domain, DomainLike, Periodic
from funtop.hypotheses.assumptions import assumptions
from funtop.pipeline.bounding import for_a_glance
from funtop.pipeline.options import Options, Progress, Where
from funtop.pipeline.outcome import decided, missed_limit
from funtop.pipeline.planning import plan_refinement, ready
from funtop.pipeline.reading import read_function
from funtop.refinement.approximation import Approximation
from funtop.refinement.base import RefinementStrategy
from funtop.refinement.problem import Problem
from funtop.runtime.checks import is_list
from funtop.runtime.keywords import refuses_unknown_arguments

T = TypeVar("T")


@refuses_unknown_arguments
def enclose(
    f: FunctionLike,
    domain: DomainLike | None = None,
    *,
    enclosure: str | RangeEnclosure | None = None,
) -> tuple[Any, Any]:
    """Proven lower and upper bounds of f, from one evaluation over the whole domain.

    They are floats, or arrays for a vector-valued f. They may be infinite, and they hold wherever
    f is defined.
    """
    function, box = read_function(f, domain, allow_points=True)
    _, graph, chosen = for_a_glance(function, enclosure)
    problem = Problem(graph, box, chosen)
    lower, upper, _ = problem.ranges(box.starts[None, :, 0], box.stops[None, :, 1])
    if is_list(f) or function.n_components > 1:
        return lower[0], upper[0]
    return lower.item(), upper.item()


@refuses_unknown_arguments
def approximate(
    f: FunctionLike,
    domain: DomainLike | None = None,
    epsilon: float | None = None,
    *,
    max_splits: int | None = None,
    max_seconds: float | None = None,
    enclosure: str | RangeEnclosure | None = None,
    strategy: str | RefinementStrategy | None = None,
    periodic: Periodic | None = None,
    where: Where | None = None,
    max_boxes: int | None = None,
    max_depth: int | None = None,
    progress: Progress | None = None,
) -> Approximation:
    """A step function with a proven distance to f in the maximum norm.

    f may be a list of components. `funtop.persistence` explains the arguments.
    """
    options = Options.among(locals())
    function, box = read_function(f, domain, periodic)
    return approximate_then(function, box, options, lambda steps: steps, is_list(f))


def approximate_then(
    function: Function,
    box: Domain,
    options: Options,
    finish: Callable[[Approximation], T],
    is_vector: bool,
    more_bytes_per_box: float = 0,
) -> T:
    """What `finish` makes of the step function. `Undecided` carries that too."""
    memory = 40 + 100 * function.n_components + 50 * box.dimension + more_bytes_per_box
    problem, strategy, names = plan_refinement(
        function, box, options, memory, needs_maximum_norm=True
    )
    problem = ready(problem)[0]
    assumed = assumptions(problem)
    refinement = strategy.refine(problem)
    limit = missed_limit(problem, refinement)
    approximation = Approximation(
        refinement.error,
        assumed,
        names,
        limit.name if limit else None,
        _function=function,
        _refinement=refinement,
        _is_vector=is_vector or function.n_components > 1,
    )
    return decided(problem, refinement, lambda: finish(approximation))
