"""The mean-value form."""

import numpy as np

from funtop.enclosure.base import Ranges, Slopes, Status, expression_of
from funtop.enclosure.interval import IntervalEnclosure, by_axis
from funtop.enclosure.intervals import add, mul, sub
from funtop.function.base import Function
from funtop.runtime.arrays import Floats
from funtop.runtime.jit import keep_loops_plain, kernel

_DEFINED = int(Status.DEFINED)


class CenteredEnclosure(IntervalEnclosure):
    """The natural extension cut down by the mean-value form, whose excess shrinks quadratically."""

    def ranges(self, function: Function, lower: Floats, upper: Floats) -> Ranges:
        centre = np.clip(lower / 2 + upper / 2, lower, upper)
        ranges = super().ranges(function, lower, upper)
        if expression_of(function, self).has_pieces:  # nothing has shown that they join
            return ranges
        at_centre = super().ranges(function, centre, centre)
        slopes = self.slopes(function, lower, upper)
        narrow_by_mean_value(ranges, (lower, upper), (centre, centre), at_centre, slopes)
        return ranges


def narrow_by_mean_value(
    ranges: Ranges,
    boxes: tuple[Floats, Floats],
    points: tuple[Floats, Floats],
    at_points: Ranges,
    slopes: Slopes,
) -> None:
    """Intersect `ranges` with f(p) + slopes · (box - p), for a point p in both `points` and box."""
    corners = (by_axis(boxes[0]), by_axis(boxes[1]), by_axis(points[0]), by_axis(points[1]))
    _narrow(ranges, corners, at_points, slopes)


@kernel
def _narrow(ranges: Ranges, corners: tuple[Floats, ...], at_points: Ranges, slopes: Slopes) -> None:
    keep_loops_plain()
    lower, upper, point_lower, point_upper = corners
    n_boxes, n_components, n_axes = slopes.lower.shape
    for k in range(n_boxes):
        if ranges.status[k] != _DEFINED:  # the theorem needs f on the whole segment from p
            continue
        for c in range(n_components):
            total = at_points.lower[k, c], at_points.upper[k, c]
            for i in range(n_axes):
                offset = sub((lower[i, k], upper[i, k]), (point_lower[i, k], point_upper[i, k]))
                total = add(total, mul((slopes.lower[k, c, i], slopes.upper[k, c, i]), offset))
            ranges.lower[k, c] = max(ranges.lower[k, c], total[0])
            ranges.upper[k, c] = min(ranges.upper[k, c], total[1])
