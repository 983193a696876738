"""`funtop rank`."""

import math
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

import funtop
from funtop.cli import options
from funtop.cli.inputs import numbers, problem_arguments
from funtop.cli.outputs import check_outputs, draw
from funtop.cli.request import FILES, FOR_DIAGRAMS, Request, with_request
from funtop.cli.running import deliver, print_json
from funtop.errors import FuntopError

_Vector = Annotated[str | None, Option(metavar="A,B", help="One number per formula.")]
_NO_UPPER_BOUND = "No upper bound follows, since v is within twice the error of u."


@with_request(*FILES, *FOR_DIAGRAMS)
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
    """
    compute = partial(funtop.rank_invariant, **problem_arguments(request))
    corners, line = _both(u=u, v=v), _both(point=point, direction=direction)
    check_outputs(scc2020, plot=plot)
    if plot and len(request.formulas or request.quantity or ()) != 2:
        raise FuntopError("--plot draws the Hilbert function of two formulas. Give two.")

    def show(invariant: "funtop.RankInvariant") -> None:
        names = ("error", "n_boxes", "assumptions", "parts")
        record: dict[str, Any] = {name: getattr(invariant, name) for name in names}
        record["statement"] = dict(invariant.approximation._statement())
        text = [str(invariant)]
        if corners:
            record["rank"] = invariant.rank(degree, *corners)
            record["bounds"] = lower, upper = invariant.bounds(degree, *corners)
            text.append(
                f"Rank in degree {degree}: {record['rank']} for the approximation. The true rank "
                f"is at least {lower}"
                + (f" and at most {upper}." if upper < math.inf else f". {_NO_UPPER_BOUND}")
            )
        if line:
            barcode = invariant.barcode(*line)
            record["barcode"] = {"diagram": barcode.diagram, "error": barcode.error}
            text.append(f"Along the line: {barcode}")
        if hilbert:
            axes = invariant.grid(hilbert)
            betti = invariant.hilbert(degree, *axes)
            record["hilbert"] = {"axes": axes, "betti": betti}
            spans = " by ".join(f"[{axis[0]:.6g}, {axis[-1]:.6g}]" for axis in axes)
            text.append(f"Hilbert function in degree {degree} on {spans}:\n{betti}")
        print_json(record) if json else print("\n".join(text))
        if scc2020:
            invariant.write_scc2020(scc2020)
        draw(invariant, plot, degree)

    deliver(compute, show)


def _both(**given: str | None) -> list[list[float]]:
    vectors = [numbers(f"--{name}", text) for name, text in given.items() if text]
    if len(vectors) == 1:
        raise FuntopError(f"{' and '.join(f'--{name}' for name in given)} go together. Give both.")
    return vectors
