"""The bars of degree 0 by persistence, for a function whose merge tree cannot be proven."""

import math
from dataclasses import replace

import numpy as np

from funtop.diagram.result import Result
from funtop.enclosure.base import Status
from funtop.errors import Undecided
from funtop.function.base import Function
from funtop.function.conditions import read_region
from funtop.geometry.domain import Domain
from funtop.pipeline.bounding import glance
from funtop.pipeline.certifying import certified
from funtop.pipeline.options import Options

MOST_VARIABLES = 3  # for a diagram to be cheap

_DIGITS = (6, 3)  # tried in turn
_CELLS = 2**21
_SAMPLES = 1024


def bars_of_degree_0(function: Function, box: Domain, options: Options) -> Result:
    """To as many digits as come quickly. The result says what its error is."""
    boxes = min(options.max_boxes or _CELLS, _CELLS >> box.dimension)
    results: list[Result] = []
    exponent = math.floor(math.log10(_spread(function, box, options)))
    for digits in _DIGITS:
        goal = replace(options, epsilon=10.0 ** (exponent - digits), degrees=(0,), max_boxes=boxes)
        try:
            return certified(function, box, goal)
        except Undecided as stop:
            if stop.limit == "interrupt":
                raise
            results.append(stop.result)
    return min(results, key=lambda result: result.error)


def _spread(function: Function, box: Domain, options: Options) -> float:
    """Of most values of f, so that a pole does not count."""
    shares = np.random.default_rng(0).random((_SAMPLES, box.dimension))
    places = box.starts[:, 1] + shares * (box.stops[:, 0] - box.starts[:, 1])
    low, _, status = glance(function, places)
    counts = np.isfinite(low[:, 0]) & (status == Status.DEFINED)
    if options.where:
        conditions = read_region(options.where, box.variables).conditions
        is_inside = counts & (glance(conditions, places).upper <= 0).all(axis=1)
        counts = is_inside if is_inside.sum() > 1 else counts
    values = low[counts, 0].clip(*options.window or (-np.inf, np.inf))
    spreads = (np.ptp(np.quantile(values, [0.05, 0.95])), np.ptp(values)) if len(values) else ()
    return float(next(filter(None, spreads), 1.0))
