"""Opening files. Values stay as they are stored, so that one place decodes them."""

import warnings
from typing import Any

import numpy as np

from funtop.plugin import DataFile, Grid, require

from .arrays import check_size, grid_of

_INSTALL = "pip install xarray netCDF4"
_EASTWARD = ("x", "lon", "longitude", "easting")


def read_netcdf(file: DataFile) -> Grid:
    """SciPy reads the classic format. Unlike netCDF4, it does not take a lost end for zeros."""
    xarray, is_classic = require("xarray", _INSTALL), file.head[:4] in (b"CDF\1", b"CDF\2")
    if not is_classic:
        with warnings.catch_warnings(action="ignore"):  # of the NumPy that it was built with
            require("netCDF4", _INSTALL)
    engine = "scipy" if is_classic else "netcdf4"
    options = {"mask_and_scale": False, "decode_times": False, "decode_timedelta": False}
    # An absolute path cannot be taken for the address of a server.
    with xarray.open_dataset(file.path.resolve(), engine=engine, **options) as dataset:
        bounds = {each.attrs.get("bounds") for each in dataset.variables.values()}
        names = [
            name
            for name, each in dataset.data_vars.items()
            if each.size > 1 and each.dtype.kind in "biuf" and name not in bounds
        ]
        if not names:
            raise file.error("holds no array of numbers at its top level. Open it with xarray.")
        name = names[file.chosen(list(map(str, names)))]
        return _as_a_map(dataset[name], f"The values are those of {name} in {file.path.name}.")


def read_geotiff(file: DataFile) -> Grid:
    rioxarray = require("rioxarray", "pip install rioxarray")
    with (
        warnings.catch_warnings(action="ignore"),  # that a plain TIFF has no place on a map
        rioxarray.open_rasterio(file.path.resolve(), driver="GTiff") as bands,
        require("rasterio", "pip install rioxarray").open(file.path.resolve()) as raster,
    ):
        names = [text or str(k) for k, text in enumerate(raster.descriptions, 1)]
        k = file.chosen(names)
        band = bands.isel(band=k)
        band.attrs |= {"scale_factor": raster.scales[k], "add_offset": raster.offsets[k]}
        if raster.crs and raster.crs.is_geographic and "x" in band.coords:
            band = band.rename(x="lon", y="lat")
        note = f"Each value of band {names[k]} of {file.path.name} is at the centre of its pixel."
        return _as_a_map(band, note, lambda: raster.read_masks(k + 1) == 0)


def _as_a_map(array: Any, note: str, read_mask: Any = None) -> Grid:
    """Files put east last, and pictures put it first."""
    check_size(array)
    if read_mask:
        array = array.copy(data=np.where(read_mask(), np.nan, array.values))
    if str(array.dims[-1]).lower() in _EASTWARD:
        array = array.transpose(*reversed(array.dims))
    grid = grid_of(array)
    return grid._replace(notes=[note, *grid.notes])
