import numpy as np
import pandas as pd
import pytest
from support.landscapes import CASES

import funtop

MULLER_BROWN = CASES["muller_brown"][:2]


def lists(rows):
    return [each.tolist() for each in rows]


def test_each_bar_gets_its_points():
    places = funtop.locate_bars(funtop.persistence(*MULLER_BROWN, 0.1))
    assert lists(places.births(0)) == [[0], [1], [2]] and lists(places.deaths(0)) == [[], [4], [3]]
    assert places.is_complete and "no true bar is missing" in repr(places)
    table = pd.DataFrame(places.table())
    assert table.loc[1, ["birth_at_x", "death_at_x"]].tolist() == pytest.approx(
        [0.6235, -0.822], abs=1e-4
    )


def test_a_bar_below_the_error_leaves_the_diagram_incomplete():
    result = funtop.persistence(*MULLER_BROWN, 12, strategy="threshold")
    assert len(result.proven(0)) == 2
    assert not funtop.locate_bars(result).is_complete


@pytest.mark.parametrize("degrees", [None, 0, 1])
def test_a_symmetry_gives_all_candidates(degrees):
    options = {"superlevel": True, "degrees": degrees}
    places = funtop.locate_bars(
        funtop.persistence("-(x^2 - 1)^2 - 2(y^2 - 1)^2", [(-2, 2)] * 2, 1e-3, **options)
    )
    assert places.is_complete
    if degrees != 1:
        assert lists(places.births(0)) == [[0, 1, 2, 3]] * 4 and "one of" in repr(places)
        assert np.isnan(places.table()["birth_at_x"]).all()
    if degrees != 0:
        assert lists(places.births(1)) == [[6, 7]] and lists(places.deaths(1)) == [[8]]


def test_a_point_of_another_index_is_no_candidate():
    # The minimum at 0 and the maximum at 2 both have the value 0.
    places = funtop.locate_bars(funtop.persistence("x^2*(x - 2)^2*(1 - x)", [(-0.2, 2.1)], 1e-6))
    at_0 = np.flatnonzero(np.abs(places.points.values).max(axis=1) < 1e-9)
    assert sorted(places.points.index[at_0]) == [0, 1]
    for index, ends in enumerate((places.births(0), places.deaths(0))):
        assert all(places.points.index[rows].tolist() == [index] for rows in ends if len(rows))


@pytest.mark.parametrize("options", [{"window": (None, 0)}, {"where": "x <= y"}])
def test_clipped_bars_are_refused(options):
    with pytest.raises(funtop.FuntopError, match=f"With {next(iter(options))}"):
        funtop.locate_bars(funtop.persistence("x + y", [(-1, 1)] * 2, 0.1, **options))
    with pytest.raises(funtop.FuntopError, match="not a Result"):
        funtop.locate_bars("x + y")
