"""Functions as JSON records."""

from fractions import Fraction
from typing import Any

from funtop.enclosure.enclosed import Enclosed
from funtop.function.base import Function
from funtop.function.expression import (
    ARITY,
    BY_ARB,
    BY_COMPILED_RULES,
    EXTENSIONS,
    MAX_BESSEL_ORDER,
    Expression,
    extract,
)
from funtop.function.formulas.parser import calls_special
from funtop.function.node import Node
from funtop.function.primitive import Primitive, call_of
from funtop.function.removable import extended
from funtop.function.sources import saved_formula
from funtop.pipeline.bounding import bounded
from funtop.pipeline.registry import kinds_of_function
from funtop.runtime.checks import integer
from funtop.runtime.limits import MAX_EXPONENT

_WHAT_IT_IS = ("bounds", "values", "__call__", "default_enclosure", "to_record")


class UnknownKind(Exception):
    """A record of a kind of function that no installed plugin has registered."""


def function_record(function: Function | None) -> dict[str, Any] | None:
    """None for a kind of function that no plugin has registered."""
    if isinstance(function, Enclosed):
        return function_record(function.function)
    if name := _registered_name(function):
        assert function
        return {"kind": name} | function.to_record()
    if not isinstance(function, Expression):
        return None
    if function.text is not None and not function.primitives:
        return {"kind": "formula", "variables": function.variables, "text": function.text}
    graph = function.written or function
    nodes = [_node_record(node, graph.primitives) for node in graph.nodes]
    record = {"kind": "graph", "variables": function.variables, "nodes": nodes}
    if not graph.primitives:
        return record
    primitives = list(map(function_record, graph.primitives))
    return None if None in primitives else record | {"primitives": primitives}


def _registered_name(function: Function | None) -> str | None:
    """Of its class, or of a primitive from which it inherits all that makes it that function."""
    names, own = {kind: name for name, kind in kinds_of_function().items()}, type(function)
    kind = next((each for each in own.__mro__ if each in names), None)
    if kind is not own and not (kind and issubclass(kind, Primitive) and kind.has_parameters()):
        return None
    is_same = all(getattr(own, m, None) == getattr(kind, m, None) for m in _WHAT_IT_IS)
    return names[kind] if kind and is_same else None


def record_version(function: Function | None) -> int:
    """The first version of the format whose readers can read the function's record."""
    if not isinstance(function, Expression):
        return getattr(function, "record_version", 2) if _registered_name(function) else 1
    if function.primitives:
        return 3
    if function.text is not None:
        return 2 if calls_special(function.text, function.variables) else 1
    later = (*BY_ARB, *BY_COMPILED_RULES, *EXTENSIONS, "branch")
    return 1 if (function.written or function).operations.isdisjoint(later) else 2


def domain_record(domain: dict[str, Any]) -> list[list[Any]]:
    """A list, since the order of the axes matters and tools reorder the keys of an object."""
    return [[name, *ends] for name, ends in domain.items()]


def domain_from(record: Any) -> dict[str, Any]:
    return {name: (start, stop) for name, start, stop in record}


def _node_record(node: Node, primitives: tuple[Primitive, ...]) -> list[Any]:
    if node.operation == "call":
        primitive = node.parameter.primitive
        component = primitive.component if isinstance(primitive, Enclosed) else 0
        return [node.operation, *node.operands, primitives.index(primitive), component]
    if node.operation == "constant":  # Python converts long integers only to and from hexadecimal
        return [node.operation, hex(node.parameter.numerator), hex(node.parameter.denominator)]
    has_parameter = node.operation in ("variable", "pown", "besselj")
    return [node.operation, *node.operands, *[node.parameter] * has_parameter]


def function_from(record: Any) -> Function | None:
    if record is None:
        return None
    if record["kind"] in kinds_of_function():
        return kinds_of_function()[record["kind"]].from_record(record)
    if record["kind"] not in ("formula", "graph"):
        raise UnknownKind(str(record["kind"]))
    variables = tuple(map(str, record["variables"]))
    if record["kind"] == "formula":
        return saved_formula(str(record["text"]), variables)
    called = [_components(each) for each in record.get("primitives", ())]
    nodes = [
        _node_from(k, len(variables), called, *entry) for k, entry in enumerate(record["nodes"])
    ]
    return extended(extract(variables, nodes, [len(nodes) - 1]))


def _components(record: Any) -> tuple[Primitive, ...]:
    if record["kind"] in ("formula", "graph") or (function := function_from(record)) is None:
        raise ValueError("a primitive is malformed")
    return bounded(function).graph.primitives


def _node_from(
    index: int, n_axes: int, called: list[tuple[Primitive, ...]], operation: str, *rest: Any
) -> Node:
    """Checked in full, because kernels trust a graph."""
    if operation == "call":
        *given, number, component = rest
        primitive = called[integer("A primitive", number, 0)][integer("A component", component, 0)]
        if len(given) != len(primitive.variables):
            raise ValueError(f"node {index} is malformed")
        return call_of(primitive, [integer("An operand", k, 0, index - 1) for k in given])
    if operation == "constant":
        return Node(operation, (), Fraction(*(int(part, 16) for part in rest)))
    most = {"variable": n_axes - 1, "pown": MAX_EXPONENT, "besselj": MAX_BESSEL_ORDER}.get(
        operation
    )
    arity = ARITY[operation]
    if len(rest) != arity + (most is not None):
        raise ValueError(f"node {index} is malformed")
    operands = tuple(integer("An operand", k, 0, index - 1) for k in rest[:arity])
    return Node(operation, operands, 0 if most is None else integer(operation, rest[-1], 0, most))
