"""Step functions on their domains."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import ListedColormap

from funtop.diagram.result import Result
from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.geometry.locating import leaf_boxes, locate
from funtop.geometry.tree import BoxTree
from funtop.pipeline.bounding import glance
from funtop.plot.canvas import axes, colour, expect, rectangles
from funtop.plot.regions import mark_region
from funtop.refinement.approximation import Approximation
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.checks import flag, integer, real_number, shown

_BOXES_DRAWN = 100_000  # beyond this, most boxes are smaller than a pixel
_SHADES = ListedColormap(colormaps["bone"](np.linspace(0.35, 1, 200)))  # edges show on all
_PIXELS, _POINTS_ON_A_GRAPH = 700, 2000


class _Steps(NamedTuple):
    tree: BoxTree
    values: Floats
    function: Function | None

    @staticmethod
    def of(source: Result | Approximation, component: Any) -> "_Steps":
        expect(Result | Approximation, source)
        if isinstance(source, Approximation):
            tree, values = source._refinement.tree, source._refinement.values
            function: Function | None = source._function
        else:
            filtration, function = source._computed(), source.function
            tree, values = filtration.tree, filtration.leaf_values[:, None]
            values = -values if source.superlevel else values
        column = integer("component", component, 0, values.shape[1] - 1)
        return _Steps(tree, values[:, column], function)

    @property
    def ends(self) -> Floats:
        return np.stack([self.tree.domain.starts[:, 1], self.tree.domain.stops[:, 0]], axis=1)

    def evenly(self, axis: int, count: int) -> Floats:
        return np.linspace(float(self.ends[axis, 0]), float(self.ends[axis, 1]), count)

    def at(self, points: Floats) -> Floats:
        rows, leaves = locate(self.tree, points)
        values = np.empty(len(points))
        values[rows] = self.values[leaves]
        return values


def graph(source: Result | Approximation, *, component: int = 0, ax: Axes | None = None) -> Axes:
    """The step function over the graph of a function of one variable."""
    steps = _Steps.of(source, component)
    if steps.tree.dimension != 1:
        raise FuntopError("A graph needs a function of one variable. Use funtop.plot.boxes.")
    ax, x = axes(ax), steps.evenly(0, _POINTS_ON_A_GRAPH)[:, None]
    if steps.function:
        lower, upper, _ = glance(steps.function, x)
        with np.errstate(invalid="ignore"):
            values = (lower / 2 + upper / 2)[:, component]
        if isinstance(source, Result) and (window := source.settings.get("window")):
            values = values.clip(*window)  # as certified; a pole would dwarf all else
        ax.plot(x, values, color="C0", label="f")
    if steps.tree.n_leaves <= _BOXES_DRAWN:
        spans = leaf_boxes(steps.tree, slice(None))[:, 0]
        ax.hlines(steps.values, spans[:, 0], spans[:, 1], "C3", label="step function")
    else:
        ax.plot(x, steps.at(x), "C3", label="step function")
    if isinstance(source, Result) and source.settings.get("where"):
        mark_region(ax, source, steps.ends, {})
    ax.set(xlabel=steps.tree.domain.variables[0], title=_title(source))
    ax.legend()
    return ax


def boxes(
    source: Result | Approximation,
    *,
    at: Mapping[str, float] | None = None,
    cycles: bool = False,
    component: int = 0,
    ax: Axes | None = None,
) -> Axes:
    """The boxes, coloured by value, with the births, deaths and 1-cycles of the proven bars.

    Beyond two variables it is a slice, with the marks whose boxes it cuts. `at` gives the values
    of the variables to fix; by default all but the first two are at the middle of their range.
    """
    steps = _Steps.of(source, component)
    names = steps.tree.domain.variables
    fixed = _fixed_axes(steps, at)
    if flag("cycles", cycles) and (fixed or not isinstance(source, Result)):
        raise FuntopError("Cycles are drawn for a result in two variables. Leave them out.")
    free, ax = [i for i in range(len(names)) if i not in fixed], axes(ax)

    ax.figure.colorbar(_paint(ax, steps, fixed, free), ax=ax)
    if isinstance(source, Result):
        if source.settings.get("where"):
            mark_region(ax, source, steps.ends, fixed)
        for k in source.degrees:
            places = source.locations(k)[source._is_proven(k)]
            for end, (name, marker) in enumerate((("birth", "o"), ("death", "X"))):
                if len(centres := places[_cut(places[:, end], fixed), end][:, free].mean(axis=2)):
                    style: dict[str, Any] = {"color": colour(k), "mec": "white", "mew": 0.6}
                    ax.plot(*centres.T, marker, clip_on=False, label=f"{name}, degree {k}", **style)
        if cycles and len(source.proven(1)):
            found = zip(source.cycles(1), source._is_proven(1), strict=True)
            edges = np.vstack([cycle.cells for cycle, is_proven in found if is_proven])
            lines = LineCollection(list(edges.transpose(0, 2, 1)), color=colour(1), label="cycle")
            ax.add_collection(lines)
        if ax.get_legend_handles_labels()[0]:
            ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.12), ncols=2, frameon=False)
    where = "".join(f", {names[i]} = {x:.4g}" for i, x in fixed.items())
    ax.set(xlim=steps.ends[free[0]], ylim=steps.ends[free[1]], title=_title(source) + where)
    ax.set(xlabel=names[free[0]], ylabel=names[free[1]])
    return ax


def _cut(corners: Floats, fixed: dict[int, float]) -> Integers:
    """Which of these boxes meet the slice. One of NaN does not."""
    meets = [(corners[:, i, 0] <= x) & (x <= corners[:, i, 1]) for i, x in fixed.items()]
    return np.flatnonzero(np.all([np.isfinite(corners[:, 0, 0]), *meets], axis=0))


def _paint(ax: Axes, steps: _Steps, fixed: dict[int, float], free: list[int]) -> Any:
    if steps.tree.n_leaves <= _BOXES_DRAWN:
        corners = leaf_boxes(steps.tree, slice(None))
        cut = _cut(corners, fixed)
        tiles = PolyCollection(
            rectangles(corners[cut][:, free]),
            array=steps.values[cut],
            cmap=_SHADES,
            rasterized=True,
        )
        tiles.set(edgecolor="0.15", linewidth=0.3 if len(cut) < 10_000 else 0.1)
        return ax.add_collection(tiles)
    points = np.empty((_PIXELS, _PIXELS, steps.tree.dimension))
    x, y = (steps.evenly(i, 2 * _PIXELS + 1)[1::2] for i in free)
    points[..., free], points[..., list(fixed)] = np.dstack(np.meshgrid(x, y)), [*fixed.values()]
    image = steps.at(points.reshape(_PIXELS**2, -1)).reshape(_PIXELS, _PIXELS)
    extent: Any = tuple(steps.ends[free].ravel())
    return ax.imshow(image, _SHADES, origin="lower", aspect="auto", extent=extent)


def _fixed_axes(steps: _Steps, at: Any) -> dict[int, float]:
    names, ends = steps.tree.domain.variables, steps.ends
    if len(names) < 2:
        raise FuntopError("Boxes need two variables or more. Use funtop.plot.graph.")
    if at is None:
        return {i: float(ends[i].mean()) for i in range(2, len(names))}
    if not isinstance(at, Mapping) or not set(at) <= set(names) or len(at) != len(names) - 2:
        raise FuntopError(f"at is {shown(at)}. Map all but two of {', '.join(names)} to values.")
    fixed = {names.index(name): real_number(name, value) for name, value in at.items()}
    for i, x in fixed.items():
        if not steps.tree.domain.starts[i, 0] <= x <= steps.tree.domain.stops[i, 1]:
            raise FuntopError(f"{names[i]} = {x} is outside the domain. Slice within it.")
    return fixed


def _title(source: Result | Approximation) -> str:
    return f"{source.n_boxes:,} boxes"
