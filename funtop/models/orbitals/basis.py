"""Orbitals as the flat arrays that the kernel and the definition read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from funtop.errors import FuntopError
from funtop.models.arrays import checked_array
from funtop.runtime.arrays import Floats, Integers, for_kernels
from funtop.runtime.checks import integer

HIGHEST_MOMENTUM = 4
# Within these limits, no underflow is magnified beyond what the bounds allow for it.
_EXPONENTS, _OCCUPATIONS = (1e-6, 1e12), (1e-100, 1e6)
_LARGEST_WEIGHT, _LARGEST_COEFFICIENT = 1e30, 1e10


class Shell(NamedTuple):
    """The functions x^i y^j z^k Σ weights[p] exp(-exponents[p] r²) with i + j + k = momentum.

    x, y, z and r are measured from the centre. The functions are in alphabetical order, as in xx,
    xy, xz, yy, yz, zz, and the weights include any normalisation.
    """

    centre: ArrayLike
    momentum: int
    exponents: ArrayLike
    weights: ArrayLike


class Orbitals(NamedTuple):
    centres: Floats
    momenta: Integers
    first_terms: Integers
    first_functions: Integers
    """Per shell. The last two end with the totals."""
    exponents: Floats
    weights: Floats
    coefficients: Floats
    """(orbitals, functions)"""
    occupations: Floats
    shares: Floats
    """(shells, orbitals): the sum of the sizes of a shell's coefficients."""

    def shells(self) -> list[Shell]:
        terms = map(slice, self.first_terms[:-1], self.first_terms[1:])
        return [
            Shell(centre, int(momentum), self.exponents[own], self.weights[own])
            for centre, momentum, own in zip(self.centres, self.momenta, terms, strict=True)
        ]


def checked_orbitals(
    shells: Sequence[Shell], coefficients: ArrayLike, occupations: ArrayLike
) -> Orbitals:
    centres = checked_array("centres of the shells", [shell.centre for shell in shells])
    momenta = np.array([integer("A momentum", shell.momentum, 0) for shell in shells], np.int64)
    if momenta.max() > HIGHEST_MOMENTUM:
        raise FuntopError(
            f"The basis has a shell of angular momentum {momenta.max()}, and the limit is "
            f"{HIGHEST_MOMENTUM}, a g shell. Use a smaller basis."
        )
    exponents = [checked_array("exponents", shell.exponents).ravel() for shell in shells]
    weights = [checked_array("weights of a shell", shell.weights).ravel() for shell in shells]
    if centres.shape[1:] != (3,) or list(map(len, exponents)) != list(map(len, weights)):
        raise FuntopError("A shell is malformed. Give it 3 coordinates, and a weight per exponent.")
    first_functions = np.r_[0, np.cumsum((momenta + 1) * (momenta + 2) // 2)]
    matrix = checked_array("coefficients of the orbitals", coefficients)
    filling = checked_array("occupations", occupations)
    if matrix.shape != (*filling.shape, first_functions[-1]) or filling.ndim != 1:
        raise FuntopError(
            f"The coefficients have the shape {matrix.shape}. Give a row for each of the "
            f"{filling.size} occupations, and a column for each of the {first_functions[-1]} "
            "Cartesian functions."
        )
    orbitals = Orbitals(
        for_kernels(centres),
        momenta,
        np.r_[0, np.cumsum(list(map(len, exponents)))],
        first_functions,
        np.concatenate(exponents),
        np.concatenate(weights),
        for_kernels(matrix),
        for_kernels(filling),
        for_kernels(np.add.reduceat(np.abs(matrix.T), first_functions[:-1])),
    )
    _check_sizes("An exponent", orbitals.exponents, *_EXPONENTS)
    _check_sizes("A weight of a shell", orbitals.weights, -_LARGEST_WEIGHT, _LARGEST_WEIGHT)
    _check_sizes("A coefficient", matrix, -_LARGEST_COEFFICIENT, _LARGEST_COEFFICIENT)
    _check_sizes("The size of an occupation", np.abs(filling[filling != 0]), *_OCCUPATIONS)
    _check_sizes("A coordinate", centres, -1e6, 1e6)
    return orbitals


def _check_sizes(name: str, array: Floats, least: float, most: float) -> None:
    if len(beyond := array[(array < least) | (array > most)]):
        raise FuntopError(
            f"{name} is {beyond[0]:g}, and not between {least:g} and {most:g}. Check the orbitals, "
            "and give lengths in bohr."
        )
