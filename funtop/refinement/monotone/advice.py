"""What held a search up, and what would help. It is read off the last boxes that were split."""

import numpy as np

from funtop.geometry.boxes import DyadicBoxes, orthants
from funtop.refinement.base import Limit
from funtop.refinement.monotone.search import Search

_SAMPLES = 128
_OVERESTIMATE = 100
_WINDOW_SHARE = 0.25  # of the range of f; a window that hides more is of little use


def advice(search: Search, limit: Limit) -> str:
    if limit.name not in ("max_boxes", "max_seconds") or search.n_splits < _SAMPLES:
        return ""
    problem, parents = search.problem, search.tree().parents
    nodes = parents[np.linspace(len(parents) // 2, len(parents) - 1, _SAMPLES).astype(int)]
    facts, boxes, n = search.facts(nodes), search.boxes(nodes), problem.domain.dimension
    corners = (boxes.corners[:, None] + orthants(n)).reshape(-1, n)
    points = problem.domain.place_corners(DyadicBoxes(boxes.levels.repeat(1 << n), corners))
    lower, upper, _ = problem.ranges(*points)
    with np.errstate(all="ignore"):
        seen = np.abs((lower / 2 + upper / 2).reshape(_SAMPLES, -1) - facts.value[:, None])
        is_overestimated = facts.radius > _OVERESTIMATE * seen.max(axis=1)
    if is_overestimated.mean() > 0.5:
        return (
            f"Most boxes went where the enclosure is over {_OVERESTIMATE} times too wide, because "
            "terms cancel. Simplify the formula, so that each variable occurs less often."
        )
    cause = "Most boxes went where f is nearly level: to critical points, or curves of them."
    sign, values = -1 if problem.negated else 1, search.facts_since(0).value
    low, high = np.sort(np.quantile(sign * facts.value, [0.1, 0.9]))
    least, most = np.sort(sign * np.array([values.min(), values.max()]))
    margin = (most - least) / 100
    if min(high - least, most - low) > _WINDOW_SHARE * (most - least):
        return (
            f"{cause} Its values there are in [{low:.3g}, {high:.3g}]; a window can leave some out."
        )
    window = (
        f"({high + margin:.3g}, None)"
        if high - least < most - low
        else f"(None, {low - margin:.3g})"
    )
    return f"{cause} window={window} leaves them out."
