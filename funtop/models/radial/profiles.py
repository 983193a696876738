"""Radial functions φ(r), and their derivatives in a form that stays bounded where they do."""

from collections import defaultdict
from fractions import Fraction
from functools import partial, reduce
from itertools import product
from math import factorial, inf, prod
from typing import NamedTuple

from funtop.function.builder import Builder
from funtop.function.node import Order

Terms = dict[tuple[int, str | Fraction], Fraction]
"""The coefficients of r^a times "1", "log" r, "decay" exp(-r), or a power of 1 + r²."""


class Profile(NamedTuple):
    terms: Terms
    bounded_order: float
    """Of the last derivatives of φ(|u|) that are bounded near u = 0."""


_ONE = Fraction(1)
PROFILES = {
    "r": Profile({(1, "1"): _ONE}, 1),
    "r^3": Profile({(3, "1"): _ONE}, 3),
    "r^5": Profile({(5, "1"): _ONE}, 5),
    "r^2*log(r)": Profile({(2, "log"): _ONE}, 1),
    "exp(-r)": Profile({(0, "decay"): _ONE}, 1),
    "(1 + r)*exp(-r)": Profile({(0, "decay"): _ONE, (1, "decay"): _ONE}, 3),
    "(1 + r + r^2/3)*exp(-r)": Profile(
        {(0, "decay"): _ONE, (1, "decay"): _ONE, (2, "decay"): _ONE / 3}, 5
    ),
}


def profile_of(kernel: str | Fraction) -> Profile:
    """A number p stands for (1 + r²)^p."""
    return PROFILES[kernel] if isinstance(kernel, str) else Profile({(0, kernel): _ONE}, inf)


def _reduced_slope(terms: Terms) -> Terms:
    """δφ = φ'(r)/r. The coefficients are exact, so what cancels at r = 0 is gone."""
    found: Terms = defaultdict(Fraction)
    for (a, factor), c in terms.items():
        found[a - 2, factor] += a * c
        if factor == "log":
            found[a - 2, "1"] += c
        elif factor == "decay":
            found[a - 1, factor] -= c
        elif isinstance(factor, Fraction):
            found[a, factor - 1] += 2 * factor * c
    return {key: c for key, c in found.items() if c}


def derivatives(
    graph: Builder, profile: Profile, u: list[int], weight: int, orders: tuple[Order, ...]
) -> list[int]:
    """Those of weight · φ(|u|), each a polynomial in the direction u/r with radial coefficients.

    As ∂ᵢ φ = uᵢ δφ, the derivative of order γ is the sum over j of u^(γ - 2j) δ^(|γ| - |j|) φ,
    times the number of ways to choose jᵢ pairs among γᵢ things.
    """
    op, number, power = graph.apply, graph.constant, graph.natural_power
    total, one = partial(reduce, partial(op, "add")), number(1)
    square = total([power(each, 2) for each in u])
    r = op("sqrt", square) if len(u) > 1 else op("abs", *u)
    inverse = op("div", one, r)
    directions = [op("max", op("min", op("mul", each, inverse), one), number(-1)) for each in u]

    def radial(a: int, factor: str | Fraction) -> int:
        if factor == "log":
            rest, a = (op("xlogx", r), a - 1) if a > 0 else (op("log", r), a)
        elif isinstance(factor, Fraction):
            rest = op("pow", op("add", one, square), number(factor))
        else:
            rest = op("exp", op("neg", r)) if factor == "decay" else one
        size = power(r if a > 0 else inverse, abs(a)) if a else one
        return op("mul", size, op("mul", weight, rest))

    slopes = [profile.terms]
    for _ in range(max(map(sum, orders))):
        slopes.append(_reduced_slope(slopes[-1]))

    def term(order: Order, pairs: Order) -> int:
        singles = [k - 2 * j for k, j in zip(order, pairs, strict=True)]
        ways = prod(map(factorial, order)) // prod(map(factorial, (*pairs, *singles)))
        parts = [
            op("mul", number(c * ways / 2 ** sum(pairs)), radial(a + sum(singles), factor))
            for (a, factor), c in slopes[sum(order) - sum(pairs)].items()
        ]
        angular = (power(n, k) for n, k in zip(directions, singles, strict=True) if k)
        return op("mul", reduce(partial(op, "mul"), angular, one), total(parts or [number(0)]))

    return [
        total([term(order, pairs) for pairs in product(*(range(k // 2 + 1) for k in order))])
        for order in orders
    ]
