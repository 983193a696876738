"""A disc and a sphere against grids, and the cost of a free energy on a triangle."""

import cripser
import numpy as np
from gudhi.sklearn.cubical_persistence import CubicalPersistence
from measuring import fastest, report

import funtop

ENERGY = "x*log(x) + y*log(y) + z*log(z) + 3.5(x*y + y*z + z*x)".replace("z", "(1 - x - y)")


def disc():
    f = "sin(3x+1)cos(2y) + x*y/3"
    return funtop.persistence(f, [(-1, 1)] * 2, 1e-6, where="x^2 + y^2 <= 1")


def disc_on_grid():
    y = (np.arange(2048) + 0.5) / 1024 - 1
    x = y[:, None]
    samples = np.where(x**2 + y**2 <= 1, np.sin(3 * x + 1) * np.cos(2 * y) + x * y / 3, 9)
    return CubicalPersistence([0, 1]).fit_transform([samples])


def sphere():
    where = "x^2 + y^2 + z^2 == 1"
    return funtop.persistence("x^2 + 2y^2 + 3z^2", [(-1.2, 1.3)] * 3, 1e-6, where=where)


def sphere_on_grid():
    """A shell about three voxels thick."""
    axis = 2.5 * (np.arange(128) + 0.5) / 128 - 1.2
    x, y, z = np.meshgrid(*[axis**2] * 3, indexing="ij", sparse=True)
    return cripser.computePH(np.where(np.abs(x + y + z - 1) < 0.06, x + 2 * y + 3 * z, 9), maxdim=2)


for ours, peer, target, repeats in ((disc, disc_on_grid, 0.25, 15), (sphere, sphere_on_grid, 1, 2)):
    seconds, grid = fastest(ours, peer, repeats=repeats)
    report(f"{ours.__name__}: boxes", ours().n_boxes)
    report(f"{ours.__name__}: seconds, grid", grid)
    report(f"{ours.__name__}: funtop / grid", seconds / grid, target)
for epsilon, most in ((1e-3, 200_000), (1e-6, None)):
    result = funtop.persistence(ENERGY, [(0, 1)] * 2, epsilon, where="x + y <= 1")
    report(f"free energy: boxes at {epsilon:g}", result.n_boxes, most)
