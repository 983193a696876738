"""Writing files so that a failure loses nothing."""

import csv
import io
import json
import math
import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from funtop.errors import FuntopError
from funtop.runtime.checks import shown

PathLike = str | os.PathLike[str]

_STARTS_A_SPREADSHEET_FORMULA = ("=", "+", "-", "@", "\t", "\r")


def as_path(path: Any) -> Path:
    if not isinstance(path, str | os.PathLike) or not str(path) or "\0" in str(path):
        raise FuntopError(f"{shown(path)} is not a path. Give the name of a file.")
    return Path(os.path.expanduser(path))


def check_writable(path: PathLike) -> Path:
    """Refuse a place that cannot take a file, before any work is spent on its content."""
    target = Path(os.path.realpath(as_path(path)))  # through a link, so that the link stays
    if not os.path.isdir(target.parent):
        raise FuntopError(f"Cannot write {path}: its folder does not exist. Create it first.")
    if os.path.exists(target) and not os.path.isfile(target):
        raise FuntopError(f"Cannot write {path}: it is a folder or a device. Name a file.")
    if not os.access(target.parent, os.W_OK):
        raise FuntopError(f"Cannot write {path}: its folder is read-only. Choose another.")
    return target


def make_folder(path: PathLike) -> Path:
    folder = as_path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise FuntopError(
            f"Cannot make the folder {path}: {error.strerror}. Choose another."
        ) from None
    return folder


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole."""
    target = check_writable(path)
    draft = target.with_name(f".funtop-{secrets.token_hex(8)}.part")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            draft.chmod(target.stat().st_mode)
        draft.replace(target)
    except OSError as error:
        raise FuntopError(f"Cannot write {path}: {error.strerror}. Choose another place.") from None
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: PathLike, pieces: Iterable[str]) -> None:
    with replacing(path) as file:
        for piece in pieces:
            file.write(piece.encode(errors="backslashreplace"))


def json_text(record: Any) -> str:
    """Strict JSON with exact floats. It has no infinity and no NaN, so null stands for them."""
    return json.dumps(_strict(record), allow_nan=False)


def _strict(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _strict(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    """Floats are exact, and text stays text in a spreadsheet."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_inert, row) for row in rows)
    return text.getvalue()


def _inert(cell: Any) -> Any:
    is_risky = isinstance(cell, str) and cell.startswith(_STARTS_A_SPREADSHEET_FORMULA)
    return f"'{cell}" if is_risky else cell
