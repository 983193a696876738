"""The hypotheses of a search: what is checked, and what is left to assume."""

from dataclasses import replace

from funtop.critical.surface import Surface
from funtop.hypotheses.assumptions import assumptions
from funtop.hypotheses.seams import has_kink_at_seam
from funtop.hypotheses.symmetries import level_walls, repeats
from funtop.refinement.problem import Problem


def checked_surface(problem: Problem) -> tuple[Surface, tuple[str, ...]]:
    function, domain = problem.function, problem.domain
    axes = range(domain.dimension)
    seams = tuple(i for i in axes if domain.periodic[i] and not repeats(function, domain, i))
    unproven = replace(domain, periodic=tuple(i in seams for i in axes))
    assumed = assumptions(replace(problem, domain=unproven))
    doubtful = [i for i in seams if not function.has_period(i, domain.ends[i])]
    kinked = tuple(i for i in doubtful if has_kink_at_seam(problem, i))
    if smooth := ", ".join(domain.variables[i] for i in doubtful if i not in kinked):
        assumed += (f"Its slopes are periodic in {smooth} too, but for rounding errors.",)
    if function._slack:
        assumed += (
            "The points are those of the continuous spline that is within "
            f"{function._slack:.1e} of the rounded pieces.",
        )
    portable = replace(problem, progress=None)  # workers get a copy
    return Surface(portable, level_walls(function, domain), seams, kinked), assumed
