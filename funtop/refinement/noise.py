"""Whether rounding errors are as large as an enclosure says. This only chooses a message."""

from functools import partial

import numpy as np

from funtop.function.floats import plain_value
from funtop.function.node import Node
from funtop.refinement.problem import Problem

_PLACES = (0.013, 0.37, 0.991)
_TRIALS = 6
_ULPS = 2.0**-51
_FAR_TOO_WIDE = 1e4


def is_overestimated(problem: Problem) -> bool:
    """Whether its bounds at a point rule epsilon out, though random roundings do far less."""
    function, domain, rng = problem.function, problem.domain, np.random.default_rng(0)
    if function.primitives or problem.epsilon is None:
        return False
    for share in _PLACES:
        point = domain.starts[:, 1] * (1 - share) + domain.stops[:, 0] * share

        jittered = partial(_jittered, rng, point.tolist())
        lower, upper, _ = problem.ranges(point[None], point[None])
        with np.errstate(all="ignore"):
            scatter = np.ptp([function.evaluate(jittered) for _ in range(_TRIALS)], axis=0)
            if (
                upper[0] - lower[0] > np.maximum(_FAR_TOO_WIDE * scatter, problem.epsilon / 4)
            ).any():
                return True
    return False


def _jittered(
    rng: np.random.Generator, point: list[float], node: Node, operands: list[float]
) -> float:
    value = (
        point[int(node.parameter)] if node.operation == "variable" else plain_value(node, operands)
    )
    return value * (1 + _ULPS * rng.uniform(-1, 1))
