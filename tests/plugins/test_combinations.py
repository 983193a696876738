from itertools import product

import pytest
from support import known
from support.parts import names

import funtop

WAVES = [
    ("sin(3*x) + cos(7*x + 1)", 0.01),
    ("sin(x + 2*y) + cos(2*x - y) + sin(x)/3", 0.5),
    ("sin(x + y) + cos(y - z) + sin(x + z + 1)", 1.5),
]
COARSE = {"quartic": 0.1, "corners": 0.02, "ackley": 1, "camel": 10, "himmelblau": 20}


@pytest.mark.parametrize("field", [2, 3])
@pytest.mark.parametrize("periodic", [False, True])
@pytest.mark.parametrize("n", [1, 2, 3])
def test_every_complex_and_backend_give_the_same_diagram(n, periodic, field):
    formula, epsilon = WAVES[n - 1]
    problem = formula, [(0, "2*pi")] * n, epsilon
    options = {"periodic": periodic, "field": field, "strategy": "threshold"}
    expected = funtop.persistence(*problem, **options).diagram
    assert all(len(bars) for bars in expected[: min(n, 2)])
    for complex, backend in product(names("complex"), names("backend")):
        result = funtop.persistence(*problem, complex=complex, backend=backend, **options)
        known.assert_same(result.diagram, expected)


@pytest.mark.parametrize("name", known.KNOWN)
@pytest.mark.parametrize("strategy", names("strategy"))
@pytest.mark.parametrize("enclosure", names("enclosure"))
def test_every_enclosure_and_strategy_meet_the_known_diagrams(enclosure, strategy, name):
    epsilon = COARSE.get(name, 15)
    result = funtop.persistence(
        *known.problem(name), epsilon, enclosure=enclosure, strategy=strategy
    )
    assert result.error <= epsilon
    known.assert_matches(result, name)
