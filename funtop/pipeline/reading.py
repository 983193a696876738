"""The function and the domain that a user gave, and `funtop.as_function`."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from funtop.errors import FuntopError
from funtop.files.data import USUAL_DEGREE
from funtop.files.grids import Grid
from funtop.files.reading import read_formula
from funtop.function.base import Function
from funtop.function.composing import Composable, Composite, combined
from funtop.function.conditions import Plain, sides_of
from funtop.function.sources import FunctionLike, as_expression
from funtop.geometry.domain import Domain, DomainLike, Periodic, read_domain
from funtop.models.splines.gridded import spline_of_grid
from funtop.pipeline.adapting import check_agreement, check_own_kind, variables_for
from funtop.pipeline.bounding import bounded
from funtop.pipeline.registry import adapt
from funtop.runtime.checks import is_list
from funtop.runtime.keywords import refuses_unknown_arguments

_ARRAY_CHOICES = (
    "For values on a grid, give funtop.Spline.from_samples(array, domain), with degree=1 for an "
    "image with edges, or CosineSeries.from_samples or FourierSeries.from_samples for smooth "
    "fields. For points, give a density such as scipy.stats.gaussian_kde(points.T)."
)


@refuses_unknown_arguments
def as_function(
    f: FunctionLike, domain: DomainLike | None = None, *, periodic: Periodic | None = None
) -> Composite:
    """Anything that `persistence` accepts, as a function that can stand in formulas.

    It takes a number, an array or a symbol per variable, and has operators and ufuncs. It keeps
    its domain and periodic axes. Give `domain` where f has none, or to name the variables.
    """
    if isinstance(f, Function) and domain is None and getattr(f, "domain", None) is None:
        return Composite(_graph(f), None)
    function, box = read_function(f, domain, periodic)
    return Composite(_graph(function), box.as_mapping(), box.periodic)


def _graph(function: Function) -> Any:
    return function.as_graph() if isinstance(function, Composite) else bounded(function).graph


def read_function(
    f: FunctionLike,
    domain: DomainLike | Domain | None,
    periodic: Periodic | None = None,
    allow_points: bool = False,
    where: Sequence[Plain] | None = None,
) -> tuple[Function, Domain]:
    """The function is as a result keeps it: a graph, or else what the user or an adapter made."""
    if isinstance(f, os.PathLike):
        f = read_formula(f)
    if not isinstance(f, str | Function) and (adapted := adapt(f)):
        if isinstance(adapted, Grid):
            spline = spline_of_grid(adapted, USUAL_DEGREE, periodic)
            return _own(spline, domain, periodic, allow_points)
        what = type(f).__name__
        variables = variables_for(adapted, domain, what)
        domain = adapted.domain if domain is None else domain
        if domain is not None:
            ends = read_domain(domain, 0, allow_points=True).ends
            domain = dict(zip(variables, ends, strict=True))
        function, box = read_function(adapted.build(variables), domain, periodic, allow_points)
        check_agreement(adapted, function, box, what)
        return function, box
    _refuse_samples(f, domain)
    if isinstance(f, Function):
        return _own(f, domain, periodic, allow_points)
    if is_list(f) and _has_data(f):
        return _own(_stacked(f, domain), domain, periodic, allow_points)
    # A list of ends takes its names from the conditions too.
    named_by = [f, *sides_of(where)] if where and not is_list(f) else f
    box = read_domain(domain, named_by, periodic, allow_points)
    return as_expression(f, box.variables, (box.starts[:, 1], box.stops[:, 0])), box


def _own(
    f: Function, domain: DomainLike | Domain | None, periodic: Periodic | None, allow_points: bool
) -> tuple[Function, Domain]:
    """A function object has its variables, and may bring its domain and periodic axes."""
    check_own_kind(f)
    given = getattr(f, "domain", None) if domain is None else domain
    box = read_domain(given, f, periodic, allow_points)
    if f.variables != box.variables:
        raise FuntopError(f"The function has the variables {f.variables}. Give them as the domain.")
    if isinstance(f, Composable) and periodic is None and box is not domain:
        box = replace(box, periodic=tuple(map(f.is_glued, range(box.dimension), box.ends)))
    if isinstance(f, Composite):
        graph = f.as_graph()
        is_whole = graph.bare and graph.bare.variables == graph.variables
        return graph.bare if is_whole and isinstance(graph.bare, Composable) else graph, box
    return f, box


def _has_data(components: Any) -> bool:
    return any(map(_is_data, components))


def _is_data(component: Any) -> bool:
    return isinstance(component, Function) or (
        not isinstance(component, str) and bool(adapt(component))
    )


def _stacked(components: Any, domain: Any) -> Composite:
    """Components of any kinds. The formulas among them get the domain of the others."""
    data = {
        k: as_function(each, None if isinstance(each, Function) else domain)
        for k, each in enumerate(components)
        if _is_data(each)
    }
    together = combined(lambda *values: values, *data.values())
    box = read_domain(together.domain if domain is None else domain, together)
    parts = [
        data.get(k) or as_function(each, box.as_mapping()) for k, each in enumerate(components)
    ]
    names = as_function(0, box.as_mapping())  # keeps the order of the domain's variables
    stacked = combined(lambda _, *values: np.hstack(values), names, *parts)
    periodic = [all(p.is_glued(axis, ends) for p in parts) for axis, ends in enumerate(box.ends)]
    return Composite(stacked.as_graph(), box.as_mapping(), periodic)


def _refuse_samples(f: Any, domain: Any) -> None:
    """A few numbers with a domain are the components of a constant function."""
    is_numeric = isinstance(f, np.ndarray) and f.dtype.kind in "biufc"
    if is_numeric and (f.ndim > 1 or (f.ndim == 1 and domain is None)):
        raise FuntopError(f"An array of the shape {f.shape} is not a function. {_ARRAY_CHOICES}")
