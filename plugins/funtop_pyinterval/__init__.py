"""The `pyinterval` enclosure: hardware directed rounding and CRlibm, through pyinterval."""

import math
import operator
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from funtop import FuntopError
from funtop.plugin import Arithmetic, Floats, hookimpl, require

_INSTALL = (
    'echo "setuptools<70" > constraint.txt && pip install --upgrade pip && '
    "pip install --build-constraint constraint.txt pyinterval"
)


class PyintervalEnclosure(Arithmetic):
    """Refuses to start where pyinterval's rounding has no effect, as on ARM."""

    def __init__(self) -> None:
        require("crlibm", _INSTALL)
        fpu = require("interval.fpu", _INSTALL)
        for operation in (partial(operator.truediv, 1.0, 3.0), partial(math.sqrt, 2.0)):
            if not fpu.down(operation) < fpu.up(operation):
                raise FuntopError(
                    "pyinterval cannot set the rounding mode on this processor, so its bounds "
                    "prove nothing. Choose another enclosure."
                )

    def from_doubles(self, lower: Floats, upper: Floats) -> Any:
        interval = require("interval", _INSTALL).interval
        return np.frompyfunc(lambda a, b: interval[a, b], 2, 1)(lower, upper)

    def to_doubles(self, intervals: Any) -> tuple[Floats, Floats]:
        ends = np.array([_ends(x) for x in intervals])
        return ends[:, 0], ends[:, 1]

    def primitives(self) -> Mapping[str, Callable[..., Any]]:
        interval = require("interval", _INSTALL).interval
        fpu, imath = (require(f"interval.{name}", _INSTALL) for name in ("fpu", "imath"))

        def sqrt(x: Any) -> Any:
            # Its own goes through log and Newton's method, and is empty at 0.
            lower, upper = (partial(math.sqrt, end) for end in _ends(x))
            return interval[fpu.down(lower), fpu.up(upper)]

        def maximum(x: Any, y: Any) -> Any:
            return interval[tuple(map(max, _ends(x), _ends(y)))]

        functions = ("exp", "log", "sin", "cos", "atan", "sinh", "cosh")
        unary = {name: getattr(imath, name) for name in functions}
        unary |= {"sqrt": sqrt, "neg": operator.neg}
        binary = {name: getattr(operator, name) for name in ("add", "sub", "mul")}
        binary |= {"div": operator.truediv, "pown": operator.pow, "max": maximum}
        return {
            **{name: np.frompyfunc(operation, 1, 1) for name, operation in unary.items()},
            **{name: np.frompyfunc(operation, 2, 1) for name, operation in binary.items()},
        }


def _ends(x: Any) -> tuple[float, float]:
    """A pyinterval is a union of intervals, and may be empty."""
    return (x[0].inf, x[-1].sup) if len(x) else (-math.inf, math.inf)


@hookimpl
def funtop_parts() -> dict[str, type]:
    return {"pyinterval": PyintervalEnclosure}
