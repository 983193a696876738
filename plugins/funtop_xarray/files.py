"""Opening files. Values stay as they are stored, so that one place decodes them."""

import warnings
from typing import Any

import numpy as np

from funtop.plugin import DataFile, Grid, require

from .arrays import check_size, grid_of

_INSTALL = "pip install xarray netCDF4"
_LARGE = 2**28
_EASTWARD = ("x", "lon", "longitude", "easting")


def read_netcdf(file: DataFile) -> Grid:
    """SciPy reads the classic format. Unlike netCDF4, it does not take a lost end for zeros."""
    xarray, is_classic = require("xarray", _INSTALL), file.head[:4] in (b"CDF\1", b"CDF\2")
    if not is_classic:
        with warnings.catch_warnings(action="ignore"):  # of the NumPy that it was built with
            require("netCDF4", _INSTALL)
    size = file.path.stat().st_size
    with xarray.open_dataset(
        file.path.resolve(),  # which cannot be taken for the address of a server
        engine="scipy" if is_classic else "netcdf4",
        mask_and_scale=False,
        decode_times=False,
        decode_timedelta=False,
        create_default_indexes=False,  # nothing is read before its size is known
        **{"mmap": size > _LARGE} if is_classic else {},  # a map that fails is closed noisily
    ) as dataset:
        if file.head.startswith(b"CDF") and dataset.nbytes > size:
            raise file.error("is truncated: it is smaller than its arrays. Copy it again.")
        bounds = {each.attrs.get("bounds") for each in dataset.variables.values()}
        names = [
            name
            for name, each in dataset.data_vars.items()
            if each.size > 1 and each.dtype.kind in "biuf" and name not in bounds
        ]
        if not names:
            raise file.error("holds no array of numbers at its top level. Open it with xarray.")
        name = names[file.chosen(list(map(str, names)))]
        check_size(dataset[name].shape)
        return _as_a_map(dataset[name], f"The values are those of {name} in {file.path.name}.")


def read_geotiff(file: DataFile) -> Grid:
    rioxarray, rasterio = (require(n, "pip install rioxarray") for n in ("rioxarray", "rasterio"))
    with (
        warnings.catch_warnings(action="ignore"),  # that a plain TIFF has no place on a map
        rasterio.open(file.path.resolve(), driver="GTiff") as raster,
    ):
        check_size(raster.shape)
        names = [text or str(k) for k, text in enumerate(raster.descriptions, 1)]
        k = file.chosen(names)
        band = rioxarray.open_rasterio(raster).isel(band=k)
        band = band.copy(data=np.where(raster.read_masks(k + 1), band.values, np.nan))
        band.attrs = {"scale_factor": raster.scales[k], "add_offset": raster.offsets[k]}
        if raster.crs and raster.crs.is_geographic and "x" in band.coords:
            band = band.rename(x="lon", y="lat")
    note = f"Each value of band {names[k]} of {file.path.name} is at the centre of its pixel."
    return _as_a_map(band, note)


def _as_a_map(array: Any, note: str) -> Grid:
    """Files put east last, and pictures put it first."""
    if str(array.dims[-1]).lower() in _EASTWARD:
        array = array.transpose(*reversed(array.dims))
    grid = grid_of(array)
    return grid._replace(notes=[note, *grid.notes])
