"""Algorithms 1 and 4 of the paper."""

from functools import partial

from funtop.refinement.base import Refinement, RefinementStrategy
from funtop.refinement.flatness import measure_bounds, radii_above, step_function
from funtop.refinement.growth import GrowingTree
from funtop.refinement.problem import Problem


class ThresholdStrategy(RefinementStrategy):
    """Split every box until the radius of its enclosure is at most epsilon."""

    def refine(self, problem: Problem) -> Refinement:
        epsilon = problem.required_epsilon("threshold")
        growing = GrowingTree(problem, measure_bounds)
        limit = growing.split_while(partial(radii_above, epsilon))
        tree = growing.tree()
        bounds = growing.facts_where(tree.is_leaf())
        del growing  # the bounds of the inner nodes are a third of the peak memory
        return step_function(tree, bounds, limit)
