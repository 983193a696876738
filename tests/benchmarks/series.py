"""A separated diblock pattern against a grid, and two workers against one."""

from functools import partial

from gudhi.sklearn.cubical_persistence import CubicalPersistence
from measuring import fastest, report

import funtop
from funtop.cli.study.solver import Model, to_grid


def on_grid(coefficients):
    return CubicalPersistence([0, 1]).fit_transform([to_grid(coefficients, 1024)])


def certified(coefficients, epsilon, **options):
    return funtop.persistence(funtop.CosineSeries(coefficients), epsilon=epsilon, **options)


for mass in (0, 0.4):
    state = Model(mass).pattern((0,))[0]
    grid, coarse, paper, fine = fastest(
        partial(on_grid, state),
        partial(certified, state, 0.2),
        partial(certified, state, 0.2, strategy="threshold"),
        partial(certified, state, 1e-6),
        repeats=15,
    )
    report(f"mass {mass}: seconds, DCT to 1024² and GUDHI", grid)
    report(f"mass {mass}: at 0.2 / grid", coarse / grid, 5)
    report(f"mass {mass}: at 0.2 by threshold / grid", paper / grid, 5)
    report(f"mass {mass}: at 1e-6 / grid", fine / grid, 2)

patterns = [funtop.CosineSeries(Model(0.2).pattern((k,))[0]) for k in range(10)] * 10
# One after the other, since a change in the number of workers starts new processes.
seconds = [
    fastest(partial(funtop.persistence_many, patterns, epsilon=0.2, workers=n), repeats=3)[0]
    for n in (1, 2, 1, 2)
]
report("100 patterns: seconds, one worker", min(seconds[::2]))
report("100 patterns: one worker / two", min(seconds[::2]) / min(seconds[1::2]), at_least=1.7)
