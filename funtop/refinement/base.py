"""The contract of a refinement strategy."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from funtop.geometry.tree import BoxTree
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Flags, Floats, Integers


class Limit(NamedTuple):
    """What stopped a refinement short of epsilon.

    `name` is "max_boxes", "max_depth", "max_splits", "max_seconds", "interrupt", or "precision"
    where rounding errors rule epsilon out. `place` describes a box that is still too coarse.
    """

    name: str
    place: str


@dataclass(frozen=True, eq=False)
class Refinement:
    """A step function: a finite value of shape (m,) for each of the N leaves of a tree."""

    tree: BoxTree
    values: Floats
    error: float
    limit: Limit | None = None
    bounds: tuple[Floats, Floats] | None = None
    """Optional: lower and upper bounds of f on each leaf, of shape (N, m)."""
    advice: str = ""
    """Optional: sentences on what held it up at its limit, and on what would help."""
    critical: Floats | None = None
    """Optional, from `refine_for_diagram`: (k, 2) closed, disjoint intervals in order. They hold
    the ends of any window, and where [s, t] misses them, {f ≤ s} ⊂ {f ≤ t} is a homotopy
    equivalence. Here f is the problem's function, negated and clipped as it says."""
    correct: Callable[[Floats], tuple[Flags, Floats]] | None = None
    """Optional, from `refine_for_diagram`: given the (N, 2) bars of one degree, which to keep, and
    what those become. The error is then that of the corrected bars alone."""
    locate: Callable[[Integers, Floats], Floats] | None = None
    """Optional: given the leaves and the values of N ends of bars, (N, n, 2) better boxes."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "error", float(self.error) + 0.0)  # rounding up can give -0.0


class RefinementStrategy(ABC):
    """Chooses which boxes to split, gives each leaf a value, and proves the error.

    The step function g is, at each point, the least value of the closed leaves there. The error
    bounds the bottleneck distance between the sublevel diagrams of f and g, and is rounded up. It
    is at most `problem.epsilon` unless the refinement names a `limit`. A strategy stays within
    `max_boxes` and `max_depth`, and raises `FuntopError` for a goal that it cannot honour.
    """

    bounds_maximum_norm: ClassVar[bool] = True
    """Whether the error also bounds |f - value| on every closed leaf."""

    uses_slopes: ClassVar[bool] = False
    """Whether its default enclosure is the function's `enclosure_for_slopes`."""

    @abstractmethod
    def refine(self, problem: Problem) -> Refinement:
        """Subdivide the domain. `GrowingTree` does the bookkeeping."""

    def refine_for_diagram(self, problem: Problem) -> Refinement:
        """Optional: what `persistence` calls. It may add critical values, and correct the bars."""
        return self.refine(problem)
