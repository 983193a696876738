"""The refusal of arguments that an entry point cannot honour."""

import inspect
from collections.abc import Callable
from difflib import get_close_matches
from functools import wraps
from typing import ParamSpec, TypeVar

from funtop.errors import FuntopError
from funtop.runtime.checks import shown

P = ParamSpec("P")
T = TypeVar("T")


class UnknownArgument(FuntopError, TypeError):
    """Also a `TypeError`, which is what Python itself raises for such a call."""


def refuses_unknown_arguments(entry: Callable[P, T]) -> Callable[P, T]:
    parameters = inspect.signature(entry).parameters
    in_order = [name for name, each in parameters.items() if each.kind is not each.KEYWORD_ONLY]

    @wraps(entry)
    def checked(*arguments: P.args, **keywords: P.kwargs) -> T:
        for name in keywords:
            if name not in parameters:
                close = get_close_matches(name, parameters, 1, 0.75)
                remedy = f"Did you mean {close[0]}?" if close else "Drop it."
                raise UnknownArgument(
                    f"funtop.{entry.__name__} has no keyword {shown(name)}. {remedy} It takes "
                    f"{', '.join(parameters) or 'none'}."
                )
        if len(arguments) > len(in_order):
            raise UnknownArgument(
                f"funtop.{entry.__name__} takes {', '.join(in_order) or 'nothing'} by position, "
                f"and has no use for {shown(arguments[len(in_order)])}. Drop it, or name it."
            )
        return entry(*arguments, **keywords)

    return checked
