"""The built-in parts."""

import numpy as np

from funtop.backend.native import NativeBackend
from funtop.complex.cw import RectangularComplex
from funtop.enclosure.centered import CenteredEnclosure
from funtop.enclosure.interval import IntervalEnclosure
from funtop.enclosure.quadratic.enclosure import QuadraticEnclosure
from funtop.files.data import DataFile
from funtop.files.grids import Grid
from funtop.files.listings import grid_of_table
from funtop.function.base import Function
from funtop.function.callables.symbols import TRACED_FUNCTIONS
from funtop.models.gaussians.sums import GaussianSum
from funtop.models.hills.hills import Hills
from funtop.models.orbitals.density import ElectronDensity
from funtop.models.radial.sums import RadialSum
from funtop.models.series.functions import CosineSeries, FourierSeries
from funtop.models.splines.interpolating import interp
from funtop.models.splines.spline import Missing, Spline
from funtop.pipeline.hooks import hookimpl
from funtop.refinement.greedy import GreedyStrategy
from funtop.refinement.monotone.strategy import MonotoneStrategy
from funtop.refinement.threshold import ThresholdStrategy

TRACED_FUNCTIONS[np.interp] = interp


@hookimpl
def funtop_parts() -> dict[str, type]:
    return {
        "interval": IntervalEnclosure,
        "centered": CenteredEnclosure,
        "quadratic": QuadraticEnclosure,
        # A result of a bare model names the model, whose own bounds do all the work.
        **dict.fromkeys(("series", "spline", "gaussians", "hills", "orbitals"), QuadraticEnclosure),
        "threshold": ThresholdStrategy,
        "greedy": GreedyStrategy,
        "monotone": MonotoneStrategy,
        "cw": RectangularComplex,
        "native": NativeBackend,
    }


@hookimpl
def funtop_functions() -> dict[str, type[Function]]:
    return {
        "spline": Spline,
        "missing": Missing,
        "gaussians": GaussianSum,
        "radial": RadialSum,
        "hills": Hills,
        "orbitals": ElectronDensity,
        "cosine": CosineSeries,
        "fourier": FourierSeries,
    }


@hookimpl
def funtop_read(file: DataFile) -> Grid | None:
    return None if file.format else grid_of_table(file)
