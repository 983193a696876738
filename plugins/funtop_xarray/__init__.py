"""xarray's `DataArray` as a function, and the NetCDF and GeoTIFF files that xarray opens."""

import sys
from typing import Any

from funtop import FuntopError
from funtop.plugin import DataFile, Grid, hookimpl

from .arrays import grid_of
from .files import read_geotiff, read_netcdf

_OF_DAMAGE = (
    ArithmeticError,
    LookupError,
    MemoryError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)
_READERS = {
    "a NetCDF file": read_netcdf,
    "an HDF5 or NetCDF-4 file": read_netcdf,
    "a TIFF image": read_geotiff,
}


@hookimpl
def funtop_adapt(candidate: Any) -> Grid | None:
    xarray = sys.modules.get("xarray")
    if xarray and isinstance(candidate, xarray.Dataset):
        names = ", ".join(map(str, candidate.data_vars))
        raise FuntopError(f"A Dataset holds the quantities {names}. Give one, as dataset[name].")
    return grid_of(candidate) if xarray and isinstance(candidate, xarray.DataArray) else None


@hookimpl
def funtop_read(file: DataFile) -> Grid | None:
    if not (read := _READERS.get(file.format or "")):
        return None
    try:
        return read(file)
    except _OF_DAMAGE as error:
        cause = str(error).partition("\n")[0][:200].rstrip(".")
        raise file.error(
            f"is truncated or damaged, or is no plain grid ({cause}). Copy it again, or open it "
            "with xarray and give the DataArray."
        ) from None
