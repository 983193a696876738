"""Which steps are allowed at a cell, and whether its leaves already show it to be passable.

A set of steps has bit i for -e_i, and bit `FALLS + i` for +e_i. A box's *signs* are the steps that
each lower f on all of it, and its *steps* are those that together make one direction that does.
"""

from typing import NamedTuple

import numpy as np

from funtop.geometry.stars import OUTSIDE, SEAM, Stars
from funtop.runtime.arrays import Flags, Floats, Integers
from funtop.runtime.jit import inlined, kernel, word

FALLS = 16
ALL_STEPS = -1


class OpenCells(NamedTuple):
    """Cells that are not known to be passable."""

    kinds: Integers
    leaves: Integers
    """As in `Stars`."""
    allowed: Integers
    free: Integers
    """On a wall or a seam where f may be critical, the steps within the domain. Otherwise 0."""
    doubt: Floats
    """(N, 2): bounds of the clipped f at the points that are not passable."""
    deviation: Floats
    """How far f may be from the value of a leaf around, at those points."""

    def where(self, chosen: Flags) -> "OpenCells":
        rows = np.flatnonzero(chosen)
        return OpenCells(*(column.take(rows, axis=0) for column in self))


def no_cells(n: int) -> OpenCells:
    stars = np.empty(0, np.int16), np.empty((0, 1 << n), np.int32)
    steps = np.empty(0, np.int64)
    return OpenCells(*stars, steps, steps, np.empty((0, 2)), np.empty(0))


@inlined
def opposite(steps: int) -> int:
    return (steps >> FALLS) & ((1 << FALLS) - 1) | (steps & ((1 << FALLS) - 1)) << FALLS


@kernel
def open_cells(
    stars: Stars, values: Floats, radii: Floats, signs: Integers, steps: Integers, sealed: int
) -> OpenCells:
    """From what is known about the leaves. `sealed` has the steps that may not cross a seam."""
    room = len(stars.kinds)
    found = OpenCells(
        np.empty(room, np.int16),
        np.empty_like(stars.leaves),
        np.empty(room, np.int64),
        np.empty(room, np.int64),
        np.empty((room, 2)),
        np.empty(room),
    )
    if stars.leaves.shape[1] == 4:  # with a constant dimension, the loops unroll
        count = _sift(word(2), stars, values, radii, signs, steps, sealed, found)
    else:
        n = word(np.log2(stars.leaves.shape[1]) + 0.5)
        count = _sift(n, stars, values, radii, signs, steps, sealed, found)
    kinds, leaves, allowed, free, doubt, deviation = found
    return OpenCells(
        kinds[:count],
        leaves[:count],
        allowed[:count],
        free[:count],
        doubt[:count],
        deviation[:count],
    )


@inlined
def _sift(
    n: int,
    stars: Stars,
    values: Floats,
    radii: Floats,
    signs: Integers,
    steps: Integers,
    sealed: int,
    found: OpenCells,
) -> int:
    (kinds, leaves), count = stars, 0
    for cell in range(len(kinds)):
        somewhere, everywhere = 0, -1
        for k in range(1 << n):
            if leaves[cell, k] != OUTSIDE:
                somewhere |= signs[leaves[cell, k]]
                everywhere &= signs[leaves[cell, k]]
        # On a seam f may have a kink that no single leaf sees.
        on_seam, axes = kinds[cell] & SEAM != 0, kinds[cell] & ((1 << n) - 1)
        known, allowed = everywhere & ~sealed if on_seam else somewhere, axes | axes << FALLS
        for i in range(n):
            if not (known & allowed or axes >> i & 1):
                allowed |= _allowed_across(n, i, leaves, cell, values)
        if known & allowed:
            continue
        free, is_passable, deviation = axes | axes << FALLS, False, 0.0
        is_inside = not on_seam
        for k in range(1 << n):
            leaf = found.leaves[count, k] = leaves[cell, k]
            is_inside &= leaf != OUTSIDE
            if leaf != OUTSIDE:
                free |= ~k & ((1 << n) - 1) | k << FALLS
                is_passable |= steps[leaf] != 0 and steps[leaf] & ~allowed == 0 and not on_seam
                deviation = max(deviation, radii[leaf])
        found.kinds[count], found.allowed[count] = kinds[cell], allowed
        # Inside the domain, the closed leaves around have shown where f may be critical.
        found.free[count] = 0 if is_inside or known & free else free
        found.doubt[count, 0], found.doubt[count, 1], found.deviation[count] = (
            -np.inf,
            np.inf,
            deviation,
        )
        count += not is_passable
    return count


@inlined
def _allowed_across(n: int, i: int, leaves: Integers, cell: int, values: Floats) -> int:
    down = up = True
    for k in range(1 << n):
        if not k >> i & 1:
            below, above = _value(values, leaves[cell, k]), _value(values, leaves[cell, k | 1 << i])
            down &= below <= above
            up &= above <= below
    return word(down) << i | word(up) << (FALLS + i)


@inlined
def _value(values: Floats, leaf: int) -> float:
    return np.inf if leaf == OUTSIDE else float(values[leaf])
