"""Persistence of connected components, and by duality of the degree n - 1."""

import numpy as np

from funtop.backend.base import NEVER
from funtop.runtime.arrays import Flags, Floats, Integers
from funtop.runtime.jit import inlined, keep_loops_plain, kernel, unsigned, word


def component_pairs(stars: Integers, values: Floats) -> Integers:
    """Degree 0: closed leaves join wherever they touch."""
    pairs = _merges(stars, values, backwards=False)
    return np.vstack([pairs, [np.argmin(values), NEVER]])


def cavity_pairs(stars: Integers, values: Floats) -> Integers:
    """The finite bars of degree n - 1.

    Backwards in time they are the components of the complement, in which open leaves join only
    across a facet, and the outside is the eldest.
    """
    return _merges(stars, values, backwards=True)[:, ::-1]


def _merges(stars: Integers, values: Floats, backwards: bool) -> Integers:
    """Pairs of a local minimum and the leaf at which its component meets an elder one.

    The outside counts as one more leaf. Each leaf first slides down to a local minimum, which
    leaves only the few edges between such basins to be sorted.
    """
    basins = np.arange(len(values) + 1, dtype=np.int32)
    border = stars[np.flatnonzero(_find_basins(stars, values, backwards, basins))]
    edges = _passes(border, values, backwards, basins)
    edges = edges[np.argsort(values[edges[:, 2]] * (-1 if backwards else 1), kind="stable")]
    dying = elder_rule(edges, values, backwards, basins)
    return np.stack([dying, edges[:, 2]], axis=1)[dying >= 0].astype(np.int64)


@inlined
def _height(values: Floats, backwards: bool, leaf: int) -> float:
    value = float(values[unsigned(leaf)]) if unsigned(leaf) < len(values) else np.inf
    return -value if backwards else value


@inlined
def _is_lower(values: Floats, backwards: bool, a: int, b: int) -> bool:
    first, second = _height(values, backwards, a), _height(values, backwards, b)
    return first < second or (first == second and a < b)


@inlined
def _root(parents: Integers, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@inlined
def _joins(j: int, k: int, facets_only: bool) -> bool:
    """Orthants share a facet if they differ in one bit."""
    return not facets_only or (j ^ k) & ((j ^ k) - 1) == 0


@inlined
def _slide_to_lowest(stars: Integers, width: int, values: Floats, below: Integers) -> None:
    for vertex in range(len(stars)):
        lowest = stars[vertex, 0]
        for k in range(1, width):
            if _is_lower(values, False, stars[vertex, k], lowest):
                lowest = stars[vertex, k]
        for k in range(width):
            if stars[vertex, k] != lowest:
                below[stars[vertex, k]] = lowest


@inlined
def _slide_across_facets(stars: Integers, width: int, values: Floats, below: Integers) -> None:
    for vertex in range(len(stars)):
        for j in range(width):
            for k in range(j + 1, width):
                if _joins(j, k, True):
                    a = unsigned(len(values) if stars[vertex, j] < 0 else stars[vertex, j])
                    b = unsigned(len(values) if stars[vertex, k] < 0 else stars[vertex, k])
                    if _is_lower(values, True, a, b):
                        below[b] = a
                    elif a != b:
                        below[a] = b


@inlined
def _find_basins_in(
    stars: Integers, width: int, values: Floats, backwards: bool, below: Integers, on_border: Flags
) -> None:
    if backwards:
        _slide_across_facets(stars, width, values, below)
    else:
        _slide_to_lowest(stars, width, values, below)
    # Two sweeps without a branch shorten most paths, which makes the search for roots cheaper.
    for leaf in range(len(below)):
        below[leaf] = below[unsigned(below[leaf])]
    for leaf in range(len(values), -1, -1):
        below[unsigned(leaf)] = below[unsigned(below[unsigned(leaf)])]
    for leaf in range(len(below)):
        below[leaf] = _root(below, leaf)
    for vertex in range(len(stars)):
        basin, differences = below[stars[vertex, 0]], 0
        for k in range(1, width):
            differences |= below[stars[vertex, k]] ^ basin
        on_border[vertex] = differences != 0


@kernel
def _find_basins(stars: Integers, values: Floats, backwards: bool, basins: Integers) -> Flags:
    """Fill in the local minimum under each leaf. Returns the vertices at which basins meet."""
    on_border = np.empty(len(stars), np.bool_)
    if stars.shape[1] == 4:  # with a constant width the loops unroll, and run four times as fast
        _find_basins_in(stars, word(4), values, backwards, basins, on_border)
    else:
        _find_basins_in(stars, stars.shape[1], values, backwards, basins, on_border)
    return on_border


@kernel
def _passes(stars: Integers, values: Floats, backwards: bool, basins: Integers) -> Integers:
    """Rows of two basins and the higher leaf of an edge between them."""
    keep_loops_plain()
    edges, count = np.empty((0, 3), np.int32), 0
    for _ in range(2):  # count, then fill
        edges, count = np.empty((count, 3), np.int32), 0
        for vertex in range(len(stars)):
            for j in range(stars.shape[1]):
                for k in range(j + 1, stars.shape[1]):
                    a, b = stars[vertex, j], stars[vertex, k]
                    if _joins(j, k, backwards) and basins[a] != basins[b]:
                        high = a if _is_lower(values, backwards, b, a) else b
                        if high < 0:  # the outside, which never joins going forwards
                            continue
                        if len(edges):
                            edges[count, 0], edges[count, 1] = basins[a], basins[b]
                            edges[count, 2] = high
                        count += 1
    return edges


@kernel
def elder_rule(edges: Integers, values: Floats, backwards: bool, parents: Integers) -> Integers:
    """Add the edges in order. Per edge, the root of the younger component that it ends, or -1."""
    dying = np.empty(len(edges), np.int32)
    for edge in range(len(edges)):
        a, b = _root(parents, edges[edge, 0]), _root(parents, edges[edge, 1])
        elder, younger = (a, b) if _is_lower(values, backwards, a, b) else (b, a)
        parents[younger] = elder
        dying[edge] = younger if a != b else -1
    return dying
