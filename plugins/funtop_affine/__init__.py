"""The `affine` enclosure: affine arithmetic with one noise symbol per axis, on batches of boxes.

Every operation is linearised by the mean value theorem about the middle p of its operands' ranges:

    op(x) ∈ op(p) + Σ mid(S_k) (x_k - p_k) ± Σ rad(S_k) |x_k - p_k|,

where S bounds its slopes on those ranges. Interval arithmetic supplies op(p) and S, and a range of
its own that the form's range is intersected with.
"""

from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from funtop.plugin import (
    Expression,
    Floats,
    Function,
    Integers,
    IntervalEnclosure,
    Node,
    RangeEnclosure,
    Ranges,
    Slopes,
    Status,
    evaluate_unfolded,
    expression_of,
    graph_second_order,
    graph_slopes,
    graph_slopes_along,
    hookimpl,
)

_INTERVAL = IntervalEnclosure()

# With u = 2^-53: a coefficient takes at most four roundings, so all of them together are off by
# under 8u times the sum of the sizes of their terms.
_ROUNDING = 2.0**-50
# A sum of up to 100 terms that are not negative, rounded to nearest, is within 2^-46 of the truth,
# and its products lose far less than this to underflow.
_INFLATION, _UNDERFLOW = 1 + 2.0**-45, 2.0**-1000
_MOST_AXES = 64


class _Form(NamedTuple):
    """Per box, a value in [lower, upper] and in terms[0] + Σ terms[1 + i] t_i ± error.

    t_i in [-1, 1] is the position along axis i. `terms` has the shape (1 + n, N).
    """

    lower: Floats
    upper: Floats
    terms: Floats
    error: Floats


class AffineEnclosure(RangeEnclosure):
    """Keeps the first-order correlations that intervals forget, and is never wider."""

    thread_safe = True
    takes_any_graph = True

    def ranges(self, function: Function, lower: Floats, upper: Floats) -> Ranges:
        graph = expression_of(function, self)
        ranges = _evaluate(graph, lower, upper)
        if graph.has_pieces and len(rows := np.flatnonzero(ranges.status)):
            # A side counts only where it is taken.
            ranges.status[rows] = _INTERVAL.ranges(graph, lower[rows], upper[rows]).status
        return ranges

    def slopes(self, function: Function, lower: Floats, upper: Floats) -> Slopes:
        return graph_slopes(_evaluate, expression_of(function, self), lower, upper)

    def slopes_along(
        self, function: Function, lower: Floats, upper: Floats, directions: Floats
    ) -> Slopes:
        return graph_slopes_along(
            _evaluate, expression_of(function, self), lower, upper, directions
        )

    def second_order(
        self, function: Function, lower: Floats, upper: Floats
    ) -> tuple[Floats, Floats]:
        return graph_second_order(_evaluate, expression_of(function, self), lower, upper)


def _evaluate(function: Expression, lower: Floats, upper: Floats) -> Ranges:
    return evaluate_unfolded(_walk, function, lower, upper)


def _walk(function: Expression, lower: Floats, upper: Floats) -> Ranges:
    if lower.shape[1] > _MOST_AXES:  # the definition of a large spline
        return _INTERVAL.ranges(function, lower, upper)
    status = np.zeros(len(lower), np.int8)
    with np.errstate(all="ignore"):
        forms = function.evaluate(partial(_apply, lower, upper, status))
    natural = _INTERVAL.ranges(function, lower, upper)
    bounds = np.stack([x.lower for x in forms], axis=1), np.stack([x.upper for x in forms], axis=1)
    return Ranges(*_within(*bounds, natural.lower, natural.upper), status)


def _apply(lower: Floats, upper: Floats, status: Integers, node: Node, xs: list[_Form]) -> _Form:
    n_boxes, n = lower.shape
    if node.operation == "variable":
        axis = int(node.parameter)
        form = _interval(lower[:, axis], upper[:, axis], n)
        form.terms[1 + axis] = form.error
        return form._replace(error=np.zeros(n_boxes))
    operation = _on_its_own(node.operation, len(xs), node.parameter)
    low, high = (np.reshape([x[k] for x in xs], (len(xs), n_boxes)) for k in (0, 1))
    bounds = _INTERVAL.ranges(operation, low.T, high.T)
    np.maximum(status, bounds.status, out=status)
    plain = _interval(bounds.lower[:, 0], bounds.upper[:, 0], n)
    if not xs or node.operation in ("branch", "sinc_slope"):
        return plain
    terms, error = _linearised(operation, xs, low, high)
    better = (error < plain.error) & (bounds.status == Status.DEFINED)  # False for NaN too
    terms, error = np.where(better, terms, plain.terms), np.where(better, error, plain.error)
    radius = _up(np.abs(terms[1:]).sum(axis=0) + error)
    ends = np.nextafter(terms[0] - radius, -np.inf), np.nextafter(terms[0] + radius, np.inf)
    return _Form(*_within(*ends, plain.lower, plain.upper), terms, error)


def _linearised(
    operation: Expression, xs: list[_Form], lower: Floats, upper: Floats
) -> tuple[Floats, Floats]:
    points, reaches = _middle(lower, upper)
    at_points = _INTERVAL.ranges(operation, points.T, points.T)
    value, error = _middle(at_points.lower[:, 0], at_points.upper[:, 0])
    name, _, exponent = operation.nodes[-1]
    if name in ("mul", "steep_mul"):  # xy = pq + q(x - p) + p(y - q) + (x - p)(y - q)
        factors, remainder = points[::-1], reaches[0] * reaches[1]
    elif name == "pown" and exponent == 2:
        factors, remainder = 2 * points, reaches[0] ** 2
    else:
        slopes = _INTERVAL.slopes(operation, lower.T, upper.T)
        factors, spreads = _middle(slopes.lower[:, 0].T, slopes.upper[:, 0].T)
        remainder = (spreads * reaches).sum(axis=0)
    terms, size = np.zeros_like(xs[0].terms), np.abs(value)
    terms[0] = value
    for x, point, factor in zip(xs, points, factors, strict=True):
        centred = np.vstack([x.terms[0] - point, x.terms[1:]])
        terms += factor * centred
        size += np.abs(factor) * np.abs(centred).sum(axis=0)
        error += np.abs(factor) * x.error
    return terms, _up(error + remainder + _ROUNDING * size)


@lru_cache(maxsize=256)
def _on_its_own(operation: str, arity: int, parameter: int) -> Expression:
    """One operation as a function of its operands."""
    nodes = [Node("variable", (), k) for k in range(arity)]
    nodes.append(Node(operation, tuple(range(arity)), parameter))
    return Expression(tuple("abc"[:arity]), tuple(nodes), (arity,))


def _up(total: Floats) -> Floats:
    return total * _INFLATION + _UNDERFLOW


def _middle(lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """A finite point of each interval, and a bound on its distance to the ends."""
    middle = np.clip(np.nan_to_num(lower / 2 + upper / 2), lower, upper)
    reach = np.maximum(upper - middle, middle - lower)
    return middle, np.where(reach > 0, np.nextafter(reach, np.inf), 0.0)


def _interval(lower: Floats, upper: Floats, n: int) -> _Form:
    """The form that knows only a range."""
    terms = np.zeros((1 + n, len(lower)))
    terms[0], radius = _middle(lower, upper)
    return _Form(lower, upper, terms, radius)


def _within(lower: Floats, upper: Floats, least: Floats, most: Floats) -> tuple[Floats, Floats]:
    """The intersection. It is empty only where nothing is defined, and then any bounds hold."""
    lower, upper = np.fmax(lower, least), np.fmin(upper, most)
    return np.where(lower <= upper, lower, least), np.where(lower <= upper, upper, most)


@hookimpl
def funtop_parts() -> dict[str, type]:
    return {"affine": AffineEnclosure}
