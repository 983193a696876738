"""The built-in parts."""

from funtop.backend.native import NativeBackend
from funtop.complex.cw import RectangularComplex
from funtop.enclosure.centered import CenteredEnclosure
from funtop.enclosure.interval import IntervalEnclosure
from funtop.enclosure.quadratic.enclosure import QuadraticEnclosure
from funtop.function.base import Function
from funtop.models.gaussians.periodised import GaussianEnclosure
from funtop.models.gaussians.sums import GaussianSum
from funtop.models.series.enclosure import SeriesEnclosure
from funtop.models.splines.hulls import SplineEnclosure
from funtop.models.splines.spline import Spline
from funtop.pipeline.hooks import hookimpl
from funtop.refinement.greedy import GreedyStrategy
from funtop.refinement.monotone.strategy import MonotoneStrategy
from funtop.refinement.threshold import ThresholdStrategy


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
