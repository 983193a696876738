"""Pictures. Each function draws on `ax`, by default in a new pyplot figure, and returns it."""

from funtop.plot.bars import barcode, diagram
from funtop.plot.critical import disconnectivity, points, profile
from funtop.plot.domains import boxes, graph
from funtop.plot.regions import surface
from funtop.plot.summaries import betti, hilbert, landscape

__all__ = [
    "barcode",
    "betti",
    "boxes",
    "diagram",
    "disconnectivity",
    "graph",
    "hilbert",
    "landscape",
    "points",
    "profile",
    "surface",
]
