"""The conditions of `where`, from text or SymPy."""

import re
import sys
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.formulas.parser import parse
from funtop.function.removable import extended
from funtop.function.sources import as_expression
from funtop.runtime.checks import is_list, shown

_RELATION = re.compile(r"(<=|>=|==|!=|=<|=>|[≤≥≠<>=])")
_AND = re.compile(r"\band\b|&&?")
_SPELLINGS = {"<=": "<=", "≤": "<=", ">=": ">=", "≥": ">=", "==": "==", "=": "=="}
_EXAMPLE = 'such as "x^2 + y^2 <= 1"'
_MOST_CONDITIONS, _MOST_EQUATIONS = 256, 4


class Region(NamedTuple):
    """The points at which each component of `conditions` is at most 0, or is 0 for an equation."""

    conditions: Expression
    is_equation: tuple[bool, ...]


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
        left, right = (as_expression(side, names).written_out() for side in condition.args)
        yield from _plain(f"{left} {condition.rel_op} {right}")
    elif isinstance(condition, str):
        for part in _AND.split(condition):
            yield from _links(part)
    else:
        hint = " In SymPy, write Eq(a, b) for a == b." if isinstance(condition, bool) else ""
        raise FuntopError(
            f"The condition {shown(condition)} is neither text nor a SymPy relation. Give one "
            f"{_EXAMPLE}, or a list of those that must all hold.{hint}"
        )


def _links(chain: str) -> Iterator[str]:
    """1 <= r <= 2 is two conditions."""
    parts = [part.strip() for part in _RELATION.split(chain)]
    if len(parts) == 1 or not all(parts):
        raise FuntopError(f"The condition {shown(chain)} lacks a side. Give one {_EXAMPLE}.")
    for left, relation, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
        if relation not in _SPELLINGS:
            raise FuntopError(
                f"The condition {shown(chain)} has {relation}, but a region must be closed. Use "
                "<=, >= or ==."
            )
        yield f"{left} {_SPELLINGS[relation]} {right}"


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
