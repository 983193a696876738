"""Algorithm 5 of the paper, in batches.

No child has a larger radius than its parent, so the first K splits of the paper's priority queue
are the K nodes of largest radius in the infinite tree. Each round splits all leaves near the worst,
and the end takes back the few splits that are not among those K.
"""

import time
from functools import partial

import numpy as np

from funtop.refinement.base import Refinement, RefinementStrategy
from funtop.refinement.flatness import Bounds, measure_bounds, radii, radii_above, step_function
from funtop.refinement.growth import GrowingTree
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Flags, Floats
from funtop.runtime.threads import interruptibly

_NEAR_THE_WORST = 0.7


class GreedyStrategy(RefinementStrategy):
    """Always split the worst box, until epsilon, a number of splits, a time budget or Ctrl-C."""

    def refine(self, problem: Problem) -> Refinement:
        deadline = time.monotonic() + (problem.max_seconds or np.inf)
        growing = GrowingTree(problem, measure_bounds)
        given = growing.n_splits
        by_splits = problem.max_splits is not None and problem.max_splits <= growing.room
        budget = given + min(
            growing.room, np.inf if problem.max_splits is None else problem.max_splits
        )
        try:
            stop = _split_worst(growing, given, int(budget), deadline)
        except KeyboardInterrupt:
            stop = "interrupt"
        if stop == "budget":
            stop = "max_splits" if by_splits else "max_boxes"

        tree = growing.tree()
        leaves = tree.is_leaf()
        if growing.n_splits > budget:
            ranked = _earliest(_priorities(growing, given)[tree.parents], int(budget))
            tree, leaves = tree.restricted(ranked)
            leaves[leaves] = tree.is_leaf()
        bounds = growing.take_facts(leaves)
        limit = (
            growing.limit(stop, np.flatnonzero(leaves)[radii(bounds).argmax()]) if stop else None
        )
        return step_function(tree, bounds, limit)


def _split_worst(growing: GrowingTree[Bounds], given: int, budget: int, deadline: float) -> str:
    """Returns the name of what stopped it, or nothing once every leaf is flat."""
    problem = growing.problem
    urgency = partial(radii_above, problem.epsilon or 0.0)
    leaves = growing.tree().leaf_nodes.astype(np.int64)
    radius = urgency(growing.facts(leaves))
    while (worst := radius.max(initial=0)) > 0:
        chosen = radius >= _NEAR_THE_WORST * worst
        if growing.n_splits + np.count_nonzero(chosen) > budget:
            chosen &= _earliest(_priorities(growing, given), budget)[leaves]
            if not chosen.any():
                return "budget"
        too_deep = growing.levels(leaves[chosen]) >= problem.max_depth
        if (radius[chosen][too_deep] == worst).any():
            return "max_depth"
        chosen[chosen] = ~too_deep
        if problem.epsilon and growing.dive(leaves[chosen], urgency):
            return "precision"
        first = growing.n_nodes
        growing.split(leaves[chosen], deadline)
        if time.monotonic() >= deadline:
            return "max_seconds"
        new = urgency(growing.facts_since(first))
        leaves = np.concatenate([leaves[~chosen], first + np.flatnonzero(new > 0)])
        radius = np.concatenate([radius[~chosen], new[new > 0]])
    return "budget" if growing.n_splits > budget else ""


def _priorities(growing: GrowingTree[Bounds], given: int) -> Floats:
    """The radius of each node. The `given` first splits of a periodic domain always stand."""
    priorities = radii(growing.facts_since(0))
    priorities[growing.tree().parents[:given]] = np.inf
    return priorities


def _earliest(priorities: Floats, count: int) -> Flags:
    """The `count` entries that a stable priority queue would pop first."""
    if not 0 < count < len(priorities):
        return np.full(len(priorities), count > 0)
    bar = interruptibly(lambda: np.partition(priorities, -count)[-count], len(priorities))
    chosen: Flags = priorities > bar
    chosen[np.flatnonzero(priorities == bar)[: count - np.count_nonzero(chosen)]] = True
    return chosen
