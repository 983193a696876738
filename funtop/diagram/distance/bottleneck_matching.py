"""The bottleneck cost of finite bars, by Hopcroft and Karp's matching on search trees."""

import math

import numpy as np
from scipy.spatial import KDTree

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

_UNMATCHED = -1


def half_lengths(bars: Floats) -> Floats:
    """The distances to the diagonal."""
    return np.asarray(np.abs(bars[:, 1] / 2 - bars[:, 0] / 2))


def bottleneck_cost(first: Floats, second: Floats) -> float:
    """The least δ for which a matching within δ covers all bars further than δ from the diagonal.

    A matching that covers those of both diagrams exists as soon as one does for each diagram alone
    (Mendelsohn and Dulmage), so the two sides are separate problems.
    """
    if not len(first) or not len(second):
        return float(half_lengths(np.concatenate([first, second])).max(initial=0))
    floor = max(_cost_of_nearest(first, second), _cost_of_nearest(second, first))
    one, other = search_tree(first), search_tree(second)
    return _cost_of_covering(other, one, _cost_of_covering(one, other, floor))


def _cost_of_nearest(bars: Floats, partners: Floats) -> float:
    """No bar does better than its nearest partner, or the diagonal."""
    nearest = KDTree(np.unique(partners, axis=0)).query(bars, p=np.inf)[0]
    return float(np.minimum(nearest, half_lengths(bars)).max())


def _cost_of_covering(tree: SearchTree, partners: SearchTree, floor: float) -> float:
    """The least double from `floor` up that covers the bars: widen the reach, then bisect."""
    heights = half_lengths(tree.bars)
    start = np.full(len(heights), _UNMATCHED)  # from the last failure, so within every later reach
    lower, upper = floor, float(heights.max())
    reach, failures = floor, 0
    while lower < upper:
        mates = np.where(heights > reach, start, _UNMATCHED)
        if _cover(tree, partners, heights > reach, mates, reach):
            lengths = np.abs(tree.bars - partners.bars[mates]).max(axis=1)
            upper, failures = float(np.where(mates == _UNMATCHED, heights, lengths).max()), 0
        else:
            lower, start, failures = math.nextafter(reach, math.inf), mates, failures + 1
        if 4 * lower < upper:
            reach = max(2 * lower, upper * 2.0**-40)
        elif failures % 4 == 3:  # the best matching so far may be the best of all
            reach = math.nextafter(upper, 0)
        else:
            reach = min(lower + (upper - lower) / 2, math.nextafter(upper, 0))
    return max(upper, floor)


def _cover(
    tree: SearchTree, partners: SearchTree, is_long: np.ndarray, mates: Integers, reach: float
) -> bool:
    """Extend `mates` to all long bars, if that can be done. Ctrl-C is heard between the phases."""
    while len(waiting := np.flatnonzero(is_long & (mates == _UNMATCHED))):
        owners = np.full(len(partners.bars), _UNMATCHED)
        owners[mates[mates != _UNMATCHED]] = np.flatnonzero(mates != _UNMATCHED)
        set_weights(partners, np.zeros(len(owners)))
        layers, ends = _explore(tree.bars, partners, owners, waiting, reach)
        set_weights(tree, layers)
        _augment(tree, partners.bars, mates, ends, reach)
        if len(ends) < len(waiting):
            return False
    return True


@kernel
def _explore(
    bars: Floats, partners: SearchTree, owners: Integers, waiting: Integers, reach: float
) -> tuple[Floats, Integers]:
    """Search breadth first from the waiting bars: each bar's layer, and the free partners met."""
    boxes, unseen, bar_at = partners.boxes, partners.weights, partners.bar_at
    layers, stack = np.full(len(bars), np.inf), np.empty(STACK_SIZE, np.int64)
    queue, ends = np.empty(len(bars), np.int64), np.empty(len(owners), np.int64)
    head, tail, n_ends = 0, len(waiting), 0
    for k in range(tail):
        queue[k], layers[waiting[k]] = waiting[k], 0.0
    while head < tail:
        bar = queue[head]
        head, stack[0], depth = head + 1, 1, 1
        while depth:
            depth -= 1
            node = stack[depth]
            if unseen[node] == np.inf or gap(boxes, node, bars[bar, 0], bars[bar, 1]) > reach:
                continue
            partner = bar_at[node]
            if partner < 0:
                stack[depth], stack[depth + 1] = 2 * node + 1, 2 * node
                depth += 2
                continue
            set_weight(unseen, node, np.inf)
            if owners[partner] == _UNMATCHED:
                ends[n_ends] = partner
                n_ends += 1
            else:
                queue[tail], layers[owners[partner]] = owners[partner], layers[bar] + 1
                tail += 1
    return layers, ends[:n_ends]


@kernel
def _augment(
    tree: SearchTree, partners: Floats, mates: Integers, ends: Integers, reach: float
) -> None:
    """From each free partner, descend the layers to a waiting bar. No bar is tried twice."""
    stack = np.empty(STACK_SIZE, np.int64)
    path, layers = np.empty(len(mates) + 1, np.int64), np.empty(len(mates) + 1)
    layers[0] = np.inf
    for end in ends:
        length = 0
        while length >= 0:
            partner = mates[path[length]] if length else end
            birth, death = partners[partner, 0], partners[partner, 1]
            leaf = _lightest(tree.boxes, tree.weights, stack, birth, death, reach, layers[length])
            if not leaf:
                length -= 1
                continue
            length += 1
            path[length], layers[length] = tree.bar_at[leaf], tree.weights[leaf]
            set_weight(tree.weights, leaf, np.inf)
            if layers[length] == 0:
                partner = end
                for k in range(1, length + 1):
                    mates[path[k]], partner = partner, mates[path[k]]
                break


@inlined
def _lightest(
    boxes: Floats,
    weights: Floats,
    stack: Integers,
    birth: float,
    death: float,
    reach: float,
    below: float,
) -> int:
    """The leaf of least weight within reach, or 0 if none is below the bound."""
    found, stack[0], depth = 0, 1, 1
    while depth:
        depth -= 1
        node = stack[depth]
        if weights[node] >= below or gap(boxes, node, birth, death) > reach:
            continue
        if 2 * node >= len(weights):
            found, below = node, weights[node]
        else:
            lighter = 2 * node + (weights[2 * node + 1] < weights[2 * node])
            stack[depth], stack[depth + 1] = lighter ^ 1, lighter
            depth += 2
    return found
