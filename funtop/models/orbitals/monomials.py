"""Index tables for polynomials in three variables, whose coefficients are stored by degree."""

import math
from functools import cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from funtop.models.orbitals.basis import HIGHEST_MOMENTUM
from funtop.runtime.arrays import Floats, Integers

N_DERIVATIVES = 10  # the value, three slopes and six second derivatives: the first ten monomials


class Monomials(NamedTuple):
    """For polynomials of some degree, which have `size` coefficients, and for their squares."""

    degree: int
    size: int
    powers: Integers
    """(monomials, 3)"""
    degrees: Integers
    is_square: Floats
    """1 where all powers are even, and otherwise 0."""
    axes: Integers
    """Per monomial, a variable that divides it."""
    quotients: Integers
    """(3, monomials): each over a variable, or `size` if that does not divide it."""
    products: Integers
    """(size, size)"""
    sources: Integers
    factors: Floats
    """(N_DERIVATIVES, monomials): the monomial whose derivative each is a multiple of, and that
    multiple. It is 0 where the table ends."""


def powers_of_degree(degree: int) -> list[tuple[int, ...]]:
    """In alphabetical order: xx, xy, xz, yy, yz, zz."""
    choices = combinations_with_replacement(range(3), degree)
    return [tuple(map(axes.count, range(3))) for axes in choices]


def powers_up_to(degree: int) -> list[tuple[int, ...]]:
    return [powers for each in range(degree + 1) for powers in powers_of_degree(each)]


@cache
def monomials(degree: int) -> Monomials:
    listed, size = powers_up_to(max(2 * degree, HIGHEST_MOMENTUM)), math.comb(degree + 3, 3)
    rows, powers = {each: row for row, each in enumerate(listed)}, np.array(listed, np.int64)

    def found(table: Integers, missing: int = 0) -> Integers:
        flat = [rows.get(tuple(each), missing) for each in table.reshape(-1, 3).tolist()]
        return np.array(flat, np.uint32).reshape(table.shape[:-1])

    raised = powers[:N_DERIVATIVES, None] + powers
    factorials = np.array([math.factorial(k) for k in range(raised.max() + 1)])
    factors = (factorials[raised] // factorials[powers]).prod(axis=2)
    return Monomials(
        degree,
        size,
        powers.astype(np.uint32),
        powers.sum(axis=1),
        (powers % 2 == 0).all(axis=1).astype(np.float64),
        powers.argmax(axis=1),
        found(powers - np.eye(3, dtype=np.int64)[:, None], size),
        found(powers[:size, None] + powers[:size]),
        found(raised),
        np.where(raised.sum(axis=2) <= 2 * degree, factors, 0.0),
    )
