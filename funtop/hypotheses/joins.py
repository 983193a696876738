"""Whether the pieces of f have equal values where they meet."""

import numpy as np

from funtop.errors import FuntopError
from funtop.function.pieces import conditions
from funtop.hypotheses.crossings import crossings, placed, sides_on
from funtop.hypotheses.jumps import Side, jumps
from funtop.refinement.problem import Problem


def check_joins(problem: Problem) -> str | None:
    """Compare the pieces at sample points where a switch changes sides."""
    function, domain = problem.function, problem.domain
    if not function.has_pieces:
        return None
    switches = conditions(function)[1]
    if sides_on(problem, switches, domain.starts[None, :, 0], domain.stops[None, :, 1]).all():
        return None
    ends = [placed(problem, points) for points in crossings(problem, switches)[:2]]
    lower, upper = np.minimum(ends[0][0], ends[1][0]), np.maximum(ends[0][1], ends[1][1])
    found = jumps(
        problem, function, *(Side(lower, upper, sides_on(problem, switches, *end)) for end in ends)
    )
    for k in np.flatnonzero(~found.are_ignorable(problem.epsilon)):
        raise FuntopError(
            f"The function jumps by {found.sizes[k]:.3g} at {domain.describe(lower[k], upper[k])}, "
            "where two pieces meet or atan2 has its cut. Make the pieces join, or leave that place "
            "out of the domain."
        )
    if (largest := np.fmax.reduce(found.sizes, initial=0)) > 0:
        return (
            f"The function is continuous where its pieces meet, and its jump of about "
            f"{largest:.1g} there is to be ignored."
        )
    return "The function is continuous: its pieces have equal values where they meet."
