"""Where the ends of corrected bars are. This is a guess, as every location is."""

import numpy as np

from funtop.complex.base import Filtration
from funtop.runtime.arrays import Floats, Integers

_ERRORS_AWAY, _MOST_COMPARISONS = 3, 2**22


def nearest_landmarks(
    filtration: Filtration, landmarks: Integers, leaves: Integers, bars: Floats, error: float
) -> Integers:
    """For the leaf of each end, the nearest landmark that has about the value of that end.

    The step function is coarse between critical values, so its own saddle may be off the true one.
    """
    values, tree = filtration.leaf_values, filtration.tree
    landmarks = landmarks[np.argsort(values[landmarks], kind="stable")]
    firsts = values[landmarks].searchsorted(bars.ravel() - _ERRORS_AWAY * error)
    counts = values[landmarks].searchsorted(bars.ravel() + _ERRORS_AWAY * error, "right") - firsts
    found = leaves.flatten()
    ends = np.flatnonzero((counts > 0) & ~np.isin(found, landmarks))
    if not len(ends):
        return leaves
    strides = 1 + counts[ends] * len(ends) // _MOST_COMPARISONS
    counts = 1 + (counts[ends] - 1) // strides
    owners, starts = np.arange(len(ends)).repeat(counts), counts.cumsum() - counts
    offered = firsts[ends][owners] + (np.arange(len(owners)) - starts[owners]) * strides[owners]
    boxes = tree.leaves(found[ends]), tree.leaves(landmarks)
    here, there = ((each.corners + 0.5) * 0.5 ** each.levels[:, None] for each in boxes)
    offsets = np.abs(here[owners] - there[offered])
    offsets = np.where(tree.domain.periodic, np.minimum(offsets, 1 - offsets), offsets)
    nearest = np.lexsort((np.square(offsets).sum(axis=1), owners))[starts]
    found[ends] = landmarks[offered[nearest]]
    return found.reshape(leaves.shape)
