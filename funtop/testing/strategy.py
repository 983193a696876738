"""The contract of `RefinementStrategy`."""

from math import inf
from typing import Any, NamedTuple

import numpy as np
import pytest

from funtop.diagram.distance.distances import bottleneck
from funtop.diagram.result import Result
from funtop.errors import Undecided
from funtop.pipeline.approximating import approximate
from funtop.pipeline.certifying import persistence
from funtop.refinement.base import RefinementStrategy


class _Case(NamedTuple):
    formula: str
    domain: Any
    diagram: list[list[tuple[float, float]]]
    options: dict[str, Any]

    def assert_met_by(self, result: Result) -> None:
        for bars, true in zip(result.diagram, self.diagram, strict=False):
            assert bottleneck(bars, true) <= result.error + 1e-12


_WELLS = _Case(
    "(x^2 - 1)^2 + 2*(y^2 - 1)^2",
    [(-1.3, 1.2), (-1.1, 1.4)],
    [[(0, inf), (0, 1), (0, 1), (0, 2)], [(2, 3)]],
    {},
)
_CASES = {
    "four wells": _WELLS,
    "kinks": _Case("abs(abs(x) - 0.7)", [(-1, 2)], [[(0, inf), (0, 0.7)]], {}),
    "narrow well": _Case("min(x, 1e7*abs(x - 0.6) - 1)", [(0, 1)], [[(-1, inf), (0, 0.6)]], {}),
    "oblique ring": _Case(
        "abs(abs(x + 2*y) + abs(2*x - y) - 1)", [(-1, 1.1)] * 2, [[(0, inf)], [(0, 1)]], {}
    ),
    "superlevel": _Case("cos(x)", [(-1, 7)], [[(1, -inf), (1, -1)]], {"superlevel": True}),
    "torus": _Case(
        "cos(x + 1) + 2*cos(y)",
        [(0, "2*pi")] * 2,
        [[(-3, inf)], [(-1, inf), (1, inf)], [(3, inf)]],
        {"periodic": True},
    ),
}


class StrategyContract:
    """Supply the fixture `strategy`."""

    @pytest.mark.parametrize("name", _CASES)
    def test_closed_forms_are_within_the_error(
        self, strategy: RefinementStrategy, name: str
    ) -> None:
        case = _CASES[name]
        result = persistence(case.formula, case.domain, 0.05, strategy=strategy, **case.options)
        assert result.error <= 0.05
        case.assert_met_by(result)

    @pytest.mark.parametrize(("limit", "value"), [("max_boxes", 20), ("max_depth", 2)])
    def test_a_limit_is_kept_and_named(
        self, strategy: RefinementStrategy, limit: str, value: Any
    ) -> None:
        with pytest.raises(Undecided) as caught:
            persistence(_WELLS.formula, _WELLS.domain, 1e-9, strategy=strategy, **{limit: value})
        assert caught.value.limit == limit
        assert caught.value.result.n_boxes <= (value if limit == "max_boxes" else 4**value)
        _WELLS.assert_met_by(caught.value.result)

    def test_a_claimed_maximum_norm_holds(self, strategy: RefinementStrategy) -> None:
        if strategy.bounds_maximum_norm:
            steps = approximate(["x*y", "x^2 - y"], [(-1, 1)] * 2, 0.05, strategy=strategy)
            for x, y in zip(*steps.boxes.transpose(1, 2, 0), strict=True):
                corners = np.stack([x * y, x**2 - y], axis=1)
                assert np.abs(corners - steps.values).max() <= steps.error + 1e-12
