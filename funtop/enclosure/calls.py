"""Graphs with calls. A machine stops at each, and goes on with its bounds as more variables."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import Bounds, Evaluate, Ranges, Status
from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Order
from funtop.function.primitive import Primitive
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.prepared import remembered

Ask = Callable[[Primitive, Floats, Floats, Sequence[Order]], Bounds]
"""How a primitive is bounded: by itself, or through its definition."""


def own_bounds(
    primitive: Primitive, lower: Floats, upper: Floats, orders: Sequence[Order]
) -> Bounds:
    return primitive.bounds(lower, upper, orders)


def evaluate_with_calls(
    evaluate: Evaluate, function: Expression, lower: Floats, upper: Floats, ask: Ask = own_bounds
) -> Ranges:
    """`evaluate` gets the parts of the graph between its calls."""
    calls = _calls_of(function)
    table, status = calls.table(evaluate, ask, (lower, upper))
    return calls.rest.on(evaluate, table, status)


class Site(NamedTuple):
    """One primitive on one list of arguments."""

    primitive: Primitive
    operands: tuple[int, ...]
    columns: dict[Order, int]
    """Where the table has each derivative that is needed."""
    anchor: list[int]
    """If asked for, where it has the arguments at a point of the box, and then the value there."""


class _Part(NamedTuple):
    """Some nodes, as a function of the table."""

    graph: Expression
    columns: list[int] | None
    """If the nodes are just variables."""

    def on(self, evaluate: Evaluate, table: Floats, status: Integers) -> Ranges:
        if self.columns is not None:
            low, high = table.take(self.columns, axis=1)
            return Ranges(low.T, high.T, status)
        low, high, own = evaluate(self.graph, table[0].T, table[1].T)
        return Ranges(low, high, np.maximum(status, own, dtype=np.int8))


class Calls:
    """`graph` has a variable for each call. A *table* (2, variables, N) bounds them on N boxes."""

    def __init__(self, function: Expression, with_anchors: bool = False) -> None:
        self.graph, self.width = Builder(), len(function.variables)
        sites: dict[tuple[Primitive, tuple[int, ...]], Site] = {}
        copies: list[int] = []
        depths: dict[int, int] = {}  # per node, the longest chain of calls that it waits for
        for node in function.nodes:
            operands = tuple(copies[k] for k in node.operands)
            depth = max((depths[k] for k in operands), default=0)
            if node.operation == "call":
                key = node.parameter.primitive, operands
                site = sites.setdefault(key, Site(*key, {}, []))
                copies.append(self.graph.variable(self._column(site, node.parameter.order)))
                if with_anchors and not any(node.parameter.order) and not site.anchor:
                    for position in range(len(operands)):
                        self._column(site, node.parameter.differentiated(position).order)
                    site.anchor.extend(range(self.width, self.width + len(operands) + 1))
                    self.width += len(site.anchor)
            else:
                copies.append(self.graph.copy(node, operands))
            depths[copies[-1]] = depth + (node.operation == "call")
        self.sites, self.outputs = list(sites.values()), [copies[k] for k in function.outputs]
        self.rest = self._part(self.outputs)
        rounds: dict[int, dict[Primitive, list[Site]]] = {}
        for site in self.sites:
            depth = max(depths[k] for k in site.operands)
            rounds.setdefault(depth, {}).setdefault(site.primitive, []).append(site)
        self._rounds = [
            (group, self._part([k for site in group for k in site.operands]))
            for depth in sorted(rounds)
            for group in rounds[depth].values()
        ]

    def _column(self, site: Site, order: Order) -> int:
        if order not in site.columns:
            site.columns[order], self.width = self.width, self.width + 1
        return site.columns[order]

    def _part(self, outputs: list[int]) -> _Part:
        nodes, names = self.graph.nodes, tuple(f"v{k}" for k in range(self.width))
        is_plain = all(nodes[k].operation == "variable" for k in outputs)
        columns = [nodes[k].parameter for k in outputs] if is_plain else None
        return _Part(extract(names, nodes, outputs), columns)

    def table(
        self, evaluate: Evaluate, ask: Ask, boxes: Bounds, points: Bounds | None = None
    ) -> tuple[Floats, Integers]:
        """Also the status of the calls. With `points`, a second table follows, of values only."""
        count, n = boxes[0].shape
        table, status = np.zeros((4 if points else 2, self.width, count)), np.zeros(count, np.int8)
        for k, ends in enumerate((*boxes, *(points or ()))):
            table[k, :n] = ends.T
        for sites, arguments in self._rounds:
            primitive, arity = sites[0].primitive, len(sites[0].operands)
            low, high, status = arguments.on(evaluate, table[:2], status)
            low, high, fault = _within(primitive, low.reshape(-1, arity), high.reshape(-1, arity))
            orders = list(dict.fromkeys(order for site in sites for order in site.columns))
            *found, own = _asked(ask, primitive, low, high, orders)
            for faults in (fault, own):
                if faults is not None:
                    status = np.maximum(status, faults.reshape(count, len(sites)).max(axis=1))
            for j, site in enumerate(sites):
                for order, column in site.columns.items():
                    for end in (0, 1):
                        table[end, column] = found[end][j :: len(sites), orders.index(order)]
            if points and any(site.anchor for site in sites):
                # Clipped into the box, where the slopes hold, even if the point is undefined.
                ends = arguments.on(evaluate, table[2:], status)[:2]
                near, far = (end.reshape(-1, arity).clip(low, high) for end in ends)
                *there, _ = _asked(ask, primitive, near, far, [(0,) * arity])
                _put_anchors(table, sites, (near, far), there, own)
        return table, status


def _put_anchors(
    table: Floats, sites: list[Site], places: Bounds, values: list[Floats], own: Integers | None
) -> None:
    for j, site in enumerate(sites):
        rows = slice(j, None, len(sites))
        for end in (0, 1) if site.anchor else ():
            table[end, site.anchor[:-1]] = places[end][rows].T
            table[end, site.anchor[-1]] = values[end][rows, 0]
            table[2 + end, site.columns[(0,) * len(site.operands)]] = values[end][rows, 0]
            if own is not None:  # the mean value theorem needs it on the whole box
                table[end, site.anchor[-1], own[rows] != 0] = (-np.inf, np.inf)[end]


_calls_of = remembered(Calls)


def _within(
    primitive: Primitive, lower: Floats, upper: Floats
) -> tuple[Floats, Floats, Integers | None]:
    """The boxes cut to where the primitive is defined, and the status of any that were."""
    starts, stops = primitive.extent.T
    if not ((lower < starts).any() or (upper > stops).any()):
        return lower, upper, None
    leaves = ((lower < starts) | (upper > stops)).any(axis=1)
    misses = ((upper < starts) | (lower > stops)).any(axis=1)
    status = np.where(misses, Status.UNDEFINED, leaves * Status.UNSURE).astype(np.int8)
    return lower.clip(starts, stops), upper.clip(starts, stops), status


def _asked(
    ask: Ask, primitive: Primitive, lower: Floats, upper: Floats, orders: list[Order]
) -> tuple[Floats, Floats, Integers | None]:
    """The bounds of a primitive and its own status, checked, since a plugin may give them."""
    if (order := max(map(sum, orders))) > primitive.highest_order:
        raise FuntopError(
            f"{primitive.name} has no {('slopes', 'second derivatives')[order - 1]}. Use "
            f"funtop.persistence{(' with its default parts', '')[order - 1]}."
        )
    is_endless = None
    if not (np.isfinite(lower).all() and np.isfinite(upper).all()):
        is_endless = np.asarray(~np.isfinite([lower, upper]).all(axis=(0, 2)))
        anywhere = np.zeros(lower.shape[1]).clip(*primitive.extent.T)
        lower, upper = (np.where(is_endless[:, None], anywhere, end) for end in (lower, upper))
    low, high = map(np.asarray, ask(primitive, lower, upper, orders))
    if not (low.shape == high.shape == (len(lower), len(orders)) and (low <= high).all()):
        raise FuntopError(
            f"The bounds of {primitive.name} hold NaN, are reversed, or have a wrong shape. "
            "Check it with funtop.testing."
        )
    status = primitive.status(lower, upper)
    if is_endless is not None:
        low, high = np.where(is_endless[:, None], [[[-np.inf]], [[np.inf]]], [low, high])
        status = status if status is None else np.where(is_endless, np.int8(Status.UNSURE), status)
    for column, axis in ((c, o.index(2)) for c, o in enumerate(orders) if 2 in o):
        kinks = primitive.kinks(axis)
        touches = kinks.searchsorted(lower[:, axis]) < kinks.searchsorted(upper[:, axis], "right")
        low[touches, column], high[touches, column] = -np.inf, np.inf
    return low, high, status
