"""The exact parameters of some hills, and the bounds on their shapes that the proofs use."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from funtop.enclosure.interval import evaluate
from funtop.function.builder import Builder
from funtop.function.expression import extract
from funtop.function.sources import as_expression
from funtop.models.series.spline import GENEROUS
from funtop.runtime.arrays import Floats, Integers

Period = tuple[Any, Any]


@dataclass(frozen=True, eq=False)
class Shapes:
    """Hill j is heights[j] exp(-q/2), with q = |L⁻¹(x - centres[j])|² and L = factors[j]."""

    centres: Floats
    factors: Floats
    """(N, n, n), lower triangular."""
    heights: Floats
    periods: tuple[Period | None, ...]

    def __len__(self) -> int:
        return len(self.heights)

    def among(self, rows: Integers) -> Self:
        arrays = {name: getattr(self, name)[rows] for name in ("centres", "factors", "heights")}
        return replace(self, **arrays)

    @cached_property
    def periodic_axes(self) -> list[int]:
        return [axis for axis, period in enumerate(self.periods) if period]

    @cached_property
    def lengths(self) -> Floats:
        """(n,): about each period, and infinity where there is none."""
        return np.array([length_of(each)[0] if each else np.inf for each in self.periods])

    @property
    def diagonals(self) -> Floats:
        return np.diagonal(self.factors, axis1=1, axis2=2)

    @cached_property
    def widths(self) -> Floats:
        """(N, n): at least the standard deviations. So √q ≥ |x_i - c_i| / widths[i]."""
        return np.asarray(GENEROUS * np.sqrt(np.square(self.factors).sum(axis=2)))

    @cached_property
    def steepness(self) -> Floats:
        """(N, n): at least the lengths of the columns of L⁻¹. So |∂q/∂x_i| ≤ 2 √q steepness[i].

        Substitution with all signs made equal bounds the inverse, and cancels nothing.
        """
        sizes, inverse = np.abs(self.factors), np.zeros(self.factors.shape)
        for i, unit in enumerate(np.eye(len(self.periods))):
            earlier = (sizes[:, i, :i, None] * inverse[:, :i]).sum(axis=1)
            inverse[:, i] = (unit + earlier) / sizes[:, i, i, None]
        return np.asarray(GENEROUS * np.sqrt(np.square(inverse).sum(axis=1)))

    @cached_property
    def condition(self) -> Floats:
        """(N,): by how much the shape of a hill magnifies rounding errors in q."""
        return np.asarray((np.abs(self.factors).sum(axis=2) * self.steepness).sum(axis=1))

    def images(self, lengths: Floats) -> float:
        """With e^(-0.45 ρ²), this bounds Σ height (1 + q) e^(-q/2) over all images with q ≥ ρ²."""
        return float(16 * (self.heights * (1 + 11.3 * self.diagonals / lengths).prod(axis=1)).sum())


def ends_of(graph: Builder, period: Period) -> Sequence[int]:
    """The nodes of its start and of its length."""
    start, stop = (graph.include(as_expression(end, ()))[0] for end in period)
    return start, graph.apply("sub", stop, start)


def length_of(period: Period) -> tuple[float, float]:
    """Two doubles round the length."""
    graph, anywhere = Builder(), np.zeros((1, 1))
    length = ends_of(graph, period)[1]
    low, high, _ = evaluate(extract(("x",), graph.nodes, [length]), anywhere, anywhere)
    return low.item(), high.item()
