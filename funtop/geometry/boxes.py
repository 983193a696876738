"""Boxes of the unit cube with integer coordinates, so that adjacency is exact."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from funtop.runtime.arrays import Flags, Integers
from funtop.runtime.jit import kernel


@cache
def orthants(n: int) -> Integers:
    """The (2^n, n) array of zeros and ones whose row k holds the bits of k."""
    return np.arange(1 << n)[:, None] >> np.arange(n) & 1


@dataclass(frozen=True, eq=False)
class DyadicBoxes:
    """Box k is `(corners[k] + [0, 1]^n) / 2^levels[k]`. Shapes (N,) and (N, n), both int64."""

    levels: Integers
    corners: Integers

    @staticmethod
    def root(n: int) -> "DyadicBoxes":
        return DyadicBoxes(np.zeros(1, np.int64), np.zeros((1, n), np.int64))

    def __len__(self) -> int:
        return len(self.levels)

    def __getitem__(self, selection: Integers | Flags | slice) -> "DyadicBoxes":
        return DyadicBoxes(self.levels[selection], self.corners[selection])

    def children(self) -> "DyadicBoxes":
        """The 2^n children of each box, in the order of `orthants`."""
        n = self.corners.shape[1]
        nodes = np.arange(1, (len(self) << n) + 1)
        return boxes_of_nodes(self, nodes)


def boxes_of_nodes(split: DyadicBoxes, nodes: Integers) -> DyadicBoxes:
    """Node 0 is the root, and node `1 + s * 2^n + k` is child k of the box `split[s]`."""
    shape = (len(nodes), split.corners.shape[1])
    boxes = DyadicBoxes(np.zeros(len(nodes), np.int64), np.zeros(shape, np.int64))
    _fill(split.levels, split.corners, np.asarray(nodes, np.int64), boxes.levels, boxes.corners)
    return boxes


@kernel
def _fill(
    split_levels: Integers,
    split_corners: Integers,
    nodes: Integers,
    levels: Integers,
    corners: Integers,
) -> None:
    n = corners.shape[1]
    for k in range(len(nodes)):
        if nodes[k] > 0:
            split = (nodes[k] - 1) >> n
            levels[k] = split_levels[split] + 1
            for i in range(n):
                corners[k, i] = 2 * split_corners[split, i] + ((nodes[k] - 1) >> i & 1)
