"""The hypotheses of the stability theorem: f is defined on the domain, and periodic if said to be.

Each is proven, or refuted with an error that names the place, or listed as an assumption.
"""

import numpy as np

from funtop.enclosure.base import Status
from funtop.errors import FuntopError
from funtop.refinement.boxes import DyadicBoxes, orthants
from funtop.refinement.growth import most_urgent
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Integers
from funtop.runtime.limits import MAX_DEPTH

_BOXES_FOR_A_PROOF = 2**16
_BOXES_PER_LEVEL_AFTER = 2**8
_FAR_LEVEL, _NEAR_LEVEL = 22, 44
_GROWTH_AT_A_POLE = 16
_SEAM_SAMPLES = 64
_SEAM_LEVEL = 20
_SEAM_NOISE = 2.0**-40


def assumptions(problem: Problem) -> tuple[str, ...]:
    found = [_check_defined(problem)]
    for axis, ends in enumerate(problem.domain.ends):
        if problem.domain.periodic[axis] and not problem.function.has_period(axis, ends):
            found.append(_check_seam(problem, axis))
    return (*problem.function.assumptions, *filter(None, found))


def _check_defined(problem: Problem) -> str | None:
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
            raise FuntopError(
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
    """Whether |f| is far larger close to a deepest box than further off, as x^x at 0 is not."""

    def proven_size(level: int) -> float:
        corners = (corner >> (MAX_DEPTH - level)) + orthants(len(corner))
        points = DyadicBoxes(np.full(len(corners), level), corners)
        low, high, _ = problem.ranges(*problem.domain.place_corners(points))
        return float(np.maximum(low, -high).max(initial=0))

    return proven_size(_NEAR_LEVEL) > _GROWTH_AT_A_POLE * proven_size(_FAR_LEVEL) > 0


def _check_seam(problem: Problem, axis: int) -> str:
    """Compare f on two opposite faces, at fixed pseudo-random points."""
    domain, name = problem.domain, problem.domain.variables[axis]
    shape = (3, _SEAM_SAMPLES, domain.dimension)
    points = np.random.default_rng(0).integers(0, 2**_SEAM_LEVEL, shape)
    points[1] = points[0]
    points[0, :, axis], points[1, :, axis] = 0, 2**_SEAM_LEVEL
    levels = np.full(_SEAM_SAMPLES, _SEAM_LEVEL)
    faces = [domain.place_corners(DyadicBoxes(levels, corners)) for corners in points]
    first, last, inside = (problem.ranges(*face) for face in faces)
    gaps = np.maximum(first.lower - last.upper, last.lower - first.upper).max(axis=1)
    k = np.argmax(gaps)
    # An end such as the double 2*np.pi leaves a jump of the size of rounding errors.
    noise = _SEAM_NOISE * max(np.abs(ranges.upper).max() for ranges in (first, last, inside))
    if gaps[k] > min(noise, problem.epsilon or np.inf):
        raise FuntopError(
            f"The function is not periodic in {name}: its values at "
            f"{domain.describe(faces[0][0][k], faces[0][1][k])} and on the opposite face differ by "
            f"{gaps[k]:.3g}. Make the domain one whole period (an end can be a formula, such as "
            "'2*pi'), or drop periodic."
        )
    if gaps[k] > 0:
        return (
            f"The function is periodic in {name}, and its jump of about {gaps[k]:.1g} at the seam "
            "is to be ignored. An exact end, such as '2*pi', avoids the jump."
        )
    return f"The function is periodic in {name}: it has equal values at both ends of that axis."
