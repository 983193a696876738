"""Trigonometric series on a box."""

import base64
import math
import os
import warnings
from abc import abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from funtop.errors import FuntopError
from funtop.files.arrays import read_array
from funtop.files.writing import PathLike
from funtop.function.node import Order
from funtop.function.primitive import Definition
from funtop.geometry.domain import DomainLike, read_domain
from funtop.models.base import Model
from funtop.models.series.definition import terms_of
from funtop.models.series.spline import Basis, RealForm
from funtop.models.series.taylor import TaylorModels
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import flag, integer, shown
from funtop.runtime.limits import MAX_COEFFICIENT, MAX_MODES, MAX_MODES_PER_AXIS
from funtop.runtime.prepared import remembered

_ENTRIES_PER_BLOCK = 2**22
_MARGIN = 2.0**-40  # of its ends, so that "pi" and np.pi are the same end


class Series(Model):
    """A finite series in t, where t_i runs from 0 to 1 along axis i of the box."""

    name = default_enclosure = "series"
    is_periodic: bool
    record_version = 1
    _stored_as: str

    def __init__(
        self, coefficients: ArrayLike | PathLike, domain: DomainLike | None = None
    ) -> None:
        self.coefficients = _checked("coefficients", coefficients, self.is_periodic)
        self.coefficients.flags.writeable = False
        n = self.coefficients.ndim
        self._box = read_domain([(0, 1)] * n if domain is None else domain, 0, self.is_periodic)
        if self._box.dimension != n:
            raise FuntopError(
                f"The array has the shape {self.coefficients.shape}, but the domain has "
                f"{self._box.dimension} axes. Give one array axis per variable."
            )
        self.variables = self._box.variables
        self._sample_shape: tuple[int, ...] | None = None

    @property
    def domain(self) -> dict[str, tuple[Any, Any]]:
        return self._box.as_mapping()

    @classmethod
    def _interpolating(cls, coefficients: Any, domain: Any, shape: tuple[int, ...] | None) -> Self:
        series = cls(coefficients, domain)
        series._sample_shape = shape
        return series

    @property
    def assumptions(self) -> tuple[str, ...]:
        if self._sample_shape is None:
            return ()
        return (
            f"The function is the interpolant of {' × '.join(map(str, self._sample_shape))} "
            "samples, with its coefficients as a floating-point transform rounds them. Nothing is "
            "proven about what was sampled.",
        )

    @property
    def extent(self) -> Floats:
        ends = np.column_stack([self._box.starts[:, 0], self._box.stops[:, 1]])
        return np.asarray(ends + _MARGIN * np.abs(ends) * [-1, 1])

    def bounds(
        self, lower: Floats, upper: Floats, orders: Sequence[Order]
    ) -> tuple[Floats, Floats]:
        return taylor_models(self._keeper).bounds(lower, upper, orders)

    def definition(self, lower: Floats, upper: Floats) -> Definition:
        return terms_of(self.coefficients, self._box.ends, self.is_periodic, lower, upper)

    @property
    def content(self) -> object:
        values = self.coefficients.shape, self.coefficients.tobytes()
        return self.is_periodic, values, self.domain, self._sample_shape

    def to_record(self) -> dict[str, Any]:
        values = self.coefficients.astype(self._stored_as).tobytes()
        return {
            "domain": [[name, *ends] for name, ends in self.domain.items()],
            "samples": self._sample_shape,
            "shape": self.coefficients.shape,
            "coefficients": base64.b64encode(values).decode(),
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        stored = base64.b64decode(record["coefficients"], validate=True)
        values = np.frombuffer(stored, cls._stored_as).reshape(record["shape"])
        samples = record["samples"] and tuple(integer("A size", n, 1) for n in record["samples"])
        domain = {name: (start, stop) for name, start, stop in record["domain"]}
        return cls._interpolating(values, domain, samples or None)

    @property
    def unused_variables(self) -> tuple[str, ...]:
        sizes = zip(self.variables, self.coefficients.shape, strict=True)
        return tuple(name for name, size in sizes if size == 1)

    def as_read(self) -> str:
        modes = zip(self.coefficients.shape, self.domain.items(), strict=True)
        axes = (f"{size} modes along {name} in [{a}, {b}]" for size, (name, (a, b)) in modes)
        return f"a {'Fourier' if self.is_periodic else 'cosine'} series with {', '.join(axes)}"

    def has_period(self, axis: int, ends: tuple[Any, Any]) -> bool:
        return self.is_periodic and ends == self._box.ends[axis]

    @abstractmethod
    def _real_form(self) -> RealForm: ...

    def values(self, points: Floats) -> Floats:
        starts, stops = self._box.starts[:, 0], self._box.stops[:, 1]
        t = (points - starts) / (stops - starts)
        weights, bases, *_ = self._real_form()
        block = max(_ENTRIES_PER_BLOCK // max(len(weights), weights[0].size), 1)
        values = np.empty(len(t))
        for first in range(0, len(t), block):
            part = t[first : first + block].T
            sums = np.tensordot(bases[0].at(part[0]), weights, 1)
            for basis, axis in zip(bases[1:], part[1:], strict=True):
                sums = np.einsum("pk...,pk->p...", sums, basis.at(axis))
            values[first : first + block] = sums
        return values

    def __repr__(self) -> str:
        modes = " × ".join(map(str, self.coefficients.shape))
        return f"<{type(self).__name__} in {', '.join(self.variables)} with {modes} modes>"


@remembered
def taylor_models(series: Series) -> TaylorModels:
    return TaylorModels(series._real_form(), series._box)


class CosineSeries(Series):
    """Σ c[k] Π cos(π k_i t_i), in one to three variables. The default box is [0, 1]^n.

    `coefficients` is a real array, or the path of a `.npy` or CSV file.
    """

    is_periodic, _stored_as = False, "<f8"

    @classmethod
    def from_samples(
        cls,
        samples: ArrayLike | PathLike,
        domain: DomainLike | None = None,
        *,
        endpoints: bool = False,
    ) -> Self:
        """The interpolant of values at t = (j + 1/2)/N, or with `endpoints` at t = j/(N - 1)."""
        from scipy.fft import dctn

        values = _checked("samples", samples, False)
        if flag("endpoints", endpoints) and min(values.shape) < 2:
            raise FuntopError("With endpoints, each axis needs two samples. Give more.")
        coefficients = dctn(values, 1 if endpoints else 2, norm="forward") * 2**values.ndim
        for axis in range(values.ndim):
            np.moveaxis(coefficients, axis, 0)[[0, -1] if endpoints else [0]] /= 2
        return cls._interpolating(coefficients, domain, values.shape)

    def is_even_at(self, axis: int, end: object) -> bool:
        return end in self._box.ends[axis]

    def _real_form(self) -> RealForm:
        bases = [Basis(np.arange(n), np.zeros(n, np.int64)) for n in self.coefficients.shape]
        return RealForm(self.coefficients, bases, 0.0)


class FourierSeries(Series):
    """The real part of Σ c[k] exp(2πi k·t), in one to three variables, periodic on its box.

    Along each axis, k runs as in `numpy.fft`: 0, 1, 2, ..., -2, -1. `coefficients` is a complex
    array, or the path of a `.npy` or CSV file.
    """

    is_periodic, _stored_as = True, "<c16"

    @classmethod
    def from_samples(cls, samples: ArrayLike | PathLike, domain: DomainLike | None = None) -> Self:
        """The interpolant of values at t = j/N. The far end of each axis is not repeated."""
        values = _checked("samples", samples, False)
        _warn_of_repeated_ends(values)
        coefficients: Any = np.fft.fftn(values, norm="forward")
        for axis, n in enumerate(values.shape):
            if n % 2 == 0:  # k = ±N/2 agree on the grid; half for each gives the usual interpolant
                coefficients = coefficients.take(np.r_[: n // 2 + 1, n // 2 : n], axis)
                np.moveaxis(coefficients, axis, 0)[n // 2 : n // 2 + 2] /= 2
        return cls._interpolating(coefficients, domain, values.shape)

    def _real_form(self) -> RealForm:
        weights: Any = self.coefficients
        bases = []
        for n in self.coefficients.shape:
            top = n // 2
            forward = np.zeros((top + 1, *weights.shape[1:]), np.complex128)
            backward = forward.copy()
            forward[: n - top], backward[1:] = weights[: n - top], weights[: n - top - 1 : -1]
            cosines, sines = forward + backward, 1j * (forward - backward)[1:]
            weights = np.moveaxis(np.concatenate([cosines, sines]), 0, -1)
            is_sine = np.repeat([0, 1], [top + 1, top])
            bases.append(Basis(2 * np.r_[: top + 1, 1 : top + 1], is_sine))
        # A coefficient enters up to 2^n weights, and each weight is rounded n <= 3 times.
        size = np.sum(np.abs(self.coefficients.real) + np.abs(self.coefficients.imag))
        return RealForm(weights.real.copy(), bases, float(size) * 2.0 ** (weights.ndim - 51))


def _warn_of_repeated_ends(values: Floats) -> None:
    for axis in range(values.ndim):
        rows = np.moveaxis(values, axis, 0)
        if (
            len(rows) > 3
            and np.abs(rows[-1] - rows[0]).max() < 1e-9 * np.abs(rows[1] - rows[0]).max()
        ):
            warnings.warn(
                f"Along axis {axis}, the last samples repeat the first. If they are the far end of "
                "the period, drop them, or the series gets a false flat step there.",
                stacklevel=3,
            )


def _checked(name: str, given: Any, may_be_complex: bool) -> NDArray[Any]:
    """A copy of a user's array."""
    if np.ma.is_masked(given):
        raise FuntopError(f"Some {name} are masked. Fill them in.")
    try:
        array = read_array(given) if isinstance(given, str | os.PathLike) else np.asarray(given)
    except ValueError:
        raise FuntopError(f"The {name} are ragged. Give rows of one shape.") from None
    if array.dtype.kind not in "biufc":
        raise FuntopError(f"The {name} are {shown(given)}. Give an array of floats.")
    if array.dtype.kind == "c" and not may_be_complex:
        remedy = "Give their real part" + (", or use FourierSeries." if name != "samples" else ".")
        raise FuntopError(f"The {name} are complex. {remedy}")
    if not array.size:
        raise FuntopError(f"The {name} are empty. Give at least one.")
    if not 1 <= array.ndim <= 3:
        raise FuntopError(f"The {name} have the shape {array.shape}. Give 1, 2 or 3 axes.")
    sides = [n - 1 or 1 for n in array.shape]  # the spare one is for a split Nyquist mode
    if max(sides) > MAX_MODES_PER_AXIS or math.prod(sides) > MAX_MODES:
        raise FuntopError(
            f"The {name} have the shape {array.shape}; the limits are {MAX_MODES_PER_AXIS:,} on "
            f"an axis and {MAX_MODES:,} in all. Give fewer."
        )
    for test, fault, remedy in _FAULTS:
        if (found := test(array)).any():
            place = np.argwhere(found)[0].tolist()
            raise FuntopError(f"The {name} hold {fault} at {place}. {remedy}")
    return np.array(array, np.complex128 if may_be_complex else np.float64, order="C")


_FAULTS: list[tuple[Callable[[Any], Any], str, str]] = [
    (np.isnan, "NaN", "Replace it with a number."),
    (np.isinf, "an infinite value", "Replace it with a number."),
    (
        lambda array: np.abs(array) > np.float64(MAX_COEFFICIENT),
        f"a value beyond {MAX_COEFFICIENT:g}",
        "Rescale them.",
    ),
]
