"""Slopes at the tip of a cone, where the chain rule divides 0 by 0.

The norm r = sqrt(Σ u²) has the value and the slopes of |Σ θu| at θ = u/r. So bounds for all θ in
[-1, 1], each held still, are bounds for r.
"""

from dataclasses import replace
from fractions import Fraction
from functools import partial, reduce

import numpy as np

from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Node
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Floats

_MOST_COORDINATES = 16


class SlopeBounds:
    def __init__(self, problem: Problem, function: Expression) -> None:
        self._problem, self._function = problem, function
        self._flattened: dict[tuple[int, ...], Expression] = {}
        graph = Builder(function.nodes)
        roots = (node.operands[0] for node in function.nodes if node.operation == "sqrt")
        self._squares = [k for k in roots if _coordinates(graph, k)]
        self._radicands = extract(function.variables, function.nodes, self._squares)

    def along(self, lower: Floats, upper: Floats, directions: Floats) -> Floats:
        """(N, m): upper bounds of the slopes along one direction per box."""
        plain = replace(self._problem, function=self._function)
        slopes = plain.slopes_along(lower, upper, directions).upper
        if not (self._squares and len(rows := np.flatnonzero(np.isinf(slopes).any(axis=1)))):
            return slopes
        may_vanish = plain.enclosure.ranges(self._radicands, lower[rows], upper[rows]).lower <= 0
        for tips in np.unique(may_vanish[may_vanish.any(axis=1)], axis=0):
            flat = self._without_tips(tuple(np.compress(tips, self._squares).tolist()))
            if (n_more := len(flat.variables) - lower.shape[1]) <= _MOST_COORDINATES:
                at = rows[(may_vanish == tips).all(axis=1)]
                ends = (
                    np.hstack([known[at], np.full((len(at), n_more), more)])
                    for known, more in ((lower, -1.0), (upper, 1.0), (directions, 0.0))
                )
                found = replace(plain, function=flat).slopes_along(*ends).upper
                slopes[at] = np.minimum(slopes[at], found)
        return slopes

    def _without_tips(self, squares: tuple[int, ...]) -> Expression:
        """The function with |Σ θu| for the roots of these nodes, and each θ as a variable."""
        if squares in self._flattened:
            return self._flattened[squares]
        graph, variables, copies = Builder(), list(self._function.variables), list[int]()
        for operation, operands, parameter in self._function.nodes:
            inputs = tuple(copies[k] for k in operands)
            if operation == "sqrt" and operands[0] in squares:
                terms = []
                for u in _coordinates(graph, inputs[0]):
                    terms.append(graph.apply("mul", graph.variable(len(variables)), u))
                    variables.append(f"θ[{len(variables)}]")
                operation, inputs = "abs", (reduce(partial(graph.apply, "add"), terms),)
            copies.append(graph.add(Node(operation, inputs, parameter)))
        outputs = [copies[k] for k in self._function.outputs]
        self._flattened[squares] = extract(tuple(variables), graph.nodes, outputs)
        return self._flattened[squares]


def _coordinates(graph: Builder, node: int) -> list[int]:
    """Nodes whose squares add up to this one, if it is a short sum of squares with weights."""
    found, pending = [], [(node, Fraction(1))]
    for _ in range(4 * _MOST_COORDINATES):
        index, weight = pending.pop()
        operation, operands, n = graph.nodes[index]
        numbers = [graph.value(k) or 0 for k in operands]
        if operation == "add":
            pending += [(k, weight) for k in operands]
        elif operation == "mul" and numbers[0] > 0:
            pending.append((operands[1], weight * numbers[0]))
        elif operation in ("mul", "div") and numbers[1] > 0:
            number = numbers[1] if operation == "mul" else 1 / Fraction(numbers[1])
            pending.append((operands[0], weight * number))
        elif operation == "pown" and n > 0 and n % 2 == 0:
            factor = graph.apply("sqrt", graph.constant(weight))
            found.append(graph.apply("mul", factor, graph.natural_power(operands[0], int(n) // 2)))
        else:
            return []
        if not pending:
            return found
    return []
