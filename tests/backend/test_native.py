import numpy as np
import pytest
from scipy.sparse import csc_array
from support.grids import gudhi_diagram
from support.known import assert_same

from funtop.backend.native import NativeBackend
from funtop.backend.reduction import reduce_columns
from funtop.complex.cw import RectangularComplex
from funtop.testing.grids import diagram_of, on_uniform_grid, random_tree

SIZES = {1: (30, 8), 2: (70, 5), 3: (40, 4), 4: (12, 3)}


@pytest.mark.parametrize("seed", range(16))
@pytest.mark.parametrize("n", SIZES)
def test_union_find_reduction_and_gudhi_agree(n, seed):
    rng = np.random.default_rng(seed)
    periodic = (rng.random(n) < (0, 0, 0.5, 1)[seed % 4]).tolist()
    tree = random_tree(rng, periodic, SIZES[n][0] if seed else 0, SIZES[n][1])
    values = rng.integers(0, rng.choice([2, 5, 10**6]), tree.n_leaves) / 7
    field = int(rng.choice([2, 3, 11]))
    expected = gudhi_diagram(on_uniform_grid(tree, values), periodic, field)
    for backend in (NativeBackend(), NativeBackend(union_find=False)):
        assert_same(diagram_of(tree, values, RectangularComplex(), backend, field), expected)


@pytest.mark.parametrize(("field", "rank"), [(2, 2), (3, 3), (2**31 - 1, 3)])
def test_the_reduction_works_in_its_field(field, rank):
    matrix = csc_array(np.array([[1, 0, 1], [1, 1, 0], [0, 1, 1]], np.int8))  # determinant 2
    parts = matrix.indptr, matrix.indices, matrix.data
    pivots = reduce_columns(np.arange(3), *parts, np.arange(3, dtype=np.int32), field).pivots
    assert np.count_nonzero(pivots >= 0) == rank
