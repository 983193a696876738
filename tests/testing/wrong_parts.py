"""Deliberately wrong parts. `test_contracts.py` runs this file and expects failures."""

from dataclasses import replace

import numpy as np
import pytest

from funtop import testing
from funtop.backend.native import NativeBackend
from funtop.complex.cw import RectangularComplex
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
