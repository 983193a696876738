"""The merge tree: the minima, joined by the saddles of index 1 in the order of their values."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from funtop.critical.points import CriticalPoints
from funtop.enclosure.rounding import shifted
from funtop.errors import FuntopError
from funtop.geometry.domain import read_domain
from funtop.runtime.arrays import Floats, Integers, middle
from funtop.runtime.checks import integer
from funtop.runtime.text import labelled, rounded_up

NEVER = -1
_SHOWN = 8


def searched_values(
    window: tuple[float, float] | None, superlevel: bool
) -> tuple[float, float] | None:
    """Which minima are joined when a window begins depends on all the values before it."""
    low, high = window or (-np.inf, np.inf)
    reach = (low, np.inf) if superlevel else (-np.inf, high)
    return reach if np.isfinite(reach).any() else None


class Barrier(NamedTuple):
    """The best pass between two minima. No path does better, and `MergeTree.path` takes it.

    If they do not join within a window, both brackets are infinite, and the saddle is -1.
    """

    level: tuple[float, float]
    """A bracket of the value at which the two join."""
    height: tuple[float, float]
    """A bracket of how far that is from the value of the first."""
    saddle: int
    """The point at which the path has that value."""


class _Merge(NamedTuple):
    edge: int
    elder: int
    younger: int
    """The first minimum of either component."""


@dataclass(frozen=True, eq=False, repr=False)
class MergeTree:
    """How the components of the sublevel sets are born and join, or those of the superlevel sets.

    Minima and saddles are given as rows of `points`, where the minima come first, the deepest as 0.
    With `superlevel`, the maxima take their place. With a window, the bars are those of the clipped
    function, and `points` has all up to the end of the window that the sets reach last.
    """

    points: CriticalPoints
    edges: Integers
    """(S, 3): each saddle of index 1, and the minimum that a proven path reaches on either side."""
    _trails: tuple[Floats, ...]
    window: tuple[float, float] | None = None

    @property
    def _n_minima(self) -> int:
        return int(np.count_nonzero(self.points.index == 0))

    @property
    def _far_end(self) -> float:
        """The end of the window that the sets reach last."""
        return (self.window or (-np.inf, np.inf))[0 if self.points.superlevel else 1]

    @cached_property
    def _merges(self) -> list[_Merge]:
        """Union-find, in which the root of a component is its first minimum."""
        parents, merges = list(range(self._n_minima)), []

        def root(k: int) -> int:
            while parents[k] != k:
                parents[k] = parents[parents[k]]
                k = parents[k]
            return k

        for edge, (_, a, b) in enumerate(self.edges.tolist()):
            elder, younger = sorted((root(a), root(b)))
            if elder != younger:
                parents[younger] = elder
                merges.append(_Merge(edge, elder, younger))
        return merges

    def _branches(self) -> tuple[Integers, Integers, Floats]:
        """Per bar of the clipped function, its minimum, its saddle and its two ends."""
        minima = np.arange(self._n_minima) if self._n_minima else np.array([NEVER])
        saddles = np.full(len(minima), NEVER)
        for edge, _, younger in self._merges:
            saddles[younger] = self.edges[edge, 0]
        never = -np.inf if self.points.superlevel else np.inf
        levels = np.append(self.points._levels, never)
        bars = np.stack([levels[minima], levels[saddles]], axis=1)
        if self.window:
            bars = bars.clip(*self.window)
            bars[0, 1] = never
        is_kept = (bars[:, 0] != bars[:, 1]) | (self.window is None)
        return minima[is_kept], saddles[is_kept], bars[is_kept]

    @property
    def minima(self) -> Integers:
        """(N,): the point at which each bar is born, or -1 if the window ends before the first."""
        return self._branches()[0]

    @property
    def saddles(self) -> Integers:
        """(N,): the point at which it dies, or -1 if it lasts as long as the window."""
        return self._branches()[1]

    @property
    def bars(self) -> Floats:
        """(N, 2): the diagram in degree 0, in the order of birth. No true bar is missing.

        Only blurred or cancelled points may hide some, which are at most twice the error long.
        """
        return self._branches()[2]

    @cached_property
    def error(self) -> float:
        """A proven bound on the bottleneck distance from `bars` to the true diagram."""
        points = self.points
        counts = (points.index <= 1) | points._is_blurred
        low, high = np.vstack([points.values[counts], points.cancelled_values]).T
        radii = np.maximum(high - middle(low, high), middle(low, high) - low)
        return float(np.nextafter(radii.max(), np.inf)) if radii.any() else 0.0

    def barrier(self, start: int, stop: int) -> Barrier:
        """Between two minima."""
        if route := self._route(start, stop):
            saddle = max(int(self.edges[side // 2, 0]) for side in route)
            levels = self.points._levels[[saddle]]
            low, high = (shifted(levels, shift).item() for shift in (-self.error, self.error))
        else:
            end, saddle = self._far_end, NEVER
            low, high = (-np.inf, end) if self.points.superlevel else (end, np.inf)
        below, above = self.points.values[start]
        gaps = (
            (below - high, above - low) if self.points.superlevel else (low - above, high - below)
        )
        least, most = np.nextafter(gaps, [-np.inf, np.inf]).tolist()
        return Barrier((low, high), (max(least, 0.0), most), saddle)

    def path(self, start: int, stop: int) -> Floats:
        """(K, n): the corners of a polyline from one minimum to another, over their barrier.

        Along a periodic axis it runs on across the seam, and so may leave the domain. Its legs
        to and from a blurred or cancelled point stand for paths that are only proven to exist.
        """
        if not (route := self._route(start, stop)):
            raise FuntopError(
                f"The points {start} and {stop} do not join within the window, so no path between "
                f"them is known. Widen it beyond {self._far_end}."
            )
        settings = self.points.settings
        domain = read_domain(settings["domain"], 0)
        periods = domain.stops[:, 1] - domain.starts[:, 0]
        pieces = [self.points.places[[integer("A minimum", start, 0, self._n_minima - 1)]]]
        for side in route:
            crossing = np.vstack([self._trails[side][::-1], self._trails[side ^ 1][1:]])
            turns = np.round((pieces[-1][-1] - crossing[0]) / periods) * settings["periodic"]
            pieces.append(crossing[1:] + turns * periods)
        return np.vstack(pieces)

    def _route(self, start: int, stop: int) -> list[int]:
        """For each saddle on the way through the tree, the trail by which it is climbed.

        It is empty if there is no way.
        """
        if not self._n_minima:
            raise FuntopError("The window holds no minimum. Widen it.")
        start, stop = (integer("A minimum", k, 0, self._n_minima - 1) for k in (start, stop))
        if start == stop:
            raise FuntopError(f"Both ends are the minimum {start}. Give two different ones.")
        ends = self.edges[:, 1:].ravel().tolist()
        sides: dict[int, list[int]] = {}
        for side in (2 * merge.edge + k for merge in self._merges for k in (0, 1)):
            sides.setdefault(ends[side], []).append(side)
        onward, waiting = {stop: NEVER}, [stop]
        while start not in onward:
            if not waiting:
                return []
            for side in sides.get(waiting.pop(), ()):
                if ends[side ^ 1] not in onward:
                    onward[ends[side ^ 1]] = side ^ 1
                    waiting.append(ends[side ^ 1])
        route = [onward[start]]
        while ends[route[-1] ^ 1] != stop:
            route.append(onward[ends[route[-1] ^ 1]])
        return route

    def table(self) -> dict[str, Any]:
        """Columns for `pandas.DataFrame`, with a row per bar."""
        points, bars = self.points, self.bars
        columns = {"degree": np.zeros(len(bars), int), "birth": bars[:, 0], "death": bars[:, 1]}
        columns |= {
            "proven": np.ones(len(bars), bool),
            "minimum": self.minima,
            "saddle": self.saddles,
        }
        places = np.vstack([points.places, np.full(len(points.variables), np.nan)])
        for end, rows in (("birth", self.minima), ("death", self.saddles)):
            columns |= {
                f"{end}_at_{name}": places[rows, i] for i, name in enumerate(points.variables)
            }
        return columns

    def __eq__(self, other: object) -> bool:
        return isinstance(other, MergeTree) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash(self.points)

    def _content(self) -> list[Any]:
        return [self.points, self.window, self.edges.tolist(), [t.tolist() for t in self._trails]]

    def _statement(self) -> list[tuple[str, str]]:
        return self.points._statement()

    def __repr__(self) -> str:
        points, bars, saddles = self.points, self.bars, self.saddles
        error = "error", f"at most {rounded_up(self.error)} in the bottleneck distance"
        lines = [*self._statement(), error]
        if window := self.window:
            lines.append(("window", f"the function is clipped to [{window[0]}, {window[1]}]"))
        lines += points._summary()
        rest = (
            "there is no other" if points._is_sharp else "no other is longer than twice the error"
        )
        lines.append(("degree 0", f"{len(bars):,} bar{'s' * (len(bars) != 1)}, and {rest}"))
        for k in np.argsort(-np.abs(bars[:, 1] - bars[:, 0]), kind="stable")[:_SHOWN]:
            lines += [("", f"  [{bars[k, 0]:.10g}, {bars[k, 1]:.10g})")]
            ends = (("born", self.minima[k]), ("dies", saddles[k]))
            lines += [
                ("", f"    {end} at {j}: {points._place(j)}") for end, j in ends if j != NEVER
            ]
        lines += [("", f"  and {len(bars) - _SHOWN:,} shorter")] if len(bars) > _SHOWN else []
        sets = "superlevel" if points.superlevel else "sublevel"
        return labelled(f"Certified merge tree of the {sets} sets", lines)
