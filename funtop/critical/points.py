"""The critical points of a function, as users get them."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from funtop.function.base import Function, PointNames
from funtop.function.conditions import conditions_as_read
from funtop.function.writing import statement
from funtop.runtime.arrays import Flags, Floats, Integers, middle
from funtop.runtime.text import labelled

_SHOWN, _SHOWN_BY_NAME = 8, 60
_WIDE = 1e-6  # as six digits show
_IN_A_WALL = "in a wall"


@dataclass(frozen=True, eq=False, repr=False)
class CriticalPoints:
    """Each box holds exactly one critical point, and there is no other outside `unproven`.

    A point is critical if its slope is 0 along the walls that it is at, and f rises inwards from
    each. With `superlevel`, that and the index speak of -f, so maxima have index 0. The points are
    in the order of their index, and then in that in which the sets reach them.

    With a window or a region, all this speaks only of the points whose values are in the window,
    and at which each condition holds strictly.

    At a kink or a degenerate point, bounds cannot tell one point from several. See `blurred`.
    """

    boxes: Floats
    """(N, n, 2): two ends per axis."""
    values: Floats
    """(N, 2): brackets of f."""
    index: Integers
    """(N,): the number of negative eigenvalues of the Hessian within the point's walls."""
    walls: Integers
    """(N, n): -1 or 1 at the lower or the upper end of an axis, and otherwise 0."""
    unproven: Floats
    """(M, n, 2): the boxes that may hold more. Only the result of an `Undecided` has any."""
    stopped_by: str | None
    n_boxes: int
    """How many were examined."""
    assumptions: tuple[str, ...]
    """What the proof takes on trust."""
    function: Function | None
    settings: dict[str, Any]
    """`funtop.critical_points(function, **settings)` finds them again."""
    parts: dict[str, str] = field(default_factory=dict)
    """The name of the enclosure. Early files lack it."""
    blurred: Integers = field(default_factory=lambda: np.zeros(0, int))
    """The rows whose box holds one point or several, which together change the sublevel sets as
    one of that index does. The bracket holds all their values, and `walls` are those it meets."""
    cancelled: Floats = field(default_factory=lambda: np.zeros((0, 0, 2)))
    """(K, n, 2): further boxes, in which there is no point, or several that cancel each other."""
    cancelled_values: Floats = field(default_factory=lambda: np.zeros((0, 2)))
    """(K, 2): brackets of f at any such points."""

    @property
    def superlevel(self) -> bool:
        return bool(self.settings["superlevel"])

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(self.settings["domain"])

    @property
    def places(self) -> Floats:
        """(N, n): the middles of the boxes."""
        return middle(self.boxes[:, :, 0], self.boxes[:, :, 1])

    @property
    def _levels(self) -> Floats:
        return middle(self.values[:, 0], self.values[:, 1])

    @property
    def _is_borderline(self) -> Flags:
        """Whether a value may be just beyond the window. Only a merge tree lists such points."""
        low, high = self.settings.get("window") or (-np.inf, np.inf)
        return np.asarray((self.values[:, 0] < low) | (self.values[:, 1] > high))

    @cached_property
    def _names(self) -> PointNames | None:
        """The function's own words. A point in a wall comes of the domain, and is not its kind."""
        rows, n = np.flatnonzero(~self.walls.any(axis=1)), len(self.variables)
        n_falling = (n - self.index if self.superlevel else self.index)[rows]
        if not (names := self.function and self.function.name_points(self.places[rows], n_falling)):
            return None
        kinds, labels = [_IN_A_WALL] * len(self), [""] * len(self)
        for k, kind, label in zip(rows, names.kinds, names.labels, strict=True):
            kinds[k], labels[k] = kind, label
        walls = {_IN_A_WALL: "in walls"} if len(rows) < len(self) else {}
        return names._replace(kinds=kinds, labels=labels, plurals={**names.plurals, **walls})

    @property
    def _is_blurred(self) -> Flags:
        return np.isin(np.arange(len(self)), self.blurred)

    @property
    def _is_sharp(self) -> bool:
        return not (len(self.blurred) or len(self.cancelled))

    def __len__(self) -> int:
        return len(self.index)

    def table(self) -> dict[str, Any]:
        """Columns for `pandas.DataFrame`, with a row per point."""
        columns = {"index": self.index, "value": self._levels}
        if self._names:
            columns |= {"kind": np.array(self._names.kinds), "label": np.array(self._names.labels)}
        columns |= {"value_lower": self.values[:, 0], "value_upper": self.values[:, 1]}
        columns |= dict(zip((f"at_{name}" for name in self.variables), self.places.T, strict=True))
        if self.function and (frame := self.function.frame) is not None:
            in_space = (frame[0] + self.places @ frame[1:]).T
            columns |= {f"cartesian_{k}": row for k, row in zip("xyzw", in_space, strict=False)}
        for i, name in enumerate(self.variables):
            columns |= {f"from_{name}": self.boxes[:, i, 0], f"to_{name}": self.boxes[:, i, 1]}
        columns |= {f"wall_{name}": self.walls[:, i] for i, name in enumerate(self.variables)}
        return columns if self._is_sharp else columns | {"blurred": self._is_blurred}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, CriticalPoints) and self._content() == other._content()

    def __hash__(self) -> int:
        return hash((len(self), self.n_boxes))

    def _content(self) -> list[Any]:
        arrays: tuple[Any, ...] = (self.boxes, self.values, self.index, self.walls, self.unproven)
        arrays += (self.blurred, self.cancelled, self.cancelled_values)
        facts = self.stopped_by, self.n_boxes, self.assumptions, self.settings, self.parts
        return [*facts, self.function and self.function.content, *(a.tolist() for a in arrays)]

    def _statement(self) -> list[tuple[str, str]]:
        lines = statement(self.function, self.settings["domain"], self.settings["periodic"])
        if where := self.settings.get("where"):
            lines.append(("where", conditions_as_read(where, self.variables)))
        return lines

    def _summary(self) -> list[tuple[str, str]]:
        counts = ", ".join(f"{count:,}" for count in np.bincount(self.index, minlength=1))
        rest = (
            f"more may lie in {len(self.unproven):,} boxes"
            if self.stopped_by
            else "there is no other" + " that does not cancel" * (not self._is_sharp)
        )
        lines = [
            ("points", f"{len(self):,}, and {rest}; by index {counts}"),
        ]
        if names := self._names:
            kinds = ((names.kinds.count(kind), kind, many) for kind, many in names.plurals.items())
            lines.append(
                ("", ", ".join(f"{n:,} {one if n == 1 else many}" for n, one, many in kinds))
            )
            lines += [("", note) for note in names.notes]
        if count := len(self.blurred):
            lines.append(("", f"{count:,} blurred: each may be several that act as one"))
        if count := len(self.cancelled):
            lines.append(("", f"in {count:,} more boxes, any points cancel each other"))
        if window := self.settings.get("window"):
            lines.append(("", f"only those with values in [{window[0]}, {window[1]}] are listed"))
        if rows := ", ".join(map(str, np.flatnonzero(self._is_borderline))):
            lines.append(("", f"these may be beyond that by a rounding error: {rows}"))
        if self.settings.get("where"):
            inside = "only those where each condition holds strictly"
            lines.append(("", f"{inside}; those of the region's boundary are not listed"))
        lines += [*self.parts.items(), ("boxes", f"{self.n_boxes:,}")]
        lines += [("stopped by", self.stopped_by)] if self.stopped_by else []
        return lines + [("assumes", sentence) for sentence in self.assumptions]

    def _place(self, k: int) -> str:
        """One point in words. A coordinate whose box holds 0 is shown as that."""
        lower, upper = self.boxes[k].T
        place = np.where((lower <= 0) & (upper >= 0), 0.0, middle(lower, upper))
        texts = [
            f"= {x:.6g}{' (wall)' * bool(wall)}"
            for x, wall in zip(place, self.walls[k], strict=True)
        ]
        if is_blurred := k in self.blurred:
            for i in np.flatnonzero(upper - lower > _WIDE * np.maximum(np.abs(place), 1)):
                texts[i] = f"in [{lower[i]:.6g}, {upper[i]:.6g}]"
        axes = zip(self.variables, texts, strict=True)
        text = ", ".join(f"{name} {text}" for name, text in axes) + ", blurred" * is_blurred
        return f"{text} ({label})" if (label := self._names and self._names.labels[k]) else text

    def _groups(self) -> dict[str, Integers]:
        """The rows of each kind that occurs, or else of each index."""
        if not (names := self._names):
            return {f"index {k}": np.flatnonzero(self.index == k) for k in np.unique(self.index)}
        kinds = np.array(names.kinds, str)
        listed = (kind for kind in names.plurals if kind in names.kinds)
        return {names.plurals[kind]: np.flatnonzero(kinds == kind) for kind in listed}

    def __repr__(self) -> str:
        lines, levels = [*self._statement(), *self._summary()], self._levels
        most = _SHOWN_BY_NAME if self._names else _SHOWN
        for title, rows in self._groups().items():
            texts = [f"{k}: {levels[k]:.10g} at {self._place(k)}" for k in rows[:most]]
            texts += [f"and {len(rows) - most:,} more"] if len(rows) > most else []
            lines += [("" if k else title, text) for k, text in enumerate(texts)]
        sets = " for superlevel sets, so that maxima have index 0" * self.superlevel
        return labelled(f"Proven critical points{sets}", lines)
