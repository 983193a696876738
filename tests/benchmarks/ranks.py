"""One barcode of the manual's ring, against the same slice of a grid in GUDHI."""

import sys

import numpy as np
from gudhi.sklearn.cubical_persistence import CubicalPersistence
from measuring import fastest, report

import funtop

SIZE = int(sys.argv[1]) if len(sys.argv) > 1 else 2048
RING = ["abs(x^2 + y^2 - 1)", "abs(y)"], [(-1.5, 1.5)] * 2


def along_a_line():
    return funtop.rank_invariant(*RING, 1e-6, strategy="monotone").barcode((0, 0), (1, 2))


def on_a_grid():
    y = 3 * (np.arange(SIZE) + 0.5) / SIZE - 1.5
    times = np.maximum(np.abs(y[:, None] ** 2 + y**2 - 1), np.abs(y) / 2)
    return CubicalPersistence([0, 1]).fit_transform([times])[0]


seconds, grid = fastest(along_a_line, on_a_grid)
barcode = along_a_line()
report("ring: boxes", barcode.n_boxes)
report("ring: seconds, funtop", seconds)
report("ring: seconds, grid", grid)
report("ring: funtop / grid", seconds / grid, 1)
report("ring: error of the grid", max(map(funtop.bottleneck, barcode.diagram, on_a_grid())))
