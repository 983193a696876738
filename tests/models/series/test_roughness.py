"""The local bound on the remainder, against differences of integers and the series itself."""

from itertools import product

import numpy as np
import pytest

from funtop import CosineSeries
from funtop.models.series import spline, taylor
from funtop.models.series.roughness import roughness


@pytest.mark.parametrize("shape", [(41,), (13, 22), (14, 11, 17)])
def test_each_difference_counts_for_the_block_of_its_first_point(shape):
    rng, n = np.random.default_rng(0), len(shape)
    controls = rng.integers(-(2**20), 2**20, shape) * (rng.random(shape) < 0.02)
    controls.flat[-1] = 2**20
    sizes = rng.uniform(1, 2, (7,) * n)
    found = roughness(spline.Spline(8, None, controls.astype(float), 0, 0, sizes))
    expected = np.zeros(found.shape[3 - n :])
    for alpha in (a for a in product(range(7), repeat=n) if sum(a) == 6):
        differences = controls
        for axis, order in enumerate(alpha):
            differences = np.diff(differences, order, axis)
        blocks = tuple(np.indices(differences.shape) // 4)
        np.maximum.at(expected, blocks, np.abs(differences) / sizes[alpha])
    assert (expected <= found).all() and (found <= 1.002 * expected).all()


def escapes(series, rng):
    """Boxes of a few cells on the flank of a bump, where the remainder is most of the bound."""
    n = series.coefficients.ndim
    lower = rng.uniform(0, 0.9, (300, n))
    upper = lower + rng.uniform(0, 0.1, (300, 1))
    low, high = series.for_one_run(None).bounds(lower, upper, [(0,) * n])
    values = np.stack([series(lower), series(upper)], axis=1)
    return int(((values < low - 1e-13) | (values > high + 1e-13)).sum()), np.median(high - low)


@pytest.mark.parametrize("n", [1, 2, 3])
@pytest.mark.parametrize("is_roomy", [True, False])
def test_a_bump_keeps_its_remainder_and_the_plain_loses_it(n, is_roomy, monkeypatch):
    monkeypatch.setattr(spline, "_ROOMY_GRID", 2**23 * is_roomy)
    axes = np.meshgrid(*[(np.arange(45) + 0.5) / 45] * n, sparse=True)
    series = CosineSeries.from_samples(np.exp(-sum((x - 0.4) ** 2 for x in axes) / 0.005))
    count, width = escapes(series, np.random.default_rng(0))
    assert count == 0
    monkeypatch.setattr(taylor, "roughness", lambda fitted: 0 * roughness(fitted))
    assert escapes(series, np.random.default_rng(0))[0] > 0
    monkeypatch.setattr(taylor, "roughness", lambda fitted: 1 + 0 * roughness(fitted))
    assert escapes(series, np.random.default_rng(0))[1] > width
