"""Gaussian cube files: densities, potentials and orbitals, of molecules and of crystals."""

import math
from collections.abc import Iterable

import numpy as np

from funtop.plugin import Axis, DataFile, Floats, Grid, hookimpl

_FIRST_ATOM = 6  # after two comments, the origin, and three axes


@hookimpl
def funtop_read(file: DataFile) -> Grid | None:
    if file.format != "a Gaussian cube file":
        return None
    lines = file.text.split("\n")
    n_atoms, *origin = file.numbers(lines[2]).tolist()
    n_values = int(origin.pop()) if len(origin) == 4 else 1
    rows = file.numbers("\n".join(lines[3:_FIRST_ATOM]), 12).reshape(3, 4)
    shape, steps = [abs(int(size)) for size in rows[:, 0]], rows[:, 1:]
    numbers = file.numbers("\n".join(lines[_FIRST_ATOM + abs(int(n_atoms)) :]))
    names: Iterable[float] = range(1, n_values + 1)
    if n_atoms < 0 and len(numbers):  # a list of orbitals comes first
        n_values = int(np.nan_to_num(numbers[0]).clip(0, len(numbers)))
        names, numbers = numbers[1 : 1 + n_values], numbers[1 + n_values :]
    file.check_count(numbers, math.prod(shape) * n_values)
    if not len(numbers) or not abs(np.linalg.det(steps)) > 0:
        raise file.error("has no samples, or axes that lie in a plane. Correct its header.")
    quantities = [f"{name:g}" for name in names]
    chosen = file.chosen(quantities)
    values = numbers.reshape(*shape, n_values)[..., chosen]
    unit = "Å" if rows[0, 0] < 0 else "bohr"
    notes = [f"The values are those numbered {quantities[chosen]}."] * (n_values > 1)
    if (steps == np.diag(np.diag(steps))).all() and (np.diag(steps) > 0).all():
        axes = list(map(_axis, "xyz", origin, np.diag(steps).tolist(), shape))
        return Grid(axes, values, [f"The lengths of {file.path.name} are in {unit}.", *notes])
    frame = np.vstack([origin, steps * np.array(shape)[:, None]])
    axes = [Axis(name, np.arange(n) / n, (0, 1)) for name, n in zip("abc", shape, strict=True)]
    note = (
        f"The variables are fractions of the cell of {file.path.name}. In {unit}, their point is "
        + " + ".join(f"{name}{_vector(row)}" for name, row in zip(["", *"abc"], frame, strict=True))
        + "."
    )
    return Grid(axes, values, [note, *notes], frame)


def _axis(name: str, start: float, step: float, size: int) -> Axis:
    """The cube of a crystal leaves out the last layer, which would repeat the first."""
    return Axis(name, start + step * np.arange(size), (start, start + step * size))


def _vector(row: Floats) -> str:
    return f"({', '.join(f'{entry:.8g}' for entry in row)})"
