"""Whether f is defined and bounded on the whole domain."""

import numpy as np

from funtop.enclosure.base import Status
from funtop.errors import FuntopError
from funtop.geometry.boxes import DyadicBoxes, orthants
from funtop.hypotheses.poles import window_advice
from funtop.refinement.growth import most_urgent
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Integers
from funtop.runtime.limits import MAX_DEPTH

_BOXES_FOR_A_PROOF = 2**16
_BOXES_PER_LEVEL_AFTER = 2**8
_FAR_LEVEL, _NEAR_LEVEL = 22, 44
_GROWTH_AT_A_POLE = 16
_WHAT_A_WINDOW_CLIPS = (
    "A window clips a pole only if the function is proven to tend to one infinity from all sides, "
    "which was not shown here."
)


class _PoleError(FuntopError):
    """The function was seen to grow towards a place."""


def check_defined(problem: Problem) -> str | None:
    """What has to be assumed, if anything. A refusal names the window that would avoid it."""
    try:
        return _doubt(problem)
    except _PoleError as error:
        raise FuntopError(f"{error} {window_advice(problem) or _WHAT_A_WINDOW_CLIPS}") from None
    except FuntopError as error:
        if advice := window_advice(problem):
            raise FuntopError(f"{error} {advice}") from None
        raise


def _doubt(problem: Problem) -> str | None:
    """Split each box on which f may be undefined or unbounded; if they multiply, follow a few."""
    domain, n = problem.domain, problem.domain.dimension
    boxes, budget, doubt = DyadicBoxes.root(n), _BOXES_FOR_A_PROOF, None
    while len(boxes):
        lower, upper = domain.place(boxes)
        low, high, status = problem.ranges(lower, upper)
        unsure = status == Status.UNSURE
        unbounded = (np.isinf(low) | np.isinf(high)).any(axis=1)
        at_bottom = boxes.levels[0] == MAX_DEPTH
        if at_bottom and unbounded.any():
            k = np.argmax(unbounded)
            place = domain.describe(lower[k], upper[k])
            if not unsure[k]:
                raise FuntopError(
                    f"The function, or a part of it, overflows doubles at {place}. Rescale it, "
                    "or shrink the domain."
                )
            grows = _grows_towards(problem, boxes.corners[k])
            finding = "has a pole" if grows else "cannot be bounded"
            raise (_PoleError if grows else FuntopError)(
                f"The function {finding} at {place}, where, as far as doubles can tell, "
                f"{problem.fault(lower[k], upper[k], Status.UNSURE)}. Leave that place out of the "
                "domain."
            )
        width = 0 if at_bottom else max(max(budget, _BOXES_PER_LEVEL_AFTER) >> n, 1)
        followed = most_urgent(unsure + 2.0 * unbounded, width) if width else np.arange(0)
        unsure[followed] = False
        if unsure.any():
            doubt = lower[np.argmax(unsure)], upper[np.argmax(unsure)]
        boxes = boxes[followed]
        if len(boxes):
            corners = (boxes.corners[:, None] + orthants(n)).reshape(-1, n)
            problem.ranges(*domain.place_corners(DyadicBoxes(boxes.levels.repeat(1 << n), corners)))
        boxes = boxes.children()
        budget -= len(boxes)
    if doubt is None:
        return None
    return (
        f"The function is defined on the whole domain. Near {domain.describe(*doubt)} it could be "
        f"neither shown nor ruled out that {problem.fault(*doubt, Status.UNSURE)}."
    )


def _grows_towards(problem: Problem, corner: Integers) -> bool:
    """Whether |f| is far larger close to a deepest box than further off, as tan(x)/x is not."""

    def proven_size(level: int) -> float:
        corners = (corner >> (MAX_DEPTH - level)) + orthants(len(corner))
        points = DyadicBoxes(np.full(len(corners), level), corners)
        low, high, _ = problem.ranges(*problem.domain.place_corners(points))
        return float(np.maximum(low, -high).max(initial=0))

    return proven_size(_NEAR_LEVEL) > _GROWTH_AT_A_POLE * proven_size(_FAR_LEVEL) > 0
