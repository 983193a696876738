"""Everything that a plugin needs beyond `funtop` itself. `docs/writing-plugins.md` explains it."""

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import CellComplex, Cells, Filtration
from funtop.enclosure.arithmetic import Arithmetic
from funtop.enclosure.base import (
    RangeEnclosure,
    Ranges,
    Slopes,
    Status,
    expression_of,
    graph_second_order,
    graph_slopes,
    graph_slopes_along,
)
from funtop.enclosure.forms import Forms, Pieces, Sweep
from funtop.enclosure.interval import IntervalEnclosure
from funtop.enclosure.unfolding import evaluate_unfolded
from funtop.files.data import DataFile
from funtop.files.grids import Axis, Grid, variable_names
from funtop.function.base import Function, PointNames
from funtop.function.composing import Composable
from funtop.function.expression import Expression
from funtop.function.node import Node
from funtop.function.primitive import Definition, Primitive
from funtop.geometry.boxes import DyadicBoxes
from funtop.geometry.stars import vertex_stars
from funtop.geometry.tree import BoxTree
from funtop.models.gaussians.sums import GaussianSum
from funtop.models.hills.hills import Hills
from funtop.models.orbitals.basis import Shell
from funtop.models.orbitals.density import ElectronDensity
from funtop.models.radial.sums import RadialSum
from funtop.models.splines.piecewise import spline_of_pieces
from funtop.pipeline.adapting import Adapted, check_inherited
from funtop.pipeline.hooks import hookimpl
from funtop.refinement.base import Limit, Refinement, RefinementStrategy
from funtop.refinement.growth import GrowingTree
from funtop.refinement.problem import Problem
from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.checks import integer as check_integer
from funtop.runtime.checks import require

__all__ = [
    "Adapted",
    "Arithmetic",
    "Axis",
    "BoxTree",
    "CellComplex",
    "Cells",
    "Composable",
    "DataFile",
    "Definition",
    "DyadicBoxes",
    "ElectronDensity",
    "Expression",
    "Filtration",
    "Floats",
    "Forms",
    "Function",
    "GaussianSum",
    "Grid",
    "GrowingTree",
    "Hills",
    "Integers",
    "IntervalEnclosure",
    "Limit",
    "Node",
    "PersistenceBackend",
    "Pieces",
    "PointNames",
    "Primitive",
    "Problem",
    "RadialSum",
    "RangeEnclosure",
    "Ranges",
    "Refinement",
    "RefinementStrategy",
    "Shell",
    "Slopes",
    "Status",
    "Sweep",
    "check_inherited",
    "check_integer",
    "evaluate_unfolded",
    "expression_of",
    "graph_second_order",
    "graph_slopes",
    "graph_slopes_along",
    "hookimpl",
    "require",
    "spline_of_pieces",
    "variable_names",
    "vertex_stars",
]
