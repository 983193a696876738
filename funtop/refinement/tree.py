"""The 2^n-tree of boxes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from funtop.refinement.boxes import DyadicBoxes, boxes_of_nodes
from funtop.refinement.domain import Domain
from funtop.runtime.arrays import Flags, Integers

PERIODIC_DEPTH = 2  # with four boxes round a periodic axis, no two of them meet on both sides


@dataclass(frozen=True, eq=False)
class BoxTree:
    """A subdivision of the domain, as the list of its splits.

    Split s cuts the node `parents[s]`, whose box is `split_boxes[s]`, along every axis. Its child
    in orthant k is node `1 + s * 2^n + k`; the root is node 0. Leaves are numbered in the order of
    their nodes. If any axis is periodic, no leaf is shallower than `PERIODIC_DEPTH`.
    """

    domain: Domain
    parents: Integers
    split_boxes: DyadicBoxes

    @property
    def dimension(self) -> int:
        return self.domain.dimension

    @property
    def n_nodes(self) -> int:
        return 1 + (len(self.parents) << self.dimension)

    @property
    def n_leaves(self) -> int:
        return self.n_nodes - len(self.parents)

    @cached_property
    def leaf_nodes(self) -> Integers:
        is_leaf = np.ones(self.n_nodes, np.bool_)
        is_leaf[self.parents] = False
        return np.flatnonzero(is_leaf).astype(np.int32)

    def leaves(self, selection: Integers | Flags | slice = slice(None)) -> DyadicBoxes:
        return boxes_of_nodes(self.split_boxes, self.leaf_nodes[selection])

    def links(self) -> Integers:
        """Per node: the number of its split, or `-2 - k` for leaf k."""
        links = np.empty(self.n_nodes, np.int32)
        links[self.parents] = np.arange(len(self.parents), dtype=np.int32)
        links[self.leaf_nodes] = np.arange(-2, -2 - self.n_leaves, -1, dtype=np.int32)
        return links

    def restricted(self, splits: Flags) -> tuple["BoxTree", Flags]:
        """The subtree that makes only these splits, and which nodes remain in it."""
        n = self.dimension
        while True:
            nodes = np.concatenate([[True], np.repeat(splits, 1 << n)])
            reachable = splits & nodes[self.parents]
            if np.array_equal(reachable, splits):
                break
            splits = reachable
        renumbered = np.cumsum(nodes, dtype=np.int32) - 1
        tree = BoxTree(self.domain, renumbered[self.parents[splits]], self.split_boxes[splits])
        return tree, nodes
