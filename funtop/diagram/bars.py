"""From a backend's pairs of cells to bars."""

import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np

from funtop.backend.base import NEVER, PersistenceBackend
from funtop.complex.base import Filtration
from funtop.errors import FuntopError
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.checks import real_array, shown
from funtop.runtime.threads import interruptibly


def as_bars(given: Any) -> Floats:
    """A user's bars, of one degree, as an (N, 2) array."""
    bars = real_array("The bars", given)
    if bars.size and bars.shape[1:] != (2,):
        raise FuntopError(
            f"The bars have the shape {bars.shape}. Give an (N, 2) array of births and deaths, "
            "such as result.diagram[0]."
        )
    bars = bars.reshape(-1, 2)
    return np.asarray(bars[bars[:, 0] != bars[:, 1]])


def with_essential(bars: Floats, policy: Any) -> Floats:
    """The bars with the infinite ones kept, dropped, or capped at a number.

    A bar that is born beyond the cap is dropped.
    """
    is_infinite = np.isinf(bars[:, 1])
    if isinstance(policy, str) and policy in ("keep", "drop"):
        return bars if policy == "keep" else bars[~is_infinite]
    if (
        isinstance(policy, bool)
        or not isinstance(policy, numbers.Real)
        or not math.isfinite(policy)
    ):
        raise FuntopError(f"essential is {shown(policy)}. Give 'keep', 'drop' or a finite cap.")
    capped, cap = bars.copy(), float(policy)
    capped[is_infinite, 1] = cap
    lives = np.where(bars[:, 1] > 0, bars[:, 0] < cap, bars[:, 0] > cap)
    return np.asarray(capped[~is_infinite | lives])


def possible_degrees(periodic: tuple[bool, ...]) -> range:
    """A part of R^n has no homology in degree n. Only the whole torus has."""
    return range(len(periodic) + all(periodic))


def leaf_pairs(
    filtration: Filtration, backend: PersistenceBackend, degrees: Iterable[int], field: int
) -> dict[int, Integers]:
    """Per degree, the leaves at which each bar of positive length is born and dies, in order."""
    tree = filtration.tree
    found = {degree: np.empty((0, 2), np.int64) for degree in degrees}
    possible = [degree for degree in found if degree in possible_degrees(tree.domain.periodic)]

    def run() -> dict[int, Integers]:
        return backend.pairs(filtration, possible, field) if possible else {}

    pairs = interruptibly(run, tree.n_leaves << tree.dimension)
    for degree in possible:
        leaves = np.array(pairs[degree], np.int64).reshape(-1, 2)
        leaves[leaves != NEVER] = filtration.sources(leaves[leaves != NEVER])
        births, deaths = bars_of(leaves, filtration.leaf_values).T
        order = np.lexsort((deaths, births))
        found[degree] = leaves[order[births[order] < deaths[order]]]
    return found


def bars_of(leaves: Integers, values: Floats) -> Floats:
    return np.where(leaves == NEVER, np.inf, values[leaves])
