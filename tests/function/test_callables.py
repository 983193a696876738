import functools
import itertools
import math
from decimal import Decimal

import numpy as np
import pytest

import funtop
from funtop.pipeline.reading import read_function

NAMED = {"x": (0, 1), "y": (0, 10)}
MASKED = np.ma.array([1.0, 100.0], mask=[0, 1])
SINGLE = np.linspace(0.1, 0.9, 50, dtype=np.float32)


def minimum(f, domain):
    return pytest.approx(funtop.enclose(f, domain)[0], abs=1e-9)


def without_keywords(f):
    return functools.wraps(f)(lambda *values: f(*values))


@pytest.mark.parametrize(
    ("f", "domain", "expected"),
    [
        (lambda y=0.0, x=0.0: x - 2 * y, NAMED, -20),
        (lambda a=2.0, x=0.0: a * x, {"x": (1, 5)}, 2),
        (lambda a=2.0, x=0.0, /: a * x, {"x": (1, 5)}, 2),
        (lambda x, a=2, y=0: x - a * y, NAMED, -20),
        (lambda y, x, *rest: x - 2 * y, NAMED, -20),
        (lambda *, y, x: x - 2 * y, NAMED, -20),
        (functools.partial(lambda a, y, x: x - a * y, a=2), NAMED, -20),
        (without_keywords(lambda y, x, a=2: x - a * y), NAMED, -20),
        (lambda x, y=2: x[0] - y * x[1], NAMED, -20),
        (lambda y=0.0, x=0.0: x - 2 * y, [(0, 1), (0, 10)], -2),
        (lambda t, x=2: t * x, {"x": (1, 5)}, 2),
        (lambda x: (x * MASKED).sum(), [(1, 2)], 1),
        (lambda x: (MASKED * x).sum(), [(1, 2)], 1),
        (lambda p: (MASKED * p).sum(), [(1, 2)] * 2, 1),
        (lambda p: (p * MASKED).sum(), [(1, 2)] * 2, 1),
    ],
)
def test_the_function_that_was_meant_is_read(f, domain, expected):
    assert minimum(f, domain) == expected


def guarded(f):
    def swallowing(x):
        try:
            return f(x)
        except Exception:
            return 0.0

    return swallowing


@pytest.mark.parametrize(
    ("f", "domain", "message"),
    [
        (lambda y, t: y - t, NAMED, "neither by name nor in order"),
        (lambda a=2.0, x=0.0: a * x, [(1, 5)], "mapping"),
        (lambda x, y=1: np.sum(x) + y, NAMED, "one by one, or as one array"),
        (lambda x, y=1: np.sum(x) + math.sin(y), NAMED, "math.sin"),
        (lambda x: np.multiply(x, MASKED).sum(), [(1, 2)], "mask"),
        (guarded(lambda x: x * math.log(x)), [(0, 1)], "math.sin"),
        (guarded(lambda x: x * (x > 0.999)), [(0, 1)], "branches"),
        (guarded(lambda x: x // 0.999), [(0, 1)], "jumps"),
        (guarded(np.floor), [(0, 1)], "np.floor"),
        (guarded(lambda x: x + x.real), [(0, 1)], "another function"),
        (lambda x: x + 1e-9 * isinstance(x, float), [(0, 1)], "At x = .*another function"),
        (lambda x: max(x, 0.8) - 0.8 if np.isscalar(x) else 0, [(0, 1)], "another function"),
        (lambda x: (x, x) if np.isscalar(x) else x, [(0, 1)], "another function"),
        (["x", lambda x, calls=itertools.count(): x + next(calls)], [(0, 1)], "another function"),  # noqa: B008
    ],
)
def test_another_function_is_refused(f, domain, message):
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.enclose(f, domain)


@pytest.mark.parametrize(
    ("f", "ends"),
    [
        (lambda x: (x * np.r_[1e16, SINGLE, -1e16]).sum(), (1, 2)),
        (lambda x: ((x * SINGLE).sum() - (x * SINGLE[::-1]).cumsum()[-1]) ** 2, (1, 2)),
        (lambda x: np.sin(1e17 * np.hypot(x, 0.3)), (1, 2)),
        (lambda x: np.tan(1e14 * np.log10(x)), (2, 3)),
        (lambda x: np.exp(x * SINGLE).mean(), (0, 1)),
        (lambda x: np.sum(np.stack([x]).tolist()[0] * SINGLE) + x, (0, 1)),
        (lambda x: 1 / (1 + np.exp(5000 * x)), (-1, 1)),
        (lambda x: 1 / np.hypot(x, 1), (1e200, 1e201)),
        (lambda x: np.hypot(x, x) * 1e200, (1e-200, 1e-199)),
        (lambda x: np.fmax(np.sqrt(x), 0) + x**0.5, (-1, 1)),
        (lambda x: x * Decimal("0.1"), (0, 1)),
    ],
)
def test_rounding_overflow_and_gaps_are_no_disagreement(f, ends):
    assert read_function(f, [ends])[0].variables == ("x",)
