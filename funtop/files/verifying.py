"""Computing a saved result again."""

import math
from typing import Any

from funtop.diagram.result import Result
from funtop.errors import FuntopError, Undecided
from funtop.files.auditing import AuditedDomain
from funtop.function.expression import Expression
from funtop.pipeline.certifying import persistence
from funtop.pipeline.preparation import read_function

_PROBLEM = ("domain", "periodic", "field", "superlevel", "degrees", "window")
_FOR_AN_EXACT_RESULT = 1e-12


def recompute(saved: Result, enclosure: Any, **options: Any) -> tuple[Result, Undecided | None]:
    """A result as accurate as the saved one claims to be, or the best one and what stopped it."""
    if saved.function is None:
        raise FuntopError("The file holds no function to compute again. Use `funtop distance`.")
    if saved.error == math.inf:
        raise FuntopError("The saved error is infinite, so it claims nothing. Compute it again.")
    if enclosure is None and isinstance(saved.function, Expression):
        enclosure = "interval" if saved.parts.get("enclosure", "").startswith("flint") else "flint"
    problem = {name: saved.settings[name] for name in _PROBLEM}
    domain = read_function(saved.function, problem["domain"], problem["periodic"])[1]
    problem["domain"] = AuditedDomain(**vars(domain))
    epsilon = saved.error or _FOR_AN_EXACT_RESULT
    try:
        result = persistence(
            saved.function, epsilon=epsilon, enclosure=enclosure, **problem, **options
        )
    except Undecided as undecided:
        # A result may have beaten its epsilon by more than another arithmetic can.
        is_enough = undecided.result.error <= (saved.settings.get("epsilon") or 0)
        return undecided.result, None if is_enough else undecided
    return result, None
