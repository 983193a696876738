"""Rasters, NetCDF and cubes, as rasterio, xarray and PySCF write them."""

import re
import sys
import warnings
from pathlib import Path

import mrcfile
import numpy as np
import pandas
import pytest
import rasterio
import xarray
from freeqdsk import geqdsk
from support.command import run

import funtop
from funtop import FuntopError

with warnings.catch_warnings(action="ignore"):  # of the NumPy that it was built with
    import netCDF4

DATA = Path(__file__).parents[1] / "data"
HILL, WATER = (DATA / "tables/hill.asc").read_text(), (DATA / "cubes/water.cube").read_text()
HEIGHTS = np.random.default_rng(0).integers(100, 900, (6, 7))
HEIGHTS[1, 2] = -1
LON, LAT = np.arange(15.0, 360, 30), np.linspace(75, -75, 6)
PRESSURE = xarray.DataArray(
    (1000 + np.outer(np.cos(np.radians(LAT - 10)), 2 + np.cos(np.radians(LON - 350))))[None],
    {"time": pandas.to_datetime(["2020-01-01"]), "lat": LAT, "lon": LON},
    name="pressure",
)


def raster(path, driver, bands, **more):
    transform = rasterio.Affine(30, 0, 500_000, 0, -20, 4_100_000)
    shape = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    options = {"transform": transform, "crs": "EPSG:32617", "nodata": -1} | more
    return rasterio.open(path, "w", driver, dtype=bands.dtype, **shape, **options)


def assert_agrees_with_rasterio(f, path, band=1):
    with rasterio.open(path) as source:
        theirs = source.read(band, masked=True) * source.scales[band - 1] + source.offsets[band - 1]
        x, y = source.xy(*np.indices(theirs.shape).reshape(2, -1))
    np.testing.assert_allclose(f(x, y), theirs.filled(np.nan).ravel(), rtol=1e-9)


@pytest.mark.parametrize("dtype", ["int16", "float32"])
@pytest.mark.parametrize("driver", ["AAIGrid", "GTiff"])
def test_a_raster_is_in_map_coordinates(driver, dtype, tmp_path):
    with raster(path := tmp_path / "map", driver, bands := HEIGHTS[None].astype(dtype)) as file:
        file.write(bands)
    assert_agrees_with_rasterio(f := funtop.load_function(path), path)
    assert f.variables == ("x", "y") and "1 of 42" in f.assumptions[-1]


def test_bands_have_names_scales_and_masks(tmp_path):
    bands = np.stack([HEIGHTS, HEIGHTS[::-1]]).astype("int16")
    with raster(path := tmp_path / "map.tif", "GTiff", bands, nodata=None) as file:
        file.write(bands)
        file.write_mask(HEIGHTS < 850)
        file.descriptions, file.scales, file.offsets = ("bed", "ice"), (1, 0.1), (0, 5)
    assert_agrees_with_rasterio(funtop.load_function(path, "ice"), path, 2)
    with pytest.raises(FuntopError, match="'bed', 'ice'"):
        funtop.load_function(path)


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT"])
@pytest.mark.parametrize(
    "encoding",
    [
        {},
        {"dtype": "float32", "_FillValue": 7.7},
        {"dtype": "int16", "scale_factor": 1e-3, "add_offset": 1000.0, "_FillValue": 5},
    ],
)
def test_netcdf_has_the_values_of_xarray(kind, encoding, tmp_path):
    holed = PRESSURE.where((PRESSURE.lat > -70) | (PRESSURE.lon > 90))
    holed.to_netcdf(path := tmp_path / "p", format=kind, encoding={"pressure": encoding})
    theirs = xarray.load_dataarray(path)
    f, g = funtop.load_function(path), funtop.load_function(theirs)
    assert f.domain == {"lon": (15, 375), "lat": (-75, 75)} and g.variables == ("lat", "lon")
    for ours in (f(LON, LAT[:, None]), g(LAT[:, None], LON)):
        np.testing.assert_allclose(ours, theirs[0], rtol=1e-7)


def test_netcdf_has_the_mask_of_its_own_library(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w") as file:
        file.createDimension("k", 9)
        for name, kind in (("real", "f4"), ("whole", "i2")):
            variable = file.createVariable(name, kind, "k")
            variable[:8], variable.valid_min = [5, 6, 7, 8, -3, 9, 8, 7], np.array(0, kind)
    for name in ("real", "whole"):
        with netCDF4.Dataset(path) as file:
            theirs = file[name][:].astype(float).filled(np.nan)
        np.testing.assert_allclose(funtop.load_function(path, name)(np.arange(9)), theirs)


@pytest.mark.parametrize(
    "limits", [np.int16([0, 100]), np.float32([0.5, 100]), np.float32([10, 14.7])]
)
@pytest.mark.filterwarnings("ignore:.*valid_range")
def test_packed_values_are_masked_whoever_unpacks_them(limits, tmp_path):
    """Reanalyses give the limits in the units of the unpacked values."""
    with netCDF4.Dataset(path := tmp_path / "a.nc", "w") as file:
        file.createDimension("k", 7)
        for name in ("limited", "unfinished"):
            variable = file.createVariable(name, "i2", "k")
            variable[:3], variable[4:] = [5, 6, 8], [9, 8, 7]
            variable.scale_factor, variable.add_offset = np.float32([0.5, 10])
        file["limited"][3], file["limited"].valid_range = 200, limits
    with xarray.open_dataset(path) as arrays:
        for name, array in arrays.items():
            for f in (funtop.load_function(path, name), funtop.load_function(array)):
                np.testing.assert_allclose(f(np.arange(7)), [12.5, 13, 14, np.nan, 14.5, 14, 13.5])
        with pytest.raises(funtop.FuntopError, match="change of units"):
            funtop.load_function((arrays.limited - 13).assign_attrs(arrays.limited.attrs))


def test_longitudes_make_a_cylinder():
    result = funtop.persistence(PRESSURE, epsilon=1e-3, superlevel=True)
    assert [len(result.proven(k)) for k in range(3)] == [1, 1, 0]
    assert "cylinder and no sphere" in str(result)
    assert not any(funtop.merge_tree(PRESSURE, periodic=False).points.settings["periodic"])


def test_longitudes_that_cross_a_seam_stay_together():
    f = funtop.load_function(PRESSURE.sel(lon=[315, 345, 15, 45, 75]))
    assert f.domain["lon"] == (315, 435) and not f.has_period(1, (315, 435))


def test_times_count_days():
    days = pandas.date_range("2020-01-01", periods=5, freq="12h")
    assert funtop.load_function(xarray.DataArray(LON[:5], {"t": days})).domain == {"t": (0, 2)}


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (xarray.DataArray([1, 2], {"band": ["a", "b"]}), "has labels"),
        (xarray.DataArray([1, 2, 3], {"x": [0, 1, 1]}), "occurs twice"),
        (xarray.DataArray(np.ones([2] * 5)), "vary along 5 axes"),
        (xarray.DataArray([1.0]), "array of real numbers"),
        (PRESSURE * 1j, "real numbers"),
        (PRESSURE.to_dataset(), "quantities pressure"),
        (np.ones((4, 4)), "from_samples"),
    ],
)
def test_arrays_that_are_refused(source, message):
    with pytest.raises(FuntopError, match=message):
        funtop.load_function(source)


@pytest.mark.parametrize("kind", ["NETCDF4", "NETCDF3_CLASSIC", "NETCDF3_64BIT_DATA", "GTiff"])
def test_a_truncated_binary_file_is_refused(kind, tmp_path):
    path, values = tmp_path / "cut", np.random.default_rng(0).random((1, 40, 50))
    if kind == "GTiff":
        with raster(path, kind, values) as file:
            file.write(values)
    else:
        xarray.DataArray(values, name="u").to_netcdf(path, format=kind, engine="netcdf4")
    assert funtop.load_function(path).condition is None
    path.write_bytes(path.read_bytes()[:-3000])
    with pytest.raises(FuntopError, match="truncated"):
        funtop.load_function(path)


@pytest.mark.parametrize("has_coordinates", [False, True])
def test_a_small_netcdf_file_that_promises_a_huge_grid_is_refused(has_coordinates, tmp_path):
    with netCDF4.Dataset(path := tmp_path / "huge.nc", "w") as file:
        for name in "xy":
            file.createDimension(name, 10**10 if has_coordinates else 10**6)
            if has_coordinates:
                file.createVariable(name, "f8", name, chunksizes=[100])
        file.createVariable(
            "u", "f8", ["x", "y"][has_coordinates:], chunksizes=[9] * (2 - has_coordinates)
        )
    with pytest.raises(FuntopError, match="the limit is"):
        funtop.load_function(path)


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    PRESSURE.to_netcdf(path := tmp_path / "p.nc")
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    with pytest.raises(FuntopError, match="pip install xarray netCDF4"):
        funtop.load_function(path)


@pytest.mark.parametrize(
    ("name", "periodic"), [("water", None), ("helium", True), ("helium", None)]
)
def test_a_cube_has_the_values_of_pyscf(name, periodic):
    f = funtop.load_function(DATA / "cubes" / f"{name}.cube", periodic=periodic)
    points, theirs = np.hsplit(np.loadtxt(DATA / "cubes" / f"{name}.values"), [3])
    own = points if f.frame is None else (points - f.frame[0]) @ np.linalg.inv(f.frame[1:])
    assert np.allclose(f.cartesian(own), points)
    assert np.allclose(f(own.clip(*f.extent.T)), theirs.ravel(), rtol=2e-4)


def test_the_atom_of_a_skew_crystal_is_found_in_cartesian_coordinates(tmp_path):
    table, saved = tmp_path / "points.csv", tmp_path / "points.json"
    line = f"--data {DATA / 'cubes/helium.cube'} --periodic all --superlevel --window 0.1:"
    assert run(f"critical-points {line} --save {table} --save {saved}").exit_code == 0
    place = pandas.read_csv(table, comment="#")[[f"cartesian_{k}" for k in "xyz"]]
    assert np.allclose(place, [[2.834589, 1.889726, 2.456644]], atol=1e-4)
    points = funtop.load(saved)
    assert np.allclose(points.function.cartesian(points.places), place)


def test_a_cube_of_several_orbitals_in_angstrom(tmp_path):
    head = "a\nb\n-1 0.0 0.0 0.0\n-2 0.5 0.0 0.0\n2 0.0 1.0 0.0\n2 0.0 0.0 1.0\n1 1.0 0.0 0.0 0.0\n"
    (path := tmp_path / "mo.cube").write_text(head + "2 7 8\n" + "1.0D+00 2.5-100\n" * 8)
    assert funtop.load_function(path, "7")(0.5, 1, 1) == 1
    assert funtop.load_function(path, "8")(0.5, 1, 1) == 2.5e-100
    assert "in Å" in funtop.load_function(path, "8").assumptions[1]


@pytest.mark.parametrize(
    "change",
    [
        str.upper,
        lambda text: text.replace(" ", "\t").replace("\n", "\r\n"),
        lambda text: text.replace("1 0\n1", "1 0 1").replace(" 5 3", " 5,0 3"),
        lambda text: text.replace("corner 100", "center 105").replace("corner 200", "center 205"),
    ],
)
def test_variants_of_an_esri_grid(change, tmp_path):
    (path := tmp_path / "hill").write_bytes(change(HILL).encode())
    f, clean = funtop.load_function(path), funtop.load_function(DATA / "tables/hill.asc")
    assert f.domain == clean.domain and (f.coefficients == clean.coefficients).all()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HILL[:-5], "truncated"),
        (HILL.replace("ncols 5", "ncols 5000000000"), "calls for 20,000,000,000"),
        (HILL.replace("nrows 4", "nrows 4.5"), "whole number"),
        (HILL.replace("cellsize 10", "cellsize 0"), "positive cellsize"),
        (HILL.replace("3 5 3", "3 x 3"), "'x' where a number belongs"),
        ("ncols 4\n" + HILL, "ncols twice"),
        (WATER[:-200], "truncated"),
        (WATER.replace("    6 ", "9999999999 ", 1), "calls for"),
        (WATER.replace("0.600000", "0.000000"), "lie in a plane"),
    ],
    ids=lambda value: ascii(value)[-16:],
)
def test_text_that_is_refused(text, message, tmp_path):
    (path := tmp_path / "file").write_text(text)
    with pytest.raises(FuntopError, match=message):
        funtop.load_function(path)


def recipe(library):
    """The function that the manual makes of a file."""
    page = (DATA.parents[1] / "docs" / "data.md").read_text()
    [code] = [
        block for block in re.findall(r"```py\n(.*?)```", page, re.DOTALL) if library in block
    ]
    exec(code, names := {"funtop": funtop, "np": np})
    return names["f"]


def test_the_recipe_for_an_equilibrium(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    r, z = np.meshgrid(np.linspace(1, 2.5, 9), np.linspace(-1, 1.4, 11), indexing="ij")
    entries = dict.fromkeys("rcentr rmagx zmagx simagx sibdry bcentr cpasma".split(), 1.0)
    entries |= dict.fromkeys(("fpol", "pres", "qpsi"), np.ones(9))
    entries |= {"nx": 9, "ny": 11, "rleft": 1.0, "rdim": 1.5, "zmid": 0.2, "zdim": 2.4}
    with open("equilibrium.geqdsk", "w") as file:
        geqdsk.write(entries | {"psi": (r - 1.7) ** 2 + (z - 0.1) ** 2}, file)
    assert np.allclose(funtop.critical_points(recipe("freeqdsk")).places, [[1.7, 0.1]])


@pytest.mark.parametrize("order", [(2, 1, 0), (0, 2, 1)])
def test_the_recipe_for_a_map(order, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x, y, z = np.ogrid[0:4:5j, 0:10:6j, 0:18:7j]
    with mrcfile.new("map.mrc", (x + 10 * y + 100 * z).transpose(order).astype("f4")) as mrc:
        mrc.header.maps, mrc.header.mapr, mrc.header.mapc = np.add(order, 1)
        mrc.header.mx, mrc.header.my, mrc.header.mz = 5, 6, 7
        mrc.voxel_size = 1, 2, 3
    assert np.isclose(recipe("mrcfile")(0.5, 3, 7), 730.5)
