"""What all commands share: exit codes, messages without tracebacks, and progress."""

import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import wraps
from typing import Any, TypeVar

import typer

from funtop.errors import FuntopError, Undecided

T = TypeVar("T")

DISAGREE, BAD_INPUT, UNDECIDED, INTERRUPTED = 1, 2, 3, 130


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def run(**options: Any) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        try:
            command(**options)
        except FuntopError as error:
            print(f"funtop: {error}", file=sys.stderr)
            raise typer.Exit(UNDECIDED if isinstance(error, Undecided) else BAD_INPUT) from None
        except MemoryError:
            print("funtop: Out of memory. Raise epsilon, or lower --max-boxes.", file=sys.stderr)
            raise typer.Exit(UNDECIDED) from None
        except KeyboardInterrupt:
            print("funtop: Interrupted.", file=sys.stderr, flush=True)
            sys.stdout.flush()
            os._exit(INTERRUPTED)  # a normal exit would wait for kernels that are still running

    return run


@contextmanager
def spinner() -> Iterator[Callable[[str, int], None] | None]:
    """A `progress` callback that draws on a terminal, and None elsewhere."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    with Console(stderr=True).status("starting") as status:
        yield lambda stage, n_boxes: status.update(f"{stage}: {n_boxes:,} boxes")


def deliver(compute: Callable[..., T], show: Callable[[T], None]) -> None:
    """Show what `compute(progress=...)` returns, or the best that it reached if undecided."""
    undecided = None
    with spinner() as progress:
        try:
            result = compute(progress=progress)
        except Undecided as error:
            undecided, result = error, error.result
    show(result)
    if undecided:
        raise undecided


def print_json(record: Any) -> None:
    from funtop.runtime.storage import json_text

    print(json_text(record))
