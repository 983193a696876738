"""Cycles are checked from their coordinates alone, by linear algebra on a uniform grid."""

from collections import Counter
from itertools import product

import flint
import numpy as np
import pytest
from support import known
from support.parts import names

import funtop
from funtop.geometry.locating import leaf_boxes


class Grid:
    """The cubical complex at the finest level. A cell has odd coordinates where it extends."""

    def __init__(self, result):
        boxes = leaf_boxes(result._filtration.tree, slice(None))
        self.size = round(1 / np.diff(boxes).min())
        self.periodic, self.field, self.values = result.settings["periodic"], result.field, {}
        for box, value in zip(self.doubled(boxes), result._filtration.leaf_values, strict=True):
            for cell in map(self.wrapped, product(*(range(a, b + 1) for a, b in box))):
                self.values[cell] = min(value, self.values.get(cell, np.inf))

    def doubled(self, boxes):
        return np.rint(2 * self.size * boxes).astype(int).tolist()

    def wrapped(self, cell):
        return tuple(
            c % (2 * self.size) if p else c for c, p in zip(cell, self.periodic, strict=True)
        )

    def chain(self, cycle):
        chain = Counter()
        for box, coefficient in zip(self.doubled(cycle.cells), cycle.coefficients, strict=True):
            for cell in product(*(range(a + 1, b, 2) if a < b else [a] for a, b in box)):
                chain[self.wrapped(cell)] += int(coefficient)
        return chain

    def boundary(self, chain):
        total = Counter()
        for cell, coefficient in chain.items():
            for k, i in enumerate(i for i, c in enumerate(cell) if c % 2):
                for step in (-1, 1):
                    face = self.wrapped((*cell[:i], cell[i] + step, *cell[i + 1 :]))
                    total[face] += coefficient * step * (-1) ** k
        return total

    def cells(self, degree):
        return [cell for cell in self.values if sum(c % 2 for c in cell) == degree]

    def rank(self, chains, degree, level, modulo=-np.inf):
        """Of the chains, modulo the boundaries at a level and the cells below `modulo`."""
        bounding = [
            self.boundary({c: 1}) for c in self.cells(degree + 1) if self.values[c] <= level
        ]
        rows = {cell: k for k, cell in enumerate(self.cells(degree))}
        matrix, ranks = flint.nmod_mat(len(bounding + chains), len(rows), self.field), []
        for first, columns in ((0, bounding), (len(bounding), chains)):
            for j, chain in enumerate(columns, first):
                for cell, coefficient in chain.items():
                    matrix[j, rows[cell]] = coefficient * int(self.values[cell] >= modulo)
            ranks.append(matrix.rank())
        return ranks[1] - ranks[0]


@pytest.mark.parametrize("field", [2, 3])
@pytest.mark.parametrize(
    ("formula", "n", "splits", "options"),
    [
        ("sin(20x) + x", 1, 12, {}),
        ("cos(4 pi x)", 1, 8, {"periodic": True}),
        ("sin(11x)cos(9y) + 0.3x*y", 2, 45, {}),
        ("cos(4 pi x) + cos(4 pi y)", 2, 30, {"periodic": True, "backend": "gudhi"}),
        ("cos(2 pi x)sin(9y)", 2, 40, {"periodic": [True, False], "superlevel": True}),
        ("cos(2 pi x) + 2cos(2 pi y) + 3sin(2 pi z)", 3, 0, {"periodic": True}),
        ("|x - 0.4| + |y - 0.4| + |z - 0.4|", 3, 9, {"superlevel": True, "complex": "nerve"}),
    ],
)
def test_cycles_are_born_and_killed_at_their_bars(formula, n, splits, options, field):
    options = options | {"max_splits": splits, "max_depth": [6, 4, 3][n - 1], "field": field}
    result = funtop.persistence(formula, [(0, 1)] * n, enclosure="centered", **options)
    grid, sign = Grid(result), -1 if result.superlevel else 1
    assert sum(map(len, result.diagram)) > 1
    for degree in result.degrees:
        bars, chains = sign * result.bars(degree), list(map(grid.chain, result.cycles(degree)))
        for (birth, death), chain in zip(bars, chains, strict=True):
            assert all(c % field == 0 for c in grid.boundary(chain).values())
            assert max(grid.values[cell] for cell in chain) == birth
            assert grid.rank([chain], degree, birth, modulo=birth) == 1  # no older class is equal
            assert grid.rank([chain], degree, np.nextafter(death, -np.inf)) == 1
            assert grid.rank([chain], degree, death) == np.isinf(death)
        for level in set(bars[:, 0]):
            alive = [c for (b, d), c in zip(bars, chains, strict=True) if b <= level < d]
            assert grid.rank(alive, degree, level) == len(alive)


MINIMA = [
    (3, 2),
    (-2.805118087, 3.131312518),
    (-3.779310253, -3.283185991),
    (3.58442834, -1.84812653),
]


@pytest.mark.parametrize(("complex", "backend"), list(product(names("complex"), names("backend"))))
def test_himmelblau_is_born_at_its_four_minima(complex, backend):
    result = funtop.persistence(
        *known.problem("himmelblau"), 1e-8, complex=complex, backend=backend
    )
    births = result.locations(0)[result._is_proven(0), 0]
    assert len(births) == 4 and np.diff(births).max() < 1e-4
    for minimum in MINIMA:
        assert np.abs(births - np.array(minimum)[:, None]).max(axis=(1, 2)).min() < 1e-4


@pytest.mark.parametrize(("complex", "backend"), list(product(names("complex"), names("backend"))))
def test_equal_bars_keep_their_own_places(complex, backend):
    parts = {"complex": complex, "backend": backend}
    result = funtop.persistence("min(0.5, -cos(x) - cos(y))", [(0, "4*pi")] * 2, 0.05, **parts)
    deaths = result.locations(1)[:, 1].mean(axis=2)
    assert len(result.proven(1)) == len(deaths) == len(set(map(tuple, deaths // (2 * np.pi)))) == 4
    for death, cycle in zip(deaths, result.cycles(1), strict=True):
        assert (cycle.cells.min(axis=(0, 2)) < death).all()
        assert (death < cycle.cells.max(axis=(0, 2))).all()
