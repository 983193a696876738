"""Persistent homology of a continuous function, with a proven error bound."""

from importlib import import_module
from typing import TYPE_CHECKING

from funtop.errors import FuntopError, Undecided

if TYPE_CHECKING:
    from funtop.backend.base import PersistenceBackend
    from funtop.complex.base import CellComplex
    from funtop.complex.editable import EditableComplex
    from funtop.diagram.result import Result
    from funtop.enclosure.base import RangeEnclosure
    from funtop.pipeline.approximating import approximate, enclose
    from funtop.pipeline.certifying import persistence
    from funtop.refinement.approximation import Approximation
    from funtop.refinement.base import RefinementStrategy

__all__ = [
    "Approximation",
    "CellComplex",
    "EditableComplex",
    "FuntopError",
    "PersistenceBackend",
    "RangeEnclosure",
    "RefinementStrategy",
    "Result",
    "Undecided",
    "approximate",
    "enclose",
    "persistence",
]

# Names load on first use, so that `funtop --help` does not wait for Numba.
_HOMES = {
    "PersistenceBackend": "backend.base",
    "CellComplex": "complex.base",
    "EditableComplex": "complex.editable",
    "Result": "diagram.result",
    "RangeEnclosure": "enclosure.base",
    "approximate": "pipeline.approximating",
    "enclose": "pipeline.approximating",
    "persistence": "pipeline.certifying",
    "Approximation": "refinement.approximation",
    "RefinementStrategy": "refinement.base",
}


def __dir__() -> list[str]:
    return __all__


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'funtop' has no attribute {name!r}")
        return getattr(import_module(f"funtop.{_HOMES[name]}"), name)
