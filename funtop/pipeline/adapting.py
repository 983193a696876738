"""Objects of other libraries, as plugins turn them into functions."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from inspect import getattr_static
from typing import Any, NamedTuple

import numpy as np

from funtop.enclosure.interval import evaluate
from funtop.errors import FuntopError
from funtop.function.base import Function
from funtop.function.composing import Composable
from funtop.function.primitive import Primitive, graph_of, has_graph
from funtop.function.sources import FunctionLike
from funtop.geometry.domain import Domain, read_domain
from funtop.runtime.arrays import Floats

_PROBES = 8
_AGREEMENT = 1e-6  # of the largest value. It is to catch another function, not rounding.


class Adapted(NamedTuple):
    """What a plugin makes of an object."""

    n_variables: int
    build: Callable[[tuple[str, ...]], FunctionLike]
    """From the names of the variables, a formula, a callable or a `Function`."""
    own_values: Callable[[Floats], Any]
    """The object's own evaluation at an (N, n) array, with which the function must agree."""
    probes: Floats | None = None
    """Points at which to compare, where random ones in the domain may find only zeros."""
    domain: Sequence[tuple[float, float]] | None = None
    """The default, unless the `Function` has one."""
    names: Sequence[str] | None = None
    """Those that the object has for its variables."""
    check_domain: Callable[[Floats, Floats], None] | None = None
    """Given the lower and upper corner, raises if the object is another function in that box."""


def check_inherited(candidate: object, base: type, members: Iterable[str]) -> None:
    """Refuse an object that replaces one of the members through which `base` evaluates."""
    for name in members:
        inherited = next((vars(each)[name] for each in base.__mro__ if name in vars(each)), None)
        if inherited is not None and getattr_static(candidate, name) is not inherited:
            raise FuntopError(
                f"The {type(candidate).__name__} overrides {base.__name__}.{name}, so its stored "
                "parameters do not say which function it computes. Give an object that leaves "
                f"{name} as it is, or write the function as a formula."
            )


def check_own_kind(function: Function) -> None:
    """The bounds of a model read the coefficients, and know nothing of a new call."""
    kind = next(k for k in type(function).__mro__ if k.__module__.startswith("funtop."))
    if issubclass(kind, Composable) and function.default_enclosure == kind.default_enclosure:
        check_inherited(function, kind, ["__call__"])


def variables_for(adapted: Adapted, domain: Any, what: str) -> tuple[str, ...]:
    """The axes of the domain are the object's variables, in order."""
    n = adapted.n_variables
    usual = tuple("xyz"[:n]) if n <= 3 else tuple(f"x{k + 1}" for k in range(n))
    own = usual if adapted.names is None else tuple(map(str, adapted.names))
    if domain is not None and (box := read_domain(domain, 0, allow_points=True)).dimension != n:
        raise FuntopError(
            f"The {what} has {n} variables, but the domain has {box.dimension} axes. Give the ends "
            "of each variable."
        )
    if not isinstance(domain, Mapping):
        return own if all(name.isidentifier() for name in own) else usual
    if any(name in own and own[k] != name for k, name in enumerate(box.variables)):
        raise FuntopError(
            f"The variables of the {what} are {', '.join(own)}, but the domain has "
            f"{', '.join(box.variables)}. Give them in its order."
        )
    return box.variables


def check_agreement(adapted: Adapted, function: Function, box: Domain, what: str) -> None:
    """A last guard. That the function is the object's own is for the plugin to establish."""
    if adapted.check_domain:
        adapted.check_domain(box.starts[:, 0], box.stops[:, 1])
    points = adapted.probes
    if points is None:
        shares = np.random.default_rng(0).random((_PROBES, box.dimension))
        ends = np.array([box.starts[:, 1], box.stops[:, 0]])
        if isinstance(function, Primitive):  # a domain that leaves it is refused later, by place
            ends = ends.clip(*function.extent.T)
        points = ends[0] + shares * (ends[1] - ends[0])
    points = np.array(points[:: -(-len(points) // _PROBES)], np.float64)
    if callable(function):
        ours = np.ravel(function(points))
    elif has_graph(function):
        ours = evaluate(graph_of(function), points, points).lower.ravel()
    else:
        raise FuntopError(f"The plugin for a {what} gives a function without a call. Update it.")
    try:
        theirs = np.ravel(adapted.own_values(points.copy()))  # some objects work in place
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise FuntopError(f"The {what} cannot evaluate itself: {error}. Fit it again.") from error
    if theirs.shape != ours.shape:
        raise FuntopError(f"The {what} has more than one value at a point. Give one with one.")
    if not (agrees := np.abs(ours - theirs) <= _AGREEMENT * np.abs(ours).max() + 1e-300).all():
        k = int(np.argmin(agrees))
        raise FuntopError(
            f"The {what} gives {theirs[k]:.9g} at {box.describe(points[k], points[k])}, but its "
            f"stored parameters give {ours[k]:.9g}. It was changed after it was fitted, or is "
            "ill-conditioned. Fit it again, as the library's own class."
        )
