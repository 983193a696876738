"""A callable that says whether a point is in a region, as a list of closed conditions."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.callables.agreement import check_agreement
from funtop.function.callables.facts import Facts
from funtop.function.callables.joining import Join, is_defined_with
from funtop.function.callables.paths import Fork, Tree
from funtop.function.callables.symbols import Condition
from funtop.function.callables.tracing import Trace, trees
from funtop.function.pieces import undefined
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import is_list

_POINTS = 31  # a truth value tells less than a number does


class Bound(NamedTuple):
    """That a node is at most 0, or is 0."""

    node: int
    is_equation: bool


def trace_predicate(
    graph: Builder,
    predicate: Callable[..., Any],
    variables: Sequence[str],
    box: tuple[Floats, Floats],
) -> list[Bound]:
    """What must all hold. The callable is compared with that in the box."""
    (call, tree), *others = trees(graph, predicate, variables, _indicator)
    if others:
        raise FuntopError(
            f"It may take {', '.join(variables)} one by one, or as one array in its first "
            "parameter. Drop the defaults of the variables, or rename the other parameters."
        )
    true, false = graph.constant(1), graph.constant(0)
    node = _branches(graph, tree)
    bounds = _bounds(node, Facts(graph))
    if bounds is None:
        raise FuntopError("It never holds, so the region is empty. Correct it.")
    node = true
    for bound in bounds:
        excess = graph.apply("abs", bound.node) if bound.is_equation else bound.node
        node = graph.apply("branch", excess, false, node)
    on_numbers = Trace(lambda point: all(_flat(call(point))), [node])
    check_agreement(graph.nodes, on_numbers, variables, *box, _POINTS)
    return bounds


def _flat(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        return list(value.flat)
    return [each for part in value for each in _flat(part)] if is_list(value) else [value]


def _indicator(graph: Builder, value: Any) -> tuple[int]:
    """The node that is 1 where all the returned conditions hold, and 0 elsewhere."""
    node, false = graph.constant(1), graph.constant(0)
    for each in reversed(_flat(value)):
        if isinstance(each, Condition) and each.graph is graph:
            node = each.choose(node, false)
        elif isinstance(each, bool | np.bool_):
            node = node if each else false
        else:
            raise FuntopError(
                "It returns something other than a comparison of its arguments. Return one such "
                "as x**2 + y**2 <= 1, or a list of those that must all hold."
            )
    return (node,)


def _branches(graph: Builder, tree: Tree) -> int:
    if not isinstance(tree, Fork):
        return undefined(graph) if tree is None else tree[0]
    first = _branches(graph, tree.positive)
    second = first if tree.positive is tree.otherwise else _branches(graph, tree.otherwise)
    return graph.apply("branch", tree.switch, first, second)


def _bounds(node: int, facts: Facts) -> list[Bound] | None:
    """Those that hold exactly where an indicator is 1, given the facts. None if it never is."""
    graph, found = facts.graph, []
    while graph.nodes[node].operation == "branch":
        switch, first, second = graph.nodes[node].operands
        if (known := facts.is_positive(switch)) is not None:
            node = first if known else second
        elif first == second:
            if not is_defined_with(graph, switch, []):
                found.append(Bound(graph.apply("branch", switch, *[graph.constant(-1)] * 2), False))
            node = first
        elif (positive := _bounds(first, facts.given(switch, True))) is None:
            operation, operands, _ = graph.nodes[switch]
            found.append(Bound(operands[0], True) if operation == "abs" else Bound(switch, False))
            node, facts = second, facts.given(switch, False)
        else:
            otherwise = _bounds(second, facts.given(switch, False))
            return found + _in_pieces(Join(switch, facts), positive, otherwise, undefined(graph))
    if node == undefined(graph):
        return [*found, Bound(node, False)]
    return found if graph.value(node) else None


def _in_pieces(join: Join, first: list[Bound], second: list[Bound] | None, gap: int) -> list[Bound]:
    """If both sides of a decision can hold, it moves into the quantities that are compared."""
    if second is None:
        raise FuntopError("It has <, > or !=, but a region must be closed. Use <=, >= or ==.")
    raises = [Bound(gap, False)]
    if first == raises and second:
        first = [bound._replace(node=gap) for bound in second]
    elif second == raises and first:
        second = [bound._replace(node=gap) for bound in first]
    if [bound.is_equation for bound in first] != [bound.is_equation for bound in second]:
        raise FuntopError(
            "It is a union, or its branches compare different things, but all conditions must "
            "hold. For a <= 0 or b <= 0, write np.minimum(a, b) <= 0. Write np.where for if, and "
            "np.minimum or np.maximum for min and max."
        )
    return [a._replace(node=join(a.node, b.node)) for a, b in zip(first, second, strict=True)]
