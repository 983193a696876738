"""The hypotheses of a search: what is checked, and what is left to assume."""

from dataclasses import replace

import numpy as np

from funtop.critical.steepness import scaled_slopes
from funtop.critical.surface import Restriction, Surface
from funtop.errors import FuntopError
from funtop.function.conditions import Region
from funtop.function.expression import Expression
from funtop.hypotheses.assumptions import assumptions
from funtop.hypotheses.poles import without_poles
from funtop.hypotheses.region.collar import continuous_beyond
from funtop.hypotheses.region.cover import Cover
from funtop.hypotheses.region.extension import Extension
from funtop.hypotheses.region.penalty import checked_region
from funtop.hypotheses.seams import has_kink_at_seam
from funtop.hypotheses.symmetries import level_walls, repeats
from funtop.refinement.problem import Problem


def checked_surface(
    problem: Problem, region: Region | None = None
) -> tuple[Surface, tuple[str, ...]]:
    """The surface is f around each wanted point, and is continuous on the whole domain."""
    problem = replace(problem, progress=None)  # workers get a copy
    if region:
        problem, restriction, assumed = _restricted(problem, region)
    else:
        problem, restriction, assumed = without_poles(problem), None, ()
    function, domain = problem.function, problem.domain
    axes = range(domain.dimension)
    seams = tuple(i for i in axes if domain.periodic[i] and not repeats(function, domain, i))
    unproven = replace(domain, periodic=tuple(i in seams for i in axes))
    assumed = assumed if region else assumptions(replace(problem, domain=unproven))
    doubtful = [i for i in seams if not function.has_period(i, domain.ends[i])]
    kinked = tuple(i for i in doubtful if has_kink_at_seam(problem, i))
    if smooth := ", ".join(domain.variables[i] for i in doubtful if i not in kinked):
        assumed += (f"Its slopes are periodic in {smooth} too, but for rounding errors.",)
    if function.bare and function.bare.slack:
        assumed += (
            "The points are those of the continuous spline that is within "
            f"{function.bare.slack:.1e} of the rounded pieces.",
        )
    return Surface(problem, level_walls(function, domain), seams, kinked, restriction), assumed


def _restricted(problem: Problem, region: Region) -> tuple[Problem, Restriction, tuple[str, ...]]:
    """f continued beyond the region, as for persistence."""
    written, domain = problem.function, problem.domain
    if any(region.is_equation):
        raise FuntopError(
            "where has an equation, so the region has no inside in which to seek critical points. "
            "Solve it for one variable and substitute that, or use funtop.persistence."
        )
    region, of_conditions = checked_region(problem, region)
    extension = Extension(problem, region, Cover(problem, region))
    continued = without_poles(replace(problem, function=extension.function))
    continued, of_extension = continuous_beyond(continued, region)

    def plain(function: Expression, negated: bool = problem.negated) -> Surface:
        seams = tuple(axis for axis, wraps in enumerate(domain.periodic) if wraps)
        no_walls = np.zeros((domain.dimension, 2), bool)
        return Surface(replace(problem, function=function, negated=negated), no_walls, seams)

    restriction = Restriction(plain(region.conditions, negated=False))
    if continued.function is not written:
        scaled = scaled_slopes(written, region.conditions)
        restriction = Restriction(
            restriction.conditions, plain(written), plain(scaled) if scaled else None
        )
    return (
        continued,
        restriction,
        tuple(dict.fromkeys((*extension.assumptions, *of_extension, *of_conditions))),
    )
