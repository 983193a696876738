"""Python's own if, min and max in a callable."""

import itertools
import random
from math import inf

import gudhi
import numpy as np
import pytest
from support import known

import funtop
from funtop.function.floats import plain_value
from funtop.function.sources import as_expression

SQUARE = [(-2, 2)] * 2


def value(function, point):
    def rule(node, operands):
        is_variable = node.operation == "variable"
        return point[node.parameter] if is_variable else plain_value(node, operands)

    return function.evaluate(rule)[0]


def nearest(x, y):
    best = inf
    for a in range(5):
        if (distance := np.hypot(x - a, y - a * a)) < best:
            best = distance
    return best


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        (lambda x, y: x if x > 0 else -x, "abs(x)"),
        (lambda x, y: y - x if x >= y else x - y, "-abs(x - y)"),
        (lambda x, y: min(x, y) + max(x * y, 1), "min(x, y) + max(x*y, 1)"),
        (lambda x, y: max(0, min(x, 1)), "max(min(x, 1), 0)"),
        (lambda x, y: np.sin(min(x, y, x * y)) * y, "sin(min(min(x, y), x*y))*y"),
        (lambda x, y: np.sort(np.stack([x, y]))[0], "min(x, y)"),
        (lambda x, y: np.max([x, y]), "max(x, y)"),
        (lambda x, y: y + max(x, 0) ** 2, "y + max(x, 0)^2"),
        (lambda x, y: x if x > y else (x + 9 if y < x else y), "max(x, y)"),
    ],
)
def test_kinks_are_found(f, expected):
    assert as_expression(f, "xy").as_read() == expected


@pytest.mark.parametrize(
    ("f", "kinks"),
    [
        (lambda x, y: sum(max(0, x - c / 8) for c in range(20)), 20),
        (lambda x, y: sum(max(0, x - c) for c in (3, -1, 2, 0, 5, 1, 4)), 7),
        (lambda x, y: sum(c * max(0, x - c * y) ** 2 for c in range(1, 8)), 7),
        (lambda x, y: sum(max(1, x - c * y) for c in range(7)), 7),
        (nearest, 4),
    ],
)
def test_many_paths_give_a_small_graph(f, kinks):
    function = as_expression(f, "xy")
    assert not function.has_pieces
    assert sum(node.operation in ("min", "max") for node in function.nodes) == kinks
    for point in np.random.default_rng(0).uniform(-6, 6, (30, 2)):
        assert value(function, point) == pytest.approx(f(*point))


def random_program(rng, depth):
    if not depth:
        constant = rng.choice([-1, 0, 0, 1, 2])
        return rng.choice([lambda x, y: x, lambda x, y: y] * 2 + [lambda x, y: constant])
    a, b, c = (random_program(rng, rng.randrange(depth)) for _ in range(3))
    return rng.choice(
        [
            lambda *p: a(*p) + b(*p),
            lambda *p: a(*p) - 2 * b(*p),
            lambda *p: a(*p) * b(*p),
            lambda *p: min(a(*p), b(*p)),
            lambda *p: max(a(*p), b(*p)),
            lambda *p: sorted([a(*p), b(*p), c(*p)])[1],
            lambda *p: a(*p) if a(*p) >= b(*p) else c(*p),
            lambda *p: -a(*p) if a(*p) < 0 or b(*p) == c(*p) else a(*p),
            lambda *p: a(*p) + c(*p) if -1 < b(*p) <= 1 else c(*p),
        ]
    )


def test_random_programs_keep_their_values_also_at_ties():
    rng, grid = random.Random(0), [-1.5, -1.0, 0.0, 0.5, 1.0, 2.0]
    for _ in range(60):
        f = random_program(rng, 3)
        function = as_expression(f, "xy")
        for point in itertools.product(grid, grid):
            assert value(function, point) == f(*point)


def penalty(x, a, k, m):
    if x > a:
        return k * (x - a) ** m
    if x < -a:
        return k * (-x - a) ** m
    return 0


def penalised(x, y):
    """The second penalised function of Yao, Liu and Lin, with its walls moved in."""
    waves = np.sin(3 * np.pi * x) ** 2 + (x - 1) ** 2 * (1 + np.sin(3 * np.pi * y) ** 2)
    waves += (y - 1) ** 2 * (1 + np.sin(2 * np.pi * y) ** 2)
    return 0.1 * waves + sum(penalty(t, 1.5, 4, 4) for t in (x, y))


def huber(x, y):
    return sum(r * r / 2 if abs(r) <= 1 else abs(r) - 0.5 for r in (x * x - 1, y - x, x * y))


@pytest.mark.parametrize(
    "f", [penalised, huber, lambda x, y: sorted([x * x, np.cos(3 * y), x * y])[1]]
)
def test_against_gudhi_on_a_grid(f):
    line = np.linspace(-2, 2, 201)
    grid = np.array([[f(x, y) for y in line] for x in line])
    cubes = gudhi.CubicalComplex(vertices=grid)
    cubes.compute_persistence()
    result = funtop.persistence(f, SQUARE, 1e-3)
    sampled = [cubes.persistence_intervals_in_dimension(k) for k in (0, 1)]
    assert known.distance(result.diagram, sampled) <= 0.05


def guarded_root(x):
    if x < 0:
        raise ValueError("negative")
    assert x <= 4
    return (np.sqrt(x) - 1) ** 2


def test_a_path_that_raises_need_not_be_taken():
    for domain, where in (([(0, 4)], None), ([(-1, 5)], "0.25 <= x <= 3")):
        result = funtop.persistence(guarded_root, domain, 1e-6, where=where)
        assert known.distance(result.diagram, [[[0, inf]]]) <= result.error


def best_so_far():
    seen = [0.0]

    def f(x):
        seen[0] = max(seen[0], x)
        return seen[0]

    return f


def halving(x):
    while x > 1:
        x = x / 2
    return x


@pytest.mark.parametrize(
    ("f", "message"),
    [
        (lambda x: guarded_root(x + 0.999), "not defined.*raises an error"),
        (lambda x: x + 1 / (0 if x > 0.999 else 1), "not defined"),
        (lambda x: x if x < 0.999 else np.nan, "not defined"),
        (lambda x: x if x < 0.999 else None, "not defined"),
        (lambda x: x if np.sqrt(x) > 0.5 else +x, "not defined"),
        (lambda x: x if np.sqrt(x) < inf else 0, "not defined"),
        (lambda x: x + 0 * np.sqrt(x - 0.5) if x > 0 else 0, "not defined"),
        (lambda x: x if x < 0.3 else x + 1e-3, "jumps by 0.001 at x = 0.3"),
        (lambda x: (x, x) if x > 0.999 else x, "different numbers"),
        (lambda x, r=random.Random(0): max(x - 0.999, 0) * r.random(), "same in each call"),  # noqa: B008
        (lambda x, r=random.Random(0): max(x, r.random()), "same in each call"),  # noqa: B008
        (best_so_far(), "same in each call"),
        (halving, "over 300 times.*np.where"),
        (lambda x: min(np.sin(k * x) for k in range(1, 40)), "paths.*np.minimum"),
    ],
)
def test_refusals(f, message):
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.persistence(f, [(-1, 1)], 1e-6)
