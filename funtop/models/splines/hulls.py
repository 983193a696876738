"""A spline lies in the hull of its control points. `docs/model-proofs.md` has the proof."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import Bounds
from funtop.enclosure.elementary import Interval
from funtop.enclosure.rounding import INF, add_down, add_up, check_processor, least, most
from funtop.function.node import Order, axes_of
from funtop.runtime.arrays import Floats, Integers, for_kernels
from funtop.runtime.jit import inlined, keep_loops_plain, kernel, unsigned
from funtop.runtime.threads import in_slices

_AXES = 4
_MOST_TO_CUT = 2401  # 7^4, as round a knot of degree 5. More are left as they are.
_PER_STEP = 2.0**-49  # 16u, of the largest control point, for one interpolation
_OF_A_SLOPE = 2.0**-50  # 8u, of a control point of a derivative
_UNDERFLOW = 1e-290
_BOXES_PER_THREAD = 512


class _Net(NamedTuple):
    """A spline, padded in front to four axes by ones of degree 0."""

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


class Hulls:
    """Bounds of a spline and its derivatives: the hull of the control points of a box's part."""

    def __init__(
        self, controls: Floats, knots: Sequence[Floats], degrees: Sequence[int], slack: float
    ) -> None:
        self._whole, self._slack = _Tensor(controls, list(knots), list(degrees)), slack
        self._nets: dict[Order, _Net] = {}

    def bounds(self, lower: Floats, upper: Floats, orders: Sequence[Order]) -> Bounds:
        nets = [self._nets.get(o) or self._nets.setdefault(o, self._net_of(o)) for o in orders]
        boxes = around = for_kernels(lower), for_kernels(upper)
        if any(map(any, orders)):  # a knot that only touches the box brings both its sides
            around = np.nextafter(boxes[0], -INF), np.nextafter(boxes[1], INF)
        low, high = (np.empty((len(lower), len(nets))) for _ in range(2))

        def run_on(part: slice) -> None:
            check_processor()
            for column, net in enumerate(nets):
                starts, stops = around if net.is_slope else boxes
                _fill(net, starts[part], stops[part], column, low[part], high[part])

        in_slices(run_on, len(lower), _BOXES_PER_THREAD)
        return low, high

    def _net_of(self, order: Order) -> _Net:
        axes = axes_of(order)
        if not axes:
            return _net(self._whole, False, self._slack)
        first = _derived(self._whole, axes[0])
        if len(axes) == 1:
            return _net(first, True, _UNDERFLOW)
        # A difference of rounded slopes keeps their errors, however small it is itself.
        spans = np.diff(first.knots[axes[1]])
        errors = _OF_A_SLOPE * np.abs(first.controls).max() + _UNDERFLOW
        slack = 2.01 * first.degrees[axes[1]] * errors / spans[spans > 0].min() + _UNDERFLOW
        return _net(_derived(first, axes[1]), True, float(slack))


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
    noise = _OF_A_SLOPE + 2 * net.degrees.sum() * _PER_STEP
    for k in range(len(lower)):
        for i in range(spare, _AXES):
            start, stop = net.knots[i, net.spans[i, 0]], net.knots[i, net.spans[i, 1] + 1]
            ends[i, 0] = least(most(lower[k, i - spare], start), stop)
            ends[i, 1] = least(most(upper[k, i - spare], start), stop)
            span = last = _span_of(net, i, ends[i, 0], first[i] + net.degrees[i])
            while net.knots[i, last + 1] < ends[i, 1]:
                last += 1
            first[i], sizes[i] = span - net.degrees[i], last - span + 1 + net.degrees[i]
        count = sizes[0] * sizes[1] * sizes[2] * sizes[3]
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
                for m in range(first[3], first[3] + sizes[3]):
                    value = controls[unsigned(i), unsigned(j), unsigned(k), unsigned(m)]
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
