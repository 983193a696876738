"""The step function as users hold it."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.writing import statement
from funtop.geometry.locating import leaf_boxes, locate
from funtop.geometry.tree import BoxTree
from funtop.refinement.base import Refinement
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import checked_points
from funtop.runtime.text import bracket, labelled, rounded_up, summary_lines


class Extremum(NamedTuple):
    """`lower <= value <= upper`, and every point with that value lies in one of the `boxes`."""

    lower: float
    upper: float
    boxes: Floats
    """(K, n, 2): the two ends along each axis."""


@dataclass(frozen=True, eq=False, repr=False)
class Approximation:
    """A step function within `error` of f in the maximum norm. Call it on an (N, n) array."""

    error: float
    assumptions: tuple[str, ...]
    parts: dict[str, str]
    stopped_by: str | None
    _function: Function = field(kw_only=True)
    _refinement: Refinement = field(kw_only=True)
    _is_vector: bool = field(kw_only=True)

    @property
    def n_boxes(self) -> int:
        return self._refinement.tree.n_leaves

    @property
    def variables(self) -> tuple[str, ...]:
        return self._refinement.tree.domain.variables

    @cached_property
    def boxes(self) -> Floats:
        """(N, n, 2): the two ends of each box along each axis, rounded outward."""
        return leaf_boxes(self._refinement.tree, slice(None))

    @property
    def values(self) -> Floats:
        """The value on each box: (N,), or (N, m) for a vector-valued function."""
        return self._refinement.values if self._is_vector else self._refinement.values[:, 0]

    @cached_property
    def minimum(self) -> Any:
        """The global minimum as an `Extremum`, or a tuple with one per component."""
        return self._extrema(1.0)

    @cached_property
    def maximum(self) -> Any:
        return self._extrema(-1.0)

    def _extrema(self, sign: float) -> Extremum | tuple[Extremum, ...]:
        values = self._refinement.values
        lower, upper = self._refinement.bounds or (
            np.nextafter(values - self.error, -np.inf),
            np.nextafter(values + self.error, np.inf),
        )
        lower, upper = (lower, upper) if sign > 0 else (-upper, -lower)
        extrema = []
        for low, high in zip(lower.T, upper.T, strict=True):
            least, most = sorted((float(sign * low.min()), float(sign * high.min())))
            candidates = np.flatnonzero(low <= high.min())
            extrema.append(Extremum(least, most, leaf_boxes(self._refinement.tree, candidates)))
        return tuple(extrema) if self._is_vector else extrema[0]

    def __call__(self, points: ArrayLike) -> Floats:
        """The values at the points: where boxes meet, the least of theirs in each component."""
        tree = self._refinement.tree
        points = _points_within(points, tree)
        result = np.full((len(points), *self.values.shape[1:]), np.inf)
        rows, leaves = locate(tree, points)
        np.minimum.at(result, rows, self.values[leaves])
        return result

    def _statement(self) -> list[tuple[str, str]]:
        domain = self._refinement.tree.domain
        return statement(self._function, domain.as_mapping(), domain.periodic)

    def __repr__(self) -> str:
        lines = [
            *self._statement(),
            ("error", f"at most {rounded_up(self.error)} in the maximum norm"),
            *summary_lines(self.parts, self.n_boxes, self.stopped_by, self.assumptions),
        ]
        for name, extrema in (("minimum", self.minimum), ("maximum", self.maximum)):
            for c, (lower, upper, boxes) in enumerate(extrema if self._is_vector else [extrema]):
                hull = boxes[:, :, 0].min(axis=0), boxes[:, :, 1].max(axis=0)
                place = self._refinement.tree.domain.describe(*hull)
                label = f"{name} {c + 1}" if self._is_vector else name
                lines.append((label, f"in {bracket(lower, upper)}, near {place}"))
        return labelled("Certified step function", lines)


def _points_within(given: Any, tree: BoxTree) -> Floats:
    points = checked_points(given, tree.dimension)
    outside = ((points < tree.domain.starts[:, 0]) | (points > tree.domain.stops[:, 1])).any(axis=1)
    if outside.any():
        point = points[np.argmax(outside)].tolist()
        raise FuntopError(f"The point {point} is outside the domain. Give points within it.")
    return points
