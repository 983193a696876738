"""Computing a saved result again."""

import math
from dataclasses import replace

from funtop.diagram.result import Result
from funtop.errors import FuntopError, Undecided
from funtop.files.auditing import AuditedDomain
from funtop.function.expression import Expression
from funtop.pipeline.certifying import certified
from funtop.pipeline.options import Options
from funtop.pipeline.reading import read_function

_FOR_AN_EXACT_RESULT = 1e-12


def recompute(
    saved: Result, enclosure: str | None, means: Options | None = None
) -> tuple[Result, Undecided | None]:
    """A result as accurate as the saved one claims to be, or the best one and what stopped it.

    `means` has the other parts and the limits.
    """
    if not isinstance(saved, Result):
        raise FuntopError(
            "Only a diagram can be verified, and this file holds critical points. Compare the bars "
            "of a merge tree with those of `funtop persistence`, by `funtop distance`."
        )
    if saved.function is None:
        raise FuntopError("The file holds no function to compute again. Use `funtop distance`.")
    if saved.error == math.inf:
        raise FuntopError("The saved error is infinite, so it claims nothing. Compute it again.")
    if enclosure is None and isinstance(saved.function, Expression):
        other = "flint:precision=106" if saved.function.needs_arb else "interval"
        enclosure = other if saved.parts.get("enclosure", "").startswith("flint") else "flint"
    claimed = Options.among(saved.settings)
    domain = read_function(saved.function, saved.settings["domain"], claimed.periodic)[1]
    options = replace(
        means or Options(),
        epsilon=saved.error or _FOR_AN_EXACT_RESULT,
        enclosure=enclosure,
        field=claimed.field,
        superlevel=claimed.superlevel,
        degrees=claimed.degrees,
        window=claimed.window,
        where=claimed.where,
    )
    try:
        result = certified(saved.function, AuditedDomain(**vars(domain)), options)
    except Undecided as undecided:
        if undecided.limit == "interrupt":
            raise KeyboardInterrupt from None
        # A result may have beaten its epsilon by more than another arithmetic can.
        is_enough = undecided.result.error <= (claimed.epsilon or 0)
        return undecided.result, None if is_enough else undecided
    return result, None
