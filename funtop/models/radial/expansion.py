"""Bounds of a radial sum by its Taylor polynomial in the middle of each box.

Fitted weights are large and cancel. They do so in the polynomial's coefficients, so that only its
remainder pays for their size.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache, partial, reduce
from itertools import product
from math import factorial, prod
from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import Bounds
from funtop.enclosure.interval import evaluate
from funtop.enclosure.unfolding import summed
from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Order
from funtop.models.radial.profiles import derivatives, profile_of
from funtop.runtime.arrays import Flags, Floats, middle

_NEAR = 4  # radii of a box, from its middle
_SMALL = 2.0**-9  # of the spread of the centres
_DEGREE_IF_SMALL = 3
_TERMS_AT_ONCE = 2**13


class Shape(NamedTuple):
    """φ(r), where r² = Σ precisions[i] (xᵢ - cᵢ)²."""

    kernel: str | Fraction
    precisions: tuple[Fraction, ...]


def sum_bounds(
    shape: Shape, terms: Floats, lower: Floats, upper: Floats, orders: Sequence[Order]
) -> Bounds:
    """`terms` has a row per centre, which ends in its weight."""
    n, scales = lower.shape[1], np.sqrt(np.array(shape.precisions, float))
    sizes = ((upper - lower) * scales).max(axis=1)
    is_small = sizes < _SMALL * (np.ptp(terms[:, :n], axis=0) * scales).max()
    degrees = np.where(sizes == 0, 0, np.where(is_small, _DEGREE_IF_SMALL, 6 if n < 3 else 4))
    ends, step = np.empty((2, len(lower), len(orders))), max(_TERMS_AT_ONCE // len(terms), 1)
    for degree in np.unique(degrees).tolist():
        rows = np.flatnonzero(degrees == degree)
        for part in (rows[k : k + 16 * step] for k in range(0, len(rows), 16 * step)):
            ends[:, part] = _expanded(shape, terms, lower[part], upper[part], tuple(orders), degree)
    return ends[0], ends[1]


def _expanded(
    shape: Shape,
    terms: Floats,
    lower: Floats,
    upper: Floats,
    orders: tuple[Order, ...],
    degree: int,
) -> Bounds:
    """A centre near the box is expanded only as far as its derivatives are bounded."""
    n, points = lower.shape[1], middle(lower, upper)
    near_degree = int(min(degree, profile_of(shape.kernel).bounded_order))
    is_near = np.zeros((len(lower), len(terms)), bool)
    if near_degree < degree:
        precisions = np.array(shape.precisions, float)
        squares = np.square(points[:, None] - terms[:, :n]) * precisions
        radii = (np.square(upper - lower) * precisions).sum(axis=1, keepdims=True) / 4
        is_near = squares.sum(axis=2) <= _NEAR**2 * radii
    columns, sums = [], []
    for chosen, last in ((~is_near, degree), (is_near, near_degree)):
        # Taylor's theorem serves the derivatives up to `last`. Higher ones are bounded directly.
        beyond = tuple(order for order in orders if sum(order) > last)
        on_box = _of_degrees(n, last, last) + beyond
        at_point = _of_degrees(n, min(map(sum, orders)), last - 1)
        for wanted, ends in ((at_point, (points, points)), (on_box, (lower, upper))):
            if wanted and chosen.any():
                sums.append(_sums(term_graph(shape, wanted), terms, chosen, ends))
                columns += [(order, order in beyond) for order in wanted]
    low, high = (
        np.hstack([end, points, *(s[k] for s in sums)]) for k, end in enumerate((lower, upper))
    )
    return evaluate(_polynomials(shape, tuple(columns), orders), low, high)[:2]


def _of_degrees(n: int, least: int, most: int) -> tuple[Order, ...]:
    return tuple(o for o in product(range(most + 1), repeat=n) if least <= sum(o) <= most)


def _sums(graph: Expression, terms: Floats, chosen: Flags, ends: Bounds) -> Floats:
    """Per box, the sum of the graph's outputs over its chosen terms."""
    found = np.zeros((2, len(chosen), graph.n_components))
    step = max(_TERMS_AT_ONCE * len(chosen) // int(chosen.sum()), 1)
    for first in range(0, len(chosen), step):
        owners, which = np.nonzero(chosen[first : first + step])
        if len(owners):
            low, high = (np.hstack([end[first + owners], terms[which]]) for end in ends)
            found[:, first + np.unique(owners)] = summed(*evaluate(graph, low, high)[:2], owners)
    return found


def _scales(graph: Builder, shape: Shape) -> list[int]:
    return [graph.apply("sqrt", graph.constant(each)) for each in shape.precisions]


def _graph(graph: Builder, n_variables: int, outputs: list[int]) -> Expression:
    return extract(tuple(f"v{k}" for k in range(n_variables)), graph.nodes, outputs)


@lru_cache(256)
def term_graph(shape: Shape, orders: tuple[Order, ...]) -> Expression:
    """Of x, a centre and its weight: the derivatives of one term by the scaled offsets u."""
    graph, n = Builder(), len(shape.precisions)
    u = [
        graph.apply("mul", scale, graph.apply("sub", graph.variable(i), graph.variable(n + i)))
        for i, scale in enumerate(_scales(graph, shape))
    ]
    outputs = derivatives(graph, profile_of(shape.kernel), u, graph.variable(2 * n), orders)
    return _graph(graph, 2 * n + 1, outputs)


@lru_cache(256)
def _polynomials(
    shape: Shape, columns: tuple[tuple[Order, bool], ...], orders: tuple[Order, ...]
) -> Expression:
    """Of x, the middle and the columns. One that is marked counts for its own order alone."""
    graph, n = Builder(), len(shape.precisions)
    op, scales = graph.apply, _scales(graph, shape)
    steps = [
        op("mul", scale, op("sub", graph.variable(i), graph.variable(n + i)))
        for i, scale in enumerate(scales)
    ]

    def times(node: int, bases: list[int], exponents: Order) -> int:
        powers = (graph.natural_power(x, k) for x, k in zip(bases, exponents, strict=True) if k)
        return reduce(partial(op, "mul"), powers, node)

    def derivative(order: Order) -> int:
        coefficients: dict[Order, int] = {}
        for column, (own, is_direct) in enumerate(columns, 2 * n):
            rest = tuple(a - b for a, b in zip(own, order, strict=True))
            if min(rest) >= 0 and not (is_direct and any(rest)):
                node = graph.variable(column)
                coefficients[rest] = (
                    op("add", coefficients[rest], node) if rest in coefficients else node
                )
        monomials = (
            times(op("div", node, graph.constant(prod(map(factorial, rest)))), steps, rest)
            for rest, node in coefficients.items()
        )
        return times(reduce(partial(op, "add"), monomials), scales, order)

    return _graph(graph, 2 * n + len(columns), list(map(derivative, orders)))
