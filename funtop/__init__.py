"""Persistent homology of a continuous function, with a proven error bound."""

from importlib import import_module
from typing import TYPE_CHECKING

from funtop.errors import FuntopError, Undecided

if TYPE_CHECKING:
    from funtop import plot
    from funtop.backend.base import PersistenceBackend
    from funtop.complex.base import CellComplex
    from funtop.complex.editable import EditableComplex
    from funtop.critical.points import CriticalPoints
    from funtop.critical.ties import BarPlaces
    from funtop.critical.tree import MergeTree
    from funtop.diagram.distance.distances import bottleneck, wasserstein
    from funtop.diagram.landscape.landscape import Landscape
    from funtop.diagram.multiparameter.rank import RankInvariant
    from funtop.diagram.result import Result
    from funtop.enclosure.base import RangeEnclosure
    from funtop.models.series.functions import CosineSeries, FourierSeries
    from funtop.models.splines.spline import Spline
    from funtop.pipeline.approximating import approximate, enclose
    from funtop.pipeline.batch.many import persistence_many
    from funtop.pipeline.certifying import persistence
    from funtop.pipeline.comparing import Comparison, compare
    from funtop.pipeline.loading import load_function
    from funtop.pipeline.ranking import rank_invariant
    from funtop.pipeline.reading import as_function
    from funtop.pipeline.registry import plugins
    from funtop.pipeline.saving.entries import load, load_diagram, save
    from funtop.pipeline.searching import critical_points, locate_bars, merge_tree
    from funtop.refinement.approximation import Approximation
    from funtop.refinement.base import RefinementStrategy

__all__ = [
    "Approximation",
    "BarPlaces",
    "CellComplex",
    "Comparison",
    "CosineSeries",
    "CriticalPoints",
    "EditableComplex",
    "FourierSeries",
    "FuntopError",
    "Landscape",
    "MergeTree",
    "PersistenceBackend",
    "RangeEnclosure",
    "RankInvariant",
    "RefinementStrategy",
    "Result",
    "Spline",
    "Undecided",
    "approximate",
    "as_function",
    "bottleneck",
    "compare",
    "critical_points",
    "enclose",
    "load",
    "load_diagram",
    "load_function",
    "locate_bars",
    "merge_tree",
    "persistence",
    "persistence_many",
    "plot",
    "plugins",
    "rank_invariant",
    "save",
    "wasserstein",
]

# Names load on first use, so that `funtop --help` does not wait for Numba.
_HOMES = {
    "PersistenceBackend": "backend.base",
    "persistence_many": "pipeline.batch.many",
    "CellComplex": "complex.base",
    "EditableComplex": "complex.editable",
    "CriticalPoints": "critical.points",
    "BarPlaces": "critical.ties",
    "MergeTree": "critical.tree",
    "critical_points": "pipeline.searching",
    "locate_bars": "pipeline.searching",
    "merge_tree": "pipeline.searching",
    "bottleneck": "diagram.distance.distances",
    "wasserstein": "diagram.distance.distances",
    "Landscape": "diagram.landscape.landscape",
    "RankInvariant": "diagram.multiparameter.rank",
    "Result": "diagram.result",
    "Spline": "models.splines.spline",
    "RangeEnclosure": "enclosure.base",
    "load": "pipeline.saving.entries",
    "load_diagram": "pipeline.saving.entries",
    "load_function": "pipeline.loading",
    "save": "pipeline.saving.entries",
    "approximate": "pipeline.approximating",
    "as_function": "pipeline.reading",
    "enclose": "pipeline.approximating",
    "persistence": "pipeline.certifying",
    "Comparison": "pipeline.comparing",
    "compare": "pipeline.comparing",
    "rank_invariant": "pipeline.ranking",
    "plugins": "pipeline.registry",
    "Approximation": "refinement.approximation",
    "RefinementStrategy": "refinement.base",
    "CosineSeries": "models.series.functions",
    "FourierSeries": "models.series.functions",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "plot":
            return import_module("funtop.plot")
        if name not in _HOMES:
            raise AttributeError(f"module 'funtop' has no attribute {name!r}")
        return getattr(import_module(f"funtop.{_HOMES[name]}"), name)
