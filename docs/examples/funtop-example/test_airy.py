from decimal import Decimal
from functools import cache

import mpmath
import numpy as np
import pytest
from funtop_airy import Airy

import funtop
import funtop.testing


@cache
def precisely(x):
    with mpmath.workdps(120):
        return [Decimal(str(mpmath.airyai(mpmath.mpf(str(x)))))]


class TestAiry(funtop.testing.PrimitiveContract):
    @pytest.fixture
    def sample(self):
        return funtop.testing.Sample(Airy(), [(-16, 16)], lambda point: precisely(*point))


def test_text_and_callables_find_its_first_two_valleys():
    first, ridge, second = (float(mpmath.airyai(mpmath.airyaizero(k, 1))) for k in (1, 2, 3))
    airy = funtop.as_function(Airy())
    for f in ("-airy(2x)", lambda x: -airy(2 * x)):
        result = funtop.persistence(f, (-3, 1), 1e-8)
        truth = [[-first, np.inf], [-second, -ridge]]
        assert funtop.bottleneck(result.diagram[0], truth) <= result.error
