"""Cutting a formula into tokens, however its symbols were typed or pasted."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from funtop.errors import FuntopError
from funtop.runtime.limits import MAX_FORMULA_LENGTH

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISED = str.maketrans(_SUPERSCRIPTS + "⁺⁻", "0123456789+-")
_SYMBOLS = {
    **{symbol: symbol for symbol in "+-*/^(),|="},
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("·⋅×∗∙", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    "**": "^",
    "∣": "|",
}
_NOT_IN_NAME = rf"\W{_SUPERSCRIPTS}π"
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\u2060\ufeff]+)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-−+]?[0-9]+)?)
      | (?P<superscript>[⁺⁻]?[{_SUPERSCRIPTS}]+)
      | (?:(?:np|numpy|math|sp|sympy)\.)?(?P<name>π|√|[^\d{_NOT_IN_NAME}][^{_NOT_IN_NAME}]*)
      | (?P<symbol>\*\*|.)""",
    re.VERBOSE | re.DOTALL,
)
_CONTEXT = 36


class Token(NamedTuple):
    kind: str
    """"number", "name", "superscript", "end", or the symbol itself."""
    text: str
    start: int
    end: int


def tokenize(formula: str) -> Iterator[Token]:
    if len(formula) > MAX_FORMULA_LENGTH:
        raise FuntopError(
            f"The formula has {len(formula):,} characters; the limit is {MAX_FORMULA_LENGTH:,}. "
            "Shorten it."
        )
    for match in _TOKEN.finditer(formula):
        kind = match.lastgroup or ""
        text = match[kind]
        if kind == "symbol":
            if text not in _SYMBOLS:
                raise error_at(formula, match.start(), _unknown_symbol(text))
            kind = text = _SYMBOLS[text]
        elif kind != "name":
            text = text.translate(_RAISED).replace("−", "-")
        if kind != "space":
            yield Token(kind, text, *match.span())
    yield Token("end", "", len(formula), len(formula))


def _unknown_symbol(symbol: str) -> str:
    if symbol in "[]{}":
        return f"Syntax error: {symbol!r} is not a bracket here. Use ( and )"
    if symbol in "<>":
        return "Syntax error: a formula cannot compare. Use min, max or abs"
    name = "" if symbol.isascii() else f" ({unicodedata.name(symbol, 'unnamed').lower()})"
    return f"Syntax error: the character {symbol!r}{name} has no meaning here. Remove it"


def error_at(formula: str, position: int, problem: str) -> FuntopError:
    """An error that shows the place in the formula."""
    start = max(0, position - _CONTEXT)
    excerpt = "".join(c if c.isprintable() else " " for c in formula[start : position + _CONTEXT])
    pointer = " " * (position - start) + "^"
    return FuntopError(f"{problem} (at character {position + 1}).\n  {excerpt}\n  {pointer}")
