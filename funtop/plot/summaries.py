"""Betti curves, landscapes and Hilbert functions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.ticker import MaxNLocator

from funtop.diagram.bars import possible_degrees
from funtop.diagram.betti import betti_curve
from funtop.diagram.landscape.landscape import Landscape
from funtop.diagram.multiparameter.rank import RankInvariant
from funtop.diagram.result import Result
from funtop.errors import FuntopError
from funtop.plot.canvas import axes, colour, expect, rectangles
from funtop.runtime.checks import integer, real_array


def betti(result: Result, *, levels: Sequence[float] = (), ax: Axes | None = None) -> Axes:
    """The exact Betti numbers against the level, and in grey where they may change.

    The `levels` are marked.
    """
    expect(Result, result)
    if (critical := result._rising_intervals()) is None:
        raise FuntopError(
            "The result has no critical values, so no Betti number is exact. Compute it with "
            "strategy='monotone', to a finite error."
        )
    ax, sign = axes(ax), -1.0 if result.superlevel else 1.0
    marks = real_array("levels", levels).ravel()
    shown = np.r_[sign * critical.ravel(), marks]
    shown = shown[np.isfinite(shown)] if np.isfinite(shown).any() else np.zeros(1)
    room = np.ptp(shown) / 12 or max(abs(shown[0]), 1) / 10
    window = result.settings["window"] or (-np.inf, np.inf)
    ends = np.clip([shown.min() - room, shown.max() + room], *window)
    gaps = (sign * np.r_[-np.inf, critical.ravel(), np.inf].reshape(-1, 2)).clip(*ends)
    is_seen = gaps[:, 0] != gaps[:, 1]
    starts, stops = gaps[is_seen].T
    degrees = [k for k in possible_degrees(result.settings["periodic"]) if k in result.degrees]
    for place, k in enumerate(degrees):
        counts = np.r_[0, betti_curve(sign * result.bars(k), result.error, critical)]
        width = 1.5 + 1.7 * (len(degrees) - 1 - place)  # so that none hides another
        ax.hlines(counts[is_seen], starts, stops, colour(k), lw=width, label=f"degree {k}")
    spans = (sign * critical).clip(*ends)
    bands = rectangles(np.stack([spans, np.tile([0, 1], (len(spans), 1))], axis=1))
    style: dict[str, Any] = {"color": "0.82", "lw": 0.7, "zorder": 0, "label": "may be critical"}
    ax.add_collection(PolyCollection(bands, transform=ax.get_xaxis_transform(), **style), False)
    for level in marks[np.isfinite(marks)]:
        ax.axvline(level, color="0.2", lw=1, ls="--")
    ax.yaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    relation = "≥" if result.superlevel else "≤"
    ax.set(xlim=ends, xlabel="level t", title=f"Proven Betti numbers of {{f {relation} t}}")
    top = max(ax.dataLim.y1, 1)
    ax.set_ylim(-0.05 * top, 1.25 * top)  # with room for the legend
    ax.legend(fontsize="small", loc="upper center", ncols=3)
    return ax


def landscape(landscape: Landscape, *, layers: int = 10, ax: Axes | None = None) -> Axes:
    """The top layers, the highest darkest."""
    expect(Landscape, landscape)
    shown, ax = landscape.layers[: integer("layers", layers, 1)], axes(ax)
    for k, corners in enumerate(shown):
        ax.plot(
            *corners.T, color=colormaps["viridis"](0.9 * k / len(shown)), label=f"layer {k + 1}"
        )
    ax.set(xlabel="value", ylabel="height")
    if 0 < len(shown) <= 10:
        ax.legend(fontsize="small")
    return ax


def hilbert(
    invariant: RankInvariant, degree: int = 0, *, size: int = 40, ax: Axes | None = None
) -> Axes:
    """`invariant.hilbert`, on a size × size grid in two parameters."""
    expect(RankInvariant, invariant)
    grid = invariant.grid(integer("size", size, 2))
    if len(grid) != 2:
        raise FuntopError(f"This picture has two axes, not {len(grid)}. Give two components.")
    betti, ax = invariant.hilbert(degree, *grid), axes(ax)
    top = max(int(betti.max()), 1)
    shades = colormaps["Blues"].resampled(top + 1)
    mesh = ax.pcolormesh(*grid, betti.T, cmap=shades, vmin=-0.5, vmax=top + 0.5)
    ax.figure.colorbar(mesh, ax=ax, ticks=range(0, top + 1, 1 + top // 10))
    ax.set(xlabel="$u_1$", ylabel="$u_2$", title=f"Hilbert function in degree {degree}")
    return ax
