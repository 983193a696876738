"""Simulate at each mass, certify, average the landscapes, and compare the averages."""

from dataclasses import asdict, dataclass
from typing import Any, NamedTuple

import numpy as np

from funtop.cli.study.solver import NOISE, SEPARATED, Model
from funtop.diagram.landscape.landscape import Landscape
from funtop.diagram.result import Result
from funtop.errors import FuntopError
from funtop.models.series.functions import CosineSeries
from funtop.pipeline.batch.many import Recipe, persistence_many
from funtop.runtime.arrays import Floats

CAVEAT = "The series is certified. The time stepping that produced it is not."
HIGHEST_MASS = 0.5
NEAR = 0.03
"""A recovered mass this close to the true one counts as near."""
_FOLDS = 5  # one run in five is left out of the averages that classify it


class _Pattern(CosineSeries):
    assumptions = (CAVEAT,)


@dataclass(frozen=True)
class Run(Recipe):
    model: Model
    seed: int
    number: int

    def simulate(self) -> tuple[Floats, float]:
        # Seeded by the mass itself, so that a larger study reuses the runs of a smaller one.
        return self.model.pattern((self.seed, round(self.model.mass * 10**6), self.number))

    def make(self) -> CosineSeries:
        return _Pattern(self.simulate()[0])

    def identity(self) -> Any:
        return asdict(self) | {"noise": NOISE, "separated": SEPARATED}


class Recovery(NamedTuple):
    """How the nearest average does on runs that it does not contain."""

    n_runs: int
    exact: float
    near: float
    mean_error: float


class Metric(NamedTuple):
    degree: int
    p: int


@dataclass(frozen=True)
class Study:
    masses: Floats
    runs: list[list[Run]]
    error: float
    """The greatest proven error of an averaged landscape, in the supremum norm."""
    distances: dict[Metric, Floats]
    recoveries: dict[Metric, Recovery]
    proven_bars: Floats
    """(masses, 2): the mean number of proven bars in each degree."""


def run_study(n_masses: int, n_runs: int, seed: int, epsilon: float, **batch: Any) -> Study:
    masses = HIGHEST_MASS * np.arange(n_masses) / (n_masses - 1)
    models = [Model(mass) for mass in masses.tolist()]
    runs = [[Run(model, seed, number) for number in range(n_runs)] for model in models]
    # Run by run, not mass by mass, so that the pace is even and the estimate of the time holds.
    items = [row[number] for number in range(n_runs) for row in runs]
    outcomes = persistence_many(items, epsilon=epsilon, **batch)
    done = [outcome for outcome in outcomes if isinstance(outcome, Result)]
    if len(done) < len(items):
        raise FuntopError(
            f"{len(items) - len(done):,} of {len(items):,} runs failed. The rest are saved; run "
            "the command again to retry."
        )
    results = [done[k::n_masses] for k in range(n_masses)]
    distances, recoveries, error = {}, {}, 0.0
    for degree in (0, 1):
        landscapes = [[Landscape(result, degree) for result in row] for row in results]
        averages = [Landscape.average(row) for row in landscapes]
        error = max(error, *(average.error for average in averages))
        for p in (1, 2):
            distances[Metric(degree, p)] = Landscape.distance_matrix(averages, p=p)
            recoveries[Metric(degree, p)] = _recovery(masses, landscapes, p)
    counts = [[[len(r.proven(k)) for k in (0, 1)] for r in row] for row in results]
    return Study(masses, runs, error, distances, recoveries, np.mean(counts, axis=1))


def _recovery(masses: Floats, landscapes: list[list[Landscape]], p: int) -> Recovery:
    """Cross-validation. Masses that are equally near share the credit."""
    n_folds, scores = min(_FOLDS, len(landscapes[0])), []
    for fold in range(n_folds):
        averages = [
            Landscape.average(each for k, each in enumerate(row) if k % n_folds != fold)
            for row in landscapes
        ]
        for mass, row in zip(masses, landscapes, strict=True):
            for distances in Landscape.distance_matrix(row[fold::n_folds], averages, p):
                errors = np.abs(masses[distances == distances.min()] - mass)
                scores.append([np.mean(errors == 0), np.mean(errors < NEAR + 1e-9), errors.mean()])
    return Recovery(len(scores), *np.mean(scores, axis=0).tolist())
