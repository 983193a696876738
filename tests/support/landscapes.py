"""Standard functions of global optimisation, with their numbers of critical points by index."""

from typing import NamedTuple

import numpy as np


class Case(NamedTuple):
    f: object
    domain: list
    counts: list
    most_boxes: int


MULLER_BROWN = (
    "-200exp(-(x - 1)^2 - 10y^2) - 100exp(-x^2 - 10(y - 0.5)^2)"
    " - 170exp(-6.5(x + 0.5)^2 + 11(x + 0.5)(y - 1.5) - 6.5(y - 1.5)^2)"
    " + 15exp(0.7(x + 1)^2 + 0.6(x + 1)(y - 1) + 0.7(y - 1)^2)"
)
SHEKEL_CENTRES = np.array(
    [
        [4, 1, 8, 6, 3, 2, 5, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 5, 1, 2, 3.6],
        [4, 1, 8, 6, 3, 2, 3, 8, 6, 7],
        [4, 1, 8, 6, 7, 9, 3, 1, 2, 3.6],
    ]
).T
SHEKEL_WIDTHS = np.array([1, 2, 2, 4, 4, 6, 3, 7, 5, 5]) / 10
HARTMANN_DEPTHS = np.array([1, 1.2, 3, 3.2])
HARTMANN_RATES = np.array(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
)
HARTMANN_CENTRES = (
    np.array(
        [
            [1312, 1696, 5569, 124, 8283, 5886],
            [2329, 4135, 8307, 3736, 1004, 9991],
            [2348, 1451, 3522, 2883, 3047, 6650],
            [4047, 8828, 8732, 5743, 1091, 381],
        ]
    )
    / 1e4
)


def hartmann(x):
    """The value and the gradient."""
    offsets = x - HARTMANN_CENTRES
    pulls = HARTMANN_RATES * offsets
    terms = HARTMANN_DEPTHS * np.exp(-(pulls * offsets).sum(axis=1))
    return -terms.sum(), 2 * terms @ pulls


def shekel(x):
    offsets = x - SHEKEL_CENTRES
    terms = 1 / ((offsets * offsets).sum(axis=1) + SHEKEL_WIDTHS)
    return -terms.sum(), 2 * terms**2 @ offsets


def _squares(centre, rates):
    return " + ".join(
        f"{a}*(x{i} - {c})^2" for i, (a, c) in enumerate(zip(rates, centre, strict=True))
    )


def chain(n):
    wells = (f"(x{i}^2 - 1)^2 + x{i}/{5 + i}" for i in range(n))
    springs = (f"(x{i} - x{i + 1})^2/5" for i in range(n - 1))
    return " + ".join([*wells, *springs]), [(-1.6, 1.7)] * n


SHEKEL = " ".join(
    f"- 1/({_squares(c, [1] * 4)} + {b})"
    for c, b in zip(SHEKEL_CENTRES, SHEKEL_WIDTHS, strict=True)
)
HARTMANN = " ".join(
    f"- {depth}*exp(-({_squares(c, a)}))"
    for depth, c, a in zip(HARTMANN_DEPTHS, HARTMANN_CENTRES, HARTMANN_RATES, strict=True)
)
ROSENBROCK = " + ".join(f"100(x{i + 1} - x{i}^2)^2 + (1 - x{i})^2" for i in range(5))
HIMMELBLAU = " + ".join(
    f"(x{i}^2 + x{i + 1} - 11)^2 + (x{i} + x{i + 1}^2 - 7)^2" for i in (0, 2, 4)
)
BINOMIAL = [64, 192, 240, 160, 60, 12, 1]

CASES = {
    "muller_brown": Case(MULLER_BROWN, [(-1.5, 1.2), (-0.5, 2)], [3, 2], 2 * 737),
    "shekel": Case(SHEKEL, [(0, 10)] * 4, [10, 10, 1], 2 * 51_177),
    "hartmann": Case(HARTMANN, [(0, 1)] * 6, [2, 1], 2 * 27_719),
    "rosenbrock": Case(ROSENBROCK, [(-2, 2.1)] * 6, [2, 1], 2 * 105_127),
    "himmelblau": Case(HIMMELBLAU, [(-5, 5)] * 6, BINOMIAL, 2 * 190_607),
    "chain": Case(*chain(6), BINOMIAL, 2 * 126_807),
}
