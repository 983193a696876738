"""`funtop.persistence`: all the stages in order."""

import math
import time
from dataclasses import replace
from fractions import Fraction

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import CellComplex, Filtration
from funtop.diagram.betti import critical_intervals
from funtop.diagram.result import Result, certify
from funtop.enclosure.base import RangeEnclosure
from funtop.enclosure.rounding import rational_bounds
from funtop.errors import FuntopError
from funtop.function.conditions import read_region
from funtop.function.sources import FunctionLike
from funtop.geometry.domain import Domain, DomainLike, Periodic
from funtop.hypotheses.assumptions import assumptions
from funtop.hypotheses.poles import without_poles
from funtop.hypotheses.region.penalty import penalised
from funtop.pipeline.missing import without_missing
from funtop.pipeline.options import Degrees, Options, Progress, Where, Window
from funtop.pipeline.outcome import decided, missed_limit
from funtop.pipeline.planning import plan_pairing, plan_refinement, ready
from funtop.pipeline.reading import read_function
from funtop.refinement.base import RefinementStrategy
from funtop.refinement.problem import Problem
from funtop.runtime.keywords import refuses_unknown_arguments


@refuses_unknown_arguments
def persistence(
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
    superlevel: bool = False,
    degrees: Degrees | None = None,
    window: Window | None = None,
    where: Where | None = None,
    max_boxes: int | None = None,
    max_depth: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """The persistence diagram of f, with a proven bound on its bottleneck error.

    Args:
        f: A formula, a callable that uses operators and NumPy ufuncs, a SymPy expression,
            a series, a `Spline`, or a density, interpolant or model of SciPy or scikit-learn.
        domain: A mapping from each variable to its two ends, or a list of ends. A series, a
            spline and a density have their own.
        epsilon: The error to reach. If a limit comes first, `Undecided` is raised.
        max_splits, max_seconds: Budgets, which select the greedy strategy unless one is named.
            The monotone strategy takes `max_seconds` too, and stays the default with `where`.
        enclosure, strategy, complex, backend: Each a name, "name:option=value", or an instance.
        periodic: Whether opposite faces are glued: one bool, one per axis, or the names of
            variables. By default only those of a Fourier series are.
        field: The prime p of the coefficients Z/p.
        superlevel: Filter downwards. Bars then have birth >= death, and -inf as the last death.
        degrees: Compute only these. The other entries of the diagram are None.
        window: Two values. The diagram is that of f clipped to them, and nothing beyond them
            is refined.
        where: Conditions with <=, >= or ==, as text, SymPy or callables. The diagram is that of f
            on the part of the domain where all of them hold.
        max_boxes: By default, as many as half the free memory holds.
        max_depth: How often a box may be halved; at most 60.
        progress: Called now and then with the stage and the number of boxes.
    """
    return certified(f, domain, Options.among(locals()))


def certified(f: FunctionLike, domain: DomainLike | Domain | None, options: Options) -> Result:
    function, box = read_function(f, domain, options.periodic, where=options.where)
    options = without_missing(options, function, box)
    if function.n_components != 1:
        raise FuntopError(
            f"The function has {function.n_components} components, but a diagram needs one. Use "
            "funtop.rank_invariant or funtop.approximate."
        )
    pairer = plan_pairing(box, options)
    problem, strategy, names = plan_refinement(function, box, options, pairer.bytes_per_box)
    slack, problem = _with_room_for_slack(problem)
    started = time.perf_counter()
    region = read_region(options.where, box.variables) if options.where else None
    problem, region = ready(problem, region)
    if region:
        problem, horizon, assumed = penalised(problem, region)
    else:
        problem, horizon = without_poles(problem), None
        assumed = assumptions(problem)
    refinement = strategy.refine_for_diagram(problem)
    error = horizon.error(refinement.error) if horizon else refinement.error
    refinement = replace(refinement, bounds=None, error=error)
    seconds_refining = time.perf_counter() - started
    limit = missed_limit(problem, refinement)

    def finish() -> Result:
        problem.report("pairing", refinement.tree.n_leaves)
        values = refinement.values[:, 0]
        if problem.window:  # a strategy need not know of it
            values = values.clip(*problem.window)
        error, settings = _rounded_sum(refinement.error, slack)[1], options.settings()
        critical = critical_intervals(refinement.critical, error, settings, slack, horizon)
        return certify(
            Filtration(pairer.complex, refinement.tree, values),
            pairer.backend,
            settings,
            refinement=refinement,
            horizon=horizon,
            function=function,
            seconds_refining=seconds_refining,
            error=error,
            critical_intervals=critical,
            assumptions=assumed,
            parts=names | pairer.names,
            bounds_maximum_norm=strategy.bounds_maximum_norm,
            stopped_by=limit.name if limit else None,
        )

    return decided(problem, refinement, finish, options.strategy is None and not options.has_budget)


def _with_room_for_slack(problem: Problem) -> tuple[float, Problem]:
    """Strategies speak of the continuous primitive beside a model, so its distance is kept back."""
    model, domain, epsilon = problem.function.bare, problem.domain, problem.epsilon
    if not model or epsilon is None:
        return model.slack if model else 0.0, problem
    if problem.window is None:
        model.check_precision(domain.starts[:, 0], domain.stops[:, 1], epsilon)
    if model.slack >= epsilon:
        raise FuntopError(
            f"The pieces of the function join only to within {model.slack:.1e}. Raise epsilon "
            "above that."
        )
    return model.slack, replace(problem, epsilon=_rounded_sum(epsilon, -model.slack)[0])


def _rounded_sum(a: float, b: float) -> tuple[float, float]:
    return rational_bounds(Fraction(a) + Fraction(b)) if b and math.isfinite(a) else (a, a)
