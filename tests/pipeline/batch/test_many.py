import json
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from support.command import python, run

import funtop
from funtop import FuntopError
from funtop.plugin import IntervalEnclosure

pytestmark = pytest.mark.xdist_group("batch")

SQUARE = [(0, 1), (0, 1)]
FORMULAS = [f"sin({k}x + 1)*cos(7y) + x*y" for k in range(3, 15)]


@pytest.fixture(scope="module")
def undisturbed():
    return [funtop.persistence(formula, SQUARE, 1e-6) for formula in FORMULAS]


def fatal_enclosure(formula, marker=None):
    """It kills its process at one formula: always, or until it has left a marker file."""

    class Fatal(IntervalEnclosure):  # local, so that it is sent to the workers by value
        def ranges(self, function, lower, upper):
            if function.text == formula and not (marker and marker.exists()):
                if marker:
                    marker.touch()
                os.kill(os.getpid(), signal.SIGKILL)
            return super().ranges(function, lower, upper)

    return Fatal()


def diagrams(results):
    return [([bars.tolist() for bars in result.diagram], result.error) for result in results]


def test_results_do_not_depend_on_the_executor(client):
    series = funtop.CosineSeries(np.random.default_rng(0).normal(size=(6, 6)))
    functions = [*FORMULAS[:3], lambda x, y: np.sin(9 * x) + y, series]
    expected = [funtop.persistence(f, SQUARE, 1e-5) for f in functions]
    with (
        ThreadPoolExecutor(3) as threads,
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as processes,
    ):
        for executor in (None, threads, processes, client, client.get_executor()):
            assert funtop.persistence_many(functions, SQUARE, 1e-5, executor=executor) == expected


def test_an_item_uses_one_thread(monkeypatch):
    monkeypatch.setenv("FUNTOP_THREADS", "4")
    seen = set()

    class Watching(IntervalEnclosure):
        def ranges(self, *arguments):
            seen.add(threading.get_ident())
            return super().ranges(*arguments)

    options = {"enclosure": Watching(), "strategy": "threshold"}
    with ThreadPoolExecutor(1) as executor:
        funtop.persistence_many(["x + y"], SQUARE, 0.005, executor=executor, **options)
    assert len(seen) == 1
    seen.clear()
    funtop.persistence("x + y", SQUARE, 0.005, **options)
    assert len(seen) > 1


def test_failing_items_are_reported_and_lose_no_other(undisturbed, caplog):
    functions = ["sin(", FORMULAS[0], "1/x", lambda x, y: 1 / 0, "sin(1/(x + 1e-9))", FORMULAS[1]]
    outcomes = funtop.persistence_many(functions, SQUARE, 1e-6, max_boxes=20_000)
    assert diagrams(outcomes[1::4]) == diagrams(undisturbed[:2])
    for k, message in [(0, "Syntax"), (2, "not defined"), (3, "ZeroDivision"), (4, "max_boxes")]:
        assert isinstance(outcomes[k], FuntopError) and message in str(outcomes[k])
        assert f"Item {k} failed" in caplog.text
    assert outcomes[4].result.error > 1e-6


def test_a_folder_resumes_and_refuses_other_settings(undisturbed, tmp_path):
    def batch(formulas, epsilon=1e-6, domain=SQUARE, **options):
        done = []
        options |= {"folder": tmp_path / "new" / "runs", "progress": lambda *at: done.append(at)}
        return funtop.persistence_many(formulas, domain, epsilon, **options), done

    assert batch(FORMULAS[:3]) == (undisturbed[:3], [(1, 3), (2, 3), (3, 3)])
    next((tmp_path / "new" / "runs").glob("00001-*")).write_text("{")
    assert batch(FORMULAS[3::-1]) == (undisturbed[3::-1], [(3, 4), (4, 4)])
    assert batch(FORMULAS[:4]) == (undisturbed[:4], [])
    others = {"epsilon": 0.1, "domain": [(0, 2)] * 2, "field": 3, "enclosure": "centered"}
    for name, value in others.items():
        with pytest.raises(FuntopError, match=f"other settings: {name} was"):
            batch(FORMULAS, **{name: value})


def test_a_folder_of_format_1_resumes(tmp_path):
    folder = shutil.copytree(Path(__file__).parents[2] / "data/format-1/batch", tmp_path / "batch")
    arguments = {"folder": folder, "progress": pytest.fail}  # nothing is left to do
    results = funtop.persistence_many(["x^2", lambda x: 1 - x], {"x": (-1, 1)}, 1e-3, **arguments)
    assert [result.bars(0)[0, 0] for result in results] == pytest.approx([0, 0], abs=1e-3)


def test_a_killed_batch_ends_like_an_undisturbed_one(undisturbed, tmp_path):
    script = f"""
import os, signal, funtop
def die(done, total):
    if done == 5:
        os.killpg(0, signal.SIGKILL)
funtop.persistence_many({FORMULAS}, {SQUARE}, 1e-6, folder={str(tmp_path)!r}, progress=die)"""
    killed = subprocess.run([sys.executable, "-c", script], start_new_session=True)
    assert killed.returncode == -signal.SIGKILL
    done = []
    options = {"folder": tmp_path, "progress": lambda count, _: done.append(count)}
    assert funtop.persistence_many(FORMULAS, SQUARE, 1e-6, **options) == undisturbed
    assert done == list(range(6, 13))


@pytest.fixture(scope="module")
def by_intervals():
    return [funtop.persistence(f, SQUARE, 1e-6, enclosure="interval") for f in FORMULAS]


def test_an_item_that_kills_its_process_loses_no_other(by_intervals):
    enclosure = fatal_enclosure(FORMULAS[2])
    outcomes = funtop.persistence_many(FORMULAS[:7], SQUARE, 1e-6, enclosure=enclosure)
    assert "worker was lost" in str(outcomes.pop(2))
    assert diagrams(outcomes) == diagrams(by_intervals[:2] + by_intervals[3:7])


@pytest.mark.parametrize("on_dask", [False, True])
def test_a_killed_worker_changes_nothing(on_dask, client, by_intervals, tmp_path):
    enclosure = fatal_enclosure(FORMULAS[5], tmp_path / "killed")
    options = {"enclosure": enclosure, "executor": client if on_dask else None}
    outcomes = funtop.persistence_many(FORMULAS, SQUARE, 1e-6, **options)
    assert (tmp_path / "killed").exists() and diagrams(outcomes) == diagrams(by_intervals)


def test_the_study_is_the_same_on_a_scheduler(client, tmp_path):
    for name, where in [("here", ""), ("there", f"--scheduler {client.scheduler.address}")]:
        outcome = run(f"diblock --masses 2 --runs 2 --folder {tmp_path / name} {where}")
        assert outcome.exit_code == 0 and "time stepping that produced it is not" in outcome.stdout
    here, there = (
        {file.name: file.read_bytes() for file in (tmp_path / name).glob("*.*")}
        for name in ("here", "there")
    )
    assert here == there and len(here) == 7
    matrix = np.loadtxt(tmp_path / "here" / "distances-degree0-L1.csv", delimiter=",", skiprows=1)
    runs = [funtop.load(file) for file in sorted((tmp_path / "here" / "runs").glob("0*"))]
    averages = [sum(funtop.Landscape(result, 0) for result in runs[k::2]) / 2 for k in (0, 1)]
    assert matrix[0, 2] == matrix[1, 1] == pytest.approx(averages[0].distance(averages[1], 1))
    (stripes, loops), (droplets, none) = json.loads(here["summary.json"])["mean_proven_bars"]
    assert min(stripes, droplets) > 2 and loops > 0 == none
    assert "other settings" in run(f"diblock --epsilon 0.1 --folder {tmp_path / 'here'}").stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"functions": "x"}, "list of them"),
        ({"epsilon": -1}, "positive"),
        ({"epsilon": None}, "when to stop"),
        ({"domain": [(1, 0)]}, "reversed"),
        ({"backend": "none"}, "Unknown backend"),
        ({"workers": 0}, "workers"),
        ({"executor": 4}, "Executor"),
        ({"folder": __file__}, "Cannot make the folder"),
    ],
)
def test_a_fault_in_the_settings_is_raised_at_once(arguments, message):
    with pytest.raises(FuntopError, match=message):
        funtop.persistence_many(
            **{"functions": ["x"], "domain": [(0, 1)], "epsilon": 1} | arguments
        )


PESTERING = """
import contextlib, signal, threading, time, psutil, funtop

def pester():
    while True:
        for worker in psutil.Process().children():
            with contextlib.suppress(psutil.Error):
                worker.send_signal(signal.SIGINT)
        time.sleep(0.005)

threading.Thread(target=pester, daemon=True).start()
print(*(type(each).__name__ for each in funtop.persistence_many(["x", "-x"], [(0, 1)], 0.1)))
"""


def test_workers_leave_ctrl_c_to_their_parent_from_the_start():
    outcome = python("-c", PESTERING)
    assert outcome.stdout == "Result Result\n" and "Traceback" not in outcome.stderr
