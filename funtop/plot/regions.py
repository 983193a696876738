"""Regions, and functions on surfaces."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from funtop.diagram.result import Result
from funtop.enclosure.base import Status
from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.conditions import is_equation, read_region
from funtop.geometry.domain import read_domain
from funtop.pipeline.bounding import glance
from funtop.plot.canvas import colour, expect
from funtop.runtime.arrays import Floats

_SAMPLES_IN_A_PLANE, _SAMPLES_IN_SPACE = 300, 72


def _values(function: Function, points: Floats) -> Floats:
    """With an axis of components in place of that of coordinates. NaN where it may be undefined."""
    flat = points.reshape(-1, points.shape[-1])
    lower, upper, status = glance(function, flat)
    with np.errstate(invalid="ignore"):
        values = np.where(status[:, None] == Status.UNDEFINED, np.nan, lower / 2 + upper / 2)
    return values.reshape(*points.shape[:-1], -1)


def _grid(ends: Floats, fixed: dict[int, float], size: int) -> Floats:
    lines = [[fixed[i]] if i in fixed else np.linspace(a, b, size) for i, (a, b) in enumerate(ends)]
    return np.stack(np.meshgrid(*lines, indexing="ij"), axis=-1).squeeze(tuple(fixed))


def mark_region(ax: Axes, result: Result, ends: Floats, fixed: dict[int, float]) -> None:
    """Fade out what the inequalities exclude, and draw the boundary of each condition."""
    region = read_region(result.settings["where"], tuple(result.settings["domain"]))
    free = [i for i in range(len(ends)) if i not in fixed]
    points = _grid(ends, fixed, _SAMPLES_IN_A_PLANE)
    values, plane = _values(region.conditions, points), np.moveaxis(points[..., free], -1, 0)
    excess = values.max(axis=-1, initial=-1, where=np.logical_not(region.is_equation))
    if len(free) == 1:
        outside = (excess > 0).tolist()
        ax.fill_between(
            plane[0], 0, 1, outside, transform=ax.get_xaxis_transform(), color="0.9", zorder=0
        )
        return
    if excess.max() > 0:
        ax.contourf(*plane, excess, [0, np.inf], colors="white", alpha=0.85)
    for boundary in np.moveaxis(values, -1, 0):
        if boundary.min() < 0 < boundary.max():
            ax.contour(*plane, boundary, [0], colors="C3", linewidths=1.2)


def has_surface(result: Result) -> bool:
    equations = list(filter(is_equation, result.settings.get("where", ())))
    return len(result.settings["domain"]) == 3 and len(equations) == 1 and bool(result.function)


def surface(result: Result, *, ax: Axes | None = None) -> Axes:
    """The surface that one equation cuts out of space, coloured by f, with the proven bars' places.

    `ax` must have `projection="3d"`.
    """
    expect(Result, result)
    if not has_surface(result) or not result.function:
        raise FuntopError("A surface needs three variables and one == in where. Use plot.boxes.")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.figure(layout="constrained").add_subplot(projection="3d")
    if getattr(ax, "name", None) != "3d":
        raise FuntopError("A surface needs axes with projection='3d'. Give those, or no ax.")
    space: Any = ax
    domain, points = read_domain(result.settings["domain"], 0), _on_surface(result)
    values = _values(result.function, points)[:, 0].clip(*result.settings["window"] or (None, None))
    space.computed_zorder = False
    cloud = space.scatter(*points.T, c=values, s=14, lw=0, depthshade=False, rasterized=True)
    space.figure.colorbar(cloud, ax=ax, shrink=0.6, pad=0.12)
    for k in result.degrees:
        places = result.locations(k)[result._is_proven(k)].mean(axis=3)
        for end, (name, marker) in enumerate((("birth", "o"), ("death", "X"))):
            if len(centres := places[np.isfinite(places[:, end, 0]), end]):
                space.plot(
                    *centres.T, marker, color=colour(k), mec="white", label=f"{name}, degree {k}"
                )
    space.set(**dict(zip(("xlabel", "ylabel", "zlabel"), domain.variables, strict=True)))
    space.set_aspect("equal")
    if space.get_legend_handles_labels()[0]:
        space.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=2, frameon=False)
    return ax


def _on_surface(result: Result) -> Floats:
    """Where the surface crosses the edges of a grid."""
    domain = read_domain(result.settings["domain"], 0)
    region = read_region(result.settings["where"], domain.variables)
    points = _grid(
        np.stack([domain.starts[:, 1], domain.stops[:, 0]], axis=1), {}, _SAMPLES_IN_SPACE
    )
    heights, crossings = _values(region.conditions, points)[..., region.is_equation.index(True)], []
    for axis in range(3):
        height, place = np.moveaxis(heights, axis, 0), np.moveaxis(points, axis, 0)
        crosses = (height[:-1] > 0) != (height[1:] > 0)
        share = height[:-1][crosses] / (height[:-1][crosses] - height[1:][crosses])
        crossings.append(place[:-1][crosses] + share[:, None] * np.diff(place, axis=0)[crosses])
    found = np.vstack(crossings)
    return found[((_values(region.conditions, found) <= 0) | region.is_equation).all(axis=1)]
