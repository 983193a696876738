"""A spline lies in the hull of its control points. `docs/models.md` has the proof."""

from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import Bounds, RangeEnclosure, Ranges, Slopes
from funtop.enclosure.elementary import Interval
from funtop.enclosure.prepared import Prepared
from funtop.enclosure.rounding import INF, add_down, add_up, check_processor, least, most
from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.models.splines.spline import Spline
from funtop.runtime.arrays import Floats, Integers, for_kernels
from funtop.runtime.jit import inlined, keep_loops_plain, kernel, unsigned
from funtop.runtime.threads import in_slices

_AXES = 3
_MOST_TO_CUT = 2048  # a box with more control points takes their hull as it is
_PER_STEP = 2.0**-49  # 16u, of the largest control point, for one interpolation
_OF_A_SLOPE = 2.0**-50  # 8u, of a control point of a derivative
_UNDERFLOW = 1e-290
_BOXES_PER_THREAD = 512


class _Net(NamedTuple):
    """A spline, padded in front to three axes by ones of degree 0."""

    controls: Floats
    knots: Floats
    degrees: Integers
    spans: Integers
    """Per axis, the first and the last k with knots[k] < knots[k + 1] inside the domain."""
    is_slope: bool
    slack: float


class _Tensor(NamedTuple):
    """A spline or one of its derivatives."""

    controls: Floats
    knots: list[Floats]
    degrees: list[int]


class SplineEnclosure(RangeEnclosure):
    """For a `Spline`: the hull of the control points of its restriction to the box."""

    thread_safe = True

    def __init__(self) -> None:
        self._nets, self._second_nets = Prepared(_nets), Prepared(_second_nets)

    def ranges(self, function: Function, lower: Floats, upper: Floats) -> Ranges:
        low, high = _bound(self._nets(_spline(function))[:1], function, lower, upper)
        return Ranges(low, high, np.zeros(len(lower), np.int8))

    def slopes(self, function: Function, lower: Floats, upper: Floats) -> Slopes:
        bounds = _bound(self._nets(_spline(function))[1:], function, *_around(lower, upper))
        return Slopes(*(ends[:, None] for ends in bounds))

    def second_order(self, function: Function, lower: Floats, upper: Floats) -> Bounds:
        spline, n = _spline(function), len(function.variables)
        nets = self._nets(spline)[1:] + self._second_nets(spline)
        low, high = _bound(nets, spline, *_around(lower, upper))
        for column, (i, j) in enumerate(combinations_with_replacement(range(n), 2), n):
            if i == j:
                kinks = spline._kinks(i)
                has_kink = kinks.searchsorted(lower[:, i]) < kinks.searchsorted(
                    upper[:, i], "right"
                )
                low[has_kink, column], high[has_kink, column] = -INF, INF
        return low, high


def _spline(function: Function) -> Spline:
    if not isinstance(function, Spline):
        raise FuntopError("The spline enclosure takes only a Spline. Leave the choice to funtop.")
    return function


def _around(lower: Floats, upper: Floats) -> Bounds:
    """A knot that only touches the box must bring the derivatives of both its sides."""
    return np.nextafter(lower, -INF), np.nextafter(upper, INF)


def _bound(nets: list[_Net], function: Function, lower: Floats, upper: Floats) -> Bounds:
    lower, upper = for_kernels(lower), for_kernels(upper)
    if not lower.shape == upper.shape == (len(lower), len(function.variables)):
        raise ValueError(f"boxes of shapes {lower.shape} and {upper.shape} for {function}")
    low, high = (np.empty((len(lower), len(nets))) for _ in range(2))

    def run_on(part: slice) -> None:
        check_processor()
        for column, net in enumerate(nets):
            _fill(net, lower[part], upper[part], column, low[part], high[part])

    in_slices(run_on, len(lower), _BOXES_PER_THREAD)
    return low, high


def _nets(spline: Spline) -> list[_Net]:
    """Of the spline, and of its derivative along each axis."""
    whole = _tensor(spline)
    slopes = (_derived(whole, axis) for axis in range(len(spline.knots)))
    return [_net(whole, False, spline._slack), *(_net(each, True, _UNDERFLOW) for each in slopes)]


def _second_nets(spline: Spline) -> list[_Net]:
    """A difference of rounded slopes keeps their errors, however small it is itself."""
    nets = []
    for i, j in combinations_with_replacement(range(len(spline.knots)), 2):
        first = _derived(_tensor(spline), i)
        spans = np.diff(first.knots[j])
        errors = _OF_A_SLOPE * np.abs(first.controls).max() + _UNDERFLOW
        slack = 2.01 * first.degrees[j] * errors / spans[spans > 0].min() + _UNDERFLOW
        nets.append(_net(_derived(first, j), True, float(slack)))
    return nets


def _tensor(spline: Spline) -> _Tensor:
    return _Tensor(spline.coefficients, list(spline.knots), list(spline.degrees))


def _derived(tensor: _Tensor, axis: int) -> _Tensor:
    knots, degrees = list(tensor.knots), list(tensor.degrees)
    t, p = knots[axis], degrees[axis]
    if p == 0:
        return tensor._replace(controls=np.zeros_like(tensor.controls))
    knots[axis], degrees[axis] = t[1:-1], p - 1
    widths = t[p + 1 : -1] - t[1 : -p - 1]
    rises = np.moveaxis(np.diff(tensor.controls, axis=axis), axis, -1)
    slopes = p * rises / np.where(widths > 0, widths, INF)
    return _Tensor(np.moveaxis(slopes, -1, axis), knots, degrees)


def _net(tensor: _Tensor, is_slope: bool, slack: float) -> _Net:
    controls, knots, degrees = tensor
    spare = _AXES - len(knots)
    knots, degrees = [np.arange(2.0)] * spare + knots, [0] * spare + degrees
    table, spans = np.zeros((_AXES, max(map(len, knots)))), np.empty((_AXES, 2), np.int64)
    for axis, (t, p) in enumerate(zip(knots, degrees, strict=True)):
        table[axis, : len(t)] = t
        spans[axis] = p + np.flatnonzero(np.diff(t[p : len(t) - p]))[[0, -1]]
    padded = np.array(controls[(None,) * spare], order="C")
    return _Net(padded, table, np.array(degrees), spans, is_slope, slack)


@kernel
def _fill(net: _Net, lower: Floats, upper: Floats, column: int, low: Floats, high: Floats) -> None:
    keep_loops_plain()
    spare = _AXES - lower.shape[1]
    ends, first = np.zeros((_AXES, 2)), np.zeros(_AXES, np.int64)
    sizes, work = np.ones(_AXES, np.int64), np.empty(_MOST_TO_CUT)
    noise = _OF_A_SLOPE + 2 * (net.degrees[0] + net.degrees[1] + net.degrees[2]) * _PER_STEP
    for k in range(len(lower)):
        for i in range(spare, _AXES):
            start, stop = net.knots[i, net.spans[i, 0]], net.knots[i, net.spans[i, 1] + 1]
            ends[i, 0] = least(most(lower[k, i - spare], start), stop)
            ends[i, 1] = least(most(upper[k, i - spare], start), stop)
            span = last = _span_of(net, i, ends[i, 0], first[i] + net.degrees[i])
            while net.knots[i, last + 1] < ends[i, 1]:
                last += 1
            first[i], sizes[i] = span - net.degrees[i], last - span + 1 + net.degrees[i]
        count = sizes[0] * sizes[1] * sizes[2]
        bottom, top = _gather(net.controls, first, sizes, work)
        error = noise * most(top, -bottom) + _UNDERFLOW
        if net.is_slope:
            bottom, top = bottom - _OF_A_SLOPE * abs(bottom), top + _OF_A_SLOPE * abs(top)
        if count <= _MOST_TO_CUT:
            stride = count
            for i in range(spare, _AXES):
                stride //= sizes[i]
                _cut_below(net, i, ends[i, 0], first[i], sizes[i], stride, count, work)
                if ends[i, 0] == ends[i, 1] and count == sizes[i] * stride:
                    count = stride  # the first layer holds the values at that end
                else:
                    _cut_above(
                        net, i, ends[i, 0], ends[i, 1], first[i], sizes[i], stride, count, work
                    )
            smallest, largest = INF, -INF
            for j in range(count):
                smallest, largest = least(smallest, work[j]), most(largest, work[j])
            bottom, top = most(bottom, smallest - error), least(top, largest + error)
        low[k, column], high[k, column] = add_down(bottom, -net.slack), add_up(top, net.slack)


@inlined
def _span_of(net: _Net, axis: int, x: float, guess: int) -> int:
    """The last span that starts at or before x. It is mostly near that of the box before."""
    first, last = net.spans[axis, 0], net.spans[axis, 1]
    before, after = max(guess - 1, first), min(guess + 1, last)
    if net.knots[axis, before] <= x < net.knots[axis, after + 1]:
        first, last = before, after
    while first < last:
        middle = (first + last + 1) >> 1
        first, last = (middle, last) if net.knots[axis, middle] <= x else (first, middle - 1)
    return int(first)


@inlined
def _gather(controls: Floats, first: Integers, sizes: Integers, work: Floats) -> Interval:
    """The hull of a block of control points, of which `work` gets as many as fit."""
    keep_loops_plain()
    bottom, top, count = INF, -INF, 0
    for i in range(first[0], first[0] + sizes[0]):
        for j in range(first[1], first[1] + sizes[1]):
            for k in range(first[2], first[2] + sizes[2]):
                value = controls[unsigned(i), unsigned(j), unsigned(k)]
                bottom, top = least(bottom, value), most(top, value)
                work[unsigned(min(count, _MOST_TO_CUT - 1))], count = value, count + 1
    return bottom, top


@inlined
def _cut_below(
    net: _Net, axis: int, a: float, first: int, size: int, stride: int, count: int, work: Floats
) -> None:
    """De Boor's algorithm at a leaves the control points of the part from a on."""
    keep_loops_plain()
    p, block = net.degrees[axis], size * stride
    for r in range(1, p + 1):
        for j in range(p - r + 1):
            left, right = net.knots[axis, first + j + r], net.knots[axis, first + j + p + 1]
            _blend(work, j * stride, j * stride, stride, block, count, (a - left) / (right - left))


@inlined
def _cut_above(
    net: _Net,
    axis: int,
    a: float,
    b: float,
    first: int,
    size: int,
    stride: int,
    count: int,
    work: Floats,
) -> None:
    """The same for the part up to b, where all knots below a have moved to a."""
    keep_loops_plain()
    p, block = net.degrees[axis], size * stride
    for r in range(1, p + 1):
        for j in range(size - 1, size - p + r - 2, -1):
            left, right = (
                most(net.knots[axis, first + j], a),
                net.knots[axis, first + j + p - r + 1],
            )
            share = (b - left) / (right - left) if right > left else 0.0
            _blend(work, j * stride, (j - 1) * stride, stride, block, count, share)


@inlined
def _blend(
    work: Floats, to: int, source: int, stride: int, block: int, count: int, share: float
) -> None:
    """Interpolate between a layer and the next, on every line along the axis."""
    keep_loops_plain()
    for k in range(stride):
        start = k
        while start < count:
            here, there = work[unsigned(source + start)], work[unsigned(source + start + stride)]
            work[unsigned(to + start)] = here + share * (there - here)
            start += block
