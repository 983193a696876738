"""Which parameter of a callable gets which variable."""

import inspect
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from funtop.errors import FuntopError

Call = Callable[[Any], Any]
"""Calls a function, given an array of the values of the variables."""


@dataclass(frozen=True)
class Parameters:
    """The named parameters of a callable: none, if Python cannot tell."""

    named: dict[str, inspect.Parameter]
    takes_more: bool

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "Parameters":
        if isinstance(function, np.ufunc):
            return cls({}, True)
        try:
            found = inspect.signature(function).parameters.values()
        except (TypeError, ValueError):
            return cls({}, True)
        named = {p.name: p for p in found if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}
        return cls(named, any(p.kind is p.VAR_POSITIONAL for p in found))

    @property
    def required(self) -> list[str]:
        return [name for name, p in self.named.items() if p.default is p.empty]

    @property
    def positional(self) -> list[str]:
        return [name for name, p in self.named.items() if p.kind is not p.KEYWORD_ONLY]

    def take_one_array(self, n: int) -> bool:
        return n > 1 and len(self.required) == 1 and not self.takes_more

    def cross(self, variables: Sequence[str]) -> bool:
        """Whether filling them in order gives a variable to another than its namesake."""
        filled = self.required if len(self.required) == len(variables) else self.named
        return any(
            name in filled and self.positional[axis : axis + 1] != [name]
            for axis, name in enumerate(variables)
        )


def axis_names(function: Callable[..., Any], defaults: tuple[str, ...]) -> tuple[str, ...] | None:
    """The names that a callable gives to the axes of a list, or None if the defaults will do."""
    parameters, n = Parameters.of(function), len(defaults)
    if len(parameters.required) == n and not parameters.takes_more:
        return tuple(parameters.required)
    if parameters.take_one_array(n) or not parameters.cross(defaults):
        return None
    if len(parameters.positional) == n:
        return tuple(parameters.positional)
    raise FuntopError(
        f"Cannot tell which of the parameters {', '.join(parameters.named)} are the axes of the "
        'domain. Give the domain as a mapping, such as {"x": (0, 1)}.'
    )


def possible_calls(function: Callable[..., Any], variables: Sequence[str]) -> list[Call]:
    """The call by name and that with one array, where they fit. Otherwise that in order."""
    if isinstance(function, np.ufunc) and function.nin != len(variables):
        raise FuntopError(f"np.{function.__name__} does not take one argument per variable.")
    parameters = Parameters.of(function)
    calls = []
    if set(parameters.required) <= set(variables) <= set(parameters.named):
        calls.append(_by_name(function, parameters, variables))
    if parameters.take_one_array(len(variables)):
        calls.append(function)
    if not calls and parameters.cross(variables):
        raise FuntopError(
            f"The function has the parameters {', '.join(parameters.named)}, and the domain has "
            f"{', '.join(variables)}: they match neither by name nor in order. Use the same names."
        )
    return calls or [lambda values: function(*values)]


def _by_name(
    function: Callable[..., Any], parameters: Parameters, variables: Sequence[str]
) -> Call:
    def call(values: Any) -> Any:
        given, leading = dict(zip(variables, values, strict=True)), []
        # In order as far as possible, since a decorator may pass on no keywords.
        for name in parameters.positional:
            parameter = parameters.named[name]
            if not given or (name not in given and parameter.kind is not parameter.POSITIONAL_ONLY):
                break
            leading.append(given.pop(name, parameter.default))
        return function(*leading, **given)

    return call
