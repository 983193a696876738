"""What all commands share: exit codes, messages without tracebacks, and progress."""

import io
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import wraps
from typing import Any, NoReturn, TextIO, TypeVar

import typer

from funtop.errors import FuntopError, Interrupted, Undecided

T = TypeVar("T")

DISAGREE, BAD_INPUT, UNDECIDED, FAILED, INTERRUPTED = 1, 2, 3, 4, 130
_LONGEST_CAUSE = 300


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    @wraps(command)
    def run(**options: Any) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        with exit_codes():
            command(**options)

    return run


@contextmanager
def exit_codes() -> Iterator[None]:
    """End any failure with one line and its code. Python's own 1 would mean `DISAGREE`."""
    try:
        try:
            yield
        except (typer.Exit, Undecided):
            _flush_output()
            raise
        _flush_output()
    except (typer.Exit, typer.Abort, typer.BadParameter):
        raise
    except Interrupted as error:
        _say_last(f"Interrupted. {error}")
        os._exit(INTERRUPTED)
    except FuntopError as error:
        _leave(UNDECIDED if isinstance(error, Undecided) else BAD_INPUT, str(error))
    except MemoryError:
        _leave(UNDECIDED, "Out of memory. Raise epsilon, or lower --max-boxes.")
    except KeyboardInterrupt:
        _say_last("Interrupted.")
        os._exit(INTERRUPTED)  # a normal exit would wait for kernels that are still running
    except Exception as error:
        if sys.flags.dev_mode:
            traceback.print_exc()
        kind = "System error" if isinstance(error, OSError) else "Crashed"
        cause = " ".join(f"{type(error).__name__}: {error}".split())[:_LONGEST_CAUSE]
        _leave(FAILED, f"{kind} ({cause}). Set PYTHONDEVMODE=1 to see where.")


def _flush_output() -> None:
    """A full disk or a closed pipe may show only now."""
    if sys.stdout is not None:
        sys.stdout.flush()


def _leave(code: int, message: str) -> NoReturn:
    _say_last(message)
    raise SystemExit(code)


def _say_last(message: str) -> None:
    _write_last(sys.stdout, "")
    _write_last(sys.stderr, f"funtop: {message}\n")


def _write_last(stream: TextIO | None, text: str) -> None:
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError:
        with suppress(OSError):  # or Python would try again at exit, and change the code to 120
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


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
    from funtop.files.writing import json_text

    print(json_text(record))
