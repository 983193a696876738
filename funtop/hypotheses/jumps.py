"""How far apart two values are that should be equal, and whether rounding explains that.

The double 0.1, or the end 2*np.pi, leaves a small jump. What it can leave is found at the place
itself and term by term, by *blurring* the constants and the point. No other value of f counts.
"""

from collections import defaultdict
from fractions import Fraction
from functools import reduce
from typing import NamedTuple

import numpy as np

from funtop.enclosure.base import Bounds, RangeEnclosure, Ranges, Status
from funtop.enclosure.interval import IntervalEnclosure
from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Node
from funtop.function.pieces import conditions, on_sides
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Flags, Floats, Integers

_BLUR = 2.0**-40
_NEGLIGIBLE = 2.0**-20  # of epsilon, as where the tail of a bell is cut off


class Jumps(NamedTuple):
    """A row per place."""

    sizes: Floats
    """About the least that the jump can be. Not positive if there may be none, and perhaps NaN."""
    is_rounding: Flags

    def are_ignorable(self, epsilon: float | None) -> Flags:
        tolerated = np.where(self.is_rounding, epsilon or np.inf, _NEGLIGIBLE * (epsilon or 0))
        return ~(self.sizes > tolerated)


class Side(NamedTuple):
    """Points, each as a narrow box, and the piece of the function that counts at each."""

    lower: Floats
    upper: Floats
    sides: Integers
    """A column per switch, as from `sides_on`."""


def jumps(problem: Problem, function: Expression, first: Side, second: Side) -> Jumps:
    """The greatest jump of any component between two sides. Where it is undefined there is none."""
    # Plain intervals keep the blur of each constant apart, where forms would cancel it.
    enclosure = problem.enclosure if function.needs_arb else IntervalEnclosure()
    found = Jumps(np.full(len(first.lower), -np.inf), np.ones(len(first.lower), bool))
    nodes = conditions(function)[0]
    choices, which = np.unique(np.hstack([first.sides, second.sides]), axis=0, return_inverse=True)
    for number, choice in enumerate(choices):
        rows = np.flatnonzero(which.ravel() == number)
        pieces = [
            on_sides(function, {k: s > 0 for k, s in zip(nodes, half.tolist(), strict=True) if s})
            for half in np.split(choice, 2)
        ]
        boxes = [(side.lower[rows], side.upper[rows]) for side in (first, second)]
        for component in range(function.n_components):
            terms = list(zip(_paired_terms(pieces, component), boxes, strict=True))
            sizes, is_rounding = _compared(
                [enclosure.ranges(each, *box) for each, box in terms],
                [_blurred(enclosure, each, box) for each, box in terms],
            )
            found.sizes[rows] = np.maximum(found.sizes[rows], sizes)
            found.is_rounding[rows] &= is_rounding
    return found


@np.errstate(all="ignore")
def _compared(sharp: list[Ranges], blurred: list[Ranges]) -> Jumps:
    """From the bounds of the same terms on two sides. Only those that differ when blurred count."""

    def gap(a: Ranges, b: Ranges, counts: Flags | bool) -> Floats:
        ends = [np.where(counts, rise, 0) for rise in (a.lower - b.upper, b.lower - a.upper)]
        return np.asarray(np.maximum(*(e.sum(axis=1) - _BLUR * abs(e).sum(axis=1) for e in ends)))

    a, b = blurred
    # At the end of a spline's knots the blur is one-sided, so its width counts once more.
    widths = (a.upper - a.lower) + (b.upper - b.lower)
    differs = np.maximum(a.lower - b.upper, b.lower - a.upper) > widths
    is_void = np.maximum(sharp[0].status, sharp[1].status) == Status.UNDEFINED
    is_real = (gap(a, b, differs) > 0) & ~is_void
    sizes = gap(sharp[0], sharp[1], differs | ~is_real[:, None])
    is_bounded = np.isfinite([ranges[:2] for ranges in sharp]).all(axis=(0, 1, 3))
    return Jumps(
        np.where(is_void, -np.inf, np.where(is_bounded | is_real, sizes, np.nan)), ~is_real
    )


def _blurred(enclosure: RangeEnclosure, function: Expression, box: Bounds) -> Ranges:
    graph, n = Builder(), len(function.variables)

    def copy(node: Node, operands: list[int]) -> int:
        index = graph.copy(node, operands)
        is_rounded = node.operation == "constant" and node.parameter.denominator > 1
        return graph.add(Node("mul", (index, graph.variable(n)))) if is_rounded else index

    outputs = function.evaluate(copy)
    ones = np.ones((len(box[0]), 1))
    lower, upper = (np.hstack([end, ones]) for end in box)
    lower, upper = lower - _BLUR * abs(lower), upper + _BLUR * abs(upper)
    return enclosure.ranges(
        extract((*function.variables, "blur"), graph.nodes, outputs), lower, upper
    )


def _paired_terms(pieces: list[Expression], component: int) -> list[Expression]:
    """Both as sums of equally many terms: those that they share, and then the rest of each."""
    graph = Builder()
    sums = [_terms(graph, graph.include(piece)[component]) for piece in pieces]
    shared = [term for term in sums[0].items() if term in sums[1].items()]

    def product(term: tuple[int, Fraction]) -> int:
        return graph.add(Node("mul", (graph.constant(term[1]), term[0])))  # no constants fold

    paired = []
    for terms in sums:
        rest = (product(term) for term in sorted(terms.items() - set(shared)))
        total = reduce(lambda *pair: graph.add(Node("add", pair)), rest, graph.constant(0))
        outputs = [*map(product, shared), total]
        paired.append(extract(pieces[0].variables, graph.nodes, outputs))
    return paired


def _terms(graph: Builder, output: int) -> dict[int, Fraction]:
    """The node as a sum of other nodes, with their exact weights."""
    weights: dict[int, Fraction] = defaultdict(Fraction, {output: Fraction(1)})
    for index in range(output, -1, -1):
        operation, operands, _ = graph.nodes[index]
        values = [graph.value(k) for k in operands]
        if index not in weights:
            continue
        if operation in ("add", "sub", "neg"):
            signs = (1, 1) if operation == "add" else (1, -1)[-len(operands) :]
            shares = list(zip(operands, map(Fraction, signs), strict=True))
        elif operation in ("mul", "div") and values[1]:
            shares = [(operands[0], values[1] if operation == "mul" else 1 / values[1])]
        elif operation == "mul" and values[0]:
            shares = [(operands[1], values[0])]
        else:
            continue
        weight = weights.pop(index)
        for operand, share in shares:
            weights[operand] += weight * share
    return weights
