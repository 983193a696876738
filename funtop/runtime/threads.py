"""Running kernels on all cores. Work is divided so that no result depends on the division."""

import math
import os
import threading
from collections.abc import Callable, Collection, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import ContextVar, copy_context
from functools import cache, partial
from typing import TypeVar

from funtop.errors import FuntopError
from funtop.runtime.cgroups import core_quota

T = TypeVar("T")

_CELLS_IN_A_MOMENT = 2**20
_SECONDS_DEAF = 0.1  # on Windows, Ctrl-C is heard only once a wait has ended
_is_shared = ContextVar("is_shared", default=False)


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return int(min(len(os.sched_getaffinity(0)), core_quota()))
    return os.cpu_count() or 1


def thread_count() -> int:
    setting = os.environ.get("FUNTOP_THREADS")
    if not setting:
        return core_count()
    if not setting.isdecimal() or int(setting) < 1:
        raise FuntopError(f"FUNTOP_THREADS is {setting!r}. Set it to a positive integer.")
    return int(setting)


@cache
def _pool(size: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(size, thread_name_prefix="funtop")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # threads do not survive a fork


def together(tasks: Sequence[Callable[[], T]]) -> list[T]:
    """Run the tasks side by side, the first on the calling thread."""
    threads = 1 if len(tasks) < 2 or _is_shared.get() else thread_count()
    if threads == 1:
        return [task() for task in tasks]
    others = [_pool(threads - 1).submit(on_one_core, task) for task in tasks[1:]]
    try:
        return [on_one_core(tasks[0]), *map(_awaited, others)]
    finally:
        for other in others:
            other.cancel()


def on_one_core(task: Callable[[], T]) -> T:
    """Run a task that shares the machine with others like it."""
    return copy_context().run(_as_share, task)


def is_sharing() -> bool:
    return _is_shared.get()


def _as_share(task: Callable[[], T]) -> T:
    _is_shared.set(True)  # the cores are taken, and waiting for the pool from inside would hang
    return task()


def in_slices(task: Callable[[slice], T], count: int, grain: int) -> list[T]:
    """Call `task` on slices that partition range(count), none much shorter than `grain`."""
    parts = 1 if count < 2 * grain or _is_shared.get() else min(thread_count(), count // grain)
    return together(
        [partial(task, slice(count * k // parts, count * (k + 1) // parts)) for k in range(parts)]
    )


def interruptibly(task: Callable[[], T], n_cells: float = math.inf) -> T:
    """Run a task off the calling thread, which a kernel would make deaf to Ctrl-C.

    A task on few cells is over too soon to be worth a thread.
    """
    if n_cells <= _CELLS_IN_A_MOMENT:
        return task()
    outcome: Future[T] = Future()

    def run() -> None:
        try:
            outcome.set_result(task())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=copy_context().run, args=[run], daemon=True).start()
    return _awaited(outcome)


def _awaited(future: Future[T]) -> T:
    while not future.done():
        with suppress(TimeoutError):
            future.exception(_SECONDS_DEAF)
    return future.result()


def first_done(futures: Collection[Future[T]]) -> set[Future[T]]:
    """Wait until some of the futures are done, and return those."""
    while True:
        if done := wait(futures, _SECONDS_DEAF, FIRST_COMPLETED).done:
            return done
