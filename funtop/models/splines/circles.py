"""Periodic axes. `docs/model-proofs.md` has the proof.

Doubles cannot hold knots that repeat after 2π. So the knots repeat after a double that is close
to the period, and the variable is stretched by the few units of roundoff that make up for it.
"""

import math
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from funtop.enclosure.base import Bounds
from funtop.enclosure.rounding import rational_bounds
from funtop.errors import FuntopError
from funtop.function.node import Order
from funtop.runtime.arrays import Floats

_MARGIN, _LEAST_STEP = 16, 256  # in quanta
_LEAST_PERIOD = 2**16


class Circle(NamedTuple):
    """The affine map φ that takes the exact ends of an axis to `start` and `start + period`."""

    start: float
    period: float
    quantum: float
    """All knots are multiples of it, so that adding the period to one is exact."""
    shift: float
    """A bound of |φ(x) - x| on the `extent`, with room to spare."""
    strain: float
    """A bound of |φ' - 1|."""

    @classmethod
    def between(cls, start: Floats, stop: Floats) -> Self:
        """Each end is given by two doubles round it."""
        quantum = math.ulp(max(abs(start[0]), abs(stop[1])) + 3 * (stop[1] - start[0]))
        a, b = (quantum * round(float(end[0] / 2 + end[1] / 2) / quantum) for end in (start, stop))
        if b - a < _LEAST_PERIOD * quantum or np.ptp([start, stop], axis=1).max() > 4 * quantum:
            raise FuntopError("A periodic axis is too short for its distance from 0. Shift it.")
        ends = list(product(map(Fraction, start), map(Fraction, stop)))
        shift = max(max(abs(Fraction(a) - u), abs(Fraction(b) - v)) for u, v in ends)
        strain = max(abs(Fraction(b - a) / (v - u) - 1) for u, v in ends)
        return cls(a, b - a, quantum, rational_bounds(2 * shift)[1], rational_bounds(strain)[1])

    @property
    def extent(self) -> tuple[float, float]:
        """A little more than one turn, so that any spelling of its ends is within."""
        margin = _MARGIN * self.quantum
        return self.start - margin, self.start + self.period + margin

    def is_turn(self, start: float, stop: float) -> bool:
        """Up to rounding."""
        misses = start - self.start, stop - self.start - self.period
        return bool(max(map(abs, misses)) <= _MARGIN * self.quantum)

    def fitted(self, places: Floats, values: Floats, degree: int) -> tuple[Floats, Floats]:
        """Along axis 0: knots for a turn and a cell on either side, and coefficients for a turn."""
        from scipy.interpolate import BSpline
        from scipy.sparse import csc_array
        from scipy.sparse.linalg import splu

        n, nodes = len(places), np.r_[self.start, places[1:], self.start + self.period]
        if np.diff(nodes).min() < _LEAST_STEP * self.quantum:
            raise FuntopError("The domain is too narrow for so many samples. Shift it to 0.")
        # For an even degree, knots at the samples could leave the interpolant undetermined.
        own = nodes[:-1] if degree % 2 else nodes[:-1] + np.diff(nodes) / 2
        turns, k = np.divmod(np.arange(-degree - 1, n + degree + 2), n)
        knots = (own / self.quantum).round()[k] * self.quantum + turns * self.period
        terms = BSpline.design_matrix(nodes[:-1], knots, degree).tocoo()
        system = csc_array((terms.data, (terms.row, terms.col % n)), shape=(n, n))
        return knots, splu(system).solve(values.reshape(n, -1)).reshape(values.shape)

    def check(self, knots: Floats, coefficients: Floats, degree: int) -> None:
        """That a spline along axis 0 repeats exactly, and lives wherever φ takes the extent."""
        n, (low, high) = len(coefficients) - degree - 2, self.extent
        if not (
            n > 0
            and not (knots % self.quantum).any()
            and (knots[n:] - knots[:-n] == self.period).all()
            and (coefficients[n:] == coefficients[:-n]).all()
            and knots[degree] < low - 2 * self.shift
            and high + 2 * self.shift < knots[-degree - 1]
        ):
            raise FuntopError("The knots or coefficients of a periodic spline do not repeat.")


class Stretch(NamedTuple):
    """The maps φ of all axes together. On one that is not periodic, φ(x) = x."""

    shifts: Floats
    strain: float

    @classmethod
    def of(cls, circles: Mapping[int, Circle], n: int) -> Self | None:
        """None if nothing moves."""
        if not any(circle.shift for circle in circles.values()):
            return None
        shifts = [circles[axis].shift if axis in circles else 0 for axis in range(n)]
        return cls(np.array(shifts), max(circle.strain for circle in circles.values()))

    def images(self, lower: Floats, upper: Floats) -> Bounds:
        """Boxes that hold the images of these, and also their preimages."""
        low = np.nextafter(lower - self.shifts, -np.inf)
        high = np.nextafter(upper + self.shifts, np.inf)
        return np.where(self.shifts > 0, low, lower), np.where(self.shifts > 0, high, upper)

    def chained(self, low: Floats, high: Floats, orders: Sequence[Order]) -> Bounds:
        """A derivative gains one or two factors φ', whose product is within 3 strains of 1."""
        shares = np.array([3 * self.strain + 2.0**-51 if any(order) else 0 for order in orders])
        return (
            np.nextafter(low - shares * np.abs(low), -np.inf),
            np.nextafter(high + shares * np.abs(high), np.inf),
        )
