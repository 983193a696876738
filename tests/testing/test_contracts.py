"""Every built-in and bundled part passes its contract suite, and wrong parts fail it."""

import re
import shutil
from pathlib import Path

import pytest
from support.command import python
from support.parts import names

from funtop import testing
from funtop.pipeline.registry import resolve


def every(kind):
    @pytest.fixture(params=names(kind))
    def part(self, request):
        return resolve(kind, request.param)[1]

    return part


class TestEnclosures(testing.EnclosureContract):
    enclosure = every("enclosure")


class TestStrategies(testing.StrategyContract):
    strategy = every("strategy")


class TestComplexes(testing.ComplexContract):
    complex = every("complex")


class TestBackends(testing.BackendContract):
    backend, complex = every("backend"), every("complex")


REJECTIONS = [
    "TestOneUlpTooNarrow::test_ranges_hold_the_values[x + y]",
    "TestBlindToTouchingKinks::test_slopes_hold_both_sides[abs(x)]",
    "TestBlindToSteepNeighbours::test_slopes_hold_nearby[sqrt(abs(x*y))]",
    "TestBlindToOnePiece::test_slopes_along_hold_both_ways[min(x, y)]",
    "TestUseless::test_small_boxes_have_small_ranges[exp(x)]",
    "TestFlatAtKinks::test_second_order_holds_across_kinks[abs(x)]",
    "TestLevelForms::test_forms_hold_values_and_slopes[x^2]",
    "TestTooTall::test_bounds_hold_each_order",
    "TestOneSided::test_bounds_hold_each_order",
    "TestInOwnOrder::test_bounds_hold_each_order",
    "TestSmooth::test_slopes_jump_only_at_kinks",
    "TestMisdefined::test_the_definition_holds_them",
    "TestForgetful::test_workers_and_files_get_the_same",
    "TestMirrored::test_its_symmetries_are_true",
    "TestBoastful::test_closed_forms_are_within_the_error[kinks]",
    "TestUnsigned::test_it_is_a_filtered_chain_complex[('square', False)]",
    "TestUnglued::test_it_has_the_diagram_of_the_grid[('torus', False)-False]",
    "TestSinglePrecision::test_it_finds_the_diagram_of_the_grid[('square', False)-2]",
]


def test_wrong_parts_are_rejected(tmp_path):
    shutil.copy(Path(__file__).with_name("wrong_parts.py"), tmp_path / "test_wrong.py")
    tests = [f"test_wrong.py::{test}" for test in REJECTIONS]
    output = python("-m", "pytest", "-q", "--tb=line", *tests, cwd=tmp_path).stdout
    assert f"{len(tests)} failed" in output and "passed" not in output
    assert len(re.findall(r"py:\d+: (assert|AssertionError)", output)) == len(tests)
