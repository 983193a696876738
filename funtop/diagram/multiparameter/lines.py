"""Answers from diagrams along lines. docs/rank-proofs.md has the proofs.

For a direction d > 0, {f ≤ p + t d} is the sublevel set at t of max (fᵢ - pᵢ)/dᵢ.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple, TypeVar

import numpy as np

from funtop.diagram.betti import gap_round
from funtop.diagram.multiparameter.answers import Answers
from funtop.diagram.multiparameter.chains import chains
from funtop.diagram.result import Result
from funtop.enclosure.rounding import rational_bounds
from funtop.errors import FuntopError, Undecided
from funtop.runtime.arrays import Floats, Integers

T = TypeVar("T")
Point = dict[int, Fraction]
"""By component. One that is left out is infinite, and so no condition."""

_FLATTEST = Fraction(1, 2**10)  # of the slopes that are tried as they are
_BLIND_MOVE = Fraction(1, 64)
_LARGEST = 1e150


class Line(NamedTuple):
    """A diagram to compute. Where the direction is 0, fᵢ ≤ pᵢ is the region."""

    point: Point
    direction: Point
    epsilon: float
    degree: int | None = None
    window: tuple[float, float] | None = None


class Run(NamedTuple):
    result: Result
    undecided: tuple[str, str] | None
    """The message and the limit, if the result is short of its epsilon."""


@dataclass(eq=False)
class ByLines(Answers):
    statement: list[tuple[str, str]]
    extent: Floats
    epsilon: float
    run: Callable[[Sequence[Line]], list[Run]]

    def barcode(self, point: Floats, direction: Floats) -> Result:
        [run] = self.run([self._line(point, direction)])
        return _unless_undecided(run.result, [run])

    def barcodes(self, lines: Sequence[tuple[Floats, Floats]], degree: int | None) -> list[Result]:
        runs = self.run([self._line(*line)._replace(degree=degree) for line in lines])
        return [run.result for run in runs]

    def _line(self, point: Floats, direction: Floats) -> Line:
        least = Fraction(direction[direction > 0].min())
        epsilon = rational_bounds(Fraction(self.epsilon) / least)[0]
        return Line(_exact(point), _exact(direction), min(epsilon, _LARGEST))

    def rank(self, degree: int, u: Floats, v: Floats) -> int:
        (lower, upper), runs = self._bounds(degree, u, v)
        return _unless_undecided(lower, runs if lower < upper else [])

    def bounds(self, degree: int, u: Floats, v: Floats) -> tuple[int, float]:
        (lower, upper), runs = self._bounds(degree, u, v)
        return _unless_undecided((lower, upper), runs if lower < upper else [])

    def _bounds(self, degree: int, u: Floats, v: Floats) -> tuple[tuple[int, float], list[Run]]:
        if u.min() == -math.inf:
            return (0, 0), []
        (start, stop), runs = self._within_reach(u, v), []
        steps, epsilon, is_the_same = [stop[i] - start[i] for i in start], self.epsilon, True
        if any(steps) and min(steps) < _FLATTEST * max(steps):
            # The line is too flat. Move its ends apart diagonally, past no critical value.
            runs = self.run(
                [self._through(each, each, degree, epsilon)[0] for each in (start, stop)]
            )
            down, up = (
                Fraction(abs(gap_round(0.0, run.result.critical_intervals)[side])) / 2
                for side, run in enumerate(runs)
            )
            if down and up:  # both ends are as far from a change as they have moved
                epsilon = max(epsilon, float(min(down, up)) / 4)
            elif not (down or up or min(steps)):  # any move keeps a lower bound
                is_the_same, down, up = False, *[_BLIND_MOVE * max(steps)] * 2
            start, stop = _moved(start, -down), _moved(stop, up)
        line, end = self._through(start, stop, degree, epsilon)
        runs += self.run([line])
        lower, upper = runs[-1].result.betti_bounds(degree, 0, end)
        return (lower, upper if is_the_same else math.inf), runs

    def _through(
        self, start: Point, stop: Point, degree: int, epsilon: float
    ) -> tuple[Line, float]:
        """The line, or a diagonal if the points are equal, and the time of `stop` on it."""
        end = rational_bounds(max((stop[i] - start[i] for i in start), default=Fraction(0)))[1]
        direction = {i: (stop[i] - start[i]) / Fraction(end) if end else Fraction(1) for i in start}
        return Line(start, direction, epsilon / 4, degree, self._window(end)), end

    def _window(self, end: float) -> tuple[float, float]:
        """What happens far from the times 0 to `end` needs no boxes."""
        room = max(float(np.ptp(self.extent, axis=0).min()) / 16, end / 16, 64 * self.epsilon)
        return -room, end + room

    def _within_reach(self, u: Floats, v: Floats) -> tuple[Point, Point]:
        """The same sets, with each parameter that is far above its component brought near."""
        start, stop, spreads = _exact(u), _exact(v), np.ptp(self.extent, axis=0) + 64 * self.epsilon
        for i in list(start):
            if v[i] > self.extent[1, i] + spreads[i]:
                ceiling = self._ceiling(i, spreads[i] / 8) + Fraction(spreads[i])
                start[i], stop[i] = min(start[i], ceiling), min(stop.get(i, ceiling), ceiling)
                if start[i] == ceiling:
                    del start[i]
        return start, {i: stop[i] for i in start}

    def _ceiling(self, component: int, epsilon: float) -> Fraction:
        """The first bar of -fᵢ is born at its least value."""
        [run] = self.run([Line({component: Fraction(0)}, {component: Fraction(-1)}, epsilon, 0)])
        if run.result.error == math.inf:
            raise FuntopError(
                f"No upper bound of component {component + 1} was found. Give it a lower v, or "
                "raise the limits."
            )
        return Fraction(run.result.error) - Fraction(run.result.bars(0)[:, 0].min())

    def hilbert(self, degree: int, grid: list[Floats]) -> Integers:
        found = list(chains(grid, self.epsilon / 8))
        runs = self.run(
            [
                Line(
                    _exact(chain.point),
                    _exact(chain.direction),
                    self.epsilon / 4,
                    degree,
                    self._window(float(chain.times.max())),
                )
                for chain in found
            ]
        )
        betti = np.zeros([len(axis) for axis in grid], np.int64)
        for chain, run in zip(found, runs, strict=True):
            betti[*chain.places.T] = [run.result.betti_bounds(degree, *t)[0] for t in chain.times]
        return _unless_undecided(betti, runs)


def _exact(vector: Floats) -> Point:
    if (np.isfinite(vector) & (np.abs(vector) > _LARGEST)).any():
        raise FuntopError(f"A parameter is larger than {_LARGEST:g}. Rescale it, or give inf.")
    return {i: Fraction(x) for i, x in enumerate(vector.tolist()) if x < math.inf}


def _moved(point: Point, distance: Fraction) -> Point:
    return {i: x + distance for i, x in point.items()}


def _unless_undecided(answer: T, runs: Sequence[Run]) -> T:
    for run in runs:
        if run.undecided:
            message, limit = run.undecided
            raise Undecided(f"In the diagram along a line: {message}", limit, lambda: answer)
    return answer
