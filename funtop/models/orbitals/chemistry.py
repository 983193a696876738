"""The critical points of a density in the words of Bader's theory of atoms in molecules."""

from collections.abc import Mapping

import numpy as np

from funtop.function.base import PointNames
from funtop.function.primitive import Primitive
from funtop.models.orbitals.monomials import powers_of_degree
from funtop.runtime.arrays import Floats, Integers, middle
from funtop.runtime.text import rounded_up

_NUCLEUS, _STRAY, _BOND, _RING, _CAGE = "nucleus", "NNA", "bond", "ring", "cage"
_PLURALS = {
    _NUCLEUS: "nuclei",
    _STRAY: "NNAs",
    _BOND: "bonds",
    _RING: "rings",
    _CAGE: "cages",
}
_BY_FALLING = (_CAGE, _RING, _BOND, _STRAY)
_AT_A_NUCLEUS = 0.3  # bohr. Gaussians have no cusp, so the maximum of a hydrogen is a little off
_STEP, _MOST_STEPS = 0.04, 400


def named(
    density: Primitive, nuclei: Mapping[str, Floats], places: Floats, n_falling: Integers
) -> PointNames:
    kinds, labels = [_BY_FALLING[count] for count in n_falling], [""] * len(places)
    maxima, offsets = np.flatnonzero(n_falling == 3), {}
    for name, nucleus in nuclei.items() if len(maxima) else ():
        distances = np.linalg.norm(places[maxima] - nucleus, axis=1)
        if distances.min() <= _AT_A_NUCLEUS and not labels[k := maxima[distances.argmin()]]:
            kinds[k], labels[k], offsets[name] = _NUCLEUS, name, distances.min()
    for count, k in enumerate((k for k in maxima if kinds[k] == _STRAY), 1):
        labels[k] = f"NNA{count}"

    bonds = np.flatnonzero(n_falling == 2) if len(maxima) else maxima
    paths, ends = _bond_paths(density, places[bonds], places[maxima])
    for k, pair in zip(bonds, ends.reshape(-1, 2), strict=True):
        names = [labels[maxima[end]] if end >= 0 else "?" for end in pair]
        order = [*nuclei, *sorted(names)]
        labels[k] = "–".join(sorted(names, key=order.index))

    notes = []
    if offsets:
        farthest = rounded_up(max(offsets.values()), 2)
        notes.append(f"a nucleus stands for a maximum within {farthest} bohr of it")
    if _STRAY in kinds:
        notes.append("an NNA is a non-nuclear attractor: a maximum that is not at a nucleus")
    if missing := [name for name in nuclei if name not in offsets]:
        notes.append(f"no listed maximum is within {_AT_A_NUCLEUS} bohr of {', '.join(missing)}")
    if len(bonds):
        notes.append("the ends of each bond are found by climbing from it, and are not proven")
    plurals = {kind: word for kind, word in _PLURALS.items() if kind != _STRAY or kind in kinds}
    return PointNames(kinds, labels, plurals, notes, paths, "bohr")


def _bond_paths(density: Primitive, bonds: Floats, maxima: Floats) -> tuple[list[Floats], Integers]:
    """The steepest ascent from each bond on either side, and the maximum that it reaches, or -1."""
    if not len(bonds):
        return [], np.arange(0)
    hessians = middle(*density.bounds(bonds, bonds, powers_of_degree(2)))
    rising = np.linalg.eigh(hessians[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]])[1][:, :, -1]
    trail, ends = [bonds.repeat(2, axis=0)], np.full(2 * len(bonds), -1)
    directions = np.stack([rising, -rising], axis=1).reshape(-1, 3)
    while (ends < 0).any() and len(trail) < _MOST_STEPS:
        here = trail[-1] + _STEP * directions
        distances = np.linalg.norm(here[:, None] - maxima, axis=2)
        ends = np.where(distances.min(axis=1) < 2 * _STEP, distances.argmin(axis=1), -1)
        trail.append(np.where(ends[:, None] < 0, here, maxima[ends]))
        # Half the last direction stays, or the path would zigzag across a sharp ridge.
        slopes = middle(*density.bounds(here, here, powers_of_degree(1)))
        directions = _unit(_unit(slopes) + directions) * (ends[:, None] < 0)
    return list(np.stack(trail, axis=1)), ends


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=1, keepdims=True) + 1e-300))
