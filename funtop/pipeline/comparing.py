"""`funtop.compare`: one problem, many combinations of parts."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, product
from typing import Any

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import CellComplex
from funtop.diagram.distance.distances import Distance, bottleneck
from funtop.diagram.result import Result
from funtop.enclosure.base import RangeEnclosure
from funtop.errors import FuntopError, Undecided, as_failure
from funtop.files.writing import PathLike, csv_text, write_text
from funtop.function.conditions import read_region
from funtop.function.sources import FunctionLike
from funtop.geometry.domain import DomainLike, Periodic
from funtop.pipeline.certifying import certified
from funtop.pipeline.options import Degrees, Options, Progress, Where, Window
from funtop.pipeline.reading import read_function
from funtop.pipeline.registry import KINDS
from funtop.refinement.base import RefinementStrategy
from funtop.runtime.checks import is_list
from funtop.runtime.keywords import refuses_unknown_arguments
from funtop.runtime.text import rounded_up

_STAGES = ("refinement", "complex", "pairing")
_HEADINGS = {
    **{kind: kind for kind in KINDS},
    "boxes": "boxes",
    "cells": "cells",
    **{f"seconds_{stage}": f"{stage} s" for stage in _STAGES},
    "error": "error",
    "agrees": "agrees",
}
_BOXES_TO_WARM_UP = 300


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """A row per combination. It prints as a Markdown table."""

    records: list[dict[str, Any]]
    """Ready for `pandas.DataFrame`. `agrees` says whether a diagram is within the sum of the two
    errors of every other one. `failure` is the message of a row that failed or is undecided."""
    results: list[Result | None]

    def to_csv(self, path: PathLike | None = None) -> str:
        """The table as CSV, also written to `path` if that is given."""
        text = csv_text([self.records[0], *(record.values() for record in self.records)])
        if path is not None:
            write_text(path, [text])
        return text

    def __repr__(self) -> str:
        rows = [list(_HEADINGS.values())]
        rows += [[_shown(key, record[key]) for key in _HEADINGS] for record in self.records]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        rows.insert(1, ["-" * width for width in widths])
        lines = [f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows]
        failures = [
            f"\nRow {number}: {record['failure']}"
            for number, record in enumerate(self.records, 1)
            if record["failure"]
        ]
        return "\n".join(lines + failures)


def _shown(key: str, value: Any) -> str:
    if value is None or isinstance(value, str):
        return value or "-"
    if key == "agrees":
        return "yes" if value else "NO"
    if key == "error":
        return rounded_up(value)
    return f"{value:,}" if isinstance(value, int) else f"{value:.3f}"


@refuses_unknown_arguments
def compare(
    f: FunctionLike,
    domain: DomainLike | None = None,
    epsilon: float | None = None,
    *,
    max_splits: int | None = None,
    max_seconds: float | None = None,
    enclosure: str | RangeEnclosure | Sequence[str | RangeEnclosure | None] | None = None,
    strategy: str | RefinementStrategy | Sequence[str | RefinementStrategy | None] | None = None,
    complex: str | CellComplex | Sequence[str | CellComplex] = "cw",
    backend: str | PersistenceBackend | Sequence[str | PersistenceBackend] = "native",
    periodic: Periodic | None = None,
    field: int = 2,
    superlevel: bool = False,
    degrees: Degrees | None = None,
    window: Window | None = None,
    where: Where | None = None,
    max_boxes: int | None = None,
    max_depth: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Run `funtop.persistence` for every combination of the parts given.

    `enclosure`, `strategy`, `complex` and `backend` may each be a list. The other keywords hold
    for all rows. Each combination first runs on a few boxes, so that no time includes compilation.
    """
    shared = Options.among(locals())
    shared.check_goal()
    box = read_function(f, domain, periodic, where=shared.where)[1]  # no fault of a part
    shared = shared.on(box)
    if shared.where:
        read_region(shared.where, box.variables)
    given = {kind: getattr(shared, kind) for kind in KINDS}
    choices = {kind: list(part) if is_list(part) else [part] for kind, part in given.items()}
    if empty := [kind for kind, parts in choices.items() if not parts]:
        raise FuntopError(f"The list for {empty[0]} is empty. Give at least one, or leave it out.")
    rows = [
        _row(partial(certified, f, domain), replace(shared, **dict(zip(KINDS, parts, strict=True))))
        for parts in product(*choices.values())
    ]
    finished = [(record, result) for record, result in rows if result is not None]
    for (record, result), (other_record, other) in combinations(finished, 2):
        distance = bottleneck(result, other)
        assert isinstance(distance, Distance)
        for each in (record, other_record):
            each["agrees"] = each["agrees"] is not False and distance.true_bottleneck[0] == 0
    return Comparison([record for record, _ in rows], [result for _, result in rows])


def _row(
    run: Callable[[Options], Result], options: Options
) -> tuple[dict[str, Any], Result | None]:
    record: dict[str, Any] = dict.fromkeys([*_HEADINGS, "failure"])
    for kind in KINDS:
        part = getattr(options, kind)
        record[kind] = part if isinstance(part, str | None) else type(part).__name__
    try:
        with suppress(FuntopError):
            _best(run, replace(options, max_boxes=_BOXES_TO_WARM_UP, progress=None))
        result, record["failure"] = _best(run, options)
        assert result._filtration is not None
        record["cells"] = len(result._filtration.complex.cells(result._filtration.tree).dimensions)
    except Exception as error:
        record["failure"] = str(as_failure(error))
        return record, None
    record |= result.parts | {"boxes": result.n_boxes, "error": result.error}
    return record | {f"seconds_{stage}": result.seconds[stage] for stage in _STAGES}, result


def _best(run: Callable[[Options], Result], options: Options) -> tuple[Result, str | None]:
    try:
        return run(options), None
    except Undecided as undecided:
        if undecided.limit == "interrupt":
            raise KeyboardInterrupt from None
        return undecided.result, str(undecided)
