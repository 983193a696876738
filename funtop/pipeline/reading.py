"""The function and the domain that a user gave."""

import os
from collections.abc import Sequence

from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.conditions import sides_of
from funtop.function.sources import FunctionLike, as_expression
from funtop.geometry.domain import Domain, DomainLike, Periodic, read_domain
from funtop.runtime.checks import is_list
from funtop.series.functions import Series
from funtop.storage.reading import read_formula


def read_function(
    f: FunctionLike,
    domain: DomainLike | Domain | None,
    periodic: Periodic | None = None,
    allow_points: bool = False,
    where: Sequence[str] | None = None,
) -> tuple[Function, Domain]:
    if isinstance(f, os.PathLike):
        f = read_formula(f)
    if isinstance(f, Series):
        return f, f._part(domain, periodic, allow_points)
    # A list of ends takes its names from the conditions too.
    named_by = [f, *sides_of(where)] if where and not (isinstance(f, Function) or is_list(f)) else f
    box = read_domain(domain, named_by, periodic, allow_points)
    if not isinstance(f, Function):
        return as_expression(f, box.variables, (box.starts[:, 1], box.stops[:, 0])), box
    if f.variables != box.variables:
        raise FuntopError(f"The function has the variables {f.variables}. Give them as the domain.")
    return f, box
