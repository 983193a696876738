"""What a formula round data costs, against the bare density or spline."""

from functools import partial

import numpy as np
from measuring import fastest, report
from scipy.interpolate import RectBivariateSpline
from scipy.ndimage import gaussian_filter
from scipy.stats import gaussian_kde

import funtop

rng, SQUARE, BOX = np.random.default_rng(0), [(-1, 1)] * 2, [(-4, 4)] * 2
centres = rng.uniform(-2, 2, (4, 2))
kde = funtop.as_function(
    gaussian_kde((centres[rng.integers(4, size=10_000)] + rng.normal(0, 0.5, (10_000, 2))).T)
)
axis, heights = np.linspace(-1, 1, 128), gaussian_filter(rng.normal(size=(128, 128)), 3)
spline = funtop.as_function(RectBivariateSpline(axis, axis, heights / heights.std()))
run = partial(funtop.persistence, epsilon=1e-6)

CASES = {
    "-log(kde)": (partial(run, -np.log(kde), BOX), partial(run, kde, BOX, superlevel=True)),
    "spline - plane": (
        partial(run, spline - funtop.as_function("2x - 3y", SQUARE)),
        partial(run, spline),
    ),
    "spline on a disc": (partial(run, spline, where="x^2 + y^2 <= 1"), partial(run, spline)),
}

if __name__ == "__main__":
    for name, (composed, bare) in CASES.items():
        seconds, alone = fastest(composed, bare)
        report(f"{name}: boxes", composed().n_boxes)
        report(f"{name}: boxes of the bare function", bare().n_boxes)
        report(f"{name}: seconds", seconds)
        report(f"{name} / the bare function", seconds / alone, 3)
