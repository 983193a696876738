"""The conditions of `where`, from text or SymPy.

A result records one relation per text. What is refused as ambiguous here is a chain, so no saved
condition is affected.
"""

import re
import sys
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.formulas.parser import is_special, parse, reserved
from funtop.function.formulas.tokens import Token, tokenize
from funtop.function.removable import extended
from funtop.function.sources import as_expression
from funtop.runtime.checks import is_list, shown
from funtop.runtime.limits import MAX_NESTING

_RELATION = re.compile(r"(<=|>=|==|!=|=<|=>|[≤≥≠<>=])")
_AND = re.compile(r"\band\b|&&?")
_OR = re.compile(r"\bor\b|\)\s*\|\|?\s*\(")
_DEPTH_CHANGES = {"(": 1, ")": -1}
_ENDS_A_FORMULA = ("number", "name", "entry", "superscript", ")", "]", "|")
_STARTS_A_FORMULA = ("number", "name", "entry", "(", "|")
_SPELLINGS = {"<=": "<=", "≤": "<=", ">=": ">=", "≥": ">=", "==": "==", "=": "=="}
_EXAMPLE = 'such as "x^2 + y^2 <= 1"'
_MOST_CONDITIONS, _MOST_EQUATIONS = 256, 4


class Region(NamedTuple):
    """The points at which each component of `conditions` is at most 0, or is 0 for an equation."""

    conditions: Expression
    is_equation: tuple[bool, ...]

    def excess(self, graph: Builder) -> int:
        """Add the node that is positive exactly outside the region: the greatest violation."""
        pairs = zip(graph.include(self.conditions), self.is_equation, strict=True)
        terms = [graph.apply("abs", node) if is_equation else node for node, is_equation in pairs]
        return reduce(partial(graph.apply, "max"), terms)


def plain_conditions(name: str, where: Any) -> tuple[str, ...] | None:
    """Each as exact text with one of <=, >= and ==, which is how a result records them."""
    conditions = tuple(
        text for part in (where if is_list(where) else [where]) for text in _plain(part)
    )
    if len(conditions) > _MOST_CONDITIONS or sum("==" in c for c in conditions) > _MOST_EQUATIONS:
        raise FuntopError(
            f"{name} can have {_MOST_CONDITIONS} conditions, of which {_MOST_EQUATIONS} can be "
            "equations. Give fewer."
        )
    return conditions or None


def _plain(condition: Any) -> Iterator[str]:
    sympy = sys.modules.get("sympy")
    if sympy and isinstance(condition, sympy.And):
        yield from (text for part in condition.args for text in _plain(part))
    elif sympy and isinstance(condition, sympy.Rel):
        names = sorted(symbol.name for symbol in condition.free_symbols)
        sides = [as_expression(side, names) for side in condition.args]
        if any(side.has_pieces for side in sides):
            raise FuntopError(
                f"The condition {shown(condition)} has pieces, which a result cannot record. Give "
                "it as text, with min, max, abs or atan2."
            )
        left, right = (side.written_out() for side in sides)
        yield from _plain(f"{left} {condition.rel_op} {right}")
    elif isinstance(condition, str):
        for chain in _chains(condition):
            yield from _links(chain)
    else:
        hint = " In SymPy, write Eq(a, b) for a == b." if isinstance(condition, bool) else ""
        raise FuntopError(
            f"The condition {shown(condition)} is neither text nor a SymPy relation. Give one "
            f"{_EXAMPLE}, or a list of those that must all hold.{hint}"
        )


def _depths(text: str) -> list[int]:
    """How many brackets are open after each character."""
    return list(accumulate(_DEPTH_CHANGES.get(character, 0) for character in text))


def _chains(text: str, nesting: int = 0) -> Iterator[str]:
    """What is joined by "and" or &, without the brackets round it."""
    depths, start = _depths(text), 0
    joints = [found.span() for found in _AND.finditer(text) if not depths[found.start()]]
    for stop, following in (*joints, (len(text), 0)):
        part, start = text[start:stop].strip(), following
        inside = _depths(part)[:-1]
        if part.endswith(")") and min(inside, default=0) > 0 and nesting < MAX_NESTING:
            yield from _chains(part[1:-1], nesting + 1)
        else:
            yield part


def _links(chain: str) -> Iterator[str]:
    """1 <= r <= 2 is two conditions."""
    parts = [part.strip() for part in _RELATION.split(chain)]
    if len(parts) == 1 or not all(parts):
        raise FuntopError(f"The condition {shown(chain)} lacks a side. Give one {_EXAMPLE}.")
    depths, sides = _depths(chain), parts[::2]
    is_bracketed = any(depths[found.start()] for found in _RELATION.finditer(chain))
    if len(sides) > 2 and (found := _OR.search(chain)) and (is_bracketed or found[0] == "or"):
        raise FuntopError(
            f"The condition {shown(chain)} is a union, but all conditions must hold. For a <= 0 "
            "or b <= 0, write min(a, b) <= 0."
        )
    if is_bracketed:
        raise FuntopError(
            f"The condition {shown(chain)} compares inside a bracket. Close each bracket, and join "
            "conditions with &, as in (x >= 0) & (y >= 0)."
        )
    if any(map(_may_be_two, sides, sides[1:], sides[2:])):
        raise FuntopError(
            f"The condition {shown(chain)} is ambiguous. Put & between two conditions, * in a "
            "product, or a space after the sign in a sum."
        )
    for left, relation, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
        if relation not in _SPELLINGS:
            raise FuntopError(
                f"The condition {shown(chain)} has {relation}, but a region must be closed. Use "
                "<=, >= or ==."
            )
        yield f"{left} {_SPELLINGS[relation]} {right}"


def _may_be_two(left: str, middle: str, right: str) -> bool:
    """Whether a space in the middle of a chain could end one condition and start the next.

    Between two constants, as in 0 <= x y <= 1, it is a product.
    """
    before, tokens, after = (list(tokenize(side)) for side in (left, middle, right))
    depth = bars = 0
    for k, (last, first) in enumerate(pairwise(tokens[:-1]), 1):
        depth, bars = depth + _DEPTH_CHANGES.get(last.kind, 0), bars + (last.kind == "|")
        is_call = first.kind == "(" and (reserved(last.text) or is_special(last.text))
        is_signed = first.kind in ("+", "-") and first.end == tokens[k + 1].start
        if (
            not (depth or bars % 2 or is_call)
            and last.end < first.start
            and last.kind in _ENDS_A_FORMULA
            and (first.kind in _STARTS_A_FORMULA or is_signed)
            and all(map(_varies, (before + tokens[:k], tokens[k:] + after, before + after)))
        ):
            return True
    return False


def _varies(tokens: Sequence[Token]) -> bool:
    return any(token.kind in ("name", "entry") and not reserved(token.text) for token in tokens)


def sides_of(conditions: Sequence[str]) -> list[str]:
    return [side for condition in conditions for side in _RELATION.split(condition)[::2]]


def read_region(conditions: Sequence[str], variables: Sequence[str]) -> Region:
    graph, outputs = Builder(), []
    for condition in conditions:
        try:
            left, right = (parse(graph, side, variables) for side in sides_of([condition]))
        except FuntopError as error:
            raise FuntopError(f"In the condition {shown(condition)}: {error}") from None
        left, right = (right, left) if ">=" in condition else (left, right)
        outputs.append(left if graph.value(right) == 0 else graph.apply("sub", left, right))
    is_equation = tuple("==" in condition for condition in conditions)
    return Region(extended(extract(tuple(variables), graph.nodes, outputs)), is_equation)


def conditions_as_read(conditions: Sequence[str], variables: Sequence[str]) -> str:
    written = (
        [
            as_expression(left, variables).as_read(),
            relation,
            as_expression(right, variables).as_read(),
        ]
        for left, relation, right in map(_RELATION.split, conditions)
    )
    return " and ".join(map(" ".join, written))
