"""What a search has proven, and what to say where it has not."""

from collections.abc import Sequence
from math import comb
from typing import Any, NamedTuple

import numpy as np

from funtop.critical.blurring import Blurs, blurred, unblurred
from funtop.critical.boxes import Boxes
from funtop.critical.examining import FLAT, inflated
from funtop.critical.points import CriticalPoints
from funtop.critical.rims import CANCELLED
from funtop.critical.scope import is_inside, is_within, may_be_within, wanted
from funtop.critical.search import Findings
from funtop.critical.settling import Settled, settle
from funtop.critical.surface import Surface
from funtop.errors import FuntopError, Interrupted, Undecided
from funtop.runtime.arrays import Floats, Integers, middle

WAY_ON = "funtop.persistence needs none of this, and certifies the diagram all the same."

_NEAR_A_WALL = 2.0**-30
_REMEDIES = {
    "max_boxes": "Raise max_boxes, or shrink the domain.",
    "interrupt": "Let it run longer.",
}


class Aim(NamedTuple):
    """What a caller can make do with."""

    keeps_borderline: bool
    """If not, a point whose value cannot be told from an end of the window is unproven."""
    widest_blur: float
    """As a share of the domain."""


SHARP_POINTS, POINTS, TREE = Aim(False, 0), Aim(False, 2.0**-10), Aim(True, np.inf)


class Verdict(NamedTuple):
    surface: Surface
    points: CriticalPoints
    blurs: Blurs
    rows: Integers
    """Of each blur in the points, or `CANCELLED`."""


def concluded(surface: Surface, findings: Findings, aim: Aim, **description: Any) -> Verdict:
    """The points, if they are all. Otherwise `Undecided` carries them."""
    (waiting, found, stuck), n_boxes, limit = findings
    settled = settle(surface, found)
    doubtful = wanted(surface, Boxes.joined([stuck, waiting, settled.doubtful]))
    settled, blurs = unblurred(settled._replace(doubtful=doubtful))
    try:
        if len(doubtful) and aim.widest_blur and not limit:
            settled, blurs = blurred(surface, settled, aim.widest_blur)
    except KeyboardInterrupt:
        limit = "interrupt"
    boxes, values, index, borderline = _in_scope(surface, settled, aim.keeps_borderline)
    unproven = Boxes.joined([settled.doubtful, borderline]).within_a_period(surface)
    limit = (
        (limit or "degenerate") if len(settled.doubtful) else "precision" if len(unproven) else None
    )

    hulls, counts, rows = (
        _hulls(surface, blurs),
        blurs.indices != CANCELLED,
        0 * blurs.indices + CANCELLED,
    )
    boxes = Boxes.joined([hulls[counts], boxes])
    values, index = np.vstack([blurs.values[counts], values]), np.r_[blurs.indices[counts], index]
    order = np.lexsort([*boxes.lower.T[::-1], middle(values[:, 0], values[:, 1]), index])
    rows[counts] = np.argsort(order)[: counts.sum()]

    def of_f(brackets: Floats) -> Floats:
        return (-brackets[:, ::-1] if surface.problem.negated else brackets) + 0.0

    points = CriticalPoints(
        boxes=boxes.ends[order],
        values=of_f(values[order]),
        index=index[order],
        walls=boxes.walls[order],
        unproven=unproven.ends,
        stopped_by=limit,
        n_boxes=n_boxes,
        blurred=np.sort(rows[counts]),
        cancelled=hulls.ends[~counts],
        cancelled_values=of_f(blurs.values[~counts]),
        **description,
    )
    if limit is None:
        _check_whole_run(surface, values, index)
        return Verdict(surface, points, blurs, rows)
    if limit == "degenerate":
        cause = _cause(surface, unproven[:1])
    elif limit == "precision":
        cause = _at_an_edge(surface, borderline[:1])
    else:
        by = "Ctrl-C" if limit == "interrupt" else f"the limit max_boxes after {n_boxes:,} boxes"
        cause = f"stopped by {by}. {_REMEDIES[limit]}"
    raise (Interrupted if limit == "interrupt" else Undecided)(
        f"Cannot prove all critical points: {cause} Points proven: {len(points):,}. Boxes that may "
        f"hold more: {len(unproven):,}. {WAY_ON * (limit == 'degenerate')}".rstrip(),
        limit,
        lambda: points,
    )


def _hulls(surface: Surface, blurs: Blurs) -> Boxes:
    hulls = Boxes.between(blurs.lower, blurs.upper).within_a_period(surface, -_NEAR_A_WALL)
    hulls.walls[:] = 1 * (hulls.upper >= surface.inner[1]) - (hulls.lower <= surface.inner[0])
    return hulls


def _in_scope(surface: Surface, settled: Settled, keeps_borderline: bool) -> Settled:
    """The wanted points, and as doubtful those that may be."""
    boxes, values, index, _ = settled
    brackets = values[:, 0], values[:, 1]
    is_near = may_be_within(brackets, surface.window)
    is_listed = is_near if keeps_borderline else is_within(brackets, surface.window)
    is_listed = is_listed & is_inside(surface, boxes)
    borderline = wanted(surface, boxes[is_near & ~is_listed])
    return Settled(boxes[is_listed], values[is_listed], index[is_listed], borderline)


def _place(surface: Surface, box: Boxes) -> str:
    domain, ends = surface.domain, box.within_a_period(surface).ends[0]
    return domain.describe(*ends.T.clip(domain.starts[:, 0], domain.stops[:, 1]))


def _at_an_edge(surface: Surface, box: Boxes) -> str:
    doubt = (
        "has a value that doubles cannot tell from an end of the window. Move that end"
        if is_inside(surface, box).all()
        else "cannot be told from the boundary of the region. Move the boundary"
    )
    return f"the point at {_place(surface, box)} {doubt} a little."


def _cause(surface: Surface, box: Boxes) -> str:
    """A guess at why this box is stuck."""
    lower, upper = inflated(surface, box, 1)
    (low,), (high,) = surface.second_order(lower, upper)
    n, place = len(surface.widths), _place(surface, box)
    if not is_inside(surface, box).all():
        return (
            f"the slopes are not proven to differ from 0 at {place}, on the boundary of the "
            "region. Move the boundary inwards a little."
        )
    if np.abs(surface.slopes(box.lower, box.upper)).max() <= FLAT and (box.walls == 0).all():
        return (
            f"the function is constant, as far as doubles can tell, at {place}. A window can leave "
            "that value out."
        )
    if not np.isfinite([low, high]).all():
        return (
            f"the function has a kink, or no second derivative, at {place}, and may be level there."
        )
    gaps = np.minimum(lower - surface.outer[0], surface.outer[1] - upper)[0] / surface.widths
    for axis in np.flatnonzero((gaps < _NEAR_A_WALL) & (low[:n] <= 0) & (high[:n] >= 0)):
        return (
            f"the slope into the wall of {surface.domain.variables[axis]} is 0, as far as doubles "
            f"can tell, at {place}. Move that wall a little, or make the axis periodic if it is."
        )
    return (
        f"there is a degenerate point, or a curve of critical points, at {place}. If a symmetry "
        "causes that, remove it by fixing a variable."
    )


def _check_whole_run(surface: Surface, values: Floats, index: Integers) -> None:
    """What the topology demands of the points. Of a part of the domain, less of it is known."""
    if surface.region:
        return
    domain = surface.domain
    whole = domain.starts[None, :, 0], domain.stops[None, :, 1]
    if not surface.problem.window or is_within(surface.values(*whole), surface.window).all():
        check_morse_inequalities(index, domain.periodic)
    lowest = values[index == 0, 0].min(initial=np.inf)
    if surface.window[0] == -np.inf and (values[:, 1] < lowest).any():
        raise failed_check("The first point that the sets reach does not have index 0")


def check_morse_inequalities(index: Integers, periodic: Sequence[bool]) -> None:
    """A check of the whole run: each point beyond the Betti numbers pairs off with another."""
    counts, unpaired = np.bincount(index, minlength=len(periodic) + 2).tolist(), 0
    for k, count in enumerate(counts):
        unpaired = count - comb(sum(periodic), k) - unpaired
        if unpaired < 0:
            raise failed_check(
                f"The numbers of points by index, {counts[:-1]}, break the Morse inequalities"
            )


def failed_check(finding: str) -> FuntopError:
    return FuntopError(
        f"{finding}. So the function has a jump or a kink at a seam or between its pieces, or "
        "funtop has a fault. Check the former, and report the latter."
    )
