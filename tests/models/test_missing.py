"""Missing samples are cut out by every entry point, or refused."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import gudhi
import numpy as np
import pytest
from scipy import interpolate, ndimage
from support.command import run

import funtop
from funtop import FuntopError, RangeEnclosure, Spline, Undecided
from funtop.pipeline.bounding import bounded

DATA = Path(__file__).parents[1] / "data"
SQUARE = {"x": (-1, 1), "y": (-1, 1)}
X, Y = np.meshgrid(*[np.linspace(-1, 1, 11)] * 2, indexing="ij")
BOWL = X**2 + 2 * Y**2 + X / 7 + Y / 9
IS_HOLE = np.hypot(X, Y) < 0.3
RING = Spline.from_samples(np.where(IS_HOLE, np.nan, BOWL), SQUARE)


def loops(result):
    return int(np.isinf(result.proven(1)).sum())


@pytest.mark.parametrize("mark", [np.nan, np.inf, -np.inf, -9999, -32768, 1e35, -3.4e38, "mask"])
def test_every_mark_gives_the_same_function(mark):
    marked = np.ma.array(BOWL, mask=IS_HOLE) if mark == "mask" else np.where(IS_HOLE, mark, BOWL)
    spline = Spline.from_samples(marked, SQUARE)
    assert (spline.coefficients == RING.coefficients).all()
    assert np.isnan(spline(0, 0)) and "9 of 121" in spline.assumptions[-1]
    is_guess = mark != "mask" and np.isfinite(mark)
    assert any("taken to mark" in text for text in spline.assumptions) == is_guess


def test_an_enclosure_of_its_own_keeps_the_holes():
    class OwnBounds(RangeEnclosure):
        def ranges(self, function, lower, upper):
            return bounded(RING).enclosure.ranges(RING, lower, upper)

    class Own(Spline):
        default_enclosure = OwnBounds()

    f = funtop.as_function(Own.from_record(RING.to_record()))
    with pytest.raises(FuntopError, match="missing samples"):
        funtop.approximate(2 * f, epsilon=1)


def test_a_depth_among_depths_is_no_mark():
    assert Spline.from_samples([-9999, -9000, -5000, -100, 0]).condition is None


def test_the_spline_does_not_ring():
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 2000))
    assert np.nanmax(np.abs(RING(x, y) - (x**2 + 2 * y**2 + x / 7 + y / 9))) < 1e-4
    ramp = Spline.from_samples(np.where(X > 0.3, np.inf, 100 * X + Y), SQUARE)
    assert np.nanmax(np.abs(ramp(x, y) - 100 * x - y)) < 0.2  # the nearest value would give 3


@pytest.mark.parametrize("seed", range(4))
def test_the_diagram_is_that_of_gudhi_on_the_set_that_is_left(seed):
    rng, n, fine = np.random.default_rng(seed), 8, 393
    is_missing, superlevel = rng.random((n, n)) < 0.2, seed % 2 == 1
    samples = np.where(is_missing, np.nan, ndimage.gaussian_filter(rng.normal(size=(n, n)), 1.5))
    spline = Spline.from_samples(samples, degree=1 if seed == 3 else 3)
    result = funtop.persistence(spline, epsilon=1e-4, superlevel=superlevel)
    points = np.stack(np.meshgrid(*[np.linspace(0, 1, fine)] * 2, indexing="ij"), axis=2)
    share = interpolate.RegularGridInterpolator([np.linspace(0, 1, n)] * 2, is_missing * 1.0)(
        points
    )
    values = interpolate.NdBSpline(spline.knots, spline.coefficients.copy(), spline.degrees)(points)
    sign = -1 if superlevel else 1
    cubes = gudhi.CubicalComplex(vertices=np.where(share <= 0.1875, sign * values, np.inf))
    cubes.compute_persistence()
    step = max(np.abs(np.diff(values, axis=axis)).max() for axis in (0, 1))
    for k in (0, 1):
        theirs = cubes.persistence_intervals_in_dimension(k)
        theirs = theirs[np.isfinite(theirs[:, 0])]
        assert funtop.bottleneck(sign * result.diagram[k], theirs) <= result.error + 2 * step


@pytest.mark.parametrize(
    "composed",
    [
        lambda: (RING, None),
        lambda: (np.exp(RING) + 1, None),
        lambda: (funtop.as_function(RING), None),
        lambda: (lambda u, v: RING(v / 2, u / 2) + u / 9, [(-2, 2)] * 2),
    ],
)
def test_a_composition_keeps_the_hole(composed):
    result = funtop.persistence(*composed(), epsilon=1e-3)
    assert loops(result) == 1 and "missing(" in str(result)


def test_a_condition_keeps_the_hole_of_its_data():
    assert loops(funtop.persistence("x + y/3", SQUARE, 1e-3, where=RING <= 10)) == 1


def test_a_domain_without_missing_samples_needs_no_region():
    beside = {"x": (0.4, 1), "y": (-1, 1)}
    assert funtop.approximate(RING, beside, 0.1).error <= 0.1
    assert "where" not in funtop.merge_tree(RING, beside).points.settings


@pytest.mark.parametrize(
    "call",
    [
        lambda: funtop.approximate(RING, epsilon=0.1),
        lambda: funtop.rank_invariant([RING, "x"], epsilon=0.1, strategy="threshold"),
        lambda: funtop.persistence(RING, epsilon=0.1, strategy="threshold"),
        lambda: funtop.persistence(RING, max_splits=10),
        lambda: funtop.locate_bars(funtop.persistence(RING, epsilon=0.1)),
    ],
)
def test_what_cannot_leave_them_out_says_so(call):
    with pytest.raises(FuntopError, match="missing samples"):
        call()


def test_a_made_up_minimum_is_not_listed():
    assert 0 not in funtop.critical_points(RING).index


def test_files_batches_and_verify_keep_the_hole(tmp_path):
    result = funtop.persistence(RING, epsilon=1e-2)
    funtop.save(result, path := tmp_path / "ring.json")
    loaded = funtop.load(path)
    assert loaded == result and run(f"verify {path}").exit_code == 0
    assert funtop.persistence(loaded.function, **loaded.settings).settings == result.settings
    assert loops(funtop.persistence(loaded.function, epsilon=1e-2)) == 1
    for _ in range(2):
        with ThreadPoolExecutor(1) as pool:
            [again] = funtop.persistence_many(
                [RING], epsilon=1e-2, executor=pool, folder=tmp_path / "all"
            )
            assert loops(again) == 1


def test_a_saved_sample_opens():
    result = funtop.load(DATA / "format-3" / "missing-samples.json")
    assert result.function.has_period(0, ("-pi", "pi")) and np.isnan(result.function(0, 2.9))
    assert len(result.proven(0)) == 3 and loops(result) == 1


@pytest.mark.parametrize("superlevel", [False, True])
def test_a_tree_ends_before_the_rim(superlevel, tmp_path):
    """Two islands of data, and a third minimum between them that the filling makes up."""
    x = np.linspace(-2, 2, 41)
    wells = np.minimum(4 * (x + 1.2) ** 2, 4 * (x - 1.2) ** 2 + 0.1)
    sign = -1 if superlevel else 1
    spline = Spline.from_samples(sign * np.where(abs(x) < 0.55, np.inf, wells), [(-2, 2)])
    tree = funtop.merge_tree(spline, superlevel=superlevel)
    (first, _), (second, end) = sign * tree.bars
    assert np.allclose([first, second], [0, 0.1], atol=1e-4)
    rim = sign * spline(-0.6 + 0.1875 * 0.1 - 1e-9)
    assert rim - 0.03 < end < rim and f"ends at {sign * end}" in tree.points.assumptions[-1]
    funtop.save(tree, path := tmp_path / "tree.json")
    outcome = run(f"verify {path}")
    assert funtop.load(path) == tree and outcome.exit_code == 0 and "not made" not in outcome.stdout
    window = (-1, None) if superlevel else (None, 1)
    assert abs(funtop.merge_tree(spline, superlevel=superlevel, window=window).bars[1, 1]) == 1
    with pytest.raises(Undecided, match="reach the missing samples"):
        funtop.merge_tree(spline, superlevel=superlevel, window=(-2, 2))


def test_a_tree_cannot_start_on_the_rim():
    with pytest.raises(Undecided, match="reach the missing samples") as stop:
        funtop.merge_tree(RING)
    assert stop.value.limit == "missing" and isinstance(stop.value.result, funtop.CriticalPoints)


def test_nothing_but_missing_samples_is_refused():
    with pytest.raises(FuntopError, match="All samples are missing"):
        Spline.from_samples(np.full((5, 5), np.nan))


def test_the_command_falls_back_on_the_bars(tmp_path):
    np.save(path := tmp_path / "ring.npy", np.where(IS_HOLE, np.nan, BOWL))
    outcome = run(f"merge-tree --spline {path}")
    assert outcome.exit_code == 3 and "reach the missing samples" in outcome.stderr
    assert "Certified sublevel persistence" in outcome.stdout


def test_a_tree_of_two_components_is_refused():
    with pytest.raises(FuntopError, match="2 components"):
        funtop.merge_tree([RING, RING])
