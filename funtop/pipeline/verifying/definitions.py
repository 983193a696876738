"""The definitions of a run's primitives, on a sample of boxes.

It shows what they cost, and whether the primitives' own bounds agree with them. That is quick
even where a whole diagram through the definitions is not.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from funtop.enclosure.base import Bounds, Ranges, Status
from funtop.enclosure.calls import evaluate_with_calls
from funtop.enclosure.interval import evaluate
from funtop.enclosure.unfolding import by_definition, evaluate_unfolded
from funtop.function.base import Function
from funtop.function.conditions import read_region
from funtop.function.derivative import gradient
from funtop.function.expression import Expression
from funtop.function.node import Order
from funtop.function.primitive import Primitive
from funtop.function.tuning import tuned
from funtop.geometry.domain import Domain
from funtop.pipeline.bounding import bounded
from funtop.pipeline.options import Options
from funtop.pipeline.planning import relative_goal
from funtop.pipeline.registry import resolve
from funtop.runtime.arrays import Floats, middle

BOXES = 256
_SIDES = 0, 2.0**-16, 2.0**-8, 2.0**-4  # as shares of the domain


class Definitions:
    """Compares each primitive on a box with its definition at a point of that box."""

    def __init__(self, function: Function, domain: Domain, claim: Options) -> None:
        region = read_region(claim.where, domain.variables) if claim.where else None
        graphs = [bounded(function).graph, *([region.conditions] if region else [])]
        self.graphs = tuned(graphs, relative_goal(claim.epsilon))
        self.cost = 0
        """Operations per box, for the values."""
        self.opaque: set[str] = set()
        """The names of primitives without a definition."""
        self.compared: set[str] = set()
        self.gap = self.width = 0.0
        """How far any two bounds miss each other, and the widest bound of a value at a point."""
        starts, stops = domain.starts[:, 1], domain.stops[:, 0]
        shares = np.random.default_rng(0).random((BOXES, domain.dimension))
        sides = np.resize(_SIDES, (BOXES, 1))
        boxes = [(starts + (shares + s) * (stops - starts)).clip(starts, stops) for s in (0, sides)]
        for graph in self.graphs:
            if graph.primitives:
                outer = resolve("enclosure", "flint")[1].ranges if graph.needs_arb else evaluate
                has_slopes = all(each.highest_order for each in graph.primitives)
                for part in (graph, *[gradient(graph)] * has_slopes):
                    evaluate_with_calls(outer, part, boxes[0], boxes[1], self._compare)

    @property
    def caveat(self) -> str:
        """For the end of a note on the second arithmetic."""
        return f", with the same bounds of {', '.join(sorted(self.opaque))}" * bool(self.opaque)

    @np.errstate(all="ignore")
    def _compare(
        self, primitive: Primitive, lower: Floats, upper: Floats, orders: Sequence[Order]
    ) -> Bounds:
        low, high = primitive.bounds(lower, upper, orders)
        points = middle(lower, upper).clip(lower, upper)
        if primitive.definition(points[:1], points[:1]) is None:
            self.opaque.add(primitive.name)
            return low, high
        count = 0

        def counted(part: Expression, lower: Floats, upper: Floats) -> Ranges:
            nonlocal count
            count += len(part.nodes) * len(lower)
            return evaluate(part, lower, upper)

        unfolded = partial(evaluate_unfolded, counted)
        least, most = by_definition(unfolded, primitive, points, points, orders)
        self.compared.add(primitive.name)
        gaps, status = np.fmax(least - high, low - most), primitive.status(points, points)
        gaps = gaps if status is None else gaps[status == Status.DEFINED]
        self.gap = float(np.fmax.reduce(gaps, None, initial=self.gap))
        if not any(map(any, orders)):
            self.cost += count // BOXES
            self.width = float(np.fmax.reduce(most - least, None, initial=self.width))
        return low, high
