"""Where two lists of critical points, or two merge trees, contradict each other."""

from collections.abc import Iterator

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial import KDTree

from funtop.critical.points import CriticalPoints
from funtop.critical.surface import Surface
from funtop.critical.tree import MergeTree
from funtop.geometry.domain import read_domain
from funtop.runtime.arrays import Flags, Floats, Integers, middle

_DOUBT_OF_A_TURN = 2.0**-48  # of the ends of a periodic axis
_DOUBT_OF_A_DISTANCE = 2.0**-40  # of the domain
_MOST_TURNS = 128  # more than a descent has steps for


def meeting(points: CriticalPoints, boxes: Floats, others: Floats) -> tuple[Integers, Integers]:
    """The rows of each pair of boxes that meet, on the box or torus of the points."""
    domain, wraps = read_domain(points.settings["domain"], 0), np.array(points.settings["periodic"])
    starts, stops = domain.starts[:, 0], domain.stops[:, 1]
    widths, sizes = stops - starts, np.maximum(-starts, stops)
    periods = np.where(wraps, 1.0, 4.0)  # as good as none where there are walls

    def centres(ends: Floats) -> Floats:
        return middle(ends[:, :, 0], ends[:, :, 1])

    def in_cube(ends: Floats) -> Floats:
        return np.asarray((centres(ends) - starts) / widths % periods % periods)

    own, other = ((np.diff(ends)[:, :, 0] / widths).max(axis=1) for ends in (boxes, others))
    reach = own + other.max(initial=0) + _DOUBT_OF_A_DISTANCE * (sizes / widths).max()
    near = KDTree(in_cube(others), boxsize=periods).query_ball_point(in_cube(boxes), reach, np.inf)
    a = np.arange(len(boxes)).repeat(np.array([len(rows) for rows in near], int))
    b = np.array([row for rows in near for row in rows], int)
    turns = np.round((centres(boxes[a]) - centres(others[b])) / widths) * wraps
    moved, doubt = others[b] + (turns * widths)[:, :, None], _DOUBT_OF_A_TURN * sizes * (turns != 0)
    meet = (boxes[a, :, 0] - doubt <= moved[:, :, 1]) & (moved[:, :, 0] <= boxes[a, :, 1] + doubt)
    return a[meet.all(axis=1)], b[meet.all(axis=1)]


def contradictions(saved: CriticalPoints, found: CriticalPoints) -> Iterator[str]:
    """Each box holds one point, so those of the two lists must pair off.

    A blurred box may hold several, whose indices then add up to its own by their signs.
    """
    a, b = meeting(saved, saved.boxes, found.boxes)
    for k in np.flatnonzero(_is_unaccounted(saved, a, found)).tolist():
        yield f"no point is in the saved box {k}, at {saved._place(k)}"
    for k in np.flatnonzero(_is_unaccounted(found, b, saved)).tolist():
        yield f"the file lacks the point at {found._place(k)}"
    for k in _crowded(saved, a, found.index[b]):
        yield f"several points are in the saved box {k}"
    for k in _crowded(found, b, saved.index[a]):
        yield f"the file repeats the point at {found._place(k)}"
    is_pair = (np.bincount(a)[a] == 1) & (np.bincount(b)[b] == 1)
    is_sharp = ~saved._is_blurred[a] & ~found._is_blurred[b]
    ours, theirs = saved.values[a], found.values[b]
    differences = {
        "index": (saved.index[a] != found.index[b]) & is_pair,
        "set of walls": (saved.walls[a] != found.walls[b]).any(axis=1) & is_sharp,
        "value": (ours[:, 0] > theirs[:, 1]) | (theirs[:, 0] > ours[:, 1]),
    }
    for name, differs in differences.items():
        for k in a[differs]:
            yield f"the point {k}, at {saved._place(k)}, has another {name}"


def _crowded(points: CriticalPoints, paired: Integers, indices: Integers) -> list[int]:
    """The rows that meet several points of the other list, and cannot hold them."""
    counts, signs = (np.bincount(paired, each, len(points)) for each in (None, (-1.0) ** indices))
    may_hold = points._is_blurred & (signs == (-1.0) ** points.index)
    return [int(k) for k in np.flatnonzero((counts > 1) & ~may_hold)]


def _is_unaccounted(points: CriticalPoints, paired: Integers, other: CriticalPoints) -> Flags:
    """A point may also be in a box that the other list leaves open, or just beyond the window."""
    is_alone = ~points._is_borderline
    is_alone[paired] = False
    rows = np.flatnonzero(is_alone)
    for left_open in filter(len, (other.unproven, other.cancelled)):
        is_alone[rows[meeting(points, left_open, points.boxes[rows])[1]]] = False
    return is_alone


def false_edges(saved: MergeTree, found: MergeTree) -> Iterator[str]:
    """Paths may reach other minima, but each edge must join what the other tree joins by then."""
    a, b = meeting(saved.points, saved.points.boxes, found.points.boxes)
    for tree, other, rows in ((saved, found, (a, b)), (found, saved, (b, a))):
        is_alike = tree.points.index[rows[0]] == other.points.index[rows[1]]
        renamed = dict(zip(*(each[is_alike].tolist() for each in rows), strict=True))
        own, others = (_brackets(each.points) for each in (tree, other))
        joined = DisjointSet(range(len(other.points)))
        waiting = sorted(other.edges.tolist(), key=lambda edge: -others[edge[0], 0])
        for saddle, *minima in sorted(tree.edges.tolist(), key=lambda edge: own[edge[0], 1]):
            while waiting and others[waiting[-1][0], 0] <= own[saddle, 1]:
                joined.merge(*waiting.pop()[1:])
            is_shared = renamed.keys() >= {saddle, *minima}
            if is_shared and not joined.connected(*(renamed[k] for k in minima)):
                yield f"the saddle at {tree.points._place(saddle)} joins other minima"


def false_paths(saved: MergeTree, surface: Surface) -> Iterator[str]:
    """Each must run from its saddle to its minimum, with no corner above the saddle."""
    points, trails = saved.points, saved._trails
    if not trails:
        return
    saddles = saved.edges[:, 0].repeat(2)
    corners, owners = np.vstack(trails), saddles.repeat([len(trail) for trail in trails])
    tips = np.array([trail[end] for end in (0, -1) for trail in trails])
    boxes = points.boxes[np.r_[saddles, saved.edges[:, 1:].ravel()]]
    a, b = meeting(points, np.stack([tips, tips], axis=2), boxes)
    strays = np.setdiff1d(np.arange(len(tips)), a[a == b]) % len(trails)
    # A path may cross a seam, but not a wall, nor wind round the torus without end.
    reach = _MOST_TURNS * surface.widths * surface.periodic
    starts, stops = surface.domain.starts[:, 0] - reach, surface.domain.stops[:, 1] + reach
    is_outside = ((corners < starts) | (corners > stops)).any(axis=1)
    for saddle in np.r_[saddles[strays], owners[is_outside]].tolist():
        yield f"a path from the saddle at {points._place(saddle)} goes astray"
    corners, owners = corners[~is_outside], owners[~is_outside]
    is_high = surface.values(corners, corners)[0] > _brackets(points)[owners, 1]
    for saddle in owners[is_high].tolist():
        yield f"a path from the saddle at {points._place(saddle)} goes beyond its value"


def _brackets(points: CriticalPoints) -> Floats:
    """In the order in which the sets grow."""
    return -points.values[:, ::-1] if points.superlevel else points.values
