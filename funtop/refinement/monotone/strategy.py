"""Refinement near the critical points only. `docs/monotone.md` has the method and its proof."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from funtop.errors import FuntopError
from funtop.geometry.stars import OUTSIDE, NewStars, Stars, cell_stars
from funtop.geometry.tree import BoxTree
from funtop.refinement.base import Limit, Refinement, RefinementStrategy
from funtop.refinement.growth import GrowingTree, most_urgent
from funtop.refinement.monotone.passage import impassable
from funtop.refinement.monotone.survey import Survey, Surveyor, TooNoisy, sample_noise
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.limits import MAX_DEPTH
from funtop.runtime.threads import interruptibly

_ROOM_ABOVE_NOISE = 4.0
_PATIENT_ROUNDS, _ROUNDS_PER_SWEEP = 200, 50


class MonotoneStrategy(RefinementStrategy):
    """Leave a box coarse where f is proven monotone, and the step function falls with it."""

    bounds_maximum_norm = False

    def refine(self, problem: Problem) -> Refinement:
        epsilon = problem.required_epsilon("monotone")
        if not problem.enclosure.has_slopes:
            raise FuntopError(
                f"The monotone strategy needs slopes, and {type(problem.enclosure).__name__} has "
                "none. Choose another enclosure, or strategy='threshold'."
            )
        # Where noise rules epsilon out, start again with a goal that it allows.
        limit, noise = None, sample_noise(problem)
        while True:
            try:
                refinement = _refine(Surveyor(problem, epsilon, noise))
                return replace(refinement, limit=limit or refinement.limit)
            except TooNoisy as obstacle:
                limit, epsilon = limit or obstacle.limit, _ROOM_ABOVE_NOISE * obstacle.radius


def _refine(surveyor: Surveyor) -> Refinement:
    growing = GrowingTree(surveyor.problem, surveyor.survey)
    limit = _clear_the_way(growing, surveyor)
    # The certificate rests on this one pass over all cells, whatever the search did. The largest
    # radius on a blocked cell is the least error to which the theorem applies.
    tree = growing.tree()
    leaves = growing.facts(tree.leaf_nodes)
    on_faces = _blocked(cell_stars, tree, leaves)[1]
    error = max(on_faces.max(initial=0), leaves.radius[leaves.signs == 0].max(initial=0))
    return Refinement(tree, leaves.value[:, None], float(error), limit)


def _clear_the_way(growing: GrowingTree[Survey], surveyor: Surveyor) -> Limit | None:
    """Split until every cell is passable or flat, or up to a limit."""

    def radius_without_sign(boxes: Survey) -> Floats:
        return np.where((boxes.radius > surveyor.epsilon) & (boxes.signs == 0), boxes.radius, 0.0)

    limit, new_stars = growing.split_while(radius_without_sign), NewStars()
    checked = rounds = 0
    while checked < growing.n_nodes and (limit is None or limit.name == "max_depth"):
        checked, nodes, rounds = growing.n_nodes, growing.facts_since(0), rounds + 1
        stars, radii = _blocked(new_stars.of, growing.tree(), nodes)
        rough = radii > surveyor.epsilon
        if (stuck := rough & (radii <= nodes.floor[stars])).any():
            raise TooNoisy(growing.limit("precision", stars[stuck][0]), radii[stuck].max())
        # Around each blocked cell, split what is at least as large as its largest rough leaf.
        levels = growing.levels(stars.clip(0).ravel()).reshape(stars.shape)
        bar = levels.min(axis=1, where=rough, initial=MAX_DEPTH, keepdims=True)
        large = (levels <= bar) & (stars != OUTSIDE) & rough.any(axis=1, keepdims=True)
        limit = growing.split_while(radius_without_sign, np.unique(stars[large])) or limit
        if rounds % _ROUNDS_PER_SWEEP == 0 and rounds >= _PATIENT_ROUNDS and limit is None:
            _sweep(growing, nodes.signs[stars[rough]], surveyor.epsilon, rounds**2 // 8)
    return limit


def _sweep(growing: GrowingTree[Survey], signs: Integers, epsilon: float, budget: int) -> None:
    """Split rough leaves that have only these signs, the roughest first.

    Along a cusp each split blocks the next cell, and the search would advance one box a round.
    """
    signs = signs[np.bitwise_count(signs) < growing.problem.domain.dimension]
    nodes, budget = growing.tree().leaf_nodes, min(budget, growing.room)
    while budget > 0 and len(nodes):
        facts = growing.facts(nodes)
        alike = np.isin(facts.signs, signs) & (growing.levels(nodes) < growing.problem.max_depth)
        radii = np.where(
            alike & (facts.radius > np.maximum(facts.floor, epsilon)), facts.radius, 0.0
        )
        first, chosen = growing.n_nodes, nodes[most_urgent(radii, budget)]
        growing.split(chosen)
        nodes, budget = np.arange(first, growing.n_nodes), budget - len(chosen)


def _blocked(
    cells_of: Callable[[BoxTree], Stars], tree: BoxTree, leaves: Survey
) -> tuple[Integers, Floats]:
    """The leaves around each impassable cell, and how far f may be there from their values."""

    def find() -> tuple[Integers, Floats]:
        cells = cells_of(tree)
        stars = cells.leaves[impassable(cells, leaves.value, leaves.signs)]
        on_boundary = (stars == OUTSIDE).any(axis=1, keepdims=True)
        radii = np.where(on_boundary, leaves.rim[stars], leaves.radius[stars])
        return stars, np.where(stars == OUTSIDE, 0.0, radii)

    return interruptibly(find, tree.n_leaves << tree.dimension)
