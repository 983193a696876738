"""The `flint` enclosure: Arb, through python-flint, at any precision.

Arb's balls lose much when they are wide: the square of the ball around [1, 3] reaches -1. So a
batch is an (N, 2) array of narrow balls, one around each end of an interval.
"""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import partial
from typing import Any

import numpy as np

from funtop.plugin import (
    Arithmetic,
    Floats,
    Function,
    Ranges,
    Slopes,
    check_integer,
    hookimpl,
    require,
)

_GUARD_BITS = 32


class FlintEnclosure(Arithmetic):
    """`precision` is in bits. python-flint's global precision is put back after each call."""

    def __init__(self, precision: int = 53) -> None:
        self.precision = check_integer("precision", precision, 2, 100_000)
        _flint()

    def ranges(self, function: Function, lower: Floats, upper: Floats) -> Ranges:
        with _flint().ctx.workprec(self.precision):
            return super().ranges(function, lower, upper)

    def slopes(self, function: Function, lower: Floats, upper: Floats) -> Slopes:
        with _flint().ctx.workprec(self.precision):
            return super().slopes(function, lower, upper)

    def slopes_along(
        self, function: Function, lower: Floats, upper: Floats, directions: Floats
    ) -> Slopes:
        with _flint().ctx.workprec(self.precision):
            return super().slopes_along(function, lower, upper, directions)

    def from_doubles(self, lower: Floats, upper: Floats) -> Any:
        return _each(_flint().arb, np.stack([lower, upper], axis=1))

    def to_doubles(self, intervals: Any) -> tuple[Floats, Floats]:
        # The comparison is exact, so this holds even if another thread changes the precision.
        ends = _outer(intervals)
        doubles = ends.astype(np.float64)
        inward = (
            ends[:, 0] < doubles[:, 0].astype(object),
            ends[:, 1] > doubles[:, 1].astype(object),
        )
        for side, way in enumerate((-np.inf, np.inf)):
            doubles[inward[side], side] = np.nextafter(doubles[inward[side], side], way)
        return doubles[:, 0], doubles[:, 1]

    def primitives(self) -> Mapping[str, Callable[..., Any]]:
        flint = _flint()
        arb = flint.arb

        def constant(value: Fraction) -> Any:
            return np.full((1, 2), arb(flint.fmpq(*value.as_integer_ratio())), object)

        rising = ("exp", "log", "atan", "sinh", "tanh", "asinh", "erf", "digamma")
        return {
            **{name: partial(_each, getattr(arb, name)) for name in rising},
            "add": np.add,
            "sub": lambda x, y: x - y[:, ::-1],
            "neg": lambda x: -x[:, ::-1],
            "mul": partial(_product, np.multiply),
            "div": partial(_product, np.true_divide),
            "pown": _pown,
            "max": _maximum,
            "abs": _magnitude,
            "sqrt": lambda x: _each(arb.sqrt, x),
            "sin": partial(_wave, is_cosine=False),
            "cos": partial(_wave, is_cosine=True),
            "erfc": lambda x: _each(arb.erfc, x[:, ::-1]),
            "gamma": partial(_by_ends, _gamma),
            "lgamma": partial(_by_ends, _lgamma),
            "besselj": lambda x, n: _by_ends(partial(_besselj, n), x),
            "constant": constant,
            "pi": lambda: np.full((1, 2), arb.pi(), object),
        }


def _flint() -> Any:
    return require("flint", "pip install python-flint")


def _each(operation: Callable[..., Any], *arrays: Any) -> Any:
    return np.frompyfunc(operation, len(arrays), 1)(*arrays)


def _outer(x: Any) -> Any:
    """The intervals with exact ends."""
    arb = _flint().arb
    return np.stack([_each(arb.lower, x[:, 0]), _each(arb.upper, x[:, 1])], axis=1)


def _signs(x: Any) -> tuple[Any, Any]:
    """Which intervals are certainly >= 0, and which others certainly <= 0."""
    zero = np.array(_flint().arb(0), object)
    positive = x[:, 0] >= zero
    negative = ~positive
    negative[negative] = x[negative, 1] <= zero
    return positive, negative


def _flipped(x: Any, rows: Any) -> Any:
    return np.where(rows[:, None], x[:, ::-1], x) if rows.any() else x


def _product(operation: np.ufunc, x: Any, y: Any) -> Any:
    """A product or quotient. The signs tell which two of the four combinations are its ends."""
    if operation is np.multiply and len(x) < len(y):
        x, y = y, x
    y_positive, y_negative = _signs(y)
    if len(y) == 1 and y[0, 0] is y[0, 1] and (y_positive | y_negative).all():
        return operation(_flipped(x, y_negative), y)
    x_positive, x_negative = _signs(x)
    x, y = np.broadcast_arrays(x, y if operation is np.multiply else y[:, ::-1])
    result = operation(_flipped(x, y_negative), _flipped(y, x_negative))
    mixed = ~((x_positive | x_negative) & (y_positive | y_negative))
    if mixed.any():
        result[mixed] = _hull(operation(x[mixed, :, None], y[mixed, None, :]).reshape(-1, 4))
    return result


def _hull(balls: Any) -> Any:
    """Per row, an interval around all its balls."""
    arb = _flint().arb
    lower = np.frompyfunc(arb.min, 2, 1).reduce(_each(arb.lower, balls), axis=1)
    upper = np.frompyfunc(arb.max, 2, 1).reduce(_each(arb.upper, balls), axis=1)
    return np.stack([lower, upper], axis=1)


def _maximum(x: Any, y: Any) -> Any:
    return _each(_flint().arb.max, _outer(x), _outer(y))


def _magnitude(x: Any, keep_sign: bool = False) -> Any:
    """|x|. An even power is as well served by the ends of least and greatest size."""
    positive, negative = _signs(x)
    x = x.copy()
    x[negative] = x[negative, ::-1] if keep_sign else -x[negative, ::-1]
    if (mixed := ~(positive | negative)).any():
        x[mixed, 1] = _hull(np.stack([-x[mixed, 0], x[mixed, 1]], axis=1))[:, 1]
        x[mixed, 0] = _flint().arb(0)
    return x


def _pown(x: Any, n: int) -> Any:
    # Arb's own power is NaN on a ball around 0; products are not.
    base, result = x if n % 2 else _magnitude(x, keep_sign=True), None
    while n:
        if n % 2:
            result = base if result is None else result * base
        n //= 2
        base = base * base if n else base
    return np.full(x.shape, _flint().arb(1), object) if result is None else result


def _wave(x: Any, is_cosine: bool) -> Any:
    """Over less than half a period, the slopes at the two ends tell the shape."""
    arb = _flint().arb
    sine, cosine = np.frompyfunc(arb.sin_cos, 1, 2)(x)
    values, slopes = (cosine, sine) if is_cosine else (sine, cosine)
    zero, three = (np.array(arb(k), object) for k in (0, 3))
    rising = slopes > zero
    falling = ~rising
    falling[falling] = slopes[falling] < zero
    if is_cosine:
        rising, falling = falling, rising
    short = x[:, 1] - x[:, 0] < three
    result = np.where(falling[:, :1], values[:, ::-1], values)
    turning = np.flatnonzero(~(short & (rising.all(axis=1) | falling.all(axis=1))))
    if len(turning):
        result[turning] = _hull(values[turning])
        crest = ~falling[turning, 0] & ~rising[turning, 1]
        trough = ~rising[turning, 0] & ~falling[turning, 1]
        # Within 3 of each other around a crest, two ends cannot both be negative.
        crest &= ~(values[turning] < zero).all(axis=1)
        trough &= ~(values[turning] > zero).all(axis=1)
        result[turning[crest | ~short[turning]], 1] = arb(1)
        result[turning[trough | ~short[turning]], 0] = arb(-1)
    return result


def _by_ends(bound: Callable[[Any, Any], tuple[Any, Any]], x: Any) -> Any:
    """Apply a rule that takes the exact ends of one interval."""
    ends, context = _outer(x), _flint().ctx
    with context.workprec(context.prec + _GUARD_BITS):
        return np.stack(np.frompyfunc(bound, 2, 2)(ends[:, 0], ends[:, 1]), axis=1)


def _lgamma(a: Any, b: Any) -> tuple[Any, Any]:
    """log |gamma| is convex between its poles, so it lies above its tangents."""
    first, last = (t.lgamma() if t > 0 else abs(t.gamma()).log() for t in (a, b))
    if (first_slope := a.digamma()) > 0:
        return first, last
    if (last_slope := b.digamma()) < 0:
        return last, first
    from_first, from_last = first - abs(first_slope) * (b - a), last - abs(last_slope) * (b - a)
    return from_first.lower().max(from_last.lower()), first.upper().max(last.upper())


def _gamma(a: Any, b: Any) -> tuple[Any, Any]:
    least, most = _lgamma(a, b)
    least, most = least.lower().exp(), most.upper().exp()
    if a > 0 or a.sin_pi() > 0:  # by the reflection formula
        return least, most
    return (-most, -least) if a.sin_pi() < 0 else (-most, most)


def _besselj(n: int, a: Any, b: Any) -> tuple[Any, Any]:
    """By Taylor's theorem. For an integer n, no derivative exceeds 1 in size."""
    one, centre = _flint().arb(1), ((a + b) / 2).mid()
    radius = (b - centre).upper().max((centre - a).upper())
    if not radius < 2:
        return -one, one
    context = _flint().ctx
    with context.workprec(context.prec + 2 * n + _GUARD_BITS):  # its series cancel
        before, value, after = (centre.bessel_j(n + k) for k in (-1, 0, 1))
    reach = abs(before - after) / 2 * radius + radius * radius / 2
    lower, upper = (value - reach).lower(), (value + reach).upper()
    return lower if lower > -one else -one, upper if upper < one else one


@hookimpl
def funtop_parts() -> dict[str, type]:
    return {"flint": FlintEnclosure}
