import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support.command import run
from support.landscapes import chain

import funtop
from funtop import FuntopError

SAMPLES = Path(__file__).parents[1] / "data" / "critical-1"
LATER = SAMPLES.with_name("critical-2")
WELLS = "'(x^2 - 1)^2 + x/4 + cos(y)' --domain x=-2:2 --domain y=0:2*pi --periodic y"


@pytest.fixture(scope="module")
def tree():
    return funtop.merge_tree(
        "(x^2 - 1)^2 + x/4 + cos(y)", {"x": ("-2", "2"), "y": ("0", "2*pi")}, periodic="y"
    )


def axes():
    return Figure().add_subplot()


def test_files_hold_everything(tree, tmp_path):
    for saved in (tree, tree.points):
        funtop.save(saved, tmp_path / "saved.json")
        assert funtop.load(tmp_path / "saved.json") == saved
    assert funtop.critical_points(tree.points.function, **tree.points.settings) == tree.points
    for suffix in ("json", "csv", "pers"):
        funtop.save(tree, tmp_path / f"tree.{suffix}")
        assert (funtop.load_diagram(tmp_path / f"tree.{suffix}")[0] == tree.bars).all()
    with pytest.raises(FuntopError, match="no bars"):
        funtop.load_diagram(tmp_path / "saved.json")


def test_version_1_opens(tree):
    saved, partial = (funtop.load(SAMPLES / f"{name}.json") for name in ("tree", "undecided"))
    assert funtop.bottleneck(saved.bars, tree.bars) <= saved.error + tree.error
    assert saved.barrier(1, 0).height == pytest.approx(tree.barrier(1, 0).height)
    assert saved.path(1, 0)[-1] == pytest.approx(tree.points.places[0])
    assert (len(partial), len(partial.unproven), partial.stopped_by) == (2, 1, "degenerate")


def test_version_2_opens():
    tree, points = (funtop.load(LATER / f"{name}.json") for name in ("tree", "region"))
    assert tree.window == (-1.2, -0.5) and tree.points.settings["window"] == (-np.inf, -0.5)
    assert tree.bars == pytest.approx(np.array([[-1.2, np.inf], [-0.754, -0.5]]), abs=1e-3)
    assert points.places == pytest.approx(np.array([[0.6, 0]]))
    assert points.parts == {"enclosure": "interval"} and "boundary" in repr(points)


@pytest.mark.parametrize(
    ("command", "version"),
    [
        ("merge-tree --enclosure flint", 1),
        ("merge-tree --window -1.2:", 2),
        ("merge-tree --window :-9", 2),
        ("critical-points --window 0:", 2),
        ("critical-points --where 'x >= 1/2'", 2),
    ],
)
def test_the_oldest_version_that_holds_a_result_is_written(command, version, tmp_path):
    outcome = run(f"{command} {WELLS} --save {tmp_path}/f.json --plot {tmp_path}/f.svg")
    assert json.loads((tmp_path / "f.json").read_text())["version"] == version
    assert outcome.exit_code == 0 and outcome.stdout == f"{funtop.load(tmp_path / 'f.json')}\n"
    assert run(f"verify {tmp_path}/f.json").exit_code == 0


@pytest.mark.parametrize(
    "damage",
    [
        lambda file: file["tree"].pop("window"),
        lambda file: file["settings"].pop("window"),
        lambda file: file["settings"].update(window=[None, -1]),
        lambda file: file["settings"].update(where=["x >= 0"]),
    ],
)
def test_a_damaged_window_is_named(damage, tmp_path):
    damage(file := json.loads((LATER / "tree.json").read_text()))
    (tmp_path / "file.json").write_text(json.dumps(file))
    with pytest.raises(FuntopError, match="damaged"):
        funtop.load(tmp_path / "file.json")


@pytest.mark.parametrize(
    "damage",
    [
        lambda file: file.pop("walls"),
        lambda file: file["index"].reverse(),
        lambda file: file["values"][0].reverse(),
        lambda file: file["boxes"].pop(),
        lambda file: file.update(stopped_by="max_boxes"),
        lambda file: file["tree"].update(error=0),
        lambda file: file["tree"]["edges"][0].__setitem__(1, 3),
        lambda file: file["tree"]["paths"].pop(),
        lambda file: file.update(version=3),
    ],
)
def test_damage_is_named(damage, tmp_path):
    damage(file := json.loads((SAMPLES / "tree.json").read_text()))
    (tmp_path / "file.json").write_text(json.dumps(file))
    with pytest.raises(FuntopError, match=r"damaged|Upgrade"):
        funtop.load(tmp_path / "file.json")


def test_the_commands(tree, tmp_path):
    outcome = run(f"merge-tree {WELLS} --json --save {tmp_path}/t.json --plot {tmp_path}/t.png")
    assert (
        outcome.exit_code == 0
        and json.loads(outcome.stdout)["tree"]["saddles"] == tree.saddles.tolist()
    )
    assert funtop.load(tmp_path / "t.json") == tree and (tmp_path / "t.png").stat().st_size > 10_000
    assert run(f"show {tmp_path}/t.json").stdout == f"{tree}\n"
    assert run(f"critical-points {WELLS} --save {tmp_path}/p.csv").stdout == f"{tree.points}\n"
    assert len((tmp_path / "p.csv").read_text().splitlines()) == 1 + len(tree.points)
    assert run(f"critical-points {WELLS} --save {tmp_path}/p.pers").exit_code == 2
    assert "no option --epsilon" in run(f"merge-tree {WELLS} --epsilon 1").stderr


def test_an_undecided_command_keeps_its_points_and_adds_the_bars(tmp_path):
    files = f"--save {tmp_path}/t.pers --save {tmp_path}/t.json --plot {tmp_path}/t.svg"
    command = "merge-tree 'x^3 - 3x*y^2' --domain x=-1:1 --domain y=-1:1"
    outcome = run(f"{command} {files}")
    assert outcome.exit_code == 3 and "Not proven are" in outcome.stderr
    assert "3 proven" in outcome.stdout and "more may lie" in outcome.stdout
    assert funtop.load(tmp_path / "t.json").stopped_by and (tmp_path / "t.svg").exists()
    true, both = [[-2, np.inf], [-2, 0], [-1, 0]], json.loads(run(f"{command} --json").stdout)
    assert funtop.bottleneck(funtop.load_diagram(tmp_path / "t.pers")[0], true) < 1e-5
    assert both["tree"] is None and both["persistence"]["error"] < 1e-5


def test_the_command_gives_the_bars_on_a_region(tmp_path):
    region = "--domain x=-2:2 --domain y=-2:2 --where 'x^2 + y^2 <= 1'"
    outcome = run(f"merge-tree 'y^2 - x^2' {region} --save {tmp_path}/r.json")
    assert outcome.exit_code == 3 and "boundary of a region" in outcome.stderr
    bars = funtop.load(tmp_path / "r.json").proven(0)
    assert funtop.bottleneck(bars, [[-1, np.inf], [-1, 0]]) < 1e-5


def test_blurred_points_are_saved_and_verified(tmp_path):
    saved = funtop.load(LATER / "blurred.json")
    assert saved.points.blurred.tolist() == [1, 2] and saved.points.cancelled.shape == (1, 2, 2)
    assert saved.bars == pytest.approx(np.array([[-1, np.inf], [0, 1]]), abs=saved.error)
    funtop.save(saved, tmp_path / "again.json")
    assert funtop.load(tmp_path / "again.json") == saved
    assert json.loads((tmp_path / "again.json").read_text())["version"] == 2
    assert run(f"verify {LATER}/blurred.json").exit_code == 0
    file = json.loads((LATER / "blurred.json").read_text())
    file["boxes"][1][0] = [0.25, 0.26]
    (tmp_path / "moved.json").write_text(json.dumps(file))
    assert run(f"verify {tmp_path}/moved.json").exit_code == 1


def test_the_disconnectivity_graph_has_each_bar_and_no_crossing():
    tree = funtop.merge_tree(*chain(4))
    lines = funtop.plot.disconnectivity(tree, ax=axes()).collections[0].get_segments()
    assert [line[:2, 1].tolist() for line in lines[1:]] == tree.bars[1:].tolist()
    for (_, _), (left, level), (right, _) in lines[1:]:
        between = [line for line in lines if min(left, right) < line[0, 0] < max(left, right)]
        assert all(line[1, 1] <= level for line in between)


def test_the_profile_and_the_points(tree):
    values = funtop.plot.profile(tree, 1, 0, ax=axes()).lines[0].get_ydata()
    assert [values[0], values.max()] == pytest.approx(tree.bars[1])
    marks = funtop.plot.points(tree.points, ax=axes()).lines
    assert (np.vstack([line.get_xydata() for line in marks]) == tree.points.places).all()
    with pytest.raises(FuntopError, match="Give a MergeTree"):
        funtop.plot.disconnectivity(tree.points)
