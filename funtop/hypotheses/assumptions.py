"""All the checks. One that refutes its hypothesis raises an error that names the place."""

from funtop.function.expression import EXTENSIONS, extract
from funtop.hypotheses.definedness import check_defined
from funtop.hypotheses.joins import check_joins
from funtop.hypotheses.seams import check_seam
from funtop.refinement.problem import Problem


def assumptions(problem: Problem) -> tuple[str, ...]:
    found = [check_defined(problem), check_joins(problem)]
    for axis, ends in enumerate(problem.domain.ends):
        if problem.domain.periodic[axis] and not problem.function.has_period(axis, ends):
            found.append(check_seam(problem, axis))
    unused = _unused_extensions(problem)
    own = (text for text in problem.function.assumptions if text not in unused)
    return (*own, *filter(None, found))


def _unused_extensions(problem: Problem) -> set[str]:
    """The sentences about a continuous extension whose u is proven never to be 0."""
    function, domain, unused = problem.function, problem.domain, set()
    for name, sentence in EXTENSIONS.items():
        if name in function.operations:
            operands = [node.operands[0] for node in function.nodes if node.operation == name]
            u = extract(function.variables, function.nodes, operands)
            whole = domain.starts[None, :, 0], domain.stops[None, :, 1]
            lower, upper, _ = problem.enclosure.ranges(u, *whole)
            if ((lower > 0) | (upper < 0)).all():
                unused.add(sentence)
    return unused
