"""Distances between diagrams."""

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from funtop.diagram.bars import as_bars
from funtop.diagram.distance.bottleneck_matching import bottleneck_cost
from funtop.diagram.distance.wasserstein_matching import wasserstein_costs
from funtop.diagram.result import Result
from funtop.enclosure.rounding import LARGEST, SMALLEST, rational_bounds
from funtop.errors import FuntopError
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import integer, norm_order
from funtop.runtime.keywords import refuses_unknown_arguments
from funtop.runtime.memory import require_memory

_SHRINK = 0.25  # keeps the differences of huge values finite
_BYTES_PER_BAR = 400  # the search trees, and what building them takes


class Distance(float):
    """A distance between two results, as a float that also knows about the true diagrams."""

    true_bottleneck: tuple[float, float]
    """Proven lower and upper bounds on the bottleneck distance between the true diagrams."""


@refuses_unknown_arguments
def bottleneck(
    bars: Result | ArrayLike, other: Result | ArrayLike, *, degree: int | None = None
) -> float:
    """The bottleneck distance between two (N, 2) arrays of bars, or between two results.

    Between results it is the greatest over all degrees, or that in `degree`, and has the attribute
    `true_bottleneck`. It is infinite if the numbers of infinite bars differ.
    """
    return wasserstein(bars, other, math.inf, degree=degree)


@refuses_unknown_arguments
def wasserstein(
    bars: Result | ArrayLike, other: Result | ArrayLike, q: float = 1, *, degree: int | None = None
) -> float:
    """The q-Wasserstein distance, with the maximum norm between bars. See `bottleneck`."""
    q, pairs = norm_order("q", q), list(_degree_by_degree(bars, other, degree))
    distance = diagram_distance(pairs, q)
    if not (isinstance(bars, Result) and isinstance(other, Result)):
        return distance
    computed = distance if q == math.inf else diagram_distance(pairs, math.inf)
    certified = Distance(distance)
    certified.true_bottleneck = distance_bracket(computed, bars.error, other.error)
    return certified


def diagram_distance(pairs: list[tuple[Floats, Floats]], q: float) -> float:
    """The q-norm of the costs of optimal matchings, one for each pair of arrays of bars."""
    count = max((len(a) + len(b) for a, b in pairs), default=0)
    require_memory(
        _BYTES_PER_BAR * count,
        f"Matching {count:,} bars",
        "Drop the short bars, as Result.proven does.",
    )
    is_huge = any(np.abs(b[np.isfinite(b)]).max(initial=0) > 1e307 for pair in pairs for b in pair)
    scale = _SHRINK if is_huge else 1.0
    costs = np.concatenate([[0.0], *(_costs(scale * a, scale * b, q) for a, b in pairs)])
    worst = float(costs.max())
    if q == math.inf or worst in (0, math.inf):
        return worst / scale
    return worst / scale * float(np.sum((costs / worst) ** q) ** (1 / q))


def _costs(first: Floats, second: Floats, q: float) -> Floats:
    """Bars match only if their infinite ends agree. On a line, the sorted matching is optimal."""
    costs = []
    for kind in product((0, -np.inf, np.inf), repeat=2):
        a, b = (x[(np.where(np.isinf(x), x, 0) == kind).all(axis=1)] for x in (first, second))
        if kind == (0, 0):
            costs += [[bottleneck_cost(a, b)] if q == math.inf else wasserstein_costs(a, b, q)]
        elif len(a) != len(b):
            return np.array([np.inf])
        else:
            costs.append(np.abs(np.sort(a[np.isfinite(a)]) - np.sort(b[np.isfinite(b)])))
    return np.concatenate(costs)


def _degree_by_degree(bars: Any, other: Any, degree: Any) -> Iterator[tuple[Floats, Floats]]:
    results = [side for side in (bars, other) if isinstance(side, Result)]
    if len({result.superlevel for result in results}) > 1:
        raise FuntopError("One result is of sublevel sets, the other of superlevel sets. Redo one.")
    if len({result.settings["window"] for result in results}) > 1:
        raise FuntopError("The results have different windows. Redo one with that of the other.")
    if degree is not None:
        if not results:
            raise FuntopError("An array of bars has no degrees to choose from. Drop degree.")
        k = integer("degree", degree, 0)
        first, second = (x.bars(k) if isinstance(x, Result) else as_bars(x) for x in (bars, other))
        yield first, second
    elif len(results) == 2:
        if bars.degrees != other.degrees and any(r.settings["degrees"] for r in results):
            raise FuntopError("The results were computed in different degrees. Give degree.")
        yield from ((bars.bars(k), other.bars(k)) for k in {*bars.degrees, *other.degrees})
    elif results:
        raise FuntopError("A result has several degrees, but an array has one. Give degree.")
    else:
        yield as_bars(bars), as_bars(other)


def distance_bracket(distance: float, *errors: float) -> tuple[float, float]:
    """The triangle inequality. A computed cost is one subtraction, so it is off by under an ulp."""
    if math.inf in errors:
        return 0.0, math.inf
    finite = min(distance, LARGEST)
    slack = sum(map(Fraction, errors)) + Fraction(math.ulp(finite)) + 8 * Fraction(SMALLEST)
    lower, upper = (rational_bounds(Fraction(finite) + way * slack) for way in (-1, 1))
    return max(lower[0], 0.0), upper[1]
