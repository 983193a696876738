"""`funtop.critical_points`, `funtop.merge_tree` and `funtop.locate_bars`."""

from concurrent.futures import Executor

import numpy as np

from funtop.critical.checking import checked_surface
from funtop.critical.descent import NOWHERE, descend
from funtop.critical.points import CriticalPoints
from funtop.critical.search import search
from funtop.critical.surface import Surface
from funtop.critical.ties import BarPlaces
from funtop.critical.tree import MergeTree
from funtop.critical.verdict import WAY_ON, concluded, failed_check
from funtop.diagram.result import Result
from funtop.errors import FuntopError, Interrupted, Undecided
from funtop.function.sources import FunctionLike
from funtop.geometry.domain import DomainLike, Periodic
from funtop.hypotheses.pieces import with_tame_pieces
from funtop.pipeline.options import Options, Progress
from funtop.pipeline.planning import choose_enclosure
from funtop.pipeline.reading import read_function
from funtop.refinement.problem import Problem
from funtop.runtime.checks import shown
from funtop.runtime.keywords import refuses_unknown_arguments
from funtop.runtime.workers import DaskClient

_BOXES_BY_DEFAULT = 100_000_000


@refuses_unknown_arguments
def critical_points(
    f: FunctionLike,
    domain: DomainLike | None = None,
    *,
    periodic: Periodic | None = None,
    superlevel: bool = False,
    max_boxes: int | None = None,
    executor: Executor | DaskClient | None = None,
    progress: Progress | None = None,
) -> CriticalPoints:
    """A box around each critical point of f, with the proof that there is no other.

    A degenerate point, a critical kink or a curve of critical points raises `Undecided`, whose
    result has the points that are proven and the boxes that are not.

    Args:
        f, domain, periodic, progress: As for `persistence`.
        superlevel: Find those of -f. This changes the indices, and which points on walls count.
        max_boxes: How many boxes may be examined; by default 100 million. They take time, but no
            memory.
        executor: A `concurrent.futures.Executor` or a Dask client, to share the search among its
            workers instead of this machine's cores.
    """
    return _search(f, domain, Options.among(locals()), executor)[1]


@refuses_unknown_arguments
def merge_tree(
    f: FunctionLike,
    domain: DomainLike | None = None,
    *,
    periodic: Periodic | None = None,
    superlevel: bool = False,
    max_boxes: int | None = None,
    executor: Executor | DaskClient | None = None,
    progress: Progress | None = None,
) -> MergeTree:
    """The diagram of f in degree 0, with the minima, the saddles and the barriers between them.

    It needs no complex, and so reaches eight variables. The arguments are those of
    `critical_points`, and the result of an `Undecided` is a `CriticalPoints`.
    """
    surface, points = _search(f, domain, Options.among(locals()), executor)

    def report(n_paths: int) -> None:
        if progress:
            progress(f"descending on {n_paths:,} paths", points.n_boxes)

    try:
        with np.errstate(all="ignore"):
            minima, trails = descend(surface, points, report)
    except KeyboardInterrupt:
        message = "All critical points are proven, but Ctrl-C stopped the paths between them."
        raise Interrupted(message, "interrupt", lambda: points) from None
    edges = np.column_stack([np.flatnonzero(points.index == 1), minima.reshape(-1, 2)])
    for saddle in edges[(edges == NOWHERE).any(axis=1), 0]:
        raise Undecided(
            f"All critical points are proven, but no path down from the saddle at "
            f"{points._place(saddle)}. Doubles may not tell its value from that of a minimum. "
            f"{WAY_ON}",
            "precision",
            lambda: points,
        )
    tree = MergeTree(points, edges, tuple(trails))
    if np.isinf(tree.bars[:, 1]).sum() != 1:
        raise failed_check("The saddles do not join all the minima")
    return tree


@refuses_unknown_arguments
def locate_bars(
    result: Result,
    *,
    max_boxes: int | None = None,
    executor: Executor | DaskClient | None = None,
    progress: Progress | None = None,
) -> BarPlaces:
    """The critical points at which the proven bars of a result are born and die.

    It finds all critical points of the result's function, as `critical_points` does.
    """
    if not isinstance(result, Result) or result.function is None:
        raise FuntopError(
            f"{shown(result)} is not a Result with its function. Give one of funtop.persistence."
        )
    for name in ("window", "where"):
        if result.settings.get(name):
            raise FuntopError(
                f"With {name}, bars need not end at critical points of f. Compute them without."
            )
    options = Options.among(locals() | {k: result.settings[k] for k in ("periodic", "superlevel")})
    return BarPlaces(
        result, _search(result.function, result.settings["domain"], options, executor)[1]
    )


def _search(
    f: FunctionLike, domain: DomainLike | None, options: Options, executor: object
) -> tuple[Surface, CriticalPoints]:
    function, box = read_function(f, domain, options.periodic)
    if function.n_components != 1:
        raise FuntopError(
            f"The function has {function.n_components} components, but critical points need one. "
            "Give one."
        )
    enclosure = choose_enclosure(function, None)[1]._for_critical_points(function)
    problem = Problem(
        function, box, enclosure, negated=options.superlevel, progress=options.progress
    )
    surface, assumed = checked_surface(with_tame_pieces(problem))
    findings = search(surface, options.max_boxes or _BOXES_BY_DEFAULT, executor, problem.report)
    settings = {
        "domain": box.as_mapping(),
        "periodic": list(box.periodic),
        "superlevel": options.superlevel,
    }
    with np.errstate(all="ignore"):
        return surface, concluded(
            surface, findings, function=function, assumptions=assumed, settings=settings
        )
