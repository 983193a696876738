"""The built-in parts."""

from funtop.backend.native import NativeBackend
from funtop.complex.cw import RectangularComplex
from funtop.enclosure.centered import CenteredEnclosure
from funtop.enclosure.interval import IntervalEnclosure
from funtop.enclosure.quadratic.enclosure import QuadraticEnclosure
from funtop.function.base import Function
from funtop.models.gaussian_enclosure import GaussianEnclosure
from funtop.models.gaussians import GaussianSum
from funtop.models.spline import Spline
from funtop.models.spline_enclosure import SplineEnclosure
from funtop.pipeline.hooks import hookimpl
from funtop.refinement.greedy import GreedyStrategy
from funtop.refinement.monotone.strategy import MonotoneStrategy
from funtop.refinement.threshold import ThresholdStrategy
from funtop.series.enclosure import SeriesEnclosure


@hookimpl
def funtop_parts() -> dict[str, type]:
    return {
        "interval": IntervalEnclosure,
        "centered": CenteredEnclosure,
        "quadratic": QuadraticEnclosure,
        "series": SeriesEnclosure,
        "spline": SplineEnclosure,
        "gaussians": GaussianEnclosure,
        "threshold": ThresholdStrategy,
        "greedy": GreedyStrategy,
        "monotone": MonotoneStrategy,
        "cw": RectangularComplex,
        "native": NativeBackend,
    }


@hookimpl
def funtop_functions() -> dict[str, type[Function]]:
    return {"spline": Spline, "gaussians": GaussianSum}
