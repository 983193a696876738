import multiprocessing
import pickle

import numpy as np
import pytest
from support import known

import funtop
from funtop.pipeline import planning as preparation

COARSE = {
    "quartic": 0.01,
    "corners": 0.02,
    "ackley": 0.25,
    "camel": 2,
    "himmelblau": 4,
    "rastrigin3": 8,
}


@pytest.mark.parametrize("enclosure", ["interval", "centered"])
@pytest.mark.parametrize("strategy", ["threshold", "greedy"])
@pytest.mark.parametrize("name", COARSE)
def test_known_diagrams(name, strategy, enclosure):
    result = funtop.persistence(
        *known.problem(name), COARSE[name], strategy=strategy, enclosure=enclosure
    )
    assert result.error <= COARSE[name] and result.assumptions == ()
    known.assert_matches(result, name)


def test_corners_has_seven_proven_minima():
    result = funtop.persistence(*known.problem("corners"), 0.02, strategy="threshold")
    assert len(result.proven(0)) == 7 and "7 proven" in str(result)


def test_a_bar_is_proven_only_beyond_twice_the_error():
    result = funtop.persistence(*known.problem("quartic"), 0.07, strategy="threshold")
    lengths = np.diff(result.diagram[0]).ravel()
    assert np.any((result.error < lengths) & (lengths <= 2 * result.error))
    assert len(result.proven(0)) == 1


@pytest.mark.parametrize("strategy", ["threshold", "greedy"])
def test_a_narrow_well_is_found(strategy):
    result = funtop.persistence(
        "x - exp(-((x - 0.6180339)/1e-7)^2)", [(0, 1)], 0.01, strategy=strategy
    )
    assert known.distance(result.diagram, [[[-0.3819661, np.inf], [0, 0.6180339]]]) <= result.error


@pytest.mark.parametrize("field", [2, 3])
@pytest.mark.parametrize(
    ("periodic", "betti"),
    [
        ([True], [1, 1]),
        ([True, False], [1, 1, 0]),
        ([True, True], [1, 2, 1]),
        ([True, True, True], [1, 3, 3, 1]),
    ],
)
def test_essential_classes(periodic, betti, field):
    formula = " + ".join(f"cos({name})" for name in "xyz"[: len(periodic)])
    result = funtop.persistence(
        formula, [(0, "2*pi")] * len(periodic), 0.5, periodic=periodic, field=field
    )
    for degree, bars in enumerate(result.diagram):
        births = bars[np.isinf(bars[:, 1]), 0]
        assert len(births) == betti[degree]
        assert np.all(np.abs(births - (2 * degree - len(periodic))) <= result.error)


def test_superlevel_bars_are_in_the_functions_own_values():
    result = funtop.persistence("sin(x) + x/10", [(0, 9)], 1e-3, superlevel=True)
    turn = np.arccos(-0.1)
    first, trough, second = (np.sin(x) + x / 10 for x in (turn, 2 * np.pi - turn, 2 * np.pi + turn))
    assert result.proven(0) == pytest.approx(
        np.array([[second, -np.inf], [first, trough]]), abs=1e-3
    )


def test_a_constant_is_one_box():
    result = funtop.persistence("2", [(0, 1), (0, 1)], 1e-9)
    assert (result.n_boxes, result.error, result.diagram[0].tolist()) == (1, 0, [[2, np.inf]])
    assert result.diagram[1].shape == (0, 2) and result.diagram[1].dtype == np.float64


@pytest.mark.parametrize("strategy", ["threshold", "greedy"])
@pytest.mark.parametrize(("limit", "value"), [("max_boxes", 3000), ("max_depth", 5)])
def test_undecided_carries_a_proven_result(limit, value, strategy):
    with pytest.raises(funtop.Undecided, match=f"{limit} = .* at x in ") as caught:
        funtop.persistence(*known.problem("ackley"), 1e-3, strategy=strategy, **{limit: value})
    undecided = pickle.loads(pickle.dumps(caught.value))
    assert undecided.limit == undecided.result.stopped_by == limit
    assert 200 < undecided.result.n_boxes <= 3000 and 1e-3 < undecided.result.error < 5
    known.assert_matches(undecided.result, "ackley")


def test_the_default_limit_follows_the_memory(monkeypatch):
    monkeypatch.setattr(preparation, "available_bytes", lambda: 10**7)
    with pytest.raises(funtop.Undecided, match="max_boxes") as caught:
        funtop.persistence("x + y", [(0, 1), (0, 1)], 1e-9, strategy="threshold")
    assert 10**4 < caught.value.result.n_boxes < 10**7 / 100


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"domain": {"x": (1, 0)}}, "reversed"),
        ({"domain": {"x": (1, 1)}}, "no width"),
        ({"domain": {"x": (0, np.inf)}}, "infinite"),
        ({"domain": {"x": ("-inf", 0)}}, "infinite"),
        ({"domain": {"x": (0, np.nan)}}, "NaN"),
        ({"domain": {"x": (0, "2*y")}}, "domain of x: Unknown name 'y'"),
        ({"domain": {"x": (0, "log(0)")}}, "not a real number"),
        ({"domain": {"x": 1}}, "two ends"),
        ({"domain": {"e": (0, 1)}}, "Rename"),
        ({"domain": None}, "Give the ends"),
        ({"domain": [(0, 1)] * 30}, "30 variables; the limit"),
        ({"epsilon": 0}, "must be positive"),
        ({"epsilon": -1.0}, "must be positive"),
        ({"epsilon": np.nan}, "NaN"),
        ({"epsilon": np.inf}, "finite"),
        ({"epsilon": "0.1"}, "not a number"),
        ({"epsilon": None}, "when to stop"),
        ({"field": 4}, "4 is not prime"),
        ({"field": 1}, "not prime"),
        ({"field": 2.5}, "integer"),
        ({"periodic": [True, True]}, "one per axis"),
        ({"periodic": "yes"}, "True or False"),
        ({"max_boxes": 0}, "max_boxes"),
        ({"strategy": "threshold", "max_splits": 3}, "has no max_splits"),
        ({"strategy": "fast"}, "Choose from: .*greedy"),
        ({"backend": 3}, "instance of PersistenceBackend"),
        ({"f": ["x", "x"]}, "2 components"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.persistence(**{"f": "x", "domain": {"x": (0, 1)}, "epsilon": 0.1, **change})


def ackley():
    return funtop.persistence(
        *known.problem("ackley"), 0.15, strategy="threshold", enclosure="centered"
    )


def test_results_do_not_depend_on_threads(monkeypatch):
    results = []
    for threads in ("1", "2", "5"):
        monkeypatch.setenv("FUNTOP_THREADS", threads)
        results.append(ackley())
    for other in results[1:]:
        assert (other.error, other.n_boxes) == (results[0].error, results[0].n_boxes)
        known.assert_same(other.diagram, results[0].diagram)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_can_compute():
    expected = ackley().n_boxes
    child = multiprocessing.get_context("fork").Process(
        target=lambda: exit(ackley().n_boxes != expected)
    )
    child.start()
    child.join(60)
    assert child.exitcode == 0
