"""The scaler that may come before a model."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from funtop import FuntopError, as_function
from funtop.plugin import Adapted, Floats

SCALERS = ("StandardScaler", "MinMaxScaler")


class Scaling(NamedTuple):
    """The model sees (x - shift) / stretch."""

    shift: list[Fraction]
    stretch: list[Fraction]

    def applied(self, point: Sequence[Any]) -> list[Any]:
        return [(x - a) / b for x, a, b in zip(point, *self, strict=True)]

    def undone(self, points: Floats) -> Floats:
        shift, stretch = np.array(self, float)
        undone: Floats = np.asarray(points) * stretch + shift
        return undone

    def box_round(self, points: Floats) -> list[tuple[float, float]]:
        return [(float(axis.min()), float(axis.max())) for axis in self.undone(points).T]


def scaling_of(kind: str | None, scaler: Any, n: int) -> Scaling:
    offsets, factors = np.zeros(n), np.ones(n)
    if kind == "MinMaxScaler":
        offsets, factors = scaler.min_, scaler.scale_
    elif kind:
        offsets = scaler.mean_ if scaler.with_mean else offsets
        factors = scaler.scale_ if scaler.with_std else factors
    is_whole = np.shape(offsets) == np.shape(factors) == (n,)
    if not (is_whole and np.isfinite([offsets, factors]).all() and factors.min() > 0):
        raise FuntopError(
            f"The {kind} was fitted with other options, or to other features, than it has now. "
            "Fit the pipeline again."
        )
    shift, stretch = (list(map(Fraction, each.tolist())) for each in (offsets, factors))
    if kind == "MinMaxScaler":  # it gives x * scale_ + min_
        return Scaling(
            [-a / b for a, b in zip(shift, stretch, strict=True)], [1 / b for b in stretch]
        )
    return Scaling(shift, stretch)


def clipped(adapted: Adapted, scaling: Scaling, ends: tuple[float, float]) -> Adapted:
    """The model at the nearest point whose scaled coordinates are between these ends."""
    limits: list[list[Any]] = [
        [a + b * Fraction(float(end)) for end in ends] for a, b in zip(*scaling, strict=True)
    ]
    box = [(float(start), float(stop)) for start, stop in limits]

    def build(variables: tuple[str, ...]) -> Callable[..., Any]:
        within = as_function(adapted.build(variables), dict(zip(variables, box, strict=True)))
        return lambda *point: within(
            *(np.minimum(np.maximum(x, a), b) for x, (a, b) in zip(point, limits, strict=True))
        )

    return adapted._replace(build=build, domain=box)
