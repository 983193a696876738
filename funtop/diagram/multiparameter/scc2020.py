"""The scc2020 format of Kerber and Lesnick, for a chain complex with one grade per cell."""

from collections.abc import Iterator

import numpy as np

from funtop.complex.base import Cells
from funtop.diagram.bars import possible_degrees
from funtop.geometry.tree import BoxTree
from funtop.runtime.arrays import Floats


def scc2020_lines(nerve: Cells, leaf_values: Floats, tree: BoxTree) -> Iterator[str]:
    """Blocks of cells from the top dimension down. A face is its index in the next block.

    The vertices come last, since multipers takes the last block for dimension 0 even if empty.
    """
    grades = np.stack([values[nerve.sources(values)] for values in leaf_values.T], axis=1)
    last_degree = possible_degrees(tree.domain.periodic)[-1]
    blocks = [np.flatnonzero(nerve.dimensions == k) for k in range(last_degree + 1, -1, -1)]
    index_in_block = np.empty(len(grades), np.int64)
    for block in blocks:
        index_in_block[block] = np.arange(len(block))
    boundary = nerve.boundary.tocsc()
    faces, starts = index_in_block[boundary.indices].tolist(), boundary.indptr.tolist()
    yield "scc2020\n"
    yield f"# Only the homology up to degree {last_degree} is that of the function.\n"
    yield f"{grades.shape[1]}\n{' '.join(str(len(block)) for block in blocks)}\n"
    for cell in np.concatenate(blocks).tolist():
        entries = [*grades[cell].tolist(), ";", *sorted(faces[starts[cell] : starts[cell + 1]])]
        yield " ".join(map(str, entries)) + "\n"
