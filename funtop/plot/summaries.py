"""Landscapes and Hilbert functions."""

from matplotlib import colormaps
from matplotlib.axes import Axes

from funtop.diagram.landscape.landscape import Landscape
from funtop.diagram.multiparameter.rank import RankInvariant
from funtop.errors import FuntopError
from funtop.plot.canvas import axes, expect
from funtop.runtime.checks import integer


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
    """The Betti numbers of the approximation, on a size × size grid in two parameters."""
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
