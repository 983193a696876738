"""The function and the domain that a user gave."""

import os
from collections.abc import Sequence
from typing import Any

import numpy as np

from funtop.errors import FuntopError
from funtop.files.reading import read_formula
from funtop.function.base import Function
from funtop.function.conditions import Plain, sides_of
from funtop.function.sources import FunctionLike, as_expression
from funtop.geometry.domain import Domain, DomainLike, Periodic, read_domain
from funtop.pipeline.adapting import check_agreement, check_own_kind, variables_for
from funtop.pipeline.registry import adapt
from funtop.runtime.checks import is_list

_ARRAY_CHOICES = (
    "For values on a grid, give funtop.Spline.from_samples(array, domain), with degree=1 for an "
    "image with edges, or CosineSeries.from_samples or FourierSeries.from_samples for smooth "
    "fields. For points, give a density such as scipy.stats.gaussian_kde(points.T)."
)


def read_function(
    f: FunctionLike,
    domain: DomainLike | Domain | None,
    periodic: Periodic | None = None,
    allow_points: bool = False,
    where: Sequence[Plain] | None = None,
) -> tuple[Function, Domain]:
    if isinstance(f, os.PathLike):
        f = read_formula(f)
    if not isinstance(f, str | Function) and (adapted := adapt(f)):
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
    own = f._part(domain, periodic, allow_points) if isinstance(f, Function) else None
    # A list of ends takes its names from the conditions too.
    named_by = [f, *sides_of(where)] if where and not (isinstance(f, Function) or is_list(f)) else f
    box = own or read_domain(domain, named_by, periodic, allow_points)
    if not isinstance(f, Function):
        return as_expression(f, box.variables, (box.starts[:, 1], box.stops[:, 0])), box
    check_own_kind(f)
    if f.variables != box.variables:
        raise FuntopError(f"The function has the variables {f.variables}. Give them as the domain.")
    return f, box


def _refuse_samples(f: Any, domain: Any) -> None:
    """A few numbers with a domain are the components of a constant function."""
    is_numeric = isinstance(f, np.ndarray) and f.dtype.kind in "biufc"
    if is_numeric and (f.ndim > 1 or (f.ndim == 1 and domain is None)):
        raise FuntopError(f"An array of the shape {f.shape} is not a function. {_ARRAY_CHOICES}")
