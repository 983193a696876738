"""`funtop critical-points` and `funtop merge-tree`."""

from functools import partial
from json import loads
from pathlib import Path
from typing import Any

import funtop
from funtop.cli import options
from funtop.cli.inputs import problem_arguments
from funtop.cli.outputs import check_outputs, draw, present
from funtop.cli.request import FOR_HOMOLOGY, Request, with_request
from funtop.cli.running import deliver, print_json, spinner
from funtop.errors import FuntopError, Undecided

_FOR_REFINING = ("epsilon", "max_splits", "max_seconds", "max_depth", "strategy")
_WITHOUT = (*_FOR_REFINING, *FOR_HOMOLOGY, "degrees")
_OF_A_REGION = "A merge tree cannot follow the boundary of a region."
_OF_THE_BARS = (
    "The bars above are from persistence, and are proven to within their error. Not proven are "
    "their places, which minima each saddle joins, and that no shorter bar is missing."
)


@with_request(*_WITHOUT)
def critical_points(
    request: Request,
    scheduler: options.Scheduler = None,
    save: options.Save = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """Every minimum, saddle and maximum, with the proof that there is no other."""
    from funtop.runtime.workers import dask_client

    check_outputs(save=save, plot=plot, has_bars=False)
    compute = partial(funtop.critical_points, **problem_arguments(request))
    with dask_client(scheduler) as client:
        deliver(partial(compute, executor=client), lambda found: present(found, json, save, plot))


@with_request(*_WITHOUT)
def merge_tree(
    request: Request,
    scheduler: options.Scheduler = None,
    save: options.Save = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """The minima and the barriers between them: degree 0, in up to eight variables."""
    from funtop.runtime.workers import dask_client

    check_outputs(save=save, plot=plot)
    arguments = problem_arguments(request)
    with dask_client(scheduler) as client, spinner() as progress:
        found, bars, doubt = _tree_or_bars(arguments | {"progress": progress}, client)
    if bars is None:  # what an undecided tree leaves has no bars
        present(found, json, [path for path in save or () if not (doubt and _is_pers(path))], plot)
    elif found is None:
        present(bars, json, save, plot)
    else:
        _present_both(found, bars, json, save or [], plot)
    if doubt:
        raise doubt


def _tree_or_bars(
    arguments: dict[str, Any], client: Any
) -> tuple[Any, "funtop.Result | None", Undecided | None]:
    """The tree. Failing that, any points that are proven, the bars, and what is not proven."""
    from funtop.pipeline.options import Options
    from funtop.pipeline.reading import read_function
    from funtop.pipeline.stopgap import MOST_VARIABLES, bars_of_degree_0

    goal = Options.among(arguments)
    function, box = read_function(
        arguments["f"], arguments["domain"], goal.periodic, where=goal.where
    )
    is_small = box.dimension <= MOST_VARIABLES
    if goal.where and is_small:
        points, limit, cause = None, "where", _OF_A_REGION
    else:
        try:
            return funtop.merge_tree(executor=client, **arguments), None, None
        except Undecided as stop:
            if stop.limit == "interrupt" or not is_small:
                return stop.result, None, stop
            points, limit, cause = stop.result, stop.limit, str(stop)
    try:
        bars = bars_of_degree_0(function, box, goal)
    except FuntopError as error:
        if points is None or isinstance(error, Undecided):
            raise
        return points, None, Undecided(f"{cause} But here: {error}", limit, lambda: points)
    return points, bars, Undecided(f"{cause} {_OF_THE_BARS}", limit, lambda: bars)


def _present_both(
    points: "funtop.CriticalPoints",
    bars: "funtop.Result",
    json: bool,
    save: list[Path],
    plot: Path | None,
) -> None:
    """A file gets the points if it can hold them, and the picture has the bars."""
    from funtop.pipeline.saving.entries import json_of

    try:
        for path in save:
            funtop.save(bars if _is_pers(path) else points, path)
        draw(bars, plot)
    finally:
        if json:
            print_json(loads(json_of(points)) | {"persistence": loads(json_of(bars))})
        else:
            print(points, bars, sep="\n\n")


def _is_pers(path: Path) -> bool:
    return path.suffix.lower() == ".pers"
