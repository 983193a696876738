"""`funtop.critical_points`, `funtop.merge_tree` and `funtop.locate_bars`."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from funtop.critical.checking import checked_surface
from funtop.critical.descent import NOWHERE, descend
from funtop.critical.points import CriticalPoints
from funtop.critical.search import search
from funtop.critical.ties import BarPlaces
from funtop.critical.tree import MergeTree, searched_values
from funtop.critical.verdict import (
    POINTS,
    SHARP_POINTS,
    TREE,
    WAY_ON,
    Aim,
    Verdict,
    concluded,
    failed_check,
)
from funtop.diagram.result import Result
from funtop.enclosure.base import RangeEnclosure
from funtop.errors import FuntopError, Interrupted, Undecided
from funtop.function.base import Function
from funtop.function.conditions import read_region
from funtop.function.sources import FunctionLike
from funtop.geometry.domain import Domain, DomainLike, Periodic
from funtop.pipeline.bounding import bounded
from funtop.pipeline.missing import covers_much, rim_level, without_missing
from funtop.pipeline.options import Options, Progress, Where, Window
from funtop.pipeline.planning import ready
from funtop.pipeline.reading import read_function
from funtop.pipeline.saving.critical import search_settings
from funtop.refinement.problem import Problem
from funtop.runtime.checks import shown
from funtop.runtime.keywords import refuses_unknown_arguments
from funtop.runtime.workers import DaskClient

_BOXES_BY_DEFAULT = 100_000_000
_FULL_PRECISION = 2.0**-48


@refuses_unknown_arguments
def critical_points(
    f: FunctionLike,
    domain: DomainLike | None = None,
    *,
    enclosure: str | RangeEnclosure | None = None,
    periodic: Periodic | None = None,
    superlevel: bool = False,
    window: Window | None = None,
    where: Where | None = None,
    max_boxes: int | None = None,
    executor: Executor | DaskClient | None = None,
    progress: Progress | None = None,
) -> CriticalPoints:
    """A box around each critical point of f, with the proof that there is no other.

    A point at a kink, or a degenerate one, is `blurred`. A curve of critical points raises
    `Undecided`, whose result has the points that are proven and the boxes that are not.

    Args:
        f, domain, periodic, progress: As for `persistence`.
        enclosure: Any that has `second_order`, as a name or an instance.
        superlevel: Find those of -f. This changes the indices, and which points on walls count.
            It is always on for an electron density.
        window: Two values. Only the points with values between them are sought, and f may be
            degenerate elsewhere, or have poles that the window clips.
        where: Inequalities. Only the points where all hold strictly are sought, and so none of the
            region's boundary. f need be defined only on the region.
        max_boxes: How many boxes may be examined; by default 100 million. They take time, but no
            memory.
        executor: A `concurrent.futures.Executor` or a Dask client, to share the search among its
            workers instead of this machine's cores.
    """
    options = Options.among(locals())
    if isinstance(f, Function) and f.points_from_above:
        options = replace(options, superlevel=True)
    return searched(f, domain, options, executor, POINTS).points


@refuses_unknown_arguments
def merge_tree(
    f: FunctionLike,
    domain: DomainLike | None = None,
    *,
    enclosure: str | RangeEnclosure | None = None,
    periodic: Periodic | None = None,
    superlevel: bool = False,
    window: Window | None = None,
    where: Where | None = None,
    max_boxes: int | None = None,
    executor: Executor | DaskClient | None = None,
    progress: Progress | None = None,
) -> MergeTree:
    """The diagram of f in degree 0, with the minima, the saddles and the barriers between them.

    It needs no complex, and so reaches eight variables. The arguments are those of
    `critical_points`, and the result of an `Undecided` is a `CriticalPoints`. With a window, the
    bars are those of f clipped to it, as for `persistence`. `where` is refused. If samples
    are missing, the window ends before the sets reach them.
    """
    options = Options.among(locals())
    if options.where:
        raise FuntopError(
            "A merge tree cannot honour where: components are born and join on the boundary of a "
            "region too, whose critical points are not sought. Use funtop.persistence."
        )
    function, box = read_function(f, domain, periodic)
    options = without_missing(options, function, box)
    assumed: tuple[str, ...] = ()
    if options.where and function.n_components == 1:  # the search refuses more
        options, assumed = _short_of_missing(function, box, options, executor)
    so_far = replace(options, window=searched_values(options.window, options.superlevel))
    verdict = searched(function, box, so_far, executor, TREE)
    points = replace(verdict.points, assumptions=(*verdict.points.assumptions, *assumed))
    return grown(verdict._replace(points=points), options.window, progress)


def _short_of_missing(
    function: Function, box: Domain, options: Options, executor: object
) -> tuple[Options, tuple[str, ...]]:
    """With a window that ends before the sets touch missing data, so that no path can."""
    level, superlevel = rim_level(function, box, options), options.superlevel
    low, high = options.window or (-np.inf, np.inf)
    if low >= level if superlevel else high <= level:
        return options, ()
    window = (level, high) if superlevel else (low, level)
    is_open = np.isinf(low if superlevel else high) and window[0] < window[1]
    if is_open and covers_much(level, function, box, superlevel):
        return replace(options, window=window), (
            f"The tree ends at {level}, shortly before the sets reach the missing samples. "
            "funtop.persistence has the bars beyond.",
        )
    raise Undecided(
        f"The sets reach the missing samples near the value {level}, and a merge tree cannot "
        "follow their rim. Give a window that ends there, or use funtop.persistence.",
        "missing",
        partial(_points_so_far, function, box, options, executor),
    )


def _points_so_far(
    function: Function, box: Domain, options: Options, executor: object
) -> CriticalPoints:
    try:
        return searched(function, box, options, executor, POINTS).points
    except Undecided as stop:
        return cast(CriticalPoints, stop.result)


def grown(
    verdict: Verdict, window: tuple[float, float] | None, progress: Progress | None
) -> MergeTree:
    """The tree on these points, by a path down from each saddle on either side."""
    surface, points = verdict.surface, verdict.points

    def report(n_paths: int) -> None:
        if progress:
            progress(f"descending on {n_paths:,} paths", points.n_boxes)

    try:
        with np.errstate(all="ignore"):
            minima, trails = descend(verdict, report)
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
    tree = MergeTree(points, edges, tuple(trails), window)
    if not surface.problem.window and np.isinf(tree.bars[:, 1]).sum() != 1:
        raise failed_check("The saddles do not join all the minima")
    return tree


@refuses_unknown_arguments
def locate_bars(
    result: Result,
    *,
    enclosure: str | RangeEnclosure | None = None,
    max_boxes: int | None = None,
    executor: Executor | DaskClient | None = None,
    progress: Progress | None = None,
) -> BarPlaces:
    """The critical points at which the proven bars of a result are born and die.

    It finds all critical points of the result's function, as `critical_points` does. None may be
    blurred.
    """
    if not isinstance(result, Result) or result.function is None:
        raise FuntopError(
            f"{shown(result)} is not a Result with its function. Give one of funtop.persistence."
        )
    for name in ("window", "where"):
        if result.settings.get(name):
            raise FuntopError(
                f"With {name}, bars need not end at critical points of f. Compute them without"
                f"{', on a domain with no missing samples' * (name == 'where')}."
            )
    options = Options.among(locals() | {k: result.settings[k] for k in ("periodic", "superlevel")})
    verdict = searched(result.function, result.settings["domain"], options, executor, SHARP_POINTS)
    return BarPlaces(result, verdict.points)


def searched(
    f: FunctionLike,
    domain: DomainLike | Domain | None,
    options: Options,
    executor: object,
    aim: Aim,
) -> Verdict:
    function, box = read_function(f, domain, options.periodic, where=options.where)
    options = without_missing(options, function, box)
    if function.n_components != 1:
        raise FuntopError(
            f"The function has {function.n_components} components, but critical points need one. "
            "Give one."
        )
    (name, graph, enclosure), window = bounded(function, options.enclosure), options.window
    problem = Problem(
        graph,
        box,
        enclosure,
        negated=options.superlevel,
        window=(-window[1], -window[0]) if window and options.superlevel else window,
        progress=options.progress,
    )
    region = read_region(options.where, box.variables) if options.where else None
    surface, assumed = checked_surface(*ready(problem, region, _FULL_PRECISION))
    findings = search(surface, options.max_boxes or _BOXES_BY_DEFAULT, executor, problem.report)
    with np.errstate(all="ignore"):
        return concluded(
            surface,
            findings,
            aim,
            function=function,
            assumptions=assumed,
            settings=search_settings(box, options),
            parts={"enclosure": name},
        )
