"""The function and the domain that a user gave."""

import os

from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.sources import FunctionLike, as_expression
from funtop.geometry.domain import Domain, DomainLike, Periodic, read_domain
from funtop.series.functions import Series
from funtop.storage.reading import read_formula


def read_function(
    f: FunctionLike,
    domain: DomainLike | Domain | None,
    periodic: Periodic | None = None,
    allow_points: bool = False,
) -> tuple[Function, Domain]:
    if isinstance(f, os.PathLike):
        f = read_formula(f)
    if isinstance(f, Series):
        return f, f._part(domain, periodic, allow_points)
    box = read_domain(domain, f, periodic, allow_points)
    if not isinstance(f, Function):
        return as_expression(f, box.variables, (box.starts[:, 1], box.stops[:, 0])), box
    if f.variables != box.variables:
        raise FuntopError(f"The function has the variables {f.variables}. Give them as the domain.")
    return f, box
