"""Boxes that are still to be searched, each within a face of the domain."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from funtop.critical.surface import Surface
from funtop.runtime.arrays import Flags, Floats, Integers

_PAST_A_SEAM = 0.0713  # or a point on k seams would be found 2^k times


@dataclass(frozen=True, eq=False)
class Boxes:
    """All arrays but the last have the shape (N, n)."""

    lower: Floats
    upper: Floats
    walls: Integers
    """-1 or 1 where the box is held at the lower or the upper wall, and 0 along a free axis."""
    owns_start: Flags
    owns_stop: Flags
    """Whether the box's points in that wall are searched with it. No two boxes own the same."""
    depths: Integers

    @staticmethod
    def whole(surface: Surface) -> "Boxes":
        domain, has_walls = surface.domain, ~surface.periodic[None]
        shift = _PAST_A_SEAM * surface.widths * surface.periodic
        lower = domain.starts[None, :, 0] + shift
        upper = domain.stops[None, :, 1] + shift + 8 * surface.spacing * surface.periodic
        return Boxes(
            lower, upper, np.zeros(lower.shape, np.int8), has_walls, has_walls, np.zeros(1, int)
        )

    @staticmethod
    def between(lower: Floats, upper: Floats) -> "Boxes":
        """Free along every axis, and owning no wall."""
        never = np.zeros(lower.shape, bool)
        return Boxes(lower, upper, never.astype(np.int8), never, never, np.zeros(len(lower), int))

    @staticmethod
    def joined(parts: Sequence["Boxes"]) -> "Boxes":
        return Boxes(*map(np.concatenate, zip(*(part._arrays() for part in parts), strict=True)))

    def _arrays(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]

    def __len__(self) -> int:
        return len(self.depths)

    def __getitem__(self, rows: Any) -> "Boxes":
        """A view for a slice, and a copy for a mask or indices."""
        if isinstance(rows, slice):
            return Boxes(*(array[rows] for array in self._arrays()))
        rows = np.flatnonzero(rows) if rows.dtype == bool else rows
        return Boxes(*(array.take(rows, axis=0) for array in self._arrays()))

    def none(self) -> "Boxes":
        return self[np.arange(0)]

    @property
    def ends(self) -> Floats:
        """(N, n, 2)"""
        return np.stack([self.lower, self.upper], axis=2)

    def held(self, surface: Surface, walls: Integers) -> "Boxes":
        """The faces in the walls where `walls` is not 0."""
        starts, stops = surface.domain.starts, surface.domain.stops
        at_start, at_stop = walls < 0, walls > 0
        return replace(
            self,
            lower=np.where(at_start, starts[:, 0], np.where(at_stop, stops[:, 0], self.lower)),
            upper=np.where(at_start, starts[:, 1], np.where(at_stop, stops[:, 1], self.upper)),
            walls=np.where(walls, walls, self.walls).astype(np.int8),
            owns_start=self.owns_start & ~at_stop,
            owns_stop=self.owns_stop & ~at_start,
        )

    def as_searched(self, surface: Surface) -> "Boxes":
        """In the period that the search covers, which no seam bounds."""
        return self.within_a_period(surface, _PAST_A_SEAM)

    def within_a_period(self, surface: Surface, shift: float = 0.0) -> "Boxes":
        """The same sets of the torus, with their middles in the domain shifted by this share."""
        boxes = self[np.arange(len(self))]
        for i in surface.periodic_axes:
            lower, upper = boxes.lower[:, i], boxes.upper[:, i]
            start = surface.domain.starts[i, 0] + shift * surface.widths[i]
            turns = (lower / 2 + upper / 2 - start) // surface.widths[i]
            lower[:], upper[:] = surface.turned_back(i, lower, upper, turns)
        return boxes

    def faces(self, surface: Surface) -> "Boxes":
        """All that the boxes own in further walls. Where two meet, the earlier axis keeps it."""
        owned = np.stack([self.owns_start, self.owns_stop], axis=2) & (self.walls == 0)[:, :, None]
        rows, axes, sides = np.nonzero(owned)
        faces, every_axis = self[rows], np.arange(self.lower.shape[1])
        is_taken = (every_axis < axes[:, None]) & (faces.walls == 0)
        faces.owns_start[is_taken] = faces.owns_stop[is_taken] = False
        return faces.held(surface, (every_axis == axes[:, None]) * (2 * sides[:, None] - 1))

    def cut(self, axes: Integers, share: float) -> "Boxes":
        """The two parts of each box, side by side."""
        parts, rows = self[np.arange(len(self)).repeat(2)], np.arange(len(self))
        low, high = self.lower[rows, axes], self.upper[rows, axes]
        first, second = (2 * rows, axes), (2 * rows + 1, axes)
        parts.upper[first] = parts.lower[second] = low + share * (high - low)
        parts.owns_stop[first] = parts.owns_start[second] = False
        return parts
