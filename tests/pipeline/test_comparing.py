from dataclasses import replace

import pandas
import pytest
from support import known
from support.command import run

import funtop
from funtop.refinement.threshold import ThresholdStrategy


class Shifted(ThresholdStrategy):
    def refine(self, problem):
        refinement = super().refine(problem)
        return replace(refinement, values=refinement.values + 1)


class Crashing(ThresholdStrategy):
    def refine(self, problem):
        raise KeyError("lost")


def test_a_row_per_combination():
    comparison = funtop.compare(
        *known.problem("quartic"),
        0.05,
        enclosure=["interval", "flint:precision=80"],
        complex=["cw", "nerve"],
    )
    table = pandas.DataFrame(comparison.records)
    assert table.enclosure.tolist() == ["interval"] * 2 + ["flint:precision=80"] * 2
    assert table.agrees.all() and (table.error <= 0.05).all() and (table.seconds_pairing > 0).all()
    assert (table.cells - 2 * table.boxes).tolist() == [1, -1, 1, -1]


def test_failures_and_disagreements_are_rows():
    strategies = ["threshold", Shifted(), Crashing(), "unknown"]
    comparison = funtop.compare("x^2", [(-1, 1)], 0.05, strategy=strategies)
    assert [record["agrees"] for record in comparison.records] == [False, False, None, None]
    assert "Row 3: KeyError" in str(comparison) and "Row 4: Unknown strategy" in str(comparison)


def test_an_undecided_row_keeps_its_result():
    (record,) = funtop.compare("sin(99*x)", [(0, 1)], 1e-9, max_boxes=9).records
    assert record["boxes"] <= 9 and record["error"] <= 2 and "max_boxes" in record["failure"]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ({"f": "x +"}, "Syntax"),
        ({"epsilon": -1}, "positive"),
        ({"epsilon": None}, "when to stop"),
        ({"field": 4}, "not prime"),
        ({"window": (2, 1)}, "window"),
        ({"max_boxes": 0}, "max_boxes"),
    ],
)
def test_a_bad_problem_is_an_error(fault, cause):
    with pytest.raises(funtop.FuntopError, match=cause):
        funtop.compare(**{"f": "x", "domain": [(0, 1)], "epsilon": 0.1} | fault)


def test_the_command_writes_inert_csv(tmp_path):
    parts = "--enclosure mpmath:precision=60 --enclosure '=1+1'"
    output = run(f"compare x^2 --domain x=0:1 --epsilon 0.1 {parts} --csv {tmp_path}/t.csv").stdout
    assert "| mpmath:precision=60 |" in output
    assert pandas.read_csv(tmp_path / "t.csv").enclosure.tolist() == [
        "mpmath:precision=60",
        "'=1+1",
    ]
