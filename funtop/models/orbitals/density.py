"""The electron density of a molecule."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from funtop.enclosure.base import Bounds
from funtop.errors import FuntopError
from funtop.function.base import PointNames
from funtop.function.expression import Expression
from funtop.function.node import Order
from funtop.function.primitive import Definition
from funtop.models.arrays import array_from, array_record, checked_array
from funtop.models.base import Model
from funtop.models.orbitals.basis import Shell, checked_orbitals
from funtop.models.orbitals.chemistry import named
from funtop.models.orbitals.definition import formula_of
from funtop.models.orbitals.taylor import density_bounds
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.prepared import remembered

_MARGIN = 3  # of the default domain, in bohr


class ElectronDensity(Model):
    """Σ occupations[k] φ_k², where row k of `coefficients` combines the shells' functions to φ_k.

    Lengths are in bohr, and every number is exact as a double. `nuclei` has a name and a place for
    each, by which critical points are named. `assumptions` go into every certificate.
    """

    name = "density"
    default_enclosure = "orbitals"
    variables = ("x", "y", "z")
    points_from_above = True

    def __init__(
        self,
        nuclei: Mapping[str, ArrayLike],
        shells: Sequence[Shell],
        coefficients: ArrayLike,
        occupations: ArrayLike,
        assumptions: Sequence[str] = (),
    ) -> None:
        places = checked_array("places of the nuclei", list(nuclei.values()))
        if places.shape[1:] != (3,):
            raise FuntopError(f"The nuclei have the shape {places.shape}. Give 3 coordinates each.")
        self.nuclei = dict(zip(map(str, nuclei), places, strict=True))
        self._orbitals = checked_orbitals(shells, coefficients, occupations)
        self._assumptions = tuple(map(str, assumptions))

    @property
    def domain(self) -> dict[str, tuple[float, float]]:
        """The default: 3 bohr round the nuclei, rounded outward to halves."""
        axes = zip(self.variables, np.transpose(list(self.nuclei.values())), strict=True)
        return {
            name: (
                math.floor(2 * (x.min() - _MARGIN) + 1e-6) / 2,
                math.ceil(2 * (x.max() + _MARGIN) - 1e-6) / 2,
            )
            for name, x in axes
        }

    @property
    def assumptions(self) -> tuple[str, ...]:
        return (
            *self._assumptions,
            "Lengths are in bohr. The tails of the density go on beyond the domain, and nothing "
            "is proven about them there.",
        )

    def bounds(self, lower: Floats, upper: Floats, orders: Sequence[Order]) -> Bounds:
        low, high = density_bounds(self._orbitals, lower, upper, orders)
        is_positive = [self._orbitals.occupations.min() >= 0 and not any(o) for o in orders]
        return np.where(is_positive, np.maximum(low, 0), low), high

    def definition(self, lower: Floats, upper: Floats) -> Definition:
        return Definition(_formula(self), np.arange(len(lower)), lower, upper, is_sum=False)

    def name_points(self, places: Floats, n_falling: Integers) -> PointNames:
        return named(self, self.nuclei, places, n_falling)

    @property
    def content(self) -> object:
        return self.to_record()

    def as_read(self) -> str:
        orbitals = self._orbitals
        return (
            f"the density of {orbitals.occupations.sum():.6g} electrons round "
            f"{len(self.nuclei):,} {'nuclei' if len(self.nuclei) > 1 else 'nucleus'}, from "
            f"{len(orbitals.occupations):,} orbitals in {len(orbitals.momenta):,} shells"
        )

    def to_record(self) -> dict[str, Any]:
        return {
            "nuclei": [[name, *place.tolist()] for name, place in self.nuclei.items()],
            "shells": [[np.asarray(x).tolist() for x in s] for s in self._orbitals.shells()],
            "coefficients": array_record(self._orbitals.coefficients),
            "occupations": self._orbitals.occupations.tolist(),
            "assumptions": list(self._assumptions),
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        return cls(
            {name: place for name, *place in record["nuclei"]},
            [Shell(*entry) for entry in record["shells"]],
            array_from(record["coefficients"]),
            record["occupations"],
            record["assumptions"],
        )


@remembered
def _formula(density: ElectronDensity) -> Expression:
    return formula_of(density._orbitals, density.variables)
