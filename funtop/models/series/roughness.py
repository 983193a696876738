"""Where the remainder of a spline's Taylor model is less than its bound for the whole domain.

A derivative of the spline is a mean of nearby differences of its control points. So per block of
those, one number says what share of its global bound any derivative of that order reaches.
"""

import math

import numpy as np

from funtop.enclosure.rounding import check_processor, fma, most
from funtop.models.series.spline import GENEROUS, TAYLOR_DEGREE, Spline
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import inlined, keep_loops_plain, kernel, unsigned
from funtop.runtime.threads import in_slices

_ORDER = TAYLOR_DEGREE + 1
_BLOCK = 4
_MOST_BLOCKS = 2048  # a box that meets more keeps the global bound
_STENCILS = np.array(
    [[(-1.0) ** j * math.comb(d, j) for j in range(_ORDER + 1)] for d in range(_ORDER + 1)]
)


def roughness(spline: Spline) -> Floats:
    """The shares, up to the rounding errors of the differences, padded in front to three axes."""
    padding = (None,) * (3 - spline.controls.ndim)
    controls, weights = spline.controls[padding], GENEROUS / spline.sizes[padding]
    shares = np.zeros([-(-size // _BLOCK) for size in controls.shape])

    def run_on(part: slice) -> None:
        check_processor()
        _fill(shares, part.start, part.stop, controls, np.ascontiguousarray(weights), _STENCILS)

    in_slices(run_on, len(shares), 4)
    return shares


@kernel
def _fill(
    shares: Floats, first: int, stop: int, controls: Floats, weights: Floats, stencils: Floats
) -> None:
    """A difference counts for the block of its first control point."""
    planes, rows, columns = controls.shape
    plane, greatest = np.empty((rows, columns)), np.empty((shares.shape[1], columns))
    for block in range(first, stop):
        greatest[:] = 0.0
        for i in range(block * _BLOCK, min((block + 1) * _BLOCK, planes)):
            for a in range(min(_ORDER + 1, planes - i)):
                _combine(plane, controls, i, stencils[a], a)
                for b in range(min(_ORDER + 1 - a, rows)):
                    c = _ORDER - a - b
                    for j in range(rows - b):
                        _raise(greatest[j // _BLOCK], plane[j], stencils[c], c, weights[a, b, c])
                        if j:  # for the next b
                            _subtract(plane[j - 1], plane[j])
        for j in range(len(greatest)):
            for k in range(columns):
                shares[block, j, k // _BLOCK] = most(shares[block, j, k // _BLOCK], greatest[j, k])


@inlined
def _combine(plane: Floats, controls: Floats, i: int, stencil: Floats, order: int) -> None:
    for j in range(len(plane)):
        row = plane[j]
        for k in range(len(row)):
            row[k] = 0.0
        for step in range(order + 1):
            factor, terms = stencil[step], controls[i + step, j]
            for k in range(len(row)):
                row[k] = fma(factor, terms[k], row[k])


@inlined
def _subtract(row: Floats, following: Floats) -> None:
    for k in range(len(row)):
        row[k] -= following[k]


@inlined
def _raise(greatest: Floats, row: Floats, stencil: Floats, order: int, weight: float) -> None:
    """The stencil is padded with zeros, so that all but the last few sums have one length."""
    for k in range(len(row) - _ORDER):
        total = 0.0
        for step in range(_ORDER + 1):
            total = fma(stencil[step], row[unsigned(k + step)], total)
        greatest[k] = most(greatest[k], abs(total) * weight)
    for k in range(len(row) - _ORDER, len(row) - order):
        total = 0.0
        for step in range(order + 1):
            total = fma(stencil[step], row[unsigned(k + step)], total)
        greatest[k] = most(greatest[k], abs(total) * weight)


@inlined
def share_within(shares: Floats, reach: Integers) -> float:
    """For the control points from `reach[i, 0]` to `reach[i, 1]` along each of three axes."""
    keep_loops_plain()
    count, share = 1, 0.0
    for i in range(3):
        count *= reach[i, 1] // _BLOCK - reach[i, 0] // _BLOCK + 1
    if count > _MOST_BLOCKS:
        return 1.0
    for i in range(reach[0, 0] // _BLOCK, reach[0, 1] // _BLOCK + 1):
        for j in range(reach[1, 0] // _BLOCK, reach[1, 1] // _BLOCK + 1):
            for k in range(reach[2, 0] // _BLOCK, reach[2, 1] // _BLOCK + 1):
                share = most(share, shares[unsigned(i), unsigned(j), unsigned(k)])
    return share
