import json
import os
from contextlib import suppress
from fractions import Fraction
from functools import reduce
from math import inf
from operator import getitem
from pathlib import Path

import gudhi
import numpy as np
import pandas
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support import known
from support.command import python

import funtop
from funtop import FuntopError

SAMPLES = Path(__file__).parents[2] / "data" / "format-1"


def undecided():
    with pytest.raises(funtop.Undecided) as caught:
        funtop.persistence("1/(x*x - 2x + 1.01)", [(0, 2)], 1e-3, max_boxes=2)
    return caught.value.result


RESULTS = {
    "formula": lambda: funtop.persistence("θ² − π·|y|", {"θ": (-1, "pi"), "y": (-0.1, 1)}, 1e-3),
    "callable": lambda: funtop.persistence(
        lambda t: np.sin(9 * t) ** 3 / 1e-300 * 1e-300, [(Fraction(1, 3), sympy.sqrt(5))], 1e-3
    ),
    "options": lambda: funtop.persistence(
        "cos(x) + cos(2y)",
        [(0, "2*pi")] * 2,
        max_splits=np.int64(50),
        periodic=True,
        field=3,
        superlevel=True,
        degrees=1,
        window=(None, 1.5),
        enclosure="flint:precision=80",
    ),
    "cosine": lambda: funtop.persistence(funtop.CosineSeries.from_samples(np.eye(3)), None, 0.01),
    "fourier": lambda: funtop.persistence(funtop.FourierSeries([0, 1j, 2], [(0, 2)]), None, 1e-6),
    "line": lambda: funtop.rank_invariant(["x", "-x"], [(-1, 1)], 0.1).barcode((0, 0), (1, 2)),
    "undecided": undecided,
}


@pytest.mark.parametrize("name", RESULTS)
def test_save_then_load_gives_an_equal_result(name, tmp_path):
    result, path = RESULTS[name](), tmp_path / "result.json"
    funtop.save(result, path)
    loaded = funtop.load(path)
    assert loaded == result != RESULTS["fourier" if name == "line" else "line"]()
    assert (str(loaded), loaded.seconds) == (str(result), result.seconds)
    document = json.loads(path.read_text(), parse_constant=pytest.fail)
    assert document["versions"]["numpy"] == np.__version__
    path.write_text(json.dumps(document, sort_keys=True, indent=2), encoding="utf-16")
    assert funtop.load(path) == result
    if loaded.function and name != "undecided":
        assert funtop.persistence(loaded.function, **loaded.settings, **loaded.parts) == result


def test_the_samples_of_format_1_open():
    formula, graph, series = (
        funtop.load(SAMPLES / f"{n}.json") for n in ("formula", "graph", "series")
    )
    assert formula.function.text == "(x^2 - 1)^2 + y^2" and formula.settings["epsilon"] == 1e-6
    assert known.distance(formula.diagram, [[[0, inf], [0, 1]]]) <= formula.error <= 1e-6
    assert np.abs(formula.locations(0)[:, 0, 0]) == pytest.approx(np.ones((2, 2)), abs=1e-3)
    assert funtop.enclose(graph.function, [(0.5, 0.5)]) == pytest.approx(
        [np.sin(np.pi / 2) + 0.025] * 2
    )
    assert graph.superlevel and graph.field == 3 and graph.diagram[1] is None
    assert graph.settings["window"] == (-inf, 1.0) and graph.bars(0)[-1].tolist()[0] <= 1
    assert series.function.coefficients.tolist() == [0, 1j, 2]
    assert series.settings["periodic"] == [True]


@pytest.mark.parametrize("name", ["formula", "options", "cosine"])
def test_other_tools_read_the_exports(name, tmp_path):
    result = RESULTS[name]()
    for suffix in ("csv", "pers", "json"):
        funtop.save(result, tmp_path / f"bars.{suffix}")
        loaded = funtop.load_diagram(tmp_path / f"bars.{suffix}")
        assert all(
            np.array_equal(loaded[k], result.bars(k)) for k in result.degrees if k < len(loaded)
        )
    frame = pandas.read_csv(tmp_path / "bars.csv")
    pandas.testing.assert_frame_equal(frame, pandas.DataFrame(result.table()), rtol=1e-15, atol=0)
    read = gudhi.read_persistence_intervals_grouped_by_dimension(str(tmp_path / "bars.pers"))
    assert sum(map(len, read.values())) == len(frame) > 0
    assert all(np.array_equal(bars, result.bars(degree)) for degree, bars in read.items())


@pytest.mark.parametrize("suffix", ["json", "pers"])
def test_every_truncation_is_refused(suffix, tmp_path):
    path = tmp_path / f"result.{suffix}"
    funtop.save(RESULTS["fourier"](), path)
    whole = path.read_bytes().rstrip()
    for length in range(len(whole)):
        path.write_bytes(whole[:length])
        with pytest.raises(FuntopError, match="truncated"):
            funtop.load_diagram(path)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 4}, "newer than this funtop's 3. Upgrade"),
        ({"format": "other"}, "not a funtop-result file"),
        ({"error": inf}, "Infinity is not JSON"),
        ({"error": -1}, "negative"),
        ({"diagram": [[[1, 0]], [], []]}, "dies before"),
    ],
)
def test_wrong_documents_are_refused_by_name(change, message, tmp_path):
    path = tmp_path / "result.json"
    path.write_text(json.dumps(json.loads((SAMPLES / "formula.json").read_text()) | change))
    with pytest.raises(FuntopError, match=message):
        funtop.load(path)


def paths(value, prefix=()):
    inner = value.items() if isinstance(value, dict) else enumerate(value)
    for key, entry in inner:
        yield (*prefix, key)
        if isinstance(entry, dict | list):
            yield from paths(entry, (*prefix, key))


@settings(max_examples=400)
@given(
    st.sampled_from(["formula", "graph", "series"]),
    st.integers(0, 10**6),
    st.sampled_from([None, True, -1, 3, 10**400, 0.5, "", "x", "mul", [], {}, [[1]], [None, None]]),
)
def test_a_damaged_document_is_refused_or_usable(tmp_path_factory, name, place, junk):
    document = json.loads((SAMPLES / f"{name}.json").read_text())
    *parents, key = (places := list(paths(document)))[place % len(places)]
    reduce(getitem, parents, document)[key] = junk
    path = tmp_path_factory.getbasetemp() / "damaged.json"
    path.write_text(json.dumps(document))
    with suppress(FuntopError):
        result = funtop.load(path)
        assert "error" in str(result) and "<table>" in result._repr_html_()
        funtop.enclose(result.function, result.settings["domain"])


@pytest.mark.parametrize("failure", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_an_interrupted_save_leaves_the_old_file_whole(failure, tmp_path, monkeypatch):
    old, path = RESULTS["formula"](), tmp_path / "result.json"
    funtop.save(old, path)

    def fail(_):
        raise failure

    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises((KeyboardInterrupt, FuntopError)):
        funtop.save(RESULTS["fourier"](), path)
    assert funtop.load(path) == old and list(tmp_path.iterdir()) == [path]


def test_a_save_killed_halfway_leaves_the_old_file_whole(tmp_path):
    path = tmp_path / "result.json"
    path.write_bytes(old := (SAMPLES / "formula.json").read_bytes())
    script = f"""
import resource, signal, funtop
result = funtop.load({str(SAMPLES / "series.json")!r})
signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))
funtop.save(result, {str(path)!r})"""
    assert python("-B", "-c", script).returncode != 0 and path.read_bytes() == old


def test_wrong_uses_are_explained(tmp_path):
    result = funtop.load(SAMPLES / "formula.json")
    funtop.save(result, tmp_path / "bars.csv")
    for attempt, message in [
        (lambda: funtop.save(result, tmp_path / "result.pickle"), "End it in .json"),
        (lambda: funtop.save(tmp_path / "a.json", result), "result first"),
        (lambda: funtop.load(tmp_path / "bars.csv"), "load_diagram"),
        (lambda: funtop.load(tmp_path), "Cannot read"),
        (lambda: result.cycles(0), "Compute it again"),
    ]:
        with pytest.raises(FuntopError, match=message):
            attempt()
