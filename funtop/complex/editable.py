"""Algorithms 2 and 3 of the paper: a rectangular CW complex that is split one cell at a time."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import product
from typing import Any

from funtop.errors import FuntopError
from funtop.runtime.checks import integer, is_list, shown

Coordinate = float | Fraction
Cell = tuple[tuple[Any, Any], ...]
"""A product of intervals. An interval with equal ends is a point."""


class EditableComplex:
    """A box with all its faces, for small examples. Coordinates may be floats or fractions."""

    def __init__(self, box: Sequence[Sequence[Coordinate]]) -> None:
        if not all(is_list(ends) and len(ends) == 2 and ends[0] < ends[1] for ends in box):
            raise FuntopError(
                f"The box is {shown(box)}. Give two ends per axis, the smaller first."
            )
        self._faces: dict[Cell, set[Cell]] = {}
        self._cofaces: dict[Cell, set[Cell]] = {}
        for cell in product(*(((a, a), (b, b), (a, b)) for a, b in box)):
            self._insert(cell)
            for axis in _axes(cell):
                for end in cell[axis]:
                    self._link(_replaced(cell, axis, end, end), cell)

    def cells(self, dimension: int | None = None) -> list[Cell]:
        return sorted(cell for cell in self._faces if dimension in (None, len(_axes(cell))))

    def boundary(self, cell: Cell) -> dict[Cell, int]:
        """The primary faces of a cell, with their incidence numbers."""
        return {face: _incidence(cell, face) for face in sorted(self._faces[self._known(cell)])}

    def coboundary(self, cell: Cell) -> dict[Cell, int]:
        cell = self._known(cell)
        return {coface: _incidence(coface, cell) for coface in sorted(self._cofaces[cell])}

    def split(self, cell: Cell, axis: int, at: Coordinate) -> tuple[Cell, Cell, Cell]:
        """Algorithm 2. Returns the lower part, the upper part, and the face between them."""
        cell = self._known(cell)
        start, stop = self._checked_cut(cell, axis, at)
        for face in [f for f in self._faces[cell] if f[axis][0] < at < f[axis][1]]:
            self.split(face, axis, at)
        lower, upper = _replaced(cell, axis, start, at), _replaced(cell, axis, at, stop)
        middle = _replaced(cell, axis, at, at)
        for part in (lower, upper, middle):
            self._insert(part)
        for face in self._faces.pop(cell):
            self._cofaces[face].remove(cell)
            self._link(face, lower if face[axis][1] <= at else upper)
            # The paper omits the ridges that a neighbour's split had already left in the plane.
            for ridge in self._faces[face]:
                if ridge[axis] == (at, at):
                    self._link(ridge, middle)
        for coface in self._cofaces.pop(cell):
            self._faces[coface].remove(cell)
            self._link(lower, coface)
            self._link(upper, coface)
        self._link(middle, lower)
        self._link(middle, upper)
        return lower, upper, middle

    def split_all(self, cell: Cell, at: Sequence[Coordinate] | None = None) -> list[Cell]:
        """Algorithm 3: split along every axis of the cell, at a point or at its centre."""
        cell = self._known(cell)
        point = [(start + stop) / 2 for start, stop in cell] if at is None else at
        if len(point) != len(cell):
            raise FuntopError(f"The point {shown(at)} needs one coordinate per axis of the box.")
        for axis in _axes(cell):
            self._checked_cut(cell, axis, point[axis])
        parts = [cell]
        for axis in _axes(cell):
            parts = [half for part in parts for half in self.split(part, axis, point[axis])[:2]]
        return parts

    def _known(self, given: Any) -> Cell:
        cell = tuple((start, stop) for start, stop in given)
        if cell not in self._faces:
            raise FuntopError(f"{cell} is not a cell of the complex. Pick one from cells().")
        return cell

    @staticmethod
    def _checked_cut(cell: Cell, axis: int, at: Any) -> tuple[Any, Any]:
        start, stop = cell[integer("axis", axis, 0, len(cell) - 1)]
        if not start < at < stop:
            raise FuntopError(
                f"Cannot split at {at}. Choose a point strictly in ({start}, {stop})."
            )
        return start, stop

    def _insert(self, cell: Cell) -> None:
        self._faces[cell], self._cofaces[cell] = set(), set()

    def _link(self, face: Cell, cell: Cell) -> None:
        self._faces[cell].add(face)
        self._cofaces[face].add(cell)


def _axes(cell: Cell) -> list[int]:
    return [axis for axis, (start, stop) in enumerate(cell) if start < stop]


def _replaced(cell: Cell, axis: int, start: Any, stop: Any) -> Cell:
    return (*cell[:axis], (start, stop), *cell[axis + 1 :])


def _incidence(cell: Cell, face: Cell) -> int:
    (axis,) = set(_axes(cell)) - set(_axes(face))
    orientation = -1 if _axes(cell).index(axis) % 2 else 1
    return orientation if face[axis][0] == cell[axis][1] else -orientation
