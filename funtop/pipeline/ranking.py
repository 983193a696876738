"""`funtop.rank_invariant`."""

from dataclasses import replace

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import CellComplex, Filtration
from funtop.diagram.multiparameter.lines import ByLines
from funtop.diagram.multiparameter.rank import RankInvariant
from funtop.diagram.multiparameter.steps import BySteps
from funtop.enclosure.base import RangeEnclosure
from funtop.errors import Undecided
from funtop.function.base import Function
from funtop.function.conditions import conditions_as_read, read_region
from funtop.function.expression import extract
from funtop.function.sources import FunctionLike
from funtop.function.writing import statement
from funtop.geometry.domain import Domain, DomainLike, Periodic
from funtop.hypotheses.assumptions import assumptions
from funtop.hypotheses.region.penalty import penalised
from funtop.pipeline.approximating import approximate_then
from funtop.pipeline.missing import without_missing
from funtop.pipeline.options import Options, Progress, Where
from funtop.pipeline.planning import plan_pairing, plan_refinement, ready
from funtop.pipeline.reading import read_function
from funtop.pipeline.registry import resolve
from funtop.pipeline.slicing import Slicer
from funtop.refinement.approximation import Approximation
from funtop.refinement.base import RefinementStrategy
from funtop.refinement.problem import Problem
from funtop.runtime.keywords import refuses_unknown_arguments

_ADVICE = (
    "With strategy='monotone', which builds no step function, far smaller errors are in reach."
)


@refuses_unknown_arguments
def rank_invariant(
    f: FunctionLike,
    domain: DomainLike | None = None,
    epsilon: float | None = None,
    *,
    max_splits: int | None = None,
    max_seconds: float | None = None,
    enclosure: str | RangeEnclosure | None = None,
    strategy: str | RefinementStrategy | None = None,
    complex: str | CellComplex = "cw",
    backend: str | PersistenceBackend = "native",
    periodic: Periodic | None = None,
    field: int = 2,
    where: Where | None = None,
    max_boxes: int | None = None,
    max_depth: int | None = None,
    progress: Progress | None = None,
) -> RankInvariant:
    """The multiparameter persistence of a list of components, with proven bounds on its ranks.

    With `strategy="monotone"` no step function is built. Each question gets its own runs, which
    reach a far smaller epsilon, and to each of which the limits apply. `funtop.persistence`
    explains the other arguments.
    """
    options = Options.among(locals())
    function, box = read_function(f, domain, periodic, where=options.where)
    if strategy is not None and not resolve("strategy", strategy)[1].bounds_maximum_norm:
        return _by_lines(function, box, without_missing(options, function, box))
    try:
        return _by_steps(function, box, options)
    except Undecided as undecided:
        if undecided.limit != "interrupt":
            undecided.args = (f"{undecided} {_ADVICE}",)
        raise


def _by_steps(function: Function, box: Domain, options: Options) -> RankInvariant:
    pairer = plan_pairing(box, options)

    def finish(steps: Approximation) -> RankInvariant:
        refinement, parts = steps._refinement, steps.parts | pairer.names
        filtration = Filtration(pairer.complex, refinement.tree, refinement.values[:, 0])
        nerve = resolve("complex", "nerve")[1]
        answers = BySteps(steps, parts, options.field, filtration, pairer.backend, nerve)
        return RankInvariant(
            steps.error, steps.assumptions, parts, _field=options.field, _answers=answers
        )

    return approximate_then(function, box, options, finish, True, pairer.bytes_per_box)


def _by_lines(function: Function, box: Domain, options: Options) -> RankInvariant:
    pairer = plan_pairing(box, options)
    problem, _, names = plan_refinement(function, box, options, pairer.bytes_per_box)
    epsilon = replace(problem, max_seconds=None).required_epsilon(names["strategy"])
    assumed, graph = _assumptions(problem, options), problem.function
    chosen = options.enclosure and resolve("enclosure", options.enclosure)[1]
    if chosen and not chosen.takes_any_graph and graph is not function:
        options = replace(options, enclosure=None)  # it bounds the function within the graph
    slicer, lines = Slicer(graph, box, options), statement(function, box.as_mapping(), box.periodic)
    if options.where:
        lines.append(("where", conditions_as_read(options.where, box.variables)))
    answers = ByLines(lines, slicer.extent(), epsilon, slicer.run_all)
    return RankInvariant(
        epsilon, assumed, names | pairer.names, _field=options.field, _answers=answers
    )


def _assumptions(problem: Problem, options: Options) -> tuple[str, ...]:
    """Each component is checked by itself, since on a line another may hide its jumps."""
    if not options.where:
        return assumptions(ready(problem)[0])
    graph, found = problem.function, list[str]()
    for output in graph.outputs:
        alone = replace(problem, function=extract(graph.variables, graph.nodes, [output]))
        alone, region = ready(alone, read_region(options.where, graph.variables))
        assert region
        found += penalised(alone, region).assumptions
    return tuple(dict.fromkeys(found))
