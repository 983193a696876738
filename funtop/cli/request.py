"""The parameters that state a problem, declared once for all commands."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import wraps
from typing import Any

from funtop.cli import options

Command = Callable[..., None]

_SERIES = ("cosine", "fourier", "samples", "endpoints")
FILES = ("file", *_SERIES, "points", "bandwidth", "spline")
DATA = ("data", "quantity", "spline_degree")
FOR_DIAGRAMS = ("superlevel", "degrees", "window", "where")
FOR_HOMOLOGY = ("complex", "backend", "field")


@dataclass(frozen=True)
class Request:
    """As typed. What a command does not offer is None."""

    formulas: options.Formulas = None
    domain: options.Domain = None
    epsilon: options.Epsilon = None
    max_splits: options.MaxSplits = None
    max_seconds: options.MaxSeconds = None
    enclosure: options.Enclosure = None
    strategy: options.Strategy = None
    complex: options.Complex = "cw"
    backend: options.Backend = "native"
    periodic: options.Periodic = None
    field: options.Field = 2
    superlevel: options.Superlevel = False
    max_boxes: options.MaxBoxes = None
    max_depth: options.MaxDepth = None
    degrees: options.Degrees = None
    window: options.Window = None
    where: options.Where = None
    file: options.File = None
    data: options.Data = None
    quantity: options.Quantity = None
    cosine: options.Cosine = None
    fourier: options.Fourier = None
    samples: options.Samples = False
    endpoints: options.Endpoints = False
    points: options.Points = None
    bandwidth: options.Bandwidth = None
    spline: options.Spline = None
    spline_degree: options.SplineDegree = None


def with_request(*without: str) -> Callable[[Command], Command]:
    """Show Typer the fields of `Request` in place of a command's first parameter."""
    shared = inspect.signature(Request).parameters

    def decorate(command: Command) -> Command:
        offered = [parameter for name, parameter in shared.items() if name not in without]
        own = list(inspect.signature(command).parameters.values())[1:]

        @wraps(command)
        def run(**given: Any) -> None:
            fields: dict[str, Any] = dict.fromkeys(without)
            fields |= {parameter.name: given.pop(parameter.name) for parameter in offered}
            command(Request(**fields), **given)

        run.__dict__["__signature__"] = inspect.Signature([*offered, *own])
        run.__annotations__ = {p.name: p.annotation for p in (*offered, *own)}
        return run

    return decorate
