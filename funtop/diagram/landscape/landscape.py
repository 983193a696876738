"""Persistence landscapes, as exact piecewise linear functions."""

import math
import numbers
from collections.abc import Iterable
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from funtop.diagram.bars import as_bars, with_essential
from funtop.diagram.landscape.polylines import (
    Polylines,
    combination,
    norm,
    require_corners,
    upper_envelopes,
)
from funtop.diagram.result import Result
from funtop.enclosure.rounding import SMALLEST, rational_bounds
from funtop.errors import FuntopError
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import real_array, real_number, shown
from funtop.runtime.memory import require_memory

_LARGEST_VALUE = 1e300
_ROUNDING = 2.0**-48  # 32 roundings of the largest number involved; no operation needs half that


class Landscape:
    """Layer k at t is the k-th largest of max(0, min(t - birth, death - t)) over the bars.

    `bars` is an (N, 2) array, or a result together with a `degree`. An infinite bar has no finite
    norm: `essential` is "drop", or the number at which such bars are made to die.

    `error` is a proven bound on the distance to the true landscape in the supremum norm. It is the
    result's error, or 0 for an array, plus rounding. Sums and multiples carry it along.
    """

    error: float
    __array_ufunc__ = None  # so that a NumPy number times a landscape is a landscape

    def __init__(
        self,
        bars: Result | ArrayLike,
        degree: int | None = None,
        *,
        essential: str | float = "drop",
    ) -> None:
        if isinstance(bars, Result) == (degree is None):
            raise FuntopError("Give a result and a degree, or an array of bars without one.")
        result = bars if isinstance(bars, Result) else None
        given = as_bars(bars if result is None or degree is None else result.bars(degree))
        finite = np.sort(with_essential(given, essential), axis=1)  # a superlevel bar runs down
        scale = float(np.abs(finite).max(initial=0))
        if scale == math.inf:
            raise FuntopError(
                "An infinite bar has no landscape of finite norm. Give finite births, and "
                "essential='drop' or a number to cap the deaths."
            )
        _check_size(scale)
        self._lines = upper_envelopes(finite)
        self.error = _bound(result.error if result else 0.0, _ROUNDING * scale)

    @staticmethod
    def _of(lines: Polylines, error: float) -> "Landscape":
        _check_size(norm(lines, math.inf))
        landscape = object.__new__(Landscape)
        landscape._lines, landscape.error = lines, error
        return landscape

    @property
    def layers(self) -> list[Floats]:
        """Per layer, from the top, the (K, 2) corners. It is 0 outside them."""
        require_corners(len(self._lines.x))
        corners = np.stack(self._lines[1:], axis=1)
        return [corners[start:stop] for start, stop in pairwise(self._lines.starts)]

    def __call__(self, t: ArrayLike) -> Floats:
        """The values, with one row per layer."""
        t = real_array("t", t)
        starts, x, y = self._lines
        count = len(starts) - 1
        what = f"Evaluating {count:,} layers at {t.size:,} points"
        require_memory(8 * count * t.size, what, "Give fewer points at a time.")
        values = np.empty((count, *t.shape))
        for k, (start, stop) in enumerate(pairwise(starts)):
            values[k] = np.interp(t, x[start:stop], y[start:stop], 0, 0)
        return values

    def norm(self, p: float = 2) -> float:
        """(Σ_k ∫ |layer k|^p)^(1/p) in closed form, for p = 1, 2 or inf."""
        return norm(self._lines, _order(p))

    def distance(self, other: "Landscape", p: float = 2) -> float:
        return norm(combination(self._lines, _checked(other)._lines, -1.0), _order(p))

    @staticmethod
    def average(landscapes: Iterable["Landscape"]) -> "Landscape":
        terms = [_checked(landscape) for landscape in landscapes]
        if not (count := len(terms)):
            raise FuntopError("There is nothing to average. Give at least one landscape.")
        while len(terms) > 1:  # in pairs, so that each corner is merged only log(count) times
            terms = [sum(terms[k + 1 : k + 2], terms[k]) for k in range(0, len(terms), 2)]
        return terms[0] / count

    @staticmethod
    def distance_matrix(
        landscapes: Iterable["Landscape"], others: Iterable["Landscape"] | None = None, p: float = 2
    ) -> Floats:
        """The distance from each landscape to each of the `others`, by default the same ones."""
        rows, p = [_checked(landscape) for landscape in landscapes], _order(p)
        columns = rows if others is None else list(others)
        what = f"A matrix of {len(rows):,} by {len(columns):,} distances"
        require_memory(8 * len(rows) * len(columns), what, "Give fewer landscapes at a time.")
        matrix = np.zeros((len(rows), len(columns)))
        for i, j in np.ndindex(matrix.shape):
            is_mirrored = others is None and j <= i
            matrix[i, j] = matrix[j, i] if is_mirrored else rows[i].distance(columns[j], p)
        return matrix

    def _plus(self, other: Any, sign: float) -> "Landscape":
        rounding = _ROUNDING * (self.norm(math.inf) + _checked(other).norm(math.inf))
        error = _bound(self.error, other.error, rounding)
        return self._of(combination(self._lines, other._lines, sign), error)

    def __add__(self, other: "Landscape") -> "Landscape":
        return self._plus(other, 1.0)

    def __radd__(self, other: Any) -> "Landscape":
        starts_a_sum = isinstance(other, numbers.Real) and other == 0
        return self if starts_a_sum else self + other

    def __sub__(self, other: "Landscape") -> "Landscape":
        return self._plus(other, -1.0)

    def __mul__(self, factor: float) -> "Landscape":
        factor = real_number("The factor", factor)
        _check_size(height := abs(factor) * self.norm(math.inf))
        carried = abs(factor) * self.error * (1 + _ROUNDING) if factor else 0.0
        require_corners(len(self._lines.x))
        lines = self._lines._replace(y=factor * self._lines.y)
        return self._of(lines, _bound(carried, _ROUNDING * height))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Landscape":
        if not (divisor := real_number("The divisor", divisor)):
            raise FuntopError("A landscape cannot be divided by 0. Give another divisor.")
        return self * (1 / divisor)

    def __repr__(self) -> str:
        return f"<Landscape with {len(self._lines.starts) - 1} layers>"


def _bound(*terms: float) -> float:
    """The sum, rounded up, with room for underflow."""
    if math.inf in terms:
        return math.inf
    return rational_bounds(sum(map(Fraction, terms), 16 * Fraction(SMALLEST)))[1]


def _check_size(value: float) -> None:
    if not value <= _LARGEST_VALUE:
        raise FuntopError(f"A landscape cannot hold values beyond {_LARGEST_VALUE:g}. Rescale it.")


def _checked(landscape: Any) -> Landscape:
    if not isinstance(landscape, Landscape):
        raise FuntopError(f"{shown(landscape)} is not a landscape. Wrap it in funtop.Landscape.")
    return landscape


def _order(p: Any) -> float:
    if not isinstance(p, numbers.Real) or float(p) not in (1, 2, math.inf):
        raise FuntopError(f"p is {shown(p)}. Give 1, 2 or math.inf.")
    return float(p)
