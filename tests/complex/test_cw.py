from fractions import Fraction

import numpy as np
import pytest

import funtop
from funtop.complex.cw import RectangularComplex
from funtop.geometry.stars import NewStars, cell_stars, vertex_stars
from funtop.testing.grids import random_tree

SPLITS = {1: 12, 2: 20, 3: 10, 4: 4}


def rectangles(boxes):
    return [
        tuple((Fraction(int(c), 2**level), Fraction(int(c) + 1, 2**level)) for c in corner)
        for level, corner in zip(boxes.levels.tolist(), boxes.corners, strict=True)
    ]


def shapes(tree, cells):
    """Each cell as the intersection of the closed leaves around it and of the domain's faces."""
    leaves = rectangles(tree.leaves())
    for star in cells.leaves:
        cell = []
        for i in range(tree.dimension):
            ends = [leaves[leaf][i] for leaf in star if leaf >= 0]
            start, stop = max(a for a, _ in ends), min(b for _, b in ends)
            sides = {k >> i & 1 for k, leaf in enumerate(star) if leaf >= 0}
            cell.append(
                (start, start) if sides == {1} else (stop, stop) if sides == {0} else (start, stop)
            )
        yield tuple(cell)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("n", SPLITS)
def test_the_bulk_complex_equals_the_edited_one(n, seed):
    tree = random_tree(np.random.default_rng(seed), [False] * n, SPLITS[n] if seed else 0, 5)
    edited = funtop.EditableComplex([(Fraction(0), Fraction(1))] * n)
    for box in rectangles(tree.split_boxes):
        edited.split_all(box)
    cells = RectangularComplex().cells(tree)
    names, matrix = list(shapes(tree, cells)), cells.boundary.tocsc()
    assert sorted(names) == edited.cells()
    for j, name in enumerate(names):
        column = slice(*matrix.indptr[j : j + 2])
        faces = zip(matrix.indices[column], matrix.data[column], strict=True)
        assert {names[i]: sign for i, sign in faces} == edited.boundary(name)
        assert cells.dimensions[j] == sum(a < b for a, b in name)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("n", SPLITS)
def test_boundaries_have_no_boundary(n, seed):
    rng = np.random.default_rng(seed)
    periodic = (rng.random(n) < seed / 7).tolist()
    cells = RectangularComplex().cells(random_tree(rng, periodic, 3 * SPLITS[n], 6))
    matrix = cells.boundary.astype(int)
    assert matrix.nnz and not (matrix @ matrix).count_nonzero()  # over Z, so modulo 3 too
    assert np.sum((-1) ** cells.dimensions.astype(int)) == (0 if any(periodic) else 1)


@pytest.mark.parametrize("n", SPLITS)
def test_partial_walks_agree_with_the_whole(n):
    rng = np.random.default_rng(n)
    tree = random_tree(rng, [n % 2 == 0] + [False] * (n - 1), SPLITS[n], 5)
    kinds, leaves = cell_stars(tree)
    follower, nodes = NewStars(), np.append(tree.leaf_nodes, -1)[leaves]
    earlier = tree.restricted(np.arange(len(tree.parents)) < len(tree.parents) - 3)[0]
    follower.of(earlier)
    is_new = (nodes >= earlier.n_nodes).any(axis=1)
    assert sorted(follower.of(tree).leaves.tolist()) == sorted(nodes[is_new].tolist())
    assert sorted(vertex_stars(tree).tolist()) == sorted(leaves[kinds % 2**n == 0].tolist())


@pytest.mark.parametrize("n", [2, 3, 4])
def test_editing_at_any_coordinate_keeps_a_chain_complex(n):
    rng = np.random.default_rng(n)
    edited = funtop.EditableComplex([(0, 8)] * n)
    for _ in range(40):
        cells = edited.cells(int(rng.integers(1, n + 1)))
        cell, axis = cells[rng.integers(len(cells))], int(rng.integers(n))
        if cell[axis][1] - cell[axis][0] > 1:
            edited.split(cell, axis, int(rng.integers(cell[axis][0] + 1, cell[axis][1])))
    assert sum((-1) ** k * len(edited.cells(k)) for k in range(n + 1)) == 1
    for cell in edited.cells():
        twice = {}
        for face, sign in edited.boundary(cell).items():
            assert edited.coboundary(face)[cell] == sign
            for ridge, other in edited.boundary(face).items():
                twice[ridge] = twice.get(ridge, 0) + sign * other
        assert not any(twice.values())


def test_a_cut_takes_over_the_vertex_that_a_neighbour_left():
    edited = funtop.EditableComplex([(0, 2), (0, 2)])
    left, right, _ = edited.split(((0, 2), (0, 2)), 0, 1)
    edited.split(left, 1, 0.5)
    *_, cut = edited.split(right, 1, 0.5)
    assert edited.boundary(cut) == {((1, 1), (0.5, 0.5)): -1, ((2, 2), (0.5, 0.5)): 1}


def test_a_refused_edit_changes_nothing():
    edited = funtop.EditableComplex([(0, 1), (0, 1)])
    with pytest.raises(funtop.FuntopError, match="strictly"):
        edited.split_all(((0, 1), (0, 1)), (0.5, 1))
    with pytest.raises(funtop.FuntopError, match="not a cell"):
        edited.split(((0, 2), (0, 1)), 0, 0.5)
    assert len(edited.cells()) == 9
