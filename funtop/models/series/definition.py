"""A series term by term, in elementary operations."""

from functools import lru_cache, partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.primitive import Definition
from funtop.function.sources import as_expression
from funtop.runtime.arrays import Floats

_Ends = tuple[tuple[Any, Any], ...]


def terms_of(
    coefficients: NDArray[Any], ends: _Ends, is_periodic: bool, lower: Floats, upper: Floats
) -> Definition:
    is_used = coefficients != 0
    is_used.flat[0] = True
    modes, sizes = np.argwhere(is_used), np.array(coefficients.shape)
    modes = np.where(is_periodic & (2 * modes >= sizes), modes - sizes, modes)
    terms = np.column_stack([modes, coefficients[is_used].real, coefficients[is_used].imag])
    owners, shared = np.arange(len(lower)).repeat(len(terms)), np.tile(terms, (len(lower), 1))
    rows = (np.hstack([end[owners], shared]) for end in (lower, upper))
    return Definition(_term(ends, is_periodic), owners, next(rows), next(rows), is_sum=True)


@lru_cache(maxsize=16)
def _term(ends: _Ends, is_periodic: bool) -> Expression:
    """Its variables are x, the mode k, and the real and imaginary part of its coefficient."""
    graph, n = Builder(), len(ends)
    op, angles = graph.apply, []
    for axis, pair in enumerate(ends):
        start, stop = (graph.include(as_expression(end, ()))[0] for end in pair)
        pace = op(
            "div", op("mul", graph.constant(1 + is_periodic), graph.pi()), op("sub", stop, start)
        )
        offset = op("sub", graph.variable(axis), start)
        angles.append(op("mul", op("mul", pace, graph.variable(n + axis)), offset))
    real, imaginary = graph.variable(2 * n), graph.variable(2 * n + 1)
    if is_periodic:
        angle = reduce(partial(op, "add"), angles)
        term = op("sub", op("mul", real, op("cos", angle)), op("mul", imaginary, op("sin", angle)))
    else:
        term = reduce(partial(op, "mul"), (op("cos", angle) for angle in angles), real)
    return extract(tuple(f"v{k}" for k in range(2 * n + 2)), graph.nodes, [term])
