"""Where the ends of bars are. This is a guess, as every location is."""

import numpy as np

from funtop.geometry.locating import leaf_boxes
from funtop.geometry.tree import BoxTree
from funtop.refinement.monotone.homing import Spots
from funtop.runtime.arrays import Floats, Integers

_ERRORS_AWAY, _MOST_COMPARISONS = 3, 2**22


def places_of_ends(
    tree: BoxTree, spots: Spots, error: float, leaves: Integers, values: Floats
) -> Floats:
    """For each leaf, the nearest and smallest of the spots that have about its value, if any has.

    The step function is coarse between critical values, so its own saddle may be off the true one.
    """
    found = leaf_boxes(tree, leaves)
    if not len(leaves):
        return found
    order = np.lexsort(
        (*spots.lower.T, *spots.upper.T, spots.doubts[:, 0])
    )  # threads gave any order
    lower, upper, levels = spots.lower[order], spots.upper[order], spots.doubts[order, 0]
    with np.errstate(all="ignore"):
        firsts = levels.searchsorted(values - _ERRORS_AWAY * error)
        counts = levels.searchsorted(values + _ERRORS_AWAY * error, "right") - firsts
    if not len(ends := np.flatnonzero(counts > 0)):
        return found
    strides = 1 + counts[ends] * len(ends) // _MOST_COMPARISONS
    counts = 1 + (counts[ends] - 1) // strides
    owners, starts = np.arange(len(ends)).repeat(counts), counts.cumsum() - counts
    offered = firsts[ends][owners] + (np.arange(len(owners)) - starts[owners]) * strides[owners]
    widths = tree.domain.stops[:, 1] - tree.domain.starts[:, 0]
    here, there = (found[ends] / 2).sum(axis=2), lower / 2 + upper / 2
    misfits = ((upper - lower) / widths).sum(axis=1)[offered]
    for i, wraps in enumerate(tree.domain.periodic):
        offsets = np.abs(here[owners, i] - there[offered, i]) / widths[i]
        misfits += np.minimum(offsets, 1 - offsets) if wraps else offsets
    is_best = misfits == np.minimum.reduceat(misfits, starts)[owners]
    best = np.maximum.reduceat(offered * is_best, starts)
    found[ends] = np.stack([lower[best], upper[best]], axis=2)
    return found
