"""The critical points at which the bars of a result begin and end."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from funtop.critical.points import CriticalPoints
from funtop.diagram.result import Result
from funtop.enclosure.rounding import shifted
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.text import labelled

_SHOWN = 8


@dataclass(frozen=True, eq=False, repr=False)
class BarPlaces:
    """For each end of a proven bar, the rows of `points` among which its true point is.

    One row proves the place. Several have values that the result cannot tell apart.
    """

    result: Result
    points: CriticalPoints

    def births(self, degree: int) -> list[Integers]:
        """One array of rows per bar of `result.proven(degree)`."""
        return self._candidates(self.result.proven(degree)[:, 0], degree)

    def deaths(self, degree: int) -> list[Integers]:
        """Likewise. That of an infinite bar is empty."""
        return self._candidates(self.result.proven(degree)[:, 1], degree + 1)

    def _candidates(self, ends: Floats, index: int) -> list[Integers]:
        rows, error = np.flatnonzero(self.points.index == index), self.result.error
        low, high = self.points.values[rows].T
        windows = zip(shifted(ends, -error), shifted(ends, error), strict=True)
        return [rows[(low <= top) & (high >= bottom)] for bottom, top in windows]

    @property
    def is_complete(self) -> bool:
        """Whether the proven bars are proven to be all the true ones, in the result's degrees.

        Each critical point is one end of one bar. So none is missing in degree k if the points of
        index k are used up, or those of index k + 1.
        """
        spare = np.bincount(self.points.index, minlength=len(self.result.diagram) + 1)
        for k in self.result.degrees:
            spare[k : k + 2] -= np.isfinite(self.result.proven(k)).sum(axis=0)
        return all(spare[k] == 0 or spare[k + 1] == 0 for k in self.result.degrees)

    def _rows(self) -> list[tuple[int, Floats, Integers, Integers]]:
        return [
            (k, *row)
            for k in self.result.degrees
            for row in zip(self.result.proven(k), self.births(k), self.deaths(k), strict=True)
        ]

    def table(self) -> dict[str, Any]:
        """Columns for `pandas.DataFrame`, with a row per proven bar. A tied place is NaN."""
        rows, names = self._rows(), self.points.variables
        columns: dict[str, Any] = {"degree": np.array([row[0] for row in rows], int)}
        columns["birth"], columns["death"] = np.reshape([row[1] for row in rows], (-1, 2)).T
        places = np.vstack([self.points.places, np.full(len(names), np.nan)])
        for end, found in (
            ("birth", [row[2] for row in rows]),
            ("death", [row[3] for row in rows]),
        ):
            columns[f"{end}_points"] = [tuple(each.tolist()) for each in found]
            only = [each[0] if len(each) == 1 else -1 for each in found]
            columns |= {f"{end}_at_{name}": places[only, i] for i, name in enumerate(names)}
        return columns

    def _in_words(self, rows: Integers) -> str:
        if len(rows) == 1:
            return f"{rows[0]}: {self.points._place(rows[0])}"
        listed = ", ".join(map(str, rows[:_SHOWN]))
        return f"one of the points {listed}{', ...' * (len(rows) > _SHOWN)}"

    def __repr__(self) -> str:
        verdict = "no true bar is missing" if self.is_complete else "shorter bars may be missing"
        lines = [*self.points._statement(), *self.points._summary(), ("diagram", verdict)]
        rows = self._rows()
        for degree in self.result.degrees:
            bars = sorted(
                (row[1:] for row in rows if row[0] == degree), key=lambda row: -np.ptp(row[0])
            )
            for k, (bar, born, dies) in enumerate(bars[:_SHOWN]):
                lines.append(("" if k else f"degree {degree}", f"[{bar[0]:.6g}, {bar[1]:.6g})"))
                ends = (("born", born), ("dies", dies))
                lines += [("", f"  {end} at {self._in_words(at)}") for end, at in ends if len(at)]
            lines += [("", f"and {len(bars) - _SHOWN:,} shorter")] if len(bars) > _SHOWN else []
        return labelled("The places of the proven bars", lines)
