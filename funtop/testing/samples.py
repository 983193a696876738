"""A function with a precise reference, and the boxes and points on which to compare them."""

import math
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from itertools import compress, product
from typing import NamedTuple

import numpy as np

from funtop.function.base import Function
from funtop.runtime.arrays import Floats

_STEP, _NOISE = Decimal("1e-35"), Decimal("1e-40")
NEARLY = Decimal("1e-20")
"""What a difference quotient may be off by."""


class Sample(NamedTuple):
    """A function, the (n, 2) ends of a region to try it on, and a reference for its values.

    `exact` maps a point to the m components, all as `Decimal` with 100 good digits. It raises
    `ArithmeticError` where the function is undefined.
    """

    function: Function
    region: Sequence[tuple[float, float]]
    exact: Callable[[Sequence[Decimal]], Sequence[Decimal]]

    def boxes(self) -> tuple[Floats, Floats]:
        """Points, small and large boxes. Some end on a grid, where kinks and poles tend to be."""
        rng, (starts, stops) = np.random.default_rng(0), np.transpose(self.region)
        places = rng.random((48, len(starts)))
        places[:24] = rng.integers(2, 7, places[:24].shape) / 8
        others = places + rng.choice([-1, 1], places.shape) * np.resize(
            [0, 1e-9, 0.01, 0.3], (48, 1)
        )
        ends = starts + (stops - starts) * np.clip([places, others], 0, 1)
        return ends.min(axis=0), ends.max(axis=0)

    def at(self, point: Sequence[Decimal]) -> Sequence[Decimal] | None:
        try:
            return self.exact(point)
        except ArithmeticError:
            return None

    def quotients(
        self,
        point: Sequence[Decimal],
        axes: Sequence[int],
        component: int = 0,
        one_sided: bool = False,
    ) -> Iterator[Decimal]:
        """The value, or its differences along one or two axes, for each way that tiny steps can go.

        With `one_sided`, two steps along one axis go the same way, so that none spans a kink.
        """
        for steps in product((-_STEP, _STEP), repeat=len(axes)):
            if one_sided and len(set(axes)) < len(set(steps)):
                continue
            total = Decimal(0)
            for is_taken in product((False, True), repeat=len(axes)):
                moved = list(point)
                for axis, step in compress(zip(axes, steps, strict=True), is_taken):
                    moved[axis] += step
                if not (values := self.at(moved)):
                    break
                total += (-1) ** is_taken.count(False) * values[component]
            else:
                yield total / math.prod(steps)


def corners_and_centre(lower: Floats, upper: Floats) -> Iterator[list[Decimal]]:
    corners = product(*zip(lower.tolist(), upper.tolist(), strict=True))
    for point in {*corners, tuple((lower / 2 + upper / 2).tolist())}:
        yield [Decimal(x) for x in point]


def holds(lower: float, value: Decimal, upper: float, noise: Decimal = _NOISE) -> bool:
    noise *= max(abs(value), Decimal(1))
    return Decimal(lower) - noise <= value <= Decimal(upper) + noise
