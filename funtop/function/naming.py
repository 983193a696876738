"""Names for the axes of a domain that was given as a list."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from funtop.errors import FuntopError
from funtop.function.callables.arguments import axis_names
from funtop.function.expression import ELEMENTARY
from funtop.function.formulas.parser import declared_variables, is_special, reserved, tokens_of
from funtop.function.formulas.tokens import Token
from funtop.function.symbolic import is_sympy
from funtop.runtime.checks import shown

_SHORT_NAME = re.compile(r"([^\W\d_])_?([0-9]{0,3})")
_LETTER_OR_POWER = re.compile(r"([^\W\d_])([2-9]?)")
_RUN_TOGETHER = re.compile(rf"({'|'.join(ELEMENTARY)}|ln)([0-9]*[xθ]|[0-9]+[a-z])", re.IGNORECASE)


def default_variables(n: int) -> tuple[str, ...]:
    return tuple("xyzw"[:n]) if n <= 4 else tuple(f"x{i + 1}" for i in range(n))


def name_axes(components: Sequence[Any], n: int) -> tuple[str, ...]:
    names: set[str] = set()
    tokens: list[Token] = []
    for part in components:
        if is_sympy(part):
            names |= {symbol.name for symbol in part.free_symbols}
        elif isinstance(part, str):
            if len(declared := declared_variables(part) or ()) == n:
                return tuple(declared)
            tokens += tokens_of(part)
        elif callable(part) and (parameters := axis_names(part, default_variables(n))):
            return parameters
    typed = {
        token.text
        for token, following in pairwise(tokens)
        if token.kind in ("name", "entry")
        and not reserved(token.text)
        and not (is_special(token.text) and following.kind in ("(", "["))
    }
    variables = _match(names | typed, n)
    _check_typed_names(typed - names, variables)
    _check_eulers_number(tokens, len(names | typed), n)
    return variables


def _match(names: set[str], n: int) -> tuple[str, ...]:
    conventions = [default_variables(n), *(tuple(f"x{i + k}" for i in range(n)) for k in (1, 0))]
    short = {name: match for name in names if (match := _SHORT_NAME.fullmatch(name))}
    fitting = [convention for convention in conventions if set(short) <= set(convention)]
    if len(names) == n == 1:
        return tuple(names)
    if len(short) == n and not (fitting and fitting[0] == conventions[0]):
        return tuple(sorted(short, key=lambda name: (short[name][1], int(short[name][2] or -1))))
    if len(fitting) == 1 or (fitting and not short):
        return fitting[0]
    raise FuntopError(
        f"Cannot match the names {shown(sorted(names))} to the {n} axes of the domain. Give the "
        'domain as a mapping, such as {"x": (0, 1)}.'
    )


def _check_typed_names(typed: set[str], variables: Sequence[str]) -> None:
    """Pasting drops the raising of exponents, and the space in `sin x`."""
    powers = [match for name in variables if (match := _LETTER_OR_POWER.fullmatch(name))]
    if len({match[1] for match in powers}) == len(variables):
        for match in powers:
            if match[2] and match[0] in typed:
                raise _ambiguous(match[0], f"{match[1]}^{match[2]}")
    for name in typed.intersection(variables):
        if call := _RUN_TOGETHER.fullmatch(name):
            raise _ambiguous(name, f"{call[1]}({call[2]})")


def _check_eulers_number(tokens: Sequence[Token], n_names: int, n: int) -> None:
    """An axis without a name may be meant for E, or for e if the formula has no other letter."""
    if n_names >= n:
        return
    for k, token in enumerate(tokens):
        is_bare = token.end - token.start == 1
        if is_bare and (token.text == "E" or (token.text == "e" and not n_names)):
            is_exponential = tokens[k + 1].kind == "^" and tokens[k + 2].kind != "number"
            if not (is_exponential and n_names):
                raise FuntopError(
                    f"{token.text} is ambiguous: Euler's number, or the variable of an axis that "
                    f"has no other. Write exp(1), or name the axes, as in f({token.text}) = ..."
                )


def _ambiguous(name: str, other_reading: str) -> FuntopError:
    return FuntopError(
        f"{name} is ambiguous: a variable, or {other_reading}. Write {other_reading}, or give the "
        f'domain as a mapping, such as {{"{name}": (0, 1)}}.'
    )
