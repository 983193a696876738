"""The picture that `--plot` writes. It bypasses pyplot, and so needs no display."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from matplotlib.figure import Figure

from funtop.critical.points import CriticalPoints
from funtop.critical.tree import MergeTree
from funtop.diagram.multiparameter.rank import RankInvariant
from funtop.diagram.result import Result
from funtop.files.writing import PathLike
from funtop.plot.bars import barcode, diagram
from funtop.plot.canvas import write_figure
from funtop.plot.critical import disconnectivity, points, profile
from funtop.plot.domains import boxes, graph
from funtop.plot.regions import has_surface, surface
from funtop.plot.summaries import betti, hilbert
from funtop.refinement.approximation import Approximation

_BOXES_WITH_CYCLES = 200_000


def write_overview(
    source: Result | Approximation | RankInvariant | CriticalPoints | MergeTree,
    path: PathLike,
    degree: int = 0,
    levels: Sequence[float] = (),
) -> None:
    panels: list[Any]
    if isinstance(source, RankInvariant):
        panels = [partial(hilbert, degree=degree)]
    elif isinstance(source, CriticalPoints):
        panels = [points]
    elif isinstance(source, MergeTree):
        panels = [disconnectivity, points]
        if len(source.bars) > 1 and source.points.function:
            panels.insert(1, partial(profile, start=1, stop=0))
    elif isinstance(source, Approximation):
        draw = graph if len(source.variables) == 1 else boxes
        panels = [partial(draw, component=c) for c in range(source._function.n_components)]
    else:
        n = len(source.diagram) - 1
        panels = [diagram, barcode]
        if levels and source.critical_intervals is not None:
            panels.append(partial(betti, levels=levels))
        if has_surface(source):
            panels.append(surface)
        elif source._filtration is not None:
            cycles = n == 2 and 1 in source.degrees and source.n_boxes <= _BOXES_WITH_CYCLES
            panels.append(graph if n == 1 else partial(boxes, cycles=cycles))
    figure = Figure((5.2 * len(panels), 5), layout="constrained")
    for k, panel in enumerate(panels, 1):
        projection = "3d" if panel is surface else None
        panel(source, ax=figure.add_subplot(1, len(panels), k, projection=projection))
    write_figure(figure, path)
