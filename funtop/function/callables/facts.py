"""What the decisions on a path through a callable say about later ones."""

import heapq
import math
from dataclasses import dataclass, field
from fractions import Fraction
from typing import NamedTuple

from funtop.function.builder import Builder


class Linear(NamedTuple):
    """A sum of multiples of nodes. A term that cancels is kept, since it may be undefined."""

    terms: dict[int, Fraction]
    constant: Fraction


def linear(graph: Builder, weights: dict[int, int]) -> Linear:
    """A weighted sum of nodes, with their own sums and constant factors multiplied out."""
    pending = {node: Fraction(weight) for node, weight in weights.items()}
    heap, terms, constant = sorted(-node for node in pending), {}, Fraction(0)
    while heap:  # the latest first, so that each node is met once
        node = -heapq.heappop(heap)
        weight, value = pending[node], graph.value(node)
        if value is not None:
            constant += weight * value
        elif not (parts := _parts(graph, node)):
            terms[node] = weight
        else:
            for part, factor in parts:
                if part not in pending:
                    heapq.heappush(heap, -part)
                pending[part] = pending.get(part, 0) + weight * factor
    return Linear(terms, constant)


def _parts(graph: Builder, node: int) -> list[tuple[int, int | Fraction]]:
    operation, operands, _ = graph.nodes[node]
    if signs := {"add": (1, 1), "sub": (1, -1), "neg": (-1,)}.get(operation):
        return list(zip(operands, signs, strict=True))
    if operation in ("mul", "div") and (value := graph.value(operands[1])):
        return [(operands[0], value if operation == "mul" else 1 / value)]
    if operation == "mul" and (value := graph.value(operands[0])):
        return [(operands[1], value)]
    return []


_End = tuple[Fraction | float, int]
"""A number, moved up or down by less than any other if the second entry is 1 or -1."""
_Quantity = frozenset[tuple[int, int, int]]
_ANYWHERE = (-math.inf, 0), (math.inf, 0)


class _Test(NamedTuple):
    """A switch as a multiple of quantity - threshold. Equal up to a factor is one quantity."""

    quantity: _Quantity
    threshold: Fraction
    rises: bool


@dataclass(frozen=True)
class Facts:
    """Bounds on the quantities that have been compared. Each of these is defined on the path."""

    graph: Builder
    _bounds: dict[_Quantity, tuple[_End, _End]] = field(default_factory=dict)
    _tests: dict[int, _Test] = field(default_factory=dict)  # a cache, shared by all paths

    def is_positive(self, switch: int) -> bool | None:
        """None if the decisions so far leave it open."""
        signs = self.signs(switch)
        return None if 1 in signs and len(signs) > 1 else 1 in signs

    def signs(self, switch: int) -> set[int]:
        """Those that it may have."""
        quantity, threshold, rises = self._test(switch)
        low, high = self._bounds.get(quantity, _ANYWHERE)
        at, up = (threshold, 0), 1 if rises else -1
        possible = {-up: low < at, 0: low <= at <= high, up: at < high}
        signs = {sign for sign, is_possible in possible.items() if is_possible}
        operation, operands, _ = self.graph.nodes[switch]
        return signs & set(map(abs, self.signs(operands[0]))) if operation == "abs" else signs

    def given(self, switch: int, is_positive: bool) -> "Facts":
        quantity, threshold, rises = self._test(switch)
        low, high = self._bounds.get(quantity, _ANYWHERE)
        if rises == is_positive:
            low = max(low, (threshold, int(is_positive)))
        else:
            high = min(high, (threshold, -int(is_positive)))
        return Facts(self.graph, self._bounds | {quantity: (low, high)}, self._tests)

    def _test(self, switch: int) -> _Test:
        if switch not in self._tests:
            terms, constant = linear(self.graph, {switch: 1})
            scale = next(filter(None, terms.values()), Fraction(1))
            quantity = frozenset((k, *(w / scale).as_integer_ratio()) for k, w in terms.items())
            self._tests[switch] = _Test(quantity, -constant / scale, scale > 0)
        return self._tests[switch]
