"""Diagrams and barcodes."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from funtop.diagram.result import Result
from funtop.plot.canvas import axes, colour, expect, rectangles
from funtop.runtime.arrays import Floats
from funtop.runtime.text import rounded_up


class _Scale(NamedTuple):
    """The range of values to show, and where in it infinity is drawn."""

    low: float
    high: float
    never: float

    @staticmethod
    def of(result: Result) -> "_Scale":
        values = np.concatenate([[], *(result.bars(k).ravel() for k in result.degrees)])
        values = values[np.isfinite(values)] if len(values) else np.zeros(1)
        low, high = float(values.min()), float(values.max())
        error = result.error if result.error < math.inf else 0.0
        margin = max(0.07 * (high - low), 1.5 * error) if high > low else max(abs(low), 1) / 10
        if result.superlevel:
            return _Scale(low - 2.5 * margin, high + margin, low - 1.5 * margin)
        return _Scale(low - margin, high + 2.5 * margin, high + 1.5 * margin)

    def placed(self, bars: Floats) -> Floats:
        return np.where(np.isinf(bars), self.never, bars)


def diagram(result: Result, *, ax: Axes | None = None) -> Axes:
    """Each proven bar in a square that holds its true bar, and the band of undecided ones."""
    expect(Result, result)
    ax, scale = axes(ax), _Scale.of(result)
    ends, sign = np.array(scale[:2]), -1 if result.superlevel else 1
    error = min(result.error, scale.high - scale.low)
    ax.fill_between(ends, ends, ends + sign * 2 * error, color="0.88", lw=0, label="undecided")
    ax.plot(ends, ends, color="0.4", lw=0.8)
    ax.axhline(scale.never, color="0.4", lw=0.8, ls=":")
    ax.annotate(
        " −∞" if result.superlevel else " ∞",
        (1, scale.never),
        xycoords=ax.get_yaxis_transform(),
        va="center",
    )
    for k in result.degrees:
        points, is_proven = scale.placed(result.bars(k)), result._is_proven(k)
        if is_proven.any():
            radii = np.where(np.isinf(result.proven(k)), 0, error)
            squares = points[is_proven, :, None] + radii[:, :, None] * [-1, 1]
            ax.add_collection(PolyCollection(rectangles(squares), color=colour(k), alpha=0.25))
        if len(points):
            ax.plot(*points[is_proven].T, "o", ms=4, color=colour(k), label=f"degree {k}")
            ax.plot(*points[~is_proven].T, "o", ms=3, mfc="none", color=colour(k), alpha=0.6)
    ax.set(xlim=ends, ylim=ends, xlabel="birth", ylabel="death", aspect="equal")
    ax.set_title(f"error ≤ {rounded_up(result.error)}")
    ax.legend(loc="upper left" if result.superlevel else "lower right")
    return ax


def barcode(result: Result, *, ax: Axes | None = None) -> Axes:
    """The bars by degree and birth. The undecided ones are pale."""
    expect(Result, result)
    ax, scale, first = axes(ax), _Scale.of(result), 0
    width = float(np.clip(150 / (1 + sum(len(result.bars(k)) for k in result.degrees)), 0.5, 4))
    for k in result.degrees:
        if len(bars := result.bars(k)):
            rows, endless = first + np.arange(len(bars)), np.isinf(bars[:, 1])
            for chosen, alpha in ((result._is_proven(k), 1.0), (~result._is_proven(k), 0.3)):
                label = f"degree {k}" if alpha == 1 else ""
                starts, stops = scale.placed(bars[chosen]).T
                ax.hlines(
                    rows[chosen], starts, stops, colour(k), lw=width, alpha=alpha, label=label
                )
            arrow = "<" if result.superlevel else ">"
            ax.plot(np.full(endless.sum(), scale.never), rows[endless], arrow, color=colour(k))
            first += len(bars) + 1
    ax.set(xlim=scale[:2], ylim=(first * 1.03, -1 - first * 0.03), yticks=[], xlabel="value")
    if first:
        ax.legend(loc="lower right" if result.superlevel else "lower left")
    return ax
