"""The certified diagram."""

import time
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import Filtration
from funtop.diagram.bars import bars_of, leaf_pairs
from funtop.runtime.arrays import Flags, Floats
from funtop.runtime.checks import integer
from funtop.runtime.text import digits_for, labelled, rounded_up, summary_lines

_BARS_SHOWN = 8


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A persistence diagram within `error` of the true one in the bottleneck distance."""

    diagram: tuple[Floats, ...]
    """Per degree from 0 to n, an (N, 2) array of births and deaths, in the order of birth."""
    error: float
    n_boxes: int
    assumptions: tuple[str, ...]
    """What the proof takes on trust."""
    parts: dict[str, str]
    """The names of the enclosure, strategy, complex and backend."""
    bounds_maximum_norm: bool
    """Whether `error` also bounds the distance from f to the step function behind the diagram."""
    field: int
    superlevel: bool
    stopped_by: str | None
    """The limit that ended the refinement, unless it reached its epsilon."""
    seconds: dict[str, float]
    """The time spent on the refinement, the complex and the pairing."""
    _filtration: Filtration | None = None

    def bars(self, degree: int) -> Floats:
        """`diagram[degree]`, and no bars beyond its end."""
        degree = integer("degree", degree, 0)
        return self.diagram[degree] if degree < len(self.diagram) else np.empty((0, 2))

    def proven(self, degree: int) -> Floats:
        """The bars longer than twice the error. Each has its own bar in the true diagram."""
        return self.bars(degree)[self._is_proven(degree)]

    def _is_proven(self, degree: int) -> Flags:
        births, deaths = self.bars(degree).T
        # Rounding is monotone, so a rounded length above twice the error is truly above it.
        with np.errstate(over="ignore"):
            return np.asarray(np.isinf(deaths) | (np.abs(deaths - births) > 2 * self.error))

    def __repr__(self) -> str:
        kind = "and in the maximum norm" if self.bounds_maximum_norm else "of the diagram only"
        lines = [
            ("error", f"at most {rounded_up(self.error)} in the bottleneck distance, {kind}"),
            *summary_lines(self.parts, self.n_boxes, self.stopped_by, self.assumptions),
        ]
        for degree, bars in enumerate(self.diagram):
            if len(bars) or degree < len(self.diagram) - 1:
                lines += self._summary(degree)
        sets = "superlevel" if self.superlevel else "sublevel"
        return labelled(f"Certified {sets} persistence over Z/{self.field}", lines)

    def _summary(self, degree: int) -> list[tuple[str, str]]:
        proven = self.proven(degree)
        undecided = len(self.diagram[degree]) - len(proven)
        lines = [(f"degree {degree}", f"{len(proven):,} proven, {undecided:,} undecided")]
        longest = np.argsort(-np.abs(proven[:, 1] / 2 - proven[:, 0] / 2), kind="stable")
        for bar in proven[longest[:_BARS_SHOWN]]:
            birth, death = (f"{end:.{max(digits_for(end, self.error), 3)}g}" for end in bar)
            lines.append(("", f"  [{birth}, {death})"))
        if len(proven) > _BARS_SHOWN:
            lines.append(("", f"  and {len(proven) - _BARS_SHOWN:,} shorter"))
        return lines


def certify(
    filtration: Filtration,
    backend: PersistenceBackend,
    *,
    field: int,
    superlevel: bool = False,
    seconds_refining: float = 0.0,
    **certificate: Any,
) -> Result:
    """The result for a filtration, which is that of -f if `superlevel`."""
    started = time.perf_counter()
    pairs = leaf_pairs(filtration, backend, range(filtration.tree.dimension + 1), field)
    building = filtration.seconds_building
    pairing = time.perf_counter() - started - building
    sign = -1.0 if superlevel else 1.0
    return Result(
        diagram=tuple(sign * bars_of(p, filtration.leaf_values) + 0.0 for p in pairs.values()),
        n_boxes=filtration.tree.n_leaves,
        field=field,
        superlevel=superlevel,
        seconds={"refinement": seconds_refining, "complex": building, "pairing": pairing},
        _filtration=replace(filtration),  # a copy without the cells, which are large
        **certificate,
    )
