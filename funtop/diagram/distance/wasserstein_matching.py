"""The cheapest matching of finite bars, by shortest augmenting paths on a search tree.

Each bar in turn takes a partner or the diagonal. A partner's weight is its dual price, less the
cost of the diagonal that a match spares it. Costs are computed when needed, and never stored.
"""

import heapq
from typing import NamedTuple

import numpy as np

from funtop.diagram.distance.bottleneck_matching import bottleneck_cost, half_lengths
from funtop.diagram.distance.search_tree import (
    STACK_SIZE,
    SearchTree,
    gap,
    search_tree,
    set_weight,
    set_weights,
)
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import inlined, kernel

_DIAGONAL = -1
_BARS_PER_CALL = 16  # Ctrl-C is heard between the calls


class _Matching(NamedTuple):
    bars: Floats
    diagonal_costs: Floats
    mates: Integers
    owners: Integers


def wasserstein_costs(first: Floats, second: Floats, q: float) -> Floats:
    """The costs in a matching with the least sum of their q-th powers."""
    if not len(first) or not len(second):
        return half_lengths(np.concatenate([first, second]))
    unit = bottleneck_cost(first, second)
    if unit == 0:
        return np.zeros(0)
    bars, others = sorted((first, second), key=len)
    # The long bars choose first, so that few have to give way later.
    bars, partners = bars[np.argsort(-half_lengths(bars), kind="stable")], search_tree(others)
    heights, partner_heights = half_lengths(bars), half_lengths(partners.bars)
    # In units of the bottleneck cost the optimum lies in [1, n + m], so no power that matters
    # overflows or vanishes.
    too_dear = 2 * (len(bars) + len(others))
    with np.errstate(over="ignore"):
        diagonal, spared = (
            np.minimum((h / unit) ** q, too_dear) for h in (heights, partner_heights)
        )
    set_weights(partners, -spared)
    mates, owners = np.full(len(bars), _DIAGONAL), np.full(len(others), _DIAGONAL)
    matching = _Matching(bars, diagonal, mates, owners)
    for start in range(0, len(bars), _BARS_PER_CALL):
        _insert(matching, partners, start, min(start + _BARS_PER_CALL, len(bars)), unit, float(q))
    lengths = np.abs(bars - partners.bars[mates]).max(axis=1)
    left_over = partner_heights[owners == _DIAGONAL]
    return np.concatenate([np.where(mates == _DIAGONAL, heights, lengths), left_over])


@inlined
def _cost(distance: float, unit: float, q: float) -> float:
    ratio = distance / unit
    return ratio if q == 1 else ratio * ratio if q == 2 else float(ratio**q)


@kernel
def _insert(
    matching: _Matching, partners: SearchTree, start: int, stop: int, unit: float, q: float
) -> None:
    """Dijkstra's search from each new bar, until a free partner or the diagonal is nearest."""
    bars, diagonal_costs, mates, owners = matching
    _, leaves, bar_at, boxes, weights = partners
    stack, bounds = np.empty(STACK_SIZE, np.int64), np.empty(STACK_SIZE)
    distances, came_from = np.full(len(owners), np.inf), np.empty(len(owners), np.int64)
    for new in range(start, stop):
        queue, settled, touched = [(0.0, 0)][:0], [(0, 0.0)][:0], [0][:0]
        bar, offset = new, 0.0
        shortest, last_bar, last_partner = np.inf, new, _DIAGONAL
        while True:
            birth, death = bars[bar, 0], bars[bar, 1]
            if offset + diagonal_costs[bar] < shortest:
                shortest, last_bar, last_partner = offset + diagonal_costs[bar], bar, _DIAGONAL
            stack[0], depth = 1, 1
            bounds[0] = offset + _cost(gap(boxes, 1, birth, death), unit, q) + weights[1]
            while depth:
                depth -= 1
                node, bound = stack[depth], bounds[depth]
                if bound >= shortest:
                    continue
                partner = bar_at[node]
                if partner < 0:
                    far, near = 2 * node, 2 * node + 1
                    to_far = _cost(gap(boxes, far, birth, death), unit, q) + weights[far]
                    to_near = _cost(gap(boxes, near, birth, death), unit, q) + weights[near]
                    if to_far < to_near:
                        far, near, to_far, to_near = near, far, to_near, to_far
                    stack[depth], bounds[depth] = far, offset + to_far
                    stack[depth + 1], bounds[depth + 1] = near, offset + to_near
                    depth += 2
                elif owners[partner] == _DIAGONAL:
                    shortest, last_bar, last_partner = bound, bar, partner
                elif bound < distances[partner]:
                    if distances[partner] == np.inf:
                        touched.append(partner)
                    distances[partner], came_from[partner] = bound, bar
                    heapq.heappush(queue, (bound, partner))
            while queue and weights[leaves[queue[0][1]]] == np.inf:
                heapq.heappop(queue)
            if not queue or queue[0][0] >= shortest:
                break
            distance, partner = heapq.heappop(queue)
            bar, leaf = owners[partner], leaves[partner]
            paid = _cost(gap(boxes, leaf, bars[bar, 0], bars[bar, 1]), unit, q) + weights[leaf]
            offset = distance - paid
            settled.append((partner, weights[leaf]))
            set_weight(weights, leaf, np.inf)
        for partner, weight in settled:
            set_weight(weights, leaves[partner], weight + (shortest - distances[partner]))
        for partner in touched:
            distances[partner] = np.inf
        bar, partner = last_bar, last_partner
        while True:
            if partner != _DIAGONAL:
                owners[partner] = bar
            mates[bar], partner = partner, mates[bar]
            if bar == new:
                break
            bar = came_from[partner]
