"""A domain that checks, in exact arithmetic, every box that it places.

Another arithmetic alone would not notice a misplaced box: both would be asked about the same one.
"""

from fractions import Fraction

import numpy as np

from funtop.geometry.boxes import DyadicBoxes
from funtop.geometry.domain import Domain
from funtop.runtime.arrays import Floats, Integers


class AuditedDomain(Domain):
    def place(self, boxes: DyadicBoxes) -> tuple[Floats, Floats]:
        return self._audited(boxes, 1, *super().place(boxes))

    def place_corners(self, boxes: DyadicBoxes) -> tuple[Floats, Floats]:
        return self._audited(boxes, 0, *super().place_corners(boxes))

    def _audited(
        self, boxes: DyadicBoxes, extent: int, lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats]:
        for i, corners in enumerate(boxes.corners.T):
            self._check(i, 0, boxes.levels, corners, lower[:, i])
            self._check(i, 1, boxes.levels, corners + extent, upper[:, i])
        return lower, upper

    def _check(self, i: int, side: int, levels: Integers, ticks: Integers, ends: Floats) -> None:
        """The lower (side 0) or upper ends must hold for any true ends of the axis."""
        start, stop = Fraction(self.starts[i, side]), Fraction(self.stops[i, side])
        distinct = set(zip(levels.tolist(), ticks.tolist(), np.asarray(ends).tolist(), strict=True))
        for level, tick, end in distinct:
            exact = start + (stop - start) * Fraction(tick, 1 << level)
            if not (end >= exact if side else end <= exact):
                raise ArithmeticError(
                    f"The point {tick}/2^{level} of the axis {self.variables[i]} was rounded "
                    f"inward, to {end!r}, so this installation of funtop proves nothing."
                )
