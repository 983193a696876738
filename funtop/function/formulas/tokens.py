"""Cutting a formula into tokens, however its symbols were typed or pasted."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from funtop.errors import FuntopError
from funtop.function.special import SPECIAL
from funtop.function.vocabulary import FUNCTIONS, SUPPORTED
from funtop.runtime.limits import MAX_FORMULA_LENGTH

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_RAISED = str.maketrans(_SUPERSCRIPTS + "⁺⁻", "0123456789+-")
_SYMBOLS = {
    **{symbol: symbol for symbol in "+-*/^()[],|="},
    **{f".{symbol}": symbol for symbol in "*/^"},
    **dict.fromkeys("−–—‐‑", "-"),
    **dict.fromkeys("·⋅×∗∙", "*"),
    **dict.fromkeys("÷∕⁄", "/"),
    "**": "^",
    "∣": "|",
}
_NOT_IN_NAME = rf"\W{_SUPERSCRIPTS}π"
_NAME = rf"[^\d{_NOT_IN_NAME}][^{_NOT_IN_NAME}]*"
_NEVER_ARRAYS = "|".join(name for name in FUNCTIONS if name not in SPECIAL)
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\u2060\ufeff]+)
      | (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-−+]?[0-9]+)?)
      | (?P<superscript>[⁺⁻]?[{_SUPERSCRIPTS}]+)
      | (?P<entry>(?=\w+\[)(?!(?i:{_NEVER_ARRAYS})\[)
          (?P<array>{_NAME})\[(?P<doubled>\[)?\s*(?P<index>[0-9]+)\s*\](?(doubled)\]))
      | (?:(?:np|numpy|math|sp|sympy|scipy\.special)\.)?(?P<name>π|√|{_NAME})
      | (?P<symbol>\*\*|\.[*/^]|.)""",
    re.VERBOSE | re.DOTALL,
)
_CONTEXT = 36


class Token(NamedTuple):
    kind: str
    """"number", "name", "entry", "superscript", "end", or the symbol itself."""
    text: str
    """In plain form. That of the entry x[0] is x0."""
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
        elif kind == "entry":
            text = match["array"] + match["index"]
        elif kind != "name":
            text = text.translate(_RAISED).replace("−", "-")
        if kind != "space":
            yield Token(kind, text, *match.span())
    yield Token("end", "", len(formula), len(formula))


def _unknown_symbol(symbol: str) -> str:
    if symbol == "\\":
        return (
            r"Syntax error: a formula is not LaTeX. Write \frac{a}{b} as (a)/(b), \sin x as "
            r"sin(x), and \cdot as *"
        )
    if symbol in "{}":
        return f"Syntax error: {symbol!r} is not a bracket here. Write x^(2*y) and x_1"
    if symbol in "<>≤≥":
        return "Syntax error: a formula cannot compare. Use min, max or abs, or np.where in Python"
    name = "" if symbol.isascii() else f" ({unicodedata.name(symbol, 'unnamed').lower()})"
    return (
        f"Syntax error: the character {symbol!r}{name} has no meaning here. Formulas can use "
        f"{SUPPORTED}"
    )


def error_at(formula: str, position: int, problem: str) -> FuntopError:
    """An error that shows the place in the formula."""
    start = max(0, position - _CONTEXT)
    excerpt = "".join(c if c.isprintable() else " " for c in formula[start : position + _CONTEXT])
    pointer = " " * (position - start) + "^"
    return FuntopError(f"{problem} (at character {position + 1}).\n  {excerpt}\n  {pointer}")
