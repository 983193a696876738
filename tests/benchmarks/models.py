"""Densities and a terrain against grids. Names as arguments pick parts."""

import resource
import sys
from functools import partial

import cripser
import numpy as np
from gudhi.sklearn.cubical_persistence import CubicalPersistence
from matplotlib.cbook import get_sample_data
from measuring import fastest, peak_bytes, report
from scipy.interpolate import RectBivariateSpline
from scipy.signal import fftconvolve
from scipy.stats import gaussian_kde

import funtop


def clusters(count, n):
    rng = np.random.default_rng(0)
    centres = rng.uniform(-2, 2, (4, n))
    return gaussian_kde((centres[rng.integers(4, size=count)] + rng.normal(0, 0.5, (count, n))).T)


def certified(kde):
    return funtop.persistence(kde, [(-4, 4)] * kde.d, 1e-6, superlevel=True)


def diagram_of(samples):
    if samples.ndim == 2:
        return CubicalPersistence([0, 1]).fit_transform([-samples])
    return cripser.computePH(-samples, maxdim=2)


def by_binning(kde, size):
    counts = np.histogramdd(kde.dataset.T, size, [(-4, 4)] * kde.d)[0]
    reach = int(5 * np.sqrt(kde.covariance.max()) * size / 8)
    offsets = np.stack(
        np.meshgrid(*[np.arange(-reach, reach + 1) * 8 / size] * kde.d, indexing="ij"), -1
    )
    bell = np.exp(-((offsets @ kde.inv_cov) * offsets).sum(axis=-1) / 2)
    return diagram_of(fftconvolve(counts, bell, "same"))


def by_evaluating(kde):
    grid = np.mgrid[-4:4:256j, -4:4:256j]
    return diagram_of(kde(grid.reshape(2, -1)).reshape(256, 256))


def plane():
    kde = clusters(10_000, 2)
    ours, binned = fastest(partial(certified, kde), partial(by_binning, kde, 1024), repeats=5)
    report("10,000 points in 2D: boxes", certified(kde).n_boxes)
    report("10,000 points in 2D: seconds", ours)
    report("/ binning and FFT on 1024²", ours / binned, 2)
    report(
        "/ gaussian_kde on 256²", ours / fastest(partial(by_evaluating, kde), repeats=1)[0], 0.05
    )


def tree_of(kde):
    return funtop.merge_tree(kde, [(-4, 4)] * kde.d, superlevel=True)


def tree():
    kde = clusters(10_000, 2)
    ours, diagram = fastest(partial(tree_of, kde), partial(certified, kde), repeats=5)
    report("merge tree of 10,000 points in 2D: seconds", ours)
    report("/ its persistence", ours / diagram, 5)
    (many,) = fastest(partial(tree_of, clusters(100_000, 2)), repeats=2)
    report("that of 100,000 points / 10,000", many / ours, 12)


def million():
    few, many = fastest(*(partial(certified, clusters(10**k, 2)) for k in (5, 6)), repeats=2)
    report("a million points: seconds", many)
    report("/ 100,000 points", many / few, 12)
    report("peak MB of the process so far", resource.getrusage(0).ru_maxrss / 1024, 1000)


def terrain():
    heights = get_sample_data("jacksboro_fault_dem.npz")["elevation"]
    spline = RectBivariateSpline(*map(np.arange, heights.shape), heights)
    axes = [np.linspace(0, size - 1, 4096) for size in heights.shape]
    run = partial(funtop.persistence, spline, epsilon=0.01, superlevel=True)
    ours, grid = fastest(run, lambda: diagram_of(spline(*axes)), repeats=4)
    report("terrain: boxes", run().n_boxes)
    report("terrain: seconds", ours)
    report("/ the spline on 4096²", ours / grid, 1.5)


def larger_terrain():
    """A part of it, against ten mirrored copies of that part."""
    part = get_sample_data("jacksboro_fault_dem.npz")["elevation"][:160, :128] * 1.0
    splines = map(funtop.Spline.from_samples, (part, np.pad(part, ((0, 160), (0, 512)), "reflect")))
    small, large = (partial(funtop.persistence, f, epsilon=0.01) for f in splines)
    few, many = fastest(small, large, repeats=2)
    report("a terrain ten times as large: time", many / few, 11)
    report("a terrain ten times as large: memory", peak_bytes(large) / peak_bytes(small), 11)


def space():
    kde, boxes = clusters(10_000, 3), []
    ours, binned = fastest(
        lambda: boxes.append(certified(kde).n_boxes), partial(by_binning, kde, 128), repeats=1
    )
    report("10,000 points in 3D: boxes", boxes[0])
    report("10,000 points in 3D: seconds", ours)
    report("/ binning and FFT on 128³", ours / binned, 2)


for part in (plane, tree, million, terrain, larger_terrain, space):
    if part.__name__ in sys.argv or not sys.argv[1:]:
        part()
