"""A B-spline within a proven distance of a series. `docs/model-proofs.md` derives the bounds.

The spline lives on a grid y = cells·t. Its control points are sums of the series' own waves, each
amplified by what the spline's smoothing takes away. They come from plain matrix products, one
axis at a time: an FFT has no proven error, and BLAS no fixed order of summation.
"""

import math
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from funtop.enclosure.interval import evaluate
from funtop.enclosure.rounding import check_processor, fma
from funtop.function.sources import as_expression
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import inlined, kernel
from funtop.runtime.threads import in_slices

TAYLOR_DEGREE = 5
UNIT_ROUNDOFF = 2.0**-53
GENEROUS = 1.001  # covers the rounding of sums of positive terms, and second-order errors
UNDERFLOW = 1e-290  # far above all that can be lost to underflow

_ORDERS = range(TAYLOR_DEGREE + 3, 33, 2)
_PI_ABOVE = 3.1416
_LEAST_CELLS = 64
_ROOMY_GRID = 2**23
_COLUMNS_IN_CACHE = 256
_PRODUCTS_PER_STEP, _PRODUCTS_PER_THREAD = 2**29, 2**21


class Basis(NamedTuple):
    """On [0, 1], function k is cos(π·waves[k]·t), or the sine where `is_sine[k]` is 1."""

    waves: Integers
    is_sine: Integers

    def at(self, t: Floats) -> Floats:
        return np.cos(np.pi * (t[:, None] * self.waves - self.is_sine / 2))


class RealForm(NamedTuple):
    """Σ weights[k] Π bases[i][k_i]. The errors of the weights add up to at most `slack`."""

    weights: Floats
    bases: list[Basis]
    slack: float
    oversampling: int = 4
    """Cells of the spline per wave, at least 2. Few will do if the high modes are faint."""


class Spline(NamedTuple):
    """s(y) = Σ g[j] Π M(y_i - j_i), where M is the centred B-spline of this order."""

    order: int
    cells: Integers
    """(n,), all even."""
    controls: Floats
    """g[j] for j from -order/2 to cells + order/2, each within `rounding` of the exact one."""
    rounding: float
    distance: float
    """Bounds |f - s|. Twice this bounds each slope of f - s in y, and 8 times its Hessian."""
    sizes: Floats
    """Entry α bounds the derivative ∂^α s in y."""


def fit_spline(form: RealForm) -> Spline:
    check_processor()
    weights, bases, slack, oversampling = form
    cells = _cells(bases, oversampling)
    if math.prod(cells) > _ROOMY_GRID:
        cells = [max(2 * int(basis.waves.max()), _LEAST_CELLS) for basis in bases]
    axes = list(zip(bases, cells, strict=True))
    magnitudes = np.abs(weights)
    profiles = [np.einsum(magnitudes, range(len(axes)), [i]) for i in range(len(axes))]
    total = float(profiles[0].sum())

    def aliasing(order: int) -> float:
        ratios = (_powers(basis.waves / (2 * g - basis.waves), order)[-1] for basis, g in axes)
        return 4 * sum(float((p * r).sum()) for p, r in zip(profiles, ratios, strict=True))

    # A higher order costs time, and is of no use once rounding errors dominate.
    order = next((p for p in _ORDERS if aliasing(p) <= max(2.0**-43 * total, slack)), _ORDERS[-1])
    controls, sizes, relative_error = weights, magnitudes, 0.0
    for basis, g in reversed(axes):
        gains, gain_errors = bounds_of(
            f"(pi*(x/{2 * g})/sin(pi*(x/{2 * g})))^{order}", basis.waves.clip(1.0)
        )
        gains[basis.waves == 0] = 1
        cosines, cosine_error = _cosines(g)
        relative_error += gain_errors.max() + cosine_error + (len(gains) + 2) * UNIT_ROUNDOFF
        controls = _synthesise(controls, gains, basis, cosines, order)
        frequencies = _powers(_PI_ABOVE * basis.waves / g, TAYLOR_DEGREE + 2)
        sizes = np.einsum("...k,dk->d...", sizes, frequencies * gains)
    sizes = GENEROUS * sizes + UNDERFLOW
    rounding = GENEROUS * relative_error * sizes.flat[0] + UNDERFLOW
    distance = GENEROUS * (aliasing(order) + slack) + UNDERFLOW
    return Spline(order, np.array(cells), controls, float(rounding), distance, sizes)


def _cells(bases: list[Basis], oversampling: int) -> list[int]:
    wanted = (max(oversampling * int(basis.waves.max()), _LEAST_CELLS) for basis in bases)
    return [1 << (cells - 1).bit_length() for cells in wanted]


def _powers(x: Floats, count: int) -> Floats:
    """Rows x^0 to x^(count - 1), by multiplication alone."""
    return np.cumprod([np.ones(len(x)), *[x] * (count - 1)], axis=0)


def bounds_of(formula: str, x: Floats) -> tuple[Floats, Floats]:
    """Values of a formula by the interval arithmetic, and bounds on their absolute errors."""
    lower, upper, _ = evaluate(_parsed(formula), x[:, None], x[:, None])
    middle = (lower + upper) / 2
    return middle[:, 0], np.maximum(upper - middle, middle - lower)[:, 0]


_parsed = cache(partial(as_expression, variables="x"))


@cache
def _cosines(cells: int) -> tuple[Floats, float]:
    """cos(π r / cells) for r in one period."""
    r = np.arange(2 * cells)
    values, errors = bounds_of(f"cos(pi*(x/{cells}))", np.minimum(r, 2.0 * cells - r))
    return values, float(errors.max())


def _synthesise(array: Floats, gains: Floats, basis: Basis, cosines: Floats, order: int) -> Floats:
    """Turn the last axis from modes into grid points, and make it the first.

    Each wave is even or odd about the middle, so half the sums give all.
    """
    cells, is_odd = len(cosines) // 2, (basis.waves + basis.is_sine) % 2
    modes = np.argsort(is_odd, kind="stable")
    terms = array.reshape(-1, len(gains)).T.take(modes, axis=0)
    terms *= gains[modes, None]
    waves = np.stack([basis.waves[modes], -basis.is_sine[modes] * (cells // 2)], axis=1)
    waves[:, 1] -= waves[:, 0] * (order // 2)
    sums, n_even = np.empty((cells + order + 1, terms.shape[1])), len(modes) - int(is_odd.sum())

    def fill_rows(offset: int, part: slice) -> None:
        check_processor()
        _fill_rows(sums, offset + part.start, offset + part.stop, terms, waves, n_even, cosines)

    half = len(sums) // 2 + 1
    step = max(_PRODUCTS_PER_STEP // terms.size, 2)  # Ctrl-C is heard between steps
    for first in range(0, half, step):
        count = min(step, half - first)
        in_slices(partial(fill_rows, first), count, max(_PRODUCTS_PER_THREAD // terms.size, 1))
    return sums.reshape(len(sums), *array.shape[:-1])


@kernel
def _fill_rows(
    sums: Floats,
    first: int,
    stop: int,
    terms: Floats,
    waves: Integers,
    n_even: int,
    cosines: Floats,
) -> None:
    """These rows and their mirror images. In row j, term k has the phase waves[k] · (j, 1)."""
    phases, factors = np.empty(len(terms), np.int64), np.empty(len(terms))
    even, odd = np.empty(_COLUMNS_IN_CACHE), np.empty(_COLUMNS_IN_CACHE)
    for start in range(0, terms.shape[1], _COLUMNS_IN_CACHE):
        width = min(_COLUMNS_IN_CACHE, terms.shape[1] - start)
        for k in range(len(terms)):
            phases[k] = (waves[k, 0] * first + waves[k, 1]) % len(cosines)
        for j in range(first, stop):
            for k in range(len(terms)):
                factors[k], phase = cosines[phases[k]], phases[k] + waves[k, 0]
                phases[k] = phase if phase < len(cosines) else phase - len(cosines)
            _combine(even[:width], factors, terms, 0, n_even, start)
            _combine(odd[:width], factors, terms, n_even, len(terms), start)
            row, image = sums[j, start:], sums[len(sums) - 1 - j, start:]
            for column in range(width):
                image[column] = even[column] - odd[column]
            for column in range(width):
                row[column] = even[column] + odd[column]


@inlined
def _combine(
    sums: Floats, factors: Floats, terms: Floats, first: int, stop: int, start: int
) -> None:
    """Of these terms, from the column `start` on. Four at a time spare most of the stores."""
    for column in range(len(sums)):
        sums[column] = 0.0
    rest = stop - (stop - first) % 4
    for k in range(first, rest, 4):
        a, b, c, d = factors[k], factors[k + 1], factors[k + 2], factors[k + 3]
        p, q, r, s = (
            terms[k, start:],
            terms[k + 1, start:],
            terms[k + 2, start:],
            terms[k + 3, start:],
        )
        for j in range(len(sums)):
            sums[j] = fma(d, s[j], fma(c, r[j], fma(b, q[j], fma(a, p[j], sums[j]))))
    for k in range(rest, stop):
        a, p = factors[k], terms[k, start:]
        for j in range(len(sums)):
            sums[j] = fma(a, p[j], sums[j])
