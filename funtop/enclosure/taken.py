"""Where a function in pieces is defined: a side counts only where it is taken."""

import numpy as np

from funtop.enclosure.base import Evaluate, Ranges, Status
from funtop.function.expression import PARTIAL, Expression
from funtop.function.node import Node
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.prepared import remembered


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
    for operation, operands, parameter in function.nodes:
        inherited = [found[k] for k in operands]
        if operation == "branch":
            k, (switch, first, second) = column[operands[0]], inherited
            either = np.where(first == second, first, np.int8(Status.UNSURE))
            taken = np.where(low[:, k] > 0, first, np.where(high[:, k] <= 0, second, either))
            inherited = [switch, taken]
        elif operation in PARTIAL:
            ks = [column[k] for k in operands]
            alone = _alone_in(function)[operation, parameter]
            inherited.append(evaluate(alone, low[:, ks], high[:, ks]).status)
        found.append(np.max(inherited, axis=0) if inherited else defined)
    status: Integers = np.max([found[k] for k in function.outputs], axis=0)
    return status


@remembered
def _deciding_operands(function: Expression) -> Expression:
    """The same graph, with the switches and the operands of partial operations as outputs."""
    switches = {node.operands[0] for node in function.nodes if node.operation == "branch"}
    operands = {k for node in function.nodes if node.operation in PARTIAL for k in node.operands}
    outputs = sorted({*switches, *operands, *function.outputs})
    return Expression(function.variables, function.nodes, tuple(outputs))


@remembered
def _alone_in(function: Expression) -> dict[tuple[str, object], Expression]:
    """Each partial operation as a function of its operands."""
    found = {}
    for operation, operands, parameter in function.nodes:
        if operation in PARTIAL and (operation, parameter) not in found:
            axes = tuple(range(len(operands)))
            nodes = (*(Node("variable", (), k) for k in axes), Node(operation, axes, parameter))
            found[operation, parameter] = Expression(tuple(map(str, axes)), nodes, (len(axes),))
    return found
