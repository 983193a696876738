"""The twenty cases against grids, and how their cost grows. Names as arguments pick cases."""

import sys
from functools import partial

import cripser
import numpy as np
from gudhi.sklearn.cubical_persistence import CubicalPersistence
from measuring import fastest, report
from support.cases import CASES, WIDE, cloud, squared_distance

import funtop


def certified(case, epsilon=None):
    return funtop.persistence(case.f, case.domain, epsilon or case.epsilon, **case.options)


def on_grid(case):
    """Sampling with broadcasting. The peers glue no seams, which only saves them time."""
    n = len(case.domain)
    size = 2048 if n == 2 else 128
    axes = [a + (b - a) * (np.arange(size) + 0.5) / size for a, b in case.domain]
    samples = case.f(*np.meshgrid(*axes, indexing="ij", sparse=True))
    if n == 2:
        return CubicalPersistence([0, 1]).fit_transform([samples])
    return cripser.computePH(samples, maxdim=case.options.get("degrees", 2))


def boxes_at(case, epsilon):
    try:
        return certified(case, epsilon).n_boxes
    except funtop.Undecided as undecided:
        assert undecided.limit == "precision"


ratios = []
print("| Case | Boxes | Allowed | Seconds | Grid's seconds | funtop / grid | Growth |")
print("|---|---|---|---|---|---|---|")
for name in sys.argv[1:] or CASES:
    case = CASES[name]
    run = partial(certified, case)
    grid, *ours = fastest(partial(on_grid, case), run, run, run, repeats=2)
    ratios.append(min(ours) / grid)
    fine = boxes_at(case, 1e-8) if len(case.domain) == 2 else None
    growth = f"{fine / boxes_at(case, 1e-4):.1f}" if fine else ""
    figures = f"{min(ours):.3f} | {grid:.2f} | {ratios[-1]:.3f} | {growth}"
    print(f"| `{name}` | {run().n_boxes:,} | {case.max_boxes:,} | {figures} |", flush=True)
report("worst funtop / grid", max(ratios), 1)
report("geometric mean", float(np.exp(np.mean(np.log(ratios)))), 0.1)
if not sys.argv[1:]:
    clouds = (squared_distance(cloud(count, 2, 0)) for count in (50, 500))
    few, many = fastest(*(partial(funtop.persistence, f, WIDE, 1e-6) for f in clouds), repeats=3)
    report("time, 500 points / 50 points", many / few, 30)
