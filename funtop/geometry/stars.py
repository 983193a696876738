"""Which leaves meet where.

The leaves cut the domain into open cells of all dimensions. The star of a cell lists the leaf in
each of the 2^n orthants around it. One walk down the tree finds all stars: a cell with a split node
around it falls into smaller cells, whose stars hold that node's children.
"""

from functools import lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np

from funtop.geometry.boxes import orthants
from funtop.geometry.tree import BoxTree
from funtop.runtime.arrays import Flags, Integers
from funtop.runtime.jit import inlined, kernel, unsigned, word
from funtop.runtime.limits import MAX_DEPTH

OUTSIDE = -1
SEAM = 1 << 14


class Stars(NamedTuple):
    """Cells other than the leaves themselves."""

    kinds: Integers
    """(C,): bit i is set if the cell extends along axis i, and `SEAM` if it is on a seam."""
    leaves: Integers
    """(C, 2^n): column k is on the upper side of axis i if k has bit i; `OUTSIDE` for no leaf."""


def vertex_stars(tree: BoxTree) -> Integers:
    """The `leaves` of the vertices alone."""
    return _stars(tree, tree.links(), vertices_only=True).leaves


def cell_stars(tree: BoxTree) -> Stars:
    """All cells on the boundary of a leaf."""
    return _stars(tree, tree.links())


class NewStars:
    """Follows a growing tree, with work in proportion to its growth. Leaves go by node number."""

    def __init__(self) -> None:
        self._links = np.full(1, -2, np.int32)
        self._seen = 0

    def of(self, tree: BoxTree) -> Stars:
        """The cells on the boundary of the leaves that are new since the last call."""
        n_splits, n_new = len(tree.parents), tree.n_nodes - self._seen
        if tree.n_nodes > len(self._links):
            more = -2 - np.arange(len(self._links), 2 * tree.n_nodes, dtype=np.int32)
            self._links = np.concatenate([self._links, more])
        wanted = np.zeros(n_splits + tree.n_nodes + 1, np.bool_)
        wanted[n_splits : n_splits + n_new] = True
        _link_and_flag(
            tree.parents, self._seen >> tree.dimension, tree.dimension, self._links, wanted
        )
        self._seen = tree.n_nodes
        return _stars(tree, self._links, wanted)


def _stars(
    tree: BoxTree, links: Integers, wanted: Flags | None = None, vertices_only: bool = False
) -> Stars:
    """`wanted` flags the nodes to look around. It is indexed by links: leaves count backwards."""
    n = tree.dimension
    kinds, inside = _cells_of_domain(tree.domain.periodic)
    roots = Stars(kinds, np.where(inside, links[0], np.int32(OUTSIDE)))
    # Room for the most that the splits can make. Pages that stay unwritten cost no memory.
    per_split = 3**n - 2**n if vertices_only else 5**n - 3**n
    found = _empty_stars(3**n + per_split * len(tree.parents), n)
    stack = _empty_stars(3**n * (MAX_DEPTH + 3) + 1, n)
    wanted = np.zeros(0, np.bool_) if wanted is None else wanted
    count = _walk(links, n, roots, wanted, vertices_only, stack, found)
    return Stars(found.kinds[:count], found.leaves[:count])


def _empty_stars(count: int, n: int) -> Stars:
    return Stars(np.empty(count, np.int16), np.empty((count, 1 << n), np.int32))


@lru_cache(maxsize=8)
def _cells_of_domain(periodic: tuple[bool, ...]) -> tuple[Integers, Flags]:
    """The cells of the undivided domain: their kinds, and which orthants lie in the domain."""
    n = len(periodic)
    choices = [
        [(1 << i, True, True), (SEAM, True, True)]
        if wraps
        else [(1 << i, True, True), (0, False, True), (0, True, False)]
        for i, wraps in enumerate(periodic)
    ]
    cells = np.array(list(product(*choices)))
    inside = np.where(orthants(n), cells[:, None, :, 2], cells[:, None, :, 1]).all(axis=2)
    return np.bitwise_or.reduce(cells[:, :, 0], axis=1).astype(np.int16), np.asarray(inside)


@kernel
def _link_and_flag(parents: Integers, first: int, n: int, links: Integers, wanted: Flags) -> None:
    """Enter the splits from `first` on, and flag them and their ancestors."""
    for new in range(first, len(parents)):
        links[parents[new]] = split = new
        while split >= 0 and not wanted[split]:
            wanted[split] = True
            split = (parents[split] - 1) >> n


@kernel
def _walk(
    links: Integers,
    n: int,
    roots: Stars,
    wanted: Flags,
    vertices_only: bool,
    stack: Stars,
    found: Stars,
) -> int:
    # With the dimension as a constant, the loops over a star unroll.
    if n == 2:
        return _walk_in(links, word(2), roots, wanted, vertices_only, stack, found)
    if n == 3:
        return _walk_in(links, word(3), roots, wanted, vertices_only, stack, found)
    return _walk_in(links, n, roots, wanted, vertices_only, stack, found)


@inlined
def _walk_in(
    links: Integers,
    n: int,
    roots: Stars,
    wanted: Flags,
    vertices_only: bool,
    stack: Stars,
    found: Stars,
) -> int:
    width = 1 << n
    all_axes = width - 1
    kinds, pending = stack
    star = pending[-1]  # a row that the stack never reaches
    height, count = len(roots.kinds), 0
    for root in range(height):
        kinds[root] = roots.kinds[root]
        for k in range(width):
            pending[root, k] = roots.leaves[root, k]
    while height:
        height -= 1
        kind = word(kinds[unsigned(height)])
        axes = kind & all_axes
        is_split, is_wanted = False, len(wanted) == 0
        for k in range(width):
            star[k] = pending[unsigned(height), k]
            is_split |= star[k] >= 0
            is_wanted = is_wanted or wanted[star[k]]
        if not is_wanted:
            continue
        if not is_split:
            if axes == 0 or not (vertices_only or axes == all_axes):
                found.kinds[unsigned(count)] = kind
                for k in range(width):
                    found.leaves[unsigned(count), k] = -2 - star[k]
                count += 1
            continue
        # Along each of its axes a part is the middle point (`cut`), the `upper` half, or the lower.
        cut = axes
        while True:
            halved = upper = axes & ~cut
            while True:
                is_split = False
                for k in range(width):
                    link = word(star[k])
                    if link >= 0:
                        child = ~k & ~axes & all_axes | k & cut | upper
                        link = links[unsigned(1 + (link << n) + child)]
                    pending[unsigned(height), k] = link
                    is_split |= link >= 0
                kinds[unsigned(height)] = kind & ~cut
                height += is_split | (halved == 0) | (not vertices_only)
                if upper == 0:
                    break
                upper = (upper - 1) & halved
            # The centre comes first and meets every child. If all are leaves, no vertex is left.
            if cut == 0 or (vertices_only and cut == axes and not is_split):
                break
            cut = (cut - 1) & axes
    return count
