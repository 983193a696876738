"""The diagrams of a vector-valued function along lines, on all cores."""

import time
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial, reduce

import numpy as np

from funtop.diagram.multiparameter.lines import Line, Run
from funtop.errors import FuntopError, Undecided
from funtop.function.builder import Builder
from funtop.function.conditions import Traced
from funtop.function.expression import Expression, extract
from funtop.function.removable import extended
from funtop.geometry.domain import Domain
from funtop.pipeline.bounding import glance
from funtop.pipeline.certifying import certified
from funtop.pipeline.options import Options
from funtop.runtime.arrays import Floats
from funtop.runtime.threads import is_sharing, thread_count
from funtop.runtime.workers import Workers

_SECONDS_FOR_WORKERS = 4.0  # less work than this does not repay their start
_SAMPLES = 2**12
_INSET = 2.0**-10  # the least value itself is critical


@dataclass(frozen=True)
class Slicer:
    function: Expression
    domain: Domain
    options: Options

    def run_all(self, lines: Sequence[Line]) -> list[Run]:
        """Of several lines, the results keep no boxes."""
        if len(lines) == 1:
            return [self._run(lines[0])]
        runs, started = list[Run](), time.monotonic()
        for done, line in enumerate(lines):
            # The first run may have been compiling, and says little about the others.
            seconds_left = (time.monotonic() - started) / max(done - 1, 1) * (len(lines) - done)
            is_long = done > 1 and seconds_left >= _SECONDS_FOR_WORKERS
            if is_long and thread_count() > 1 and not is_sharing():
                return runs + self._on_workers(lines[done:])
            runs.append(self._run_light(line))
            started = started if done else time.monotonic()
        return runs

    def _on_workers(self, lines: Sequence[Line]) -> list[Run]:
        quiet, runs = replace(self, options=replace(self.options, progress=None)), {}
        tasks = {k: partial(quiet._run_light, line) for k, line in enumerate(lines)}
        with closing(Workers[Run](None, None).outcomes(dict(tasks))) as arriving:
            for k, outcome in arriving:
                if isinstance(outcome, FuntopError):
                    raise outcome
                runs[k] = outcome
        return [runs[k] for k in tasks]

    def _run_light(self, line: Line) -> Run:
        run = self._run(line)
        light = replace(run.result, function=None, _filtration=None, _pairs=None)
        return run._replace(result=light)

    def _run(self, line: Line) -> Run:
        function, conditions = self._along(line)
        options = replace(
            self.options,
            epsilon=line.epsilon,
            degrees=None if line.degree is None else (min(line.degree, self.domain.dimension),),
            window=line.window,
            where=(*(self.options.where or ()), *conditions) or None,
        )
        try:
            return Run(certified(function, self.domain, options), None)
        except Undecided as error:
            if error.limit == "interrupt":
                raise KeyboardInterrupt from None
            return Run(error.result, (str(error), error.limit))

    def _along(self, line: Line) -> tuple[Expression, list[Traced]]:
        """The function of the line and the conditions of its region, with exact constants."""
        graph = Builder()
        op, number = graph.apply, graph.constant
        components = graph.include(self.function.written or self.function)
        times, excesses = [], []
        for i, start in line.point.items():
            excess = op("sub", components[i], number(start)) if start else components[i]
            if line.direction[i]:
                times.append(op("div", excess, number(line.direction[i])))
            else:
                excesses.append(excess)
        latest = reduce(partial(op, "max"), times) if times else number(-1)
        function, *conditions = (
            extended(extract(self.function.variables, graph.nodes, [node]))
            for node in (latest, *excesses)
        )
        return function, [Traced(condition, False) for condition in conditions]

    def extent(self) -> Floats:
        """(2, m): about the least and greatest values on a lattice. They prove nothing."""
        n, starts, stops = self.domain.dimension, self.domain.starts[:, 1], self.domain.stops[:, 0]
        size = round(_SAMPLES ** (1 / n)) + 1
        shares = np.indices([size] * n).reshape(n, -1).T / (size - 1)
        points = (starts * (1 - shares) + stops * shares).clip(starts, stops)
        lower, upper, _ = glance(self.function, points)
        with np.errstate(all="ignore"):
            values = np.ma.masked_invalid(lower / 2 + upper / 2)
        least, most = values.min(axis=0).filled(0), values.max(axis=0).filled(0)
        return np.array([least + (_INSET * most - _INSET * least), most])
