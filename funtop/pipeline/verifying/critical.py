"""Checking saved critical points and merge trees: in another arithmetic, and by persistence."""

from dataclasses import replace
from itertools import chain

import numpy as np

from funtop.critical.points import CriticalPoints
from funtop.critical.surface import Surface
from funtop.critical.tree import MergeTree
from funtop.critical.verdict import POINTS, TREE
from funtop.diagram.distance.distances import bottleneck, distance_bracket
from funtop.errors import FuntopError, Undecided
from funtop.function.base import Function
from funtop.pipeline.certifying import certified
from funtop.pipeline.options import Options
from funtop.pipeline.reading import read_function
from funtop.pipeline.searching import grown, searched
from funtop.pipeline.verifying.arithmetic import second_arithmetic
from funtop.pipeline.verifying.checks import Check, checks_of_definitions
from funtop.pipeline.verifying.definitions import Definitions
from funtop.pipeline.verifying.pairing import contradictions, false_edges, false_paths, meeting

_MOST_VARIABLES = 3  # for a diagram to be cheap
_CELLS = 2**20
_EPSILON = 1e-6  # of the size of the critical values
_LEAST_BOXES = 2**10


def checks_of_search(
    saved: CriticalPoints | MergeTree, means: Options
) -> tuple[list[Check], Undecided | None]:
    """All checks, and what kept the second search from being as complete as the saved one."""
    points = saved.points if isinstance(saved, MergeTree) else saved
    if (function := points.function) is None:
        raise FuntopError("The file holds no function to search again. Compute the points anew.")
    claim = replace(Options.among(points.settings), progress=means.progress)
    # A search that was cut short may have no end.
    budget = max(2 * points.n_boxes, _LEAST_BOXES) if points.stopped_by else None
    box = read_function(function, points.settings["domain"])[1]
    definitions, first = Definitions(function, box, claim), points.parts.get("enclosure", "")
    second = second_arithmetic(definitions, first, points.n_boxes, means.enclosure)
    budget = min(filter(None, (budget, second.max_boxes)), default=None)
    again = replace(claim, enclosure=second.enclosure, max_boxes=means.max_boxes or budget)
    of_tree, undecided = Check("tree", None, "the second search was undecided"), None
    try:
        aim = TREE if isinstance(saved, MergeTree) else POINTS._replace(keeps_borderline=True)
        verdict = searched(function, points.settings["domain"], again, None, aim)
        found = verdict.points
        if isinstance(saved, MergeTree):
            of_tree = _of_tree(saved, grown(verdict, saved.window, means.progress), verdict.surface)
    except Undecided as stop:
        if stop.limit == "interrupt":
            raise KeyboardInterrupt from None
        is_own_limit = stop.limit == "max_boxes" and second.max_boxes and not means.max_boxes
        found, undecided = stop.result, None if points.stopped_by or is_own_limit else stop
    checks = [*checks_of_definitions(definitions), _of_points(points, found, definitions.caveat)]
    if isinstance(saved, MergeTree):
        parts = {name: getattr(means, name) for name in ("strategy", "complex", "backend")}
        checks += [of_tree, _by_persistence(saved, function, replace(claim, **parts))]
    return checks, undecided


def _of_points(saved: CriticalPoints, found: CriticalPoints, caveat: str) -> Check:
    a, b = meeting(saved, saved.boxes, found.boxes)
    distance = np.abs(saved._levels[a] - found._levels[b]).max(initial=0)
    note = f"by {found.parts['enclosure']}, in the places, indices and values of {len(a):,} points"
    note += caveat
    if found.stopped_by:
        note += f", and not in {len(found.unproven):,} boxes that it left open"
    error = np.diff(found.values).max(initial=0)
    return _judged("points", next(contradictions(saved, found), None), note, error, distance)


def _of_tree(saved: MergeTree, found: MergeTree, surface: Surface) -> Check:
    distance = bottleneck(saved.bars, found.bars)
    is_far = distance_bracket(distance, saved.error, found.error)[0] > 0
    findings = ["the bars differ"] * is_far, false_edges(saved, found), false_paths(saved, surface)
    note = f"by {found.points.parts['enclosure']}, in the bars, the edges and the paths' corners"
    return _judged("tree", next(chain(*findings), None), note, found.error, distance)


def _judged(name: str, finding: str | None, note: str, error: float, distance: float) -> Check:
    note = f"{note}: {finding}" if finding else note
    return Check(name, finding is None, note, float(error), float(distance))


def _by_persistence(saved: MergeTree, function: Function, claim: Options) -> Check:
    """Another proof of the bars, which needs no critical point."""
    points, n = saved.points, len(saved.points.variables)
    if n > _MOST_VARIABLES:
        return Check("diagram", None, f"a diagram in {n} variables is slow")
    epsilon = _EPSILON * (float(np.abs(saved.bars[np.isfinite(saved.bars)]).max()) or 1.0)
    goal = replace(claim, epsilon=epsilon, degrees=(0,), window=saved.window, max_boxes=_CELLS >> n)
    try:
        result = certified(function, points.settings["domain"], goal)
    except Undecided as stop:
        if stop.limit == "interrupt":
            raise KeyboardInterrupt from None
        result = stop.result
    except FuntopError as error:
        return Check("diagram", None, str(error))
    if result.error == np.inf:
        return Check("diagram", None, f"{goal.max_boxes:,} boxes give no finite error")
    bars = result.bars(0).copy()
    if claim.where and saved.window:  # in a tree, the parts of a region join when its window ends
        later = np.flatnonzero(np.isinf(bars[:, 1]))
        later = later[np.argsort(bars[later, 0] * (-1 if points.superlevel else 1))[1:]]
        bars[later, 1] = saved.window[0 if points.superlevel else 1]
    distance = bottleneck(saved.bars, bars)
    agree = distance_bracket(distance, saved.error, result.error)[0] == 0
    note = f"in degree 0 of persistence, by {', '.join(result.parts.values())}"
    return Check("diagram", agree, note, result.error, distance)
