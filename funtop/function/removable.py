"""Finding u log u and sin(u)/u in products, so that they have a value where u is 0.

A rewritten product equals the written one wherever that is defined, and gains only zeros of u.
"""

from collections import Counter
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial, reduce

from funtop.function.builder import Builder
from funtop.function.expression import Expression, extract
from funtop.function.node import Node

_MOST_STEPS = 64  # into one product, whose shared factors could be exponentially many
_PRODUCTS = ("mul", "div", "neg", "pown")


@dataclass
class _Product:
    """Nothing cancels, since x/x is not defined at 0."""

    number: Fraction = Fraction(1)
    above: Counter[int] = field(default_factory=Counter)
    below: Counter[int] = field(default_factory=Counter)


def extended(written: Expression) -> Expression:
    """The function with its removable singularities filled in."""
    if not any(node.operation in ("log", "sin", "pow") for node in written.nodes):
        return written
    graph, is_changed = Builder(), False
    copies: list[int] = []
    promising: set[int] = set()  # products with a logarithm or a sine among their factors
    for operation, operands, parameter in written.nodes:
        inputs = tuple([copies[k] for k in operands])
        copy, found = graph.add(Node(operation, inputs, parameter)), None
        if operation == "pow" and graph.value(inputs[1]) is None:
            exponent = graph.add(Node("mul", (inputs[1], graph.apply("log", inputs[0]))))
            if (found := _rewritten(graph, exponent)) is not None:
                found = graph.apply("exp", found)
        elif operation in ("log", "sin"):
            promising.add(copy)
        elif operation in _PRODUCTS and not promising.isdisjoint(inputs):
            found = _rewritten(graph, copy)
            promising.add(copy if found is None else found)
        copies.append(copy if found is None else found)
        is_changed |= found is not None
    if not is_changed:
        return written
    outputs = [copies[k] for k in written.outputs]
    return replace(extract(written.variables, graph.nodes, outputs, written.text), written=written)


def unextended(function: Expression) -> Expression:
    """With plain products and quotients again, for an enclosure that knows no others."""
    graph = Builder()
    copies: list[int] = []
    for operation, operands, parameter in function.nodes:
        inputs = tuple(copies[k] for k in operands)
        if operation == "xlogx":
            operation, inputs = "mul", (*inputs, graph.apply("log", *inputs))
        elif operation == "sinc":
            operation, inputs = "div", (graph.apply("sin", *inputs), *inputs)
        copies.append(graph.add(Node(operation, inputs, parameter)))
    return extract(function.variables, graph.nodes, [copies[k] for k in function.outputs])


def _rewritten(graph: Builder, node: int) -> int | None:
    product, is_changed = _factors(graph, node), False
    for factor in list(product.above):
        if graph.nodes[factor].operation in ("log", "sin"):
            while product.above[factor] and _absorb(graph, product, factor):
                is_changed = True
    if not is_changed:
        return None
    above, below = (
        [graph.natural_power(k, n) for k, n in side.items() if n]
        for side in (product.above, product.below)
    )
    top = reduce(partial(graph.apply, "mul"), above, graph.constant(product.number))
    return reduce(partial(graph.apply, "div"), below, top)


def _absorb(graph: Builder, product: _Product, factor: int) -> bool:
    """Merge log(u) or sin(u) with the factors of u that can vanish, if the product has them."""
    operation, (u,), _ = graph.nodes[factor]
    is_log, pi = operation == "log", graph.pi()
    side, other = (product.above, product.below) if is_log else (product.below, product.above)
    for inner in (_factors(graph, u), _as_divisor(graph, u)):
        harmless = Counter({pi: inner.above.pop(pi, 0)})
        if inner.number and inner.above and inner.above <= side:
            break
    else:
        return False
    # The vanishing factors are u * inner.below / (inner.number * harmless).
    side.subtract(inner.above)
    side.update(inner.below)
    other.update(harmless)
    product.number *= 1 / inner.number if is_log else inner.number
    product.above[factor] -= 1
    product.above[graph.apply("xlogx" if is_log else "sinc", u)] += 1
    common = min(product.above[pi], product.below[pi])
    product.above[pi] -= common
    product.below[pi] -= common
    return True


def _as_divisor(graph: Builder, node: int) -> _Product:
    """Its factors as they are seen below a line, where a quotient stays whole."""
    inverse = _factors(graph, node, is_below=True)
    return _Product(1 / inverse.number, inverse.below, inverse.above)


def _factors(graph: Builder, node: int, is_below: bool = False) -> _Product:
    product, pending, steps = _Product(), [(node, is_below)], 0
    while pending:
        index, is_below = pending.pop()
        (operation, operands, n), steps = graph.nodes[index], steps + 1
        if value := graph.value(index):
            product.number *= 1 / value if is_below else value
        elif steps < _MOST_STEPS and operation == "neg":
            product.number *= -1
            pending.append((operands[0], is_below))
        elif steps < _MOST_STEPS and operation == "mul":
            pending += [(k, is_below) for k in reversed(operands)]
        elif steps < _MOST_STEPS and operation == "pown" and 0 < n <= 8:
            pending += [(operands[0], is_below)] * int(n)
        elif steps < _MOST_STEPS and operation == "div" and not is_below:
            pending += [(operands[1], True), (operands[0], False)]
        elif steps < _MOST_STEPS and operation == "div" and graph.value(operands[1]):
            pending += [(operands[1], False), (operands[0], True)]
        else:  # 1/(1/x) stays whole too, or it would gain a value at 0
            (product.below if is_below else product.above)[index] += 1
    return product
