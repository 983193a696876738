"""The expression graph: a list of operations, each on the results of earlier ones."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

from funtop.function.base import Function
from funtop.function.node import Node
from funtop.function.writing import formula

T = TypeVar("T")

ELEMENTARY = (
    *("abs", "sqrt", "exp", "log", "sin", "cos", "tan"),
    *("atan", "asin", "acos", "sinh", "cosh", "tanh"),
)
KINKS = ("abs", "min", "max")
BY_ARB = ("erf", "erfc", "gamma", "lgamma", "besselj")
BY_COMPILED_RULES = ("asinh", "cbrt", "softplus")
PARTIAL = ("div", "sqrt", "log", "pow", "tan", "asin", "acos", "xlogx", "gamma", "lgamma", "call")
EXTENSIONS = {
    "xlogx": "Where u = 0, u*log(u) is taken to be 0 and u^u to be 1: the continuous extension.",
    "sinc": "Where u = 0, sin(u)/u is taken to be 1: the continuous extension.",
}
ONLY_IN_SLOPES = ("log_from_zero", "steep_mul", "sinc_slope", "digamma")
MAX_BESSEL_ORDER = 200
ARITY = {
    **dict.fromkeys(("variable", "constant", "pi"), 0),
    **dict.fromkeys(("neg", "pown", *ELEMENTARY), 1),
    **dict.fromkeys(("add", "sub", "mul", "div", "pow", "min", "max"), 2),
    **dict.fromkeys((*BY_ARB, *BY_COMPILED_RULES, *EXTENSIONS), 1),
    "branch": 3,
}
_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "pow": "^", "pown": "^"}


@dataclass(frozen=True, eq=False, repr=False)
class Expression(Function):
    """A function given by a graph. Equal subexpressions are one node; every node is used."""

    variables: tuple[str, ...]
    nodes: tuple[Node, ...]
    outputs: tuple[int, ...]
    text: str | None = None
    """The formula as it was typed, if it was."""
    written: "Expression | None" = None
    """The graph before its removable singularities were filled in, if it had any."""

    @cached_property
    def operations(self) -> frozenset[str]:
        return frozenset(node.operation for node in self.nodes)

    @cached_property
    def primitives(self) -> tuple[Any, ...]:
        """Each `Primitive` that it calls, once."""
        calls = (node.parameter for node in self.nodes if node.operation == "call")
        return tuple(dict.fromkeys(call.primitive for call in calls))

    @cached_property
    def bare(self) -> Any:
        """The `Primitive`, if it is nothing but one call on its variables in order."""
        *leaves, (operation, operands, call) = self.nodes or [Node("")]
        axes = [Node("variable", (), axis) for axis in range(len(self.variables))]
        is_call = operation == "call" and self.outputs == (len(leaves),) and not any(call.order)
        return call.primitive if is_call and [leaves[k] for k in operands] == axes else None

    @property
    def needs_arb(self) -> bool:
        return not self.operations.isdisjoint(BY_ARB)

    @property
    def has_pieces(self) -> bool:
        return "branch" in self.operations

    @property
    def default_enclosure(self) -> str:  # type: ignore[override]
        if self.bare:
            return str(self.bare.default_enclosure)
        return "flint" if self.needs_arb else "interval"

    @property
    def enclosure_for_slopes(self) -> str:
        if self.bare:
            return str(self.bare.enclosure_for_slopes)
        return "flint" if self.needs_arb else "quadratic"

    @property
    def assumptions(self) -> tuple[str, ...]:
        found = [text for name, text in EXTENSIONS.items() if name in self.operations]
        for primitive in self.primitives:
            part = "The function" if self.bare else f"The {primitive.name}"
            found += (text.replace("The function", part, 1) for text in primitive.assumptions)
            if primitive.slack and not self.bare:
                found.append(
                    f"{part} is the continuous one that is within {primitive.slack:.1e} of its "
                    "rounded pieces."
                )
        return tuple(dict.fromkeys(found))

    def has_period(self, axis: int, ends: tuple[Any, Any]) -> bool:
        """Whether the variable goes only to primitives that have this period."""
        if self.has_pieces:  # they may jump at the seam, where no check of joins would look
            return False
        variable = Node("variable", (), axis)
        uses = [
            node.operation == "call" and node.parameter.primitive.has_period(position, ends)
            for node in (self.nodes if self.primitives else ())
            for position, k in enumerate(node.operands)
            if self.nodes[k] == variable
        ]
        return bool(uses) and all(uses) and variable not in (self.nodes[k] for k in self.outputs)

    @property
    def n_components(self) -> int:
        return len(self.outputs)

    @property
    def content(self) -> object:
        nodes = tuple(
            (*node[:2], node.parameter.primitive.content) if node.operation == "call" else node
            for node in self.nodes
        )
        return self.variables, nodes, self.outputs

    @property
    def unused_variables(self) -> tuple[str, ...]:
        used = {node.parameter for node in self.nodes if node.operation == "variable"}
        return tuple(name for axis, name in enumerate(self.variables) if axis not in used)

    @cached_property
    def has_kinks(self) -> bool:
        return any(node.operation in KINKS for node in self.nodes)

    @cached_property
    def negative(self) -> "Expression":
        nodes = (*self.nodes, *(Node("neg", (k,)) for k in self.outputs))
        return Expression(self.variables, nodes, tuple(range(len(self.nodes), len(nodes))))

    def as_read(self) -> str:
        if self.bare:
            return str(self.bare.as_read())
        shown = self.written or self
        return formula(shown.variables, shown.nodes, shown.outputs)

    def written_out(self) -> str:
        """The first component as an exact formula. Keep to small graphs: shared parts repeat."""

        def write(node: Node, operands: list[str]) -> str:
            if node.operation in _SIGNS:
                left, right = [*operands, str(node.parameter)][:2]
                return f"({left}{_SIGNS[node.operation]}{right})"
            if node.operation == "variable":
                return self.variables[int(node.parameter)]
            if node.operation == "constant":
                return f"({node.parameter})"
            if node.operation == "besselj":
                operands = [str(node.parameter), *operands]
            name = "-" if node.operation == "neg" else node.operation
            return f"({name}({', '.join(operands)}))" if operands else name

        return (self.written or self).evaluate(write)[0]

    def evaluate(self, rule: Callable[[Node, list[T]], T]) -> list[T]:
        """Walk the graph: `rule` gets each node with its operands' values. Returns the outputs."""
        values: dict[int, T] = {}
        for index, node in enumerate(self.nodes):
            values[index] = rule(node, [values[k] for k in node.operands])
            for k in self.spent_at(index):
                del values[k]
        return [values[k] for k in self.outputs]

    def spent_at(self, index: int) -> set[int]:
        """The operands of a node that nothing after it needs."""
        return {k for k in self.nodes[index].operands if self._last_use[k] == index}

    @cached_property
    def _last_use(self) -> dict[int, int]:
        uses = {k: index for index, node in enumerate(self.nodes) for k in node.operands}
        return uses | dict.fromkeys(self.outputs, len(self.nodes))

    def __repr__(self) -> str:
        return f"<expression in {', '.join(self.variables)} with {len(self.nodes)} nodes>"


def extract(
    variables: tuple[str, ...],
    nodes: Sequence[Node],
    outputs: Sequence[int],
    text: str | None = None,
) -> Expression:
    """The expression made of the nodes that the outputs need."""
    needed = set(outputs)
    for index in reversed(range(len(nodes))):
        if index in needed:
            needed.update(nodes[index].operands)
    renumbered = {old: new for new, old in enumerate(sorted(needed))}
    kept = tuple(
        Node(operation, tuple(renumbered[k] for k in operands), parameter)
        for operation, operands, parameter in (nodes[old] for old in renumbered)
    )
    return Expression(variables, kept, tuple(renumbered[k] for k in outputs), text)
