"""HILLS files that PLUMED wrote, against its own values. `data/hills/make.py` made them."""

import re
from pathlib import Path

import numpy as np
import pytest
from support.command import run

import funtop

DATA = Path(__file__).parents[1] / "data" / "hills"
HILLS = Path(__file__).parents[2] / "docs" / "examples" / "HILLS"
TORUS, RESTARTED = (path.read_text() for path in (HILLS, DATA / "restarted.hills"))
BARS = [[-24.081, np.inf], [-18.445, -8.277], [-14.642, -7.106]]  # GUDHI's, on 1024² points


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "HILLS").write_bytes(text.encode())
        return funtop.load_function(tmp_path / "HILLS", **options)

    return read


def stated_difference(f):
    return float(re.search(r"differ by up to ([\d.]+),", " ".join(f.assumptions))[1])


def same_hills(f, g):
    return f.to_record() | {"assumptions": 0} == g.to_record() | {"assumptions": 0}


@pytest.mark.parametrize("command", ["merge-tree", "persistence --epsilon 1e-4"])
def test_the_command_needs_only_the_file(command, tmp_path):
    saved = tmp_path / "saved.json"
    outcome = run(f"{command} --data {HILLS} --save {saved}")
    assert outcome.exit_code == 0 and "psi in [-pi, pi] (periodic)" in outcome.output
    assert "may differ by up to 0.21" in outcome.output
    result = funtop.load(saved)
    bars = result.bars if command == "merge-tree" else result.proven(0)
    assert funtop.bottleneck(bars, BARS) < 1e-3


def test_a_saved_tree_is_verified_term_by_term():
    outcome = run(f"verify {DATA / 'tree.json'}")
    assert outcome.exit_code == 0 and "unfold" in outcome.output


@pytest.mark.parametrize("name", ["restarted", "adaptive", "space", "interval"])
def test_values_are_plumeds_own_bias_within_what_the_certificate_says(name):
    f, table = funtop.load_function(DATA / f"{name}.hills"), np.loadtxt(DATA / f"{name}.bias")
    if name == "interval":
        table = table[abs(table[:, 1] - 1) <= 0.4]
    points, tempered = table[:, 1:-1], 1 if name == "interval" else 8 / 7
    found = f.definition(points, points)
    low = funtop.plugin.IntervalEnclosure().ranges(found.graph, found.lower, found.upper).lower
    values = np.bincount(found.owners, low[:, 0]) if name == "space" else f(points)
    difference = np.abs(values + tempered * table[:, -1]).max()
    assert 1e-3 < difference < min(stated_difference(f), 0.06) and table[:, -1].max() > 1
    assert ("grids" in " ".join(f.assumptions)) == (name in ("adaptive", "space"))


def test_values_are_those_of_sum_hills(read):
    f, table = read(RESTARTED), np.loadtxt(DATA / "restarted.fes")
    assert np.abs(f(table[:, :2]) - table[:, 2]).max() < stated_difference(f) < 0.2
    assert f.variables == ("phi", "d_x") and f.domain["phi"] == ("-pi", "pi")
    assert "2 headers" in f.assumptions[-1] and "78 hills" in f.as_read()


def test_the_stated_difference_covers_the_further_images_of_wide_hills(read):
    header = "#! FIELDS time a sigma_a height biasf\n#! SET min_a 0\n#! SET max_a 2\n"
    f = read(header + "1 0 0.5 1 -1\n")
    assert 0.13 < -f(1.0) - np.exp(-2) < stated_difference(f) < 0.3
    assert "grids" in " ".join(f.assumptions)


def test_an_interval_is_the_domain():
    f = funtop.load_function(DATA / "interval.hills")
    assert list(map(float, f.domain["d_x"])) == [0.6, 1.4]


@pytest.mark.parametrize(
    "changed",
    [
        TORUS.replace("\n", "\r\n"),
        "\ufeff# a comment\n\n" + TORUS.replace(" ", "\t"),
        TORUS.rstrip("\n"),
        TORUS.replace("FIELDS", "fields").replace("SET", "set").replace("pi\n", "PI\n"),
        TORUS.replace(" biasf", " biasf clock").replace(" 8\n", " 8 1700000000\n"),
        TORUS + TORUS[:60],
    ],
    ids=["crlf", "tabs", "no end", "case", "walkers", "half a header"],
)
def test_variants_read_the_same(read, changed):
    assert same_hills(read(changed), read(TORUS))


@pytest.mark.parametrize("cut", ["121.0 1.5", "121.0 1.5 1.5 0.7 0.7 1.", "121.0 1.5 1.5 0.7 -"])
def test_a_line_that_a_stopped_run_cut_short_is_left_out(read, cut):
    f, restarted = read(TORUS + cut), read(TORUS + cut + TORUS)
    assert same_hills(f, read(TORUS)) and same_hills(restarted, read(TORUS + TORUS))
    assert f.assumptions[-1] == "Line 128 is cut short, and is left out."


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("stretched-gaussian", "triangular", "only Gaussians"),
        ("biasf", "logweight", "OPES"),
        ("#! SET max_psi pi\n", "", "only one end of psi"),
        ("max_psi pi", "max_psi pie", "pie"),
        ("multivariate false", "multivariate true", "do not fit"),
        ("sigma_psi", "sigma_chi", "no column 'sigma_psi'"),
        ("-0.786885", "-0,786885", "'-0,786885' in line 8"),
        ("-0.786885", "nan", "'nan' in line 8"),
        ("-0.786885", "", "6 numbers in line 8"),
        ("0.7 0.7   1.200000", "0.7 0   1.200000", "Hill 1 has a width that is not positive"),
        (TORUS[TORUS.index("     1.0") :], "", "no hill yet"),
        ("     2.0 ", RESTARTED + "     2.0 ", "changes its variables"),
        ("     2.0 ", TORUS.replace("pi\n", "3\n") + "     2.0 ", "changes its periods"),
    ],
    ids=lambda text: text[:20],
)
def test_what_cannot_be_honoured_is_refused_by_cause(read, old, new, cause):
    with pytest.raises(funtop.FuntopError, match=cause):
        read(TORUS.replace(old, new, 1))


def test_options_must_agree_with_the_file(read):
    assert same_hills(read(RESTARTED, periodic=["phi"]), read(RESTARTED, periodic=[True, False]))
    for options in ({"periodic": True}, {"periodic": False}, {"degree": 1}, {"quantity": "phi"}):
        with pytest.raises(funtop.FuntopError, match="Drop"):
            read(RESTARTED, **options)
