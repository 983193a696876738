"""Moving a branch up to where its sides agree: where(c, p, q)² is where(c, p², q²).

On a box that meets the switch, a branch has the hull of its sides. That hull shrinks with the box
only if they agree there.
"""

from collections.abc import Mapping, Sequence
from itertools import product

from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract

_MOST_SWITCHES = 4  # at one node, which is copied for each choice of sides

_Sides = frozenset[tuple[int, bool]]


def lifted(function: Expression, jumps: Sequence[frozenset[int]]) -> Expression:
    """The same function, whatever `jumps` says: per node, the switches at which it jumps.

    Those switches must be defined everywhere, since they may leave the piece that held them.
    """
    graph = Builder()
    whole: list[int] = []  # a copy of each node
    carried: list[frozenset[int]] = []  # the switches whose branches have been lifted past it
    pieces: list[Mapping[_Sides, int]] = []  # a copy for each choice of their sides

    def joined(found: Mapping[_Sides, int], sides: _Sides, switches: Sequence[int]) -> int:
        if not switches:
            return found[sides]
        both = (joined(found, sides | {(switches[0], s)}, switches[1:]) for s in (True, False))
        return graph.apply("branch", whole[switches[0]], *both)

    for index, node in enumerate(function.nodes):
        onward = frozenset() if index in function.outputs else jumps[index]
        switches = frozenset().union(*(carried[k] for k in node.operands))
        own = node.operands[0] if node.operation == "branch" else None
        if own is not None:  # a side may jump where it is not taken
            switches = (switches | {own}) & jumps[index] | carried[own]
        if len(switches) > _MOST_SWITCHES:
            switches = frozenset()
        found = {}
        for sides in _choices(switches):
            operands = [
                pieces[k].get(frozenset(s for s in sides if s[0] in carried[k]), whole[k])
                for k in node.operands
            ]
            if own in switches:
                found[sides] = operands[1 if (own, True) in sides else 2]
            else:
                found[sides] = graph.copy(node, operands)
        whole.append(joined(found, frozenset(), sorted(switches)))
        carried.append(switches & onward)
        closed = sorted(switches - onward)
        pieces.append({sides: joined(found, sides, closed) for sides in _choices(carried[-1])})
    return extract(function.variables, graph.nodes, [whole[k] for k in function.outputs])


def _choices(switches: frozenset[int]) -> list[_Sides]:
    return list(map(frozenset, product(*([(k, True), (k, False)] for k in sorted(switches)))))
