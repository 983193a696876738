import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support.command import run

import funtop

DATA = Path(__file__).parents[1] / "data"
WAVES = "cos(3x) + x/5 + y^2"


@pytest.fixture(scope="module")
def tree():
    return funtop.merge_tree(WAVES, {"x": (-3.5, 3.5), "y": (-1, 1)})


def verified(saved, folder, options=""):
    funtop.save(saved, folder / "saved.json")
    outcome = run(f"verify {folder}/saved.json --json {options}")
    return outcome.exit_code, {each["name"]: each for each in json.loads(outcome.stdout)["checks"]}


def rows_of(points, rows):
    names = ("boxes", "values", "index", "walls")
    return replace(points, **{name: getattr(points, name)[rows] for name in names})


def changed(points, name, row, change):
    array = getattr(points, name).copy()
    array[row] += change
    return replace(points, **{name: array})


@pytest.mark.parametrize("path", sorted(DATA.glob("critical-*/*.json")), ids=lambda path: path.stem)
def test_the_samples_hold(path):
    outcome = run(f"verify {path}")
    assert outcome.exit_code == 0 and "by flint, in the places" in outcome.stdout


def test_a_tree_gets_three_checks(tree, tmp_path):
    code, checks = verified(tree, tmp_path)
    assert code == 0 and list(checks) == ["points", "tree", "diagram"]
    assert all(check["agree"] and check["error"] < 1e-5 for check in checks.values())


def test_the_arithmetic_is_another_and_what_is_left_out_is_said(tmp_path):
    saved = funtop.merge_tree("a^2 + b^2 + c^2 + d^2", [(-1, 2)] * 4, enclosure="flint")
    code, checks = verified(saved, tmp_path)
    assert code == 0 and "by interval" in checks["points"]["note"]
    assert checks["diagram"]["agree"] is None


def test_a_search_that_is_cut_short_confirms_nothing(tree, tmp_path):
    code, checks = verified(tree, tmp_path, "--max-boxes 3")
    assert code == 3 and "left open" in checks["points"]["note"] and checks["tree"]["agree"] is None


@pytest.mark.parametrize(
    ("tamper", "finding"),
    [
        (lambda p: rows_of(p, slice(1, None)), "lacks the point"),
        (lambda p: rows_of(p, np.r_[0, : len(p)]), "repeats the point"),
        (lambda p: changed(p, "boxes", 0, 1e-9), "no point is in the saved box 0"),
        (lambda p: changed(p, "boxes", 0, [0, 3]), "several points"),
        (lambda p: changed(p, "values", 0, -1e-9), "another value"),
        (lambda p: changed(p, "index", -1, 1), "another index"),
        (lambda p: changed(p, "walls", 0, 1), "another set of walls"),
        (lambda p: replace(p, settings=p.settings | {"where": ["x >= 0"]}), "no point is in"),
    ],
)
def test_tampered_points_are_refuted(tree, tamper, finding, tmp_path):
    code, checks = verified(tamper(tree.points), tmp_path)
    assert code == 1 and finding in checks["points"]["note"]


def test_tampered_bars_are_refuted_by_each_check(tree, tmp_path):
    code, checks = verified(replace(tree, points=changed(tree.points, "values", 0, -0.1)), tmp_path)
    assert code == 1 and [check["agree"] for check in checks.values()] == [False] * 3


def test_a_tampered_edge_that_keeps_the_bars_is_refuted(tmp_path):
    tree = funtop.merge_tree("cos(x) + cos(2x) + x/50", {"x": (-3, 9)})
    edges = tree.edges.copy()
    edges[0, 1:] = 0, 2  # in truth, the lowest saddle joins 1 and 2
    tampered = replace(tree, edges=edges)
    assert funtop.bottleneck(tampered.bars, tree.bars) < 1e-12
    code, checks = verified(tampered, tmp_path)
    assert code == 1 and "joins other minima" in checks["tree"]["note"]


@pytest.mark.parametrize(
    ("corner", "place", "finding"),
    [(1, [0, 1], "beyond its value"), (1, [9, 0], "astray"), (-1, [0.5, 0], "astray")],
)
def test_a_tampered_path_is_refuted(tree, corner, place, finding, tmp_path):
    first = tree._trails[0].copy()
    first[corner] = place
    code, checks = verified(replace(tree, _trails=(first, *tree._trails[1:])), tmp_path)
    assert code == 1 and finding in checks["tree"]["note"]
