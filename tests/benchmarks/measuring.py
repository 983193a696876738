"""What the benchmarks share: timing side by side, the grid peers, and the report."""

import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
from gudhi.sklearn.cubical_persistence import CubicalPersistence

sys.path.insert(0, str(Path(__file__).parents[1]))
from support import known

problem = known.problem
PICTURES = Path(__file__).parents[2] / "docs" / "pictures"


def fastest(*tasks, repeats=5):
    """Warm each task up, then run them in turns. Returns the best time of each."""
    times = np.empty((repeats + 1, len(tasks)))
    for row in times:
        for k, task in enumerate(tasks):
            started = time.perf_counter()
            task()
            row[k] = time.perf_counter() - started
    return times[1:].min(axis=0).tolist()


def peak_bytes(task):
    tracemalloc.start()
    task()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def ackley_on_grid(size):
    """NumPy sampling at the centres of the pixels, with broadcasting, and GUDHI's 2D routine."""
    axis = 45 * (np.arange(size) + 0.5) / size - 15
    x, y = axis[:, None], axis[None, :]
    funnel = np.exp(-np.sqrt((x**2 + y**2) / 2) / 5)
    ripples = np.exp((np.cos(np.pi / 2 * x) + np.cos(np.pi / 2 * y)) / 2)
    return CubicalPersistence([0, 1]).fit_transform([20 + np.e - 20 * funnel - ripples])[0]


def report(what, measured, at_most=None, at_least=None):
    met = (at_most is None or measured <= at_most) and (at_least is None or measured >= at_least)
    target = f"at most {at_most:,}" if at_most else f"at least {at_least:,}" if at_least else ""
    figure = f"{measured:,}" if isinstance(measured, int) else f"{measured:.3g}"
    print(f"{what:<64}{figure:>11}  {target}{'' if met else '  MISSED'}", flush=True)
