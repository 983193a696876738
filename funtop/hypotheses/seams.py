"""Whether f has equal values, and slopes, on the two faces that a periodic axis glues."""

import numpy as np

from funtop.enclosure.base import Bounds
from funtop.errors import FuntopError
from funtop.function.derivative import gradient
from funtop.function.expression import Expression, extract
from funtop.function.pieces import conditions
from funtop.hypotheses.crossings import LEVEL, placed
from funtop.hypotheses.jumps import Jumps, Side, jumps
from funtop.refinement.problem import Problem

_SAMPLES = 64
_JUST_INSIDE = 2 ** (LEVEL - 32)


def check_seam(problem: Problem, axis: int) -> str:
    """Compare f on two opposite faces."""
    domain, name, function = problem.domain, problem.domain.variables[axis], problem.function
    found = _across(problem, function, axis)
    is_refused = ~found.are_ignorable(problem.epsilon)
    if is_refused.any():
        k = np.argmax(np.where(is_refused, found.sizes, 0))
        lower, upper = _faces(problem, axis)[0]
        raise FuntopError(
            f"The function is not periodic in {name}: its values at "
            f"{domain.describe(lower[k], upper[k])} and on the opposite face differ by "
            f"{found.sizes[k]:.3g}. Make the domain one whole period (an end can be a formula, "
            "such as '2*pi'), or drop periodic."
        )
    if (largest := np.fmax.reduce(found.sizes, initial=0)) > 0:
        return (
            f"The function is periodic in {name}, and its jump of about {largest:.1g} at the seam "
            "is to be ignored. An exact end, such as '2*pi', avoids the jump."
        )
    return f"The function is periodic in {name}: it has equal values at both ends of that axis."


def has_kink_at_seam(problem: Problem, axis: int) -> bool:
    """Whether the slopes across the seam are seen to differ by more than rounding errors."""
    slopes = gradient(problem.function)
    found = _across(problem, extract(slopes.variables, slopes.nodes, [slopes.outputs[axis]]), axis)
    return not (found.is_rounding & np.isfinite(found.sizes)).all()


def _faces(problem: Problem, axis: int, depth: int = 0) -> list[Bounds]:
    """Fixed pseudo-random points on one face, or so deep inside, and the same on the other."""
    points = np.random.default_rng(0).integers(0, 2**LEVEL, (_SAMPLES, problem.domain.dimension))
    is_axis = np.arange(problem.domain.dimension) == axis
    return [placed(problem, np.where(is_axis, end, points)) for end in (depth, 2**LEVEL - depth)]


def _across(problem: Problem, function: Expression, axis: int) -> Jumps:
    """Where a switch is 0 on the seam, the piece just inside counts."""
    switches, sides = conditions(function)[1], []
    for boxes in zip(_faces(problem, axis), _faces(problem, axis, _JUST_INSIDE), strict=True):
        on, inside = np.zeros((2, _SAMPLES, 0), int)
        if function.has_pieces:
            bounds = (problem.enclosure.ranges(switches, *box) for box in boxes)
            on, inside = ((low > 0) * 1 - (high < 0) for low, high, _ in bounds)
        sides.append(Side(*boxes[0], np.where(on, on, inside)))
    return jumps(problem, function, *sides)
