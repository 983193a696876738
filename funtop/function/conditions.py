"""The conditions of `where`, from text, SymPy or callables.

A result records one relation per text or graph. What is refused as ambiguous here is a chain, so
no saved condition is affected.
"""

import re
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial, reduce
from itertools import accumulate, pairwise
from typing import Any, NamedTuple

from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.callables.predicates import trace_predicate
from funtop.function.expression import Expression, extract
from funtop.function.formulas.parser import is_special, parse, reserved
from funtop.function.formulas.tokens import Token, tokenize
from funtop.function.node import Node
from funtop.function.removable import extended
from funtop.function.sources import Box, as_expression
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


@dataclass(frozen=True, eq=False)
class Traced:
    """A condition that has no text: that a function is at most 0, or is 0."""

    function: Expression
    is_equation: bool

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Traced) and self._content == other._content

    def __hash__(self) -> int:
        return hash(len(self.function.nodes))  # the content of a primitive need have no hash

    def __bool__(self) -> bool:
        """Python would drop one half of `a <= f <= b`."""
        raise FuntopError(
            "A comparison of functions is neither true nor false. For several conditions, give a "
            "list, as in where=[a <= f, f <= b]."
        )

    @property
    def _content(self) -> object:
        return self.function.content, self.is_equation

    @property
    def names(self) -> list[str]:
        return [v for v in self.function.variables if v not in self.function.unused_variables]

    def __repr__(self) -> str:
        formula, joint, legend = self.function.as_read().partition("; ")
        return f"{formula} {'==' if self.is_equation else '<='} 0{joint}{legend}"

    def node_in(self, graph: Builder, variables: Sequence[str]) -> int:
        """Its variables go by name, as those of a text do."""
        if unknown := [name for name in self.names if name not in variables]:
            raise FuntopError(f"Unknown name {unknown[0]!r}. Add it to the domain.")

        def copy(node: Node, operands: list[int]) -> int:
            if node.operation != "variable":
                return graph.copy(node, operands)
            return graph.variable(variables.index(self.function.variables[int(node.parameter)]))

        return (self.function.written or self.function).evaluate(copy)[0]


Plain = str | Traced | Callable[..., object]
"""One relation, or a callable that waits for the domain."""


def is_equation(condition: Plain) -> bool:
    if isinstance(condition, Traced):
        return condition.is_equation
    return isinstance(condition, str) and "==" in condition


def plain_conditions(name: str, where: Any) -> tuple[Plain, ...] | None:
    """If it can be, each as exact text with one of <=, >= and ==."""
    conditions = tuple(
        each for part in (where if is_list(where) else [where]) for each in _plain(part)
    )
    if len(conditions) > _MOST_CONDITIONS or sum(map(is_equation, conditions)) > _MOST_EQUATIONS:
        raise FuntopError(
            f"{name} can have {_MOST_CONDITIONS} conditions, of which {_MOST_EQUATIONS} can be "
            "equations. Give fewer."
        )
    return conditions or None


def traced_conditions(
    conditions: Sequence[Plain], variables: Sequence[str], box: Box
) -> tuple[Plain, ...] | None:
    """With each callable replaced by its relations, which is how a result records them."""
    found: list[Plain] = []
    for condition in conditions:
        if not callable(condition):
            found.append(condition)
            continue
        graph = Builder()
        try:
            bounds = trace_predicate(graph, condition, variables, box)
        except FuntopError as error:
            raise FuntopError(f"In the callable of where: {error}") from error.__cause__
        for node, is_equal in bounds:
            found.append(Traced(extended(extract(tuple(variables), graph.nodes, [node])), is_equal))
    return plain_conditions("where", found)


def _plain(condition: Any) -> Iterator[Plain]:
    sympy = sys.modules.get("sympy")
    if sympy and isinstance(condition, sympy.And):
        yield from (text for part in condition.args for text in _plain(part))
    elif sympy and isinstance(condition, sympy.Rel):
        names = sorted(symbol.name for symbol in condition.free_symbols)
        sides = [as_expression(side, names) for side in condition.args]
        if any(side.has_pieces for side in sides) and condition.rel_op in _SPELLINGS:
            graph = Builder()
            node = _excess(
                graph, condition.rel_op, *(graph.include(s.written or s)[0] for s in sides)
            )
            function = extended(extract(tuple(names), graph.nodes, [node]))
            yield Traced(function, condition.rel_op == "==")
            return
        left, right = (side.written_out() for side in sides)
        yield from _plain(f"{left} {condition.rel_op} {right}")
    elif isinstance(condition, str):
        for chain in _chains(condition):
            yield from _links(chain)
    elif isinstance(condition, Traced) or callable(condition):
        yield condition
    else:
        hint = " In SymPy, write Eq(a, b) for a == b." if isinstance(condition, bool) else ""
        raise FuntopError(
            f"The condition {shown(condition)} is neither text, a callable nor a SymPy relation. "
            f"Give one {_EXAMPLE}, or a list of those that must all hold.{hint}"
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


def sides_of(conditions: Sequence[Plain]) -> list[str]:
    """Formulas with the names that they use. A callable adapts to those of the function."""
    names = [name for each in conditions if isinstance(each, Traced) for name in each.names]
    texts = [each for each in conditions if isinstance(each, str)]
    return names + [side for text in texts for side in _RELATION.split(text)[::2]]


def _excess(graph: Builder, relation: str, left: int, right: int) -> int:
    left, right = (right, left) if relation == ">=" else (left, right)
    return left if graph.value(right) == 0 else graph.apply("sub", left, right)


def read_region(conditions: Sequence[Plain], variables: Sequence[str]) -> Region:
    """Callables must have been traced."""
    graph, outputs = Builder(), []
    for condition in conditions:
        assert isinstance(condition, str | Traced)
        try:
            if isinstance(condition, Traced):
                outputs.append(condition.node_in(graph, variables))
            else:
                left, relation, right = _RELATION.split(condition)
                sides = (parse(graph, side, variables) for side in (left, right))
                outputs.append(_excess(graph, relation, *sides))
        except FuntopError as error:
            raise FuntopError(f"In the condition {shown(condition)}: {error}") from None
    function = extended(extract(tuple(variables), graph.nodes, outputs))
    return Region(function, tuple(map(is_equation, conditions)))


def conditions_as_read(conditions: Sequence[Plain], variables: Sequence[str]) -> str:
    def as_read(text: str) -> str:
        left, relation, right = _RELATION.split(text)
        return f" {relation} ".join(as_expression(s, variables).as_read() for s in (left, right))

    return " and ".join(as_read(c) if isinstance(c, str) else repr(c) for c in conditions)
