"""The free energy that metadynamics estimates."""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from funtop.enclosure.base import Bounds
from funtop.errors import FuntopError
from funtop.function.node import Order
from funtop.function.primitive import Definition
from funtop.geometry.domain import read_domain
from funtop.models.arrays import array_from, array_record, checked_array
from funtop.models.base import Model
from funtop.models.hills.blending import Blend
from funtop.models.hills.shapes import Period, Shapes
from funtop.models.series.spline import GENEROUS, bounds_of
from funtop.runtime.arrays import Flags, Floats
from funtop.runtime.prepared import remembered

_MOST_VARIABLES, _MOST_IMAGES = 6, 2**14
_MARGIN = 3  # of the default domain, in standard deviations
_SHELLS = 100  # of images. The last is at least 99 standard deviations away


class Hills(Model):
    """-Σ heights[j] exp(-|L_j⁻¹ (x - c_j)|² / 2), over all hills and all their periodic images.

    The centres c_j are the rows of an (N, n) array. `widths` has a row of standard deviations for
    each, or is (N, n, n) with the lower triangular factors L_j of their covariances. `periods` has
    the ends of the periodic variables, and `domain` may replace the default ends of others.
    """

    name = default_enclosure = "hills"
    _relative_error: float | None = None

    def __init__(
        self,
        variables: Sequence[str],
        centres: ArrayLike,
        widths: ArrayLike,
        heights: ArrayLike,
        periods: Mapping[str, Period] | None = None,
        domain: Mapping[str, Period] | None = None,
        assumptions: Sequence[str] = (),
    ) -> None:
        self.variables, n = tuple(variables), len(variables)
        if not 1 <= n <= _MOST_VARIABLES:
            raise FuntopError(f"Hills can have {_MOST_VARIABLES} variables, not {n}. Give fewer.")
        places, sizes = checked_array("centres", centres), checked_array("heights", heights)
        factors = checked_array("widths", widths)
        if places.shape != (*sizes.shape, n) or sizes.ndim != 1:
            raise FuntopError(f"The centres have the shape {places.shape}. Give {n} per height.")
        if factors.shape not in (places.shape, (*places.shape, n)):
            raise FuntopError(f"The widths have the shape {factors.shape}. Give {n} per height.")
        factors = factors if factors.ndim == 3 else factors[:, :, None] * np.eye(n)
        self._periods, self._ends = self._checked_ends(periods), self._checked_ends(domain)
        shapes = Shapes(places, factors, sizes, tuple(map(self._periods.get, self.variables)))
        _check(shapes)
        self._shapes, self._assumptions = shapes.among(sizes > 0), tuple(map(str, assumptions))

    def _checked_ends(self, given: Mapping[str, Period] | None) -> dict[str, Period]:
        if unknown := [name for name in given or () if name not in self.variables]:
            raise FuntopError(f"{unknown[0]!r} is no variable. Use {', '.join(self.variables)}.")
        return read_domain(given, 0).as_mapping() if given else {}

    @property
    def domain(self) -> dict[str, Period]:
        """The default: one period, or three standard deviations round the centres."""
        centres, margins, ends = self._shapes.centres, _MARGIN * self._shapes.widths, []
        for a, b in zip((centres - margins).min(0), (centres + margins).max(0), strict=True):
            step = Fraction(10) ** (math.floor(math.log10(b - a)) - 2)
            first, last = math.floor(Fraction(a) / step), math.ceil(Fraction(b) / step)
            ends.append((float(first * step), float(last * step)))
        return dict(zip(self.variables, ends, strict=True)) | self._periods | self._ends

    @property
    def assumptions(self) -> tuple[str, ...]:
        return self._assumptions

    def has_period(self, axis: int, ends: Period) -> bool:
        return ends == self._shapes.periods[axis]

    def bounds(self, lower: Floats, upper: Floats, orders: Sequence[Order]) -> Bounds:
        low, high = _blend(self._keeper).bounds(lower, upper, orders, self._relative_error)
        return low, np.where([any(order) for order in orders], high, np.minimum(high, 0))

    def definition(self, lower: Floats, upper: Floats) -> Definition:
        return _blend(self._keeper).terms.definition(lower, upper, self._relative_error)

    def for_one_run(self, relative_error: float | None) -> Self:
        twin = super().for_one_run(relative_error)
        twin._relative_error = relative_error
        return twin

    @property
    def widest_share(self) -> float:
        """The greatest standard deviation of a hill along a periodic axis, in periods."""
        return float((self._shapes.widths / self._shapes.lengths).max())

    def beyond_nearest_images(self) -> float:
        """At least what the hills add anywhere by all but their nearest images."""
        shapes, axes = self._shapes, self._shapes.periodic_axes
        gaps, total = (shapes.lengths / shapes.widths).min(axis=1), 0.0
        for m in range(1, _SHELLS if axes else 0):
            count = (2 * m + 1) ** len(axes) - (2 * m - 1) ** len(axes)
            sizes = np.add(*bounds_of("exp(-x^2/2)", (m - 0.5) * gaps))
            total += count * float((shapes.heights * sizes).sum())
            if sizes.max() < 1e-30:
                break
        return GENEROUS * total

    @property
    def content(self) -> object:
        return self.to_record()

    def as_read(self) -> str:
        widths = np.median(self._shapes.widths, axis=0) / GENEROUS
        return (
            f"minus the sum of {len(self._shapes):,} hills in {', '.join(self.variables)}, of "
            f"median width {' × '.join(f'{width:.3g}' for width in widths)}"
        )

    def to_record(self) -> dict[str, Any]:
        shapes = self._shapes
        is_diagonal = not np.tril(shapes.factors, -1).any()
        return {
            "variables": list(self.variables),
            "centres": array_record(shapes.centres),
            "widths": array_record(shapes.diagonals if is_diagonal else shapes.factors),
            "heights": array_record(shapes.heights),
            "periods": {name: list(ends) for name, ends in self._periods.items()},
            "domain": {name: list(ends) for name, ends in self._ends.items()},
            "assumptions": list(self._assumptions),
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        return cls(
            list(map(str, record["variables"])),
            array_from(record["centres"]),
            array_from(record["widths"]),
            array_from(record["heights"]),
            record["periods"],
            record["domain"],
            record["assumptions"],
        )


@remembered
def _blend(hills: Hills) -> Blend:
    return Blend(hills._shapes)


def _check(hills: Shapes) -> None:
    """The proofs rest on these limits, which are far beyond real use."""

    def refuse(is_faulty: Flags, fault: str, remedy: str = "Correct or remove it.") -> None:
        if len(rows := np.flatnonzero(is_faulty.reshape(len(hills), -1).any(axis=1))):
            raise FuntopError(f"Hill {rows[0] + 1:,} {fault}. {remedy}")

    refuse(hills.heights < 0, "has a negative height", "Give the heights as they were deposited.")
    refuse(np.triu(hills.factors, 1) != 0, "has a matrix that is not lower triangular")
    refuse(hills.diagonals <= 0, "has a width that is not positive")
    is_extreme = (hills.diagonals < 1e-30) | (np.abs(hills.factors).max(axis=2) > 1e30)
    refuse(is_extreme, "has a width beyond 1e-30 to 1e30", "Rescale its variables.")
    refuse(hills.heights > 1e50, "is higher than 1e50", "Rescale the heights.")
    with np.errstate(over="ignore"):
        refuse(hills.condition > 1e6, "is a million times as long as it is thin")
    refuse(np.abs(hills.centres) > 1e12 * hills.diagonals, "is too narrow for doubles at its place")
    images = (1 + 22 * hills.widths / hills.lengths).prod(axis=1)
    refuse(hills.widths > hills.lengths, "is wider than its period")
    refuse(images > _MOST_IMAGES, "is so wide that too many of its images count")
    if not hills.heights.any():
        raise FuntopError("All hills have the height 0. Give some that were deposited.")
    for axis in hills.periodic_axes:
        box, length = read_domain([hills.periods[axis]], 0), hills.lengths[axis]
        (start, start_above), (stop_below, stop) = box.starts[0], box.stops[0]
        if start_above - start + stop - stop_below + np.spacing(max(-start, stop)) > 1e-12 * length:
            raise FuntopError("A period is too short for doubles at its place. Shift it towards 0.")
        places = hills.centres[:, axis]
        refuse((places < start - length) | (places > stop + length), "is far outside its period")
