"""A function and its domain in words, so that a certificate shows what it is about."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any

from funtop.function.base import Function
from funtop.function.node import Node

_LONGEST_FORMULA = 300
_SUM, _PRODUCT, _SIGNED, _POWER, _ATOM = range(5)
# The sign, how tightly it binds, and how tightly its left and right operands must.
_INFIX = {
    "add": (" + ", _SUM, _SUM, _SUM),
    "sub": (" - ", _SUM, _SUM, _PRODUCT),
    "mul": ("*", _PRODUCT, _PRODUCT, _POWER),
    "div": ("/", _PRODUCT, _PRODUCT, _POWER),
    "pow": ("^", _POWER, _ATOM, _ATOM),
}
Piece = str | tuple[int, int]  # text, or a node and how tightly it must bind


def statement(
    function: Function | None, domain: Mapping[str, Sequence[Any]], periodic: Sequence[bool]
) -> list[tuple[str, str]]:
    """Labelled lines: the function as read, the domain by name, and the variables left unused."""
    axes = (
        f"{name} in [{_on_one_line(start)}, {_on_one_line(stop)}]{' (periodic)' * wraps}"
        for (name, (start, stop)), wraps in zip(domain.items(), periodic, strict=True)
    )
    lines = [("domain", ", ".join(axes))]
    if function is not None:
        lines.insert(0, ("function", function.as_read()))
        if unused := function.unused_variables:
            lines.append(("unused", f"the function does not depend on {', '.join(unused)}"))
    return lines


def _on_one_line(end: object) -> str:
    return " ".join(str(end).split())


def formula(variables: Sequence[str], nodes: Sequence[Node], outputs: Sequence[int]) -> str:
    """With every product and bracket explicit. A long one is cut off."""
    components: list[Piece] = [p for k in outputs for p in (", ", (k, _SUM))][1:]
    names, text = _names(nodes), ""
    legend = "".join(
        f"; {name} is {primitive.as_read()}"
        for primitive, name in names.items()
        if primitive.has_parameters()
    )
    for word in _words(
        variables, nodes, names, ["(", *components, ")"] if len(components) > 1 else components
    ):
        text += word
        if len(text) > _LONGEST_FORMULA:
            return f"{text[:_LONGEST_FORMULA]} ... ({len(nodes):,} nodes){legend}"
    return text + legend


def _names(nodes: Sequence[Node]) -> dict[Any, str]:
    """Primitives of one name are numbered."""
    called = list(dict.fromkeys(n.parameter.primitive for n in nodes if n.operation == "call"))
    names = [primitive.name for primitive in called]
    return {
        primitive: f"{name}{names[: k + 1].count(name)}" if names.count(name) > 1 else name
        for k, (primitive, name) in enumerate(zip(called, names, strict=True))
    }


def _words(
    variables: Sequence[str], nodes: Sequence[Node], names: dict[Any, str], pieces: list[Piece]
) -> Iterator[str]:
    """Lazily, since shared nodes can make the whole text exponentially long."""
    pending = pieces[::-1]
    while pending:
        piece = pending.pop()
        if isinstance(piece, str):
            yield piece
        else:
            binding, parts = _spelled(nodes[piece[0]], variables, names)
            pending += reversed(parts if binding >= piece[1] else ["(", *parts, ")"])


def _spelled(
    node: Node, variables: Sequence[str], names: dict[Any, str]
) -> tuple[int, list[Piece]]:
    operation, operands, parameter = node
    if operation in _INFIX:
        sign, binding, left, right = _INFIX[operation]
        return binding, [(operands[0], left), sign, (operands[1], right)]
    if operation == "pown":
        return _POWER, [(operands[0], _ATOM), f"^{parameter}"]
    if operation == "neg":
        return _SIGNED, ["-", (operands[0], _POWER)]
    if operation == "constant":
        text = _number(Fraction(parameter))
        return _PRODUCT if "/" in text else _SIGNED if parameter < 0 else _ATOM, [text]
    if operation == "variable":
        return _ATOM, [variables[int(parameter)]]
    if operation == "besselj":
        return _ATOM, [f"besselj({parameter}, ", (operands[0], _SUM), ")"]
    if operation == "softplus":
        return _ATOM, ["log(1 + exp(", (operands[0], _SUM), "))"]
    if operation == "branch":
        switch, first, second = ((k, _SUM) for k in operands)
        return _ATOM, ["where(", switch, " > 0, ", first, ", ", second, ")"]
    operation = names[parameter.primitive] if operation == "call" else operation
    arguments: list[Piece] = [p for k in operands for p in (", ", (k, _SUM))][1:]
    return _ATOM, [f"{operation}(", *arguments, ")"] if operands else [operation]


def _number(value: Fraction) -> str:
    """Exact if that is short, a double as Python shows it, and otherwise to 20 digits."""
    context = Context(prec=20)
    decimal = context.divide(Decimal(value.numerator), Decimal(value.denominator))
    if Fraction(decimal) != value:
        if max(abs(value.numerator), value.denominator) < 10**9:
            return str(value)
        if abs(value) < 1e308 and Fraction(float(value)) == value:
            return repr(float(value))
    return format(context.normalize(decimal), "f" if -7 < decimal.adjusted() < 16 else "e")
