import json
import os
import pty
import subprocess
import sys

import pytest
from support.command import python, run


def test_persistence_prints_a_certificate():
    output = run("persistence '-x^2' --domain x=-1:2 --epsilon 1e-3").stdout
    assert "error      at most " in output and "degree 0   2 proven, 0 undecided" in output


def test_json_is_strict():
    line = "persistence 'cos(x)' --domain x=0:2*pi --periodic x --epsilon 0.01 --json"
    record = json.loads(run(line).stdout, parse_constant=pytest.fail)
    assert record["diagram"] == [[[pytest.approx(value, abs=0.01), None]] for value in (-1, 1)]
    assert record["error"] <= 0.01 and "periodic in x" in record["assumptions"][0]


def test_approximate_brackets_each_component():
    line = "approximate x^2 1-x --domain x=-1:2 --epsilon 0.01"
    record = json.loads(run(f"{line} --json").stdout)
    for extremum, true in zip(record["minimum"] + record["maximum"], (0, -1, 4, 2), strict=True):
        assert extremum["lower"] <= true <= extremum["upper"] <= extremum["lower"] + 0.02
    assert "maximum 2  in [1.9" in run(line).stdout


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("'sin(x' --domain x=0:1 --epsilon 0.1", "at character 6"),
        ("'[red]x' --domain x=0:1 --epsilon 0.1", "[red]x"),
        ("x --domain x=0 --epsilon 0.1", "x=0:1"),
        ("x --domain x=0:1 --domain x=0:2 --epsilon 0.1", "twice"),
        ("x --epsilon 0.1", "domain is missing"),
        ("x --domain x=0:1 --epsilon nan", "NaN"),
        ("x --domain x=0:1 --epsilom 0.1", "no option --epsilom"),
        ("x --domain x=0:1 --epsilon 0.1 --periodic y", "no variable"),
        ("1/x --domain x=-1:2 --epsilon 0.1", "pole at x = 0"),
    ],
)
def test_bad_input_exits_with_2(arguments, message):
    outcome = run(f"persistence {arguments}")
    assert (outcome.exit_code, outcome.stdout) == (2, "") and message in outcome.stderr


def test_undecided_exits_with_3_and_shows_the_best_result():
    outcome = run("persistence 'sin(99*x)' --domain x=0:1 --epsilon 1e-3 --max-boxes 8 --json")
    assert outcome.exit_code == 3 and "max_boxes = 8" in outcome.stderr
    assert json.loads(outcome.stdout)["error"] > 0.9


@pytest.mark.parametrize("command", [[], ["persistence"]])
def test_help_does_not_import_numba(command):
    outcome = python("-X", "importtime", "-m", "funtop", *command, "--help")
    assert "Usage" in outcome.stdout and "typer" in outcome.stderr
    assert "numba" not in outcome.stderr


def test_a_terminal_shows_progress():
    screen, terminal = pty.openpty()
    line = "-m funtop persistence x*y --domain x=0:1 --domain y=0:1 --epsilon 0.01".split()
    environment = {**os.environ, "TERM": "xterm"}
    subprocess.run(
        [sys.executable, *line],
        stderr=terminal,
        stdout=subprocess.DEVNULL,
        env=environment,
        check=True,
    )
    assert b" boxes" in os.read(screen, 2**16)
