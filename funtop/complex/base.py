"""The contract of a cell complex, and the filtration that a backend receives."""

import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Literal, TypeVar, cast

import numpy as np

from funtop.geometry.tree import BoxTree
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import kernel

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Cells:
    """A regular CW complex with C cells. For k < `tree.n_leaves`, cell k stands for leaf k."""

    dimensions: Integers
    """(C,)"""
    boundary: Any
    """A SciPy sparse (C, C) array. Column j holds the faces of cell j, with incidences 1 or -1."""
    leaves: Integers
    """(C, K): the leaves that meet in each cell, padded with -1."""
    enters_with: Literal["first", "last"]
    """Whether a cell enters the filtration with the first or with the last of those leaves."""

    def sources(self, leaf_values: Floats, cells: Integers | slice = slice(None)) -> Integers:
        """The leaf from which each of these cells takes its value."""
        heights = leaf_values if self.enters_with == "first" else -leaf_values
        return _lowest(np.asarray(self.leaves[cells], np.int32), np.ascontiguousarray(heights))


@kernel
def _lowest(leaves: Integers, heights: Floats) -> Integers:
    lowest = np.empty(len(leaves), np.int32)
    for cell in range(len(leaves)):
        best = -1
        for k in range(leaves.shape[1]):
            leaf = leaves[cell, k]
            if leaf >= 0 and (best < 0 or heights[leaf] < heights[best]):
                best = leaf
        lowest[cell] = best
    return lowest


class CellComplex(ABC):
    """Cells that model the unions of closed leaves.

    For any values on the leaves, the filtered cells have the persistent homology of the unions of
    the leaves with values up to t: in the degrees below n, and in degree n too if every axis is
    periodic. No other degree is ever asked for.
    """

    @abstractmethod
    def cells(self, tree: BoxTree) -> Cells:
        """Build the complex, with periodic axes glued."""

    def adjacency(self, tree: BoxTree) -> Integers | None:
        """Optional: `vertex_stars(tree)`, which lets a backend skip the cells in two degrees."""
        return None

    @property
    def has_adjacency(self) -> bool:
        return type(self).adjacency is not CellComplex.adjacency

    def cells_per_box(self, dimension: int) -> float:
        """Optional: a generous estimate, for the default of `max_boxes`."""
        return float(2.5**dimension)


@dataclass(frozen=True, eq=False)
class Filtration:
    """A complex with a value per leaf. Its cells are built when they are first asked for."""

    complex: CellComplex
    tree: BoxTree
    leaf_values: Floats
    _seconds: list[float] = field(default_factory=list, init=False, repr=False)
    _built: dict[str, Any] = field(default_factory=dict, init=False, repr=False)

    def with_values(self, leaf_values: Floats) -> "Filtration":
        """Another filtration of the same cells, which are built only once."""
        other = Filtration(self.complex, self.tree, leaf_values)
        object.__setattr__(other, "_built", self._built)
        return other

    @property
    def seconds_building(self) -> float:
        return sum(self._seconds)

    def _once(self, name: str, build: Callable[[BoxTree], T]) -> T:
        if name not in self._built:
            started = time.perf_counter()
            self._built[name] = build(self.tree)
            self._seconds.append(time.perf_counter() - started)
        return cast(T, self._built[name])

    @property
    def adjacency(self) -> Integers | None:
        return self._once("adjacency", self.complex.adjacency)

    @property
    def cells(self) -> Cells:
        return self._once("cells", self.complex.cells)

    @cached_property
    def values(self) -> Floats:
        """The value of each cell."""
        return self.leaf_values[self.cells.sources(self.leaf_values)]

    @cached_property
    def order(self) -> Integers:
        """The cells by value, with each after its faces."""
        return np.lexsort((self.cells.dimensions, self.values))

    def sources(self, cells: Integers) -> Integers:
        """The leaf from which each of these cells takes its value."""
        if (cells < self.tree.n_leaves).all():
            return cells
        return self.cells.sources(self.leaf_values, cells)
