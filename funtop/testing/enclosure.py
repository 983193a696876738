"""The contract of `RangeEnclosure`."""

from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal, localcontext
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pytest

from funtop.enclosure.base import RangeEnclosure, Status
from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.expression import ELEMENTARY
from funtop.function.sources import as_expression
from funtop.runtime.arrays import Floats
from funtop.testing.decimals import PRECISE, value_at

_FORMULAS = [
    *(f"{name}(x)" for name in ELEMENTARY),
    *("x + y", "x - y", "x*y", "x/y", "-x", "x^2", "x^3", "x^-2", "x^0.3", "(x^2 + 1)^y"),
    *("min(x, y)", "max(x, 0)", "0.1", "pi*x", "sqrt(x^2 + y^2)", "sqrt(1 - x^2)"),
    *("sqrt(abs(y)) + sin(x)", "sqrt(abs(x*y))"),
    "exp(-x^2)*cos(3*y) + abs(x - y)/(2 + sin(x*y))",
    ["x*y", "sin(x)"],
]
_STEP, _NOISE = Decimal("1e-50"), Decimal("1e-40")
_NEARBY, _NEARLY = Decimal("1e-48"), Decimal("1e-9")


class Sample(NamedTuple):
    """A function, the (n, 2) ends of a region to try it on, and a reference for its values.

    `exact` maps a point to the m components, all as `Decimal` with 100 good digits. It raises
    `ArithmeticError` where the function is undefined.
    """

    function: Function
    region: Sequence[tuple[float, float]]
    exact: Callable[[Sequence[Decimal]], Sequence[Decimal]]

    def boxes(self) -> tuple[Floats, Floats]:
        """Points, small and large boxes. Some end on a grid, where kinks and poles tend to be."""
        rng, (starts, stops) = np.random.default_rng(0), np.transpose(self.region)
        places = rng.random((48, len(starts)))
        places[:24] = rng.integers(2, 7, places[:24].shape) / 8
        others = places + rng.choice([-1, 1], places.shape) * np.resize(
            [0, 1e-9, 0.01, 0.3], (48, 1)
        )
        ends = starts + (stops - starts) * np.clip([places, others], 0, 1)
        return ends.min(axis=0), ends.max(axis=0)

    def at(self, point: Sequence[Decimal]) -> Sequence[Decimal] | None:
        try:
            return self.exact(point)
        except ArithmeticError:
            return None


def _points(lower: Floats, upper: Floats) -> Iterator[list[Decimal]]:
    corners = product(*zip(lower.tolist(), upper.tolist(), strict=True))
    for point in {*corners, tuple((lower / 2 + upper / 2).tolist())}:
        yield [Decimal(x) for x in point]


def _holds(lower: float, value: Decimal, upper: float, noise: Decimal = _NOISE) -> bool:
    noise *= max(abs(value), Decimal(1))
    return Decimal(lower) - noise <= value <= Decimal(upper) + noise


class EnclosureContract:
    """Supply the fixture `enclosure`. Override `sample` if it does not take formulas."""

    @pytest.fixture(params=_FORMULAS, ids=str)
    def sample(self, request: Any) -> Sample:
        function = as_expression(request.param, "xy")
        return Sample(function, [(-4, 4), (-4, 4)], partial(value_at, function))

    def test_ranges_hold_the_values(self, enclosure: RangeEnclosure, sample: Sample) -> None:
        lower, upper = sample.boxes()
        ranges = enclosure.ranges(sample.function, lower, upper)
        assert ranges.lower.shape == ranges.upper.shape == (48, sample.function.n_components)
        assert ranges.lower.dtype == ranges.upper.dtype == np.float64
        with localcontext(PRECISE):
            for k in range(len(lower)):
                for point in _points(lower[k], upper[k]):
                    values = sample.at(point)
                    assert ranges.status[k] != (Status.UNDEFINED if values else Status.DEFINED)
                    for c, value in enumerate(values or ()):
                        assert _holds(ranges.lower[k, c], value, ranges.upper[k, c]), point

    def test_small_boxes_have_small_ranges(self, enclosure: RangeEnclosure, sample: Sample) -> None:
        lower, upper = (ends[25::4] for ends in sample.boxes())
        low, high, status = enclosure.ranges(sample.function, lower, upper)
        with localcontext(PRECISE):
            for k in range(len(lower)):
                if values := sample.at([Decimal(x) for x in lower[k].tolist()]):
                    assert status[k] == Status.DEFINED
                    assert (high[k] - low[k] < 1e-3 * (1 + np.abs(np.array(values, float)))).all()

    def test_slopes_hold_both_sides(self, enclosure: RangeEnclosure, sample: Sample) -> None:
        """Steps leave the box too, since a kink that only touches it counts."""
        lower, upper = sample.boxes()
        if not enclosure.has_slopes:
            with pytest.raises(FuntopError):
                enclosure.slopes(sample.function, lower, upper)
            return
        status = enclosure.ranges(sample.function, lower, upper).status
        slopes = enclosure.slopes(sample.function, lower, upper)
        assert slopes.lower.shape == (48, sample.function.n_components, lower.shape[1])
        with localcontext(PRECISE):
            for k in np.flatnonzero(status == Status.DEFINED):
                for point in _points(lower[k], upper[k]):
                    here = sample.exact(point)
                    for i, step in product(range(len(point)), (-_STEP, _STEP)):
                        there = sample.at([*point[:i], point[i] + step, *point[i + 1 :]])
                        for c, value in enumerate(there or ()):
                            low, high = slopes.lower[k, c, i], slopes.upper[k, c, i]
                            assert _holds(low, (value - here[c]) / step, high), (point, i)

    def test_slopes_hold_nearby(self, enclosure: RangeEnclosure, sample: Sample) -> None:
        """sqrt|xy| is constant along an axis, yet steep right beside it."""
        if not enclosure.has_slopes:
            return
        lower, upper = (ends[:24:4] for ends in sample.boxes())
        slopes = enclosure.slopes(sample.function, lower, upper)
        with localcontext(PRECISE):
            for k, i in np.ndindex(lower.shape):
                point = [Decimal(x) + _NEARBY for x in lower[k].tolist()]
                here = sample.at(point)
                there = sample.at([*point[:i], point[i] + _STEP, *point[i + 1 :]])
                for c, (a, b) in enumerate(zip(here or (), there or (), strict=False)):
                    low, high = slopes.lower[k, c, i], slopes.upper[k, c, i]
                    assert _holds(low, (b - a) / _STEP, high, _NEARLY), (point, i)

    def test_slopes_along_hold_both_ways(self, enclosure: RangeEnclosure, sample: Sample) -> None:
        """Some directions run along the kink x = y, some across it, and some along an axis."""
        lower, upper = sample.boxes()
        directions = np.random.default_rng(1).choice([-1.5, -0.75, 0.0, 0.75, 1.5], lower.shape)
        if not enclosure.has_slopes_along:
            with pytest.raises(FuntopError):
                enclosure.slopes_along(sample.function, lower, upper, directions)
            return
        slopes = enclosure.slopes_along(sample.function, lower, upper, directions)
        assert slopes.lower.shape == slopes.upper.shape == (48, sample.function.n_components)
        with localcontext(PRECISE):
            for k, step in product(range(0, 48, 3), (-_STEP, _STEP)):
                for point in _points(lower[k], upper[k]):
                    moved = [
                        x + step * Decimal(v)
                        for x, v in zip(point, directions[k].tolist(), strict=True)
                    ]
                    for c, (a, b) in enumerate(
                        zip(sample.at(point) or (), sample.at(moved) or (), strict=False)
                    ):
                        assert _holds(slopes.lower[k, c], (b - a) / step, slopes.upper[k, c]), point

    def test_boxes_are_independent(self, enclosure: RangeEnclosure, sample: Sample) -> None:
        lower, upper = sample.boxes()
        whole = enclosure.ranges(sample.function, lower, upper)
        assert np.array_equal([lower, upper], sample.boxes()), "the boxes were changed"
        for part in (slice(0, 0), slice(30, 31), slice(None, None, -3)):
            alone = enclosure.ranges(sample.function, lower[part], upper[part])
            for column, expected in zip(alone, whole, strict=True):
                assert np.array_equal(column, expected[part])
