"""The domain, and the outward-rounded map to it from the unit cube."""

import math
import numbers
import operator
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import product
from typing import Any, SupportsFloat

import numpy as np
from numpy.typing import NDArray

from funtop.enclosure.base import Status
from funtop.enclosure.elementary import PI, Interval
from funtop.enclosure.interval import evaluate
from funtop.enclosure.rounding import (
    add_down,
    add_up,
    from_bits,
    integer_down,
    least,
    mul_down,
    mul_up,
    rational_bounds,
)
from funtop.errors import FuntopError
from funtop.function.formulas.parser import reserved
from funtop.function.node import Node
from funtop.function.sources import as_expression, guess_variables
from funtop.geometry.boxes import DyadicBoxes
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.checks import flag, is_list, shown
from funtop.runtime.jit import kernel
from funtop.runtime.limits import MAX_DIMENSION

End = str | SupportsFloat
DomainLike = Mapping[str, Sequence[End]] | Sequence[Sequence[End]] | Sequence[End] | NDArray[Any]
Periodic = bool | str | Collection[bool] | Collection[str]

_Span = tuple[Fraction, Fraction]
_ON_FRACTIONS: dict[str, Callable[..., Fraction]] = {
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
}
_EXAMPLE = 'such as {"x": (0, "pi"), "y": (-1, 1)}'


@dataclass(frozen=True, eq=False)
class Domain:
    """A box whose ends are real numbers, each known between two doubles.

    `starts` and `stops` have shape (n, 2). `ends` holds them exactly, as numbers or formulas.
    """

    variables: tuple[str, ...]
    ends: tuple[tuple[Any, Any], ...]
    starts: Floats
    stops: Floats
    periodic: tuple[bool, ...]

    @property
    def dimension(self) -> int:
        return len(self.variables)

    def as_mapping(self) -> dict[str, tuple[Any, Any]]:
        return dict(zip(self.variables, self.ends, strict=True))

    def place(self, boxes: DyadicBoxes) -> tuple[Floats, Floats]:
        """Lower and upper corners, of shape (N, n), of boxes of doubles around the true boxes."""
        return _place(self.starts, self.stops, boxes.levels, boxes.corners, 1)

    def place_corners(self, boxes: DyadicBoxes) -> tuple[Floats, Floats]:
        """The same for the single points `corners / 2^levels`."""
        return _place(self.starts, self.stops, boxes.levels, boxes.corners, 0)

    def describe(self, lower: Floats, upper: Floats) -> str:
        """One box, for a message."""
        parts = []
        for name, low, high, start, stop in zip(
            self.variables, lower, upper, self.starts[:, 0], self.stops[:, 1], strict=True
        ):
            noise = (stop - start) * 1e-15
            if high - low <= 1e6 * noise:
                parts.append(f"{name} = {0.0 if low - noise <= 0 <= high + noise else low:.9g}")
            else:
                parts.append(f"{name} in [{low:.9g}, {high:.9g}]")
        return ", ".join(parts)


@kernel
def _place(
    starts: Floats, stops: Floats, levels: Integers, corners: Integers, extent: int
) -> tuple[Floats, Floats]:
    # One row per axis, so that the loop that rounds runs over contiguous memory and vectorises.
    lower, upper = np.empty(corners.shape[::-1]), np.empty(corners.shape[::-1])
    coordinates = np.empty(len(levels), np.int64)
    for i in range(corners.shape[1]):
        start, stop = (starts[i, 0], starts[i, 1]), (stops[i, 0], stops[i, 1])
        width = add_down(stop[0], -start[1]), add_up(stop[1], -start[0])
        for k in range(len(levels)):
            coordinates[k] = corners[k, i]
        for k in range(len(levels)):
            scale = from_bits((1023 - levels[k]) << 52)
            left = integer_down(coordinates[k]) * scale
            right = -integer_down(-coordinates[k] - extent) * scale
            lower[i, k] = stop[0] if left == 1 else add_down(start[0], mul_down(left, width[0]))
            upper[i, k] = least(stop[1], add_up(start[1], mul_up(right, width[1])))
    return lower.T, upper.T


def read_domain(
    domain: Any, source: Any, periodic: Any = None, allow_points: bool = False
) -> Domain:
    """The domain that a user gave. A list of ends takes its names from the function `source`."""
    if isinstance(domain, Domain):
        return domain
    if isinstance(domain, Mapping):
        names, ends = [str(name) for name in domain], list(domain.values())
    elif is_list(domain):
        is_one_axis = len(domain) == 2 and not any(is_list(end) for end in domain)
        names, ends = [], [domain] if is_one_axis else list(domain)
    else:
        raise FuntopError(f"The domain is {shown(domain)}. Give the ends per variable, {_EXAMPLE}.")
    if not ends:
        raise FuntopError(f"The domain is empty. Give the ends per variable, {_EXAMPLE}.")
    if len(ends) > MAX_DIMENSION:
        raise FuntopError(
            f"The domain has {len(ends)} variables; the limit is {MAX_DIMENSION}, since each split "
            "makes 2^n boxes. Fix some of them at a value."
        )
    variables = tuple(names or guess_variables(source, len(ends)))
    is_text = any(isinstance(part, str) for part in (source if is_list(source) else [source]))
    _check_names(variables, may_clash=bool(names) and is_text)
    bounds = np.array(
        [_axis(name, pair, allow_points) for name, pair in zip(variables, ends, strict=True)]
    )
    return Domain(
        variables,
        tuple((_plain(start), _plain(stop)) for start, stop in ends),
        bounds[:, 0].copy(),
        bounds[:, 1].copy(),
        _periodic_axes(periodic, variables),
    )


def _check_names(variables: Sequence[str], may_clash: bool) -> None:
    for name in variables:
        if not name.isidentifier():
            raise FuntopError(f"{shown(name)} cannot name a variable. Use a name such as x or x1.")
        if may_clash and name == name.lower() and reserved(name):
            raise FuntopError(f"{name!r} is a function or a constant. Rename that variable.")
        if variables.count(name) > 1:
            raise FuntopError(f"The variable {name!r} appears twice. Give each axis its own name.")


def _axis(name: str, pair: Any, allow_points: bool) -> tuple[Interval, Interval]:
    if not is_list(pair) or len(pair) != 2:
        raise FuntopError(f"The domain of {name} is {shown(pair)}. Give two ends, such as (0, 1).")
    start, stop = _end(name, pair[0]), _end(name, pair[1])
    given = f"The domain of {name}, from {shown(pair[0])} to {shown(pair[1])},"
    if start[0] > stop[1]:
        raise FuntopError(f"{given} is reversed. Give the smaller end first.")
    if start[1] >= stop[0] and not allow_points:
        raise FuntopError(f"{given} has no width. Widen it, or put the value into the function.")
    if not stop[1] - start[0] < 1e308 and not allow_points:
        raise FuntopError(f"{given} is wider than doubles can hold. Rescale the variable.")
    return start, stop


def _end(name: str, end: Any) -> Interval:
    if type(end) in (int, float) and abs(end) <= 2**53:
        return float(end) + 0.0, float(end) + 0.0
    spelled = (
        str(end).strip().lstrip("+-−").lower() if not isinstance(end, numbers.Rational) else ""
    )
    if spelled in ("inf", "infinity", "oo", "∞", "nan"):
        kind = "NaN" if spelled == "nan" else "infinite"
        raise FuntopError(f"An end of the domain of {name} is {kind}. Give finite ends.")
    try:
        constant = as_expression(end, ())
    except FuntopError as error:
        raise FuntopError(f"In the domain of {name}: {error}") from None
    if constant.n_components == 1 and (exact := constant.evaluate(_between_fractions)[0]):
        bounds = rational_bounds(exact[0])[0], rational_bounds(exact[1])[1]
    else:
        lower, upper, status = evaluate(constant, np.empty((1, 0)), np.empty((1, 0)))
        if lower.size != 1 or status[0] != Status.DEFINED:
            raise FuntopError(f"The end {shown(end)} of {name} is not a real number. Correct it.")
        bounds = lower.item(), upper.item()
    if any(map(math.isinf, bounds)):
        raise FuntopError(f"The end {shown(end)} of {name} is infinite as a double. Rescale it.")
    return bounds


def _between_fractions(node: Node, operands: list[_Span | None]) -> _Span | None:
    """Numbers and their multiples of pi are most ends, and need no compiled code."""
    if node.operation in ("constant", "pi"):
        lower, upper = PI if node.operation == "pi" else (node.parameter, node.parameter)
        return Fraction(lower), Fraction(upper)
    spans = [span for span in operands if span]
    if node.operation not in _ON_FRACTIONS or len(spans) != len(operands):
        return None
    if node.operation == "div" and spans[1][0] <= 0 <= spans[1][1]:
        return None
    values = [_ON_FRACTIONS[node.operation](*ends) for ends in product(*spans)]
    is_small = all(
        value.denominator.bit_length() + value.numerator.bit_length() < 4096 for value in values
    )
    return (min(values), max(values)) if is_small else None


def _plain(end: Any) -> str | int | float:
    """The same real number, in a form that JSON can hold."""
    if isinstance(end, str):
        return str(end)
    if isinstance(end, numbers.Integral):
        return int(end)
    if isinstance(end, float | np.float32):
        return float(end)
    return as_expression(end, ()).written_out()


def _periodic_axes(periodic: Any, variables: Sequence[str]) -> tuple[bool, ...]:
    """From one flag, a flag per axis, or the names of the periodic variables."""
    periodic, n = False if periodic is None else periodic, len(variables)
    if isinstance(periodic, str | set | frozenset):
        periodic = [periodic] if isinstance(periodic, str) else list(periodic)
    if is_list(periodic) and all(isinstance(name, str) for name in periodic):
        if unknown := sorted(set(periodic) - set(variables)):
            raise FuntopError(
                f"periodic names {shown(unknown[0])}, which is no variable. Give True or False, or "
                f"some of: {', '.join(variables)}."
            )
        return tuple(name in periodic for name in variables)
    flags = tuple(flag("periodic", p) for p in (periodic if is_list(periodic) else [periodic] * n))
    if len(flags) != n:
        raise FuntopError(f"periodic has {len(flags)} entries for {n} axes. Give one per axis.")
    return flags
