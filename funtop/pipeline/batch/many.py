"""`funtop.persistence_many`."""

import logging
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import CellComplex
from funtop.diagram.result import Result
from funtop.enclosure.base import RangeEnclosure
from funtop.errors import FuntopError, as_failure
from funtop.files.writing import PathLike
from funtop.function.base import Function
from funtop.function.sources import FunctionLike
from funtop.geometry.domain import DomainLike, Periodic, read_domain
from funtop.pipeline.batch.folder import ResultFolder
from funtop.pipeline.certifying import certified
from funtop.pipeline.options import Degrees, Options, Where, Window
from funtop.pipeline.reading import read_function
from funtop.pipeline.registry import KINDS, resolve
from funtop.pipeline.saving.document import where_record
from funtop.pipeline.saving.functions import domain_record, function_record
from funtop.refinement.base import RefinementStrategy
from funtop.runtime.checks import is_list, shown
from funtop.runtime.keywords import refuses_unknown_arguments
from funtop.runtime.workers import DaskClient, Workers

Tally = Callable[[int, int], None]

_FAILURES_LOGGED = 10


class Recipe(ABC):
    """An item that is costly to make, so that its worker makes it. The result does not keep it."""

    @abstractmethod
    def make(self) -> Function: ...

    @abstractmethod
    def identity(self) -> Any:
        """Plain data that determines the function."""


@refuses_unknown_arguments
def persistence_many(
    functions: Iterable[FunctionLike | Recipe],
    domain: DomainLike | None = None,
    epsilon: float | None = None,
    *,
    executor: Executor | DaskClient | None = None,
    workers: int | None = None,
    folder: PathLike | None = None,
    progress: bool | Tally = True,
    max_splits: int | None = None,
    max_seconds: float | None = None,
    enclosure: str | RangeEnclosure | None = None,
    strategy: str | RefinementStrategy | None = None,
    complex: str | CellComplex = "cw",
    backend: str | PersistenceBackend = "native",
    periodic: Periodic | None = None,
    field: int = 2,
    superlevel: bool = False,
    degrees: Degrees | None = None,
    window: Window | None = None,
    where: Where | None = None,
    max_boxes: int | None = None,
    max_depth: int | None = None,
) -> list[Result | FuntopError]:
    """`funtop.persistence` of each function, in order. An item that fails is logged, and its error
    takes its place.

    Args:
        executor: A `concurrent.futures.Executor` or a Dask client. Each item uses one thread.
        workers: Without an executor, the number of local processes. By default, one per core.
        folder: Where each result is saved as it arrives. A second call resumes from there.
        progress: Whether to draw a bar on a terminal, or a callback for (done, total).

    The other keywords are those of `funtop.persistence`.
    """
    options = replace(Options.among(locals()), progress=None)
    if isinstance(functions, str | Mapping) or not isinstance(functions, Iterable):
        raise FuntopError(f"The functions are {shown(functions)}. Give a list of them.")
    if options.where and isinstance(domain, Mapping):
        options = options.on(read_domain(domain, 0))
    settings, pool = _shared_settings(domain, options), Workers[Result](executor, workers)
    store = None if folder is None else ResultFolder(folder, settings)
    outcomes: dict[int, Result | FuntopError] = {}
    tasks: dict[int, Callable[[], Result]] = {}
    keys = {}
    for index, item in enumerate(functions):
        ends, own = domain, options
        try:
            if not isinstance(item, Recipe):  # a graph can be sent to a worker; a lambda cannot
                item, box = read_function(item, domain, periodic, where=options.where)
                ends = box.as_mapping() if domain is None else domain  # a model may bring its own
                own = options.on(box)
            if store:
                identity = _identity(item)
                if any(map(callable, options.where or ())):  # the shared settings lack its trace
                    identity = [identity, where_record(own.where or ())]
                keys[index] = store.key(identity)
        except Exception as error:
            outcomes[index] = as_failure(error)
            continue
        if store and (saved := store.get(keys[index])):
            outcomes[index] = saved
        else:
            tasks[index] = partial(_certify, item, ends, own)
    total = len(outcomes) + len(tasks)
    with _tally(progress, len(outcomes), total) as tally, closing(pool.outcomes(tasks)) as arriving:
        for index, outcome in arriving:
            if store and isinstance(outcome, Result):
                store.put(index, keys[index], outcome)
            outcomes[index] = outcome
            tally(len(outcomes), total)
    ordered = [outcomes[index] for index in range(total)]
    _log_failures(ordered)
    return ordered


def _shared_settings(domain: DomainLike | None, options: Options) -> dict[str, Any]:
    """Checked at once, since a fault in them is not that of an item."""
    options.check_goal()
    periodic: Any = options.periodic
    periodic = sorted(periodic, key=str) if isinstance(periodic, set | frozenset) else periodic
    settings = options.settings() | {"periodic": list(periodic) if is_list(periodic) else periodic}
    if options.where:
        settings["where"] = where_record(
            ["a callable" if callable(c) else c for c in options.where]
        )
    if domain is not None:
        named = isinstance(domain, Mapping)
        # A list of ends gets its names from each item, so names can be checked only there.
        by_name = any(isinstance(p, str) for p in (periodic if is_list(periodic) else [periodic]))
        box = read_domain(domain, 0, periodic if named or not by_name else None)
        settings["domain"] = domain_record(box.as_mapping()) if named else box.ends
    parts = {kind: getattr(options, kind) for kind in KINDS}
    return settings | {kind: part and resolve(kind, part)[0] for kind, part in parts.items()}


def _identity(item: Function | Recipe) -> Any:
    identity = item.identity() if isinstance(item, Recipe) else function_record(item)
    if identity is None:
        raise FuntopError(f"A {type(item).__name__} cannot be saved. Run it without a folder.")
    return identity


def _certify(item: Function | Recipe, domain: DomainLike | None, options: Options) -> Result:
    if isinstance(item, Recipe):
        return replace(_certify(item.make(), domain, options), function=None)
    return replace(certified(item, domain, options), _filtration=None, _pairs=None)


@contextmanager
def _tally(progress: bool | Tally, done: int, total: int) -> Iterator[Tally]:
    if callable(progress):
        yield progress
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    console = Console(stderr=True)
    is_seen = sys.stderr.isatty() or console.is_jupyter
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with Progress(*columns, console=console, disable=not (progress and is_seen)) as bar:
        task = bar.add_task("certifying", completed=done, total=total)
        yield lambda done, total: bar.update(task, completed=done)


def _log_failures(outcomes: list[Result | FuntopError]) -> None:
    log = logging.getLogger("funtop")
    failed = [k for k, outcome in enumerate(outcomes) if isinstance(outcome, FuntopError)]
    for index in failed[:_FAILURES_LOGGED]:
        log.warning("Item %d failed: %s", index, outcomes[index])
    if len(failed) > _FAILURES_LOGGED:
        log.warning("%d more items failed.", len(failed) - _FAILURES_LOGGED)
