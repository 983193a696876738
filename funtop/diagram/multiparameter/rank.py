"""Persistence in several parameters, as users hold it."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from funtop.diagram.distance.distances import Distance, bottleneck
from funtop.diagram.multiparameter.answers import Answers
from funtop.diagram.multiparameter.steps import BySteps
from funtop.diagram.result import Result
from funtop.enclosure.rounding import rational_bounds
from funtop.errors import FuntopError
from funtop.files.writing import PathLike, write_text
from funtop.refinement.approximation import Approximation
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.checks import integer, real_array
from funtop.runtime.text import labelled, rounded_up, summary_lines


@dataclass(frozen=True, eq=False, repr=False)
class RankInvariant:
    """The ranks of H_k(F(u)) → H_k(F(v)), where F(u) = {f ≤ u}.

    By default they come from one step function within `error` of f. With `strategy="monotone"`
    there is none, and each question is answered by diagrams along lines, to that error.
    """

    error: float
    """In each parameter."""
    assumptions: tuple[str, ...]
    parts: dict[str, str]
    _field: int = field(kw_only=True)
    _answers: Answers = field(kw_only=True)

    @property
    def approximation(self) -> Approximation:
        """The step function."""
        return self._steps("approximation").steps

    @property
    def n_boxes(self) -> int:
        """Those of the step function, or 0 if there is none."""
        return self._answers.approximation.n_boxes if self._answers.approximation else 0

    def rank(self, degree: int, u: ArrayLike, v: ArrayLike) -> int:
        """The rank for the step function. Without one, the lower of the `bounds`."""
        return self._answers.rank(integer("degree", degree, 0), *self._ordered(u, v))

    def bounds(self, degree: int, u: ArrayLike, v: ArrayLike) -> tuple[int, float]:
        """Proven lower and upper bounds on the rank for the true function.

        The upper one may be `inf`, unless v - u ≥ 2ε. With `strategy="monotone"` the two are
        equal whenever no critical value is near u or v, even if u = v.
        """
        return self._answers.bounds(integer("degree", degree, 0), *self._ordered(u, v))

    def grid(self, size: int) -> list[Floats]:
        """Per component, `size` evenly spaced values from about its least to its greatest."""
        size = integer("size", size, 1)
        return [np.linspace(least, most, size) for least, most in self._answers.extent.T]

    def hilbert(self, degree: int, *axes: ArrayLike) -> Integers:
        """Betti numbers on a grid of u, given as one array per component.

        They are those of the step function. Without one they are proven lower bounds, and exact
        unless they change within the error of u.
        """
        grid = [real_array("An axis of the grid", axis) for axis in axes]
        if len(grid) != self._n_parameters or any(axis.ndim != 1 for axis in grid):
            raise FuntopError(f"Give the grid as {self._n_parameters} lists of values.")
        return self._answers.hilbert(integer("degree", degree, 0), grid)

    def barcode(self, point: ArrayLike, direction: ArrayLike) -> Result:
        """The persistence in t along the line u = point + t·direction, with its proven error.

        With `strategy="monotone"`, some components of the direction may be 0.
        """
        point, direction = self._vector("point", point), self._vector("direction", direction)
        if direction.min() < 0 or not direction.any():
            raise FuntopError("The line must have positive slope. Give a positive direction.")
        if not np.isfinite([point, direction]).all():
            raise FuntopError("The line is beyond the range of doubles. Rescale it.")
        return self._answers.barcode(point, direction)

    def matching_distance_bound(
        self, other: "RankInvariant", *, degree: int | None = None, lines: int = 50
    ) -> float:
        """A proven lower bound on the matching distance between the two true functions.

        That distance is the supremum over all lines of min(direction) times the bottleneck distance
        of the barcodes. This tries a fixed pseudo-random sample, which starts with the diagonal.
        """
        m = self._n_parameters
        if not isinstance(other, RankInvariant) or other._n_parameters != m:
            raise FuntopError(f"Compare with a rank invariant of a function with {m} components.")
        degree = None if degree is None else integer("degree", degree, 0)
        values = np.vstack([self._answers.extent, other._answers.extent])
        least, most, rng, sample = (
            values.min(axis=0),
            values.max(axis=0),
            np.random.default_rng(0),
            [],
        )
        for line in range(integer("lines", lines, 1)):
            point = least + (most - least) * (rng.random(m) if line else 0)
            direction = np.ones(m) - 0.95 * rng.random(m) * (line % 2)
            sample.append((point, direction / direction.max()))
        sides, best = (side._answers.barcodes(sample, degree) for side in (self, other)), 0.0
        for (_, direction), ours, theirs in zip(sample, *sides, strict=True):
            distance = bottleneck(ours, theirs, degree=degree)
            assert isinstance(distance, Distance)
            if (at_least := distance.true_bottleneck[0]) == np.inf:
                return at_least
            best = max(best, rational_bounds(Fraction(at_least) * Fraction(direction.min()))[0])
        return best

    def write_scc2020(self, path: PathLike) -> None:
        """Save the step function as a filtered chain complex over Z/2: the nerve of the boxes."""
        write_text(path, self._steps("write_scc2020").scc2020())

    def _steps(self, name: str) -> BySteps:
        if not isinstance(self._answers, BySteps):
            raise FuntopError(
                f"{name} needs a step function, and the strategy {self.parts['strategy']!r} builds "
                "none. Leave the strategy out, and raise epsilon."
            )
        return self._answers

    @property
    def _n_parameters(self) -> int:
        return len(self._answers.extent.T)

    def _vector(self, name: str, given: Any) -> Floats:
        vector, m = np.atleast_1d(real_array(name, given)), self._n_parameters
        if vector.shape != (m,):
            raise FuntopError(f"{name} has the shape {vector.shape}. Give {m} numbers.")
        return vector

    def _ordered(self, u: Any, v: Any) -> tuple[Floats, Floats]:
        u, v = self._vector("u", u), self._vector("v", v)
        if (u > v).any():
            raise FuntopError(f"u = {u.tolist()} is not below v = {v.tolist()}. Give u ≤ v.")
        return u, v

    def __repr__(self) -> str:
        steps = self._answers.approximation
        summary = summary_lines(
            self.parts, self.n_boxes, steps.stopped_by if steps else None, self.assumptions
        )
        if steps is None:
            summary[1] = ("boxes", "none; each question has its own runs")
        error = ("error", f"at most {rounded_up(self.error)} in each parameter")
        title = f"Certified rank invariant in {self._n_parameters} parameters"
        return labelled(
            f"{title} over Z/{self._field}", [*self._answers.statement, error, *summary]
        )
