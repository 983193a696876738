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
        return step_function(tree, growing.take_facts(tree.is_leaf()), limit)
