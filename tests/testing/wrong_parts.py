"""Deliberately wrong parts. `test_contracts.py` runs this file and expects failures."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from funtop import Spline, testing
from funtop.backend.native import NativeBackend
from funtop.complex.cw import RectangularComplex
from funtop.enclosure.quadratic.enclosure import QuadraticEnclosure
from funtop.plugin import IntervalEnclosure
from funtop.refinement.threshold import ThresholdStrategy


def using(part):
    return pytest.fixture(lambda self: part())


class OneUlpTooNarrow(IntervalEnclosure):
    def ranges(self, function, lower, upper):
        ranges = super().ranges(function, lower, upper)
        return ranges._replace(upper=np.nextafter(ranges.upper, ranges.lower))


class BlindToTouchingKinks(IntervalEnclosure):
    def slopes(self, function, lower, upper):
        return super().slopes(
            function, np.where(lower == 0, np.minimum(upper, 1e-300), lower), upper
        )


class BlindToSteepNeighbours(IntervalEnclosure):
    def slopes(self, function, lower, upper):
        slopes = super().slopes(function, lower, upper)
        for bounds in slopes:
            bounds[((lower == 0) & (upper == 0)).any(axis=1)] = 0
        return slopes


class BlindToOnePiece(IntervalEnclosure):
    def slopes_along(self, function, lower, upper, directions):
        return super().slopes_along(function, upper, upper, directions)


class Useless(IntervalEnclosure):
    def ranges(self, function, lower, upper):
        ranges = super().ranges(function, lower, upper)
        return ranges._replace(upper=ranges.upper + np.inf)


class Boastful(ThresholdStrategy):
    def refine(self, problem):
        refinement = super().refine(problem)
        return replace(refinement, error=refinement.error / 4)


class Unsigned(RectangularComplex):
    def cells(self, tree):
        cells = super().cells(tree)
        return replace(cells, boundary=abs(cells.boundary))


class Unglued(RectangularComplex):
    def cells(self, tree):
        domain = replace(tree.domain, periodic=(False,) * tree.dimension)
        return super().cells(replace(tree, domain=domain))


class SinglePrecision(NativeBackend):
    def pairs(self, filtration, degrees, field):
        rounded = filtration.leaf_values.astype(np.float32).astype(np.float64)
        return super().pairs(filtration.with_values(rounded), degrees, field)


class TestOneUlpTooNarrow(testing.EnclosureContract):
    enclosure = using(OneUlpTooNarrow)


class TestBlindToTouchingKinks(testing.EnclosureContract):
    enclosure = using(BlindToTouchingKinks)


class TestBlindToSteepNeighbours(testing.EnclosureContract):
    enclosure = using(BlindToSteepNeighbours)


class TestBlindToOnePiece(testing.EnclosureContract):
    enclosure = using(BlindToOnePiece)


class TestUseless(testing.EnclosureContract):
    enclosure = using(Useless)


class TestBoastful(testing.StrategyContract):
    strategy = using(Boastful)


class TestUnsigned(testing.ComplexContract):
    complex = using(Unsigned)


class TestUnglued(testing.ComplexContract):
    complex = using(Unglued)


class TestSinglePrecision(testing.BackendContract):
    backend = using(SinglePrecision)


class FlatAtKinks(IntervalEnclosure):
    def second_order(self, function, lower, upper):
        return np.nan_to_num(super().second_order(function, lower, upper), posinf=0, neginf=0)


class LevelForms(QuadraticEnclosure):
    def forms(self, function):
        def pieces(flags):
            found = sweeps[-1].pieces(flags)
            found.forms[..., 3:] = 0
            return found

        def sweep(*arguments):
            sweeps.append(right.sweep(*arguments))
            return sweeps[-1]._replace(pieces=pieces)

        right, sweeps = super().forms(function), []
        return SimpleNamespace(n_sides=right.n_sides, sweep=sweep)


class TestFlatAtKinks(testing.EnclosureContract):
    enclosure = using(FlatAtKinks)


class TestLevelForms(testing.EnclosureContract):
    enclosure = using(LevelForms)


def roof(kind, height=1):
    """1 - |x|"""
    primitive = kind([[-1, -1, 0, 1, 1]], [0, height, 0], 1)
    exact = lambda point: [1 - abs(point[0])]  # noqa: E731
    return pytest.fixture(lambda self: testing.Sample(primitive, [(-0.75, 0.75)], exact))


class Smooth(Spline):
    def kinks(self, axis):
        return np.empty(0)


class OneSided(Spline):
    def bounds(self, lower, upper, orders):
        return super().bounds(*(np.where(x == 0, 1e-300, x) for x in (lower, upper)), orders)


class InOwnOrder(Spline):
    def bounds(self, lower, upper, orders):
        return super().bounds(lower, upper, sorted(orders))


class Misdefined(Spline):
    def definition(self, lower, upper):
        return super().definition(lower / 2, upper / 2)


class Forgetful(Spline):
    def to_record(self):
        return super().to_record() | {"slack": 0.5}


class Mirrored(Spline):
    def is_even_at(self, axis, end):
        return True


class TestTooTall(testing.PrimitiveContract):
    sample = roof(Spline, 1 + 1e-13)


class TestSmooth(testing.PrimitiveContract):
    sample = roof(Smooth)


class TestOneSided(testing.PrimitiveContract):
    sample = roof(OneSided)


class TestInOwnOrder(testing.PrimitiveContract):
    sample = roof(InOwnOrder)


class TestMisdefined(testing.PrimitiveContract):
    sample = roof(Misdefined)


class TestForgetful(testing.PrimitiveContract):
    sample = roof(Forgetful)


class TestMirrored(testing.PrimitiveContract):
    sample = roof(Mirrored)
