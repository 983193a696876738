"""The files that a command writes. They are checked before the work, so that none is lost."""

import math
from collections.abc import Sequence
from json import loads
from pathlib import Path
from typing import Any

import funtop
from funtop.errors import FuntopError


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


def draw(source: Any, plot: Path | None, degree: int = 0, levels: Sequence[float] = ()) -> None:
    if plot:
        from funtop.plot.overview import write_overview

        write_overview(source, plot, degree, levels)


def present(
    result: "funtop.Result | funtop.CriticalPoints | funtop.MergeTree",
    json: bool,
    save: list[Path] | None,
    plot: Path | None,
    levels: Sequence[float] = (),
) -> None:
    betti: list[dict[str, Any]] = []
    try:
        for path in save or ():  # first, since a closed pipe ends the command at its next print
            funtop.save(result, path)
        betti = [_at_level(result, level) for level in levels]
        draw(result, plot, levels=levels)
    finally:
        if json:
            from funtop.files.writing import json_text
            from funtop.pipeline.saving.entries import json_of

            text = json_of(result)
            print(json_text(loads(text) | {"betti": betti}) if betti else text)
        else:
            print(result, *(_level_in_words(result, **each) for each in betti), sep="\n")


def _at_level(result: Any, level: float) -> dict[str, Any]:
    if not isinstance(result, funtop.Result):
        raise FuntopError("--level needs a diagram. Give a file that funtop persistence saved.")
    bounds = [
        result.betti_bounds(k, level) if k in result.degrees else None
        for k in range(len(result.diagram))
    ]
    return {"level": level, "bounds": bounds}


def _level_in_words(result: Any, level: float, bounds: list[Any]) -> str:
    from funtop.diagram.bars import possible_degrees
    from funtop.runtime.text import labelled

    degrees = [k for k in possible_degrees(result.settings["periodic"]) if bounds[k]]
    lines = [(f"degree {k}", count_in_words(*bounds[k])) for k in degrees]
    if any(bounds[k][0] < bounds[k][1] for k in degrees):
        cause = "The level may be critical. Move it, or lower epsilon."
        if result.critical_intervals is None:
            cause = "The result has no critical values. Compute it with --strategy monotone."
        lines.append(("note", cause))
    return labelled(
        f"Betti numbers of {{f {'>=' if result.superlevel else '<='} {level!r}}}", lines
    )


def count_in_words(lower: int, upper: float) -> str:
    if lower == upper:
        return f"exactly {lower:,}"
    return f"at least {lower:,}" + f" and at most {upper:,}" * (upper < math.inf)
