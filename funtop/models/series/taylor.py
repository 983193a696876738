"""Taylor models of a series, at the centre of each box. `docs/series.md` has the proof."""

from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import Bounds
from funtop.enclosure.elementary import Interval
from funtop.enclosure.intervals import add, div, mul, sub
from funtop.enclosure.rounding import INF, add_down, add_up, check_processor, least, most
from funtop.function.node import Order, axes_of
from funtop.geometry.domain import Domain
from funtop.models.series.derivatives import RADIX, differentiate, fill_weights, gather
from funtop.models.series.roughness import roughness, share_within
from funtop.models.series.spline import GENEROUS, TAYLOR_DEGREE, UNIT_ROUNDOFF, RealForm, fit_spline
from funtop.runtime.arrays import Floats, Integers, for_kernels
from funtop.runtime.jit import inlined, kernel
from funtop.runtime.threads import in_slices

_NO_AXIS = -1
_DISTANCES = (1.0, 2.0, 8.0)  # between the derivatives of f and of its spline, by their order
_LEAST_RADIUS = 2.0**-60  # keeps powers of a radius from underflowing
_BOXES_PER_THREAD = 256
_SUMMED = 1 + 2.0**-40  # covers the rounding of a hundred positive terms of a few factors each


class _Model(NamedTuple):
    """A spline, and a row per multi-index α with |α| <= TAYLOR_DEGREE + 1, in the order of |α|."""

    order: int
    cells: Integers
    controls: Floats
    distance: float
    starts: Floats
    stops: Floats
    hull: Interval
    """Bounds of the spline everywhere."""
    alphas: Integers
    degrees: Integers
    places: Integers
    """Where `differentiate` leaves each derivative."""
    errors: Floats
    """Bounds on the rounding errors of the derivatives."""
    sizes: Floats
    """Bounds on the derivatives themselves."""
    shares: Floats
    """See `roughness`."""


class TaylorModels:
    """Bounds of a series, at a cost per box that no number of modes raises."""

    def __init__(self, form: RealForm, box: Domain) -> None:
        self._model = _model(form, box)

    @property
    def floor(self) -> float:
        """About the radius of its bounds at a point."""
        return float(self._model.distance + self._model.errors[0])

    def bounds(self, lower: Floats, upper: Floats, orders: Sequence[Order]) -> Bounds:
        lower, upper, wanted = for_kernels(lower), for_kernels(upper), _wanted(tuple(orders))
        low, high = (np.empty((len(lower), len(wanted))) for _ in range(2))

        def run_on(part: slice) -> None:
            check_processor()
            _enclose(self._model, lower[part], upper[part], wanted, low[part], high[part])

        in_slices(run_on, len(lower), _BOXES_PER_THREAD)
        return low, high


@cache
def _wanted(orders: tuple[Order, ...]) -> Integers:
    choices = map(axes_of, orders)
    return np.array([(len(axes), *axes, _NO_AXIS, _NO_AXIS)[:3] for axes in choices])


def _model(form: RealForm, box: Domain) -> _Model:
    spline = fit_spline(form)
    n, top = len(spline.cells), TAYLOR_DEGREE + 1
    alphas = np.array(
        sorted((a for a in product(range(top + 1), repeat=n) if sum(a) <= top), key=sum)
    )
    degrees = alphas.sum(axis=1)
    lowest, highest = float(spline.controls.min()), float(spline.controls.max())
    steps = n * (6 * spline.order + TAYLOR_DEGREE)
    noise = GENEROUS * (spline.rounding + steps * UNIT_ROUNDOFF * max(highest, -lowest))
    return _Model(
        spline.order,
        spline.cells,
        spline.controls.ravel(),
        spline.distance,
        box.starts,
        box.stops,
        (lowest - noise, highest + noise),
        alphas,
        degrees,
        alphas @ RADIX ** np.arange(n)[::-1],
        noise * (1 << degrees),
        spline.sizes[*alphas.T],
        roughness(spline),
    )


@kernel
def _enclose(
    model: _Model, lower: Floats, upper: Floats, wanted: Integers, low: Floats, high: Floats
) -> None:
    """A row of `wanted` is the order of a derivative and its two axes."""
    n, order = len(model.cells), model.order
    shape, first, fractions = model.cells + order + 1, np.empty(n, np.int64), np.empty(n)
    scales = np.empty((n, 2))  # dy/dx
    for i in range(n):
        width = sub(_pair(model.stops, i), _pair(model.starts, i))
        cells = float(model.cells[i])
        scales[i, 0], scales[i, 1] = div((cells, cells), width)[0]
    reach = np.ones((n, TAYLOR_DEGREE + 2))  # radius^d / d!
    weights, stages = np.empty((n, RADIX, order)), np.empty((n + 1, order**n))
    alive = np.zeros((3, 2), np.int64)  # the first and last control point that the box feels
    highest = 0
    for column in range(len(wanted)):
        highest = max(highest, wanted[column, 0])
    for k in range(len(lower)):
        is_on_the_grid = True
        for i in range(n):
            y = mul(sub((lower[k, i], upper[k, i]), _pair(model.starts, i)), _pair(scales, i))
            centre = least(float(model.cells[i]), most(y[0] / 2 + y[1] / 2, 0.0))
            radius = most(most(add_up(y[1], -centre), add_up(centre, -y[0])), _LEAST_RADIUS)
            first[i], fractions[i] = int(centre) + 1, centre - int(centre)
            for d in range(1, TAYLOR_DEGREE + 2):
                reach[i, d] = reach[i, d - 1] * radius / d
            is_on_the_grid &= y[0] >= -1 and y[1] < model.cells[i] + 1
            if is_on_the_grid:
                alive[3 - n + i, 0] = int(np.floor(least(y[0], centre))) + 1
                alive[3 - n + i, 1] = int(np.floor(most(y[1], centre))) + order
        degree = min(_useful_degree(model, reach) + highest, TAYLOR_DEGREE)
        is_local = is_on_the_grid and degree == TAYLOR_DEGREE
        share = share_within(model.shares, alive) if is_local else 1.0
        for i in range(n):
            fill_weights(weights[i], fractions[i], degree)
        gather(stages[0], model.controls, shape, first, order)
        differentiate(stages, weights, degree)
        for column in range(low.shape[1]):
            count = wanted[column, 0]
            axes = wanted[column, 1], wanted[column, 2]
            bounds = _taylor(model, stages[n], reach, degree, share, axes)
            if count == 0:
                bounds = most(bounds[0], model.hull[0]), least(bounds[1], model.hull[1])
            distance = _DISTANCES[count] * model.distance
            bounds = add(bounds, (-distance, distance))
            for j in range(count):
                bounds = mul(bounds, _pair(scales, wanted[column, 1 + j]))
            low[k, column], high[k, column] = bounds


@inlined
def _pair(rows: Floats, i: int) -> Interval:
    return rows[i, 0], rows[i, 1]


@inlined
def _useful_degree(model: _Model, reach: Floats) -> int:
    """The least degree whose remainder drowns in rounding errors. Any degree would be right."""
    remainder = 0.0
    for row in range(1, len(model.alphas) - 1):
        term = model.sizes[row]
        for i in range(len(reach)):
            term *= reach[i, model.alphas[row, i]]
        remainder += term
        if model.degrees[row + 1] > model.degrees[row]:
            if remainder <= model.errors[0]:
                return int(model.degrees[row] - 1)
            remainder = 0.0
    return TAYLOR_DEGREE


@inlined
def _taylor(
    model: _Model,
    derivatives: Floats,
    reach: Floats,
    degree: int,
    share: float,
    axes: tuple[int, int],
) -> Interval:
    """Bounds on the box of the spline, or of its derivative along one axis or two."""
    axis, other = axes
    centre = below = above = 0.0
    for row in range(len(model.alphas)):
        if model.degrees[row] > degree + 1:
            break
        if axis != _NO_AXIS and model.alphas[row, axis] == 0:
            continue
        if other != _NO_AXIS and model.alphas[row, other] <= (axis == other):
            continue
        monomial, exponents = 1.0, 0
        for i in range(len(reach)):
            exponent = model.alphas[row, i] - (i == axis) - (i == other)
            monomial *= reach[i, exponent]
            exponents |= exponent
        is_remainder = model.degrees[row] > degree
        value = 0.0 if is_remainder else derivatives[model.places[row]]
        doubt = model.errors[row]
        if is_remainder:
            doubt = least(model.sizes[row], share * model.sizes[row] + doubt)
        if exponents == 0:
            centre, value = value, 0.0
        is_square = exponents & 1 == 0  # then the monomial is nowhere negative
        below += (doubt + (most(-value, 0.0) if is_square else abs(value))) * monomial
        above += (doubt + (most(value, 0.0) if is_square else abs(value))) * monomial
    if not below + above < INF:
        return -INF, INF
    return add_down(centre, -below * _SUMMED), add_up(centre, above * _SUMMED)
