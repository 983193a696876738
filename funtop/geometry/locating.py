"""From leaves to places in the domain, and back."""

import numpy as np

from funtop.geometry.boxes import DyadicBoxes
from funtop.geometry.tree import BoxTree
from funtop.runtime.arrays import Floats, Integers


def leaf_boxes(tree: BoxTree, leaves: Integers | slice) -> Floats:
    return np.stack(tree.domain.place(tree.leaves(leaves)), axis=2)


def locate(tree: BoxTree, points: Floats) -> tuple[Integers, Integers]:
    """All pairs of a point and a leaf whose outward-rounded box holds it."""
    domain, links = tree.domain, tree.links()
    rows = np.arange(len(points))
    for i in np.flatnonzero(domain.periodic).tolist():  # a seam is at both ends of its axis
        at_start, at_stop = points[:, i] <= domain.starts[i, 1], points[:, i] >= domain.stops[i, 0]
        twins = points[at_start | at_stop]
        twins[:, i] = np.where(
            at_start[at_start | at_stop], domain.stops[i, 0], domain.starts[i, 1]
        )
        points, rows = np.vstack([points, twins]), np.concatenate([rows, rows[at_start | at_stop]])
    which, link = np.arange(len(points)), np.full(len(points), links[0])
    found = []
    while len(which):
        found.append(np.stack([rows[which[link < 0]], -2 - link[link < 0]]))
        which, split = which[link >= 0], link[link >= 0]
        boxes = tree.split_boxes[split]
        below, above = domain.place_corners(DyadicBoxes(boxes.levels + 1, 2 * boxes.corners + 1))
        pair, child = np.arange(len(which)), np.zeros(len(which), np.int64)
        for i in range(tree.dimension):
            x = points[which[pair], i]
            lower_half, upper_half = x <= above[pair, i], x >= below[pair, i]
            pair = np.concatenate([pair[lower_half], pair[upper_half]])
            child = np.concatenate([child[lower_half], child[upper_half] | 1 << i])
        which, link = which[pair], links[1 + (split[pair] << tree.dimension) + child]
    rows, leaves = np.hstack([np.empty((2, 0), np.int64), *found])
    return rows, leaves
