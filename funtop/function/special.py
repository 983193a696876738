"""The functions beyond the elementary ones, most of them composed from those."""

from collections.abc import Callable
from functools import partial, reduce

from funtop.errors import FuntopError
from funtop.function.builder import Builder
from funtop.function.expression import MAX_BESSEL_ORDER
from funtop.function.node import Node

Build = Callable[..., int]


def _plain(operation: str) -> Build:
    return lambda graph, x: graph.apply(operation, x)


def _one_over(operation: str) -> Build:
    return lambda graph, x: graph.apply("div", graph.constant(1), graph.apply(operation, x))


def _log1p(graph: Builder, x: int) -> int:
    return graph.apply("log", graph.apply("add", graph.constant(1), x))


def _expm1(graph: Builder, x: int) -> int:
    return graph.apply("sub", graph.apply("exp", x), graph.constant(1))


def _acosh(graph: Builder, x: int) -> int:
    op, one = graph.apply, graph.constant(1)
    root = op("mul", op("sqrt", op("sub", x, one)), op("sqrt", op("add", x, one)))
    return op("log", op("add", x, root))


def _atanh(graph: Builder, x: int) -> int:
    op = graph.apply
    return op("div", op("sub", _log1p(graph, x), _log1p(graph, op("neg", x))), graph.constant(2))


def _cot(graph: Builder, x: int) -> int:
    return graph.apply("div", graph.apply("cos", x), graph.apply("sin", x))


def logistic(graph: Builder, x: int) -> int:
    op, two = graph.apply, graph.constant(2)
    return op("div", op("add", graph.constant(1), op("tanh", op("div", x, two))), two)


def _log_logistic(graph: Builder, x: int) -> int:
    return graph.apply("neg", graph.apply("softplus", graph.apply("neg", x)))


def _logaddexp(graph: Builder, x: int, y: int) -> int:
    if graph.value(x) is not None:  # so that what varies occurs once
        x, y = y, x
    return graph.apply("add", y, graph.apply("softplus", graph.apply("sub", x, y)))


def _radians(graph: Builder, x: int) -> int:
    return graph.apply("mul", x, graph.apply("div", graph.pi(), graph.constant(180)))


def _degrees(graph: Builder, x: int) -> int:
    return graph.apply("mul", x, graph.apply("div", graph.constant(180), graph.pi()))


def _xlogy(graph: Builder, x: int, y: int) -> int:
    return x if graph.value(x) == 0 else graph.apply("mul", x, graph.apply("log", y))


def hypot(graph: Builder, x: int, y: int) -> int:
    op = graph.apply
    return op("sqrt", op("add", op("mul", x, x), op("mul", y, y)))


def _atan2(graph: Builder, y: int, x: int) -> int:
    """Half the angle from the nearer half of the x axis, whose tangent has no cancellation."""
    op, radius, pi = graph.apply, hypot(graph, x, y), graph.pi()
    right, left = (
        op("mul", graph.constant(2), op("atan", op("div", y, op(sign, radius, x))))
        for sign in ("add", "sub")
    )
    return op("branch", x, right, op("sub", op("branch", op("neg", y), op("neg", pi), pi), left))


def _loggamma(graph: Builder, x: int) -> int:
    """Unlike lgamma, it is not real for x < 0. The zero term leaves it undefined there."""
    op = graph.apply
    return op("add", op("lgamma", x), op("mul", graph.constant(0), op("log", x)))


def besselj(graph: Builder, order: int, x: int) -> int:
    n = graph.value(order)
    if n is None or n.denominator != 1 or abs(n) > MAX_BESSEL_ORDER:
        raise FuntopError(
            f"The order of besselj is not a fixed integer from -{MAX_BESSEL_ORDER} to "
            f"{MAX_BESSEL_ORDER}. Give one as the first argument, as in besselj(0, x)."
        )
    value = graph.add(Node("besselj", (x,), abs(n.numerator)))
    return graph.apply("neg", value) if n < 0 and n % 2 else value


def sinc(graph: Builder, x: int) -> int:
    """SymPy's sin(x)/x. It gets its value at 0 as a typed quotient does."""
    if graph.value(x) == 0:
        return graph.constant(1)
    return graph.apply("div", graph.apply("sin", x), x)


def normalised_sinc(graph: Builder, x: int) -> int:
    """NumPy's sin(pi x)/(pi x)."""
    return sinc(graph, x if graph.value(x) == 0 else graph.apply("mul", graph.pi(), x))


# As `FUNCTIONS`. These names may also be those of variables.
SPECIAL: dict[str, tuple[int | None, Build]] = {
    **{name: (1, _plain(name)) for name in ("cbrt", "erf", "erfc", "gamma")},
    **dict.fromkeys(("lgamma", "gammaln"), (1, _plain("lgamma"))),
    **dict.fromkeys(("asinh", "arcsinh"), (1, _plain("asinh"))),
    **dict.fromkeys(("acosh", "arccosh"), (1, _acosh)),
    **dict.fromkeys(("atanh", "arctanh"), (1, _atanh)),
    **dict.fromkeys(("atan2", "arctan2"), (2, _atan2)),
    **dict.fromkeys(("csc", "cosec"), (1, _one_over("sin"))),
    **dict.fromkeys(("logistic", "expit", "sigmoid"), (1, logistic)),
    **dict.fromkeys(("radians", "deg2rad"), (1, _radians)),
    **dict.fromkeys(("degrees", "rad2deg"), (1, _degrees)),
    **dict.fromkeys(("besselj", "jv"), (2, besselj)),
    "sec": (1, _one_over("cos")),
    "sech": (1, _one_over("cosh")),
    "csch": (1, _one_over("sinh")),
    "coth": (1, _one_over("tanh")),
    "cot": (1, _cot),
    "log1p": (1, _log1p),
    "expm1": (1, _expm1),
    "exp2": (1, lambda graph, x: graph.apply("pow", graph.constant(2), x)),
    "log_expit": (1, _log_logistic),
    "logaddexp": (2, _logaddexp),
    "logsumexp": (None, lambda graph, *terms: reduce(partial(_logaddexp, graph), terms)),
    "loggamma": (1, _loggamma),
    "xlogy": (2, _xlogy),
    "entr": (1, lambda graph, x: graph.apply("neg", _xlogy(graph, x, x))),
    "numpy.sinc": (1, normalised_sinc),
    "sympy.sinc": (1, sinc),
}
