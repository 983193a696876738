import json
from pathlib import Path

import numpy as np
import pytest
from support.command import run

import funtop

WELLS = "persistence '(x^2 - 1)^2' --domain x=-2:2 --epsilon 1e-4"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run(f"{WELLS} --save a.json --save a.csv --save a.pers").exit_code == 0


def test_show_prints_draws_and_converts():
    assert run("show a.json --save b.csv --plot a.svg").stdout == run(WELLS).stdout
    assert Path("b.csv").read_text() == Path("a.csv").read_text()
    assert "<svg" in Path("a.svg").read_text()
    Path("b.json").write_text(run(f"{WELLS} --json").stdout)
    assert funtop.load("b.json") == funtop.load("a.json")


@pytest.mark.parametrize("enclosure", ["", "--enclosure flint", "--enclosure mpmath:precision=90"])
def test_verify_agrees(enclosure):
    outcome = run(f"verify a.json {enclosure}")
    assert outcome.exit_code == 0 and "agree within" in outcome.stdout
    assert (enclosure[12:] or "flint") in outcome.stdout


@pytest.mark.parametrize(
    ("old", "new"), [("- 1)^2", "- 1.001)^2"), ('"error": ', '"error": 1e-12, "was": ')]
)
def test_verify_notices_a_wrong_certificate(old, new):
    Path("b.json").write_text(Path("a.json").read_text().replace(old, new))
    outcome = run("verify b.json --json")
    assert outcome.exit_code == 1 and json.loads(outcome.stdout)["agree"] is False


def test_verify_says_when_it_could_not_check_closely():
    outcome = run("verify a.json --max-boxes 4")
    assert outcome.exit_code == 3 and "max_boxes" in outcome.stderr


@pytest.mark.parametrize("first", ["json", "csv", "pers"])
@pytest.mark.parametrize("second", ["json", "csv", "pers"])
def test_distance_reads_all_three(first, second):
    run(f"{WELLS.replace('^2' + chr(39), '^2 + 0.25' + chr(39))} --save b.{second}")
    record = json.loads(run(f"distance a.{first} b.{second} --json").stdout)[0]
    assert record["degree"] == 0 and record["distance"] == pytest.approx(0.25, abs=2e-4)
    assert (record["true_bottleneck"] is not None) == (first == second == "json")
    text = run(f"distance a.{first} b.{second} --wasserstein 1 --degree 0").stdout
    assert float(text.split()[2].rstrip(";")) == pytest.approx(0.5, abs=4e-4)


def test_distance_of_bars_without_degrees():
    Path("b.csv").write_text("birth,death\n0,inf\n")
    assert "no column of degrees" in run("distance a.json b.csv").stderr
    assert run("distance b.csv a.json --degree 0").stdout.startswith("degree 0: 0.")
    assert run("distance b.csv b.csv").stdout == "distance: 0.0\n"


def test_distance_reads_ripser_and_arrays():
    Path("ripser.txt").write_text("persistence intervals in dim 1:\n [0.5,2)\n")
    np.save("bars.npy", [[0.5, 2.25]])
    assert run("distance ripser.txt bars.npy --degree 1").stdout == "degree 1: 0.25\n"


def test_functions_from_files():
    Path("f.txt").write_text("(x² − 1)²\n", encoding="utf-16")
    assert (
        run("persistence --file f.txt --domain x=-2:2 --epsilon 1e-4").stdout == run(WELLS).stdout
    )
    np.save("c.npy", [0, 0, 1.0])
    np.savetxt("centres.csv", np.cos(2 * np.pi * (np.arange(8) + 0.5) / 8))
    np.savetxt("ends.csv", np.cos(np.linspace(0, 2 * np.pi, 8)))
    for source in ("c.npy", "centres.csv --samples", "ends.csv --samples --endpoints"):
        run(f"persistence --cosine {source} --superlevel --epsilon 1e-8 --save c.json")
        assert sorted(funtop.load("c.json").proven(0).ravel()) == pytest.approx([-np.inf, -1, 1, 1])
    assert run("verify c.json").exit_code == 0
    assert "by flint" in run("verify c.json --enclosure flint").stdout
    line = "persistence --fourier c.npy --domain t=0:2*pi --epsilon 1e-8 --degree 1 --window :0.5"
    assert json.loads(run(f"{line} --json").stdout)["diagram"] == [None, [[0.5, None]]]


@pytest.mark.parametrize(
    "line",
    [
        "approximate x x^2 --domain x=0:1",
        "persistence x*y*z --domain x=-1:1 --domain y=-1:1 --domain z=-1:1",
        "rank x 1-x --domain x=0:1",
    ],
)
def test_every_command_plots(line):
    assert run(f"{line} --epsilon 0.2 --plot a.pdf").exit_code == 0
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{WELLS} --save absent/a.json", "folder does not exist"),
        (f"{WELLS} --save a.xlsx", "End it in"),
        (f"{WELLS} --plot a.json", "End it in"),
        (f"{WELLS} --window 1", "--window"),
        (f"{WELLS} --file a.csv", "given twice"),
        (f"{WELLS} --samples", "--cosine or --fourier"),
        ("verify a.csv", "not a saved result"),
        ("verify absent.json", "Cannot read"),
        ("distance a.csv a.json --wasserstein 0.5", "from 1 to inf"),
        ("diblock --scheduler nonsense://", "Cannot reach a Dask scheduler"),
    ],
)
def test_bad_input_exits_with_2_before_any_work(line, message):
    outcome = run(line)
    assert (outcome.exit_code, outcome.stdout) == (2, "") and message in outcome.stderr
