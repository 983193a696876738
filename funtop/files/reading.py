"""Opening users' files, in whatever encoding an editor or a spreadsheet chose."""

import codecs
import io
import math
import re
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from funtop.errors import FuntopError
from funtop.files.formats import HEAD, format_of
from funtop.files.writing import PathLike, as_path
from funtop.runtime.limits import MAX_FILE_BYTES

_MARKS = {  # UTF-32 comes first, since its mark starts like that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_CONTROL = re.compile("[\0-\x08\x0e-\x1f]")
_CHUNK = 2**20


def read_bytes(path: PathLike, only_first: int | None = None) -> bytes:
    place, chunks = as_path(path), []
    try:
        size = place.stat().st_size  # 0 for a pipe, which has to be counted as it comes
        with place.open("rb") as file:
            if only_first:
                return file.read(only_first)
            while size <= MAX_FILE_BYTES and (chunk := file.read(_CHUNK)):
                chunks.append(chunk)
                size = max(size, (len(chunks) - 1) * _CHUNK + len(chunk))
    except OSError as error:
        raise FuntopError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if size > MAX_FILE_BYTES:
        raise FuntopError(
            f"{path} is larger than the limit of {MAX_FILE_BYTES >> 20} MiB. Give a smaller file."
        )
    return b"".join(chunks)


def read_text(path: PathLike) -> str:
    return decoded(read_bytes(path), path)


def read_formula(path: PathLike) -> str:
    """The text without its comments."""
    return re.sub("#.*", "", read_text(path)).strip()


def decoded(data: bytes, path: PathLike) -> str:
    """The text, with plain line ends and no byte-order mark."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if encoding is None and b"\0" in data[:4]:
        encoding = "utf-16-be" if b"\0" in data[:4:2] else "utf-16-le"
        start = data[:HEAD].decode(encoding, "replace")
        if _CONTROL.search(start) or 8 * sum(map(str.isascii, start)) < len(start):
            raise _not_text(data, path)  # nearly any bytes are some UTF-16
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise FuntopError(
                f"{path} is truncated, or is not {encoding.upper()} text. Save it again as UTF-8."
            ) from None
        text = data.decode("cp1252", "replace")  # code pages agree on digits, signs and ASCII names
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n").rstrip("\x1a")
    if _CONTROL.search(text):
        raise _not_text(data, path)
    if not text.strip():
        raise FuntopError(f"{path} is empty, or truncated. Save it again.")
    return text


def _not_text(data: bytes, path: PathLike) -> FuntopError:
    if found := format_of(data[:HEAD].decode("latin-1")):
        return FuntopError(f"{path} is {found.name}: no table, and not a text file. {found.remedy}")
    return FuntopError(
        f"{path} is binary: no table, and not a text file. Read it with the library that wrote it, "
        "and save the numbers with numpy.save or as CSV."
    )


def is_npy(data: bytes) -> bool:
    return data.startswith(b"\x93NUMPY")


def from_npy(data: bytes, path: PathLike) -> NDArray[Any]:
    file, npy = io.BytesIO(data), np.lib.format
    with suppress(Exception):  # NumPy fails on a damaged header in many ways
        is_old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if is_old else npy.read_array_header_2_0)(file)
        if dtype.kind in "biufc" and math.prod(shape) * dtype.itemsize <= len(data):
            return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    raise FuntopError(
        f"{path} is truncated, or is not an array of plain numbers. Save it again with numpy.save."
    )
