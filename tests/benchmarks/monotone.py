"""The monotone strategy against grids. Draws `docs/pictures/time-against-error.png`."""

from functools import partial

import cripser
import numpy as np
from gudhi.sklearn.cubical_persistence import CubicalPersistence
from matplotlib.figure import Figure
from measuring import PICTURES, ackley_on_grid, fastest, known, problem, report

import funtop

HARD = {
    "x^4 + 2x^2*y^2 + y^4 - 2x^2 - 2y^2": (
        1e-6,
        lambda x, y: x**4 + 2 * x**2 * y**2 + y**4 - 2 * x**2 - 2 * y**2,
    ),
    "sin(30(x^2 + y^2)) + x/10": (1e-6, lambda x, y: np.sin(30 * (x**2 + y**2)) + x / 10),
}


def certified(name, epsilon, **options):
    return funtop.persistence(*problem(name), epsilon, **options)


def rastrigin_on_grid(size):
    axis = 3 * (np.arange(size) + 0.5) / size - 1.3
    term = 10 + axis**2 - 10 * np.cos(2 * np.pi * axis)
    rows = cripser.computePH(term[:, None, None] + term[:, None] + term, maxdim=2)
    rows[rows > 1e300] = np.inf
    return [rows[rows[:, 0] == degree, 1:3] for degree in range(3)]


def targets():
    runs = (partial(certified, "ackley", epsilon) for epsilon in (0.02, 1e-4, 1e-8))
    grid, coarse, middle, fine = fastest(partial(ackley_on_grid, 2048), *runs, repeats=15)
    boxes = certified("ackley", 1e-8).n_boxes
    report("ackley: boxes at 1e-8", boxes, 40_000)
    report("ackley: seconds, 2048² grid", grid)
    report("ackley: true error of that grid", true_error("ackley", ackley_on_grid(2048)))
    report("ackley: seconds at 1e-8", fine)
    report("ackley: at 1e-8 / grid", fine / grid, 0.3)
    report("ackley: at 0.02 / grid", coarse / grid, 0.333)
    report("ackley: boxes, 1e-8 / 1e-4", boxes / certified("ackley", 1e-4).n_boxes, 2.5)
    report("ackley: time, 1e-8 / 1e-4", fine / middle, 2.5)
    run = partial(certified, "rastrigin3", 1e-6)
    grid, ours = fastest(partial(rastrigin_on_grid, 128), run, repeats=3)
    report("rastrigin3: boxes at 1e-6", run().n_boxes, 100_000)
    report("rastrigin3: seconds, 128³ grid", grid)
    report("rastrigin3: at 1e-6 / grid", ours / grid, 1)


def hard_cases():
    axis = 3.1 * (np.arange(2048) + 0.5) / 2048 - 1.5
    for formula, (epsilon, f) in HARD.items():
        run = partial(funtop.persistence, formula, [(-1.5, 1.6)] * 2, epsilon)
        peer = CubicalPersistence([0, 1]).fit_transform
        ours, grid = fastest(run, lambda f=f, peer=peer: peer([f(axis[:, None], axis)]), repeats=2)
        report(f"{formula} at {epsilon:g}, {run().n_boxes:,} boxes / 2048² grid", ours / grid)


def true_error(name, diagram):
    return known.distance(diagram, known.diagram(name))


def draw(ax, name, peer, on_grid, sizes, coarse, fine):
    for strategy, epsilons in (("monotone", fine), ("threshold", coarse)):
        runs = [partial(certified, name, epsilon, strategy=strategy) for epsilon in epsilons]
        ax.loglog(epsilons, fastest(*runs, repeats=3), "o-", label=f"{strategy} (proven error)")
    errors = [true_error(name, on_grid(size)) for size in sizes]
    seconds = fastest(*(partial(on_grid, size) for size in sizes), repeats=3)
    ax.loglog(errors, seconds, "s--", color="0.4", label=f"grid + {peer} (true error, unproven)")
    for k in (0, len(sizes) // 2, -1):
        place = errors[k], seconds[k]
        ax.annotate(sizes[k], place, (6, -9), textcoords="offset points", color="0.4", size=8)
    ax.set(title=name, xlabel="bottleneck error", ylabel="seconds")
    ax.invert_xaxis()
    ax.legend(loc="lower right")


targets()
hard_cases()
figure = Figure((11, 4.2), layout="constrained")
left, right = figure.subplots(1, 2)
digits = 10.0 ** -np.arange(13)
draw(left, "ackley", "GUDHI", ackley_on_grid, 2 ** np.arange(7, 14), [1, 0.3, 0.1, 0.02], digits)
draw(
    right,
    "rastrigin3",
    "CubicalRipser",
    rastrigin_on_grid,
    [16, 32, 64, 128],
    [8, 4, 2],
    digits[:9],
)
figure.savefig(PICTURES / "time-against-error.png", dpi=90)
