"""Taylor models of a series, at the centre of each box. `docs/model-proofs.md` has the proof."""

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
from funtop.runtime.jit import inlined, keep_loops_plain, kernel, unsigned
from funtop.runtime.threads import in_slices

_TOP = TAYLOR_DEGREE + 1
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
    """Padded behind to three axes."""
    ends: Integers
    """Per degree, one past its last row."""
    is_odd: Floats
    """0 where the monomial is nowhere negative, and otherwise 1."""
    places: Integers
    """Where `differentiate` leaves each derivative."""
    errors: Floats
    """Bounds on the rounding errors of the derivatives."""
    sizes: Floats
    """Bounds on the derivatives themselves."""
    shares: Floats
    """See `roughness`."""


class _Wanted(NamedTuple):
    """A row per derivative."""

    counts: Integers
    axes: Integers
    rows: Integers
    """For each α, the model's row of the α-th derivative of this one, as far as there is any."""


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
        low, high = (np.empty((len(lower), len(orders))) for _ in range(2))

        def run_on(part: slice) -> None:
            check_processor()
            _enclose(self._model, lower[part], upper[part], wanted, low[part], high[part])

        in_slices(run_on, len(lower), _BOXES_PER_THREAD)
        return low, high


@cache
def _alphas(n: int) -> list[tuple[int, ...]]:
    return sorted((a for a in product(range(_TOP + 1), repeat=n) if sum(a) <= _TOP), key=sum)


@cache
def _wanted(orders: tuple[Order, ...]) -> _Wanted:
    alphas = _alphas(len(orders[0]))
    row_of = {alpha: row for row, alpha in enumerate(alphas)}
    return _Wanted(
        np.array([sum(order) for order in orders]),
        np.array([(*axes_of(order), 0, 0)[:2] for order in orders]),
        np.array([[row_of.get(tuple(a), 0) for a in np.add(alphas, o).tolist()] for o in orders]),
    )


def _model(form: RealForm, box: Domain) -> _Model:
    spline = fit_spline(form)
    n = len(spline.cells)
    alphas = np.array(_alphas(n))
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
        np.pad(alphas, ((0, 0), (0, 3 - n))),
        np.bincount(degrees).cumsum(),
        (alphas % 2).max(axis=1).astype(float),
        alphas @ RADIX ** np.arange(n)[::-1],
        noise * (1 << degrees),
        spline.sizes[*alphas.T],
        roughness(spline),
    )


@kernel
def _enclose(
    model: _Model, lower: Floats, upper: Floats, wanted: _Wanted, low: Floats, high: Floats
) -> None:
    n, order = len(model.cells), model.order
    shape, first, fractions = model.cells + order + 1, np.empty(n, np.int64), np.empty(n)
    scales = np.empty((n, 2))  # dy/dx
    for i in range(n):
        width = sub(_pair(model.stops, i), _pair(model.starts, i))
        cells = float(model.cells[i])
        scales[i, 0], scales[i, 1] = div((cells, cells), width)[0]
    reach = np.ones((3, _TOP + 1))  # radius^d / d!
    monomials, values, doubts = (
        np.ones(len(model.alphas)),
        np.empty(len(model.alphas)),
        np.empty(len(model.alphas)),
    )
    weights, stages = np.empty((n, RADIX, order)), np.empty((n + 1, order**n))
    alive = np.zeros((3, 2), np.int64)  # the first and last control point that the box feels
    highest = 0
    for count in wanted.counts:
        highest = max(highest, count)
    for k in range(len(lower)):
        is_on_the_grid = True
        for i in range(n):
            y = mul(sub((lower[k, i], upper[k, i]), _pair(model.starts, i)), _pair(scales, i))
            centre = least(float(model.cells[i]), most(y[0] / 2 + y[1] / 2, 0.0))
            radius = most(most(add_up(y[1], -centre), add_up(centre, -y[0])), _LEAST_RADIUS)
            first[i], fractions[i] = int(centre) + 1, centre - int(centre)
            for d in range(1, _TOP + 1):
                reach[i, d] = reach[i, d - 1] * (radius / d)
            is_on_the_grid &= y[0] >= -1 and y[1] < model.cells[i] + 1
            if is_on_the_grid:
                alive[3 - n + i, 0] = int(np.floor(least(y[0], centre))) + 1
                alive[3 - n + i, 1] = int(np.floor(most(y[1], centre))) + order
        degree = _useful_degree(model, reach, highest, monomials)
        is_local = is_on_the_grid and degree == TAYLOR_DEGREE
        share = share_within(model.shares, alive) if is_local else 1.0
        for i in range(n):
            fill_weights(weights[i], fractions[i], degree)
        gather(stages[0], model.controls, shape, first, order)
        differentiate(stages, weights, degree)
        _fill_coefficients(model, stages[n], degree, share, values, doubts)
        for column in range(low.shape[1]):
            count = wanted.counts[column]
            rows = wanted.rows[column, : model.ends[degree + 1 - count]]
            bounds = _taylor(rows, values, doubts, monomials, model.is_odd)
            if count == 0:
                bounds = most(bounds[0], model.hull[0]), least(bounds[1], model.hull[1])
            distance = _DISTANCES[count] * model.distance
            bounds = add(bounds, (-distance, distance))
            for j in range(count):
                bounds = mul(bounds, _pair(scales, wanted.axes[column, j]))
            low[k, column], high[k, column] = bounds


@inlined
def _pair(rows: Floats, i: int) -> Interval:
    return rows[i, 0], rows[i, 1]


@inlined
def _useful_degree(model: _Model, reach: Floats, spare: int, monomials: Floats) -> int:
    """So many above the least whose remainder drowns in rounding errors. Any would be right.

    It fills in the greatest sizes of the monomials over α!, up to the next degree.
    """
    keep_loops_plain()
    degree = TAYLOR_DEGREE
    for d in range(1, _TOP + 1):
        remainder = 0.0
        for row in range(model.ends[d - 1], model.ends[d]):
            alpha = model.alphas[unsigned(row)]
            size = reach[0, unsigned(alpha[0])] * reach[1, unsigned(alpha[1])]
            monomials[unsigned(row)] = size = size * reach[2, unsigned(alpha[2])]
            remainder += size * model.sizes[unsigned(row)]
        if remainder <= model.errors[0]:
            degree = min(degree, d - 1 + spare)
        if d > degree:
            break
    return degree


@inlined
def _fill_coefficients(
    model: _Model, derivatives: Floats, degree: int, share: float, values: Floats, doubts: Floats
) -> None:
    """Those of the next degree are the remainder, and hold on the whole box."""
    keep_loops_plain()
    for row in range(model.ends[degree]):
        values[row], doubts[row] = derivatives[unsigned(model.places[row])], model.errors[row]
    for k in range(model.ends[degree], model.ends[degree + 1]):
        row = unsigned(k)
        size = model.sizes[row]
        values[row], doubts[row] = 0.0, least(size, share * size + model.errors[row])


@inlined
def _taylor(
    rows: Integers, values: Floats, doubts: Floats, monomials: Floats, is_odd: Floats
) -> Interval:
    """Bounds on the box of the polynomial that has these rows as its coefficients."""
    keep_loops_plain()
    centre, below, above = values[rows[0]], doubts[rows[0]], doubts[rows[0]]
    for j in range(1, len(rows)):
        k = unsigned(j)
        value, doubt = values[unsigned(rows[k])], doubts[unsigned(rows[k])]
        mirrored = is_odd[k] * value
        below += (doubt + most(-value, mirrored)) * monomials[k]
        above += (doubt + most(value, -mirrored)) * monomials[k]
    if not below + above < INF:
        return -INF, INF
    return add_down(centre, -below * _SUMMED), add_up(centre, above * _SUMMED)
