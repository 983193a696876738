"""Persistence in several parameters, reduced to one-parameter filtrations of the same leaves."""

import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import CellComplex, Filtration
from funtop.diagram.bars import bars_of, leaf_pairs
from funtop.diagram.distance.distances import Distance, bottleneck
from funtop.diagram.multiparameter.scc2020 import scc2020_lines
from funtop.diagram.result import Result, certify
from funtop.enclosure.rounding import SMALLEST, rational_bounds, shifted
from funtop.errors import FuntopError
from funtop.files.writing import PathLike, write_text
from funtop.refinement.approximation import Approximation
from funtop.runtime.arrays import Flags, Floats, Integers
from funtop.runtime.checks import integer, real_array
from funtop.runtime.text import labelled, rounded_up, summary_lines


@dataclass(frozen=True, eq=False, repr=False)
class RankInvariant:
    """The ranks of H_k(G(u)) → H_k(G(v)), where G(u) is the union of the boxes with values ≤ u.

    With F(u) = {f ≤ u} and ε the error, G(u - ε) ⊂ F(u) ⊂ G(u + ε).
    """

    approximation: Approximation
    parts: dict[str, str]
    _field: int = field(kw_only=True)
    _filtration: Filtration = field(kw_only=True)
    _backend: PersistenceBackend = field(kw_only=True)
    _nerve: CellComplex = field(kw_only=True)

    @property
    def error(self) -> float:
        return self.approximation.error

    @property
    def n_boxes(self) -> int:
        return self.approximation.n_boxes

    @property
    def assumptions(self) -> tuple[str, ...]:
        return self.approximation.assumptions

    @property
    def _values(self) -> Floats:
        return self.approximation.values.reshape(self.n_boxes, -1)

    def rank(self, degree: int, u: ArrayLike, v: ArrayLike) -> int:
        """The rank for the approximation."""
        u, v = self._ordered(u, v)
        return self._rank(degree, self._below(u), self._below(v))

    def bounds(self, degree: int, u: ArrayLike, v: ArrayLike) -> tuple[int, float]:
        """Proven lower and upper bounds on the rank for the true function.

        The upper bound needs G(u + ε) ⊂ G(v - ε), as when v - u ≥ 2ε. Otherwise it is `inf`.
        """
        u, v = self._ordered(u, v)
        lower = self._rank(degree, self._inside(u), self._around(v))
        start, stop = self._around(u), self._inside(v)
        return lower, math.inf if (start & ~stop).any() else self._rank(degree, start, stop)

    def grid(self, size: int) -> list[Floats]:
        """Per component, `size` evenly spaced values from its least to its greatest."""
        size = integer("size", size, 1)
        return [np.linspace(values.min(), values.max(), size) for values in self._values.T]

    def hilbert(self, degree: int, *axes: ArrayLike) -> Integers:
        """The Betti number of G(u) for each u on a grid, given as one array per component."""
        grid = [real_array("An axis of the grid", axis) for axis in axes]
        if len(grid) != self._values.shape[1] or any(axis.ndim != 1 for axis in grid):
            raise FuntopError(f"Give the grid as {self._values.shape[1]} lists of values.")
        levels, place = np.unique(grid[0], return_inverse=True)
        entry = np.searchsorted(levels, self._values[:, 0])
        betti = np.zeros([len(axis) for axis in grid], np.int64)
        for index in np.ndindex(betti.shape[1:]):
            corner = [np.inf, *(axis[k] for axis, k in zip(grid[1:], index, strict=True))]
            bars = self._bars(degree, np.where(self._below(np.array(corner)), entry, len(levels)))
            born, dead = (np.searchsorted(np.sort(ends), place, "right") for ends in bars.T)
            betti[:, *index] = born - dead
        return betti

    def barcode(self, point: ArrayLike, direction: ArrayLike) -> Result:
        """The persistence in t along the line u = point + t·direction, with its proven error."""
        point, direction = self._vector("point", point), self._vector("direction", direction)
        if not (direction > 0).all():
            raise FuntopError("The line must have positive slope. Give a positive direction.")
        with np.errstate(all="ignore"):
            times = ((self._values - point) / direction).max(axis=1)
        if not all(np.isfinite(x).all() for x in (point, direction, times)):
            raise FuntopError("The line is beyond the range of doubles. Rescale it.")
        error = self.error
        if error < math.inf:
            rounding = Fraction(np.abs(times).max()) / 2**51 + Fraction(SMALLEST)  # two operations
            error = rational_bounds(Fraction(error) / Fraction(direction.min()) + rounding)[1]
        return certify(
            self._filtration.with_values(times),
            self._backend,
            {"field": self._field, "superlevel": False, "degrees": None, "window": None},
            function=None,
            error=error,
            assumptions=self.assumptions,
            parts=self.parts,
            bounds_maximum_norm=True,
            stopped_by=self.approximation.stopped_by,
        )

    def matching_distance_bound(
        self, other: "RankInvariant", *, degree: int | None = None, lines: int = 50
    ) -> float:
        """A proven lower bound on the matching distance between the two true functions.

        That distance is the supremum over all lines of min(direction) times the bottleneck distance
        of the barcodes. This tries a fixed pseudo-random sample, which starts with the diagonal.
        """
        m = self._values.shape[1]
        if not isinstance(other, RankInvariant) or other._values.shape[1] != m:
            raise FuntopError(f"Compare with a rank invariant of a function with {m} components.")
        values, rng, best = np.vstack([self._values, other._values]), np.random.default_rng(0), 0.0
        least, most = values.min(axis=0), values.max(axis=0)
        for line in range(integer("lines", lines, 1)):
            point = least + (most - least) * (rng.random(m) if line else 0)
            direction = np.ones(m) - 0.95 * rng.random(m) * (line % 2)
            direction /= direction.max()
            barcodes = (side.barcode(point, direction) for side in (self, other))
            distance = bottleneck(*barcodes, degree=degree)
            assert isinstance(distance, Distance)
            weighted = Fraction(distance.true_bottleneck[0]) * Fraction(direction.min())
            best = max(best, rational_bounds(weighted)[0])
        return best

    def write_scc2020(self, path: PathLike) -> None:
        """Save G as a filtered chain complex over Z/2: the nerve of the boxes."""
        if self._field != 2:
            raise FuntopError("The scc2020 format has no signs. Compute with field=2 to export.")
        tree = self._filtration.tree
        write_text(path, scc2020_lines(self._nerve.cells(tree), self._values, tree))

    def _vector(self, name: str, given: Any) -> Floats:
        vector, m = np.atleast_1d(real_array(name, given)), self._values.shape[1]
        if vector.shape != (m,):
            raise FuntopError(f"{name} has the shape {vector.shape}. Give {m} numbers.")
        return vector

    def _ordered(self, u: Any, v: Any) -> tuple[Floats, Floats]:
        u, v = self._vector("u", u), self._vector("v", v)
        if (u > v).any():
            raise FuntopError(f"u = {u.tolist()} is not below v = {v.tolist()}. Give u ≤ v.")
        return u, v

    def _below(self, u: Floats) -> Flags:
        return np.asarray((self._values <= u).all(axis=1))

    def _inside(self, u: Floats) -> Flags:
        return self._below(shifted(u, -self.error))

    def _around(self, u: Floats) -> Flags:
        return self._below(shifted(u, self.error))

    def _rank(self, degree: int, start: Flags, stop: Flags) -> int:
        births, deaths = self._bars(degree, 2 - start.astype(int) - stop).T
        return int(np.count_nonzero((births == 0) & (deaths > 1)))

    def _bars(self, degree: int, stages: Integers) -> Floats:
        degree = integer("degree", degree, 0)
        filtration = self._filtration.with_values(stages.astype(np.float64))
        pairs = leaf_pairs(filtration, self._backend, [degree], self._field)
        return bars_of(pairs[degree], filtration.leaf_values)

    def __repr__(self) -> str:
        lines = [
            *self.approximation._statement(),
            ("error", f"at most {rounded_up(self.error)} in each parameter"),
            *summary_lines(
                self.parts, self.n_boxes, self.approximation.stopped_by, self.assumptions
            ),
        ]
        title = f"Certified rank invariant in {self._values.shape[1]} parameters"
        return labelled(f"{title} over Z/{self._field}", lines)
