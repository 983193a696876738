"""Splines in exact arithmetic."""

from fractions import Fraction
from itertools import pairwise


def exact_basis(knots, degree, x, from_left=False, slope=False):
    """Cox and de Boor's recursion in fractions."""
    t, x = list(map(Fraction, knots)), Fraction(x)
    from_left = x == t[-degree - 1] or (from_left and x > t[degree])
    row = [Fraction(a < x <= b if from_left else a <= x < b) for a, b in pairwise(t)]
    for p in range(1, degree + 1):
        row = [b / (t[j + p] - t[j]) if b else 0 for j, b in enumerate(row)]
        last = slope and p == degree
        row = [
            p * (row[j] - row[j + 1])
            if last
            else (x - t[j]) * row[j] + (t[j + p + 1] - x) * row[j + 1]
            for j in range(len(row) - 1)
        ]
    return [(j, b) for j, b in enumerate(row) if b]
