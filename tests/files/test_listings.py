"""Tables with a column per coordinate, through `load_function` and `--data`."""

import json
from pathlib import Path

import numpy as np
import pandas
import pytest
from scipy import interpolate
from support.command import run

import funtop
from funtop import FuntopError

SAMPLES = Path(__file__).parents[1] / "data" / "tables"
RANDOM = np.random.default_rng(0)


def frame(n=5, m=4):
    x, y = np.meshgrid(np.arange(n) ** 1.5 / 4, 3 - np.arange(m) / 2, indexing="ij")
    return pandas.DataFrame({"r": x.ravel(), "T": y.ravel(), "E": (x**2 * y + 0.125).ravel()})


@pytest.fixture
def load(tmp_path):
    def load(content, **options):
        path = tmp_path / "table"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return funtop.load_function(path, **options)

    return load


def bars(line):
    outcome = run(f"merge-tree {line} --json")
    assert outcome.exit_code == 0, outcome.stderr
    document = json.loads(outcome.stdout)
    return np.array(document["tree"]["bars"], float), np.mean(document["boxes"], axis=2)


@pytest.mark.parametrize(
    ("line", "expected", "tolerance"),
    [
        ("--data bowl.dat", [[10, np.nan]], 1e-9),
        ("--data bowl.dat --domain a=1:2", [[11, np.nan]], 1e-9),
        ("--data hill.asc --superlevel", [[5, np.nan]], 0.01),
        ("--data fes.dat", [[-24.081, np.nan], [-18.445, -8.277], [-14.642, -7.106]], 0.2),
    ],
)
def test_a_file_is_the_whole_command(line, expected, tolerance, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    np.testing.assert_allclose(bars(line)[0], expected, rtol=0, atol=tolerance)


def test_a_histogram_of_plumed_with_infinite_free_energies():
    """Its samples were drawn round three centres."""
    path = SAMPLES / "histogram.dat"
    f, rows = funtop.load_function(path), np.loadtxt(path)
    assert f.domain == {"phi": ("-pi", "pi"), "d1": (-0.6, 3.0)}
    ours, is_known = f(rows[:, 0].clip(-np.pi), rows[:, 1]), np.isfinite(rows[:, 2])
    assert (np.isnan(ours) == ~is_known).all() and np.nanmax(abs(ours - rows[:, 2])) < 1e-3
    found, places = bars(f"--data {path}")
    assert len(found) == 3 and np.allclose(
        places[:3], [(-2.9, 0.6), (0.2, 1.5), (-1.3, 1)], atol=0.1
    )


def test_colvar_gives_its_columns_and_never_the_time():
    found, places = bars(f"--points {SAMPLES / 'COLVAR'} --bandwidth 0.3 --superlevel")
    assert len(found) == 1 and np.allclose(places, 1)


def test_a_periodic_column_of_colvar_gives_a_periodic_density():
    path, x = SAMPLES / "COLVAR-angles", np.linspace(-np.pi, np.pi, 4001)
    found, _ = bars(f"--points {path} --quantity phi --bandwidth 0.4 --superlevel")
    images = np.loadtxt(path)[:, 1] + 2 * np.pi * np.arange(-1, 2)[:, None]
    density = np.exp(-((x[:, None] - images.ravel()) ** 2) / 0.32).sum(axis=1)
    assert len(found) == 2 and abs(found[0, 0] - density.max() / 40 / np.sqrt(2 * np.pi)) < 1e-5


def gnuplot(table):
    blocks = (part.to_csv(sep=" ", index=False, header=False) for _, part in table.groupby("r"))
    return "# r T E\n" + "\n".join(blocks)


@pytest.mark.parametrize("size", [(5, 4), (24, 11)], ids=["short", "long"])
@pytest.mark.parametrize(
    "write",
    [
        lambda t: t.to_csv(index=False),
        lambda t: t.to_csv(),
        lambda t: t.to_csv(index_label="index"),
        lambda t: t.sample(frac=1, random_state=0).to_csv(index=False),
        lambda t: t.to_csv(index=False, sep=";", decimal=",", lineterminator="\r\n"),
        lambda t: t.to_csv(index=False, sep="\t", decimal=",").encode("utf-16"),
        lambda t: t.to_csv(index=False).replace("E\n", "E\nnm,K,kJ/mol\n"),
        lambda t: t.to_csv(index=False).replace("E\n", "E\n-,-,-\n"),
        lambda t: "Scan of run\n" + t.to_csv(index=False, sep=" "),
        lambda t: t.rename(columns={"r": "r (nm)", "E": "E [eV]"}).to_csv(index=False),
        lambda t: t[["E", "r", "T"]].to_csv(index=False),
        lambda t: t.assign(remark="fine").to_csv(index=False),
        lambda t: t.assign(z=7.5)[["r", "z", "T", "E"]].to_csv(index=False),
        gnuplot,
    ],
)
def test_however_it_was_written(write, size, load):
    table = frame(*size)
    f = load(write(table))
    assert f.variables == ("r", "T")
    assert np.allclose(f(table["r"].values, table["T"].values), table["E"])
    assert np.isclose(f(0.6, 2.2), 0.36 * 2.2 + 0.125)


@pytest.mark.parametrize("size", [(5, 4), (24, 11)], ids=["short", "long"])
@pytest.mark.parametrize("gap", ["", "NA", "nan", "inf", "-9999", "-7", None])
def test_a_gap_is_missing(gap, size, load):
    table = frame(*size)
    lines = table.to_csv(index=False).split("\n")
    lines[-8] = "" if gap is None else f"{lines[-8].rpartition(',')[0]},{gap}"
    f = load("# nodata = -7\n" + "\n".join(lines))
    is_missing = np.isnan(f(table["r"].values, table["T"].values))
    assert np.flatnonzero(is_missing).tolist() == [len(table) - 7]


@pytest.mark.parametrize("columns", [["r", "energy"], ["energy", "r"]])
def test_a_curve_on_uneven_steps_is_that_of_scipy(columns, load):
    r, x = np.geomspace(1, 3, 25), np.linspace(1, 3, 50)
    f = load(pandas.DataFrame({"r": r, "energy": np.cos(r)})[columns][::-1].to_csv(index=False))
    assert f.variables == ("r",) and np.allclose(f(x), interpolate.CubicSpline(r, np.cos(r))(x))


def test_rough_samples_get_the_natural_cubic(load):
    x, samples = np.linspace(0, 4, 50), [2, 3, 5, 3, 2]
    f = load("x,height\n" + "".join(f"{k}.0,{v}\n" for k, v in enumerate(samples)))
    assert np.allclose(f(x), interpolate.CubicSpline(range(5), samples, bc_type="natural")(x))


@pytest.mark.parametrize(
    ("angles", "ends"),
    [
        (np.arange(-180, 181, 30.0), (-180, 180)),
        (np.arange(15, 360, 30.0), (15, 375)),
        (np.array([0, 20, 70, 100, 180, 200, 290, 360.0]), (0, 360)),
        (np.linspace(-np.pi, np.pi, 12, endpoint=False).round(4), ("-pi", "pi")),
    ],
)
def test_the_period_of_an_angle(angles, ends, load):
    values = np.cos(angles * (1 if angles.max() < 4 else np.pi / 180) - 1)
    f = load(pandas.DataFrame({"a": angles, "E": values}).to_csv(index=False), periodic=True)
    assert f.domain == {"a": ends} and funtop.critical_points(f).index.tolist() == [0, 1]


def test_quantities_are_chosen_by_name(load, tmp_path):
    text = frame().assign(S=1.5).to_csv(index=False)
    with pytest.raises(FuntopError, match="several quantities: 'E', 'S'"):
        load(text)
    with pytest.raises(FuntopError, match="no quantity 'F'"):
        load(text, quantity="F")
    assert np.isclose(load(text, quantity="s")(1, 2), 1.5)
    outcome = run(f"rank --data {tmp_path / 'table'} --quantity E --quantity S --epsilon 1")
    assert outcome.exit_code == 0 and "in the column S" in outcome.stdout


def rows(array, header=""):
    return header + "\n" + "\n".join(" ".join(f"{x:.5f}" for x in row) for row in array)


CLOUD, TABLE = RANDOM.normal(size=(40, 3)), frame().to_csv(index=False)
FES, HISTOGRAM = ((SAMPLES / name).read_text() for name in ("fes.dat", "histogram.dat"))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (rows(CLOUD), {}, "scattered points"),
        (rows(CLOUD[:, :2]), {}, "scattered points"),
        (rows(CLOUD[CLOUD[:, 0].argsort()], "x y z"), {"quantity": "z"}, "scattered points"),
        (rows(RANDOM.normal(size=(9, 9))), {}, "use --spline"),
        (TABLE.rsplit("\n", 3)[0], {}, "truncated"),
        (TABLE[: TABLE.rindex(",")], {}, "truncated"),
        (
            FES[: FES.rindex("\n \n") if "\n \n" in FES else FES.rindex("\n\n")],
            {},
            "24' bins in psi",
        ),
        (FES.replace("nbins_phi  24", "nbins_phi 99999999999"), {}, "promises"),
        ("\n".join(HISTOGRAM.split("\n")[:-25]), {}, "d1 stops short of 3"),
        (FES.replace("max_phi pi", "max_phi 1"), {}, "does not fit its period"),
        (TABLE + TABLE.split("\n")[3], {}, "line 22: an earlier row"),
        (TABLE.replace("\n0.0,3.0", "\n,3.0"), {}, "line 2: a coordinate is missing"),
        ("# scale_factor = 0.1\n" + TABLE, {}, "changes the values"),
        (TABLE, {"periodic": "r"}, "period is unknown"),
        (TABLE, {"periodic": "x"}, "no variable"),
        (TABLE, {"degree": 7}, "degree"),
        (TABLE, {"order": 3}, "order"),
        ("a,E\n0.0,1\n120,2\n240,3\n360,4", {"periodic": True}, "differ by 3"),
        ((SAMPLES / "COLVAR").read_text(), {}, "use --points"),
        ("# vtk DataFile Version 3.0\n", {}, "PyVista"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_refusals(content, options, message, load):
    with pytest.raises(FuntopError, match=message):
        load(content, **options)
