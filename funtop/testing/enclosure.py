"""The contract of `RangeEnclosure`."""

from decimal import Decimal, localcontext
from functools import cache, partial
from itertools import combinations_with_replacement, product
from typing import Any

import numpy as np
import pytest

from funtop.enclosure.base import Bounds, RangeEnclosure, Status
from funtop.enclosure.forms import Sweep
from funtop.errors import FuntopError
from funtop.function.expression import ELEMENTARY
from funtop.function.sources import as_expression
from funtop.runtime.arrays import Floats
from funtop.testing.decimals import PRECISE, value_at
from funtop.testing.samples import NEARLY, Sample, corners_and_centre, holds

_FORMULAS = [
    *(f"{name}(x)" for name in ELEMENTARY),
    *("x + y", "x - y", "x*y", "x/y", "-x", "x^2", "x^3", "x^-2", "x^0.3", "(x^2 + 1)^y"),
    *("min(x, y)", "max(x, 0)", "0.1", "pi*x", "sqrt(x^2 + y^2)", "sqrt(1 - x^2)"),
    *("sqrt(abs(y)) + sin(x)", "sqrt(abs(x*y))"),
    "exp(-x^2)*cos(3*y) + abs(x - y)/(2 + sin(x*y))",
    ("x*y", "sin(x)"),
]
_STEP, _NEARBY, _LOOSELY = Decimal("1e-50"), Decimal("1e-48"), Decimal("1e-9")


@cache
def _sample_of(formula: str | tuple[str, ...]) -> Sample:
    """Its values are slow, and the same for every enclosure."""
    function = as_expression(formula, "xy")
    exact = cache(partial(value_at, function))
    return Sample(function, [(-4, 4), (-4, 4)], lambda point: exact(tuple(point)))


def _assert_sweep(found: Sweep, sample: Sample, boxes: Bounds, points: Floats) -> None:
    """Where the function is smooth, one piece must hold its whole gradient."""
    pieces, radii = found.pieces(None), (boxes[1] - boxes[0]) / 2
    for k, point in enumerate([Decimal(x) for x in row] for row in points.tolist()):
        for c, value in enumerate(values := sample.at(point) or ()):
            for low, high in (found.values[:, k, c], found.at_points[:, k, c]):
                assert holds(low, value, high), point
        axes = product(range(len(values)), range(len(point)))
        sided = [np.array([*sample.quotients(point, [i], c)], float) for c, i in axes]
        if not values or any(len(both) < 2 or np.ptp(both) > 1e-9 for both in sided):
            continue
        gradient, rows = np.array(sided)[:, 0], slice(pieces.starts[k], pieces.starts[k + 1])
        noise = 1e-12 * (1 + np.abs(gradient))
        assert (
            (found.slopes[0, k] <= gradient + noise) & (gradient - noise <= found.slopes[1, k])
        ).all()
        # The position in a box is known only to a rounding error, and not at all in a point.
        t = (points[k] - boxes[0][k]) / np.maximum(radii[k], 1e-300) - 1
        blur = np.where(radii[k] > 0, 1e-5, 2)
        (low, high), forms = pieces.slopes[:, rows], pieces.forms[rows]
        with np.errstate(all="ignore"):
            miss = np.abs(gradient - forms[..., 0] - forms[..., 3:] @ t)
            is_off = miss > forms[..., 1] + np.abs(forms[..., 3:]) @ blur + noise
        is_off |= (gradient + noise < low) | (high < gradient - noise)
        assert not is_off.any(axis=1).all(), point


class EnclosureContract:
    """Supply the fixture `enclosure`. Override `sample` if it does not take formulas."""

    @pytest.fixture(params=_FORMULAS, ids=str)
    def sample(self, request: Any) -> Sample:
        return _sample_of(request.param)

    def test_ranges_hold_the_values(self, enclosure: RangeEnclosure, sample: Sample) -> None:
        lower, upper = sample.boxes()
        ranges = enclosure.ranges(sample.function, lower, upper)
        assert ranges.lower.shape == ranges.upper.shape == (48, sample.function.n_components)
        assert ranges.lower.dtype == ranges.upper.dtype == np.float64
        with localcontext(PRECISE):
            for k in range(len(lower)):
                for point in corners_and_centre(lower[k], upper[k]):
                    values = sample.at(point)
                    assert ranges.status[k] != (Status.UNDEFINED if values else Status.DEFINED)
                    for c, value in enumerate(values or ()):
                        assert holds(ranges.lower[k, c], value, ranges.upper[k, c]), point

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
                for point in corners_and_centre(lower[k], upper[k]):
                    here = sample.exact(point)
                    for i, step in product(range(len(point)), (-_STEP, _STEP)):
                        there = sample.at([*point[:i], point[i] + step, *point[i + 1 :]])
                        for c, value in enumerate(there or ()):
                            low, high = slopes.lower[k, c, i], slopes.upper[k, c, i]
                            assert holds(low, (value - here[c]) / step, high), (point, i)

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
                    assert holds(low, (b - a) / _STEP, high, _LOOSELY), (point, i)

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
                for point in corners_and_centre(lower[k], upper[k]):
                    moved = [
                        x + step * Decimal(v)
                        for x, v in zip(point, directions[k].tolist(), strict=True)
                    ]
                    for c, (a, b) in enumerate(
                        zip(sample.at(point) or (), sample.at(moved) or (), strict=False)
                    ):
                        assert holds(slopes.lower[k, c], (b - a) / step, slopes.upper[k, c]), point

    def test_second_order_holds_across_kinks(
        self, enclosure: RangeEnclosure, sample: Sample
    ) -> None:
        lower, upper = (ends[::5] for ends in sample.boxes())
        if type(enclosure).second_order is RangeEnclosure.second_order:
            with pytest.raises(FuntopError):
                enclosure.second_order(sample.function, lower, upper)
        elif sample.function.n_components == 1:
            axes = range(lower.shape[1])
            wanted = [*([i] for i in axes), *combinations_with_replacement(axes, 2)]
            low, high = enclosure.second_order(sample.function, lower, upper)
            assert low.shape == high.shape == (len(lower), len(wanted))
            with localcontext(PRECISE):
                for k, (c, along) in product(range(len(lower)), enumerate(wanted)):
                    for corner in (lower[k], upper[k]):
                        for value in sample.quotients(list(map(Decimal, corner.tolist())), along):
                            assert holds(low[k, c], value, high[k, c], NEARLY), (corner, along)

    def test_forms_hold_values_and_slopes(self, enclosure: RangeEnclosure, sample: Sample) -> None:
        """On each box, and then on a part of it with the sides that were decided on the whole."""
        if (forms := enclosure.forms(sample.function)) is None:
            return
        lower, upper = sample.boxes()
        sides, shares = (
            np.zeros((48, forms.n_sides), np.int16),
            np.resize([0.2, 0.9, 0.6], lower.shape),
        )
        for _ in range(2):
            points = (lower + shares * (upper - lower)).clip(lower, upper)
            found = forms.sweep((lower, upper), (points, points), sides)
            with localcontext(PRECISE):
                _assert_sweep(found, sample, (lower, upper), points)
            sides, upper = found.sides, points

    def test_boxes_are_independent(self, enclosure: RangeEnclosure, sample: Sample) -> None:
        lower, upper = sample.boxes()
        whole = enclosure.ranges(sample.function, lower, upper)
        assert np.array_equal([lower, upper], sample.boxes()), "the boxes were changed"
        for part in (slice(0, 0), slice(30, 31), slice(None, None, -3)):
            alone = enclosure.ranges(sample.function, lower[part], upper[part])
            for column, expected in zip(alone, whole, strict=True):
                assert np.array_equal(column, expected[part])
