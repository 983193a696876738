"""The partial derivatives of a tensor-product B-spline at a point.

The one of order α is off by at most 2^|α| · n(6·order + 5) · u times the largest control point,
up to second order: each axis rounds five times per order of the basis, once per difference, and
once per term of its sum.
"""

import numpy as np

from funtop.enclosure.rounding import fma
from funtop.models.series.spline import TAYLOR_DEGREE
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import inlined, unsigned

RADIX = TAYLOR_DEGREE + 1


@inlined
def fill_weights(weights: Floats, t: float, degree: int) -> None:
    """Row d: the d-th derivatives of the B-splines that are alive at t, for t in [0, 1)."""
    order = weights.shape[1]
    weights[0, 0] = 1.0
    for k in range(1, order):  # Cox and de Boor's recurrence, all of whose terms are positive
        if order - k <= degree:
            for j in range(k):
                weights[order - k, j] = weights[0, j]
        share, before = 1.0 / k, 0.0
        for j in range(k):
            old = weights[0, j]
            weights[0, j] = ((t + (k - j)) * before + ((j + 1) - t) * old) * share
            before = old
        weights[0, k] = t * before * share
    for d in range(1, degree + 1):
        for k in range(order - d, order):
            before = 0.0
            for j in range(k):
                weights[d, j], before = before - weights[d, j], weights[d, j]
            weights[d, k] = before


@inlined
def gather(window: Floats, controls: Floats, shape: Integers, first: Integers, order: int) -> None:
    """Copy the order^n control points from the index `first` on, out of the flat `controls`."""
    n = len(shape)
    filled = 0
    for a in range(order if n == 3 else 1):
        plane = (first[0] + a) * shape[1] if n == 3 else 0
        for b in range(order if n >= 2 else 1):
            start = first[n - 1] + ((plane + first[n - 2] + b) * shape[n - 1] if n >= 2 else 0)
            for c in range(order):
                window[unsigned(filled + c)] = controls[unsigned(start + c)]
            filled += order


@inlined
def differentiate(stages: Floats, weights: Floats, degree: int) -> None:
    """From the window in `stages[0]` to the derivatives up to `degree` in `stages[n]`.

    Each stage trades one axis of control points for one of derivatives. The derivative α ends at
    the index whose digits in base `RADIX` are α.
    """
    n, _, order = weights.shape
    rest, n_done = order**n, 1
    for axis in range(n):
        rest //= order
        for done in range(n_done):
            for d in range(degree + 1 - done // RADIX - done % RADIX):
                source, target = done * order * rest, (done * RADIX + d) * rest
                if rest == 1:
                    total = 0.0
                    for j in range(order):
                        total = fma(weights[axis, d, j], stages[axis, unsigned(source + j)], total)
                    stages[axis + 1, target] = total
                    continue
                for k in range(rest):
                    stages[axis + 1, unsigned(target + k)] = 0.0
                for j in range(0, order, 2):  # two at a time halve the stores
                    first, second = weights[axis, d, j], weights[axis, d, j + 1]
                    terms, sums = stages[axis, source + j * rest :], stages[axis + 1, target:]
                    for k in range(rest):
                        total = fma(first, terms[k], sums[k])
                        sums[k] = fma(second, terms[np.uint64(rest + k)], total)
        n_done *= RADIX
