"""The usual and the hard cases against grids, and their growth. Names as arguments pick cases."""

import sys
from functools import partial

import cripser
import numpy as np
from gudhi.sklearn.cubical_persistence import CubicalPersistence
from measuring import fastest, report
from scipy.interpolate import RectBivariateSpline
from support.cases import CASES, HARD, MESA, WIDE, cloud, squared_distance

import funtop

MASKS = {  # a surface is a shell about two samples thick
    HARD["level_boundary"].options["where"]: lambda x, y: y >= 0.7 - x,
    HARD["tilted_torus"].options["where"]: lambda x, y, z: (
        np.abs(np.hypot(np.hypot(x, y) - 1, z) - 0.4) <= 0.026
    ),
}


def sampled_spline(spline, axes):
    """By SciPy's quick routine for grids."""
    return RectBivariateSpline(*(t[1:-1] for t in spline.knots), spline.coefficients, kx=1, ky=1)(
        *axes
    )


def certified(case, epsilon=None):
    return funtop.persistence(case.f, case.domain, epsilon or case.epsilon, **case.options)


def on_grid(case):
    """Sampling with broadcasting. The peers glue no seams, which only saves them time."""
    n = len(case.domain)
    size = 2048 if n == 2 else 128
    axes = [a + (b - a) * (np.arange(size) + 0.5) / size for a, b in case.domain]
    grid = np.meshgrid(*axes, indexing="ij", sparse=True)
    samples = sampled_spline(case.f, axes) if case.f is MESA else case.f(*grid)
    if where := MASKS.get(case.options.get("where")):
        samples = np.where(where(*grid), samples, np.inf)
    samples = -samples if case.options.get("superlevel") else samples
    if n == 2:
        return CubicalPersistence([0, 1]).fit_transform([samples])
    return cripser.computePH(samples, maxdim=case.options.get("degrees", 2))


def boxes_at(case, epsilon):
    try:
        return certified(case, epsilon).n_boxes
    except funtop.Undecided as undecided:
        assert undecided.limit == "precision"


ratios = {}
print("| Case | Boxes | Allowed | Seconds | Grid's seconds | funtop / grid | Growth |")
print("|---|---|---|---|---|---|---|")
for name in sys.argv[1:] or CASES | HARD:
    case = (CASES | HARD)[name]
    run = partial(certified, case)
    grid, *ours = fastest(partial(on_grid, case), run, run, run, repeats=2)
    ratios[name] = min(ours) / grid
    fine = boxes_at(case, 1e-8) if len(case.domain) == 2 or name in HARD else None
    growth = f"{fine / boxes_at(case, 1e-4):.1f}" if fine else ""
    figures = f"{min(ours):.3f} | {grid:.2f} | {ratios[name]:.3f} | {growth}"
    print(f"| `{name}` | {run().n_boxes:,} | {case.max_boxes:,} | {figures} |", flush=True)
if not sys.argv[1:]:
    racing = ratios.keys() - {"eggholder", "cloud_20"}
    report("worst funtop / grid, but for eggholder and cloud_20", max(map(ratios.get, racing)), 1)
    usual = [ratios[name] for name in CASES]
    report("geometric mean of the usual cases", float(np.exp(np.mean(np.log(usual)))), 0.1)
    clouds = (squared_distance(cloud(count, 2, 0)) for count in (50, 500))
    few, many = fastest(*(partial(funtop.persistence, f, WIDE, 1e-6) for f in clouds), repeats=3)
    report("time, 500 points / 50 points", many / few, 30)
