"""The rank invariant with strategy="monotone"."""

import json
from fractions import Fraction
from itertools import product
from math import inf, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.interpolate import RBFInterpolator
from support.command import run
from support.grids import gudhi_diagram

import funtop
from funtop import FuntopError, Undecided
from funtop.diagram.multiparameter.chains import chains
from funtop.pipeline import slicing

RING = ["abs(x^2 + y^2 - 1)", "abs(y)"], [(-1.5, 1.5)] * 2


def by_lines(f, domain=None, epsilon=1e-6, **options):
    options = {"max_boxes": 200_000} | options
    return funtop.rank_invariant(f, domain, epsilon, strategy="monotone", **options)


@pytest.fixture(scope="module")
def ring():
    return by_lines(*RING)


def rank_of_ring(degree, u, v):
    """The two arcs join where the strip reaches the inner circle."""

    def has_loop(a, b):
        return 0 <= a < 1 and b >= sqrt(1 - a)

    if min(u) < 0 or degree > 1:
        return 0
    return has_loop(*u) * has_loop(*v) if degree else 1 + (v[0] < 1 and not has_loop(*v))


def test_a_barcode_has_its_closed_form(ring):
    barcode, joins = ring.barcode((0, 0), (1, 2)), (sqrt(17) - 1) / 8
    assert barcode.error <= 1e-6 and barcode.n_boxes < 5000
    assert funtop.bottleneck(barcode.diagram[0], [(0, inf), (0, joins)]) <= barcode.error
    assert funtop.bottleneck(barcode.diagram[1], [(joins, 1)]) <= barcode.error


@pytest.mark.parametrize("scale", [1e-9, 1e9])
def test_the_error_scales_with_the_direction(ring, scale):
    barcode = ring.barcode((0, 0), (scale, 2 * scale))
    assert Fraction(barcode.error) * Fraction(scale) <= 1e-6
    assert abs(barcode.proven(1)[0, 1] * scale - 1) <= 1e-6


def test_a_direction_may_have_zeros(ring):
    across, up = ring.barcode((0, 0.5), (1, 0)), ring.barcode((0.19, 0), (0, 2))
    assert funtop.bottleneck(across.diagram[1], [(0.75, 1)]) <= 1e-6
    assert funtop.bottleneck(up.diagram[1], [(0.45, inf)]) <= 5e-7
    with pytest.raises(FuntopError, match="empty"):
        ring.barcode((-1, 0), (0, 1))


def test_a_line_is_not_rounded_and_its_barcode_can_be_saved(tmp_path):
    barcode = by_lines(["x", "x"], [(0, 1)]).barcode((0.1, 0.7), (3, 1e-3))
    constants = {node.parameter for node in barcode.function.nodes if node.operation == "constant"}
    assert constants == set(map(Fraction, (0.1, 0.7, 3, 1e-3)))
    funtop.save(barcode, tmp_path / "line.json")
    assert funtop.load(tmp_path / "line.json") == barcode


@pytest.mark.parametrize(
    ("u", "v"),
    [
        ((0.1, 0.3), (0.19, 0.8999)),
        ((0.1, 0.3), (0.19, 0.9001)),
        ((0.19, 0.8999), (0.5, 1.3)),
        ((0.19, 0.9001), (0.9999, 1.3)),
        ((0.19, 0.9001), (1.0001, 1.3)),
        ((1e-4, 1e-4), (0.3, 0.3)),
        ((-1e-4, 0.1), (0.3, 0.3)),
        ((0.19, 0.8999), (0.19, 0.8999)),
        ((0.19, 0.9001), (0.19, 0.9001)),
        ((0.19, 0.3), (0.19, 0.8999)),
        ((0.19, 0.3), (0.19 + 1e-12, 0.9001)),
        ((0.19, 0.9001), (0.9999, 0.9001)),
        ((0.19, 0.9001), (1.0001, 0.9001)),
        ((0.9999, 0.0101), (0.9999, 1.4)),
        ((0.2, 1e-4), (0.4, 1e-4)),
        ((0.2, inf), (0.2, inf)),
        ((inf, inf), (inf, inf)),
        ((0.2, inf), (0.8, inf)),
        ((0.2, 1.1), (0.8, inf)),
        ((0.2, 1.1), (0.8, 1e12)),
        ((0.2, 0.1), (inf, inf)),
        ((-inf, 0.1), (0.3, 0.3)),
    ],
)
def test_bounds_are_exact_near_a_change(ring, u, v):
    for degree in (0, 1, 9):
        true = rank_of_ring(degree, u, v)
        assert ring.bounds(degree, u, v) == (true, true)
    assert ring.rank(0, u, v) == rank_of_ring(0, u, v)


@pytest.mark.parametrize("u", [(0.4375, 0.75), (1, 0.5), (0.2, 0)])
@pytest.mark.parametrize("step", [(0, 0), (0, 0.25), (0.25, 0), (0.25, 0.25)])
def test_bounds_hold_at_a_change(ring, u, step):
    for degree, (start, stop) in product((0, 1), [(u, np.add(u, step)), (np.subtract(u, step), u)]):
        lower, upper = ring.bounds(degree, start, stop)
        assert lower <= rank_of_ring(degree, start, stop) <= upper


def test_the_hilbert_function_on_any_grid(ring):
    uneven = [0.5, -1, 2, inf, 0.5, 0.19, -inf], [0.3, 1.2, 0.8999, 0.9001]
    for degree, axes in product((0, 1), (uneven, np.linspace([-0.11, 0.05], [1.2, 1.4], 6).T)):
        true = [[rank_of_ring(degree, (a, b), (a, b)) for b in axes[1]] for a in axes[0]]
        assert ring.hilbert(degree, *axes).tolist() == true
    assert ring.hilbert(0, [], [1]).shape == (0, 1)


@given(st.integers(0, 2**32), st.sampled_from([1e-9, 1, 1e9]), st.sampled_from([1e-18, 1e-7, 0.3]))
def test_chains_bracket_every_point_once(seed, size, tolerance):
    rng = np.random.default_rng(seed)
    grid = [np.linspace(*np.sort(rng.normal(0, size, 2)), 4), size * rng.normal(size=3)]
    grid[1] = np.linspace(-size / 3, size, 5) if seed % 2 else grid[1]
    seen = []
    for places, point, direction, times in chains(grid, tolerance):
        for place, (early, late) in zip(places.tolist(), times.tolist(), strict=True):
            seen.append(tuple(place))
            for axis, k, p, d in zip(grid, place, point, direction, strict=True):
                assert early <= (Fraction(axis[k]) - Fraction(p)) / Fraction(d) <= late
    assert sorted(seen) == list(np.ndindex(4, len(grid[1])))


def test_an_even_grid_needs_only_its_diagonals(ring):
    assert len(list(chains(ring.grid(40), 1e-7))) == 79


def random_pair(rng):
    def wave():
        a, b, c = *rng.integers(-1, 3, 2), rng.uniform(0, 6)
        return f"{rng.uniform(0.2, 0.6)}*sin({a}*x + {b}*y + {c})"

    return [f"{wave()} + {wave()} + {last}" for last in ("cos(x)/2", "cos(y)/2")]


@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_of_both_strategies_overlap(seed):
    rng = np.random.default_rng(seed)
    problem, options = (random_pair(rng), [(0, "2*pi")] * 2), {"periodic": seed % 2 == 1}
    options["field"] = 2 + seed // 2
    lines, steps = by_lines(*problem, **options), funtop.rank_invariant(*problem, 0.1, **options)
    n_pinned = 0
    for degree, moves in product(range(2 + seed % 2), [(1, 1), (1, 1), (1, 0), (0, 0)]):
        u = rng.uniform(-0.3, 1, 2)
        v = u + rng.uniform(0.21, 0.4, 2) * moves
        ours, theirs = (each.bounds(degree, u, v) for each in (lines, steps))
        assert max(ours[0], theirs[0]) <= min(ours[1], theirs[1])
        assert ours[0] == ours[1]
        n_pinned += ours == theirs
    assert n_pinned
    barcodes = (each.barcode((0, 0.1), (1, 0.7)) for each in (lines, steps))
    assert funtop.bottleneck(*barcodes).true_bottleneck[0] == 0


def test_data_functions_as_components():
    rng = np.random.default_rng(0)
    spline = funtop.Spline.from_samples(rng.normal(size=(5, 5)), {"x": (0, 1), "y": (0, 1)})
    scattered = RBFInterpolator(rng.random((8, 2)), rng.normal(size=8))
    invariant = by_lines([spline, scattered, "x - y"], spline.domain, 1e-5)
    barcode = invariant.barcode((0, 0, 0), (1, 2, 1))
    points = (np.indices((300, 300)).reshape(2, -1).T + 0.5) / 300
    times = np.max([spline(points), scattered(points) / 2, points @ [1, -1]], axis=0)
    for ours, theirs in zip(barcode.diagram, gudhi_diagram(times.reshape(300, 300)), strict=True):
        assert funtop.bottleneck(ours, theirs) < 0.04


def test_a_region_holds_for_every_question():
    half = by_lines(*RING, where="x >= 0.1")
    assert "where      x >= 0.1" in str(half)
    assert half.bounds(0, (0.2, 0.3), (0.4, 0.6)) == (1, 1)
    assert half.bounds(1, (0.2, 1.1), (0.8, inf)) == (0, 0)


def test_a_jump_is_refused_even_if_a_line_hides_it():
    with pytest.raises(FuntopError, match="not periodic"):
        by_lines(["cos(x) + 9", "x"], [(0, "2*pi")], periodic=True)
    with pytest.raises(FuntopError, match="not periodic"):
        by_lines(["cos(x) + 9", "x"], [(0, "2*pi")], periodic=True, where="cos(x) >= 0")


def test_the_matching_distance_of_a_shift(ring, monkeypatch):
    shifted = [f"{f} + 0.5" for f in RING[0]], RING[1]
    higher = by_lines(*shifted)
    alone = ring.matching_distance_bound(higher, lines=4)
    assert 0.5 - 3e-6 <= alone <= 0.5
    assert (
        0.44 <= ring.matching_distance_bound(funtop.rank_invariant(*shifted, 0.05), lines=2) <= 0.5
    )
    assert ring.matching_distance_bound(ring, lines=2, degree=1) == 0
    calls, on_workers = [], slicing.Slicer._on_workers
    monkeypatch.setenv("FUNTOP_THREADS", "2")
    monkeypatch.setattr(slicing, "_SECONDS_FOR_WORKERS", 0)
    monkeypatch.setattr(slicing.Slicer, "_on_workers", lambda *a: calls.append(1) or on_workers(*a))
    assert ring.matching_distance_bound(higher, lines=4) == alone and calls


def test_a_limit_leaves_the_best_answer():
    few = by_lines(*RING, max_boxes=30)
    with pytest.raises(Undecided, match=r"along a line.*max_boxes") as caught:
        few.bounds(0, (0.1, 0.3), (0.19, 0.8999))
    lower, upper = caught.value.result
    assert lower <= 2 <= upper
    with pytest.raises(Undecided) as caught:
        few.barcode((0, 0), (1, 2))
    assert caught.value.result.error > 1e-6


def test_what_needs_a_step_function_refuses_by_name(ring, tmp_path):
    with pytest.raises(FuntopError, match=r"write_scc2020 needs a step.*'monotone'"):
        ring.write_scc2020(tmp_path / "f.scc")
    with pytest.raises(FuntopError, match="approximation needs a step"):
        _ = ring.approximation
    assert ring.n_boxes == 0 and not list(tmp_path.iterdir())


def test_the_default_names_this_strategy():
    with pytest.raises(Undecided, match="strategy='monotone'") as caught:
        funtop.rank_invariant(*RING, 1e-6, max_boxes=100)
    assert caught.value.result.n_boxes <= 100


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda _: by_lines(*RING, None), "needs epsilon"),
        (lambda _: by_lines(*RING, max_splits=5), "no max_splits"),
        (lambda ring: ring.barcode((0, 0), (0, 0)), "positive"),
        (lambda ring: ring.barcode((0, 0), (1, -1)), "positive"),
        (lambda ring: ring.barcode((0, inf), (1, 1)), "range of doubles"),
        (lambda ring: ring.bounds(0, (-1e300, 0), (1, 1)), "Rescale"),
        (lambda ring: ring.bounds(0, (1, 0), (0, 1)), "not below"),
        (lambda ring: ring.hilbert(-1, [0], [0]), "degree"),
    ],
)
def test_bad_input(ring, ask, message):
    with pytest.raises(FuntopError, match=message):
        ask(ring)


def test_the_command(tmp_path):
    line = "rank 'abs(x^2 - 1)' -x --domain x=-2:2 --epsilon 1e-8 --strategy monotone"
    more = "--u 0.1,2 --v 0.5,3 --hilbert 3 --point 0,0 --direction 1,1"
    record = json.loads(run(f"{line} {more} --json").stdout)
    assert (record["rank"], record["bounds"], record["hilbert"]["betti"][2][2]) == (2, [2, 2], 1)
    assert record["barcode"]["error"] <= 1e-8
    assert "degree 0: exactly 1." in run(f"{line} {more} --where 'x >= 0'").stdout
    assert run(f"{line} --plot {tmp_path}/h.png").exit_code == 0 and (tmp_path / "h.png").exists()
    assert "write_scc2020 needs" in run(f"{line} --scc2020 {tmp_path}/f.scc").stderr
    stopped = run(f"{line} {more} --max-boxes 4")
    assert stopped.exit_code == 3 and "Along the line" in stopped.stdout
