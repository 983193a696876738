"""The 2^n-tree of boxes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from funtop.geometry.boxes import DyadicBoxes, boxes_of_nodes
from funtop.geometry.domain import Domain
from funtop.runtime.arrays import Flags, Integers
from funtop.runtime.jit import kernel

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

    def is_leaf(self) -> Flags:
        """Per node."""
        flags = np.ones(self.n_nodes, np.bool_)
        flags[self.parents] = False
        return flags

    @cached_property
    def leaf_nodes(self) -> Integers:
        return np.arange(self.n_nodes, dtype=np.int32)[self.is_leaf()]

    def leaves(self, selection: Integers | Flags | slice = slice(None)) -> DyadicBoxes:
        return boxes_of_nodes(self.split_boxes, self.leaf_nodes[selection])

    def links(self) -> Integers:
        """Per node: the number of its split, or `-2 - k` for leaf k."""
        return _links(self.parents, np.full(self.n_nodes, -1, np.int32))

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


@kernel
def _links(parents: Integers, links: Integers) -> Integers:
    for split in range(len(parents)):
        links[parents[split]] = split
    leaf = 0
    for node in range(len(links)):
        if links[node] < 0:
            links[node] = -2 - leaf
            leaf += 1
    return links
