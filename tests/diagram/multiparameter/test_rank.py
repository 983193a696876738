import json
from fractions import Fraction
from itertools import product
from math import inf

import flint
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support.command import run
from support.parts import names

import funtop
from funtop.enclosure.rounding import rational_bounds, shifted

# {f ≤ (a, b)} is the ring |r² - 1| ≤ a, cut down to |y| ≤ b.
RING = ["abs(x^2 + y^2 - 1)", "abs(y)"], [(-1.5, 1.5)] * 2


@pytest.fixture(scope="module")
def ring():
    return funtop.rank_invariant(*RING, 0.03)


@pytest.mark.parametrize(
    ("degree", "u", "v", "true"),
    [
        (0, (0.2, 0.3), (0.4, 0.6), 2),
        (0, (0.2, 0.3), (0.4, 1), 1),
        (0, (-0.2, 0.3), (0.4, 1), 0),
        (1, (0.2, 1.1), (0.8, 1.3), 1),
        (1, (0.2, 1.1), (1.2, 1.3), 0),
        (1, (0.2, 0.5), (0.8, 1.3), 0),
        (1, (0.2, inf), (0.8, inf), 1),
        (2, (0.2, 1.1), (0.8, 1.3), 0),
    ],
)
def test_bounds_pin_the_true_rank(ring, degree, u, v, true):
    assert ring.bounds(degree, u, v) == (true, true) and ring.rank(degree, u, v) == true


def test_no_upper_bound_follows_on_the_diagonal(ring):
    assert ring.bounds(0, (0.2, 0.3), (0.2, 0.3)) == (2, inf)


def test_the_hilbert_function(ring):
    assert ring.hilbert(0, [0.5, -1, 2], [0.3, 1.2]).tolist() == [[2, 1], [0, 0], [1, 1]]
    assert ring.hilbert(1, [0.5, -1, 2], [0.3, 1.2]).tolist() == [[0, 1], [0, 0], [0, 0]]


def test_a_barcode_is_that_of_the_sliced_function(ring):
    barcode = ring.barcode((0, -1), (0.5, 2))
    sliced = funtop.persistence("max(2*abs(x^2 + y^2 - 1), (abs(y) + 1)/2)", RING[1], 0.03)
    assert 2 * ring.error < barcode.error < 2.001 * ring.error and len(barcode.proven(1)) == 1
    assert funtop.bottleneck(barcode, sliced).true_bottleneck[0] == 0


def test_the_matching_distance_of_a_shift(ring):
    higher = funtop.rank_invariant([f"{f} + 0.5" for f in RING[0]], RING[1], 0.03)
    assert 0.38 <= ring.matching_distance_bound(higher, lines=6) <= 0.5
    assert ring.matching_distance_bound(ring, lines=4, degree=0) == 0


def read_scc2020(path):
    lines = [line for line in path.read_text().splitlines() if not line.startswith("#")]
    assert lines[:2] == ["scc2020", "2"]
    rows = (line.split(";") for line in lines[3:])
    cells = iter([(np.array(a.split(), float), list(map(int, b.split()))) for a, b in rows])
    blocks = [[next(cells) for _ in range(int(size))] for size in lines[2].split()]
    assert next(cells, None) is None
    return blocks[::-1]


@pytest.mark.parametrize(("periodic", "top"), [(False, 2), (True, 3)])
def test_the_export_ends_with_the_vertices(periodic, top, tmp_path):
    """multipers counts dimensions from the last block."""
    problem = ["sin(x + y)", "cos(x)"], [(0, "2*pi")] * 2
    invariant = funtop.rank_invariant(*problem, max_splits=45, periodic=periodic)
    invariant.write_scc2020(tmp_path / "f.scc")
    n_faces = [{len(faces) for _, faces in block} for block in read_scc2020(tmp_path / "f.scc")]
    assert n_faces == [{0}, {2}, {3}, {4}][: top + 1]


def rank_by_linear_algebra(blocks, degree, u, v):
    """dim Z(u) - dim (Z(u) ∩ B(v)), where that intersection is the part of B(v) within G(u)."""

    def rank(columns, rows):
        entries = [int(row in faces) for row in rows for faces in columns]
        return flint.nmod_mat(len(rows), len(columns), entries, 2).rank()

    below, cells, above = [[], *blocks][degree : degree + 3]
    early = [faces for grade, faces in cells if (grade <= u).all()]
    late = [k for k, (grade, _) in enumerate(cells) if not (grade <= u).all()]
    fillings = [faces for grade, faces in above if (grade <= v).all()]
    cycles = len(early) - rank(early, range(len(below)))
    return cycles - rank(fillings, range(len(cells))) + rank(fillings, late)


@pytest.mark.parametrize("periodic", [False, True])
def test_ranks_agree_with_linear_algebra_on_the_export(periodic, tmp_path):
    problem = ["sin(x + y) + cos(2*x)", "cos(x - 2*y)"], [(0, "2*pi")] * 2
    invariants = [
        funtop.rank_invariant(*problem, max_splits=45, periodic=periodic, complex=c, backend=b)
        for c, b in product(names("complex"), names("backend"))
    ]
    invariants[0].write_scc2020(tmp_path / "f.scc")
    blocks, rng, seen = read_scc2020(tmp_path / "f.scc"), np.random.default_rng(1), set()
    for degree, _ in product(range(2 + periodic), range(8)):
        u = rng.uniform(-0.3, 1.2, 2)
        v = u + rng.uniform(0, 0.3, 2)
        seen.add(expected := rank_by_linear_algebra(blocks, degree, u, v))
        assert [invariant.rank(degree, u, v) for invariant in invariants] == [expected] * 6
    assert len(seen) > 2


@given(st.floats(-1e300, 1e300), st.floats(-1e300, 1e300))
def test_shifts_round_outward(value, shift):
    exact = rational_bounds(Fraction(value) + Fraction(shift))
    assert shifted(np.array([value]), shift)[0] == exact[shift >= 0]


@pytest.mark.parametrize(
    ("method", "arguments", "message"),
    [
        ("rank", (0, (1, 0), (0, 1)), "not below"),
        ("bounds", (0, (1,), (2, 2)), "Give 2 numbers"),
        ("rank", (-1, (0, 0), (1, 1)), "degree"),
        ("barcode", ((0, 0), (1, 0)), "positive slope"),
        ("hilbert", (0, [1]), "2 lists"),
    ],
)
def test_bad_input(ring, method, arguments, message):
    with pytest.raises(funtop.FuntopError, match=message):
        getattr(ring, method)(*arguments)


def test_the_command(tmp_path):
    line = "rank 'abs(x^2 - 1)' -x --domain x=-2:2 --epsilon 0.01 --u 0.1,2"
    more = f"--hilbert 3 --point 0,0 --direction 1,1 --scc2020 {tmp_path}/f.scc"
    record = json.loads(run(f"{line} --v 0.5,3 {more} --json").stdout)
    assert (record["rank"], record["bounds"], record["hilbert"]["betti"][2][2]) == (2, [2, 2], 1)
    assert read_scc2020(tmp_path / "f.scc") and record["barcode"]["error"] < 0.0101
    assert "No upper bound follows" in run(f"{line} --v 0.1,2 {more}").stdout
    assert "go together" in run(line).stderr
