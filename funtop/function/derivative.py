"""Slopes, by differentiating the graph.

Where an operation is not Lipschitz, its rule divides by something that vanishes there. An
arithmetic then answers with the whole line, which every later rule passes on.
"""

from collections.abc import Callable
from functools import lru_cache

from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract

Slope = int | None  # a node, or None where the operand does not depend on the variable


@lru_cache(maxsize=64)
def gradient(function: Expression) -> Expression:
    """The expression whose output `c * n + i` is the slope of component c along axis i."""
    graph = Builder(function.nodes)
    axes = range(len(function.variables))
    slopes: list[list[Slope]] = []
    for index, node in enumerate(function.nodes):
        if node.operation == "variable":
            slopes.append([graph.constant(1) if i == node.parameter else None for i in axes])
        else:
            slopes.append(
                [_slope(graph, index, [slopes[k][i] for k in node.operands]) for i in axes]
            )
    outputs = [_or_zero(graph, slope) for output in function.outputs for slope in slopes[output]]
    return extract(function.variables, graph.nodes, outputs)


def _or_zero(graph: Builder, slope: Slope) -> int:
    return graph.constant(0) if slope is None else slope


def _slope(graph: Builder, y: int, slopes: list[Slope]) -> Slope:
    """The chain rule at node y, given the slopes of its operands."""
    if all(slope is None for slope in slopes):
        return None
    operation, operands, _ = graph.nodes[y]
    if operation in ("min", "max"):
        first, second = (_or_zero(graph, slope) for slope in slopes)
        if operation == "min":
            first, second = second, first
        return graph.apply("branch", graph.apply("sub", *operands), first, second)
    terms = [_term(graph, y, k, slope) for k, slope in enumerate(slopes) if slope is not None]
    return terms[0] if len(terms) == 1 else graph.apply("add", *terms)


def _term(graph: Builder, y: int, position: int, dx: int) -> int:
    """The part of the slope of y that comes from the slope dx of its operand at `position`."""
    operation, operands, n = graph.nodes[y]
    x, last = operands[0], operands[-1]
    op, number = graph.apply, graph.constant

    def times(factor: int) -> int:
        return op("mul", factor, dx)

    def over(divisor: int) -> int:
        return op("div", dx, divisor)

    def square(a: int) -> int:
        return op("mul", a, a)

    def power_rule(exponent: int) -> int:
        return times(op("mul", exponent, op("pow", x, op("sub", exponent, number(1)))))

    def arcsine_rule() -> int:
        return over(op("sqrt", op("sub", number(1), square(x))))

    rules: dict[str, Callable[[], int]] = {
        "add": lambda: dx,
        "sub": lambda: op("neg", dx) if position else dx,
        "neg": lambda: op("neg", dx),
        "mul": lambda: times(operands[1 - position]),
        "div": lambda: op("neg", times(op("div", y, last))) if position else over(last),
        "pown": lambda: power_rule(number(n)) if n else times(number(0)),
        "pow": lambda: times(op("mul", y, op("log", x))) if position else power_rule(last),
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
    }
    return rules[operation]()
