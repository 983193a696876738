"""Every built-in primitive passes its contract suite."""

from decimal import Decimal
from functools import cache, partial
from itertools import count, pairwise, product
from math import prod

import numpy as np
import pytest

import funtop
from funtop import testing
from funtop.function.sources import as_expression
from funtop.models.hills.hills import Hills
from funtop.models.orbitals.basis import Shell
from funtop.models.orbitals.density import ElectronDensity
from funtop.models.radial.sums import RadialSum
from funtop.plugin import GaussianSum
from funtop.testing.decimals import value_at


def like(formula, primitive, *region):
    exact = cache(partial(value_at, as_expression(formula, primitive.variables)))
    return testing.Sample(primitive, region, lambda point: exact(tuple(point)))


def spline(degrees, *knots):
    knots = [np.r_[[t[0]] * p, t, [t[-1]] * p] for t, p in zip(knots, degrees, strict=True)]
    shape = [len(t) - p - 1 for t, p in zip(knots, degrees, strict=True)]
    coefficients = np.random.default_rng(0).normal(size=shape)

    @cache
    def basis(axis, x):
        """Cox and de Boor's recursion."""
        t = list(map(Decimal, knots[axis].tolist()))
        if not t[0] <= x <= t[-1]:
            raise ArithmeticError
        row = [Decimal(a <= x < b or a < x == b == t[-1]) for a, b in pairwise(t)]
        for p in range(1, degrees[axis] + 1):
            row = [b and b / (t[j + p] - t[j]) for j, b in enumerate(row)]
            pairs = enumerate(pairwise(row))
            row = [(x - t[j]) * a + (t[j + p + 1] - x) * b for j, (a, b) in pairs]
        return [(j, b) for j, b in enumerate(row) if b]

    def exact(point):
        terms = (zip(*term, strict=True) for term in product(*map(basis, count(), point)))
        return [sum(Decimal(coefficients[js]) * prod(bs) for js, bs in terms)]

    region = [(t[0], t[-1]) for t in knots]
    return testing.Sample(funtop.Spline(knots, coefficients, degrees), region, exact)


SAMPLES = {
    "polygon": spline([1], [0, 0.3, 1, 1.7, 2]),
    "creased spline": spline([3, 2], [0, 0.4, 1, 2], [-1, 0.1, 0.1, 0.5, 1]),
    "cosine": like(
        "0.5 + 2cos(pi*y/2) - cos(2pi*x)*cos(pi*y/2)",
        funtop.CosineSeries([[0.5, 2], [0, 0], [0, -1]], [(0, 1), (0, 2)]),
        (0, 1),
        (0, 2),
    ),
    "fourier": like(
        "1 + cos(pi*x) - 2sin(pi*x) + 0.5sin(2pi*x)",
        funtop.FourierSeries([1, 1 + 2j, 0, 0.5j, 0], [(0, 2)]),
        (0, 2),
    ),
    "gaussians": like(
        "exp(-(x^2 - x*y + y^2)*2/3) + 3exp(-((x - 1)^2 - (x - 1)*(y + 2) + (y + 2)^2)*2/3)",
        GaussianSum("xy", [[0, 0], [1, -2]], [1, 3], [[1, 0.5], [0.5, 1]]),
        (-4, 4),
        (-4, 4),
    ),
    "far tails": like(
        "(exp(-2x^2) + exp(-2(x - 1)^2))/sqrt(2pi)", GaussianSum.density([0, 1], 0.5), (-90, 70)
    ),
    "hills": like(
        "-2exp(-2x^2) - exp(-(x - 1)^2/2)", Hills("x", [[0], [1]], [[0.5], [1]], [2, 1]), (-4, 4)
    ),
    "radial": like(
        "exp(-2abs(x)) - 3exp(-2abs(x - 1))",
        RadialSum("x", [[0], [1]], [1, -3], "exp(-r)", [4]),
        (-4, 4),
    ),
    "orbital": like(
        "2((x + 3z)*exp(-(x^2 + y^2 + z^2)/2))^2",
        ElectronDensity({"H": [0, 0, 0]}, [Shell([0, 0, 0], 1, [0.5], [1])], [[1, 0, 3]], [2]),
        *[(-2, 2)] * 3,
    ),
}


class TestPrimitives(testing.PrimitiveContract):
    @pytest.fixture(params=SAMPLES)
    def sample(self, request):
        return SAMPLES[request.param]
