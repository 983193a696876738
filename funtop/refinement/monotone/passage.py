"""Which cells a downhill flow can cross without raising the step function.

A leaf's `signs` has bit i if f rises along axis i on the closed leaf, and bit `FALLS + i` if it
falls. `docs/monotone.md` has the theorem that rests on this test.
"""

import numpy as np

from funtop.geometry.stars import OUTSIDE, SEAM, Stars
from funtop.runtime.arrays import Flags, Floats, Integers
from funtop.runtime.jit import inlined, kernel, word

FALLS = 16


@kernel
def impassable(stars: Stars, values: Floats, signs: Integers) -> Flags:
    """A flag per cell, from the values and signs of the leaves."""
    if stars.leaves.shape[1] == 4:  # with a constant dimension, the loops unroll
        return _impassable_in(word(2), stars, values, signs)
    if stars.leaves.shape[1] == 8:
        return _impassable_in(word(3), stars, values, signs)
    return _impassable_in(word(np.log2(stars.leaves.shape[1]) + 0.5), stars, values, signs)


@inlined
def _value(values: Floats, leaf: int) -> float:
    return np.inf if leaf == OUTSIDE else float(values[leaf])


@inlined
def _impassable_in(n: int, stars: Stars, values: Floats, signs: Integers) -> Flags:
    kinds, leaves = stars
    blocked = np.empty(len(kinds), np.bool_)
    for cell in range(len(kinds)):
        somewhere, everywhere = 0, -1
        for k in range(1 << n):
            if leaves[cell, k] != OUTSIDE:
                somewhere |= signs[leaves[cell, k]]
                everywhere &= signs[leaves[cell, k]]
        # On a seam f may have a kink that no single leaf sees.
        known = everywhere if kinds[cell] & SEAM else somewhere
        passable = (known | known >> FALLS) & kinds[cell] & ((1 << n) - 1) != 0
        for i in range(n):
            if passable:
                break
            rises, falls = known >> i & 1 == 1, known >> (FALLS + i) & 1 == 1
            if rises or falls:
                passable = True
                for k in range(1 << n):
                    below = _value(values, leaves[cell, k & ~(1 << i)])
                    above = _value(values, leaves[cell, k | 1 << i])
                    passable &= below <= above if rises else above <= below
        blocked[cell] = not passable
    return blocked
