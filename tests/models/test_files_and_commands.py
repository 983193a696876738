import json
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.stats import gaussian_kde
from support.command import python, run

import funtop
from funtop import FuntopError

SAMPLES = Path(__file__).parents[1] / "data" / "format-2"
POINTS = np.array([[0.1, 0.2], [0.3, 2.4], [2.2, 0.5], [2.4, 0.1], [0.4, 2.1]])
FUNCTIONS = {
    "spline": lambda: funtop.Spline.from_samples(
        POINTS @ POINTS.T, {"s": ("0.1", "pi"), "t": (0, 1)}
    ),
    "pieces": lambda: CubicSpline(np.sort(POINTS[:, 0]), POINTS[:, 1]),
    "gaussians": lambda: gaussian_kde(POINTS.T, 0.5),
}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_result_is_saved_whole_and_verified(name, tmp_path):
    result, path = funtop.persistence(FUNCTIONS[name](), epsilon=1e-4), tmp_path / "saved.json"
    funtop.save(result, path)
    assert funtop.load(path) == result
    assert json.loads(path.read_text())["version"] == 2
    assert run(f"verify {path}").exit_code == 0
    sample = funtop.load(SAMPLES / f"{name}.json")
    again = funtop.persistence(sample.function, epsilon=1e-4)
    for each in (result, again):
        assert funtop.bottleneck(sample, each, degree=0) <= 2e-4


def test_a_kind_without_its_plugin_is_named(tmp_path):
    text = (SAMPLES / "spline.json").read_text().replace('"kind": "spline"', '"kind": "wavelet"')
    (tmp_path / "other.json").write_text(text)
    with pytest.raises(FuntopError, match=r"'wavelet'\. Install the plugin"):
        funtop.load(tmp_path / "other.json")


@pytest.mark.parametrize(
    ("header", "rows", "domain"),
    [
        ("", "{x},{y}", ""),
        ("y,x\n", "{y},{x}", ""),
        ("\ufeffa;b\r\n", "{x};{y}\r", "--domain u=-1:4 --domain v=-1:4"),
        ("kind,mass,age\n", "7.5,{y},{x}", "--domain age=-1:4 --domain mass=-1:4"),
    ],
)
def test_points_from_a_table(header, rows, domain, tmp_path):
    path = tmp_path / "points.csv"
    path.write_text(header + "".join(rows.format(x=x, y=y) + "\n" for x, y in POINTS), "utf-8")
    options = f"--bandwidth 0.3 {domain} --superlevel --epsilon 1e-6 --save {tmp_path}/r.json"
    assert run(f"persistence --points {path} {options}").exit_code == 0
    result = funtop.load(tmp_path / "r.json")
    assert np.array_equal(result.function.centres, POINTS)
    lonely = np.sort(result.proven(0)[:, 0])[0]
    assert len(result.proven(0)) == 3 and abs(lonely - 1 / (5 * 2 * np.pi * 0.09)) < 2e-6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--points {file}", "go together"),
        ("--points {file} --bandwidth -1", "bandwidth"),
        ("--points {file} --bandwidth 1 --domain x=0:1", "one column for each"),
        ("--spline {file}", "Lower the degree"),
        ("x --domain x=0:1 --spline-degree 1", "describes the file"),
    ],
)
def test_the_command_refuses(options, message, tmp_path):
    np.save(tmp_path / "a.npy", POINTS)
    line = f"persistence {options.format(file=tmp_path / 'a.npy')} --epsilon 0.1"
    outcome = python("-m", "funtop", *line.split())
    assert outcome.returncode and message in outcome.stderr and "Traceback" not in outcome.stderr


def test_adapters_import_no_library():
    program = "import funtop, sys; funtop.enclose(lambda x: x, (0, 1)); print(*sys.modules)"
    modules = set(python("-c", program).stdout.split())
    assert "funtop_sklearn" in modules
    assert not modules & {"sklearn", "scipy.stats", "scipy.interpolate"}
