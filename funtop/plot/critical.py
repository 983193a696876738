"""Critical points and merge trees."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from scipy.spatial.distance import pdist
from scipy.spatial.transform import Rotation

from funtop.critical.points import CriticalPoints
from funtop.critical.tree import NEVER, MergeTree
from funtop.enclosure.base import Status
from funtop.errors import FuntopError
from funtop.function.base import PointNames
from funtop.function.conditions import read_region
from funtop.geometry.domain import read_domain
from funtop.pipeline.bounding import glance
from funtop.plot.canvas import axes, colour, expect, rectangles
from funtop.runtime.arrays import Floats, middle

_MOST_LABELS, _MOST_PATHS = 30, 200
_MARKERS, _TILTS = "oXD^sv", (0, 15, -15, 30, -30, 45, -45, 60, -60, 75, -75, 90)
_ROOM = 0.08  # for labels, as a share of the picture
_PIXELS, _CONTOURS, _POINTS_ON_A_GRAPH = 160, 24, 1500


def disconnectivity(tree: MergeTree, *, ax: Axes | None = None) -> Axes:
    """A line up from each minimum, which joins that of a deeper one at their saddle."""
    expect(MergeTree, tree)
    ax, bars, minima = axes(ax), tree.bars, tree.minima.tolist()
    elders = {merge.younger: merge.elder for merge in tree._merges}
    shown = set(minima)  # a window may clip a bar away
    column = {k: i for i, k in enumerate(k for k in _side_by_side(tree) if k in shown)}
    x = np.array([column[k] for k in minima])
    finite = bars[np.isfinite(bars)]
    margin = (np.ptp(finite) or 1.0) / 10
    top = finite.min() - margin if tree.points.superlevel else finite.max() + margin
    lines = [
        [(column[k], birth), (column[k], death if np.isfinite(death) else top)]
        + ([(column[elders[k]], death)] if k in elders else [])
        for k, (birth, death) in zip(minima, bars, strict=True)
    ]
    is_few = len(bars) <= _MOST_LABELS
    ax.add_collection(LineCollection(lines, color="0.25", lw=1.2 if is_few else 0.4))
    ax.plot(x, bars[:, 0], "o", color=colour(0), ms=5 if is_few else 1.5)
    ax.set_xticks(x[: is_few * len(x)], map(str, tree.minima[: is_few * len(x)]))
    what = "maxima" if tree.points.superlevel else "minima"
    ax.set(xlim=(-1, len(x)), xlabel=what, ylabel="f", title="Disconnectivity graph")
    ax.autoscale_view(scalex=False)
    return ax


def _side_by_side(tree: MergeTree) -> list[int]:
    """The minima from left to right. Each branch goes to the lighter side, and no lines cross."""
    rows = {k: [k] for k in range(tree._n_minima) or [NEVER]}
    balance = dict.fromkeys(rows, 0)
    for _, elder, younger in tree._merges:
        branch = rows.pop(younger)
        if balance[elder] > 0:
            rows[elder][:0] = branch[::-1]
            balance[elder] -= len(branch)
        else:
            rows[elder] += branch
            balance[elder] += len(branch)
    return [k for row in rows.values() for k in row]


def profile(tree: MergeTree, start: int, stop: int, *, ax: Axes | None = None) -> Axes:
    """The value of f along `tree.path(start, stop)`, and the level of the barrier."""
    expect(MergeTree, tree)
    corners, barrier = tree.path(start, stop), tree.barrier(start, stop)
    lengths = np.r_[0, np.linalg.norm(np.diff(corners, axis=0), axis=1).cumsum()]
    along = np.union1d(lengths, np.linspace(0, lengths[-1], _POINTS_ON_A_GRAPH))
    values = _values(tree.points, np.stack([np.interp(along, lengths, x) for x in corners.T], 1))
    ax = axes(ax)
    ax.plot(along, values, color="0.25")
    ax.plot(along[[0, -1]], values[[0, -1]], "o", color=colour(0))
    label = f"barrier of height {barrier.height[0]:.6g}"
    ax.axhline(barrier.level[0], color=colour(1), lw=0.8, ls="--", label=label)
    ax.set(xlabel="length along the path", ylabel="f", title=f"From point {start} to point {stop}")
    ax.margins(y=0.15)
    ax.legend(loc="lower center" if tree.points.superlevel else "upper center", frameon=False)
    return ax


def points(source: CriticalPoints | MergeTree, *, ax: Axes | None = None) -> Axes:
    """The critical points over the contours of f, with a tree's paths and any unproven boxes.

    In one variable they are on the graph. Beyond two, they are projected on the first two axes.
    Those of a molecule are drawn as its nuclei, bonds, rings and cages.
    """
    expect(CriticalPoints | MergeTree, source)
    found = source if isinstance(source, CriticalPoints) else source.points
    ax, names, ends = axes(ax), found.variables, _ends(found)
    if found._names and len(names) == 3 and len(found):
        return _draw_by_name(ax, found, found._names)
    if len(names) == 1:
        places = np.column_stack([found.places, found._levels])
        _draw_graph(ax, found, ends[0])
    else:
        places = found.places[:, :2]
        _draw_plane(ax, found, ends)
        if isinstance(source, MergeTree) and len(source._merges) <= _MOST_PATHS:
            trails = (
                source._trails[2 * merge.edge + k] for merge in source._merges for k in (0, 1)
            )
            ax.plot(*_in_pieces(found, list(trails))[:, :2].T, color="0.1", lw=0.9)
    is_few = len(found) <= _MOST_LABELS
    for index in np.unique(found.index).tolist():
        marker = "o" if index == 0 else "^" if index == len(names) else "X"
        style: dict[str, Any] = {"mec": "white", "mew": 0.6} if is_few else {"ms": 3}
        ax.plot(
            *places[found.index == index].T,
            marker,
            color=colour(index),
            clip_on=False,
            label=f"index {index}",
            **style,
        )
    for k, place in enumerate(places if is_few and len(names) <= 2 else ()):
        ax.annotate(str(k), tuple(place), (4, 4), textcoords="offset points", fontsize=8)
    if ax.get_legend_handles_labels()[0]:
        ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=4, frameon=False)
    title = f"Critical points: {len(found):,}{', projected' * (len(names) > 2)}"
    ax.set(xlim=ends[0], xlabel=names[0], ylabel=(*names, "f")[1], title=title)
    return ax


def _draw_by_name(ax: Axes, found: CriticalPoints, names: PointNames) -> Axes:
    """To scale, and seen from where the points lie farthest apart."""
    is_inside = ~found.walls.any(axis=1)
    view = _clearest_view(found.places[is_inside] if is_inside.any() else found.places)
    places, kinds = found.places @ view, np.array(names.kinds)
    ax.add_collection(LineCollection([line @ view for line in names.lines], color="0.5", lw=1.2))
    for k, (kind, plural) in enumerate(names.plurals.items()):
        if len(own := places[kinds == kind]):
            style: dict[str, Any] = {"mec": "white", "mew": 0.6, "ms": 7 if k else 11}
            label = f"{len(own):,} {kind if len(own) == 1 else plural}"
            ax.plot(*own.T, _MARKERS[k % len(_MARKERS)], color=colour(k), label=label, **style)
    first = np.flatnonzero(kinds == next(iter(names.plurals)))
    for k in first.tolist() if len(first) <= 2 * _MOST_LABELS else ():
        text, place = names.labels[k], tuple(places[k])
        ax.annotate(text, place, (6, 6), textcoords="offset points", fontsize=9, parse_math=False)
    if len(found.unproven):
        open_places = found.unproven.mean(axis=2) @ view
        ax.plot(*open_places.T, ".", color="C6", label="unproven", rasterized=True, zorder=1)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=4, frameon=False)
    across, up = (_direction_in_words(each, found.variables) for each in view.T)
    across, up = (f"{text} ({names.unit})" if names.unit else text for text in (across, up))
    ax.set(xlabel=across, ylabel=up, title=f"Critical points: {len(found):,}, projected")
    room = _ROOM * np.ptp(places, axis=0).max()
    ax.update_datalim([places.min(axis=0) - room, places.max(axis=0) + room])
    ax.autoscale_view()
    ax.set_aspect("equal", "datalim")
    return ax


def _clearest_view(places: Floats) -> Floats:
    """(3, 2): the plane that fits best, unless a tilt keeps points from hiding each other."""
    offsets = places - places.mean(axis=0)
    frame = np.linalg.eigh(offsets.T @ offsets)[1][:, ::-1]
    frame *= np.sign(frame[np.abs(frame).argmax(axis=0), range(3)])
    tilts = Rotation.from_euler("xy", list(product(_TILTS, _TILTS)), degrees=True).as_matrix()

    def crowding(view: Floats) -> float:
        gaps = pdist(places[:: len(places) // _MOST_PATHS + 1] @ view)
        return round(float((1 / (gaps**2 + 1e-9)).sum()), 6)

    return np.asarray(min((frame @ tilt[:, :2] for tilt in tilts), key=crowding))


def _direction_in_words(direction: Floats, variables: tuple[str, ...]) -> str:
    shares = zip(direction.round(2), variables, strict=True)
    terms = (name if share == 1 else f"{share:g} {name}" for share, name in shares if share)
    return " + ".join(terms).replace("+ -", "− ")


def _draw_graph(ax: Axes, found: CriticalPoints, ends: Floats) -> None:
    if found.function:
        x = np.linspace(ends[0], ends[1], _POINTS_ON_A_GRAPH)
        window = found.settings.get("window") or (-np.inf, np.inf)
        ax.plot(x, _values_inside(found, x[:, None]).clip(*window), color="0.25")
    if len(spans := found.unproven[:, 0]):
        strips = rectangles(np.stack([spans, np.tile([0, 1], (len(spans), 1))], axis=1))
        ax.add_collection(_unproven(strips, transform=ax.get_xaxis_transform()), autolim=False)


def _draw_plane(ax: Axes, found: CriticalPoints, ends: Floats) -> None:
    if found.function and len(ends) == 2:
        x, y = np.meshgrid(*(np.linspace(start, stop, _PIXELS) for start, stop in ends))
        values = _values_inside(found, np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)
        finite = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        # Steep walls would take all the contours, and leave none for the critical values.
        interest = np.r_[found._levels, np.quantile(finite, [0.4, 0.6])]
        spare = np.ptp(interest) / 2
        low = max(interest.min() - spare, finite.min())
        high = min(interest.max() + spare, finite.max())
        if low < high:
            levels = np.unique(np.linspace(low, high, _CONTOURS))
            filled = ax.contourf(x, y, values, levels, cmap="bone", alpha=0.6, extend="both")
            ax.figure.colorbar(filled, ax=ax, format="%.3g")
    if len(found.unproven):
        ax.add_collection(_unproven(rectangles(found.unproven[:, :2])))
    ax.set(ylim=ends[1])


def _unproven(polygons: Any, **options: Any) -> PolyCollection:
    return PolyCollection(polygons, color="C6", lw=2, label="unproven", rasterized=True, **options)


def _ends(found: CriticalPoints) -> Floats:
    box = read_domain(found.settings["domain"], 0)
    return np.stack([box.starts[:, 1], box.stops[:, 0]], axis=1)


def _wrapped(found: CriticalPoints, places: Floats) -> Floats:
    starts, stops = _ends(found).T
    turned = starts + (places - starts) % (stops - starts)
    return np.asarray(np.where(found.settings["periodic"], turned, places).clip(starts, stops))


def _in_pieces(found: CriticalPoints, trails: list[Floats]) -> Floats:
    """One array of corners, with a row of NaN between trails and where one crosses a seam."""
    gap, widths = np.full((1, len(found.variables)), np.nan), np.ptp(_ends(found), axis=1)
    corners = _wrapped(found, np.vstack([gap, *(part for t in trails for part in (t, gap))]))
    jumps = np.flatnonzero((np.abs(np.diff(corners, axis=0)) > widths / 2).any(axis=1))
    return np.insert(corners, jumps + 1, np.nan, axis=0)


def _values_inside(found: CriticalPoints, places: Floats) -> Floats:
    """NaN outside the region."""
    values = _values(found, places)
    if where := found.settings.get("where"):
        conditions = read_region(where, found.variables).conditions
        least = glance(conditions, places).lower
        values[(least > 0).any(axis=1)] = np.nan
    return values


def _values(found: CriticalPoints, places: Floats) -> Floats:
    if found.function is None:
        raise FuntopError("The file holds no function to draw. Compute the points again.")
    lower, upper, status = glance(found.function, _wrapped(found, places))
    with np.errstate(invalid="ignore"):
        return np.where(status == Status.UNDEFINED, np.nan, middle(lower, upper)[:, 0])
