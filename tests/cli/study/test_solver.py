from itertools import islice

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from funtop import CosineSeries
from funtop.cli.study.solver import Model, to_grid, to_modes


def after(model, state, time):
    return next(islice(model.states(state), round(time / model.step) - 1, None))


def smooth_start(mass, modes):
    state = np.zeros((modes, modes))
    state[:8, :8] = np.random.default_rng(0).normal(0, 0.03, (8, 8))
    state[0, 0] = mass
    return state


def test_the_grid_holds_the_values_of_the_series():
    state, axis = smooth_start(0.1, 8), (np.arange(16) + 0.5) / 16
    points = np.stack(np.meshgrid(axis, axis, indexing="ij"), -1).reshape(-1, 2)
    assert to_grid(state, 16).ravel() == pytest.approx(CosineSeries(state)(points), abs=1e-14)
    assert to_modes(to_grid(state, 16), 8) == pytest.approx(state, abs=1e-15)


@pytest.mark.parametrize("mass", [0, 0.3])
def test_mass_is_conserved_and_energy_falls(mass):
    model = Model(mass, modes=64)
    states = list(islice(model.states(smooth_start(mass, 64)), 400))
    assert [to_grid(state, 64).mean() for state in states] == pytest.approx([mass] * 400, abs=1e-13)
    energies = [model.energy(state) for state in states]
    assert (np.diff(energies) < 0).all() and energies[-1] < 0.9 * energies[0]


@pytest.mark.parametrize(("mass", "mode"), [(0, (9, 0)), (0, (1, 0)), (0.5, (4, 2)), (0.3, (9, 9))])
def test_small_modes_grow_at_the_linear_rate(mass, mode):
    state, kappa = np.zeros((16, 16)), np.pi**2 * np.dot(mode, mode)
    state[0, 0], state[mode] = mass, 1e-7
    rate = np.log(after(Model(mass, modes=16, step=5e-6), state, 0.005)[mode] / 1e-7) / 0.005
    assert rate == pytest.approx(kappa * (1 - 3 * mass**2) - (0.025 * kappa) ** 2 - 10, abs=0.1)


def test_it_converges_at_second_order_to_a_runge_kutta_solution():
    start, k, x = smooth_start(0.2, 16), np.arange(16), (np.arange(64) + 0.5) / 64
    waves, kappa = np.cos(np.pi * np.outer(x, k)), np.pi**2 * np.add.outer(k**2, k**2)
    project = np.linalg.pinv(waves)

    def rate(_, flat):
        c = flat.reshape(16, 16)
        cube = project @ (waves @ c @ waves.T) ** 3 @ project.T
        return (kappa * (c - cube - 0.025**2 * kappa * c) - 10 * c * (kappa > 0)).ravel()

    true = solve_ivp(rate, (0, 0.01), start.ravel(), rtol=1e-10, atol=1e-12).y[:, -1]
    errors = [
        np.abs(after(Model(0.2, modes=16, step=step), start, 0.01).ravel() - true).max()
        for step in (2e-4, 1e-4, 5e-5, 2.5e-5)
    ]
    assert errors[0] < 0.01 and np.divide(errors[:-1], errors[1:]) == pytest.approx(
        [4] * 3, abs=0.6
    )


@pytest.mark.parametrize("mass", [0, 0.25, 0.5])
def test_a_run_ends_with_separated_phases(mass):
    u = to_grid(Model(mass, modes=48).pattern((0,))[0], 96)
    assert -1.1 < u.min() < -0.9 and 0.85 < u.max() < 1.1
