"""Sums of Gaussians that share one covariance."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from funtop.enclosure.base import Bounds
from funtop.errors import FuntopError
from funtop.function.node import Order
from funtop.function.primitive import Definition, Primitive
from funtop.models.arrays import (
    array_from,
    array_record,
    axes_in_words,
    checked_array,
    exact_numbers,
    ratio_from,
)
from funtop.models.base import Model
from funtop.models.gaussians.bells import Bells, determinant
from funtop.models.gaussians.blending import scaled_bounds
from funtop.models.gaussians.logarithm import LogDensity
from funtop.models.gaussians.terms import terms_of
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import flag, positive_number

Exact = float | Fraction

_MARGIN = 3  # of the default domain, in standard deviations of one Gaussian


class GaussianSum(Bells, Model):
    """offset + scale Σ weights[j] exp(-(u - c_j)ᵀ C⁻¹ (u - c_j) / 2), with u = (x - shift)/stretch.

    The centres c_j are the rows of an (N, n) array, with n up to 3. With `is_density`, each
    Gaussian is divided by √det(2πC). Every number is exact, and only the arrays must be doubles.
    """

    name = default_enclosure = "gaussians"
    _relative_error: float | None = None

    def __init__(
        self,
        variables: Sequence[str],
        centres: ArrayLike,
        weights: ArrayLike,
        covariance: Sequence[Sequence[Exact]],
        *,
        is_density: bool = False,
        scale: Exact = 1,
        offset: Exact = 0,
        shift: Sequence[Exact] | None = None,
        stretch: Sequence[Exact] | None = None,
    ) -> None:
        self.variables, n = tuple(variables), len(variables)
        self.centres = checked_array("points", centres)
        self.weights = checked_array("weights", weights)
        if not 1 <= n <= 3:
            raise FuntopError(f"A sum of Gaussians can have 3 variables, not {n}. Give fewer.")
        if self.weights.ndim != 1 or self.centres.shape != (len(self.weights), n):
            raise FuntopError(
                f"The points have the shape {self.centres.shape}. Give one row for each weight, "
                f"and one column for each of {', '.join(variables)}."
            )
        given = [exact_numbers("A row of the covariance", row, n) for row in covariance]
        self.covariance = [[(given[i][j] + given[j][i]) / 2 for j in range(n)] for i in range(n)]
        if any(determinant(self.covariance, range(k + 1)) <= 0 for k in range(n)):
            raise FuntopError("The covariance is not positive definite. Drop dependent variables.")
        self.is_density = flag("is_density", is_density)
        self.scale, self.offset = exact_numbers("The scale and the offset", (scale, offset), 2)
        self.shift = exact_numbers("The shift", [0] * n if shift is None else shift, n)
        self.stretch = exact_numbers("The stretch", [1] * n if stretch is None else stretch, n)
        if min(*self.stretch, *(self.covariance[i][i] for i in range(n))) < 1e-100:
            raise FuntopError("The Gaussians are narrower than 1e-50. Rescale the variables.")

    @classmethod
    def density(cls, points: Any, bandwidth: float, variables: Sequence[str] | None = None) -> Self:
        """The mean of normal densities round the rows of an array, or of the array in a file."""
        centres = checked_array("points", points)
        if centres.ndim == 1:
            centres = centres.reshape(-1, 1)
        n, variance = centres.shape[1], Fraction(positive_number("The bandwidth", bandwidth)) ** 2
        if centres.ndim != 2 or n > 3:
            raise FuntopError(
                f"The points have the shape {centres.shape}. Give a row for each point, with one "
                "to three columns."
            )
        variables = variables or "xyz"[:n]
        covariance = [[variance * (i == j) for j in variables] for i in variables]
        weights, scale = np.ones(len(centres)), Fraction(1, len(centres))
        return cls(variables, centres, weights, covariance, is_density=True, scale=scale)

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The default: three standard deviations round the centres, rounded outward."""
        ends = []
        for a, b in self.in_x(self.reach(_MARGIN)):
            step = Fraction(10) ** (math.floor(math.log10(b - a)) - 2)
            ends.append((float(math.floor(a / step) * step), float(math.ceil(b / step) * step)))
        return dict(zip(self.variables, ends, strict=True))

    def bounds(self, lower: Floats, upper: Floats, orders: Sequence[Order]) -> Bounds:
        return scaled_bounds(self._keeper, lower, upper, orders, self._relative_error)[:2]

    def definition(self, lower: Floats, upper: Floats) -> Definition:
        return terms_of(self._keeper).definition(lower, upper, self._relative_error)[0]

    def for_one_run(self, relative_error: float | None) -> Self:
        twin = super().for_one_run(relative_error)
        twin._relative_error = relative_error
        return twin

    def logarithm(self) -> Primitive | None:
        is_positive = self.scale > 0 and not self.offset and self.weights.min() >= 0
        return (
            LogDensity(self, self._relative_error) if is_positive and self.weights.any() else None
        )

    @property
    def content(self) -> object:
        return self.to_record()

    def as_read(self) -> str:
        kind = "a density" if self.is_density else "a sum"
        widths = (math.sqrt(self.covariance[i][i]) * s for i, s in enumerate(self.stretch))
        return (
            f"{kind} of {len(self.weights):,} Gaussians of width "
            f"{' × '.join(f'{width:.3g}' for width in widths)}; "
            f"{axes_in_words(self.variables, 'coordinate')}"
        )

    def values(self, points: Floats) -> Floats:
        u = (points - np.array(self.shift, float)) / np.array(self.stretch, float)
        root = np.linalg.cholesky(np.array(self.covariance, float))
        whitening = np.linalg.inv(root * math.sqrt(2))
        centres = whitening @ (self.centres - self.centres[0]).T
        sums = [
            np.exp(-np.square(centres - point[:, None]).sum(axis=0)) @ self.weights
            for point in (u - self.centres[0]) @ whitening.T
        ]
        mass = np.prod(np.diag(root) * math.sqrt(2 * math.pi)) if self.is_density else 1.0
        values: Floats = float(self.offset) + float(self.scale) / mass * np.array(sums)
        return values

    def to_record(self) -> dict[str, Any]:
        return {
            "variables": list(self.variables),
            "is_density": self.is_density,
            "covariance": [list(map(str, row)) for row in self.covariance],
            "scale": str(self.scale),
            "offset": str(self.offset),
            "shift": list(map(str, self.shift)),
            "stretch": list(map(str, self.stretch)),
            "centres": array_record(self.centres),
            "weights": array_record(self.weights),
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        return cls(
            list(map(str, record["variables"])),
            array_from(record["centres"]),
            array_from(record["weights"]),
            [list(map(ratio_from, row)) for row in record["covariance"]],
            is_density=record["is_density"],
            scale=ratio_from(record["scale"]),
            offset=ratio_from(record["offset"]),
            shift=list(map(ratio_from, record["shift"])),
            stretch=list(map(ratio_from, record["stretch"])),
        )
