"""Windows, regions and other arithmetics."""

import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.neighbors import KernelDensity
from support.command import run

import funtop
from funtop import FuntopError, Undecided
from funtop.critical import settling, verdict
from funtop.enclosure.interval import IntervalEnclosure

SQUARE, DISC = {"x": (-1, 1), "y": (-1, 1)}, "x^2 + y^2 <= 1"
WAVES, PLANE = "cos(3x) + cos(2y) + x/5 + y/7 + x*y/9", {"x": (-3, 3), "y": (-3, 3)}
WELLS, LINE = "(x^2 - 1)^2 + x/4", {"x": (-2, 2)}


def holds(points, places):
    """Whether the boxes are around these places, which are rounded."""
    return np.abs(points.boxes - np.array(places)[:, :, None]).max() < 1e-12


@pytest.fixture(scope="module")
def everything():
    return funtop.critical_points(WAVES, PLANE)


@pytest.mark.parametrize("enclosure", ["interval", "flint", "mpmath"])
def test_any_arithmetic_finds_the_points_and_is_named(enclosure):
    tree = funtop.merge_tree("x^4 - 2x^2", LINE, enclosure=enclosure)
    assert holds(tree.points, [[-1], [1], [0]]) or holds(tree.points, [[1], [-1], [0]])
    assert tree.points.parts["enclosure"].startswith(enclosure) and enclosure in repr(tree)
    places = funtop.locate_bars(funtop.persistence(WELLS, LINE, 0.01), enclosure=enclosure)
    assert places.points.parts == tree.points.parts


def test_an_enclosure_with_a_wrong_second_order_is_blamed():
    class Short(IntervalEnclosure):
        def second_order(self, function, lower, upper):
            return lower, upper

    with pytest.raises(FuntopError, match="Short gave second_order"):
        funtop.critical_points(WELLS, LINE, enclosure=Short())


def test_the_modes_of_a_density_with_a_gap():
    density = KernelDensity(bandwidth=1).fit([[0], [1], [100]])
    tree = funtop.merge_tree(density, superlevel=True, window=(1e-6, None))
    high, low = np.array([2 * np.exp(-1 / 8), 1]) / (3 * np.sqrt(2 * np.pi))
    assert tree.points.places.ravel() == pytest.approx([0.5, 100])
    assert tree.bars == pytest.approx(np.array([[high, -np.inf], [low, 1e-6]]))
    assert tree.points == funtop.critical_points(density, superlevel=True, window=(1e-6, None))
    barrier = tree.barrier(1, 0)
    assert (barrier.level, barrier.saddle) == ((-np.inf, 1e-6), -1)
    assert barrier.height == pytest.approx((low - 1e-6, np.inf))
    with pytest.raises(FuntopError, match="do not join within the window"):
        tree.path(1, 0)


@pytest.mark.parametrize("window", [(-1, 0.4), (None, -1), (0.5, None), (-99, 99), (50, 60)])
def test_a_window_lists_exactly_the_points_with_values_in_it(everything, window):
    points = funtop.critical_points(WAVES, PLANE, window=window)
    low, high = points.settings["window"]
    is_kept = (everything.values[:, 0] > low) & (everything.values[:, 1] < high)
    assert points.places == pytest.approx(everything.places[is_kept])
    assert points.index.tolist() == everything.index[is_kept].tolist()
    assert f"values in [{low}, {high}]" in repr(points)


@pytest.mark.parametrize("superlevel", [False, True])
@pytest.mark.parametrize("window", [(-1.7, 0.1), (None, -1), (0.2, None), (50, 60), (-60, -50)])
def test_a_tree_has_the_bars_of_the_clipped_function(window, superlevel):
    tree = funtop.merge_tree(WAVES, PLANE, window=window, superlevel=superlevel)
    result = funtop.persistence(WAVES, PLANE, 1e-6, window=window, superlevel=superlevel, degrees=0)
    assert funtop.bottleneck(tree.bars, result.bars(0)) <= tree.error + result.error
    assert len(tree.bars) == len(result.proven(0)) == len(tree.table()["minimum"])
    drawn = funtop.plot.disconnectivity(tree, ax=Figure().add_subplot()).collections[0]
    assert [line[0, 1] for line in drawn.get_segments()] == tree.bars[:, 0].tolist()
    assert "clipped to" in repr(tree)


def test_a_window_clips_a_pole():
    potential = "4*(1/x^12 - 1/x^6)"
    tree = funtop.merge_tree(potential, {"x": (-3, 3)}, window=(None, 5))
    assert np.sort(tree.points.places.ravel()) == pytest.approx([-(2 ** (1 / 6)), 2 ** (1 / 6)])
    assert tree.bars == pytest.approx(np.array([[-1, np.inf], [-1, 5]]))


def test_what_is_degenerate_beyond_the_window_does_no_harm():
    hat = "(x^2 + y^2 - 1/2)^2"
    assert holds(funtop.critical_points(hat, SQUARE, window=(0.1, 0.3)), [[0, 0]])


def test_a_value_at_an_end_of_the_window():
    f, line = "cos(x) + 1/3 - 1/3*cos(x)^2", {"x": (-4, 4)}  # the maximum is 1
    with pytest.raises(Undecided, match="cannot tell from an end of the window") as undecided:
        funtop.critical_points(f, line, window=(None, 1))
    partial = undecided.value.result
    assert (undecided.value.limit, len(partial)) == ("precision", 2)
    assert partial.unproven == pytest.approx(np.zeros((1, 1, 2)))
    tree = funtop.merge_tree(f, line, window=(None, 1))
    assert tree.bars == pytest.approx(np.array([[-1, np.inf], [-1, 1]]))
    assert "may be beyond that by a rounding error: 2" in repr(tree)


@pytest.mark.parametrize(("window", "finding"), [((None, 2), "first point"), ((-99, 99), "Morse")])
def test_the_whole_run_is_still_checked(monkeypatch, window, finding):
    def without_minima(surface, found):
        boxes, values, index, doubtful = settling.settle(surface, found)
        return settling.Settled(boxes[index > 0], values[index > 0], index[index > 0], doubtful)

    monkeypatch.setattr(verdict, "settle", without_minima)
    with pytest.raises(FuntopError, match=finding):
        funtop.critical_points(WELLS, LINE, window=window)


def test_a_region_lists_exactly_the_points_inside_it(everything):
    points = funtop.critical_points(WAVES, PLANE, where=["x^2 + y^2 >= 2", "x <= 2.5"])
    x, y = everything.places.T
    assert points.places == pytest.approx(everything.places[(x**2 + y**2 > 2) & (x < 2.5)])
    assert points.walls.any() and "boundary are not listed" in repr(points)
    assert funtop.critical_points(points.function, **points.settings) == points


@pytest.mark.parametrize(
    ("f", "where", "place", "index"),
    [
        ("sqrt(1 - x^2 - y^2) + 3x/4", DISC, [0.6, 0], 2),
        ("-3x/4 - sqrt(4 - 4x^2 - 4y^2)/2", DISC, [0.6, 0], 0),
        ("(1 - x^2 - y^2)^1.5 + 36x/25", [DISC, "x <= 0.7"], [0.6, 0], 2),
        ("x - log(2x)/2 + y^2", "x >= 0.1", [0.5, 0], 0),
        (
            "x*log(x) + y*log(y) + (1 - x - y)*log(1 - x - y)",
            ["x >= 0", "y >= 0", "x + y <= 1"],
            [1 / 3, 1 / 3],
            0,
        ),
    ],
)
@pytest.mark.parametrize("superlevel", [False, True])
def test_f_need_be_defined_only_on_the_region(f, where, place, index, superlevel):
    domain = {"x": (0, 1), "y": (0, 1)} if "log(y)" in f else SQUARE
    points = funtop.critical_points(f, domain, where=where, superlevel=superlevel)
    inner = ~points.walls.any(axis=1)
    assert points.places[inner] == pytest.approx(np.array([place]))
    assert points.index[inner].tolist() == [2 - index if superlevel else index]
    funtop.plot.points(points, ax=Figure().add_subplot())


def test_a_point_close_to_a_steep_boundary_is_kept():
    points = funtop.critical_points("sqrt(1 - x^2 - y^2) + 100x", SQUARE, where=DISC)
    assert holds(points, [[100 / np.sqrt(10001), 0]])


def test_a_region_on_a_torus_with_a_window():
    torus = {"x": (0, "2*pi"), "y": (0, "2*pi")}
    points = funtop.critical_points(
        "cos(x) + 2cos(y)", torus, periodic=True, where="cos(x) >= 1/2", window=(0, None)
    )
    assert holds(points, [[0, 0]])


def test_a_point_on_the_boundary_is_not_listed():
    with pytest.raises(Undecided, match="cannot be told from the boundary") as undecided:
        funtop.critical_points("(x - 0.6)^2 + (y - 0.8)^2", SQUARE, where=DISC)
    partial = undecided.value.result
    assert len(partial) == 0 and partial.unproven.mean(axis=2) == pytest.approx(
        np.array([[0.6, 0.8]])
    )


@pytest.mark.parametrize(
    ("entry", "f", "where", "cause"),
    [
        (funtop.critical_points, "x", "x^2 + y^2 == 1", "has an equation"),
        (funtop.merge_tree, "x", DISC, "on the boundary of a region"),
        (funtop.critical_points, "x", "x >= 2", "region is empty"),
        (funtop.critical_points, "log(x)", DISC, "not defined"),
    ],
)
def test_refusals(entry, f, where, cause):
    with pytest.raises(FuntopError, match=cause):
        entry(f, SQUARE, where=where)


def test_a_callable_condition_is_searched_saved_and_drawn(tmp_path):
    points = funtop.critical_points(WAVES, PLANE, where=lambda x, y: x**2 + y**2 <= 4)
    as_text = funtop.critical_points(WAVES, PLANE, where="x^2 + y^2 <= 4")
    assert len(points) and points.places == pytest.approx(as_text.places)
    funtop.save(points, tmp_path / "points.json")
    assert funtop.load(tmp_path / "points.json") == points and "x^2 + y^2" in repr(points)
    assert funtop.critical_points(points.function, **points.settings) == points
    assert run(f"verify {tmp_path}/points.json").exit_code == 0
    funtop.plot.points(points, ax=Figure().add_subplot())
