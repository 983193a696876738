"""A `DataArray` as a grid, by the CF conventions."""

import math
from typing import Any

import numpy as np

from funtop import FuntopError
from funtop.plugin import Axis, Floats, Grid

_MOST_SAMPLES = 2**26
_USUAL_FILL = 9.969209968386869e36  # of what was never written
_PRINTED = 0.02  # of a step


def grid_of(array: Any) -> Grid:
    check_size(array.shape)
    if array.dtype.kind not in "biuf":
        raise FuntopError(f"The array holds {array.dtype} values. Give one of real numbers.")
    array = array.squeeze()
    values, notes = _decoded(array.variable, "The values")
    axes = [_axis(array, dimension, notes) for dimension in array.dims]
    for k, axis in enumerate(axes):
        if _is_longitude(array[array.dims[k]]):
            axes[k] = _round_the_earth(axis, notes)
    return Grid(axes, values, notes)


def check_size(shape: tuple[int, ...]) -> None:
    """Before any value is read, since a small file may promise a huge grid."""
    if math.prod(shape) > _MOST_SAMPLES:
        raise FuntopError(
            f"The array has the shape {shape}, and the limit is {_MOST_SAMPLES:,} samples. "
            "Cut out a part with xarray, or coarsen it."
        )


def _decoded(variable: Any, what: str) -> tuple[Floats, list[str]]:
    """What xarray has decoded is in `encoding`, and what is still to be done is in `attrs`."""
    stored, given, notes = np.asarray(variable.values), variable.attrs, []
    marks = [np.ravel(given[key]) for key in ("_FillValue", "missing_value") if key in given]
    with np.errstate(all="ignore"):
        kind = stored.dtype if stored.dtype.kind == "f" else np.float64
        is_missing = np.isin(stored, np.concatenate([[_USUAL_FILL], *marks]).astype(kind))
    if str(given.get("_Unsigned")).lower() == "true" and stored.dtype.kind == "i":
        stored = stored.astype(f"u{stored.itemsize}")
    values = stored.astype(np.float64)
    scale, offset = _packing(given)
    is_invalid = _is_invalid(variable, np.where(is_missing, np.nan, values), what)
    notes += [f"{what} outside their valid range are missing."] * bool(is_invalid.any())
    is_unwritten = _is_unwritten(variable, values) & ~is_missing
    notes += [f"{what} that were never written are missing."] * bool(is_unwritten.any())
    if (scale, offset) != (1, 0):
        notes.append(f"{what} are the stored numbers times {scale:.9g}, plus {offset:.9g}.")
    return np.where(is_missing | is_invalid | is_unwritten, np.nan, values * scale + offset), notes


def _packing(entries: Any) -> tuple[float, float]:
    scale, offset = (
        float(np.ravel(entries.get(key, usual))[0])
        for key, usual in (("scale_factor", 1), ("add_offset", 0))
    )
    return scale, offset


def _stored_type(variable: Any) -> Any:
    return np.dtype(variable.encoding.get("dtype", variable.dtype))


@np.errstate(all="ignore")
def _as_stored(variable: Any, values: Floats) -> Floats:
    """Without the packing that xarray has undone."""
    scale, offset = _packing(variable.encoding)
    numbers = (values - offset) / scale
    return numbers.round() if _stored_type(variable).kind in "iu" else numbers


def _is_unwritten(variable: Any, values: Floats) -> Any:
    """NetCDF's own mark in an array of signed integers, unless the file names another."""
    kind, entries = _stored_type(variable), variable.attrs | variable.encoding
    has_mark = kind.kind == "i" and kind.itemsize > 1 and "dtype" in variable.encoding
    if not has_mark or "_FillValue" in entries:
        return np.False_
    return _as_stored(variable, values) == np.iinfo(kind).min + 1 + (kind.itemsize == 8)


def _is_invalid(variable: Any, values: Floats, what: str) -> Any:
    """The limits are of the stored numbers, unless they are real and would rule most out."""
    given, (scale, offset) = variable.attrs, _packing(variable.attrs)
    low, high = given.get(
        "valid_range", [given.get("valid_min", -np.inf), given.get("valid_max", np.inf)]
    )
    stored, unpacked = _as_stored(variable, values), values * scale + offset
    is_invalid = (stored < low) | (stored > high)
    are_real = all(np.asarray(limit).dtype.kind == "f" for limit in (low, high))
    if are_real and 2 * is_invalid.sum() > np.isfinite(values).sum():  # as in NCEP's reanalysis
        is_invalid = (unpacked < low) | (unpacked > high)
    if is_invalid.any() and "dtype" not in variable.encoding:  # arithmetic keeps only the attrs
        raise FuntopError(
            f"{what} leave the valid range in their attrs, which may be from before a change of "
            "units. Mask those that are missing with .where, and call .drop_attrs()."
        )
    return is_invalid


def _axis(array: Any, dimension: Any, notes: list[str]) -> Axis:
    name, coordinate = str(dimension), array[dimension]
    if dimension not in array.coords:
        notes.append(f"The axis {name} has no coordinates, and counts the samples from 0.")
        return Axis(name, np.arange(coordinate.size))
    if coordinate.dtype.kind in "mM":
        times = coordinate.values
        notes.append(f"The variable {name} counts days from {times.min()}.")
        return Axis(name, (times - times.min()) / np.timedelta64(1, "D"))
    if coordinate.dtype.kind not in "iuf":
        raise FuntopError(f"The axis {name} has labels, and no numbers. Select one, with .sel.")
    places, of_places = _decoded(coordinate.variable, f"The coordinates {name}")
    notes += of_places
    if " since " in (units := str(coordinate.attrs.get("units"))):
        notes.append(f"The variable {name} counts {units}.")
    return Axis(name, places)


def _is_longitude(coordinate: Any) -> bool:
    units = str(coordinate.attrs.get("units")).lower().replace("_", "").replace("degrees", "degree")
    names = str(coordinate.name).lower(), coordinate.attrs.get("standard_name")
    return units in ("degreeeast", "degreee") or any(n in ("lon", "longitude") for n in names)


def _round_the_earth(axis: Axis, notes: list[str]) -> Axis:
    """Periodic if the longitudes go round. If they only cross a seam, they count on beyond it."""
    places = np.sort(axis.places)
    steps = np.diff(places)
    gap, step = places[0] + 360 - places[-1], np.median(steps)
    if -_PRINTED * step <= gap <= (1 + _PRINTED) * step and steps.max() <= 2 * step:
        notes.append(
            f"The longitudes {axis.name} go round. Glued, they make a cylinder and no sphere: each "
            "pole is a circle."
        )
        return axis._replace(period=(places[0].item(), places[0].item() + 360), is_periodic=True)
    if 0 < gap < steps.max():
        last = places[steps.argmax()]
        notes.append(f"The longitudes {axis.name} up to {last:g} have 360 added.")
        return axis._replace(places=np.add(axis.places, 360 * np.less_equal(axis.places, last)))
    return axis
