"""One node for the two sides of a decision.

It has the values of branch(switch, p, q), and is defined where that is. But a kink needs no check
that pieces join, and what the sides share is written once, so that a sum of n maxima stays one.
"""

from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import partial, reduce

from funtop.function.builder import Builder
from funtop.function.callables.facts import Facts, linear
from funtop.function.callables.paths import Fork, Tree
from funtop.function.node import Node
from funtop.function.pieces import undefined

_TOTAL = ("variable", "constant", "pi", "add", "sub", "mul", "neg", "pown", "abs", "min", "max")
_DEEPEST = 100


def joined(tree: Tree, facts: Facts) -> list[int] | None:
    """The components over all paths, or None if each raises."""
    if not isinstance(tree, Fork):
        return tree
    switch, graph = tree.switch, facts.graph
    if tree.positive is tree.otherwise:
        first = second = joined(tree.positive, facts)
    else:
        first = joined(tree.positive, facts.given(switch, True))
        second = joined(tree.otherwise, facts.given(switch, False))
    if first is None and second is None:
        return None
    missing = [undefined(graph)] * len(first or second or ())
    return list(map(Join(switch, facts), first or missing, second or missing))


class Join:
    """Called with p, which holds where the switch is positive, and q."""

    def __init__(self, switch: int, facts: Facts) -> None:
        self._graph = graph = facts.graph
        self._switch = switch
        self._facts = facts.given(switch, True), facts.given(switch, False)
        operation, operands, _ = graph.nodes[switch]
        # Pairs (a, b) whose difference is the switch.
        self._compared = [(switch, graph.constant(0)), *[operands] * (operation == "sub")]
        self._found: dict[tuple[int, int, bool], int | None] = {}

    def __call__(self, p: int, q: int) -> int:
        for may_branch in (False, True):
            node = self._merged(p, q, may_branch, 0)
            if node is not None and is_defined_with(self._graph, self._switch, [node]):
                return node
        return self._branch(p, q)

    def _branch(self, p: int, q: int) -> int:
        return self._graph.apply("branch", self._switch, p, q)

    def _merged(self, p: int, q: int, may_branch: bool, depth: int) -> int | None:
        """Something better than a branch between the two, if there is."""
        if p == q:
            return p
        if (key := (p, q, may_branch)) not in self._found and depth < _DEEPEST:
            rules: list[Callable[[int, int], int | None]] = [
                self._kink,
                self._either,
                partial(self._by_operands, may_branch=may_branch, depth=depth + 1),
                self._by_substitution,
                partial(self._by_terms, may_branch=may_branch),
            ]
            results = (rule(p, q) for rule in rules)
            self._found[key] = next((node for node in results if node is not None), None)
        return self._found.get(key)

    def _kink(self, p: int, q: int) -> int | None:
        for a, b in self._compared:
            if {p, q} == {a, b}:
                return self._graph.apply(
                    "max" if p == a else "min", *sorted((a, b), key=self._rank)
                )
        return None

    def _rank(self, node: int) -> tuple[bool, int]:
        """One order of operands on all paths, with a constant last."""
        return self._graph.value(node) is not None, node

    def _either(self, p: int, q: int) -> int | None:
        """A side that serves for both, as max(x - 2, 0) does for 0 where x <= 1."""
        for node, other, facts in ((p, q, self._facts[1]), (q, p, self._facts[0])):
            operation, operands, _ = self._graph.nodes[node]
            if operation in ("min", "max") and other in operands:
                rival = operands[operands[0] == other]
                signs = facts.signs(self._graph.apply("sub", rival, other))
                if (1 if operation == "max" else -1) not in signs:
                    return node
        return None

    def _by_operands(self, p: int, q: int, may_branch: bool, depth: int) -> int | None:
        first, second = self._as_sum(p, q), self._as_sum(q, p)
        if (first.operation, first.parameter) != (second.operation, second.parameter):
            return None
        if first.operation == "sub" and first.operands == second.operands[::-1]:
            return None  # by terms, it may be an absolute value
        pairs = list(zip(first.operands, second.operands, strict=True))
        # Branches in two operands could each jump, although the whole does not.
        may_branch &= sum(a != b for a, b in pairs) == 1
        operands = []
        for a, b in pairs:
            node = self._merged(a, b, may_branch, depth)
            if node is None and not (may_branch and first.operation in ("add", "sub")):
                return None
            operands.append(self._branch(a, b) if node is None else node)
        return self._graph.copy(first, operands)

    def _as_sum(self, node: int, other: int) -> Node:
        """Python has added up the zeros of a sum whose terms were all numbers."""
        graph = self._graph
        if graph.value(node) is not None and graph.nodes[other].operation == "add":
            return Node("add", (node, graph.constant(0)))
        return graph.nodes[node]

    def _by_terms(self, p: int, q: int, may_branch: bool) -> int | None:
        """Take out the terms that two sums share. If the rest differ by a multiple of the switch,
        they meet in a kink."""
        graph = self._graph
        first, second, switch = (linear(graph, {k: 1}) for k in (p, q, self._switch))
        shared = {k: w for k, w in first.terms.items() if second.terms.get(k) == w}
        gap = linear(graph, {p: 1, q: -1})
        factor = next((gap.terms.get(k, 0) / w for k, w in switch.terms.items() if w), 0)
        is_kink = (
            factor != 0
            and gap.constant == factor * switch.constant
            and first.terms.keys() ^ second.terms.keys() <= switch.terms.keys()
            and all(
                gap.terms.get(k, 0) == factor * switch.terms.get(k, 0)
                for k in gap.terms | switch.terms
            )
        )
        if not (is_kink or (may_branch and shared)):
            return None
        own = [{k: w for k, w in s.terms.items() if k not in shared} for s in (first, second)]
        if shared:
            p, q = self._sum(own[0], first.constant), self._sum(own[1], second.constant)
        if not is_kink:
            rest = self._branch(p, q)
        elif first.constant == -second.constant and own[0] == {k: -w for k, w in own[1].items()}:
            rest = (
                graph.apply("abs", p) if factor > 0 else graph.apply("neg", graph.apply("abs", p))
            )
        else:
            rest = graph.apply("max" if factor > 0 else "min", p, q)
        return graph.apply("add", self._sum(shared, Fraction(0)), rest) if shared else rest

    def _sum(self, terms: dict[int, Fraction], constant: Fraction) -> int:
        graph = self._graph
        nodes = [graph.apply("mul", graph.constant(w), k) for k, w in sorted(terms.items())]
        if constant or not nodes:
            nodes.append(graph.constant(constant))
        return reduce(partial(graph.apply, "add"), nodes)

    def _by_substitution(self, p: int, q: int) -> int | None:
        """If min or max gave a constant, Python went on with numbers: max(0, min(x, 1)) is 1."""
        for a, b in self._compared:
            for old, new, node, other in ((a, b, p, q), (b, a, p, q), (a, b, q, p), (b, a, q, p)):
                if self._graph.value(new) is not None and self._replaced(node, old, new) == other:
                    kink = "max" if (old == a) == (node == p) else "min"
                    return self._replaced(node, old, self._graph.apply(kink, old, new))
        return None

    def _replaced(self, node: int, old: int, new: int) -> int:
        graph, copies = self._graph, {old: new}
        for k in sorted(_below([node], lambda k: graph.nodes[k].operands * (k > old))):
            operation, before, power = graph.nodes[k]
            after = tuple(copies.get(operand, operand) for operand in before)
            if after == before:
                continue
            if operation == "pown":
                copies[k] = graph.natural_power(after[0], int(power))
            elif operation in _TOTAL or (operation == "div" and graph.value(after[1])):
                copies[k] = graph.apply(operation, *after)
            else:
                copies[k] = graph.copy(graph.nodes[k], after)
        return copies.get(node, node)


def is_defined_with(graph: Builder, node: int, others: Iterable[int]) -> bool:
    """Whether its form shows that a node is defined wherever the others are."""

    def always_needed(k: int) -> tuple[int, ...]:
        operation, operands, _ = graph.nodes[k]
        return operands[:1] if operation == "branch" else operands

    known = _below(others, always_needed)
    rest = _below([node], lambda k: () if k in known else graph.nodes[k].operands) - known
    return all(graph.nodes[k].operation in _TOTAL for k in rest)


def _below(roots: Iterable[int], operands: Callable[[int], tuple[int, ...]]) -> set[int]:
    found, pending = set(), list(roots)
    while pending:
        if (node := pending.pop()) not in found:
            found.add(node)
            pending += operands(node)
    return found
