"""Writing a function in pieces so that its bounds shrink with the boxes.

Each rewriting keeps its values on the domain, and where it is defined. So the guesses here prove
nothing, and can only cost boxes.
"""

from dataclasses import replace

import numpy as np

from funtop.enclosure.base import Ranges, Status
from funtop.function.expression import Expression, extract
from funtop.function.lifting import lifted
from funtop.function.pieces import conditions, on_sides
from funtop.function.signs import with_known_signs
from funtop.hypotheses.crossings import LEVEL, Crossings, crossings, placed, sides_on
from funtop.hypotheses.survey import holds_everywhere, is_bounded
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Flags, Floats

_NEAR, _FAR = 2 ** (LEVEL - 32), 2 ** (LEVEL - 20)
_MOST_VALUES = 2**22


def with_tame_pieces(problem: Problem) -> Problem:
    function = problem.function
    for rewrite in (_without_idle_sides, _with_jumps_lifted, _bounded_by_signs):
        if function.has_pieces:
            function = rewrite(problem, function)
    return problem if function is problem.function else replace(problem, function=function)


def _without_idle_sides(problem: Problem, function: Expression) -> Expression:
    """A side that is taken nowhere still enters the bounds at a wall where its switch is 0."""
    nodes, switches = conditions(function)
    domain = problem.domain
    (sides,) = sides_on(problem, switches, domain.starts[None, :, 0], domain.stops[None, :, 1])
    decided = {
        k: side > 0
        for k, side in zip(nodes, sides.tolist(), strict=True)
        if side and _is_total(problem, function, k)
    }
    return on_sides(function, decided) if decided else function


def _is_total(problem: Problem, function: Expression, node: int) -> bool:
    def is_defined(ranges: Ranges) -> Flags:
        return np.asarray(ranges.status == Status.DEFINED)

    return holds_everywhere(
        problem, extract(function.variables, function.nodes, [node]), is_defined
    )


def _with_jumps_lifted(problem: Problem, function: Expression) -> Expression:
    nodes, switches = conditions(function)
    found, everything = crossings(problem, switches), range(len(function.nodes))
    branches = [k for k in everything if function.nodes[k].operation == "branch"]
    rows = np.flatnonzero(_jumping(problem, function, branches, found).any(axis=1))
    total = [c for c in set(found.columns[rows].tolist()) if _is_total(problem, function, nodes[c])]
    rows = rows[np.isin(found.columns[rows], total)][: _MOST_VALUES // len(everything)]
    if not len(rows):
        return function
    found = Crossings(*(column[rows] for column in found))
    crossed = np.array(nodes)[found.columns]
    jumps = _jumping(problem, function, list(everything), found).T
    return lifted(function, [frozenset(crossed[at].tolist()) for at in jumps])


def _jumping(problem: Problem, function: Expression, nodes: list[int], found: Crossings) -> Flags:
    """Per crossing and node, whether its change stays as large on a much shorter segment."""
    inner = Expression(function.variables, function.nodes, tuple(nodes))
    ways = np.sign(found.after - found.before)

    def change(reach: int) -> Floats:
        ends = found.before - reach * ways, found.after + reach * ways
        a, b = (
            problem.enclosure.ranges(inner, *placed(problem, end.clip(0, 2**LEVEL))) for end in ends
        )
        noise = np.minimum(a.upper - a.lower, b.upper - b.lower)
        return np.asarray(np.maximum(abs(a.lower - b.lower), abs(a.upper - b.upper)) - 2 * noise)

    with np.errstate(all="ignore"):
        return np.asarray(change(_NEAR) > np.maximum(change(_FAR), 0) / 2)


def _bounded_by_signs(problem: Problem, function: Expression) -> Expression:
    if function.operations.isdisjoint(("div", "log")):
        return function
    if holds_everywhere(problem, function, is_bounded):
        return function
    signed = with_known_signs(function)
    return signed if holds_everywhere(problem, signed, is_bounded) else function
