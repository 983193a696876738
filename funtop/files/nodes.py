"""Finding the grid whose nodes are the rows of a table."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from funtop.runtime.arrays import Floats, Integers

_JITTER = 1e-9  # of an axis: 0.3 and 0.30000000000000004 are one place
_MOST_NODES_PER_ROW = 64


class Nodes(NamedTuple):
    places: list[Floats]
    """Along each axis, rising."""
    indices: Integers
    """Of each row, in the flattened grid."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.places))

    def laid_out(self, column: Floats) -> Floats:
        """NaN at the nodes that have no row."""
        values = np.full(math.prod(self.shape), np.nan)
        values[self.indices] = column
        return values.reshape(self.shape)

    @property
    def repeat(self) -> int | None:
        """The first row whose node an earlier one has."""
        is_new = np.zeros(len(self.indices), bool)
        is_new[np.unique(self.indices, return_index=True)[1]] = True
        return None if is_new.all() else int(is_new.argmin())

    @property
    def is_scattered(self) -> bool:
        """Whether along some axis most rows have no neighbour."""
        has_row = ~np.isnan(self.laid_out(np.zeros(len(self.indices))))
        lines = (np.moveaxis(has_row, axis, 0) for axis, n in enumerate(self.shape) if n > 1)
        return any(
            2 * (each[1:] & each[:-1]).sum() * len(each) < has_row.sum() * (len(each) - 1)
            for each in lines
        )

    @property
    def is_cut_short(self) -> bool:
        """Whether the rows run through the grid in order, but stop before its last node."""
        if len(self.indices) == math.prod(self.shape):
            return False
        steps = np.array(np.unravel_index(self.indices, self.shape))
        steps = np.abs(steps - steps[:, :1])  # an axis may run down
        slowest_first = np.argsort(np.count_nonzero(np.diff(steps), axis=1), kind="stable")
        counted = np.ravel_multi_index(steps[slowest_first], np.array(self.shape)[slowest_first])
        return bool((counted == np.arange(len(counted))).all())


def nodes_of(columns: Sequence[Floats]) -> Nodes | None:
    """None if these are no coordinates, or if their grid would be nearly empty."""
    places, indices = [], []
    for column in columns:
        if not (np.abs(column) < 1e300).all():
            return None
        values, where = np.unique(column, return_inverse=True)
        steps = np.diff(values)
        tolerance = _JITTER * steps.max(initial=0) if len(columns) > 1 else 0
        is_new = np.r_[True, steps > tolerance]
        places.append(values[is_new])
        indices.append((is_new.cumsum() - 1)[where])
    if math.prod(map(len, places)) > _MOST_NODES_PER_ROW * len(columns[0]):
        return None
    return Nodes(places, np.asarray(np.ravel_multi_index(indices, list(map(len, places)))))
