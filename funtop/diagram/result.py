"""The certified diagram."""

import math
import platform
import time
from dataclasses import dataclass, replace
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import Filtration
from funtop.diagram.bars import bars_of, leaf_pairs, with_essential
from funtop.diagram.betti import rank_bounds
from funtop.diagram.certificate import as_html, bar_lines
from funtop.diagram.cycles import Cycle, representatives
from funtop.enclosure.rounding import shifted
from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.conditions import conditions_as_read
from funtop.function.writing import statement
from funtop.geometry.locating import leaf_boxes
from funtop.hypotheses.region.cover import empty_region
from funtop.hypotheses.region.horizon import Horizon
from funtop.refinement.base import Refinement
from funtop.runtime.arrays import Flags, Floats
from funtop.runtime.checks import integer, real_number
from funtop.runtime.text import labelled, rounded_up, summary_lines
from funtop.runtime.threads import interruptibly

_COMPARED = (
    *("error", "n_boxes", "assumptions", "parts"),
    *("bounds_maximum_norm", "stopped_by", "settings"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Result:
    """A persistence diagram within `error` of the true one in the bottleneck distance.

    With a window, the true diagram is that of the function clipped to it.
    """

    diagram: tuple[Floats | Any, ...]
    """Per degree from 0 to n, an (N, 2) array of births and deaths, in the order of birth. It is
    None in a degree that was not asked for."""
    error: float
    n_boxes: int
    assumptions: tuple[str, ...]
    """What the proof takes on trust."""
    parts: dict[str, str]
    """The names of the enclosure, strategy, complex and backend."""
    bounds_maximum_norm: bool
    """Whether `error` also bounds the distance from f to the step function behind the diagram."""
    stopped_by: str | None
    """The limit that ended the refinement, unless it reached its epsilon."""
    function: Function | None
    settings: dict[str, Any]
    """`funtop.persistence(function, **settings, **parts)` computes it again."""
    seconds: dict[str, float]
    """The time spent on the refinement, the complex and the pairing."""
    versions: dict[str, str]
    _locations: tuple[Floats | Any, ...]
    _filtration: Filtration | None = None
    _pairs: Any = None
    """With the filtration: per degree, the leaves of each bar."""
    critical_intervals: Floats | None = None
    """(K, 2), in order: closed intervals of levels, between which the sublevel or superlevel sets
    keep their homotopy type. None if the strategy proves no such thing."""

    @property
    def field(self) -> int:
        return int(self.settings["field"])

    @property
    def superlevel(self) -> bool:
        return bool(self.settings["superlevel"])

    @property
    def degrees(self) -> list[int]:
        """Those entries of `diagram` that were computed."""
        return [degree for degree, bars in enumerate(self.diagram) if bars is not None]

    def bars(self, degree: int, essential: str | float = "keep") -> Floats:
        """`diagram[degree]`, with the infinite bars kept, dropped, or capped at a number."""
        degree = integer("degree", degree, 0)
        bars = self.diagram[degree] if degree < len(self.diagram) else np.empty((0, 2))
        if bars is None:
            raise FuntopError(
                f"Degree {degree} was not computed. Add it to degrees, and run again."
            )
        return with_essential(bars, essential)

    def proven(self, degree: int) -> Floats:
        """The bars longer than twice the error. Each has its own bar in the true diagram."""
        return self.bars(degree)[self._is_proven(degree)]

    def _is_proven(self, degree: int) -> Flags:
        births, deaths = self.bars(degree).T
        # Rounding is monotone, so a rounded length above twice the error is truly above it.
        with np.errstate(over="ignore"):
            return np.asarray(np.isinf(deaths) | (np.abs(deaths - births) > 2 * self.error))

    def locations(self, degree: int) -> Floats:
        """(N, 2, n, 2): per bar, the boxes of its birth and its death, as two ends per axis.

        They are guesses, which `locate_bars` can prove. An infinite bar dies in a box of NaN.
        """
        if not len(self.bars(degree)):
            return np.empty((0, 2, len(self.diagram) - 1, 2))
        return np.asarray(self._locations[int(degree)])

    def cycles(self, degree: int) -> list[Cycle]:
        """Per bar, a cycle of the computed filtration that is born and killed with it."""
        bars, filtration = self.bars(degree), self._computed()
        if not len(bars):
            return []
        return interruptibly(
            lambda: representatives(filtration, degree, self.field, self._pairs[degree])
        )

    def _computed(self) -> Filtration:
        if self._filtration is None:
            raise FuntopError(
                "A result from a file or a batch has no boxes. Compute it again, with "
                "funtop.persistence(result.function, **result.settings, **result.parts)."
            )
        return self._filtration

    def table(self) -> dict[str, Any]:
        """Columns for `pandas.DataFrame`, with a row per bar.

        The brackets hold the ends of the true bar of f, which exists for certain where `proven`.
        """
        none = np.empty((0, 2))
        bars = np.vstack([none, *map(self.bars, self.degrees)])
        boxes = np.concatenate([self.locations(k) for k in (*self.degrees, len(self.diagram))])
        columns = {
            "degree": np.repeat(self.degrees, [len(self.bars(k)) for k in self.degrees]).astype(
                int
            ),
            "birth": bars[:, 0],
            "death": bars[:, 1],
            "proven": np.concatenate([np.empty(0, bool), *map(self._is_proven, self.degrees)]),
        }
        lower, upper = shifted(bars, -self.error), shifted(bars, self.error)
        low, high = self.settings["window"] or (-math.inf, math.inf)  # clipping hides how far
        lower[(lower <= low) & np.isfinite(bars)] = -math.inf
        upper[(upper >= high) & np.isfinite(bars)] = math.inf
        for k, end in enumerate(("birth", "death")):
            columns |= {f"{end}_lower": lower[:, k], f"{end}_upper": upper[:, k]}
        for k, end in enumerate(("birth", "death")):
            for i, name in enumerate(self.settings["domain"]):
                columns[f"{end}_at_{name}"] = (boxes[:, k, i] / 2).sum(axis=1)
        return columns

    def betti_bounds(self, degree: int, s: float, t: float | None = None) -> tuple[int, float]:
        """Proven bounds on the rank of H({f ≤ s}) → H({f ≤ t}), or with ≥ if superlevel.

        By default t is s. The bounds are equal if neither level is in the `critical_intervals`.
        Otherwise the upper one may be `inf`, unless the levels are over twice the error apart.
        """
        sign, s = -1.0 if self.superlevel else 1.0, real_number("s", s)
        levels = sign * np.array([s, s if t is None else real_number("t", t)])
        if levels[0] > levels[1]:
            order = "s ≥ t for superlevel sets" if self.superlevel else "s ≤ t"
            raise FuntopError(f"The level s = {s} comes after t = {t}. Give {order}.")
        if window := self.settings["window"]:
            first, last = sorted(sign * end for end in window)
            if levels[0] < first or last <= levels[1] < math.inf or last < levels[1]:
                raise FuntopError(f"The levels must lie inside the window {window}. Widen it.")
        return rank_bounds(sign * self.bars(degree), self.error, self._rising_intervals(), *levels)

    def _rising_intervals(self) -> Floats | None:
        """The critical intervals in the values of -f, for superlevel sets."""
        intervals = self.critical_intervals
        return intervals if intervals is None or not self.superlevel else -intervals[::-1, ::-1]

    def __eq__(self, other: object) -> bool:
        """Equal in all but the time taken and the versions used."""
        return isinstance(other, Result) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash((self.error, self.n_boxes))

    def _content(self) -> list[Any]:
        arrays = [(self.bars(k), np.nan_to_num(self.locations(k))) for k in self.degrees]
        return [
            *(getattr(self, name) for name in _COMPARED),
            self.function and self.function.content,
            None if self.critical_intervals is None else self.critical_intervals.tolist(),
            [array.tolist() for pair in arrays for array in pair],
        ]

    def _statement(self) -> list[tuple[str, str]]:
        domain, where = self.settings["domain"], self.settings.get("where")
        lines = statement(self.function, domain, self.settings["periodic"])
        return lines + ([("where", conditions_as_read(where, tuple(domain)))] if where else [])

    def _heading(self) -> tuple[str, list[tuple[str, str]]]:
        kind = "and in the maximum norm" if self.bounds_maximum_norm else "of the diagram only"
        bound = f"at most {rounded_up(self.error)} in the bottleneck distance, {kind}"
        lines = [*self._statement(), ("error", bound)]
        if window := self.settings["window"]:
            lines.append(("window", f"the function is clipped to [{window[0]}, {window[1]}]"))
        lines += summary_lines(self.parts, self.n_boxes, self.stopped_by, self.assumptions)
        sets = "superlevel" if self.superlevel else "sublevel"
        return f"Certified {sets} persistence over Z/{self.field}", lines

    def __repr__(self) -> str:
        title, lines = self._heading()
        for k in self.degrees:
            if len(self.diagram[k]) or k < len(self.diagram) - 1:
                lines += bar_lines(k, self.proven(k), len(self.diagram[k]), self.error)
        return labelled(title, lines)

    def _repr_html_(self) -> str:
        return as_html(*self._heading(), self.table(), self.error)


def certify(
    filtration: Filtration,
    backend: PersistenceBackend,
    settings: dict[str, Any],
    *,
    seconds_refining: float = 0.0,
    refinement: Refinement | None = None,
    horizon: Horizon | None = None,
    **certificate: Any,
) -> Result:
    """The result for a filtration, which is that of -f if the settings say superlevel."""
    started, tree = time.perf_counter(), filtration.tree
    degrees = range(tree.dimension + 1)
    wanted = [k for k in settings["degrees"] or degrees if k in degrees]
    pairs = leaf_pairs(filtration, backend, wanted, settings["field"])
    building = filtration.seconds_building
    pairing = time.perf_counter() - started - building
    sign = -1.0 if settings["superlevel"] else 1.0
    bars, locations = {}, {}
    amendments = refinement and refinement.correct, horizon and horizon.bars
    locate = refinement and refinement.locate
    for k, leaves in pairs.items():
        found = bars_of(leaves, filtration.leaf_values)
        for amend in [each for each in amendments if callable(each)]:
            kept, found = amend(found)
            order = np.lexsort(found.T[::-1])
            found, leaves = found[order], leaves[kept][order]
        pairs[k] = leaves
        bars[k] = sign * found + 0.0
        ends = leaves.ravel()
        boxes = locate(ends, found.ravel()) if callable(locate) else leaf_boxes(tree, ends)
        locations[k] = boxes.reshape(-1, 2, tree.dimension, 2)
        locations[k][np.isinf(found)] = np.nan
    if horizon and 0 in bars and not len(bars[0]) and certificate["error"] < math.inf:
        raise empty_region()
    place = {"domain": tree.domain.as_mapping(), "periodic": list(tree.domain.periodic)}
    return Result(
        diagram=tuple(map(bars.get, degrees)),
        n_boxes=tree.n_leaves,
        settings=place | settings,
        seconds={"refinement": seconds_refining, "complex": building, "pairing": pairing},
        versions=dict(_versions()),
        _locations=tuple(map(locations.get, degrees)),
        _filtration=replace(filtration),  # a copy without the cells, which are large
        _pairs=pairs,
        **certificate,
    )


@cache
def _versions() -> dict[str, str]:
    packages = {name: metadata.version(name) for name in ("funtop", "numpy", "numba")}
    return packages | {"python": platform.python_version()}
