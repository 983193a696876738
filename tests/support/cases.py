"""Functions that users bring, each with the most boxes it may take.

Each function accepts traced symbols and NumPy grids alike, so that one definition serves funtop
and its peer.
"""

from collections.abc import Mapping
from functools import reduce
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

import funtop


class Case(NamedTuple):
    f: object
    domain: list
    max_boxes: int
    options: Mapping = MappingProxyType({})
    epsilon: float = 1e-6


def muller_brown(x, y):
    rows = [
        (-200, -1, 0, -10, 1, 0),
        (-100, -1, 0, -10, 0, 0.5),
        (-170, -6.5, 11, -6.5, -0.5, 1.5),
        (15, 0.7, 0.6, 0.7, -1, 1),
    ]
    return sum(
        h * np.exp(a * (x - p) ** 2 + b * (x - p) * (y - q) + c * (y - q) ** 2)
        for h, a, b, c, p, q in rows
    )


def goldstein_price(x, y):
    first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    second = 30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2)
    return first * second


def graphene(x, y):
    """Critical values 0 (twice), 1 (three times) and 3."""
    return np.sqrt(np.abs(3 + 2 * np.cos(x) + 2 * np.cos(y) + 2 * np.cos(x - y)))


def trimer(r, s, t):
    """Three Lennard-Jones atoms; the minimum is -3."""
    return sum(4 * (q**-6 - q**-3) for q in (r * r, s * s, r * r + s * s - 2 * r * s * np.cos(t)))


def network(activation, seed, width=16):
    """Two hidden layers."""
    rng = np.random.default_rng(seed)
    weights = [2 * rng.normal(size=(width, 2)), 1.5 * rng.normal(size=(width, width)) / width**0.5]
    biases = [0.7 * rng.normal(size=width) for _ in weights]
    last = rng.normal(size=width) / width**0.5

    def f(x, y):
        layer = [x, y]
        for matrix, bias in zip(weights, biases, strict=True):
            layer = [
                activation(sum(w * a for w, a in zip(row, layer, strict=True)) + b)
                for row, b in zip(matrix, bias, strict=True)
            ]
        return sum(w * a for w, a in zip(last, layer, strict=True))

    return f


def cloud(count, n, seed):
    """Points near the unit circle."""
    rng = np.random.default_rng(seed)
    t = rng.uniform(0, 2 * np.pi, count)
    return (
        np.c_[np.cos(t), np.sin(t), np.zeros((count, n - 2))] + rng.normal(0, 0.15, (count, n))
    ).round(4)


def squared_distance(points):
    """Its diagram is that of GUDHI's AlphaComplex(points, precision="exact")."""

    def nearest(*at):
        return reduce(
            np.minimum, (sum((a - c) ** 2 for a, c in zip(at, p, strict=True)) for p in points)
        )

    return (
        (lambda x, y: nearest(x, y)) if points.shape[1] == 2 else lambda x, y, z: nearest(x, y, z)
    )


def walled_ball(x, y, z):
    return x * y * z + x / 7 + y / 11 + z * z / 5 + 3 * np.maximum(0, x**2 + y**2 + z**2 - 1)


SQUARE, WIDE, CUBE = [(-1.5, 1.6)] * 2, [(-2, 2)] * 2, [(-1.5, 1.6)] * 3
CASES = {
    # Smooth, but plain intervals overestimate
    "muller_brown": Case(muller_brown, [(-1.5, 1.2), (-0.5, 2)], 2_500),
    "goldstein_price": Case(goldstein_price, WIDE, 40_000),
    "rosenbrock": Case(
        lambda x, y: 100 * (y - x**2) ** 2 + (1 - x) ** 2, [(-2, 2), (-1, 3)], 80_000
    ),
    "graphene": Case(graphene, [(0, 2 * np.pi)] * 2, 6_000, {"periodic": True}),
    "trimer": Case(trimer, [(1, 1.5), (1, 1.5), (0.9, np.pi)], 250_000, {"degrees": 0}),
    "tanh_network": Case(network(np.tanh, 0), WIDE, 15_000),
    "gyroid": Case(
        lambda x, y, z: np.sin(x) * np.cos(y) + np.sin(y) * np.cos(z) + np.sin(z) * np.cos(x),
        [(0, 2 * np.pi)] * 3,
        130_000,
        {"periodic": True},
    ),
    # Kinks oblique to the axes
    "straight_kink": Case(lambda x, y: np.abs(x - y) + x**2, SQUARE, 1_000),
    "curved_kink": Case(lambda x, y: 3 * np.abs(x**2 + y**2 - 1) + x / 3 + y / 7, SQUARE, 8_000),
    "cloud_50": Case(squared_distance(cloud(50, 2, 0)), WIDE, 25_000),
    "cloud_200": Case(squared_distance(cloud(200, 2, 0)), WIDE, 100_000),
    "relu_network": Case(network(lambda z: np.maximum(z, 0), 0), WIDE, 20_000),
    "walled_ball": Case(walled_ball, CUBE, 250_000),
    "cloud_3d": Case(squared_distance(cloud(5, 3, 0)), [(-2, 2)] * 3, 150_000, epsilon=1e-4),
    # Curves and surfaces of critical points
    "ring": Case(lambda x, y: (x**2 + y**2 - 1) ** 2, SQUARE, 1_000),
    "circle_distance": Case(lambda x, y: np.abs(np.sqrt(x**2 + y**2) - 1), SQUARE, 1_000),
    "zero_curve": Case(lambda x, y: np.abs(x**2 + 2 * y**2 + np.sin(2 * x)), SQUARE, 1_000),
    "ripples": Case(
        lambda x, y: np.cos(6 * (x**2 + y**2)) * np.exp(-(x**2 + y**2)), SQUARE, 20_000
    ),
    "plateau": Case(lambda x, y: np.maximum(x**2 + y**2, 0.5), SQUARE, 1_000),
    "shell": Case(lambda x, y, z: (x**2 + y**2 + z**2 - 1) ** 2, CUBE, 5_000),
}


def scattered(count, seed):
    return np.random.default_rng(seed).uniform(-1, 1, (count, 3))


def eggholder(x, y):
    """Its minimum is -959.6407, in a wall."""
    roots = np.sqrt(np.abs(x / 2 + y + 47)), np.sqrt(np.abs(x - y - 47))
    return -(y + 47) * np.sin(roots[0]) - x * np.sin(roots[1])


MESA = funtop.Spline.from_samples([[0, 0, 0, 0], [0, 1, 1, 0], [0, 0, 0, 0]], degree=1)
HARD = {
    # Cells stay blocked along a curve, though f is regular there
    "cloud_10": Case(squared_distance(scattered(10, 1)), [(-2, 2)] * 3, 120_000),
    "cloud_20": Case(squared_distance(scattered(20, 2)), [(-2, 2)] * 3, 600_000),
    "tilted_torus": Case(
        lambda x, y, z: 0.6 * x + 0.8 * z,
        [(-1.6, 1.7)] * 3,
        100_000,
        {"where": "(sqrt(x^2 + y^2) - 1)^2 + z^2 == 0.16"},
    ),
    # Cusps
    "straight_cusp": Case(lambda x, y: np.sqrt(np.abs(y)) + np.sin(x), SQUARE, 10_000),
    "curved_cusp": Case(lambda x, y: np.sqrt(np.abs(y - np.sin(2 * x) / 3)) + x**2, SQUARE, 20_000),
    "bukin": Case(
        lambda x, y: 100 * np.sqrt(np.abs(y - x**2 / 100)) + np.abs(x + 10) / 100,
        [(-15, -5), (-3, 3)],
        50_000,
    ),
    "eggholder": Case(eggholder, [(-512, 512)] * 2, 3_000_000, epsilon=1e-3),
    # f is level along a kink or a boundary
    "level_kink": Case(lambda x, y: np.abs(x**2 + y**2 - 1) * (2 + x / 3), SQUARE, 10_000),
    "cross": Case(lambda x, y: (np.abs(x) + np.abs(y)) * np.abs(x) * np.abs(y), SQUARE, 20_000),
    "level_boundary": Case(lambda x, y: x + y, SQUARE, 10_000, {"where": "y >= 0.7 - x"}),
    "mesa": Case(MESA, [(0, 1)] * 2, 10_000, {"superlevel": True}),
}
