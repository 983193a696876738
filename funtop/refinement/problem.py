"""What a strategy is asked to do."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from funtop.enclosure.base import RangeEnclosure, Ranges, Slopes, Status
from funtop.errors import FuntopError
from funtop.function.expression import PARTIAL, Expression, extract
from funtop.function.node import Node
from funtop.function.pieces import conditions, is_undefined, on_sides
from funtop.geometry.domain import Domain
from funtop.runtime.arrays import Floats, for_kernels
from funtop.runtime.limits import MAX_BOXES, MAX_DEPTH

_FAULTS = {
    "div": "a denominator is 0",
    "sqrt": "sqrt gets a negative number",
    "log": "log gets a number that is not positive",
    "pow": "a real power gets a negative base, or 0 with an exponent that is not positive",
    "tan": "tan gets an odd multiple of pi/2",
    "asin": "asin gets a number outside [-1, 1]",
    "acos": "acos gets a number outside [-1, 1]",
    "xlogx": "u*log(u) or u^u gets a negative u",
    "gamma": "gamma gets 0 or a negative integer",
    "lgamma": "lgamma gets 0 or a negative integer",
}


@dataclass(frozen=True, eq=False)
class Problem:
    """A function on a domain, with the goal and the limits of its refinement.

    Strategies ask `ranges` and `slopes`, not the enclosure: these check its answers, and speak of
    -f when superlevel sets are wanted.
    """

    function: Expression
    domain: Domain
    enclosure: RangeEnclosure
    epsilon: float | None = None
    max_splits: int | None = None
    max_seconds: float | None = None
    max_boxes: int = MAX_BOXES
    max_depth: int = MAX_DEPTH
    negated: bool = False
    window: tuple[float, float] | None = None
    """The error need hold only after values are clipped to it. Using this saves boxes."""
    progress: Callable[[str, int], None] | None = None
    """Told the stage and the number of boxes, now and then."""

    def ranges(self, lower: Floats, upper: Floats) -> Ranges:
        """As `RangeEnclosure.ranges`, but a box where f is proven undefined is an error."""
        low, high, status = self.enclosure.ranges(self.function, lower, upper)
        status = np.asarray(status, np.int8)
        if status.max(initial=0) == Status.UNDEFINED.value:
            box = int(np.argmax(status))
            raise FuntopError(
                f"The function is not defined at {self.domain.describe(lower[box], upper[box])}: "
                f"{self.fault(lower[box], upper[box], Status.UNDEFINED)}. Shrink the domain, or "
                "change the function there."
            )
        low, high = self._checked(low, high, (len(lower), self.function.n_components))
        return Ranges(low, high, status)

    def slopes(self, lower: Floats, upper: Floats) -> Slopes:
        shape = (len(lower), self.function.n_components, self.domain.dimension)
        return Slopes(*self._checked(*self.enclosure.slopes(self.function, lower, upper), shape))

    def slopes_along(self, lower: Floats, upper: Floats, directions: Floats) -> Slopes:
        bounds = self.enclosure.slopes_along(self.function, lower, upper, directions)
        return Slopes(*self._checked(*bounds, (len(lower), self.function.n_components)))

    def _checked(self, low: Floats, high: Floats, shape: tuple[int, ...]) -> tuple[Floats, Floats]:
        low, high = for_kernels(low), for_kernels(high)
        if low.shape != shape or high.shape != shape or not (low <= high).all():
            raise self.broken(f"returned NaN, reversed bounds, or a shape other than {shape}")
        if np.may_share_memory(low, high):
            high = high.copy()  # strategies narrow bounds in place
        return (-high, -low) if self.negated else (low, high)

    def broken(self, symptom: str) -> FuntopError:
        return FuntopError(
            f"The enclosure {type(self.enclosure).__name__} {symptom}. Check it with "
            "funtop.testing, or choose another."
        )

    def fault(self, lower: Floats, upper: Floats, status: Status) -> str:
        """In words, the first operation that earns one box this status."""
        function = self.function
        if function.has_pieces:  # a side that is not taken is not to blame
            nodes, switches = conditions(function)
            low, high, _ = self.enclosure.ranges(switches, lower[None], upper[None])
            ends = zip(nodes, low[0], high[0], strict=True)
            function = on_sides(function, {k: a > 0 for k, a, b in ends if a > 0 or b <= 0})
        suspects = [k for k, node in enumerate(function.nodes) if node.operation in PARTIAL]
        while len(suspects) > 1:
            half = len(suspects) // 2
            early = extract(function.variables, function.nodes, suspects[:half])
            guilty = self.enclosure.ranges(early, lower[None], upper[None]).status[0] >= status
            suspects = suspects[:half] if guilty else suspects[half:]
        if suspects and is_undefined(function.nodes, suspects[0]) and function.text is None:
            return "its code raises an error or returns no number"
        return _fault_of(function.nodes[suspects[0]]) if suspects else "an operation fails"

    def report(self, stage: str, n_boxes: int) -> None:
        if self.progress:
            self.progress(stage, n_boxes)

    def required_epsilon(self, strategy: str) -> float:
        """The goal of a strategy that knows no other way to stop."""
        for name in ("max_splits", "max_seconds"):
            if getattr(self, name) is not None:
                raise FuntopError(
                    f"The {strategy} strategy has no {name}. Drop it, or use strategy='greedy'."
                )
        if self.epsilon is None:
            raise FuntopError(f"The {strategy} strategy needs epsilon. Give a positive number.")
        return self.epsilon


def _fault_of(node: Node) -> str:
    if node.operation != "call":
        return _FAULTS[node.operation]
    name, extent = node.parameter.primitive.name, node.parameter.primitive.extent
    if np.isinf(extent).all():
        return f"{name} has no value"
    ends = " × ".join(f"[{start:.9g}, {stop:.9g}]" for start, stop in extent)
    return f"an argument leaves the {name}, which lives on {ends} and is not extrapolated"
