"""Slopes, by differentiating the graph.

Where an operation is not Lipschitz, its rule divides by something that vanishes there. An
arithmetic then answers with the whole line, which every later rule passes on. The slope of
u log u is infinite on one side only, which needs a more careful product: "steep_mul".
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial
from math import factorial

from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Node, Order, axes_of
from funtop.function.special import logistic
from funtop.runtime.prepared import remembered

Slope = int | None  # a node, or None where the operand does not depend on the variable
_SINC_TERMS = 10
_INFINITELY_STEEP = ("sqrt", "cbrt", "pow", "asin", "acos", "xlogx")


@remembered
def gradient(function: Expression) -> Expression:
    """The expression whose output `c * n + i` is the slope of component c along axis i."""
    nodes, _, slopes = with_gradient(function)
    return extract(function.variables, nodes, slopes)


def with_gradient(function: Expression) -> tuple[list[Node], list[int], list[int]]:
    """One graph, with the nodes of the components and those of the outputs of `gradient`."""
    graph = Builder()
    return _differentiated(graph, function, _along_axes(graph, function))


@remembered
def second_order(function: Expression) -> Expression:
    """The gradient of one component, and then the rows of its Hessian from the diagonal on."""
    first, graph, n = gradient(function), Builder(), len(function.variables)
    if "digamma" in first.operations:
        raise FuntopError("funtop has no second derivative of gamma. Use funtop.persistence.")
    nodes, slopes, rows = _differentiated(graph, first, _along_axes(graph, first), may_jump=True)
    triangle = [rows[n * i + j] for i in range(n) for j in range(i, n)]
    return extract(function.variables, nodes, slopes + triangle)


def partials(function: Expression, orders: tuple[Order, ...]) -> Expression:
    """Derivatives of one component, up to the second, in as many variables as an order has."""
    known, n = _known_partials(function), len(orders[0])
    if orders not in known:
        whole = function  # each round adds the slopes of all its outputs to them
        for order in range(max(map(sum, orders))):
            graph = Builder()
            seeds = _along_axes(graph, function, n)
            nodes, values, slopes = _differentiated(graph, whole, seeds, may_jump=order > 0)
            whole = extract(function.variables, nodes, values + slopes[-(n ** (order + 1)) :])
        columns = [0] * len(orders)
        for k, multi_index in enumerate(orders):
            for axis in axes_of(multi_index):
                columns[k] = n * columns[k] + 1 + axis
        known[orders] = extract(whole.variables, whole.nodes, [whole.outputs[c] for c in columns])
    return known[orders]


@remembered
def _known_partials(function: Expression) -> dict[tuple[Order, ...], Expression]:
    return {}


def _along_axes(graph: Builder, function: Expression, n: int | None = None) -> list[list[Slope]]:
    one, axes = graph.constant(1), range(len(function.variables))
    return [[one if i == j else None for j in axes[:n]] for i in axes]


@remembered
def along_direction(function: Expression) -> Expression:
    """The derivative of each component along a direction, which is given as n more variables."""
    graph, n = Builder(), len(function.variables)
    nodes, _, slopes = _differentiated(graph, function, [[graph.variable(n + i)] for i in range(n)])
    return extract((*function.variables, *(f"d{x}" for x in function.variables)), nodes, slopes)


def _differentiated(
    graph: Builder, function: Expression, seeds: Sequence[Sequence[Slope]], may_jump: bool = False
) -> tuple[list[Node], list[int], list[int]]:
    """`seeds` has the slopes of each variable. A node's slopes follow it, so few values wait."""
    copies: list[int] = []
    slopes: list[Sequence[Slope]] = []
    columns = range(len(seeds[0]) if seeds else 0)
    steep: set[int] = set()  # the nodes whose slopes may be half infinite
    for operation, operands, parameter in function.nodes:
        copy = graph.add(Node(operation, tuple([copies[k] for k in operands]), parameter))
        copies.append(copy)
        if operation == "xlogx" or not steep.isdisjoint(graph.nodes[copy].operands):
            steep.add(copy)
        if operation == "variable":
            slopes.append(seeds[int(parameter)])
        else:
            given = ([slopes[k][i] for k in operands] for i in columns)
            slopes.append([_slope(graph, copy, each, copy in steep) for each in given])
            if may_jump and operation == "branch":
                slopes[-1] = _with_jump(graph, copies[operands[0]], slopes[operands[0]], slopes[-1])
    derivatives = [_or_zero(graph, slope) for k in function.outputs for slope in slopes[k]]
    return graph.nodes, [copies[k] for k in function.outputs], derivatives


def _with_jump(
    graph: Builder, switch: int, of_switch: Sequence[Slope], slopes: Sequence[Slope]
) -> list[Slope]:
    """A gradient jumps at a kink. 0/switch is the whole line there, and 0 elsewhere."""
    jump = graph.add(Node("div", (graph.constant(0), switch)))
    return [
        slope if crossing is None else graph.apply("add", _or_zero(graph, slope), jump)
        for crossing, slope in zip(of_switch, slopes, strict=True)
    ]


def _or_zero(graph: Builder, slope: Slope) -> int:
    return graph.constant(0) if slope is None else slope


def _slope(graph: Builder, y: int, slopes: list[Slope], is_steep: bool) -> Slope:
    """The chain rule at node y, given the slopes of its operands."""
    if all(slope is None for slope in slopes):
        return None
    operation, operands, _ = graph.nodes[y]
    if operation in ("min", "max"):
        first, second = (_or_zero(graph, slope) for slope in slopes)
        if operation == "min":
            first, second = second, first
        return graph.apply("branch", graph.apply("sub", *operands), first, second)
    if operation == "branch":
        return graph.apply("branch", operands[0], *(_or_zero(graph, s) for s in slopes[1:]))
    terms = [
        _off_plateau(graph, dx, partial(_term, graph, y, k, is_steep=is_steep))
        if operation in _INFINITELY_STEEP
        else _term(graph, y, k, dx, is_steep)
        for k, dx in enumerate(slopes)
        if dx is not None
    ]
    return terms[0] if len(terms) == 1 else graph.apply("add", *terms)


def _off_plateau(graph: Builder, dx: int, term: Callable[[int], int]) -> int:
    """Where a clip holds the operand still, the slope is 0 and not 0 times infinity."""
    operation, operands, _ = graph.nodes[dx]
    if operation == "branch" and any(graph.value(k) == 0 for k in operands[1:]):
        sides = (k if graph.value(k) == 0 else _off_plateau(graph, k, term) for k in operands[1:])
        return graph.apply("branch", operands[0], *sides)
    if operation == "mul":
        factor, rest = sorted(operands, key=lambda k: graph.value(k) is None)
        if graph.value(factor) and graph.nodes[rest].operation == "branch":
            return _off_plateau(graph, rest, lambda k: term(graph.apply("mul", factor, k)))
    if operation == "neg" and graph.nodes[operands[0]].operation == "branch":
        return _off_plateau(graph, operands[0], lambda k: term(graph.apply("neg", k)))
    return term(dx)


def _term(graph: Builder, y: int, position: int, dx: int, is_steep: bool) -> int:
    """The part of the slope of y that comes from the slope dx of its operand at `position`."""
    operation, operands, n = graph.nodes[y]
    x, last = operands[0], operands[-1]
    op, number = graph.apply, graph.constant
    if operation in ("add", "sub", "neg"):
        return op("neg", dx) if operation == "neg" or (operation == "sub" and position) else dx

    def times(factor: int) -> int:
        has_sign = graph.value(factor) or graph.value(dx)
        return op("steep_mul" if is_steep and not has_sign else "mul", factor, dx)

    if operation in ("mul", "steep_mul"):
        return times(operands[1 - position])

    def over(divisor: int) -> int:
        return op("div", dx, divisor)

    def square(a: int) -> int:
        return op("mul", a, a)

    def power_rule() -> int:
        return times(op("mul", last, op("pow", x, op("sub", last, number(1)))))

    def arcsine_rule() -> int:
        return over(op("sqrt", op("sub", number(1), square(x))))

    def bell(sign: int) -> int:
        height = op("div", number(2 * sign), op("sqrt", graph.pi()))
        return times(op("mul", height, op("exp", op("neg", square(x)))))

    def bessel_rule() -> int:
        before, after = (graph.add(Node("besselj", (x,), abs(int(n) + k))) for k in (-1, 1))
        return times(op("div", op("sub", before, after), number(2)) if n else op("neg", after))

    rules: dict[str, Callable[[], int]] = {
        "div": lambda: op("neg", times(op("div", y, last))) if position else over(last),
        "pown": lambda: times(op("mul", number(n), graph.natural_power(x, max(int(n) - 1, 0)))),
        "pow": lambda: times(op("mul", y, op("log", x))) if position else power_rule(),
        "abs": lambda: op("branch", x, dx, op("neg", dx)),
        "sqrt": lambda: over(op("mul", number(2), y)),
        "exp": lambda: times(y),
        "log": lambda: over(x),
        "sin": lambda: times(op("cos", x)),
        "cos": lambda: op("neg", times(op("sin", x))),
        "tan": lambda: over(square(op("cos", x))),
        "atan": lambda: over(op("add", number(1), square(x))),
        "asin": arcsine_rule,
        "acos": lambda: op("neg", arcsine_rule()),
        "sinh": lambda: times(op("cosh", x)),
        "cosh": lambda: times(op("sinh", x)),
        "tanh": lambda: over(square(op("cosh", x))),
        "asinh": lambda: over(op("sqrt", op("add", number(1), square(x)))),
        "cbrt": lambda: over(op("mul", number(3), square(y))),
        "softplus": lambda: times(logistic(graph, x)),
        "xlogx": lambda: times(op("add", op("log_from_zero", x), number(1))),
        "log_from_zero": lambda: over(x),
        "sinc": lambda: times(op("sinc_slope", x)),
        "sinc_slope": lambda: times(_sinc_curvature(graph, x, y)),
        "erf": lambda: bell(1),
        "erfc": lambda: bell(-1),
        "gamma": lambda: times(op("mul", y, op("digamma", x))),
        "lgamma": lambda: times(op("digamma", x)),
        "besselj": bessel_rule,
        "call": lambda: times(graph.add(Node("call", operands, n.differentiated(position)))),
    }
    return rules[operation]()


def _sinc_curvature(graph: Builder, x: int, slope: int) -> int:
    """For |x| <= 1 its series alternates and shrinks, so it is between two partial sums."""
    op, number, square = graph.apply, graph.constant, graph.natural_power(x, 2)
    terms = [Fraction((-1) ** (k + 1), (2 * k + 3) * factorial(2 * k)) for k in range(_SINC_TERMS)]
    near = op("branch", number(0), number(0), number(terms.pop()))  # both sides count
    for term in reversed(terms):
        near = op("add", number(term), op("mul", square, near))
    far = op("neg", op("add", op("sinc", x), op("div", op("mul", number(2), slope), x)))
    return op("branch", op("sub", square, number(1)), far, near)
