"""Tensor splines."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from funtop.errors import FuntopError
from funtop.files.writing import PathLike
from funtop.function.node import Order
from funtop.function.primitive import Definition
from funtop.geometry.domain import Domain, DomainLike, read_domain
from funtop.models.arrays import array_from, array_record, axes_in_words, checked_array
from funtop.models.base import Model
from funtop.models.splines.definition import pieces_of
from funtop.models.splines.hulls import Hulls
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import integer, is_list, real_number
from funtop.runtime.prepared import remembered

MAX_DEGREE = 5
_LEAST_SPAN = 1e-100  # keeps slopes finite


class Spline(Model):
    """Σ c[j] Π B_j_i(x_i), a continuous tensor B-spline in one to three variables.

    The arguments are those of SciPy's `NdBSpline`: the knots of each axis, the coefficients, and
    one degree from 1 to 5, or one per axis. Axis i of the array belongs to variable i. `domain`
    names the variables, and is by default all that the knots span.
    """

    name = default_enclosure = "spline"

    def __init__(
        self,
        knots: Sequence[ArrayLike],
        coefficients: ArrayLike,
        degree: int | Sequence[int] = 3,
        domain: DomainLike | None = None,
    ) -> None:
        self.coefficients = checked_array("coefficients", coefficients)
        self.degrees = _degrees(degree, self.coefficients.shape)
        if not is_list(knots) or len(knots) != len(self.degrees):
            raise FuntopError(f"Give a list of {len(self.degrees)} arrays of knots, one per axis.")
        self.knots = tuple(map(_checked_knots, knots, self.degrees, self.coefficients.shape))
        axes = zip(self.knots, self.degrees, strict=True)
        self._span = np.array([(t[p], t[-p - 1]) for t, p in axes])
        self._box = self._within_knots(
            read_domain(self._span.tolist() if domain is None else domain, 0)
        )
        self.variables = self._box.variables
        self._interpolates = False

    @classmethod
    def from_samples(
        cls, samples: ArrayLike | PathLike, domain: DomainLike | None = None, degree: int = 3
    ) -> Self:
        """The interpolant of values on an even grid that includes the ends of each axis.

        `samples[i, j]` is the value at the i-th x and the j-th y, as from `np.meshgrid` with
        `indexing="ij"`. It may be the path of a `.npy` or CSV file. The default box is [0, 1]^n.
        """
        from scipy.interpolate import make_interp_spline

        values = checked_array("samples", samples)
        degrees = _degrees(degree, values.shape)
        box = _with_axes(
            read_domain([(0, 1)] * values.ndim if domain is None else domain, 0), values
        )
        knots = []
        for axis, p in enumerate(degrees):
            places = np.linspace(box.starts[axis, 0], box.stops[axis, 1], values.shape[axis])
            if not (np.diff(places) > 0).all():
                raise FuntopError("The domain is too narrow for so many samples. Shift it to 0.")
            fitted = make_interp_spline(places, values, p, axis=axis)
            values = np.moveaxis(fitted.c, 0, axis)
            knots.append(fitted.t)
        spline = cls(knots, values, degrees, box.as_mapping())
        spline._interpolates = True
        return spline

    @property
    def domain(self) -> dict[str, tuple[Any, Any]]:
        return self._box.as_mapping()

    def _within_knots(self, box: Domain) -> Domain:
        starts, stops = _with_axes(box, self.coefficients).starts[:, 0], box.stops[:, 1]
        if (starts < self._span[:, 0]).any() or (stops > self._span[:, 1]).any():
            raise FuntopError(
                f"The spline lives on {self._span.tolist()}, and is not extrapolated. Give a part "
                "of that, or no domain."
            )
        return box

    @property
    def extent(self) -> Floats:
        return self._span

    def bounds(
        self, lower: Floats, upper: Floats, orders: Sequence[Order]
    ) -> tuple[Floats, Floats]:
        return _hulls(self).bounds(lower, upper, orders)

    def definition(self, lower: Floats, upper: Floats) -> Definition:
        return pieces_of(self.knots, self.coefficients, self.slack, lower, upper)

    def check_precision(self, lower: Floats, upper: Floats, epsilon: float) -> None:
        axes = list(zip(self.knots, self.degrees, lower, upper, strict=True))
        firsts = [int(np.searchsorted(t, a, "right")) - p - 1 for t, p, a, _ in axes]
        stops = [int(np.searchsorted(t, b)) for t, _, _, b in axes]
        firsts = [max(first, 0) for first in firsts]
        sizes = np.abs(self.coefficients[*map(slice, firsts, stops)])
        if sizes.max(initial=0) * 2.0**-53 > epsilon:
            place = np.add(np.unravel_index(sizes.argmax(), sizes.shape), firsts).tolist()
            raise FuntopError(
                f"The spline reaches about {self.coefficients[*place]:.0e} at the index {place}, "
                f"where doubles are more than epsilon = {epsilon:g} apart. If that value marks "
                "missing data, fill it in. Otherwise raise epsilon."
            )

    def kinks(self, axis: int) -> Floats:
        knots, counts = np.unique(self.knots[axis], return_counts=True)
        start, stop = self._span[axis]
        return np.asarray(knots[(counts >= self.degrees[axis]) & (start < knots) & (knots < stop)])

    @property
    def assumptions(self) -> tuple[str, ...]:
        if not self._interpolates:
            return ()
        return (
            "The function interpolates samples, with its knots and coefficients rounded to "
            "doubles. Nothing is proven about what was sampled.",
        )

    @property
    def content(self) -> object:
        return self.to_record()

    def as_read(self) -> str:
        degrees = ", ".join(map(str, self.degrees[: 1 if len(set(self.degrees)) == 1 else None]))
        shape = " × ".join(map(str, self.coefficients.shape))
        axes = axes_in_words(self.variables, "axis")
        return f"a spline of degree {degrees} with {shape} coefficients; {axes}"

    def values(self, points: Floats) -> Floats:
        from scipy.interpolate import NdBSpline

        spline = NdBSpline(self.knots, self.coefficients.copy(), self.degrees, extrapolate=False)
        values: Floats = spline(points)
        return values

    def to_record(self) -> dict[str, Any]:
        return {
            "domain": [[name, *ends] for name, ends in self.domain.items()],
            "degrees": list(self.degrees),
            "interpolates": self._interpolates,
            "slack": self.slack,
            "knots": [array_record(t) for t in self.knots],
            "coefficients": array_record(self.coefficients),
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        knots, domain = list(map(array_from, record["knots"])), record["domain"]
        ends = {name: (start, stop) for name, start, stop in domain}
        spline = cls(knots, array_from(record["coefficients"]), record["degrees"], ends)
        spline._interpolates = bool(record["interpolates"])
        spline.slack = abs(real_number("The slack", record["slack"]))
        return spline


@remembered
def _hulls(spline: Spline) -> Hulls:
    return Hulls(spline.coefficients, spline.knots, spline.degrees, spline.slack)


def _with_axes(box: Domain, array: Floats) -> Domain:
    if box.dimension != array.ndim:
        raise FuntopError(
            f"The array has the shape {array.shape}, but the domain has {box.dimension} axes. Give "
            "one array axis per variable."
        )
    return box


def _degrees(degree: Any, shape: tuple[int, ...]) -> tuple[int, ...]:
    given = degree if is_list(degree) else [degree] * len(shape)
    degrees = tuple(integer("The degree of a spline", p, 1, MAX_DEGREE) for p in given)
    if len(shape) > 3 or len(degrees) != len(shape):
        raise FuntopError(f"The array has the shape {shape}. Give 1 to 3 axes, each with a degree.")
    if any(size <= p for size, p in zip(shape, degrees, strict=True)):
        raise FuntopError(
            f"The array has the shape {shape}, but each axis needs more entries than its degree, "
            f"{max(degrees)}. Lower the degree."
        )
    return degrees


def _checked_knots(given: Any, degree: int, size: int) -> Floats:
    knots = checked_array("knots", given)
    if knots.shape != (size + degree + 1,):
        raise FuntopError(
            f"{size} coefficients of degree {degree} need {size + degree + 1} knots, not the shape "
            f"{knots.shape}. Give that many."
        )
    spans, start, stop = np.diff(knots), knots[degree], knots[size]
    if ((spans != 0) & (spans < _LEAST_SPAN)).any() or start == stop:
        raise FuntopError("The knots must rise, by steps of 0 or of 1e-100 and more. Sort them.")
    repeated = knots[degree:][knots[degree:] == knots[:-degree]]
    if len(inside := repeated[(start < repeated) & (repeated < stop)]):
        raise FuntopError(
            f"The knot {inside[0]:g} occurs more than {degree} times, so the spline may jump "
            "there. Remove a copy."
        )
    return knots
