"""Functions on regions, against closed forms and against the same function on a square."""

import json
from math import inf, sqrt
from pathlib import Path

import numpy as np
import pytest
import sympy
from support import known
from support.command import run

import funtop
from funtop.hypotheses.region import strength

PLANE, SPACE = [(-1.2, 1.3)] * 2, [(-1.2, 1.3)] * 3
DISC, CIRCLE, ANNULUS = "x^2 + y^2 <= 1", "x^2 + y^2 == 1", "0.25 <= x^2 + y^2 <= 1"
TRIANGLE = ["x >= 0", "y >= 0", "x + y <= 1"]
TORUS = "(hypot(x, y) - 0.8)^2 + z^2 == 0.09"
ROOT = sqrt(5)
RIM = 0.8 * ROOT / 3  # the greatest height on the circle at the core of the torus
CLOSED_FORMS = {
    "linear, disc": ("x + 2y", PLANE, DISC, [[[-ROOT, inf]]]),
    "saddle, disc": ("x^2 - 2y^2", PLANE, DISC, [[[-2, inf], [-2, 0]]]),
    "dome, disc": ("-x^2 - 2y^2", PLANE, DISC, [[[-2, inf], [-2, -1]], [[-1, 0]]]),
    "disc touching the walls": ("x + 2y", [(-1, 1)] * 2, DISC, [[[-ROOT, inf]]]),
    "linear, annulus": ("x + 2y", PLANE, ANNULUS, [[[-ROOT, inf]], [[ROOT / 2, inf]]]),
    "bowl, annulus": ("x^2 + 2y^2", PLANE, ANNULUS, [[[0.25, inf], [0.25, 0.5]], [[0.5, inf]]]),
    "linear, triangle": ("x - 2y", PLANE, TRIANGLE, [[[-2, inf]]]),
    "dome, triangle": (
        "-(x - 0.25)^2 - (y - 0.25)^2",
        [(0, 1)] * 2,
        TRIANGLE,
        [[[-0.625, inf], [-0.625, -0.125], [-0.125, -0.0625]], [[-0.0625, 0]]],
    ),
    "linear, circle": ("x + 2y", PLANE, CIRCLE, [[[-ROOT, inf]], [[ROOT, inf]]]),
    "bowl, circle": ("x^2 + 2y^2", [(-1, 1)] * 2, CIRCLE, [[[1, inf], [1, 2]], [[2, inf]]]),
    "arc": ("y", PLANE, [CIRCLE, "y >= -0.5"], [[[-0.5, inf], [-0.5, 1]]]),
    "linear, ball": ("x + 2y + 2z", SPACE, "x^2 + y^2 + z^2 <= 1", [[[-3, inf]]]),
    "saddle, ball": ("x^2 + 2y^2 - z^2", SPACE, "x^2 + y^2 + z^2 <= 1", [[[-1, inf], [-1, 0]]]),
    "sphere": (
        "x^2 + 2y^2 + 3z^2",
        SPACE,
        "x^2 + y^2 + z^2 == 1",
        [[[1, inf], [1, 2]], [[2, 3]], [[3, inf]]],
    ),
    "torus": (
        "(2x + y + 2z)/3",
        SPACE,
        TORUS,
        [[[-RIM - 0.3, inf]], [[0.3 - RIM, inf], [RIM - 0.3, inf]], [[RIM + 0.3, inf]]],
    ),
    "two intervals": ("x", [(-2, 2)], "x^2 >= 1", [[[-2, inf], [1, inf]]]),
    "two points": ("x", [(-2, 2)], "x^2 == 1", [[[-1, inf], [1, inf]]]),
    "no constraint": ("x", [(0, 1)], "x >= -1", [[[0, inf]]]),
    "constant": ("3", PLANE, ANNULUS, [[[3, inf]], [[3, inf]]]),
    "a pole in the hole": ("1/(x^2 + y^2)", PLANE, ANNULUS, [[[1, inf]], [[1, inf]]]),
    "a logarithm in the hole": (
        "log(x^2 + 2y^2)",
        PLANE,
        ANNULUS,
        [np.log([[0.25, inf], [0.25, 0.5]]), np.log([[0.5, inf]])],
    ),
    "hemisphere": ("sqrt(4 - 4x^2 - 4y^2)", PLANE, DISC, [[[0, inf]], [[0, 2]]]),
}


def assert_is(result, true, epsilon=1e-6):
    sign = -1 if result.superlevel else 1
    assert result.error <= epsilon
    assert known.distance([sign * bars for bars in result.diagram], true) <= result.error + 1e-14


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms(name):
    f, domain, where, true = CLOSED_FORMS[name]
    result = funtop.persistence(f, domain, 1e-6, where=where, max_boxes=400_000)
    assert_is(result, true)
    assert result.assumptions == ()


@pytest.mark.parametrize("name", ["bowl, annulus", "dome, triangle", "a pole in the hole"])
def test_superlevel_sets(name):
    f, domain, where, true = CLOSED_FORMS[name]
    assert_is(funtop.persistence(f"-({f})", domain, 1e-6, where=where, superlevel=True), true)


@pytest.mark.parametrize(
    ("window", "true"),
    [
        ((0.3, None), [[[0.3, inf], [0.3, 0.5]], [[0.5, inf]]]),
        ((None, 0.4), [[[0.25, inf], [0.25, 0.4]], [[0.4, inf]]]),
        ((None, 0), [[[0, inf]], [[0, inf]]]),
        ((9, 10), [[[9, inf]], [[9, inf]]]),
    ],
)
def test_windows_keep_the_essential_classes(window, true):
    assert_is(funtop.persistence("x^2 + 2y^2", PLANE, 1e-6, where=ANNULUS, window=window), true)


def test_a_band_round_a_cylinder():
    domain = {"t": (0, "2*pi"), "h": (-2, 2)}
    result = funtop.persistence("h", domain, 1e-6, where="(h - sin(t + 1))^2 <= 0.25", periodic="t")
    assert_is(result, [[[-1.5, inf]], [[0.5, inf]]])
    with pytest.raises(funtop.FuntopError, match=r"conditions of where.*not periodic in t"):
        funtop.persistence("h", domain, 1e-6, where="h <= t/9", periodic="t")


def agrees_with_the_square(seed):
    rng = np.random.default_rng(seed)
    waves = rng.uniform([0.2, -4, -4, 0], [1, 4, 4, 6], (3, 4))

    def f(x, y):
        return sum(a * np.sin(p * x + q * y + c) for a, p, q, c in waves)

    def pulled_back(u, v):
        return f(u * np.sqrt(1 - v**2 / 2), v * np.sqrt(1 - u**2 / 2))

    on_disc = funtop.persistence(f, PLANE, 1e-6, where=DISC)
    on_square = funtop.persistence(pulled_back, [(-1, 1)] * 2, 1e-5)
    return known.distance(on_disc.diagram, on_square.diagram) <= on_disc.error + on_square.error


@pytest.mark.parametrize("seed", range(16))
def test_random_functions_on_a_disc(seed):
    assert agrees_with_the_square(seed)


def test_they_disagree_if_the_strength_is_not_proven(monkeypatch):
    monkeypatch.setattr(strength.StrengthSearch, "strength", lambda self, least: least)
    assert not all(map(agrees_with_the_square, range(4)))


def test_a_direction_out_of_a_wall_does_not_count():
    """At x = 0 the condition falls towards a part of the region that is outside the domain."""
    result = funtop.persistence("x", [(0, 2)], 1e-6, where="(x + 0.001)*(1 - x) <= 0")
    assert_is(result, [[[1, inf]]])


def test_a_coarse_result_claims_nothing():
    with pytest.raises(funtop.Undecided) as caught:
        funtop.persistence("x", PLANE, 1e-6, where=ANNULUS, max_boxes=4)
    assert caught.value.result.error == inf


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"where": "x^2 + y^2 <= -1"}, "empty"),
        ({"where": ["x >= 0.3", "x <= 0.2999"]}, "empty"),
        ({"where": "x*y == 0"}, "singular near x = 0, y = 0"),
        ({"where": "x^2 + y^2 <= 0"}, "singular near x = 0, y = 0"),
        ({"where": "x^2 + y^2 < 1"}, "must be closed"),
        ({"where": "x^2 + y^2"}, "lacks a side"),
        ({"where": "x + w <= 1"}, "In the condition.*Unknown name 'w'"),
        ({"where": "sqrt(x) <= 1"}, "conditions of where.*not defined"),
        ({"where": False}, r"Eq\(a, b\)"),
        ({"f": "sqrt(x)"}, "not defined at.*sqrt"),
        ({"f": "sqrt(x)", "where": CIRCLE}, "not defined at.*sqrt"),
        ({"f": "1/(x - 0.3)"}, "pole"),
        ({"strategy": "threshold"}, "'threshold'.*cannot honour where"),
    ],
)
def test_refusals(change, message):
    problem = {"f": "x", "domain": dict(zip("xy", PLANE, strict=True)), "where": DISC} | change
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.persistence(**problem, epsilon=1e-3)


@pytest.mark.parametrize("entry", [funtop.approximate, funtop.rank_invariant])
def test_the_maximum_norm_refuses_a_region(entry):
    with pytest.raises(funtop.FuntopError, match="cannot honour where"):
        entry("x", PLANE, 0.1, where=DISC)


def test_conditions_name_the_axes_and_come_from_sympy():
    a, b = sympy.symbols("a b")
    where = sympy.And(a**2 + 4 * b**2 <= 1, b >= sympy.Rational(-1, 4))
    result = funtop.persistence(b, [(-2, 2), (-1, 1)], 1e-6, where=where)
    assert_is(result, [[[-0.25, inf]]])
    assert list(result.settings["domain"]) == ["a", "b"] and "a^2 + 4*b^2 <= 1" in str(result)


def test_saving_verifying_batches_and_comparisons(tmp_path):
    f, domain, where, true = CLOSED_FORMS["bowl, annulus"]
    result = funtop.persistence(f, domain, 1e-4, where=where)
    funtop.save(result, tmp_path / "r.json")
    assert json.loads((tmp_path / "r.json").read_text())["version"] == 2
    assert funtop.load(tmp_path / "r.json") == result
    assert funtop.persistence(result.function, **result.settings, **result.parts) == result
    assert run(f"verify {tmp_path / 'r.json'}").exit_code == 0
    assert [len(result.cycles(k)) for k in (0, 1)] == [len(bars) for bars in result.diagram[:2]]
    batch = {"where": where, "folder": tmp_path / "batch", "workers": 1}
    assert funtop.persistence_many([f], domain, 1e-4, **batch) == [result]
    with pytest.raises(funtop.FuntopError, match="where was"):
        funtop.persistence_many([f], domain, 1e-4, **batch | {"where": DISC})
    rows = funtop.compare(f, domain, 1e-4, where=where, enclosure=["quadratic", "interval"])
    for each in rows.results:
        assert_is(each, true, 1e-4)


@pytest.mark.parametrize("where", ["x^2 <= 1", "x^2 + y^2 <= 1", "x^2 + y^2 + z^2 == 1"])
def test_the_command_draws_the_region(where, tmp_path):
    domain = " ".join(f"--domain {name}=-1.2:1.3" for name in "xyz" if name in where)
    outcome = run(
        f"persistence x {domain} --epsilon 1e-3 --where '{where}' --plot {tmp_path / 'r.png'}"
    )
    assert (
        outcome.exit_code == 0
        and where in outcome.stdout
        and (tmp_path / "r.png").stat().st_size > 9999
    )


def test_a_sample_of_format_2_opens():
    saved = funtop.load(Path(__file__).parents[2] / "data" / "format-2" / "region.json")
    assert saved.settings["where"] == ["0.25 <= x^2 + y^2", "x^2 + y^2 <= 1"]
    assert_is(saved, CLOSED_FORMS["bowl, annulus"][3])


def test_a_spherical_harmonic_has_its_lobes():
    """xyz has four minima, joined in pairs by six saddles at 0."""
    result = funtop.persistence("x*y*z", SPACE, 1e-4, where="x^2 + y^2 + z^2 == 1")
    peak = 27**-0.5
    assert_is(result, [[[-peak, inf], *[[-peak, 0]] * 3], [[0, peak]] * 3, [[peak, inf]]], 1e-4)


@pytest.mark.parametrize(
    ("f", "window", "true"),
    [
        ("-1/hypot(x - 0.5, y)", (-9, None), [[[-9, inf]]]),
        ("1/hypot(x - 0.5, y)", (None, 9), [[[2 / 3, inf]], [[2, 9]]]),
    ],
)
def test_a_pole_inside_the_region(f, window, true):
    assert_is(funtop.persistence(f, PLANE, 1e-6, where=DISC, window=window, max_boxes=50_000), true)


def test_a_free_energy_on_the_closed_triangle():
    """Its minima and saddles lie on the axes of symmetry, of which x = y = t is one."""
    energy = "x*log(x) + y*log(y) + z*log(z) + 3.5(x*y + y*z + z*x)".replace("z", "(1 - x - y)")
    result = funtop.persistence(energy, [(0, 1)] * 2, 1e-6, where="x + y <= 1", max_boxes=200_000)
    t = np.linspace(0, 0.5, 500_001)[1:-1]
    on_axis = 2 * t * np.log(t) + (1 - 2 * t) * np.log(1 - 2 * t) + 3.5 * (2 * t - 3 * t**2)
    well, saddle, peak = on_axis.min(), on_axis[t > 0.35].min(), 3.5 / 3 - np.log(3)
    wells, loops = (bars[np.ptp(bars, axis=1) > 1e-5] for bars in result.diagram[:2])
    assert np.allclose(wells[:, 0], [well] * 3, rtol=0, atol=1.1e-6)
    assert np.allclose(np.sort(wells[:, 1]), [saddle, saddle, np.inf], rtol=0, atol=1.1e-6)
    assert np.allclose(loops, [[saddle, peak]], rtol=0, atol=1.1e-6)
    assert any("extension" in text for text in result.assumptions)


def test_a_piece_that_the_region_never_takes_need_not_be_defined():
    result = funtop.persistence("atan2(y, x)", [(-1, 1)] * 2, 1e-6, where="x >= 0.5")
    assert abs(result.diagram[0][:, 0].min() + np.arctan(2)) <= result.error


def test_a_condition_gets_its_continuous_extension():
    where = "x*log(x) + y*log(y) <= -log(2)"
    result = funtop.persistence("x + y", [(0, 1)] * 2, 1e-6, where=where)
    assert abs(result.diagram[0][:, 0].min() - 0.5) <= result.error  # at x = y = 1/4
