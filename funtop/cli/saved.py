"""`funtop show`, `funtop verify` and `funtop distance`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

import funtop
from funtop.cli import options
from funtop.cli.outputs import check_outputs, present
from funtop.cli.running import DISAGREE, print_json, spinner
from funtop.errors import FuntopError

_Saved = Annotated[Path, Argument(metavar="FILE", help="A result saved as JSON.")]
_Diagram = Annotated[Path, Argument(help="A saved result, CSV, or GUDHI's persistence format.")]


def show(
    file: _Saved,
    save: options.Save = None,
    plot: options.Plot = None,
    json: options.Json = False,
    levels: options.Levels = None,
) -> None:
    """Print, draw or convert a saved result."""
    check_outputs(save=save, plot=plot)
    present(funtop.load(file), json, save, plot, levels or ())


def verify(
    file: _Saved,
    enclosure: Annotated[str | None, Option(help="Default: one that FILE did not use.")] = None,
    strategy: options.Strategy = None,
    complex: options.Complex = "cw",
    backend: options.Backend = "native",
    max_boxes: options.MaxBoxes = None,
    json: options.Json = False,
) -> None:
    """Check a saved result by the threshold strategy, and compute it again in another arithmetic.

    Critical points are sought again, and a merge tree is also compared with persistence.
    Exits with 1 if a check does not agree with it within their bounds.
    """
    from funtop.pipeline.options import Options
    from funtop.pipeline.verifying.checks import checks_of
    from funtop.pipeline.verifying.critical import checks_of_search
    from funtop.runtime.text import labelled

    means = Options.among(locals())
    saved: Any = funtop.load(file)
    is_diagram = isinstance(saved, funtop.Result)
    with spinner() as progress:
        means = replace(means, progress=progress)
        checks, undecided = (
            checks_of(saved, means) if is_diagram else checks_of_search(saved, means)
        )
    agree = all(check.agree is not False for check in checks)
    if json:
        record: dict[str, Any] = {"agree": agree}
        if is_diagram:
            distance, last = [(each.distance, each.result) for each in checks if each.result][-1]
            record |= {"distance": distance, "saved_error": saved.error}
            record |= {"error": last.error, "parts": last.parts}
        record["statement"] = dict(saved._statement())
        print_json(record | {"checks": [check.record() for check in checks]})
    else:
        lines = [("saved", _claim(saved)), *((check.name, check.in_words()) for check in checks)]
        verdict = f"The results {'agree' if agree else 'DO NOT agree'} within their bounds"
        print(labelled(verdict, [*saved._statement(), *lines]))
    if not agree:
        raise typer.Exit(DISAGREE)
    if undecided:
        raise undecided


def _claim(saved: "funtop.Result | funtop.CriticalPoints | funtop.MergeTree") -> str:
    from funtop.runtime.text import rounded_up

    source = saved.points if isinstance(saved, funtop.MergeTree) else saved
    claims = [] if isinstance(source, funtop.Result) else [f"{len(source):,} points"]
    if not isinstance(saved, funtop.CriticalPoints):
        claims.append(f"error at most {rounded_up(saved.error)}")
    if (
        window := saved.window
        if isinstance(saved, funtop.MergeTree)
        else saved.settings.get("window")
    ):
        claims.append(f"in the window [{window[0]}, {window[1]}]")
    return ", ".join(claims + [f"by {', '.join(source.parts.values())}"] * bool(source.parts))


def distance(
    a: _Diagram,
    b: _Diagram,
    degree: Annotated[int | None, Option(min=0, help="Default: each degree.")] = None,
    wasserstein: Annotated[
        float | None, Option(metavar="Q", help="The q-Wasserstein distance instead.")
    ] = None,
    json: options.Json = False,
) -> None:
    """The bottleneck distance between two saved diagrams, degree by degree."""
    from funtop.pipeline.saving.comparing import paired_by_degree
    from funtop.runtime.text import bracket

    q, records, lines = math.inf if wasserstein is None else wasserstein, [], []
    for k, first, second in paired_by_degree(a, b, degree):
        is_result = isinstance(first, funtop.Result) or isinstance(second, funtop.Result)
        value = funtop.wasserstein(first, second, q, degree=k if is_result else None)
        true = getattr(value, "true_bottleneck", None)
        records.append({"degree": k, "distance": value, "true_bottleneck": true})
        proven = f"; the true bottleneck distance is in {bracket(*true)}" if true else ""
        lines.append(f"{'distance' if k is None else f'degree {k}'}: {value!r}{proven}")
    if not records:
        raise FuntopError(f"{a} and {b} have no degree in common. Compute one that they share.")
    print_json(records) if json else print("\n".join(lines))
