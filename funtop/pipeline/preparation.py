"""From a user's arguments to a checked problem, and from there to a refinement."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

from funtop.backend.base import PersistenceBackend
from funtop.backend.native import NativeBackend, union_find_degrees
from funtop.complex.base import CellComplex
from funtop.complex.cw import RectangularComplex
from funtop.diagram.bars import possible_degrees
from funtop.enclosure.base import RangeEnclosure
from funtop.errors import FuntopError, Undecided
from funtop.function.base import Function
from funtop.function.sources import as_expression
from funtop.geometry.domain import Domain, read_domain
from funtop.pipeline.registry import resolve
from funtop.refinement.base import Limit, Refinement, RefinementStrategy
from funtop.refinement.problem import Problem
from funtop.runtime.checks import integer, is_list, positive_number, real_array, shown
from funtop.runtime.limits import MAX_BOXES, MAX_DEPTH, MAX_FIELD, MAX_PERSISTENCE_DIMENSION
from funtop.runtime.memory import available_bytes
from funtop.runtime.text import rounded_up
from funtop.series.functions import Series
from funtop.storage.reading import read_formula

T = TypeVar("T")
Progress = Callable[[str, int], None]

_MOST_BOXES_BY_DEFAULT = 40_000_000
_REMEDIES = {
    "max_boxes": "Raise epsilon or max_boxes, or shrink the domain.",
    "max_depth": "Raise epsilon, or max_depth if you lowered it.",
    "max_splits": "Raise epsilon or max_splits, or drop one of them.",
    "max_seconds": "Raise epsilon or max_seconds, or drop one of them.",
    "precision": "Doubles cannot resolve the function there. Raise epsilon, or leave it out.",
    "interrupt": "Let it run longer, or raise epsilon.",
}


def read_function(
    f: Any, domain: Any, periodic: Any = None, allow_points: bool = False
) -> tuple[Function, Domain]:
    if isinstance(f, os.PathLike):
        f = read_formula(f)
    if isinstance(f, Series):
        return f, f._part(domain, periodic, allow_points)
    box = read_domain(domain, f, periodic, allow_points)
    if not isinstance(f, Function):
        return as_expression(f, box.variables, (box.starts[:, 1], box.stops[:, 0])), box
    if f.variables != box.variables:
        raise FuntopError(f"The function has the variables {f.variables}. Give them as the domain.")
    return f, box


def read_goal(**given: Any) -> dict[str, Any]:
    """The checked values of those keywords of `persistence` that say when to stop."""
    checks: dict[str, Callable[[str, Any], float]] = {
        "epsilon": positive_number,
        "max_splits": partial(integer, least=0),
        "max_seconds": positive_number,
        "max_boxes": partial(integer, least=1),
        "max_depth": partial(integer, least=0),
    }
    return {
        name: None if given.get(name) is None else check(name, given[name])
        for name, check in checks.items()
    }


def check_goal(goal: Mapping[str, Any], strategy: Any = None) -> None:
    """A strategy that is named judges the goal for itself."""
    stops = ("epsilon", "max_splits", "max_seconds")
    if strategy is None and all(goal[name] is None for name in stops):
        raise FuntopError("Nothing says when to stop. Give epsilon, max_splits or max_seconds.")


def make_problem(
    function: Function,
    domain: Domain,
    enclosure: Any,
    bytes_per_box: float,
    goal: dict[str, Any],
    **rest: Any,
) -> tuple[str, Problem]:
    """The name of the enclosure, and the problem."""
    max_boxes, max_depth = goal["max_boxes"], goal["max_depth"]
    if max_boxes is None:
        affordable = int(available_bytes() / 2 / bytes_per_box)
        max_boxes = max(min(affordable, _MOST_BOXES_BY_DEFAULT), 1)
    name, instance = choose_enclosure(function, enclosure)
    return name, Problem(
        function,
        domain,
        instance,
        goal["epsilon"],
        goal["max_splits"],
        goal["max_seconds"],
        min(max_boxes, MAX_BOXES),
        MAX_DEPTH if max_depth is None else min(max_depth, MAX_DEPTH),
        **rest,
    )


def choose_enclosure(function: Function, enclosure: Any) -> tuple[str, RangeEnclosure]:
    return resolve("enclosure", function.default_enclosure if enclosure is None else enclosure)


def choose_strategy(
    problem: Problem, strategy: Any, preferred: str = "threshold"
) -> tuple[str, RefinementStrategy]:
    if strategy is None:
        check_goal(vars(problem))
        has_budget = problem.max_splits is not None or problem.max_seconds is not None
        strategy = "greedy" if has_budget else preferred
    return resolve("strategy", strategy)


def prime_field(field: Any) -> int:
    p = 1 if type(field) is int and field == 1 else integer("field", field, 2, MAX_FIELD)
    if p == 1 or any(p % divisor == 0 for divisor in range(2, math.isqrt(p) + 1)):
        raise FuntopError(f"The field Z/{p} does not exist: {p} is not prime. Use 2, 3, 5, 7, ...")
    return p


def read_degrees(degrees: Any) -> list[int] | None:
    if degrees is None:
        return None
    given = degrees if is_list(degrees) or isinstance(degrees, set | frozenset) else [degrees]
    if not len(given):
        raise FuntopError("degrees is empty. Give at least one, or leave it out.")
    return sorted({integer("A degree", degree, 0, MAX_PERSISTENCE_DIMENSION) for degree in given})


def read_window(window: Any) -> tuple[float, float] | None:
    if window is None:
        return None
    if is_list(window) and len(window) == 2:
        ends = zip(window, (-math.inf, math.inf), strict=True)
        values = real_array("window", [far if end is None else end for end, far in ends])
        if values.shape == (2,) and values[0] < values[1]:
            low, high = values.tolist()
            return None if low == -high == -math.inf else (low, high)
    raise FuntopError(
        f"window is {shown(window)}. Give a lower and a higher value, such as (0, 5)."
    )


def check_dimension(domain: Domain) -> None:
    if domain.dimension > MAX_PERSISTENCE_DIMENSION:
        raise FuntopError(
            f"The domain has {domain.dimension} variables; the limit for persistence is "
            f"{MAX_PERSISTENCE_DIMENSION}. Fix some of them at a value."
        )


def bytes_per_box(
    domain: Domain,
    complex: CellComplex,
    backend: PersistenceBackend,
    degrees: Sequence[int] | None = None,
) -> float:
    """A generous estimate of the memory that persistence needs."""
    n = domain.dimension
    builds_no_cells = (
        type(complex) is RectangularComplex
        and type(backend) is NativeBackend
        and backend.union_find
        and set(degrees or possible_degrees(domain.periodic)) <= union_find_degrees(domain.periodic)
    )
    if builds_no_cells:
        return float(180 + 8 * 3**n)
    return complex.cells_per_box(n) * ((8 << n) + backend.bytes_per_cell(n))


def missed_limit(problem: Problem, refinement: Refinement) -> Limit | None:
    """The limit that a refinement ran into, unless it reached epsilon all the same."""
    if problem.epsilon is not None and refinement.error <= problem.epsilon:
        return None
    if refinement.limit is None and (
        problem.epsilon is not None or not refinement.error < math.inf
    ):
        raise FuntopError(
            f"The strategy stopped at the error {refinement.error} and named no limit. Check it "
            "with funtop.testing, or choose another."
        )
    return refinement.limit


def decided(problem: Problem, refinement: Refinement, finish: Callable[[], T]) -> T:
    """What `finish` makes, if the refinement met its goal. Otherwise `Undecided` carries that."""
    limit = missed_limit(problem, refinement)
    if limit is None or (problem.epsilon is None and refinement.error < math.inf):
        return finish()
    setting = getattr(problem, limit.name, None)
    cause = f"the limit {limit.name} = {setting:,}" if setting is not None else limit.name
    cause = {"precision": "the precision of doubles", "interrupt": "Ctrl-C"}.get(cause, cause)
    goal = "a finite error" if problem.epsilon is None else f"epsilon = {problem.epsilon:g}"
    raise Undecided(
        f"Cannot reach {goal}: stopped by {cause} at {limit.place}, with the proven error "
        f"{rounded_up(refinement.error)}. {_REMEDIES.get(limit.name, 'Raise epsilon.')}",
        limit.name,
        finish,
    )
