"""Choosing the second arithmetic. It unfolds data, which may cost thousands of terms per box."""

from typing import NamedTuple

from funtop.enclosure.base import RangeEnclosure
from funtop.errors import FuntopError
from funtop.pipeline.registry import resolve
from funtop.pipeline.verifying.definitions import Definitions

_UNFOLDED = "interval:unfold=true"
_OPERATIONS = {"flint": 2**21, _UNFOLDED: 2**30}
"""What each can spend on the values of definitions in some seconds."""
_ROOM = 8  # another arithmetic may need so many times the boxes


class Second(NamedTuple):
    enclosure: str | RangeEnclosure
    max_boxes: int | None = None
    """About what it can afford, if it was chosen for data."""


def second_arithmetic(
    definitions: Definitions, first: str, n_boxes: int, chosen: str | RangeEnclosure | None
) -> Second:
    """The chosen one, or else Arb if that is affordable and was not the first."""
    if chosen is not None:
        return Second(chosen)
    was_arb, cost = first.startswith("flint"), definitions.cost
    if any(graph.needs_arb for graph in definitions.graphs):
        name, limit = "flint:precision=106" if was_arb else "flint", _OPERATIONS["flint"]
    elif not any(graph.primitives for graph in definitions.graphs):
        return Second("interval" if was_arb else "flint")
    else:
        is_cheap = _ROOM * n_boxes * cost <= _OPERATIONS["flint"] and not was_arb
        name = "flint" if first == _UNFOLDED or (is_cheap and _has_arb()) else _UNFOLDED
        limit = _OPERATIONS[name]
    return Second(name, max(limit // cost, 1) if cost else None)


def _has_arb() -> bool:
    try:
        return bool(resolve("enclosure", "flint"))
    except FuntopError:
        return False
