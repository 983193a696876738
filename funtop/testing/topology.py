"""The contracts of `CellComplex` and `PersistenceBackend`."""

from typing import Any, NamedTuple

import numpy as np
import pytest

from funtop.backend.base import PersistenceBackend
from funtop.backend.native import NativeBackend
from funtop.complex.base import CellComplex, Filtration
from funtop.complex.cw import RectangularComplex
from funtop.diagram.bars import bars_of, leaf_pairs
from funtop.geometry.tree import BoxTree
from funtop.runtime.arrays import Floats
from funtop.testing.grids import Diagram, diagram_of, grid_diagram, on_uniform_grid, random_tree

_SHAPES = {
    "one box": ((False, False), 0, 0),
    "interval": ((False,), 20, 6),
    "circle": ((True,), 20, 6),
    "square": ((False, False), 50, 4),
    "cylinder": ((True, False), 30, 4),
    "torus": ((True, True), 30, 4),
    "cube": ((False, False, False), 25, 3),
    "thick torus": ((True, False, True), 6, 3),
    "3-torus": ((True, True, True), 6, 3),
}


class _Steps(NamedTuple):
    tree: BoxTree
    values: Floats
    diagram: Diagram


class _OnRandomSteps:
    @pytest.fixture(params=[(name, ties) for name in _SHAPES for ties in (False, True)], ids=str)
    def steps(self, request: Any) -> _Steps:
        """The values differ only beyond the precision of float32."""
        name, ties = request.param
        rng = np.random.default_rng(ties)
        tree = random_tree(rng, *_SHAPES[name])
        values = 0.1 + 1e-14 * rng.integers(0, 4 if ties else 10**4, tree.n_leaves)
        diagram = grid_diagram(on_uniform_grid(tree, values), tree.domain.periodic)
        return _Steps(tree, values, diagram)


class ComplexContract(_OnRandomSteps):
    """Supply the fixture `complex`."""

    def test_it_is_a_filtered_chain_complex(self, complex: CellComplex, steps: _Steps) -> None:
        filtration = Filtration(complex, steps.tree, steps.values)
        cells = filtration.cells
        boundary = cells.boundary.astype(np.int64).tocoo()
        assert (np.abs(boundary.data) == 1).all() and not (boundary @ boundary).count_nonzero()
        assert (cells.dimensions[boundary.row] + 1 == cells.dimensions[boundary.col]).all()
        assert (filtration.values[boundary.row] <= filtration.values[boundary.col]).all()
        assert np.array_equal(filtration.values[: steps.tree.n_leaves], steps.values)

    @pytest.mark.parametrize("union_find", [False, True])
    def test_it_has_the_diagram_of_the_grid(
        self, complex: CellComplex, steps: _Steps, union_find: bool
    ) -> None:
        backend = NativeBackend(union_find)
        assert diagram_of(steps.tree, steps.values, complex, backend, 3) == steps.diagram


class BackendContract(_OnRandomSteps):
    """Supply the fixture `backend`. Override `field` if it lacks Z/3, and `complex` for others."""

    @pytest.fixture(params=[2, 3])
    def field(self, request: Any) -> int:
        return int(request.param)

    @pytest.fixture
    def complex(self) -> CellComplex:
        return RectangularComplex()

    def test_it_finds_the_diagram_of_the_grid(
        self, backend: PersistenceBackend, complex: CellComplex, steps: _Steps, field: int
    ) -> None:
        assert diagram_of(steps.tree, steps.values, complex, backend, field) == steps.diagram

    def test_it_finds_each_degree_alone(
        self, backend: PersistenceBackend, complex: CellComplex, steps: _Steps
    ) -> None:
        filtration = Filtration(complex, steps.tree, steps.values)
        for degree, bars in enumerate(steps.diagram):
            pairs = leaf_pairs(filtration, backend, [degree], 2)[degree]
            assert bars_of(pairs, steps.values).tolist() == bars
