"""Reading funtop's JSON files, which may be damaged."""

import json
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

import numpy as np

from funtop.errors import FuntopError
from funtop.files.writing import PathLike
from funtop.pipeline.saving.functions import UnknownKind
from funtop.runtime.arrays import Floats
from funtop.runtime.checks import shown

T = TypeVar("T")


def read_document(text: str, path: PathLike, versions: dict[str, int]) -> dict[str, Any]:
    """The JSON object in a file of one of these formats, and of its version or an older one."""

    def refuse(constant: str) -> NoReturn:
        raise ValueError(f"{constant} is not JSON")

    try:
        document = json.loads(text, parse_constant=refuse)
    except (ValueError, RecursionError) as error:
        raise FuntopError(
            f"{path} is truncated or damaged ({error}). Copy or compute it again."
        ) from None
    if not isinstance(document, dict) or document.get("format") not in list(versions):
        raise FuntopError(
            f"{path} is not a {next(iter(versions))} file. Give one that funtop saved."
        )
    version = versions[document["format"]]
    found: Any = document.get("version")
    if type(found) not in (int, float) or not found >= 1:
        raise FuntopError(f"{path} is damaged: its version is {shown(found)}. Compute it again.")
    if found > version:
        raise FuntopError(
            f"{path} has the format version {shown(found)}, newer than this funtop's {version}. "
            "Upgrade funtop."
        )
    return document


def rebuilt(build: Callable[[dict[str, Any]], T], document: dict[str, Any], path: PathLike) -> T:
    """What `build` makes of a document. Whatever goes wrong in it means a damaged file."""
    try:
        return build(document)
    except UnknownKind as kind:
        raise FuntopError(
            f"{path} holds a function of the unknown kind {shown(str(kind))}. Install the plugin "
            "that saved it; if there was none, the file is damaged."
        ) from None
    except (FuntopError, ArithmeticError, LookupError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise FuntopError(f"{path} is damaged ({cause[:200]}). Compute it again.") from None


def array_of(rows: Any, shape: tuple[int, ...]) -> Floats:
    """NaN stands for null."""
    array = np.array(typed(list, rows), np.float64)
    if array.shape != (shape if shape[0] else (0,)):
        raise ValueError(f"an array has the shape {array.shape} instead of {shape}")
    return array.reshape(shape)


def typed(kind: type[T], value: Any) -> T:
    if type(value) is not kind:
        raise TypeError(f"{shown(value)} is not a {kind.__name__}")
    return value


def text_of(value: Any) -> str:
    return typed(str, value)


def number_of(value: Any) -> float:
    return float(value) if type(value) is int else typed(float, value)


def mapping_of(given: Any, read: Callable[[Any], T]) -> dict[str, T]:
    return {key: read(value) for key, value in typed(dict, given).items()}
