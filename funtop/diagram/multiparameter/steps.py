"""Answers from one step function: each is a one-parameter filtration of the same leaves.

G(u) is the union of the boxes with values ≤ u. With ε the error, G(u - ε) ⊂ {f ≤ u} ⊂ G(u + ε).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import CellComplex, Filtration
from funtop.diagram.bars import bars_of, leaf_pairs
from funtop.diagram.multiparameter.answers import Answers
from funtop.diagram.multiparameter.scc2020 import scc2020_lines
from funtop.diagram.result import Result, certify
from funtop.enclosure.rounding import SMALLEST, rational_bounds, shifted
from funtop.errors import FuntopError
from funtop.refinement.approximation import Approximation
from funtop.runtime.arrays import Flags, Floats, Integers


@dataclass(eq=False)
class BySteps(Answers):
    steps: Approximation
    parts: dict[str, str]
    field: int
    filtration: Filtration
    backend: PersistenceBackend
    nerve: CellComplex

    def __post_init__(self) -> None:
        self.approximation, self.statement = self.steps, self.steps._statement()
        self._values = self.steps.values.reshape(self.steps.n_boxes, -1)
        self.extent = np.array([self._values.min(axis=0), self._values.max(axis=0)])

    def rank(self, degree: int, u: Floats, v: Floats) -> int:
        return self._rank(degree, self._below(u), self._below(v))

    def bounds(self, degree: int, u: Floats, v: Floats) -> tuple[int, float]:
        lower = self._rank(degree, self._inside(u), self._around(v))
        start, stop = self._around(u), self._inside(v)
        return lower, math.inf if (start & ~stop).any() else self._rank(degree, start, stop)

    def hilbert(self, degree: int, grid: list[Floats]) -> Integers:
        levels, place = np.unique(grid[0], return_inverse=True)
        entry = np.searchsorted(levels, self._values[:, 0])
        betti = np.zeros([len(axis) for axis in grid], np.int64)
        for index in np.ndindex(betti.shape[1:]):
            corner = [np.inf, *(axis[k] for axis, k in zip(grid[1:], index, strict=True))]
            bars = self._bars(degree, np.where(self._below(np.array(corner)), entry, len(levels)))
            born, dead = (np.searchsorted(np.sort(ends), place, "right") for ends in bars.T)
            betti[:, *index] = born - dead
        return betti

    def barcode(self, point: Floats, direction: Floats) -> Result:
        if not direction.all():
            raise FuntopError(
                "The line must have positive slope. Give a positive direction, or use "
                "strategy='monotone'."
            )
        with np.errstate(all="ignore"):
            times = ((self._values - point) / direction).max(axis=1)
        if not np.isfinite(times).all():
            raise FuntopError("The line is beyond the range of doubles. Rescale it.")
        error = self.steps.error
        if error < math.inf:
            rounding = Fraction(np.abs(times).max()) / 2**51 + Fraction(SMALLEST)  # two operations
            error = rational_bounds(Fraction(error) / Fraction(direction.min()) + rounding)[1]
        return certify(
            self.filtration.with_values(times),
            self.backend,
            {"field": self.field, "superlevel": False, "degrees": None, "window": None},
            function=None,
            error=error,
            assumptions=self.steps.assumptions,
            parts=self.parts,
            bounds_maximum_norm=True,
            stopped_by=self.steps.stopped_by,
        )

    def barcodes(self, lines: Sequence[tuple[Floats, Floats]], degree: int | None) -> list[Result]:
        return [replace(self.barcode(*line), _filtration=None, _pairs=None) for line in lines]

    def scc2020(self) -> Iterator[str]:
        if self.field != 2:
            raise FuntopError("The scc2020 format has no signs. Compute with field=2 to export.")
        tree = self.filtration.tree
        return scc2020_lines(self.nerve.cells(tree), self._values, tree)

    def _below(self, u: Floats) -> Flags:
        return np.asarray((self._values <= u).all(axis=1))

    def _inside(self, u: Floats) -> Flags:
        return self._below(shifted(u, -self.steps.error))

    def _around(self, u: Floats) -> Flags:
        return self._below(shifted(u, self.steps.error))

    def _rank(self, degree: int, start: Flags, stop: Flags) -> int:
        births, deaths = self._bars(degree, 2 - start.astype(int) - stop).T
        return int(np.count_nonzero((births == 0) & (deaths > 1)))

    def _bars(self, degree: int, stages: Integers) -> Floats:
        filtration = self.filtration.with_values(stages.astype(np.float64))
        pairs = leaf_pairs(filtration, self.backend, [degree], self.field)
        return bars_of(pairs[degree], filtration.leaf_values)
