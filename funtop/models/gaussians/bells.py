"""The exact parameters of a sum of Gaussians."""

import math
from collections.abc import Sequence
from fractions import Fraction

from funtop.runtime.arrays import Floats

Matrix = list[list[Fraction]]


class Bells:
    """`GaussianSum` says what each means."""

    variables: tuple[str, ...]
    centres: Floats
    weights: Floats
    covariance: Matrix
    is_density: bool
    scale: Fraction
    offset: Fraction
    shift: list[Fraction]
    stretch: list[Fraction]

    def reach(self, deviations: float) -> list[tuple[Fraction, Fraction]]:
        """Per axis in u, ends that are at least so many standard deviations from each centre."""
        margins = [
            Fraction(1.000001 * deviations * math.sqrt(row[i]))
            for i, row in enumerate(self.covariance)
        ]
        axes = zip(self.centres.T, margins, strict=True)
        return [(Fraction(c.min()) - margin, Fraction(c.max()) + margin) for c, margin in axes]

    def in_x(self, ends: Sequence[tuple[Fraction, Fraction]]) -> list[tuple[Fraction, Fraction]]:
        axes = zip(ends, self.shift, self.stretch, strict=True)
        return [(m + s * a, m + s * b) for (a, b), m, s in axes]


def determinant(matrix: Matrix, axes: Sequence[int]) -> Fraction:
    """Of the rows and columns `axes`."""

    def expand(rows: Sequence[int], columns: list[int]) -> Fraction:
        terms = (
            (-1) ** k * matrix[rows[0]][j] * expand(rows[1:], columns[:k] + columns[k + 1 :])
            for k, j in enumerate(columns)
        )
        return sum(terms, Fraction(0)) if rows else Fraction(1)

    return expand(axes, list(axes))
