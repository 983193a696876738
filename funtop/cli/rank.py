"""`funtop rank`."""

import math
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import funtop
from funtop.cli import options
from funtop.cli.inputs import numbers, problem_arguments
from funtop.cli.outputs import check_outputs, count_in_words, draw
from funtop.cli.request import FILES, FOR_DIAGRAMS, Request, with_request
from funtop.cli.running import print_json, spinner
from funtop.errors import FuntopError, Undecided

_Vector = Annotated[str | None, Option(metavar="A,B", help="One number per formula.")]
_NO_UPPER_BOUND = "No upper bound follows, since v is within twice the error of u."


@with_request(*FILES, *(name for name in FOR_DIAGRAMS if name != "where"))
def rank(
    request: Request,
    degree: Annotated[int, Option(help="Of the ranks and the Hilbert function.")] = 0,
    u: _Vector = None,
    v: _Vector = None,
    point: _Vector = None,
    direction: _Vector = None,
    hilbert: Annotated[
        int | None, Option(min=1, max=1000, help="Betti numbers on this many values per formula.")
    ] = None,
    scc2020: Annotated[Path | None, Option(help="Write the filtered complex here.")] = None,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """Multiparameter persistence of several formulas.

    --u and --v give the rank from u to v. --point and --direction give the barcode along a line.
    --strategy monotone reaches a far smaller epsilon.
    """
    compute = partial(funtop.rank_invariant, **problem_arguments(request))
    corners, line = _both(u=u, v=v), _both(point=point, direction=direction)
    check_outputs(scc2020, plot=plot)
    if plot and len(request.formulas or request.quantity or ()) != 2:
        raise FuntopError("--plot draws the Hilbert function of two formulas. Give two.")

    undecided: list[Undecided] = []

    def best(ask: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        try:
            return ask(*arguments, **keywords)
        except Undecided as error:
            undecided.append(error)
            return error.result

    with spinner() as progress:
        invariant: funtop.RankInvariant = best(compute, progress=progress)
        if scc2020:
            invariant.write_scc2020(scc2020)
        names = ("error", "n_boxes", "assumptions", "parts")
        record: dict[str, Any] = {name: getattr(invariant, name) for name in names}
        record["statement"] = dict(invariant._answers.statement)
        text, has_steps = [str(invariant)], invariant.n_boxes > 0
        if corners:
            lower, upper = best(invariant.bounds, degree, *corners)
            record["rank"] = invariant.rank(degree, *corners) if has_steps else lower
            record["bounds"] = lower, upper
            text.append(_in_words(degree, record["rank"] if has_steps else None, lower, upper))
        if line:
            barcode = best(invariant.barcode, *line)
            record["barcode"] = {"diagram": barcode.diagram, "error": barcode.error}
            text.append(f"Along the line: {barcode}")
        if hilbert:
            axes = invariant.grid(hilbert)
            betti = best(invariant.hilbert, degree, *axes)
            record["hilbert"] = {"axes": axes, "betti": betti}
            spans = " by ".join(f"[{axis[0]:.6g}, {axis[-1]:.6g}]" for axis in axes)
            text.append(f"Hilbert function in degree {degree} on {spans}:\n{betti}")
    print_json(record) if json else print("\n".join(text))
    draw(invariant, plot, degree)
    if undecided:
        raise undecided[0]


def _in_words(degree: int, of_steps: int | None, lower: int, upper: float) -> str:
    if of_steps is None:
        return f"Rank in degree {degree}: {count_in_words(lower, upper)}."
    return (
        f"Rank in degree {degree}: {of_steps} for the approximation. The true rank is at least "
        f"{lower}" + (f" and at most {upper}." if upper < math.inf else f". {_NO_UPPER_BOUND}")
    )


def _both(**given: str | None) -> list[list[float]]:
    vectors = [numbers(f"--{name}", text) for name, text in given.items() if text]
    if len(vectors) == 1:
        raise FuntopError(f"{' and '.join(f'--{name}' for name in given)} go together. Give both.")
    return vectors
