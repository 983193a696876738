"""The primitive."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from funtop.enclosure.base import Bounds
from funtop.errors import FuntopError
from funtop.function.node import Order
from funtop.function.primitive import Definition
from funtop.models.arrays import (
    array_from,
    array_record,
    axes_in_words,
    checked_array,
    exact_numbers,
    ratio_from,
)
from funtop.models.base import Model
from funtop.models.radial.expansion import Shape, sum_bounds, term_graph
from funtop.models.radial.profiles import PROFILES
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import shown
from funtop.runtime.limits import MAX_EXPONENT

_MOST = MAX_EXPONENT // 2
_CONES = ("r", "exp(-r)")


class RadialSum(Model):
    """Σ weights[j] φ(r_j), where r_j² = Σ precisions[i] (x_i - centres[j, i])².

    The `kernel` φ is "r", "r^3", "r^5", "r^2*log(r)", "exp(-r)", "(1 + r)*exp(-r)" or
    "(1 + r + r^2/3)*exp(-r)", or a number p for (1 + r²)^p. Every number is exact.
    """

    name = "radial"
    default_enclosure = "quadratic"

    def __init__(
        self,
        variables: Sequence[str],
        centres: ArrayLike,
        weights: ArrayLike,
        kernel: str | float | Fraction,
        precisions: Sequence[float | Fraction],
    ) -> None:
        self.variables, n = tuple(variables), len(variables)
        self.centres = checked_array("centres", centres)
        self.weights = checked_array("weights", weights)
        if self.weights.ndim != 1 or self.centres.shape != (len(self.weights), n):
            raise FuntopError(
                f"The centres have the shape {self.centres.shape}. Give one row for each weight, "
                f"and one column for each of {', '.join(variables)}."
            )
        if not (kernel in PROFILES if isinstance(kernel, str) else -_MOST <= kernel <= _MOST):
            raise FuntopError(
                f"The kernel {shown(kernel)} is not known. Give one of {', '.join(PROFILES)}, or "
                f"an exponent of 1 + r^2 up to {_MOST:,} in size."
            )
        self._shape = Shape(
            kernel if isinstance(kernel, str) else exact_numbers("The kernel", [kernel], 1)[0],
            tuple(exact_numbers("The precisions", precisions, n)),
        )
        if min(self._shape.precisions) < 1e-100:
            raise FuntopError("The kernel is wider than 1e50. Rescale the variables.")
        self._terms = np.column_stack([self.centres, self.weights])

    def bounds(self, lower: Floats, upper: Floats, orders: Sequence[Order]) -> Bounds:
        return sum_bounds(self._shape, self._terms, lower, upper, orders)

    def kinks(self, axis: int) -> Floats:
        return np.unique(self.centres[:, axis]) if self._shape.kernel in _CONES else np.empty(0)

    def definition(self, lower: Floats, upper: Floats) -> Definition:
        owners, which = np.indices((len(lower), len(self._terms))).reshape(2, -1)
        low, high = (np.hstack([end[owners], self._terms[which]]) for end in (lower, upper))
        graph = term_graph(self._shape, ((0,) * len(self.variables),))
        return Definition(graph, owners, low, high, is_sum=True)

    @property
    def content(self) -> object:
        return self.to_record()

    def as_read(self) -> str:
        kernel = self._shape.kernel
        written = kernel if isinstance(kernel, str) else f"(1 + r^2)^{float(kernel):.6g}"
        return (
            f"a sum of {written} round {len(self.weights):,} centres; "
            f"{axes_in_words(self.variables, 'coordinate')}"
        )

    def to_record(self) -> dict[str, Any]:
        return {
            "variables": list(self.variables),
            "kernel": str(self._shape.kernel),
            "precisions": list(map(str, self._shape.precisions)),
            "centres": array_record(self.centres),
            "weights": array_record(self.weights),
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> Self:
        return cls(
            list(map(str, record["variables"])),
            array_from(record["centres"]),
            array_from(record["weights"]),
            record["kernel"] if record["kernel"] in PROFILES else ratio_from(record["kernel"]),
            list(map(ratio_from, record["precisions"])),
        )
