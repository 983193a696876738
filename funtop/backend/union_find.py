"""Persistence of connected components, and by duality of the degree n - 1."""

from functools import cache
from itertools import combinations

import numpy as np

from funtop.backend.base import NEVER
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import inlined, kernel


def component_pairs(stars: Integers, values: Floats) -> Integers:
    """Degree 0: closed leaves join wherever they touch."""
    pairs = _merges(stars, _orthant_pairs(stars.shape[1], False), np.append(values, np.inf))
    return np.vstack([pairs, [np.argmin(values), NEVER]])


def cavity_pairs(stars: Integers, values: Floats) -> Integers:
    """The finite bars of degree n - 1.

    Backwards in time they are the components of the complement, in which open leaves join only
    across a facet, and the outside is the eldest.
    """
    depths = np.append(values, np.inf)
    return _merges(stars, _orthant_pairs(stars.shape[1], True), np.negative(depths, depths))[
        :, ::-1
    ]


@cache
def _orthant_pairs(width: int, across_a_facet: bool) -> Integers:
    pairs = combinations(range(width), 2)
    return np.array(
        [(j, k) for j, k in pairs if not across_a_facet or (j ^ k).bit_count() == 1], np.uint32
    )


def _merges(stars: Integers, orthants: Integers, heights: Floats) -> Integers:
    """Pairs of a local minimum and the leaf at which its component meets an elder one.

    The last height is that of the outside. Each leaf first slides down to a local minimum, which
    leaves only the few edges between such basins to be sorted.
    """
    basins = _basins(stars, orthants, heights)
    edges = _passes(stars, orthants, heights, basins)
    edges = edges[np.argsort(heights[edges[:, 2]], kind="stable")]
    dying = elder_rule(edges, heights, basins)
    return np.stack([dying, edges[:, 2]], axis=1)[dying >= 0].astype(np.int64)


@inlined
def _is_lower(heights: Floats, a: int, b: int) -> bool:
    return bool((heights[a] < heights[b]) | ((heights[a] == heights[b]) & (a < b)))


@inlined
def _root(parents: Integers, node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


@kernel
def _basins(stars: Integers, orthants: Integers, heights: Floats) -> Integers:
    outside = len(heights) - 1
    below = np.empty(len(heights), np.int32)
    for leaf in range(len(below)):
        below[leaf] = leaf
    star, level = np.empty(stars.shape[1], np.uint32), np.empty(stars.shape[1])
    for vertex in range(len(stars)):
        for k in range(len(star)):
            star[k] = outside if stars[vertex, k] < 0 else stars[vertex, k]
            level[k] = heights[star[k]]
        for pair in range(len(orthants)):
            j, k = orthants[pair, 0], orthants[pair, 1]
            if level[j] < level[k] or (level[j] == level[k] and star[j] < star[k]):
                below[star[k]] = star[j]
            elif star[j] != star[k]:
                below[star[j]] = star[k]
    for leaf in range(len(below)):
        below[leaf] = _root(below, leaf)
    return below


@kernel
def _passes(stars: Integers, orthants: Integers, heights: Floats, basins: Integers) -> Integers:
    """Rows of two basins and the higher leaf of an edge between them."""
    edges, count = np.empty((0, 3), np.int32), 0
    for _ in range(2):  # count, then fill
        edges, count = np.empty((count, 3), np.int32), 0
        for vertex in range(len(stars)):
            mixed = False
            for k in range(1, stars.shape[1]):
                mixed |= basins[stars[vertex, k]] != basins[stars[vertex, 0]]
            for pair in range(len(orthants) if mixed else 0):
                a, b = stars[vertex, orthants[pair, 0]], stars[vertex, orthants[pair, 1]]
                high = a if heights[a] > heights[b] else b
                if basins[a] != basins[b] and heights[high] < np.inf:
                    if len(edges):
                        edges[count, 0], edges[count, 1], edges[count, 2] = (
                            basins[a],
                            basins[b],
                            high,
                        )
                    count += 1
    return edges


@kernel
def elder_rule(edges: Integers, heights: Floats, parents: Integers) -> Integers:
    """Add the edges in order. Per edge, the root of the younger component that it ends, or -1."""
    dying = np.empty(len(edges), np.int32)
    for edge in range(len(edges)):
        a, b = _root(parents, edges[edge, 0]), _root(parents, edges[edge, 1])
        elder, younger = (a, b) if _is_lower(heights, a, b) else (b, a)
        parents[younger] = elder
        dying[edge] = younger if a != b else -1
    return dying
