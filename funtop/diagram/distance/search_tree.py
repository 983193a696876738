"""A k-d tree over bars with changing weights. It stands in for the n·m edges of a matching."""

from typing import NamedTuple

import numpy as np

from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import inlined, kernel

STACK_SIZE = 64  # more than the depth of any tree


class SearchTree(NamedTuple):
    """Node 1 is the root, node k has the children 2k and 2k + 1, and bar i is node `leaves[i]`."""

    bars: Floats
    leaves: Integers
    bar_at: Integers
    boxes: Floats
    """Per node the least birth and death, then the greatest."""
    weights: Floats
    """Per node the least weight of its bars. A bar of infinite weight is never found."""


def search_tree(bars: Floats) -> SearchTree:
    """A tree over at least one bar. It holds them in its own order, near ones together."""
    count = len(bars)
    size = 1 << (count - 1).bit_length()
    order, nodes = np.arange(count), np.ones(count, np.int64)
    for _ in range(size.bit_length() - 1):  # halve each node across its longer side
        _, starts, counts = np.unique(nodes, return_index=True, return_counts=True)
        points = bars[order]
        extents = np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts)
        keys = points[np.arange(count), extents.argmax(axis=1).repeat(counts)]
        order = order[np.lexsort((keys, nodes))]
        nodes = 2 * nodes + (np.arange(count) >= (starts + (counts + 1) // 2).repeat(counts))
    bars, bar_at = bars[order], np.full(2 * size, -1)
    boxes = np.tile([np.inf, np.inf, -np.inf, -np.inf], (2 * size, 1))
    boxes[nodes], bar_at[nodes] = np.hstack([bars, bars]), np.arange(count)
    while size := size // 2:
        children = boxes[2 * size : 4 * size].reshape(size, 2, 4)
        boxes[size : 2 * size, :2] = children[:, :, :2].min(axis=1)
        boxes[size : 2 * size, 2:] = children[:, :, 2:].max(axis=1)
    return SearchTree(bars, nodes, bar_at, boxes, np.full(len(boxes), np.inf))


@kernel
def set_weights(tree: SearchTree, weights: Floats) -> None:
    for bar in range(len(weights)):
        tree.weights[tree.leaves[bar]] = weights[bar]
    for node in range(len(tree.weights) // 2 - 1, 0, -1):
        tree.weights[node] = min(tree.weights[2 * node], tree.weights[2 * node + 1])


@inlined
def set_weight(weights: Floats, leaf: int, weight: float) -> None:
    node = leaf
    while node and weights[node] != weight:
        weights[node] = weight
        weight = min(weight, weights[node ^ 1])
        node //= 2


@inlined
def gap(boxes: Floats, node: int, birth: float, death: float) -> float:
    """No bar of the node is nearer, as rounding is monotone. At a leaf it is the distance."""
    across = max(boxes[node, 0] - birth, birth - boxes[node, 2])
    along = max(boxes[node, 1] - death, death - boxes[node, 3])
    return float(max(across, along, 0.0))
