"""A result as versioned, strict JSON. `docs/files.md` describes the format."""

import json
import math
from collections.abc import Callable
from typing import Any, NoReturn, TypeVar

import numpy as np

from funtop.diagram.result import Result
from funtop.errors import FuntopError
from funtop.files.functions import (
    UnknownKind,
    domain_from,
    domain_record,
    function_from,
    function_record,
    record_version,
)
from funtop.function.conditions import read_region
from funtop.function.formulas.parser import calls_special
from funtop.geometry.domain import read_domain
from funtop.pipeline.options import Options
from funtop.runtime.checks import flag, integer, shown
from funtop.storage.writing import PathLike, json_text

T = TypeVar("T")

FORMAT, VERSION = "funtop-result", 2


def result_text(result: Result) -> str:
    certificate = ("error", "bounds_maximum_norm", "assumptions", "parts", "n_boxes", "stopped_by")
    document = {
        "format": FORMAT,
        "version": _version(result),
        "statement": dict(result._statement()),
        **{name: getattr(result, name) for name in certificate},
        "diagram": result.diagram,
        "locations": result._locations,
        "settings": result.settings | {"domain": domain_record(result.settings["domain"])},
        "seconds": result.seconds,
        "versions": result.versions,
        "function": function_record(result.function),
    }
    return json_text(document)


def _version(result: Result) -> int:
    """The oldest that holds it. A reader of version 1 would take a region for the whole domain."""
    ends = [end for axis in result.settings["domain"].values() for end in axis]
    is_later = any(isinstance(end, str) and calls_special(end, ()) for end in ends)
    return 2 if is_later or result.settings.get("where") else record_version(result.function)


def read_document(text: str, path: PathLike, format: str, version: int) -> dict[str, Any]:
    """The JSON object in a file of this format, and of this version or an older one."""

    def refuse(constant: str) -> NoReturn:
        raise ValueError(f"{constant} is not JSON")

    try:
        document = json.loads(text, parse_constant=refuse)
    except (ValueError, RecursionError) as error:
        raise FuntopError(
            f"{path} is truncated or damaged ({error}). Copy or compute it again."
        ) from None
    if not isinstance(document, dict) or document.get("format") != format:
        raise FuntopError(f"{path} is not a {format} file. Give one that funtop saved.")
    found: Any = document.get("version")
    if type(found) not in (int, float) or not found >= 1:
        raise FuntopError(f"{path} is damaged: its version is {shown(found)}. Compute it again.")
    if found > version:
        raise FuntopError(
            f"{path} has the format version {shown(found)}, newer than this funtop's {version}. "
            "Upgrade funtop."
        )
    return document


def result_from(text: str, path: PathLike) -> Result:
    document = read_document(text, path, FORMAT, VERSION)
    try:
        return _result(document)
    except UnknownKind as kind:
        raise FuntopError(
            f"{path} holds a function of the unknown kind {shown(str(kind))}. Install the plugin "
            "that saved it; if there was none, the file is damaged."
        ) from None
    except (FuntopError, ArithmeticError, LookupError, TypeError, ValueError) as error:
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise FuntopError(f"{path} is damaged ({cause[:200]}). Compute it again.") from None


def _result(document: dict[str, Any]) -> Result:
    saved = _typed(dict, document["settings"])
    checked = Options.among(saved).settings()
    if missing := {"field", "superlevel", "degrees", "window"} - set(saved):
        raise KeyError(min(missing))
    box = read_domain(domain_from(saved["domain"]), 0, saved["periodic"])
    settings = {"domain": box.as_mapping(), "periodic": list(box.periodic)}
    settings |= {name: value for name, value in checked.items() if name in saved}
    if where := checked.get("where"):
        read_region(where, box.variables)
    n, never = box.dimension, -math.inf if settings["superlevel"] else math.inf
    if len(document["diagram"]) != n + 1:
        raise ValueError(f"the diagram does not have {n + 1} degrees")
    diagram: list[Any] = [None] * (n + 1)
    locations = diagram.copy()
    for k in range(n + 1):
        if k in (settings["degrees"] or [k]):
            diagram[k] = _bars(document["diagram"][k], never)
            locations[k] = _array(document["locations"][k], (len(diagram[k]), 2, n, 2))
    error = math.inf if document["error"] is None else _number(document["error"]) + 0.0
    if error < 0:
        raise ValueError("the error is negative")
    stopped_by = document["stopped_by"]
    return Result(
        diagram=tuple(diagram),
        error=error,
        n_boxes=integer("n_boxes", document["n_boxes"], 1),
        assumptions=tuple(map(_text, _typed(list, document["assumptions"]))),
        parts=_mapping(document["parts"], _text),
        bounds_maximum_norm=flag("bounds_maximum_norm", document["bounds_maximum_norm"]),
        stopped_by=None if stopped_by is None else _text(stopped_by),
        function=function_from(document["function"]),
        settings=settings,
        seconds=_mapping(document["seconds"], _number),
        versions=_mapping(document["versions"], _text),
        _locations=tuple(locations),
    )


def _bars(rows: Any, never: float) -> Any:
    births, deaths = (bars := _array(rows, (len(rows), 2))).T
    deaths[np.isnan(deaths)] = never
    in_order = births < deaths if never > 0 else births > deaths
    if not (in_order & np.isfinite(births)).all():
        raise ValueError("a bar has no birth, or dies before it")
    return bars


def _array(rows: Any, shape: tuple[int, ...]) -> Any:
    """NaN stands for null."""
    array = np.array(_typed(list, rows), np.float64)
    if array.shape != (shape if shape[0] else (0,)):
        raise ValueError(f"an array has the shape {array.shape} instead of {shape}")
    return array.reshape(shape)


def _typed(kind: type[T], value: Any) -> T:
    if type(value) is not kind:
        raise TypeError(f"{shown(value)} is not a {kind.__name__}")
    return value


def _text(value: Any) -> str:
    return _typed(str, value)


def _number(value: Any) -> float:
    return float(value) if type(value) is int else _typed(float, value)


def _mapping(given: Any, read: Callable[[Any], T]) -> dict[str, T]:
    return {key: read(value) for key, value in _typed(dict, given).items()}
