"""Clusters of boxes that Newton's method cannot decide, each taken as one blurred point or none."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from funtop.critical.boxes import Boxes
from funtop.critical.neighbours import close_pairs, components, meeting_pairs
from funtop.critical.rims import UNKNOWN, read_rims
from funtop.critical.scope import is_inside, is_within
from funtop.critical.settling import Settled
from funtop.critical.surface import Surface
from funtop.enclosure.base import Bounds
from funtop.runtime.arrays import Flags, Floats, Integers, middle

# All these are shares of the domain.
_GRAINS = (2.0**-24, 2.0**-12)  # boxes in neighbouring cells of such a grid are one cluster
_MARGINS = (2.0**-9, 2.0**-15, 2.0**-5, 2.0**-22, 2.0**-29)  # tried in turn

_MOST_BLUR, _NOISE = 2.0**-16, 2.0**-40  # of the spread of f, and of its size
_SAMPLES = 256
_FIRST_BATCHES, _AT_ONCE = (4, 32), 256


class Blurs(NamedTuple):
    """Places are in the period that the search covers."""

    lower: Floats
    upper: Floats
    """The hull of each cluster."""
    values: Floats
    """(N, 2): a bracket of f at all critical points in it."""
    indices: Integers
    around: Floats
    """(N, n, 2): a box with no further critical point, whose rim gave the index."""
    trails: Floats
    """(N, 2, 3, n): from the middle of the cluster, by its nearest end, to either valley."""

    def take(self, rows: Flags | Integers) -> "Blurs":
        return Blurs(*(array[rows] for array in self))


class Blurred(NamedTuple):
    sharp: Settled
    """Without the points and the doubtful boxes that the blurs have taken in."""
    blurs: Blurs


def unblurred(settled: Settled) -> Blurred:
    n = settled.boxes.lower.shape[1]
    shapes = (n,), (n,), (2,), (), (n, 2), (2, 3, n)
    return Blurred(settled, Blurs._make(np.zeros((0, *s), float if s else int) for s in shapes))


def blurred(surface: Surface, settled: Settled, widest: float) -> Blurred:
    """Every critical point is in `settled`. A cluster may be that share of the domain wide.

    Either all its doubtful boxes are decided, or none is, and one that is to blame comes first.
    """
    n_sharp, n_clusters = len(settled.boxes), 0
    boxes = Boxes.joined([settled.boxes, settled.doubtful]).as_searched(surface)
    values = np.stack(surface.sharp_values(boxes.lower, boxes.upper), axis=1)
    is_fit = _is_fit(surface, (boxes.lower, boxes.upper), values, widest)[n_sharp:]
    to_blame = ~is_fit
    for labels in _clusterings(surface, boxes, values) if is_fit.all() else ():
        if n_clusters == (n_clusters := labels.max() + 1):
            continue
        blurs = _unread(surface, boxes, values, labels)
        if (failure := _read(surface, blurs, np.unique(labels[n_sharp:]), widest)) is None:
            _lay_trails(surface, blurs, boxes, labels)
            kept = blurs.indices[labels[:n_sharp]] == UNKNOWN
            sharp = Settled(
                settled.boxes[kept], settled.values[kept], settled.indices[kept], boxes.none()
            )
            return Blurred(sharp, blurs.take(blurs.indices != UNKNOWN))
        to_blame = labels[n_sharp:] == failure
    order = np.lexsort([settled.doubtful.lower.sum(axis=1), ~to_blame])
    doubtful = settled.doubtful[np.roll(order, -(to_blame.sum() // 2))]
    return unblurred(settled._replace(doubtful=doubtful))


def _clusterings(surface: Surface, boxes: Boxes, values: Floats) -> Iterator[Integers]:
    """A label per box, ever coarser. Any will do, since it is proven that clusters are apart."""
    for grain in _GRAINS:
        starts, cell = surface.domain.starts[:, 0], grain * surface.widths
        cells = np.hstack([(boxes.lower - starts) // cell, (boxes.upper - starts) // cell + 1])
        cells, copies = np.unique(cells, axis=0, return_inverse=True)
        lower, upper = (starts + cell * ends for ends in np.split(cells, 2, axis=1))
        labels = components(len(cells), *meeting_pairs(surface, lower, upper))[copies.ravel()]
        yield labels
    if len(surface.widths) == 1:  # between neighbours with one value, f is level but for rounding
        order = np.argsort(boxes.lower[:, 0])
        a, b = order[:-1], order[1:]
        is_level = (values[a, 0] <= values[b, 1]) & (values[b, 0] <= values[a, 1])
        yield components(labels.max() + 1, labels[a[is_level]], labels[b[is_level]])[labels]


def _unread(surface: Surface, boxes: Boxes, values: Floats, labels: Integers) -> Blurs:
    order, count, n = np.argsort(labels), labels.max() + 1, len(surface.widths)
    firsts = labels[order].searchsorted(np.arange(count))
    lower, low = (np.minimum.reduceat(each[order], firsts) for each in (boxes.lower, values[:, 0]))
    upper, high = (np.maximum.reduceat(each[order], firsts) for each in (boxes.upper, values[:, 1]))
    index, around, trails = (
        np.full(count, UNKNOWN),
        np.zeros((count, n, 2)),
        np.zeros((count, 2, 3, n)),
    )
    return Blurs(lower, upper, np.stack([low, high], axis=1), index, around, trails)


def _read(surface: Surface, blurs: Blurs, rows: Integers, widest: float) -> int | None:
    """Enter the index of these clusters, until one fails. Returns that."""
    sizes = ((blurs.upper - blurs.lower) / surface.widths).max(axis=1)
    rows = rows[np.argsort(-sizes[rows], stable=True)]  # the widest are the likeliest to fail
    is_fit = _is_fit(surface, (blurs.lower, blurs.upper), blurs.values, widest)
    if not is_fit[rows].all():
        return int(rows[is_fit[rows].argmin()])
    room = _gaps(surface, blurs.lower, blurs.upper, 5 * max(_MARGINS)) / 5
    for batch in np.split(rows, [*_FIRST_BATCHES, *range(_AT_ONCE, len(rows), _AT_ONCE)]):
        tried = np.zeros(len(room))
        for most in _MARGINS:
            margins = np.minimum(room, most)
            if len(batch := batch[blurs.indices[batch] == UNKNOWN]):
                _read_within(surface, blurs, batch[(margins != tried)[batch]], margins)
            tried = margins
        for failure in batch[blurs.indices[batch] == UNKNOWN]:
            return int(failure)
    return None


def _read_within(surface: Surface, blurs: Blurs, rows: Integers, margins: Floats) -> None:
    if len(rows := rows[(margins[rows, None] * surface.widths > surface.grain).all(axis=1)]):
        (lower, upper), is_known = _around(surface, blurs.take(rows), margins[rows])
        rows, boxes = rows[is_known], (lower[is_known], upper[is_known])
        blurs.indices[rows], blurs.trails[rows, :, 2] = read_rims(
            surface, boxes, blurs.values[rows]
        )
        blurs.around[rows] = np.stack(boxes, axis=2)


def _is_fit(surface: Surface, boxes: Bounds, brackets: Floats, widest: float) -> Flags:
    """Whether a blur is slight enough to be worth having. Its bracket sets the error of a tree."""
    shares = np.random.default_rng(0).random((_SAMPLES, len(surface.widths)))
    places = (surface.domain.starts[:, 1] + shares * surface.widths).clip(*surface.inner)
    values = np.r_[surface.values(places, places)[0], brackets[:, 0]]
    spread = np.ptp(np.nan_to_num(values, posinf=0, neginf=0))
    is_level = np.ptp(brackets, axis=1) < _MOST_BLUR * spread + _NOISE * abs(brackets[:, 0])
    return np.asarray(is_level & ((boxes[1] - boxes[0]) / surface.widths <= widest).all(axis=1))


def _gaps(surface: Surface, lower: Floats, upper: Floats, most: float) -> Floats:
    """From each box to the nearest other, or to its own copy, in the maximum norm."""
    sizes, places = (upper - lower) / surface.widths, middle(lower, upper) / surface.widths
    most = min(most, len(lower) ** (-1 / lower.shape[1]))  # so that there are few pairs
    a, b = close_pairs(surface, lower, upper, most)
    distances = places[a] - places[b]
    distances = np.abs(distances - np.round(distances) * surface.periodic)
    between = (distances - sizes[a] / 2 - sizes[b] / 2).max(axis=1)
    gaps = np.minimum(most, (1 - sizes * surface.periodic).min(axis=1))
    np.minimum.at(gaps, np.r_[a, b], np.r_[between, between])
    return np.asarray(gaps)


def _around(surface: Surface, blurs: Blurs, margins: Floats) -> tuple[Bounds, Flags]:
    """A box round each, and whether all points in it were sought. It grows by under two margins."""
    reach = margins[:, None] * surface.widths
    lower, upper = blurs.lower - reach, blurs.upper + reach
    lower = np.where(lower <= surface.outer[0] + surface.grain, surface.outer[0], lower)
    upper = np.where(upper >= surface.outer[1] - surface.grain, surface.outer[1], upper)
    is_known = is_inside(surface, Boxes.between(lower, upper))
    if surface.problem.window:
        is_known &= is_within(surface.sharp_values(lower, upper), surface.window)
    return (lower, upper), is_known


def _lay_trails(surface: Surface, blurs: Blurs, boxes: Boxes, labels: Integers) -> None:
    """Their first corners are middles of the clusters' boxes, where f is within the bracket."""
    places, count = middle(boxes.lower, boxes.upper).clip(*surface.inner), len(blurs.indices)

    def nearest(goals: Floats) -> Floats:
        order = np.lexsort([np.abs((places - goals[labels]) / surface.widths).sum(axis=1), labels])
        return np.asarray(places[order[labels[order].searchsorted(np.arange(count))]])

    blurs.trails[:, :, 0] = nearest(middle(blurs.lower, blurs.upper))[:, None]
    for side in (0, 1):
        blurs.trails[:, side, 1] = nearest(blurs.trails[:, side, 2])
