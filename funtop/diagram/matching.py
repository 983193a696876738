"""Optimal matchings of finite bars, at the cost of the maximum norm. SciPy does the matching."""

from bisect import bisect_left
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.sparse import csr_array
from scipy.sparse.csgraph import maximum_flow
from scipy.spatial import KDTree

from funtop.errors import FuntopError
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.memory import available_bytes


def half_lengths(bars: Floats) -> Floats:
    """The distances to the diagonal."""
    return np.asarray(np.abs(bars[:, 1] / 2 - bars[:, 0] / 2))


def bottleneck_cost(first: Floats, second: Floats) -> float:
    """The least δ for which a matching within δ covers all bars further than δ from the diagonal.

    A matching that covers those of both diagrams exists as soon as one does for each diagram alone
    (Mendelsohn and Dulmage), so the two sides are separate problems.
    """
    return max(_cost_of_covering(first, second), _cost_of_covering(second, first))


class _Network(NamedTuple):
    """Distinct bars with their multiplicities, and the edges from `bars` to nearby partners."""

    heights: Floats
    demands: Integers
    supplies: Integers
    tails: Integers
    heads: Integers
    lengths: Floats

    def covers(self, delta: float) -> bool:
        demands = np.where(self.heights > delta, self.demands, 0)
        n, m, near = len(demands), len(self.supplies), self.lengths <= delta
        source, sink = n + m, n + m + 1
        tails = np.concatenate([np.full(n, source), self.tails[near], n + np.arange(m)])
        heads = np.concatenate([np.arange(n), n + self.heads[near], np.full(m, sink)])
        capacities = np.concatenate([demands, demands[self.tails[near]], self.supplies])
        capacities, tails, heads = (a.astype(np.int32) for a in (capacities, tails, heads))
        graph = csr_array((capacities, (tails, heads)), shape=(sink + 1, sink + 1))
        return bool(maximum_flow(graph, source, sink).flow_value == demands.sum())


def _cost_of_covering(bars: Floats, partners: Floats) -> float:
    if not len(bars) or not len(partners):
        return float(half_lengths(bars).max(initial=0))
    bars, demands = np.unique(bars, axis=0, return_counts=True)
    partners, supplies = np.unique(partners, axis=0, return_counts=True)
    heights, search = half_lengths(bars), KDTree(partners)
    # No bar does better than its nearest partner. From there, widen the reach until it suffices.
    floor = reach = float(np.minimum(search.query(bars, p=np.inf)[0], heights).max())
    while True:
        long = np.flatnonzero(heights > floor)
        found = search.query_ball_point(bars[long], reach * (1 + 1e-9), p=np.inf)
        tails = np.repeat(long, [len(near) for near in found])
        heads = np.fromiter(chain.from_iterable(found), np.int64)
        lengths = np.abs(bars[tails] - partners[heads]).max(axis=1)
        network = _Network(heights, demands, supplies, tails, heads, lengths)
        if network.covers(reach):
            break
        floor, reach = reach, max(2 * reach, float(heights.max()) * 2.0**-40)
    candidates = np.unique(np.concatenate([[floor], heights, lengths]))
    candidates = candidates[(floor <= candidates) & (candidates <= reach)]
    return float(candidates[bisect_left(candidates, True, key=network.covers)])


def wasserstein_costs(first: Floats, second: Floats, q: float) -> Floats:
    """The costs in a matching with the least sum of their q-th powers."""
    unit = bottleneck_cost(first, second)
    if unit == 0:
        return np.zeros(0)
    n, m = len(first), len(second)
    if 32 * (n + m) ** 2 > available_bytes():
        raise FuntopError(
            f"Matching {n:,} with {m:,} bars needs more memory than is free. Drop the short bars, "
            "as Result.proven does, or use the bottleneck distance."
        )
    costs = np.zeros((n + m, m + n))
    costs[:n, :m] = np.maximum(*(np.abs(first[:, None, k] - second[:, k]) for k in (0, 1)))
    costs[:n, m:], costs[n:, :m] = half_lengths(first)[:, None], half_lengths(second)
    # In units of the bottleneck cost the optimum lies in [1, n + m], so no power that matters
    # overflows or vanishes.
    with np.errstate(over="ignore"):
        return np.asarray(
            costs[linear_sum_assignment(np.minimum((costs / unit) ** q, 2 * (n + m)))]
        )
