"""All the checks. One that refutes its hypothesis raises an error that names the place."""

from funtop.hypotheses.definedness import check_defined
from funtop.hypotheses.seams import check_seam
from funtop.refinement.problem import Problem


def assumptions(problem: Problem) -> tuple[str, ...]:
    found = [check_defined(problem)]
    for axis, ends in enumerate(problem.domain.ends):
        if problem.domain.periodic[axis] and not problem.function.has_period(axis, ends):
            found.append(check_seam(problem, axis))
    return (*problem.function.assumptions, *filter(None, found))
