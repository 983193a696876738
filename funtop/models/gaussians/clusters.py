"""Which Gaussians count singly on a box, and which as a cluster.

A cluster is one term, whose centre and weight are intervals. Every choice covers each Gaussian
once, so a bad one only widens the bounds.
"""

from typing import NamedTuple

import numpy as np

from funtop.runtime.arrays import Floats, Integers, for_kernels
from funtop.runtime.jit import inlined, keep_loops_plain, kernel

_FAN = 4
_ROUNDING = 1.001 * 2.0**-53
_COARSEST, _SHARE = 1e-2, 1 / 32


class Clusters(NamedTuple):
    """Trees whose leaves are the Gaussians. One has the positive weights, and one the negative."""

    lower: Floats
    upper: Floats
    """Per node, bounds of its centres, and then of the sum of its weights."""
    children: Integers
    """(nodes, 2): the first, and one past the last."""
    roots: Integers
    shapes: Floats
    """Per node, about: its middle and its half-sides where a Gaussian is exp(-|z|²), the length of
    the latter, and the logarithm of its weight."""
    whitening: Floats
    """The matrix that takes u there."""


def clustered(centres: Floats, weights: Floats, whitening: Floats) -> Clusters:
    scaled, levels, links, count = centres * np.linalg.norm(whitening, axis=0), [], [], 0
    roots: list[int] = []
    for chosen in filter(len, map(np.flatnonzero, (weights >= 0, weights < 0))):
        order = chosen[_in_compact_runs(scaled[chosen])]
        low = high = centres[order]
        total, children, steps = weights[order], np.zeros((len(order), 2), np.int64), 0
        while True:
            doubt = _ROUNDING * (steps and steps + 1) * abs(total)
            levels.append((low, high, total - doubt, total + doubt))
            links.append(children)
            if len(total) == 1:
                break
            firsts = np.arange(0, len(total), _FAN)
            children = count + np.column_stack([firsts, np.minimum(firsts + _FAN, len(total))])
            count, steps = count + len(total), steps + _FAN - 1
            low, high = np.minimum.reduceat(low, firsts), np.maximum.reduceat(high, firsts)
            total = np.add.reduceat(total, firsts)
        roots, count = [*roots, count], count + 1
    low, high, least, most = map(np.concatenate, zip(*levels, strict=True))
    (middles, sides), sizes = _whitened(low, high, whitening), np.log(np.maximum(abs(most), 1e-300))
    shapes = np.column_stack([middles, sides, np.linalg.norm(sides, axis=1), sizes])
    bounds = np.column_stack([low, least]), np.column_stack([high, most])
    return Clusters(*bounds, np.concatenate(links), np.array(roots), shapes, whitening)


def _in_compact_runs(points: Floats) -> Integers:
    """The order of a k-d tree that splits at powers of two, as the clusters do."""
    order = places = np.arange(len(points))
    for level in range((len(points) - 1).bit_length(), 2, -1):
        runs, firsts, part = places >> level, places[:: 1 << level], points[order]
        widest = (np.maximum.reduceat(part, firsts) - np.minimum.reduceat(part, firsts)).argmax(1)
        order = order[np.lexsort((part[places, widest[runs]], runs))]
    return order


def _whitened(lower: Floats, upper: Floats, whitening: Floats) -> tuple[Floats, Floats]:
    """Middles and half-sides in z, as wide as interval arithmetic makes these boxes in u."""
    # Not by BLAS, whose rounding depends on the batch.
    middles = ((lower / 2 + upper / 2)[:, None] * whitening).sum(axis=2)
    sides = ((upper / 2 - lower / 2)[:, None] * abs(whitening)).sum(axis=2)
    return for_kernels(middles), for_kernels(sides)


def chosen_terms(
    clusters: Clusters, lower: Floats, upper: Floats, relative_error: float
) -> tuple[Integers, Integers, Floats]:
    """For boxes in u: the box and the node of each term, and per box about its least |z|²."""
    middles, sides = _whitened(lower, upper, clusters.whitening)
    nodes, counts, nearest = _choose(clusters, middles, sides, relative_error)
    return np.arange(len(lower)).repeat(counts), nodes, nearest


@kernel
def _choose(
    clusters: Clusters, middles: Floats, sides: Floats, relative_error: float
) -> tuple[Integers, Integers, Floats]:
    keep_loops_plain()
    shapes, children, n = clusters.shapes, clusters.children, middles.shape[1]
    chosen, count = np.empty(len(shapes), np.int64), 0
    counts, nearest = np.zeros(len(middles), np.int64), np.full(len(middles), np.inf)
    stack = np.empty(40 * _FAN, np.int64)
    for k in range(len(middles)):
        if count + len(shapes) > len(chosen):
            earlier, chosen = chosen, np.empty(2 * len(chosen) + len(shapes), np.int64)
            for j in range(count):
                chosen[j] = earlier[j]
        radius, greatest = 0.0, -np.inf
        for i in range(n):
            radius += sides[k, i] ** 2
        # A cluster stays whole if it is faint beside the greatest term, or small beside the box.
        faint = np.log(_SHARE * max(relative_error, min(radius, _COARSEST)))
        for is_listing in (False, True):
            height = len(clusters.roots)
            for j in range(height):
                stack[j] = clusters.roots[j]
            while height:
                node, height = stack[height - 1], height - 1
                distance = _distance(shapes, node, middles, sides, k)
                size = shapes[node, 2 * n + 1] - distance
                is_open = size > greatest + (faint if is_listing else 1.0)
                if is_open and 4 * shapes[node, 2 * n] ** 2 > radius:
                    for child in range(children[node, 0], children[node, 1]):
                        stack[height], height = child, height + 1
                elif is_listing:
                    chosen[count], count, counts[k] = node, count + 1, counts[k] + 1
                elif is_open:
                    greatest, nearest[k] = size, distance
    return chosen[:count], counts, nearest


@inlined
def _distance(shapes: Floats, node: int, middles: Floats, sides: Floats, k: int) -> float:
    """Squared, between a node and a box."""
    keep_loops_plain()
    n, total = middles.shape[1], 0.0
    for i in range(n):
        gap = abs(shapes[node, i] - middles[k, i]) - shapes[node, n + i] - sides[k, i]
        total += max(gap, 0.0) ** 2
    return total
