"""Whether a refinement met its goal, and what to say if it did not."""

import math
from collections.abc import Callable
from typing import TypeVar

from funtop.errors import FuntopError, Interrupted, Undecided
from funtop.refinement.base import Limit, Refinement
from funtop.refinement.noise import is_overestimated
from funtop.refinement.problem import Problem
from funtop.runtime.text import rounded_up

T = TypeVar("T")

MANY_VARIABLES = 5
WITHOUT_A_COMPLEX = "For degree 0 of a smooth function, funtop.merge_tree is far quicker."

_CAUSES = {
    "precision": "the precision of doubles",
    "overestimate": "an overestimate of rounding errors",
    "interrupt": "Ctrl-C",
}
_REMEDIES = {
    "overestimate": "The enclosure adds up errors that cancel in truth, as in a long recurrence. "
    "Write the function in a closed form or as a series, use more bits "
    "(enclosure='flint:precision=128'), or raise epsilon.",
    "max_boxes": "Raise epsilon or max_boxes, or shrink the domain.",
    "max_depth": "Raise epsilon, or max_depth if you lowered it.",
    "max_splits": "Raise epsilon or max_splits, or drop one of them.",
    "max_seconds": "Raise epsilon or max_seconds, or drop one of them.",
    "precision": "Doubles cannot resolve the function there. Raise epsilon, or leave it out.",
    "interrupt": "Let it run longer, or raise epsilon.",
}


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
    if refinement.limit and refinement.limit.name == "precision" and is_overestimated(problem):
        return refinement.limit._replace(name="overestimate")
    return refinement.limit


def decided(
    problem: Problem, refinement: Refinement, finish: Callable[[], T], by_default: bool = False
) -> T:
    """What `finish` makes, if the refinement met its goal. Otherwise `Undecided` carries that."""
    limit = missed_limit(problem, refinement)
    if limit is None or (problem.epsilon is None and refinement.error < math.inf):
        return finish()
    setting = getattr(problem, limit.name, None)
    cause = f"the limit {limit.name} = {setting:,}" if setting is not None else limit.name
    cause = _CAUSES.get(cause, cause)
    goal = "a finite error" if problem.epsilon is None else f"epsilon = {problem.epsilon:g}"
    advice = refinement.advice, WITHOUT_A_COMPLEX * (problem.domain.dimension >= MANY_VARIABLES)
    raise (Interrupted if by_default and limit.name == "interrupt" else Undecided)(
        f"Cannot reach {goal}: stopped by {cause} at {limit.place}, with the proven error "
        f"{rounded_up(refinement.error)}. {_REMEDIES.get(limit.name, 'Raise epsilon.')} "
        f"{' '.join(filter(None, advice))}".rstrip(),
        limit.name,
        finish,
    )
