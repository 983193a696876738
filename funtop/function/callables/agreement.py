"""Checking that a callable does on numbers what it did on symbols.

A trace follows the paths that values can choose, but types can choose others. This check can only
refute, so a point where either side has no finite value counts for nothing.
"""

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import numpy as np

from funtop.errors import FuntopError
from funtop.function.callables.tracing import Trace
from funtop.function.floats import plain_value
from funtop.function.node import Node
from funtop.runtime.arrays import Floats

_POINTS = 5
_DOUBLE_ROUNDING = 2.0**-46  # per operation, with room for libraries that are some units off
_SINGLE_ROUNDING = 2.0**-20
_UNDERFLOW = 1e-300


def check_agreement(
    nodes: Sequence[Node],
    trace: Trace,
    variables: Sequence[str],
    lower: Floats,
    upper: Floats,
    count: int = _POINTS,
) -> None:
    """Compare a callable with its trace at a few points of a box."""
    for point in _points(lower, upper, count):
        called = _called(trace, point)
        if called is None:
            continue
        found, rounding = called
        values = _values(nodes, point)
        traced = [values[k] for k in trace.outputs]
        if len(found) == len(traced):
            gaps = [abs(a - b) for a, b in zip(found, traced, strict=True)]
            if not any(gap > rounding * abs(b) for gap, b in zip(gaps, traced, strict=True)):
                continue
            if any(map(_is_single, nodes)):
                rounding = max(rounding, _SINGLE_ROUNDING)
            errors = _errors(nodes, values, rounding)
            if not any(errors[k] < g < math.inf for k, g in zip(trace.outputs, gaps, strict=True)):
                continue
        place = ", ".join(f"{name} = {x:.9g}" for name, x in zip(variables, point, strict=True))
        raise FuntopError(
            f"At {place} the function returns {_listed(found)} for numbers, but "
            f"{_listed(traced)} when traced with symbols, so the trace is another function. "
            "Remove what treats the two differently: a test of types, try/except, random "
            "numbers, or state kept between calls."
        )


def _points(lower: Floats, upper: Floats, count: int) -> list[list[float]]:
    """One in each of a prime count of parts of every axis, off diagonals and round numbers."""
    k, axis = np.arange(count)[:, None], np.arange(len(lower))
    parts = (k * (axis % (count - 1) + 1) + axis) % count
    shares = (parts + (k + 1) * np.sqrt(axis + 0.377) % 1) / count
    with np.errstate(all="ignore"):
        points = np.clip(lower * (1 - shares) + upper * shares, lower, upper)
    return [list(point) for point in dict.fromkeys(map(tuple, points.tolist()))]


def _called(trace: Trace, point: list[float]) -> tuple[list[float], float] | None:
    """The components at a point and their relative rounding, if the callable gives real ones."""
    try:
        with np.errstate(all="ignore"):
            # NumPy's doubles, unlike Python's, stay doubles when they meet float32 data.
            value = np.asarray(trace.call(np.array(point)))
            if value.dtype.kind == "c":
                return None
            spacing = float(np.finfo(value.dtype).eps) if value.dtype.kind == "f" else 0.0
            return value.astype(float).ravel().tolist(), max(8 * spacing, _DOUBLE_ROUNDING)
    except Exception:  # undefined here, or written for symbols only
        return None


def _is_single(node: Node) -> bool:
    """Whether a constant looks like float32 data: more bits than a typed number, but at most 24."""
    top, bottom = node.parameter.as_integer_ratio() if node.operation == "constant" else (0, 1)
    return bottom > 1 and bottom.bit_count() == 1 and 12 < top.bit_length() <= 24


def _values(nodes: Sequence[Node], point: list[float]) -> list[float]:
    values: list[float] = []
    for node in nodes:
        if node.operation == "variable":
            values.append(point[int(node.parameter)])
        else:
            values.append(plain_value(node, [values[k] for k in node.operands]))
    return values


def _errors(nodes: Sequence[Node], values: list[float], rounding: float) -> list[float]:
    """How far rounding can move each value, found by moving its operands to their extremes."""
    errors: list[float] = []
    for node, value in zip(nodes, values, strict=True):
        spans = [(values[k] - errors[k], values[k] + errors[k]) for k in node.operands]
        if node.operation == "sqrt":
            spans = [(max(spans[0][0], 0.0), spans[0][1])]
        moves = (
            [abs(plain_value(node, ends) - value) for ends in product(*spans)] if spans else [0.0]
        )
        if math.isnan(sum(moves) + value) or _may_turn_within(node.operation, spans):
            errors.append(math.inf)
        else:
            errors.append(max(moves) + rounding * abs(value) + _UNDERFLOW)
    return errors


def _may_turn_within(operation: str, spans: Sequence[tuple[float, float]]) -> bool:
    """Whether the values at the ends of the spans say nothing about those between."""
    if operation == "div":
        return spans[1][0] <= 0 <= spans[1][1]
    if operation in ("sin", "cos", "tan"):
        low, high = spans[0]
        return high - low > 1 or (operation == "tan" and math.tan(low) > math.tan(high))
    return False


def _listed(values: Sequence[Any]) -> str:
    return ", ".join([f"{value:.15g}" for value in values[:4]] + ["..."] * (len(values) > 4))
