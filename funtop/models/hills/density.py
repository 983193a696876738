"""A kernel density estimate with periodic variables."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from funtop.function.composing import Composite
from funtop.models.hills.hills import Hills
from funtop.models.hills.shapes import Period
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import positive_number


def periodic_density(
    points: Floats, bandwidth: float, variables: Sequence[str], periods: Mapping[str, Period]
) -> Composite:
    """The mean of normal densities round the points and all their periodic images."""
    width, (count, n) = positive_number("The bandwidth", bandwidth), points.shape
    with np.errstate(all="ignore"):
        heights = np.full(count, np.float64(math.sqrt(2 * math.pi) * width) ** -n / count)
    note = (
        f"Negated, the hills are the density of the points, periodic in {', '.join(periods)}. "
        "Their height is rounded to a double."
    )
    return -Hills(variables, points, np.full((count, n), width), heights, periods, None, [note])
