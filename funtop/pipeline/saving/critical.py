"""Critical points and merge trees as versioned JSON. `docs/formats.md` describes the format."""

from typing import Any

import numpy as np

from funtop.critical.points import CriticalPoints
from funtop.critical.tree import MergeTree, searched_values
from funtop.files.writing import json_text
from funtop.function.conditions import read_region
from funtop.geometry.domain import Domain, read_domain
from funtop.pipeline.missing import without_missing
from funtop.pipeline.options import Options
from funtop.pipeline.saving.document import settings_record, with_conditions
from funtop.pipeline.saving.functions import (
    domain_from,
    function_from,
    function_record,
    record_version,
)
from funtop.pipeline.saving.records import array_of, mapping_of, text_of, typed
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.checks import integer

FORMAT, VERSION = "funtop-critical", 2


def search_settings(box: Domain, options: Options) -> dict[str, Any]:
    """As `CriticalPoints.settings` has them."""
    settings = {"domain": box.as_mapping(), "periodic": list(box.periodic)}
    given = options.settings()
    scope = {name: given[name] for name in ("window", "where") if given.get(name)}
    return settings | {"superlevel": options.superlevel} | scope


def critical_text(source: CriticalPoints | MergeTree) -> str:
    points = source if isinstance(source, CriticalPoints) else source.points
    arrays = ("boxes", "values", "index", "walls", "unproven")
    names = (*arrays, "stopped_by", "n_boxes", "assumptions", "parts")
    blurs = () if points._is_sharp else ("blurred", "cancelled", "cancelled_values")
    document = {
        "format": FORMAT,
        "version": _version(source, points),
        "statement": dict(points._statement()),
        **{name: getattr(points, name) for name in (*names, *blurs)},
        "tree": None,
        "settings": settings_record(points.settings),
        "function": function_record(points.function),
    }
    if isinstance(source, MergeTree):
        names_in_tree: tuple[str, ...] = ("bars", "error", "minima", "saddles", "edges")
        names_in_tree += ("window",) if source.window else ()
        document["tree"] = {name: getattr(source, name) for name in names_in_tree} | {
            "paths": source._trails
        }
    return json_text(document)


def _version(source: CriticalPoints | MergeTree, points: CriticalPoints) -> int:
    """The oldest that holds it. A reader of version 1 would take some of the points for all."""
    is_part = "window" in points.settings or "where" in points.settings or not points._is_sharp
    is_clipped = isinstance(source, MergeTree) and source.window
    return 2 if is_part or is_clipped or record_version(points.function) > 2 else 1


def critical_from(document: dict[str, Any]) -> CriticalPoints | MergeTree:
    saved, stopped_by = with_conditions(typed(dict, document["settings"])), document["stopped_by"]
    box = read_domain(domain_from(saved["domain"]), 0, saved["periodic"])
    options = Options.among(saved | {"superlevel": saved["superlevel"]})
    if options.where:
        read_region(options.where, box.variables)
    count, n = len(document["index"]), box.dimension
    blurred, cancelled = document.get("blurred", []), document.get("cancelled", [])
    points = CriticalPoints(
        boxes=_finite(document["boxes"], (count, n, 2)),
        values=_finite(document["values"], (count, 2)),
        index=_whole(document["index"], (count,), 0, n),
        walls=_whole(document["walls"], (count, n), -1, 1).astype(np.int8),
        unproven=_finite(document["unproven"], (len(document["unproven"]), n, 2)),
        stopped_by=None if stopped_by is None else text_of(stopped_by),
        n_boxes=integer("n_boxes", document["n_boxes"], 0),
        assumptions=tuple(map(text_of, typed(list, document["assumptions"]))),
        function=function_from(document["function"]),
        settings=search_settings(box, options),
        parts=mapping_of(document.get("parts", {}), text_of),
        blurred=_whole(blurred, (len(blurred),), 0, count - 1),
        cancelled=_finite(cancelled, (len(cancelled), n, 2)),
        cancelled_values=_finite(document.get("cancelled_values", []), (len(cancelled), 2)),
    )
    levels = -points._levels if points.superlevel else points._levels
    if (np.lexsort([levels, points.index]) != np.arange(count)).any():
        raise ValueError("the points are out of order")
    brackets = (
        points.boxes,
        points.values,
        points.unproven,
        points.cancelled,
        points.cancelled_values,
    )
    if any((np.diff(ends) < 0).any() for ends in brackets):
        raise ValueError("a bracket is reversed")
    low, high = options.window or (-np.inf, np.inf)
    if ((points.values[:, 1] < low) | (points.values[:, 0] > high)).any():
        raise ValueError("a value is beyond the window")
    if bool(points.stopped_by) != bool(len(points.unproven)):
        raise ValueError("stopped_by does not fit the unproven boxes")
    return points if document["tree"] is None else _tree(typed(dict, document["tree"]), points)


def _tree(saved: dict[str, Any], points: CriticalPoints) -> MergeTree:
    """Its bars and its error follow from the points and the edges, and are checked against them."""
    saddles, n = np.flatnonzero(points.index == 1), len(points.variables)
    edges = _whole(saved["edges"], (len(saddles), 3), 0, len(points) - 1)
    trails = tuple(_finite(trail, (max(len(trail), 2), n)) for trail in saved["paths"])
    if (edges[:, 0] != saddles).any() or points.index[edges[:, 1:]].any():
        raise ValueError("an edge does not join a saddle to two minima")
    tree = MergeTree(points, edges, trails, Options.among(saved).window)
    if points.settings.get("window") != searched_values(tree.window, points.superlevel):
        raise ValueError("the window of the tree does not fit that of its points")
    if points.stopped_by or ("where" in points.settings and not _skirts_missing_samples(tree)):
        raise ValueError("a tree needs all the points")
    is_whole = len(trails) == 2 * len(edges) and np.isinf(tree.bars).sum() == 1
    if not is_whole or json_text([tree.bars, tree.error]) != json_text(
        [saved["bars"], saved["error"]]
    ):
        raise ValueError("the bars and paths do not fit the edges")
    return tree


def _skirts_missing_samples(tree: MergeTree) -> bool:
    """That is the only region that a tree can have, and its window ends before their rim."""
    settings, function = tree.points.settings, tree.points.function
    if not (tree.window and function):
        return bool(tree.window)
    box = read_domain(settings["domain"], 0, settings["periodic"])
    return len(without_missing(Options(), function, box).where or ()) == len(settings["where"])


def _finite(rows: Any, shape: tuple[int, ...]) -> Floats:
    if not np.isfinite(array := array_of(rows, shape)).all():
        raise ValueError("a number is missing")
    return array


def _whole(rows: Any, shape: tuple[int, ...], least: int, most: int) -> Integers:
    array = array_of(rows, shape)
    if not ((least <= array) & (array <= most) & (array == array.round())).all():
        raise ValueError(f"an entry is no integer from {least} to {most}")
    return array.astype(np.int64)
