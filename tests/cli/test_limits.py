import os
import signal
import subprocess
import sys

import pytest
from support.command import python, run

from funtop.pipeline import certifying

# Just before the run blocks in a kernel, or in waiting for its workers, the script says so.
ANNOUNCING = """
import signal, sys
from funtop.cli import main
from funtop.{module} import {name} as original
import funtop.{module} as module
def announce(*arguments, **options):
    print("running", flush=True)
    return original(*arguments, **options)
module.{name} = announce
signal.signal(signal.SIGINT, signal.default_int_handler)
main()"""


@pytest.mark.parametrize(
    ("module", "name", "line"),
    [
        ("pipeline.certifying", "assumptions", "persistence abs(x-0.3) --epsilon 1e-9"),
        (
            "pipeline.certifying",
            "certify",
            "persistence x+y --epsilon 2e-3 --strategy threshold --backend gudhi",
        ),
        ("runtime.workers", "first_done", "diblock"),
    ],
)
def test_ctrl_c_exits_with_130(module, name, line, tmp_path):
    domain = ["--domain=x=0:1", "--domain=y=0:1"] * (line != "diblock")
    arguments = [
        sys.executable,
        "-c",
        ANNOUNCING.format(module=module, name=name),
        *line.split(),
        *domain,
    ]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(arguments, cwd=tmp_path, start_new_session=True, **pipes) as process:
        assert process.stdout.readline() == "running\n"
        os.killpg(process.pid, signal.SIGINT)
        message = process.communicate()[1]
    assert process.returncode == 130 and "Interrupted" in message and "Traceback" not in message


@pytest.mark.parametrize(
    ("formula", "n", "message"),
    [
        ("9^9^9^9", 1, "limit of 1,000,000"),
        ("(" * 100_000, 1, "nested more than 100"),
        ("x0+" * 700_000, 1, "limit is 2,000,000"),
        ("x0", 30, "limit is 16"),
        ("x0", 9, "limit for persistence is 8"),
    ],
    ids=lambda value: str(value)[:9],
)
def test_input_past_a_limit_is_refused(formula, n, message, tmp_path):
    (tmp_path / "formula.txt").write_text(formula)
    domain = " ".join(f"--domain x{i}=0:1" for i in range(n))
    outcome = run(f"persistence --file {tmp_path / 'formula.txt'} {domain} --epsilon 0.1")
    assert outcome.exit_code == 2 and message in outcome.stderr and len(outcome.stderr) < 400


def test_a_terminal_without_unicode_gets_the_certificate():
    line = [
        "-m",
        "funtop",
        "persistence",
        "cos(θ)",
        "--domain=θ=0:2π",
        "--periodic=θ",
        "--epsilon=1",
    ]
    outcome = python(*line, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert outcome.returncode == 0 and "periodic in \\u03b8" in outcome.stdout


@pytest.mark.parametrize("error", [OSError(5, "Input/output error"), ValueError("two\nlines")])
def test_a_crash_exits_with_4_and_one_line(error, monkeypatch):
    def crash(*arguments, **options):
        raise error

    monkeypatch.setattr(certifying, "assumptions", crash)
    outcome = run("persistence x --domain x=0:1 --epsilon 0.1")
    (line,) = (line for line in outcome.stderr.splitlines() if "compiling" not in line)
    assert outcome.exit_code == 4 and type(error).__name__ in line


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no full device")
@pytest.mark.parametrize("line", ["--help", "distance bars.csv bars.csv"])
def test_output_to_a_full_disk_exits_with_4(line, tmp_path):
    (tmp_path / "bars.csv").write_text("degree,birth,death\n0,0,inf\n")
    buffered = {**os.environ, "PYTHONUNBUFFERED": ""}
    with open("/dev/full", "w") as full:
        options = {"stdout": full, "stderr": subprocess.PIPE, "cwd": tmp_path, "env": buffered}
        outcome = subprocess.run([sys.executable, "-m", "funtop", *line.split()], **options)
    (message,) = outcome.stderr.splitlines()
    assert outcome.returncode == 4 and b"No space left" in message
