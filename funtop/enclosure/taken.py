"""Where a function in pieces is defined: a side counts only where it is taken."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from funtop.enclosure.base import Ranges, Status
from funtop.function.expression import PARTIAL, Expression
from funtop.function.node import Node
from funtop.runtime.arrays import Floats, Integers

Evaluate = Callable[[Expression, Floats, Floats], Ranges]


def where_taken(
    evaluate: Evaluate, function: Expression, lower: Floats, upper: Floats, ranges: Ranges
) -> Ranges:
    """Correct `ranges`, whose status counts every operation on every box."""
    if function.has_pieces and len(rows := np.flatnonzero(ranges.status)):
        ranges.status[rows] = _status(evaluate, function, lower[rows], upper[rows])
    return ranges


def _status(evaluate: Evaluate, function: Expression, lower: Floats, upper: Floats) -> Integers:
    deciding = _deciding_operands(function)
    low, high, _ = evaluate(deciding, lower, upper)
    column = {node: k for k, node in enumerate(deciding.outputs)}
    found: list[Integers] = []
    defined = np.zeros(len(lower), np.int8)
    for operation, operands, _ in function.nodes:
        inherited = [found[k] for k in operands]
        if operation == "branch":
            k, (switch, first, second) = column[operands[0]], inherited
            either = np.where(first == second, first, np.int8(Status.UNSURE))
            taken = np.where(low[:, k] > 0, first, np.where(high[:, k] <= 0, second, either))
            inherited = [switch, taken]
        elif operation in PARTIAL:
            ks = [column[k] for k in operands]
            inherited.append(evaluate(_alone(operation, len(ks)), low[:, ks], high[:, ks]).status)
        found.append(np.max(inherited, axis=0) if inherited else defined)
    status: Integers = np.max([found[k] for k in function.outputs], axis=0)
    return status


@lru_cache(maxsize=64)
def _deciding_operands(function: Expression) -> Expression:
    """The same graph, with the switches and the operands of partial operations as outputs."""
    switches = {node.operands[0] for node in function.nodes if node.operation == "branch"}
    operands = {k for node in function.nodes if node.operation in PARTIAL for k in node.operands}
    outputs = sorted({*switches, *operands, *function.outputs})
    return Expression(function.variables, function.nodes, tuple(outputs))


@lru_cache
def _alone(operation: str, arity: int) -> Expression:
    variables = [Node("variable", (), k) for k in range(arity)]
    return Expression(
        tuple("ab"[:arity]), (*variables, Node(operation, tuple(range(arity)))), (arity,)
    )
