"""Running tasks on an executor, so that the failure of one loses no other."""

import signal
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Future
from contextlib import contextmanager, nullcontext
from multiprocessing import resource_tracker
from typing import Any, Generic, Protocol, TypeVar

from funtop.errors import FuntopError, as_failure
from funtop.runtime.checks import integer, require, shown
from funtop.runtime.threads import first_done, on_one_core, thread_count

T = TypeVar("T")

_IN_FLIGHT_ELSEWHERE = 1024
_SECONDS_IDLE = 10  # after which a worker leaves, also if its parent was killed
_SECONDS_TO_CONNECT = 10
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class DaskClient(Protocol):
    def get_executor(self, **options: Any) -> Any: ...


class Workers(Generic[T]):
    """A user's executor, or local processes, which are replaced if one dies."""

    def __init__(self, executor: Any, count: Any) -> None:
        if executor is not None and count is not None:
            raise FuntopError("workers counts local processes. Give it or an executor, not both.")
        if hasattr(executor, "get_executor"):  # a Dask client
            executor = executor.get_executor(pure=False)
        if executor is not None and not hasattr(executor, "submit"):
            raise FuntopError(f"{shown(executor)} is not a concurrent.futures.Executor. Give one.")
        self._given = executor
        self._count = thread_count() if count is None else integer("workers", count, 1, 1024)

    def _executor(self) -> Any:
        if self._given is not None:
            return self._given
        # Unlike multiprocessing, loky neither forks threads nor runs the user's script again.
        from loky import get_reusable_executor

        return get_reusable_executor(
            self._count, timeout=_SECONDS_IDLE, initializer=_ignore_ctrl_c, env=_ONE_THREAD
        )

    def outcomes(
        self, tasks: dict[int, Callable[[], T]]
    ) -> Generator[tuple[int, T | FuntopError], None, None]:
        """Each key with the value of its task, or its failure, as soon as that is known."""
        is_local, waiting = self._given is None, deque(tasks)
        suspects: deque[int] = deque()  # in flight when a process died; they run again one by one
        flying: dict[Future[T | FuntopError], int] = {}
        window = 2 * self._count if is_local else _IN_FLIGHT_ELSEWHERE
        try:
            while waiting or suspects or flying:
                on_trial = bool(suspects) and not flying
                while (suspects or waiting) and len(flying) < (1 if suspects else window):
                    key = (suspects or waiting).popleft()
                    flying[self._submit(tasks[key])] = key
                    if on_trial:
                        break
                for future in first_done(flying):
                    key = flying.pop(future)
                    try:
                        outcome = future.result()
                    except (Exception, CancelledError) as error:
                        if is_local and isinstance(error, BrokenExecutor) and not on_trial:
                            suspects.append(key)
                            continue
                        outcome = FuntopError(
                            f"Its worker was lost ({type(error).__name__}: {str(error)[:300]}). "
                            "Run the batch again; if memory ran out, lower max_boxes or workers."
                        )
                    yield key, outcome
        finally:
            if flying and is_local:
                self._executor().shutdown(kill_workers=True)
            else:
                for future in flying:
                    future.cancel()

    def _submit(self, task: Callable[[], T]) -> Future[T | FuntopError]:
        future: Future[T | FuntopError] = Future()
        try:
            with _deaf_children() if self._given is None else nullcontext():
                future = self._executor().submit(_attempt, task)
        except Exception as error:
            future.set_exception(error)
        return future


def worker_count(executor: Any) -> int:
    """About how many tasks an executor runs at once."""
    if hasattr(executor, "nthreads"):  # a Dask client, whose workers may still be starting
        return max(int(sum(executor.nthreads().values())), 1)
    return int(getattr(executor, "_max_workers", None) or thread_count())


def _attempt(task: Callable[[], T]) -> T | FuntopError:
    try:
        return on_one_core(task)
    except Exception as error:
        return as_failure(error)


def _ignore_ctrl_c() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears it too, and ends the workers


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Processes started within inherit a mask, which covers the time before `_ignore_ctrl_c`."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # its start would lift the mask
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def dask_client(address: str | None) -> Iterator[Any]:
    """A connection to the scheduler at this address, or None without one."""
    if address is None:
        yield None
        return
    distributed = require("distributed", "pip install distributed")
    try:
        client = distributed.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise FuntopError(
            f"Cannot reach a Dask scheduler at {shown(address)} ({error}). Start one with "
            "`dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        yield client
