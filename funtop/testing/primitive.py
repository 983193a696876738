"""The contract of `Primitive`."""

import json
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from decimal import Decimal, localcontext
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pytest

from funtop.enclosure.base import Bounds, Status
from funtop.enclosure.interval import evaluate
from funtop.enclosure.unfolding import by_definition, evaluate_unfolded
from funtop.function.node import Order, axes_of
from funtop.function.primitive import Primitive
from funtop.runtime.arrays import Floats
from funtop.testing.decimals import PRECISE
from funtop.testing.samples import NEARLY, Sample, corners_and_centre, holds

_RELATIVE_ERROR = 1e-9


def _orders(primitive: Primitive) -> list[Order]:
    every = product(range(3), repeat=len(primitive.variables))
    return [order for order in every if sum(order) <= primitive.highest_order]


def _boxes(sample: Sample, primitive: Primitive) -> Bounds:
    """Every third of the sample's, and boxes that end on a kink."""
    lower, upper = (ends[::3].copy() for ends in sample.boxes())
    for axis, (start, stop) in enumerate(sample.region):
        kinks = [x for x in primitive.kinks(axis) if start <= x <= stop]
        for k, x in zip(range(axis, 8, 2), kinks * 4, strict=False):
            lower[k, axis], upper[k, axis] = min(lower[k, axis], x), x
    return lower, upper


def _assert_bounds(
    bound: Callable[[Floats, Floats, Sequence[Order]], Bounds], sample: Sample, primitive: Primitive
) -> None:
    """All orders at once, and each alone. Steps leave the box, since a kink that touches counts."""
    (lower, upper), orders = _boxes(sample, primitive), _orders(primitive)[::-1]
    low, high = bound(lower, upper, orders)
    assert low.shape == high.shape == (len(lower), len(orders))
    with localcontext(PRECISE):
        for column, order in enumerate(orders):
            least, most = bound(lower, upper, [order])
            for k in range(len(lower)):
                for point in corners_and_centre(lower[k], upper[k]):
                    for value in sample.quotients(point, axes_of(order), one_sided=True):
                        noise = [NEARLY] * any(order)
                        assert holds(low[k, column], value, high[k, column], *noise), (point, order)
                        assert holds(least[k, 0], value, most[k, 0], *noise), (point, order)


class PrimitiveContract:
    """Supply the fixture `sample`: a `Sample` with the primitive, on a region within its extent."""

    @pytest.fixture
    def primitive(self, sample: Sample) -> Any:
        return sample.function

    def test_bounds_hold_each_order(self, primitive: Primitive, sample: Sample) -> None:
        _assert_bounds(primitive.bounds, sample, primitive)

    def test_a_copy_for_one_run_holds_them(self, primitive: Primitive, sample: Sample) -> None:
        twin = primitive.for_one_run(_RELATIVE_ERROR)
        assert (twin.assumptions, twin.slack) == (primitive.assumptions, primitive.slack)
        _assert_bounds(twin.bounds, sample, primitive)

    def test_the_definition_holds_them(self, primitive: Primitive, sample: Sample) -> None:
        if found := primitive.definition(*sample.boxes()):
            assert (np.diff(found.owners) >= 0).all()
            unfolded = partial(by_definition, partial(evaluate_unfolded, evaluate), primitive)
            _assert_bounds(unfolded, sample, primitive)

    def test_the_logarithm_holds_its_own(self, primitive: Primitive, sample: Sample) -> None:
        if logarithm := primitive.for_one_run(_RELATIVE_ERROR).logarithm():
            assert logarithm.assumptions == primitive.assumptions
            own = Sample(logarithm, sample.region, lambda point: [sample.exact(point)[0].ln()])
            _assert_bounds(logarithm.bounds, own, logarithm)
            self.test_the_definition_holds_them(logarithm, own)

    def test_small_boxes_have_small_bounds(self, primitive: Primitive, sample: Sample) -> None:
        lower, upper = (ends[25::4] for ends in sample.boxes())
        low, high = primitive.bounds(lower, upper, _orders(primitive))
        assert (high - low < 1e-3 * (1 + np.abs(low))).all()
        primitive.check_precision(lower[0], upper[0], float(1e-3 * (1 + np.abs(low).max())))
        assert primitive.values(lower) == pytest.approx(low[:, 0], rel=1e-3, abs=1e-3)

    def test_the_status_is_true(self, primitive: Primitive, sample: Sample) -> None:
        lower, upper = sample.boxes()
        starts, stops = primitive.extent.T
        assert (starts <= lower).all() and (upper <= stops).all()
        status = primitive.status(lower, upper)
        with localcontext(PRECISE):
            for k in range(0, len(lower), 3):
                for point in corners_and_centre(lower[k], upper[k]):
                    wrong = Status.UNDEFINED if sample.at(point) else Status.DEFINED
                    assert (Status.DEFINED if status is None else status[k]) != wrong, point

    def test_slopes_jump_only_at_kinks(self, primitive: Primitive, sample: Sample) -> None:
        """Between kinks, the second derivative must account for all that a slope changes."""
        if primitive.highest_order < 2:
            return
        n, centre = len(sample.region), np.mean(sample.region, axis=1)
        for axis, (start, stop) in enumerate(sample.region):
            kinks, ticks = primitive.kinks(axis), np.linspace(start, stop, 64)[1:-1]
            assert (np.diff(kinks) > 0).all()
            points = np.where(np.arange(n) == axis, ticks[:, None], centre)
            slope, bend = (tuple(k * (i == axis) for i in range(n)) for k in (1, 2))
            least, most = map(np.ravel, primitive.bounds(points, points, [slope]))
            low, high = map(np.ravel, primitive.bounds(points[:-1], points[1:], [bend]))
            is_smooth = kinks.searchsorted(ticks[:-1]) == kinks.searchsorted(ticks[1:], "right")
            rises = np.array([least[1:] - most[:-1], most[1:] - least[:-1]]) / np.diff(ticks)
            noise = 1e-9 * (1 + np.abs(rises).max(axis=0))
            assert ((rises[0] <= high + noise) & (rises[1] >= low - noise))[is_smooth].all(), axis

    def test_its_symmetries_are_true(self, primitive: Primitive, sample: Sample) -> None:
        centre = [Decimal(a + 0.3 * (b - a)) for a, b in sample.region]
        with localcontext(PRECISE):
            for axis, ends in enumerate(sample.region):
                walls = [[*centre[:axis], Decimal(end), *centre[axis + 1 :]] for end in ends]
                if primitive.has_period(axis, ends):
                    assert abs(sample.exact(walls[0])[0] - sample.exact(walls[1])[0]) < NEARLY
                for end, wall in zip(ends, walls, strict=True):
                    if primitive.is_even_at(axis, end):
                        assert max(map(abs, sample.quotients(wall, [axis]))) < NEARLY

    def test_boxes_are_independent(self, primitive: Primitive, sample: Sample) -> None:
        (lower, upper), orders = sample.boxes(), _orders(primitive)
        whole = np.array(primitive.bounds(lower, upper, orders))
        assert np.array_equal([lower, upper], sample.boxes()), "the boxes were changed"
        for part in (slice(0, 0), slice(30, 31), slice(None, None, -3)):
            alone = primitive.bounds(lower[part], upper[part], orders)
            assert np.array_equal(alone, whole[:, part])

    def test_workers_and_files_get_the_same(self, primitive: Primitive, sample: Sample) -> None:
        """One that has parameters and no `to_record` is not saved."""
        boxes, orders = sample.boxes(), _orders(primitive)
        expected, copies = primitive.bounds(*boxes, orders), [pickle.loads(pickle.dumps(primitive))]
        with suppress(NotImplementedError):
            record = json.loads(json.dumps(primitive.to_record(), allow_nan=False))
            assert "kind" not in record
            copies.append(type(primitive).from_record(record))
            assert copies[-1].content == primitive.content
        for each in copies:
            assert (each.variables, each.assumptions) == (
                primitive.variables,
                primitive.assumptions,
            )
            assert np.array_equal(each.bounds(*boxes, orders), expected)
