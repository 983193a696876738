from itertools import combinations_with_replacement
from math import inf

import numpy as np
import pandas
import persim
import pytest
from gudhi.representations import DiagramSelector, Landscape, PersistenceImage
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from support import known
from support.parts import names

import funtop
import funtop.plugin
from funtop import FuntopError

WELLS = "(x^2 - 1)^2 + y^2", [(-2, 2), (-1, 1)]  # the true bars are [0, inf) and [0, 1)


def true_betti(bars, s, t):
    return np.count_nonzero((bars[:, 0] <= s) & (bars[:, 1] > t))


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(("epsilon", "strategy"), [(0.3, "threshold"), (1e-6, "monotone")])
def test_betti_bounds_hold_the_true_numbers(epsilon, strategy, sign):
    formula, domain = known.problem("ackley")
    options = {"strategy": strategy, "superlevel": sign < 0}
    result, pinned = funtop.persistence(f"{sign}*({formula})", domain, epsilon, **options), 0
    for degree, bars in enumerate(known.diagram("ackley")[:2]):
        for s, t in combinations_with_replacement(np.linspace(0.123, 23.4, 30), 2):
            lower, upper = result.betti_bounds(degree, sign * s, sign * t)
            assert lower <= true_betti(bars, s, t) <= upper
            assert (upper == inf) == (t - s <= 2 * result.error and strategy == "threshold")
            pinned += 0 < lower == upper
    assert pinned > 20 or epsilon > 0.1


def test_betti_numbers_at_the_ends():
    result = funtop.persistence(*WELLS, 1e-6)
    assert result.betti_bounds(0, 0.5) == (2, 2)
    assert result.betti_bounds(0, 0.5, inf) == (1, 1)
    assert result.betti_bounds(0, 0, 1) == (0, 2)
    assert result.betti_bounds(7, 0, 1) == (0, 0)
    with pytest.raises(FuntopError, match="s ≤ t"):
        result.betti_bounds(0, 1, 0)


def test_the_table_brackets_the_true_bars():
    table = pandas.DataFrame(funtop.persistence(*WELLS, 1e-4).table()).query("proven")
    finite, essential = table.sort_values("death").itertuples()
    assert finite.birth_lower <= 0 <= finite.birth_upper <= 2e-4
    assert finite.death_lower <= 1 <= finite.death_upper and essential.death_lower == inf
    assert [finite.death_at_x, abs(finite.birth_at_x)] == pytest.approx([0, 1], abs=0.02)
    assert np.isnan(essential.death_at_y)


def test_a_notebook_shows_text_as_text():
    class Named(funtop.plugin.IntervalEnclosure):
        pass

    Named.__name__ = "<script>"
    html = funtop.persistence(*WELLS, 1e-4, enclosure=Named())._repr_html_()
    assert "<script>" not in html and "&lt;script&gt;" in html
    assert html.count("<td>proven</td>") == 2


def test_only_some_degrees():
    whole = funtop.persistence(*known.problem("rastrigin3"), 0.1)
    part = funtop.persistence(*known.problem("rastrigin3"), 0.1, degrees=[2, 0])
    assert part.degrees == [0, 2] and part.diagram[1] is None and "degree 1" not in str(part)
    known.assert_same(part.diagram[:3:2], whole.diagram[:3:2])
    assert funtop.bottleneck(part, whole, degree=2) == funtop.bottleneck(part, part) == 0
    for attempt in (lambda: part.proven(1), lambda: funtop.bottleneck(part, whole)):
        with pytest.raises(FuntopError, match="degree"):
            attempt()


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("window", [(-inf, 9.0), (5.0, 12.0), (21.5, inf)])
@pytest.mark.parametrize("strategy", names("strategy"))
def test_a_window_gives_the_diagram_of_the_clipped_function(strategy, window, sign):
    formula, domain = known.problem("ackley")
    problem = f"{sign}*({formula})", domain, 1e-6 if strategy == "monotone" else 0.2
    options = {"strategy": strategy, "superlevel": sign < 0}
    result = funtop.persistence(*problem, window=sorted(sign * np.array(window)), **options)
    true = [np.where(np.isinf(b), b, b.clip(*window)) for b in known.diagram("ackley")]
    assert known.distance([sign * bars for bars in result.diagram], true) <= result.error + 1e-9
    assert result.n_boxes < 0.6 * funtop.persistence(*problem, **options).n_boxes
    assert "clipped to" in str(result)


def test_nothing_is_claimed_beyond_a_window():
    result = funtop.persistence(*WELLS, 1e-6, window=(0.2, 0.7))
    table = result.table()
    assert set(table["birth_lower"]) == {-inf} and set(table["death_upper"]) == {inf}
    assert result.betti_bounds(0, 0.3, 0.6) == (2, 2)
    for levels in [(0.1, 0.5), (0.5, 0.7), (0.5, inf)]:
        with pytest.raises(FuntopError, match="inside the window"):
            result.betti_bounds(0, *levels)
    with pytest.raises(FuntopError, match="different windows"):
        funtop.bottleneck(result, funtop.persistence(*WELLS, 0.1))


@pytest.mark.parametrize(
    "option",
    [{"degrees": d} for d in ([], -1, [0.5], "0")]
    + [{"window": w} for w in ((1, 0), (0, np.nan), 3, (1, 2, 3), ("a", "b"))],
    ids=str,
)
def test_bad_options_are_named(option):
    with pytest.raises(FuntopError, match=next(iter(option))[:6]):
        funtop.persistence(*WELLS, 0.1, **option)


def test_other_libraries_take_the_bars_as_they_are():
    waves = [2, 2.1, 2.2, 6, 6.1, 6.2]
    results = [funtop.persistence(f"sin({k}x) + x/9", [(0, 9)], 1e-6) for k in waves]
    labels = [0, 0, 0, 1, 1, 1]
    for essential, first in [("keep", DiagramSelector(use=True)), ("drop", None), (3.0, None)]:
        diagrams = [result.bars(0, essential) for result in results]
        for features in (Landscape(resolution=20), PersistenceImage(bandwidth=0.3)):
            pipeline = make_pipeline(*filter(None, [first, features, SVC()]))
            assert pipeline.fit(diagrams[1:-1], labels[1:-1]).predict(diagrams).tolist() == labels
    assert [len(results[0].bars(0, policy)) for policy in ("keep", "drop", 3)] == [4, 3, 4]
    a, b = (result.bars(0, essential=3) for result in results[2:4])
    assert persim.bottleneck(a, b) == pytest.approx(funtop.bottleneck(a, b))
