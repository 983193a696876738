"""Completing squares, which shows that a quadratic is never negative."""

from fractions import Fraction
from functools import partial, reduce

from funtop.function.builder import Builder
from funtop.function.expanding import Polynomial

_MOST_UNKNOWNS = 8


def as_sum_of_squares(graph: Builder, polynomial: Polynomial) -> int | None:
    """The node of Σ d u², with each d > 0 and each u affine, if the polynomial is such a sum."""
    one = graph.constant(1)
    basis = [*sorted({k for term in polynomial for k in term}), one]
    if not polynomial or len(basis) > _MOST_UNKNOWNS + 1 or max(map(len, polynomial)) > 2:
        return None
    form = {(i, j): Fraction(0) for i in basis for j in basis}
    for term, coefficient in polynomial.items():
        i, j = (*term, one, one)[:2]
        form[i, j] += coefficient / 2
        form[j, i] += coefficient / 2

    def combination(terms: dict[int, Fraction]) -> int:
        products = (graph.apply("mul", graph.constant(c), k) for k, c in terms.items())
        return reduce(partial(graph.apply, "add"), products)

    squares: dict[int, Fraction] = {}
    for pivot in basis:
        row = {j: form[pivot, j] for j in basis if form[pivot, j]}
        if not row:
            continue
        if (d := form[pivot, pivot]) <= 0:
            return None
        squares[graph.natural_power(combination({j: c / d for j, c in row.items()}), 2)] = d
        form = {(i, j): c - row.get(i, 0) * row.get(j, 0) / d for (i, j), c in form.items()}
    return combination(squares)
