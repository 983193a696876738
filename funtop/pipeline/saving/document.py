"""A result as versioned, strict JSON. `docs/formats.md` describes the format."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from funtop.diagram.result import Result
from funtop.errors import FuntopError
from funtop.files.writing import json_text
from funtop.function.conditions import Plain, Traced, read_region
from funtop.function.expression import Expression
from funtop.function.formulas.parser import calls_special
from funtop.geometry.domain import read_domain
from funtop.pipeline.options import Options
from funtop.pipeline.saving.functions import (
    domain_from,
    domain_record,
    function_from,
    function_record,
    record_version,
)
from funtop.pipeline.saving.records import (
    array_of,
    mapping_of,
    number_of,
    text_of,
    typed,
)
from funtop.runtime.checks import flag, integer

FORMAT, VERSION = "funtop-result", 3


def result_text(result: Result) -> str:
    certificate = ("error", "bounds_maximum_norm", "assumptions", "parts", "n_boxes", "stopped_by")
    document = {
        "format": FORMAT,
        "version": _version(result),
        "statement": dict(result._statement()),
        **{name: getattr(result, name) for name in certificate},
        "diagram": result.diagram,
        "locations": result._locations,
        "settings": settings_record(result.settings),
        "seconds": result.seconds,
        "versions": result.versions,
        "function": function_record(result.function),
    }
    if result.critical_intervals is not None:  # older readers ignore it, and lose only sharpness
        document["critical_intervals"] = result.critical_intervals
    return json_text(document)


def _version(result: Result) -> int:
    """The oldest that holds it. A reader of version 1 would take a region for the whole domain."""
    ends = [end for axis in result.settings["domain"].values() for end in axis]
    is_later = any(isinstance(end, str) and calls_special(end, ()) for end in ends)
    where = result.settings.get("where", ())
    least = 3 if any(isinstance(c, Traced) for c in where) else 2 if is_later or where else 1
    return max(least, record_version(result.function))


def settings_record(settings: dict[str, Any]) -> dict[str, Any]:
    record = settings | {"domain": domain_record(settings["domain"])}
    return record | ({"where": where_record(settings["where"])} if "where" in settings else {})


def with_conditions(saved: dict[str, Any]) -> dict[str, Any]:
    """Saved settings, with the records of `where` read."""
    if not isinstance(saved.get("where"), list):
        return saved
    return saved | {"where": list(map(_condition_from, saved["where"]))}


def where_record(conditions: Sequence[Plain]) -> list[Any]:
    return list(map(_condition_record, conditions))


def _condition_record(condition: Plain) -> Any:
    if isinstance(condition, str):
        return condition
    if not isinstance(condition, Traced) or not (record := function_record(condition.function)):
        raise FuntopError("A condition of where cannot be saved. Give it as text.")
    return {"relation": "==" if condition.is_equation else "<=", "function": record}


def _condition_from(record: Any) -> Any:
    if not isinstance(record, dict):
        return record
    function = function_from(record["function"])
    if not isinstance(function, Expression) or record["relation"] not in ("<=", "=="):
        raise ValueError("a condition is malformed")
    return Traced(function, record["relation"] == "==")


def result_of(document: dict[str, Any]) -> Result:
    saved = with_conditions(typed(dict, document["settings"]))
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
            locations[k] = array_of(document["locations"][k], (len(diagram[k]), 2, n, 2))
    error = math.inf if document["error"] is None else number_of(document["error"]) + 0.0
    if error < 0:
        raise ValueError("the error is negative")
    stopped_by = document["stopped_by"]
    return Result(
        diagram=tuple(diagram),
        error=error,
        n_boxes=integer("n_boxes", document["n_boxes"], 1),
        assumptions=tuple(map(text_of, typed(list, document["assumptions"]))),
        parts=mapping_of(document["parts"], text_of),
        bounds_maximum_norm=flag("bounds_maximum_norm", document["bounds_maximum_norm"]),
        stopped_by=None if stopped_by is None else text_of(stopped_by),
        function=function_from(document["function"]),
        settings=settings,
        seconds=mapping_of(document["seconds"], number_of),
        versions=mapping_of(document["versions"], text_of),
        _locations=tuple(locations),
        critical_intervals=_intervals(document.get("critical_intervals")),
    )


def _intervals(rows: Any) -> Any:
    if rows is None:
        return None
    intervals = array_of(rows, (len(rows), 2))
    starts, stops = (intervals := np.where(np.isnan(intervals), [-np.inf, np.inf], intervals)).T
    if not (len(rows) and (starts <= stops).all() and (stops[:-1] < starts[1:]).all()):
        raise ValueError("the critical intervals are missing, overlap, or are out of order")
    return intervals


def _bars(rows: Any, never: float) -> Any:
    births, deaths = (bars := array_of(rows, (len(rows), 2))).T
    deaths[np.isnan(deaths)] = never
    in_order = births < deaths if never > 0 else births > deaths
    if not (in_order & np.isfinite(births)).all():
        raise ValueError("a bar has no birth, or dies before it")
    return bars
