"""The bounds of radial sums, against Arb's power series."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from flint import arb, arb_series, ctx, fmpq
from support.command import run

import funtop
from funtop import FuntopError
from funtop.models.radial import expansion
from funtop.plugin import RadialSum

KERNELS = {
    "r": lambda r: r,
    "r^3": lambda r: r**3,
    "r^5": lambda r: r**5,
    "r^2*log(r)": lambda r: r * r * r.log(),
    "exp(-r)": lambda r: (-r).exp(),
    "(1 + r)*exp(-r)": lambda r: (1 + r) * (-r).exp(),
    "(1 + r + r^2/3)*exp(-r)": lambda r: (1 + r + r * r / 3) * (-r).exp(),
    0.5: lambda r: (1 + r * r).sqrt(),
    -1: lambda r: 1 / (1 + r * r),
    -2.75: lambda r: (-2.75 * (1 + r * r).log()).exp(),
}
PRECISIONS = [Fraction(7, 3), Fraction(1, 5), Fraction(9)]


def by_arb(f, kernel, point, order):
    """A mixed derivative is a difference of those along the two diagonals."""

    def along(direction):
        total = 0
        for centre, weight in zip(f.centres.tolist(), f.weights.tolist(), strict=True):
            axes = zip(PRECISIONS, point, centre, direction.tolist(), strict=False)
            square = sum(
                arb_series([arb(x) - c, d], prec=3) ** 2 * arb(fmpq(*p.as_integer_ratio()))
                for p, x, c, d in axes
            )
            total += weight * KERNELS[kernel](square.sqrt())
        return total[sum(order)] * max(sum(order), 1)

    direction = np.sign(order)
    if direction.sum() < 2:
        return along(direction)
    return (along(direction) - along(direction * (3 - 2 * direction.cumsum()))) / 4


def count_escapes(kernel, n):
    rng = np.random.default_rng(n)
    f = RadialSum("xyz"[:n], rng.normal(size=(3, n)), rng.normal(size=3), kernel, PRECISIONS[:n])
    sizes = np.repeat([0, 1e-9, 1e-3, 0.05, 0.3, 2], 4)[:, None]
    away = rng.choice([0.3, 3, 30], (24, 1)) * np.maximum(sizes, 1e-7) * rng.normal(size=(24, n))
    lower = f.centres[rng.integers(3, size=24)] + away - sizes / 2
    upper = lower + sizes
    points = np.where(rng.random((24, n)) < 0.5, lower, upper)
    orders = expansion._of_degrees(n, 0, 2)
    low, high = f.bounds(lower, upper, orders)
    with ctx.workprec(200):
        truths = [by_arb(f, kernel, point, order) for point in points.tolist() for order in orders]
        return sum(
            not (arb(a) <= v <= arb(b)) for a, v, b in zip(low.flat, truths, high.flat, strict=True)
        )


@pytest.mark.parametrize("kernel", KERNELS)
def test_bounds_hold_the_derivatives_of_arb(kernel):
    assert [count_escapes(kernel, n) for n in (1, 2, 3)] == [0, 0, 0]


def test_the_last_coefficients_must_hold_on_the_whole_box(monkeypatch):
    sums = expansion._sums
    monkeypatch.setattr(expansion, "_sums", lambda *a: sums(*a[:3], [np.mean(a[3], axis=0)] * 2))
    assert count_escapes("r^3", 2) > 0


@pytest.mark.parametrize("kernel", KERNELS)
def test_slopes_are_bounded_at_a_centre(kernel):
    f = RadialSum("xy", [[0.25, 0.5]], [1], kernel, [1, 1])
    reach = np.array([[0], [1e-9]])
    low, high = f.bounds(f.centres - reach, f.centres + reach, [(1, 0), (0, 1)])
    slope = kernel in ("r", "exp(-r)")
    assert (low <= -slope).all() and (high >= slope).all()
    assert (high - low <= 2 * slope + 1e-6).all()


def test_weights_that_cancel_cost_little():
    """A fourth difference of |x|^5 is 120|x| away from its centres."""
    h = 2.0**-6
    weights = np.array([1, -4, 6, -4, 1]) / h**4
    f = RadialSum("x", h * np.arange(-2, 3)[:, None], weights, "r^5", [1])
    low, high = f.bounds(np.array([[1.0]]), np.array([[1.01]]), [(1,)])
    assert 120 - 0.01 < low <= 120 <= high < 120 + 0.01


def test_a_result_is_saved_and_verified(tmp_path):
    f = RadialSum("x", [[0], [1], [2.5]], [1, -2, 1.5], "(1 + r)*exp(-r)", [Fraction(7, 3)])
    result = funtop.persistence(f, [(-1, 3)], 1e-6)
    funtop.save(result, tmp_path / "radial.json")
    assert funtop.load(tmp_path / "radial.json") == result
    sample = funtop.load(Path(__file__).parents[1] / "data" / "format-2" / "radial.json")
    assert sample.function.content == f.content and funtop.bottleneck(sample, result) <= 2e-6
    assert run(f"verify {tmp_path / 'radial.json'}").exit_code == 0


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 0]], [1], "r", [1]), "one column for each"),
        (([[0]], [1], "r^2", [1]), "not known"),
        (([[0]], [1], np.nan, [1]), "not known"),
        (([[0]], [1], "r", [0]), "Rescale"),
        (([[0]], [np.nan], "r", [1]), "NaN"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(FuntopError, match=message):
        RadialSum("x", *arguments)
