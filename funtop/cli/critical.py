"""`funtop critical-points` and `funtop merge-tree`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import funtop
from funtop.cli import options
from funtop.cli.inputs import problem_arguments
from funtop.cli.outputs import check_outputs, present
from funtop.cli.request import FOR_HOMOLOGY, Request, with_request
from funtop.cli.running import deliver

_FOR_REFINING = ("epsilon", "max_splits", "max_seconds", "max_depth", "strategy")
_WITHOUT = (*_FOR_REFINING, *FOR_HOMOLOGY, "degrees")


@with_request(*_WITHOUT)
def critical_points(
    request: Request,
    scheduler: options.Scheduler = None,
    save: options.Save = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """Every minimum, saddle and maximum, with the proof that there is no other."""
    check_outputs(save=save, plot=plot, has_bars=False)
    _search(funtop.critical_points, request, scheduler, save, plot, json)


@with_request(*_WITHOUT)
def merge_tree(
    request: Request,
    scheduler: options.Scheduler = None,
    save: options.Save = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """The minima and the barriers between them: degree 0, in up to eight variables."""
    check_outputs(save=save, plot=plot)
    _search(funtop.merge_tree, request, scheduler, save, plot, json)


def _search(
    entry: Callable[..., Any],
    request: Request,
    scheduler: str | None,
    save: list[Path] | None,
    plot: Path | None,
    json: bool,
) -> None:
    from funtop.runtime.workers import dask_client

    def show(found: Any) -> None:
        # What an undecided merge tree leaves has no bars.
        has_bars = isinstance(found, funtop.MergeTree)
        paths = [path for path in save or () if has_bars or path.suffix.lower() != ".pers"]
        present(found, json, paths, plot)

    arguments = problem_arguments(request)
    with dask_client(scheduler) as client:
        deliver(partial(entry, executor=client, **arguments), show)
