"""A cosine-spectral solver for u_t = -Δ(ε²Δu + u - u³) - σ(u - μ) on the unit square.

States are arrays of cosine coefficients, so the Neumann conditions hold by construction. Nothing
here is certified.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy.fft import dct

from funtop.errors import FuntopError
from funtop.runtime.arrays import Floats

NOISE = 0.05
"""The start differs from μ by uniform noise of this amplitude at each grid point."""
SEPARATED = 0.58
"""A run ends when the standard deviation of u reaches this. Its extremes are then near ±1."""
_LATEST = 10.0
_STABILISER = 0.5  # this much diffusion is added implicitly, and taken away explicitly


@dataclass(frozen=True)
class Model:
    mass: float
    length: float = 0.025
    sigma: float = 10.0
    modes: int = 128
    step: float = 2e-4

    @cached_property
    def _kappa(self) -> Floats:
        """The eigenvalues of -Δ."""
        squares = (np.pi * np.arange(self.modes)) ** 2
        return np.add.outer(squares, squares)

    def pattern(self, seed: tuple[int, ...]) -> tuple[Floats, float]:
        """The first separated state that grows from seeded noise, and its time."""
        noise = np.random.default_rng(seed).uniform(-NOISE, NOISE, (self.modes, self.modes))
        start = to_modes(noise, self.modes)
        start[0, 0] = self.mass
        for n_steps, state in zip(
            range(1, round(_LATEST / self.step)), self.states(start), strict=False
        ):
            if _powers(state).sum() >= SEPARATED**2:
                return state, n_steps * self.step
        raise FuntopError(f"At the mass {self.mass}, the phases do not separate. Lower the mass.")

    def states(self, state: Floats) -> Iterator[Floats]:
        """The state after each step: second-order backward differences, the cube extrapolated."""
        step, kappa = self.step, self._kappa
        damping = step * (self.length**2 * kappa**2 + _STABILISER * kappa + self.sigma)

        cube = _Cube(self.modes)

        def push(state: Floats) -> Floats:
            force = step * kappa * ((1 + _STABILISER) * state - cube(state))
            force[0, 0] = step * self.sigma * self.mass
            return force

        earlier, earlier_push = state, push(state)
        state = (state + earlier_push) / (1 + damping)
        while True:
            yield state
            latest_push = push(state)
            following = 2 * (state + latest_push) - earlier / 2 - earlier_push
            earlier, earlier_push, state = state, latest_push, following / (1.5 + damping)

    def energy(self, state: Floats) -> float:
        """∫ ε²|∇u|²/2 + (u² - 1)²/4 + σ|(-Δ)^(-1/2) (u - μ)|²/2, which the flow lowers."""
        powers, kappa = _powers(state), self._kappa.ravel()[1:]
        wells = np.mean((to_grid(state, 2 * self.modes) ** 2 - 1) ** 2) / 4
        return float(np.sum(powers * (self.length**2 * kappa + self.sigma / kappa)) / 2 + wells)


class _Cube:
    """The modes of u³, from a grid twice as fine, on which they have no aliases."""

    def __init__(self, modes: int) -> None:
        # Fresh arrays of this size, or rows a power of two apart, would treble the time.
        self._grid, self._square = np.zeros((2, 2 * modes, 2 * modes + 8))[:, :, : 2 * modes]

    def __call__(self, state: Floats) -> Floats:
        grid, modes = self._grid, len(state)
        grid[:] = 0
        grid[:modes, :modes] = state / _doubling(modes)
        grid[:, :modes] = dct(grid[:, :modes], 3, axis=0, overwrite_x=True)
        grid = dct(grid, 3, axis=1, overwrite_x=True)
        grid *= np.square(grid, out=self._square)
        return to_modes(grid, modes)


def _powers(state: Floats) -> Floats:
    """The share of each mode but the constant one in the variance."""
    return (state**2 / _doubling(len(state))).ravel()[1:]


@cache
def _doubling(modes: int) -> Floats:
    """The inverse of the mean square of each basis function."""
    along_axis = np.where(np.arange(modes) > 0, 2.0, 1.0)
    return np.outer(along_axis, along_axis)


def to_grid(state: Floats, size: int) -> Floats:
    """The values at the centres of size² cells."""
    values = state / _doubling(len(state))
    for axis in (0, 1):
        values = dct(values, 3, size, axis, overwrite_x=True)
    return values


def to_modes(values: Floats, modes: int) -> Floats:
    """The inverse of `to_grid`, cut off. It overwrites the values."""
    for axis in (1, 0):
        values = dct(values, 2, axis=axis, norm="forward", overwrite_x=True)[:, :modes]
    return values[:modes] * _doubling(modes)
