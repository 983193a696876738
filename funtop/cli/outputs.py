"""The files that a command writes. They are checked before the work, so that none is lost."""

from pathlib import Path
from typing import Any

import funtop


def check_outputs(
    *paths: Path | None,
    save: list[Path] | None = None,
    plot: Path | None = None,
    has_bars: bool = True,
) -> None:
    from funtop.files.writing import check_writable

    for path in filter(None, [*paths, *(save or ())]):
        check_writable(path)
    if save:
        from funtop.pipeline.saving.entries import format_of

        for path in save:
            format_of(path, has_bars)
    if plot:
        from funtop.plot.canvas import picture_format

        picture_format(plot)


def draw(source: Any, plot: Path | None, degree: int = 0) -> None:
    if plot:
        from funtop.plot.overview import write_overview

        write_overview(source, plot, degree)


def present(
    result: "funtop.Result | funtop.CriticalPoints | funtop.MergeTree",
    json: bool,
    save: list[Path] | None,
    plot: Path | None,
) -> None:
    try:
        for path in save or ():  # first, since a closed pipe ends the command at its next print
            funtop.save(result, path)
        draw(result, plot)
    finally:
        if json:
            from funtop.pipeline.saving.entries import json_of

            print(json_of(result))
        else:
            print(result)
