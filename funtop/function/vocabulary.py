"""The functions that formulas and callables can name."""

from collections.abc import Callable
from functools import partial, reduce

from funtop.function.builder import Builder
from funtop.function.expression import ELEMENTARY
from funtop.function.primitive import Primitive, call_of
from funtop.function.special import SPECIAL, hypot

PLUGINS: list[Callable[[str], Primitive | None]] = []
"""Each may have a primitive for a name that is not known otherwise."""


def call(graph: Builder, name: str, *arguments: int) -> int:
    """Apply one of the `FUNCTIONS`, or a plugin's primitive."""
    if primitive := named_primitive(name):
        return graph.add(call_of(primitive, arguments))
    return FUNCTIONS[name][1](graph, *arguments)


def named_primitive(name: str) -> Primitive | None:
    if name in FUNCTIONS or len(name) < 2:
        return None
    return next(filter(None, (find(name) for find in PLUGINS)), None)


def _plain(operation: str) -> Callable[..., int]:
    return lambda graph, *operands: graph.apply(operation, *operands)


def _folded(operation: str) -> Callable[..., int]:
    return lambda graph, *operands: reduce(partial(graph.apply, operation), operands)


def _square(graph: Builder, x: int) -> int:
    return graph.apply("mul", x, x)


def _logarithm(base: int) -> Callable[..., int]:
    return lambda graph, x: graph.apply(
        "div", graph.apply("log", x), graph.apply("log", graph.constant(base))
    )


# By name: the number of arguments (None for two or more), and how to build the call.
FUNCTIONS: dict[str, tuple[int | None, Callable[..., int]]] = {
    **{name: (1, _plain(name)) for name in ELEMENTARY},
    **{f"arc{name}": (1, _plain(f"a{name}")) for name in ("sin", "cos", "tan")},
    **dict.fromkeys(("absolute", "fabs"), (1, _plain("abs"))),
    **dict.fromkeys(("min", "minimum", "fmin"), (None, _folded("min"))),
    **dict.fromkeys(("max", "maximum", "fmax"), (None, _folded("max"))),
    **dict.fromkeys(("pow", "power", "float_power"), (2, _plain("pow"))),
    "ln": (1, _plain("log")),
    "log2": (1, _logarithm(2)),
    "log10": (1, _logarithm(10)),
    "square": (1, _square),
    "hypot": (2, hypot),
    **SPECIAL,
}
SUPPORTED = f"+ - * / ^ {' '.join(ELEMENTARY)} min max, and the others that the guide lists"
