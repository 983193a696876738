"""`funtop persistence` and `funtop approximate`."""

from functools import partial
from typing import Any

import funtop
from funtop.cli import options
from funtop.cli.inputs import problem_arguments
from funtop.cli.outputs import check_outputs, draw, present
from funtop.cli.request import FOR_DIAGRAMS, FOR_HOMOLOGY, Request, with_request
from funtop.cli.running import deliver, print_json


@with_request()
def persistence(
    request: Request,
    save: options.Save = None,
    plot: options.Plot = None,
    json: options.Json = False,
    levels: options.Levels = None,
) -> None:
    """The persistence diagram of a formula or a series, with a proven error."""
    compute = partial(funtop.persistence, **problem_arguments(request))
    check_outputs(save=save, plot=plot)
    deliver(compute, lambda result: present(result, json, save, plot, levels or ()))


@with_request(*FOR_DIAGRAMS, *FOR_HOMOLOGY)
def approximate(
    request: Request,
    plot: options.Plot = None,
    json: options.Json = False,
) -> None:
    """A step function near one or more formulas, and brackets for their extrema."""
    compute = partial(funtop.approximate, **problem_arguments(request))
    check_outputs(plot=plot)

    def show(approximation: "funtop.Approximation") -> None:
        print_json(_record(approximation)) if json else print(approximation)
        draw(approximation, plot)

    deliver(compute, show)


def _record(approximation: "funtop.Approximation") -> dict[str, Any]:
    names = ("error", "n_boxes", "assumptions", "parts", "stopped_by", "variables")
    record = {name: getattr(approximation, name) for name in (*names, "boxes", "values")}
    record["statement"] = dict(approximation._statement())
    for name in ("minimum", "maximum"):
        extrema = getattr(approximation, name)
        is_vector = approximation.values.ndim > 1
        record[name] = [each._asdict() for each in extrema] if is_vector else extrema._asdict()
    return record
