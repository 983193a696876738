"""Files that hold something else than they are given as, and their harmless look-alikes."""

import gzip
import io
import pickle
from pathlib import Path

import numpy as np
import pandas
import pytest
import scipy.io
import scipy.sparse
from PIL import Image
from support.command import run

import funtop
from funtop import FuntopError
from funtop.files.arrays import read_array
from funtop.files.points import read_points

SAMPLES = Path(__file__).parents[1] / "data" / "tables"
RANDOM = np.random.default_rng(0)
GRID = RANDOM.normal(size=(12, 5)).round(3)
X, Y = (axis.ravel() for axis in np.meshgrid([0, 0.5, 1, 1.5], [2, 2.1, 2.3, 2.7, 3]))
NODES = np.column_stack([X, Y, np.sin(X * Y)])
SERIES = np.column_stack([np.arange(24) / 3, RANDOM.normal(size=(24, 4))])
XVG = '# GROMACS\n@    title "RMSD"\n@    xaxis  label "{}"\n@TYPE xy\n@ view 0.15, 0.15\n'
CUBE = """Density
from SCF
    1   -3.000000   -3.000000   -3.000000
    2    6.000000    0.000000    0.000000
    2    0.000000    6.000000    0.000000
    2    0.000000    0.000000    6.000000
    8    0.000000    0.000000    0.000000    0.000000
""" + ("  1.00000E-03  2.00000E-03\n" * 4)


def text(values, delimiter=" "):
    np.savetxt(buffer := io.StringIO(), values, "%.6g", delimiter)
    return buffer.getvalue()


def written(write):
    write(buffer := io.BytesIO())
    return buffer.getvalue()


def netcdf(buffer):
    dataset = scipy.io.netcdf_file(buffer, "w")
    dataset.createDimension("x", 12)
    dataset.createVariable("u", "d", ["x"])[:] = GRID[:, 0]
    dataset.flush()
    buffer.close = lambda: None  # the dataset closes it on leaving


def short(value):
    return ascii(value)[:24]


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "file").write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / "file"

    return write


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("--spline bowl.dat", "PLUMED file holds a grid"),
        ("--fourier fes.dat --samples", "PLUMED file holds a grid"),
        ("--cosine HILLS", "PLUMED file holds hills"),
        ("--spline hill.asc", "is an ESRI ASCII grid"),
        ("--points COLVAR-angles --bandwidth 0.3", "a time or a bias is no coordinate"),
        ("--points HILLS --bandwidth 0.3 --domain phi=0:1", "holds hills, and no sample"),
    ],
)
def test_the_command_names_the_cause(source, message, monkeypatch):
    monkeypatch.chdir(SAMPLES)
    outcome = run(f"merge-tree {source}")
    assert outcome.exit_code == 2 and message in outcome.stderr


@pytest.mark.parametrize("name", ["bowl.dat", "hill.asc", "COLVAR-angles"])
def test_a_header_is_known_however_it_was_saved(name, file):
    clean = (SAMPLES / name).read_text()
    for content in (
        clean.upper(),
        clean.lower(),
        clean.replace("\n", "\r\n").encode("utf-16"),
        *(clean.replace(" ", separator) for separator in "\t,;"),
        f"A title\n\n{clean}",
    ):
        for read in (read_array, funtop.load_diagram, lambda path: read_points(path, [])):
            with pytest.raises(FuntopError, match=r"PLUMED|ESRI"):
                read(file(content))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (written(netcdf), "NetCDF"),
        (written(lambda to: scipy.io.savemat(to, {"u": GRID})), "MATLAB"),
        (written(lambda to: scipy.io.mmwrite(to, scipy.sparse.eye(3))), "Matrix Market"),
        (written(lambda to: Image.new("F", (4, 4)).save(to, "tiff")), "TIFF"),
        (written(lambda to: Image.new("I;16B", (4, 4)).save(to, "tiff")), "TIFF"),
        (written(lambda to: Image.new("L", (4, 4)).save(to, "png")), "an image"),
        (written(lambda to: Image.new("L", (4, 4), 65).save(to, "ppm")), "Netpbm"),
        (written(lambda to: np.savez(to, GRID)), "npz"),
        (gzip.compress(b"1,2", mtime=0), "archive"),
        (pickle.dumps([1.5]), "pickle"),
        (np.full(52, 64, "<i4").tobytes() + b"MAP DD\0\0" + GRID.tobytes(), "MRC"),
        (b"\x89HDF\r\n\x1a\n" + bytes(8), "HDF5"),
        (b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml", "workbook"),
        (GRID.tobytes(), "binary"),
        (b"\0" + RANDOM.bytes(99), "binary"),
        (CUBE, "Gaussian cube"),
        ("  EFITD  #1  100ms   3  65  65\n" + (f"{-1.5:16.9E}" * 5 + "\n") * 9, "G-EQDSK"),
        ("# vtk DataFile Version 3.0\nu\nASCII\nLOOKUP_TABLE default\n1 2\n3 4\n", "VTK"),
        ("DSAA\n2 2\n0 1\n0 1\n1 4\n1 2\n3 4\n", "Surfer"),
        ("north: 9\nsouth: 0\neast: 9\nwest: 0\nrows: 2\ncols: 3\n1 2 3\n4 5 6\n", "GRASS"),
        ("object 1 class gridpositions counts 1 2 3\n1 2 3\n4 5 6\n", "OpenDX"),
        ("ITEM: TIMESTEP\n0\n", "LAMMPS"),
        ("# name: A\n# type: sparse matrix\n1 1 0.5\n2 2 0.7\n", "Octave"),
        ("[[1, 2], [3, 4]]", "JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 14 else "",
)
def test_another_format_is_called_no_table(content, name, file):
    for read in (read_array, funtop.load_diagram, lambda path: read_points(path, [])):
        with pytest.raises(FuntopError, match=f"{name}.*no table"):
            read(file(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("lon,lat,height\n" + text(GRID[:, :3], ","), "'lon' is a column of coordinates"),
        ("u,x,v\nm,m,m\n" + text(GRID[:, :3], ","), "'x' is a column"),
        ("# x y f(x,y)\n" + text(GRID[:, :3]), "'x' is a column"),
        ("# 1:x 2:u\n" + text(GRID[:, :2]), "'x' is a column"),
        ("# x y\n" + text(GRID), "'x' is a column"),
        ("Time (ps) U (kJ/mol)\n" + text(GRID[:, :2]), "'Time' is a column of times"),
        ("# Column 1: u\n# Column 2: time_ps\n" + text(GRID[:, :2]), "column of times"),
        ("# re im\n" + text(GRID[:, :2]), "different quantities"),
        (XVG.format("r") + text(GRID), "Grace"),
        (text(NODES), "coordinates of a node"),
        (text(NODES[1:]), "coordinates of a node"),
        (text(NODES[:, [2, 0, 1]]), "coordinates of a node"),
        ("a,b,c\n" + text(RANDOM.permutation(NODES), ","), "coordinates of a node"),
        (text([[*node[:2], z, 7.5] for node in NODES for z in (1, 4)]), "coordinates of a node"),
        ("0 0.1 5\n0 0.2 6\n\n1 0.3 7\n1 0.5 4\n", "coordinates of a node"),
        (text(SERIES), "equal steps"),
        ("3 0 0.5 1\n10 1 5 2\n20 4 4 1\n30 0 9 2\n", "first row and the first column"),
        (pandas.Series([5, 2, 3], [0, 0.1, 0.9], name="u").to_csv(), "uneven steps"),
        ("# Array shape: (3, 4, 5)\n" + text(GRID), r"shape \(3, 4, 5\)"),
        ("# nx = 12\n# ny = 5\n" + text(GRID.ravel()), r"shape \(12, 5\)"),
        ("A grid of 12x5\n" + text(GRID.ravel()), r"shape \(12, 5\)"),
        ("\n".join(map(text, GRID)), "12 blocks of 5 rows"),
        ("# New slice\n".join(map(text, GRID.reshape(2, 6, 5))), "2 blocks of 6 rows"),
        ("2\n12\n5\n" + text(GRID.ravel()), "size of the grid"),
        ("12\n" + text(GRID[:, 0]), "size of the grid"),
        ("# _FillValue = 1e20\n1 2.5\n1.00000002e20 4\n", "marks missing data"),
        ("NODATA_value 0\n1 2.5 3\n0 4 5\n", "marks missing data"),
        ("Depths; -999 where missing\n1 2.5 3\n-999 4 5\n", "marks missing data"),
        ("# scale_factor: 0.01\n" + text(GRID), "changes the values"),
        ("1 2.5 # first\n3 4\n5 7\n", "line 2: 2 entries"),
    ],
    ids=short,
)
def test_what_is_no_grid_of_values_is_refused(content, message, file):
    with pytest.raises(FuntopError, match=message):
        read_array(file(content))


@pytest.mark.parametrize(
    "header",
    [
        "# shape: (12, 5)",
        "# nx = 5, ny = 12",
        "# nodata = -9999\n# scale_factor = 1",
        "# values at time t 3",
        "# my first free energy surface",
        "t0 t1 t2 t3 t4",
        "x=0 x=1 x=2 x=3 x=4",
        "Jan Feb Mar Apr May",
        "Operator: Ada\nRun 7 of 9",
        "# name: A\n# type: matrix\n# rows: 12\n# columns: 5",
        "#!/usr/bin/env plot",
    ],
)
def test_a_harmless_header_is_skipped(header, file):
    assert np.array_equal(read_array(file(f"{header}\n{text(GRID)}")), GRID)


@pytest.mark.parametrize("shape", [(4, 4), (6, 3), (9, 9), (16, 5), (40, 30)])
def test_ordinary_grids_are_not_taken_for_coordinates(shape, file):
    x, y = np.meshgrid(*(np.linspace(-1, 1, n) for n in shape), indexing="ij")
    for grid in (x + y, x * y, x**2 + y**2, np.sin(3 * x + y), 1.0 * (x**2 + y**2 < 0.5), x, y):
        assert read_array(file(text(grid + 0.5))) == pytest.approx(grid + 0.5, abs=1e-5)


def test_a_header_that_places_the_grid_needs_a_domain(file):
    path = file("# xmin = 2, xmax = 3\n" + text(GRID[:, 0]))
    outcome = run(f"persistence --spline {path} --epsilon 0.1")
    assert outcome.exit_code == 2 and "'xmin' says where the grid lies" in outcome.stderr
    assert np.array_equal(read_array(path, has_domain=True), GRID[:, 0])


@pytest.mark.parametrize(
    ("content", "variables", "message"),
    [
        ("time,u\n" + text(GRID[:, :2], ","), "", "column of times"),
        ("# step u v\n" + text(GRID[:, :3]), "", "column of times"),
        ("x,y,weight\n" + text(GRID[:, :3], ","), "", "column of weights"),
        ("u,v,label\n" + text(GRID[:, :3], ","), "", "column of labels"),
        ("# u x\n" + text(GRID[:, :2]), "", "the columns are"),
        ("u,v,w\n1.5,2,\n0.5,7,\n", "vw", "the columns are"),
        (text(SERIES[:, :2]), "", "could be a time"),
        (text(NODES), "", "nodes of a grid"),
        ("12 2\n" + text(GRID[:, :2]), "", "size of the table"),
        (XVG.format("Time (ps)") + text(GRID[:, :2]), "xy", "no coordinate"),
        ("# missing: -99\n1.5 2\n-99 3\n", "xy", "marks missing data"),
        ("#! FIELDS u v\n0.5 1\n#! FIELDS v u\n2 3\n", "u", "line 3: .* one whole run"),
    ],
    ids=short,
)
def test_what_is_no_list_of_points_is_refused(content, variables, message, file):
    with pytest.raises(FuntopError, match=message):
        read_points(file(content), list(variables))


@pytest.mark.parametrize(
    ("header", "variables", "columns"),
    [
        ("# y x", [], [1, 0]),
        ("y x\nmm mm", [], [1, 0]),
        ("y (mm) x (mm)", [], [1, 0]),
        ("height weight", [], [0, 1]),
        ("T P", [], [0, 1]),
        ("# frame 12", [], [0, 1]),
        ("# cluster centres", [], [0, 1]),
        ("time u", ["time", "u"], [0, 1]),
        ("#! FIELDS time phi", ["phi"], [1]),
        (XVG.format("projection on eigenvector 1"), [], [0, 1]),
    ],
    ids=short,
)
def test_the_columns_of_points(header, variables, columns, file):
    points = read_points(file(f"{header}\n{text(GRID[:, :2])}"), variables).points
    assert np.array_equal(points, GRID[:, columns])


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("# birth persistence", "lengths of the bars"),
        ("Birth (nm)\tLifetime (nm)", "lengths of the bars"),
        ("# time u", "column of times"),
        (XVG.format("r"), "Grace"),
    ],
    ids=short,
)
def test_what_is_no_diagram_is_refused(header, message, file):
    with pytest.raises(FuntopError, match=message):
        funtop.load_diagram(file(f"{header}\n0.5\t2\n1\t3\n"))


@pytest.mark.parametrize(
    ("header", "bar"),
    [
        ("# persistence diagram", [0.5, 2]),
        ("# t_birth t_death", [0.5, 2]),
        ("# death (nm) birth (nm)", [2, 0.5]),
        ("#! FIELDS death birth", [2, 0.5]),
    ],
)
def test_the_columns_of_bars(header, bar, file):
    assert funtop.load_diagram(file(f"{header}\n0.5 2\n"))[0].tolist() == [bar]


def test_a_formula_in_a_saved_diagram_names_no_columns(file):
    saved = "# funtop: field degree birth death\n# function: t*x +t -y +x\n2 0 0.5 2\n"
    assert funtop.load_diagram(file(saved + "# end of the bars\n"))[0].tolist() == [[0.5, 2]]
