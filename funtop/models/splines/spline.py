"""Tensor splines."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from funtop.errors import FuntopError
from funtop.files.writing import PathLike
from funtop.function.expression import Expression
from funtop.function.node import Order
from funtop.function.primitive import Definition
from funtop.geometry.domain import Domain, DomainLike, Periodic, read_domain
from funtop.models.arrays import (
    array_from,
    array_record,
    axes_in_words,
    bits_from,
    bits_record,
    checked_array,
)
from funtop.models.base import Model
from funtop.models.splines.circles import Circle, Stretch
from funtop.models.splines.definition import pieces_of
from funtop.models.splines.filling import filled, marked
from funtop.models.splines.fitting import Samples, evenly, fitted
from funtop.models.splines.hulls import Hulls
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import checked_points, integer, is_list, real_number
from funtop.runtime.prepared import remembered

MAX_DEGREE, MAX_AXES = 5, 4
_LEAST_SPAN = 1e-100  # keeps slopes finite


class Spline(Model):
    """Σ c[j] Π B_j_i(x_i), a continuous tensor B-spline in one to four variables.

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
        self._notes: tuple[str, ...] = ()
        self._circles: dict[int, Circle] = {}
        self._missing: Missing | None = None

    @classmethod
    def from_samples(
        cls,
        samples: ArrayLike | PathLike,
        domain: DomainLike | None = None,
        degree: int = 3,
        periodic: Periodic | None = None,
    ) -> Self:
        """The interpolant of values on an even grid that includes the ends of each axis.

        `samples[i, j]` is the value at the i-th x and the j-th y, as from `np.meshgrid` with
        `indexing="ij"`. It may be the path of a `.npy` or CSV file. The default box is [0, 1]^n.
        Samples that are NaN, infinite or masked are cut out of the domain.

        On a `periodic` axis the spline is smooth across the seam. Unless the last samples repeat
        the first, they are taken to be one step before the end.
        """
        values, marks = marked(samples)
        ends = [(0, 1)] * values.ndim if domain is None else domain
        found = evenly(_with_axes(read_domain(ends, 0, periodic), values), values)
        return cls._through(found._replace(notes=marks + found.notes), degree)

    @classmethod
    def _through(cls, samples: Samples, degree: Any, frame: ArrayLike | None = None) -> Self:
        values, box, is_missing = samples.values, samples.box, np.isnan(samples.values)
        degrees, notes, missing = _degrees(degree, values.shape), samples.notes, None
        if is_missing.any():
            values = filled(values, is_missing, samples.steps)
            knots, shares = fitted(samples, is_missing * 1.0, [1] * values.ndim)
            missing = Missing(knots, shares.round(), 1, box.as_mapping())._glued(box.periodic)
            notes = [*notes, missing.in_words(int(is_missing.sum()), values.size)]
        spline = cls(*fitted(samples, values, degrees), degrees, box.as_mapping())
        spline._interpolates, spline._notes, spline._missing = True, tuple(notes), missing
        spline.frame = _checked_frame(frame, values.ndim)
        return spline._glued(box.periodic)

    def _glued(self, periodic: Sequence[bool]) -> Self:
        """For a new spline, whose knots and coefficients repeat along these axes."""
        for axis in np.flatnonzero(periodic).tolist():
            circle = Circle.between(self._box.starts[axis], self._box.stops[axis])
            lines = np.moveaxis(self.coefficients, axis, 0)
            circle.check(self.knots[axis], lines, self.degrees[axis])
            self._circles[axis], self._span[axis] = circle, circle.extent
        return self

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

    def has_period(self, axis: int, ends: tuple[Any, Any]) -> bool:
        return axis in self._circles and tuple(ends) == self._box.ends[axis]

    def is_glued(self, axis: int, ends: tuple[Any, Any]) -> bool:
        if axis not in self._circles:
            return False
        turn = read_domain([ends], 0, allow_points=True)
        return self._circles[axis].is_turn(turn.starts[0, 0], turn.stops[0, 0])

    @property
    def condition(self) -> Expression | None:
        # The power makes the wall round the region gentle at its foot, which saves most boxes.
        missing = self._missing
        return ((missing / missing.share) ** 4 - 1).as_graph() if missing else None

    def cartesian(self, points: ArrayLike) -> Floats:
        """Where (N, n) points lie in space. They move only if the axes are those of a skew cell."""
        rows = checked_points(points, len(self.variables))
        return rows if self.frame is None else self.frame[0] + rows @ self.frame[1:]

    @property
    def _stretch(self) -> Stretch | None:
        return Stretch.of(self._circles, len(self.variables))

    def bounds(
        self, lower: Floats, upper: Floats, orders: Sequence[Order]
    ) -> tuple[Floats, Floats]:
        if not (stretch := self._stretch):
            return _hulls(self._keeper).bounds(lower, upper, orders)
        lower, upper = stretch.images(lower, upper)
        low, high = stretch.chained(*_hulls(self._keeper).bounds(lower, upper, orders), orders)
        # `kinks` has the images of the kinks, which a box may miss though it holds the kink.
        for column, axis in ((c, o.index(2)) for c, o in enumerate(orders) if 2 in o):
            kinks = self.kinks(axis)
            meets = kinks.searchsorted(lower[:, axis]) < kinks.searchsorted(upper[:, axis], "right")
            low[meets, column], high[meets, column] = -np.inf, np.inf
        return low, high

    def definition(self, lower: Floats, upper: Floats) -> Definition:
        return pieces_of(self.knots, self.coefficients, self.slack, lower, upper, self._stretch)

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
            *self._notes,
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
        if self._missing:
            values[self._missing.values(points) > self._missing.share] = np.nan
        return values

    @property
    def record_version(self) -> int:
        """The first version of the file format whose readers can read its record."""
        is_small = len(self.variables) <= 3 and self.frame is None
        return 2 if is_small and not (self._notes or self._circles or self._missing) else 3

    def to_record(self) -> dict[str, Any]:
        record = {
            "domain": [[name, *ends] for name, ends in self.domain.items()],
            "degrees": list(self.degrees),
            "interpolates": self._interpolates,
            "slack": self.slack,
            "knots": [array_record(t) for t in self.knots],
            "coefficients": self._packed(self.coefficients),
        }
        further = {
            "notes": list(self._notes),
            "periodic": [self.variables[axis] for axis in self._circles],
            "missing": self._missing and self._missing.to_record(),
            "frame": None if self.frame is None else self.frame.tolist(),
        }
        return record | {key: entry for key, entry in further.items() if entry}

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        knots, domain = list(map(array_from, record["knots"])), record["domain"]
        ends = {name: (start, stop) for name, start, stop in domain}
        spline = cls(knots, cls._unpacked(record["coefficients"]), record["degrees"], ends)
        spline._interpolates = bool(record["interpolates"])
        spline.slack = abs(real_number("The slack", record["slack"]))
        spline._notes = tuple(map(str, record.get("notes", ())))
        spline._missing = Missing.from_record(record["missing"]) if "missing" in record else None
        if spline._missing and spline._missing.domain != spline.domain:
            raise FuntopError("The missing samples of a spline have another domain.")
        spline.frame = _checked_frame(record.get("frame"), len(knots))
        return spline._glued(read_domain(ends, 0, record.get("periodic")).periodic)

    _packed, _unpacked = staticmethod(array_record), staticmethod(array_from)


class Missing(Spline):
    """The multilinear interpolant of 1 at the missing samples of a grid, and 0 at the others."""

    name = "missing"
    _packed, _unpacked = staticmethod(bits_record), staticmethod(bits_from)

    @property
    def share(self) -> float:
        """The level at which the domain is cut. It is below the lowest saddle, at 2^(1 - n)."""
        return 3 / 16 if len(self.variables) <= 3 else 3 / 32

    def as_read(self) -> str:
        return "the multilinear interpolant of 1 at the missing samples, and 0 at the others"

    def in_words(self, count: int, total: int) -> str:
        return (
            f"Missing samples, {count:,} of {total:,}, are cut out. What is left is the set "
            f"{self.name}({', '.join(self.variables)}) <= {self.share}. It holds all other "
            "samples, and a rim of a part of a step, on which the spline continues them smoothly."
        )


@remembered
def _hulls(spline: Spline) -> Hulls:
    return Hulls(spline.coefficients, spline.knots, spline.degrees, spline.slack)


def _checked_frame(frame: ArrayLike | None, n: int) -> Floats | None:
    if frame is not None and np.shape(frame) != (n + 1, n):
        raise FuntopError(f"The frame of a skew cell needs an origin and {n} vectors.")
    return None if frame is None else checked_array("frame", frame)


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
    if len(shape) > MAX_AXES or len(degrees) != len(shape):
        raise FuntopError(f"The array has the shape {shape}. Give 1 to 4 axes, each with a degree.")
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
