"""ESRI ASCII grids, in map coordinates."""

import re

import numpy as np

from funtop.plugin import Axis, DataFile, Grid, hookimpl

_KEYS = r"ncols|nrows|[xy]llc(?:orner|enter|entre)|cellsize|dx|dy|nodata_value"
_SETTING = re.compile(rf'\s*"?({_KEYS})"?[ \t;:=]+(\S+?)[ \t;]*$', re.IGNORECASE | re.MULTILINE)


@hookimpl
def funtop_read(file: DataFile) -> Grid | None:
    if file.format != "an ESRI ASCII grid":
        return None
    file.refuse("quantity")
    header, body = _header(file)
    (x, dx), (y, dy) = (_first_centre_and_step(file, header, axis) for axis in "xy")
    n_columns, n_rows = (_count(file, header, key) for key in ("ncols", "nrows"))
    values = file.numbers(body, n_rows * n_columns).reshape(n_rows, n_columns)
    # GDAL may print the mark with other digits than the cells that hold it.
    is_missing = np.isclose(values, header.get("nodata_value", np.nan), rtol=1e-7, atol=0)
    axes = Axis("x", x + dx * np.arange(n_columns)), Axis("y", y + dy * np.arange(n_rows)[::-1])
    note = f"Each value of {file.path.name} is a sample at the centre of its cell on the map."
    return Grid(axes, np.where(is_missing, np.nan, values).T, [note])


def _header(file: DataFile) -> tuple[dict[str, float], str]:
    """The settings, and the text after them."""
    header: dict[str, float] = {}
    position = 0
    while found := _SETTING.match(file.text, position):
        key, position = found[1].lower().replace("centre", "center"), found.end()
        if key in header:
            raise file.error(f"gives {key} twice. Keep one.")
        header[key] = file.numbers(found[2], 1).item()
    return header, file.text[position:]


def _count(file: DataFile, header: dict[str, float], key: str) -> int:
    if not (header.get(key, 0.0).is_integer() and header.get(key, 0) > 0):
        raise file.error(f"needs a positive whole number as {key} in its first lines. Correct it.")
    return int(header[key])


def _first_centre_and_step(
    file: DataFile, header: dict[str, float], axis: str
) -> tuple[float, float]:
    step = header.get(f"d{axis}", header.get("cellsize", 0))
    corner, centre = f"{axis}llcorner", f"{axis}llcenter"
    if not 0 < step < np.inf or (corner in header) == (centre in header):
        raise file.error(
            f"needs a positive cellsize, and either {corner} or {centre}, in its first lines. "
            "Correct them."
        )
    return header[centre] if centre in header else header[corner] + step / 2, step
