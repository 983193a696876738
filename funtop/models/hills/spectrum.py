"""Hills as a Fourier series with a proven error. `docs/model-proofs.md` has the proof."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from funtop.enclosure.base import Bounds
from funtop.enclosure.elementary import exp_at
from funtop.enclosure.interval import evaluate
from funtop.enclosure.rounding import check_processor, fma, most
from funtop.function.builder import Builder
from funtop.function.expression import extract
from funtop.function.node import Order
from funtop.models.hills.shapes import Period, Shapes, ends_of, length_of
from funtop.models.series.functions import FourierSeries, taylor_models
from funtop.models.series.spline import GENEROUS, UNDERFLOW, UNIT_ROUNDOFF, RealForm
from funtop.runtime.arrays import Floats, Integers, middle
from funtop.runtime.jit import helper, inlined, keep_loops_plain, kernel, unsigned
from funtop.runtime.threads import thread_count, together

REACH = 9.0
"""Where a hill and its transform are cut off, in standard deviations."""
_BEYOND = 2.4e-16  # over exp(-0.45 · 80), which leaves REACH² = 81 some room for rounding
_HILLS_PER_BLOCK = 512
_AS_THREE_AXES = {1: [0], 2: [0, 2], 3: [0, 1, 2]}


class _Transforms(NamedTuple):
    """Mode k of hill j is amplitudes[j] exp(-|kᵀ matrices[j]|²/2) Π turns[j, i]^k_i."""

    amplitudes: Floats
    matrices: Floats
    turns: NDArray[np.complex128]
    tops: Integers
    """No mode within `REACH` is higher."""


def periods_for(hills: Shapes) -> list[Period]:
    """An axis without a period gets one that reaches far beyond every hill."""
    starts = np.nextafter(hills.centres - REACH * hills.widths, -np.inf).min(axis=0).tolist()
    stops = np.nextafter(hills.centres + REACH * hills.widths, np.inf).max(axis=0).tolist()
    return [own or (a, b) for own, a, b in zip(hills.periods, starts, stops, strict=True)]


def highest_modes(hills: Shapes, lengths: Floats) -> Floats:
    """(N, n)"""
    return np.ceil(REACH / 6.28 * hills.steepness * lengths)


class HillSeries(FourierSeries):
    """Minus the sum of the hills. Its bounds hold for that sum itself, and anywhere."""

    def __init__(self, hills: Shapes) -> None:
        periods = periods_for(hills)
        self._lengths, longest = np.transpose(list(map(length_of, periods)))
        turns, drift = _turns(hills.centres, periods)
        ratios = hills.diagonals / self._lengths
        tops = highest_modes(hills, self._lengths).astype(np.int64)
        amplitudes = hills.heights * (math.sqrt(2 * math.pi) * ratios).prod(axis=1)
        matrices = hills.factors * (2 * math.pi / self._lengths)[:, None]
        coefficients = _coefficients(_Transforms(amplitudes, matrices, turns, tops))

        doubt = (longest / self._lengths - 1).max() + 10 * UNIT_ROUNDOFF  # of each ratio
        additions = min(len(hills), _HILLS_PER_BLOCK) + len(hills) // _HILLS_PER_BLOCK
        noise = (additions + 120) * UNIT_ROUNDOFF + doubt * (3 + hills.condition)
        noise += drift * tops.sum(axis=1) / (2 * REACH)
        rounding = 1.9 * (1.42 + 2.51 * ratios).prod(axis=1) * noise
        left_out = 16 * _BEYOND * (4.5 + 2.51 * ratios).prod(axis=1)
        false_images = 3 * _BEYOND * hills.images(self._lengths)
        own = float((hills.heights * (rounding + left_out)).sum())
        self._error = GENEROUS * (own + false_images) + UNDERFLOW
        self._wraps = np.isfinite(hills.lengths)
        super().__init__(-coefficients, periods)

    @property
    def floor(self) -> float:
        """About the radius of its bounds at a point."""
        return taylor_models(self).floor

    def bounds(self, lower: Floats, upper: Floats, orders: Sequence[Order]) -> Bounds:
        """Beyond a period that is only assumed, the sum is as good as 0, as it is at the walls."""
        starts, stops = self._box.starts[:, 0], self._box.stops[:, 1]
        if (lower < starts).any() or (upper > stops).any():
            turned = _turned_back(lower, upper, starts, stops, self._lengths)
            pairs = zip(turned, (lower, upper), strict=True)
            lower, upper = (np.where(self._wraps, a, b.clip(starts, stops)) for a, b in pairs)
        return super().bounds(lower, upper, orders)

    def _real_form(self) -> RealForm:
        form = super()._real_form()
        return form._replace(slack=form.slack + self._error, oversampling=2)


@np.errstate(all="ignore")
def _turned_back(
    lower: Floats, upper: Floats, starts: Floats, stops: Floats, lengths: Floats
) -> Bounds:
    """Boxes that hold the same points of the torus, with their middles in the first period."""
    is_home = (lower >= starts) & (upper <= stops)
    shift = np.floor((middle(lower, upper) - starts) / lengths) * lengths
    doubt = np.abs(shift) * (2 * np.spacing(np.abs([starts, stops])).sum(axis=0) / lengths + 2**-50)
    low = np.nextafter(np.nextafter(lower - shift, -np.inf) - doubt, -np.inf)
    high = np.nextafter(np.nextafter(upper - shift, np.inf) + doubt, np.inf)
    is_part = high - low < lengths
    return (
        np.where(is_home, lower, np.where(is_part, low, starts)),
        np.where(is_home, upper, np.where(is_part, high, stops)),
    )


def _turns(centres: Floats, periods: list[Period]) -> tuple[NDArray[np.complex128], float]:
    """exp(-2πi t) for each centre's share t of each period, and the error that a mode adds."""
    graph, waves = Builder(), []
    op = graph.apply
    for axis, period in enumerate(periods):
        start, length = ends_of(graph, period)
        share = op("div", op("sub", graph.variable(axis), start), length)
        angle = op("mul", op("mul", graph.constant(-2), graph.pi()), share)
        waves += [op("cos", angle), op("sin", angle)]
    low, high, _ = evaluate(
        extract(tuple("xyz"[: len(periods)]), graph.nodes, waves), centres, centres
    )
    return middle(low, high).view(np.complex128), float((high - low).max()) + 56 * UNIT_ROUNDOFF


def _coefficients(given: _Transforms) -> NDArray[Any]:
    """In the order of `numpy.fft`. Blocks of hills are summed apart, which keeps rounding small."""
    count, n = given.tops.shape
    axes, matrices = _AS_THREE_AXES[n], np.tile(np.eye(3), (count, 1, 1))
    turns, tops = np.ones((count, 3), np.complex128), np.zeros((count, 3), np.int64)
    matrices[:, np.array(axes)[:, None], axes] = given.matrices
    turns[:, axes], tops[:, axes] = given.turns, given.tops
    padded, highest = _Transforms(given.amplitudes, matrices, turns, tops), tops.max(axis=0)

    def of_block(first: int) -> Floats:
        check_processor()
        sums = np.zeros((highest[2] + 1, 2 * highest[1] + 1, 2 * highest[0] + 1, 2))
        block = _Transforms._make(each[first : first + _HILLS_PER_BLOCK] for each in padded)
        phases = np.zeros((3, 2 * highest.max() + 1), np.complex128)
        _add_hills(block, sums.reshape(*sums.shape[:2], -1), phases, np.zeros((3, sums[0, 0].size)))
        return sums

    firsts, threads, total = range(0, count, _HILLS_PER_BLOCK), thread_count(), np.zeros(1)
    for k in range(0, len(firsts), threads):
        total = sum(together([partial(of_block, at) for at in firsts[k : k + threads]]), total)
    half = total.view(np.complex128)[..., 0].T
    half[:, :, 1:] *= 2  # the series is a real part, so the mode k can stand for -k too
    whole = np.concatenate([np.zeros_like(half[:, :, 1:]), half], axis=2)
    return np.fft.ifftshift(whole).reshape(2 * highest[axes] + 1)


@kernel
def _add_hills(
    hills: _Transforms, sums: Floats, phases: NDArray[np.complex128], room: Floats
) -> None:
    """Each adds the modes in its own ellipsoid, with k2 >= 0. A row of `sums` runs along k0."""
    keep_loops_plain()
    zero, zero_1, zero_0 = phases.shape[1] // 2, sums.shape[1] // 2, sums.shape[2] // 4
    for j in range(len(hills.amplitudes)):
        m, tops, row_offset = hills.matrices[j], hills.tops[j], np.nan
        for i in range(3):
            phases[i, zero] = 1
            for k in range(1, tops[i] + 1):
                phases[i, zero + k] = phases[i, zero + k - 1] * hills.turns[j, i]
                phases[i, zero - k] = phases[i, zero + k].conjugate()
        for k in range(2 * tops[0] + 1):
            room[2, k] = exp_at(-((m[0, 0] * k) ** 2) / 2)[1]
        for k2 in range(tops[2] + 1):
            y2 = m[2, 2] * k2
            first, stop = _within_reach(m[1, 1], m[2, 1] * k2, y2 * y2, tops[1])
            for k1 in range(first, stop):
                y1, offset = m[1, 1] * k1 + m[2, 1] * k2, m[1, 0] * k1 + m[2, 0] * k2
                if offset != row_offset:  # all rows of a hill with a diagonal matrix are alike
                    row_offset = offset
                    _fill_row(room, phases[0], tops[0], m[0, 0], offset)
                spent = y1 * y1 + y2 * y2
                size = hills.amplitudes[j] * exp_at(-spent / 2)[1]
                factor = size * (phases[1, zero + k1] * phases[2, zero + k2])
                a, b = _within_reach(m[0, 0], offset, spent, tops[0])
                a, b = 2 * (zero_0 + a), 2 * (zero_0 + b)
                _add_row(sums[k2, zero_1 + k1, a:b], factor, room[0, a:b], room[1, a:b])


@inlined
def _within_reach(slope: float, offset: float, spent: float, top: int) -> tuple[int, int]:
    """The range of the k up to `top` in size with (slope k + offset)² + spent <= REACH²."""
    left = math.sqrt(most(REACH * REACH - spent, 0.0))
    first = min(max(int(np.ceil((-left - offset) / slope)), -top), top + 1)
    return first, max(min(int(np.floor((left - offset) / slope)), top) + 1, first)


@helper
def _fill_row(
    room: Floats, phases: NDArray[np.complex128], top: int, slope: float, offset: float
) -> None:
    """Mode k0 of a row, and i times it, as pairs of reals round the middle of `room[0]` and `[1]`.

    From the peak of the row, where y = slope k0 + offset is least, j steps away have the size
    exp(-y²/2) exp(-y slope)^j exp(-(slope j)²/2). The last factor is in `room[2]`.
    """
    keep_loops_plain()
    row, turned, bell = room[0], room[1], room[2]
    zero, middle_phase = len(row) // 4, len(phases) // 2
    first, stop = _within_reach(slope, offset, 0.0, top)
    peak = min(max(int(np.rint(-offset / slope)), first), stop - 1)
    y = fma(slope, float(peak), offset)
    for way, count in ((1, stop - peak), (-1, peak - first + 1)):
        power, ratio = exp_at(-y * y / 2)[1], exp_at(-way * y * slope)[1]
        for j in range(count if first < stop else 0):
            size, phase = power * bell[j], phases[unsigned(middle_phase + peak + way * j)]
            real, imaginary = 2 * (zero + peak + way * j), 2 * (zero + peak + way * j) + 1
            row[unsigned(real)] = turned[unsigned(imaginary)] = size * phase.real
            row[unsigned(imaginary)] = size * phase.imag
            turned[unsigned(real)] = -size * phase.imag
            power *= ratio


@helper
def _add_row(sums: Floats, factor: complex, row: Floats, turned: Floats) -> None:
    for k in range(len(sums)):
        sums[k] += fma(factor.real, row[k], factor.imag * turned[k])
