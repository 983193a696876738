"""Whether f has equal values, and slopes, on the two faces that a periodic axis glues."""

import numpy as np

from funtop.enclosure.base import Bounds
from funtop.errors import FuntopError
from funtop.geometry.boxes import DyadicBoxes
from funtop.geometry.domain import Domain
from funtop.refinement.problem import Problem

_SEAM_SAMPLES = 64
_SEAM_LEVEL = 20
_SEAM_NOISE = 2.0**-40
_SLOPE_NOISE = 2.0**-36


def _samples(domain: Domain, axis: int) -> list[Bounds]:
    """Fixed pseudo-random points on one face, the same on the opposite one, and others inside."""
    shape = (3, _SEAM_SAMPLES, domain.dimension)
    points = np.random.default_rng(0).integers(0, 2**_SEAM_LEVEL, shape)
    points[1] = points[0]
    points[0, :, axis], points[1, :, axis] = 0, 2**_SEAM_LEVEL
    levels = np.full(_SEAM_SAMPLES, _SEAM_LEVEL)
    return [domain.place_corners(DyadicBoxes(levels, corners)) for corners in points]


def has_kink_at_seam(problem: Problem, axis: int) -> bool:
    """Whether the slopes across the seam are seen to differ by more than rounding errors."""
    faces = _samples(problem.domain, axis)
    first, last, inside = (np.array(problem.slopes(*face))[:, :, 0, axis] for face in faces)
    # All four bounds must agree: at a kink on the wall, either pair holds both slopes.
    ends, sizes = np.vstack([first, last]), np.abs([first, last, inside])
    noise = _SLOPE_NOISE * sizes.max(initial=0, where=np.isfinite(sizes))
    return not (np.isfinite(ends).all() and np.ptp(ends, axis=0).max() <= noise)


def check_seam(problem: Problem, axis: int) -> str:
    """Compare f on two opposite faces."""
    domain, name = problem.domain, problem.domain.variables[axis]
    faces = _samples(domain, axis)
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
