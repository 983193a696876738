"""`funtop.persistence`: all the stages in order."""

import time
from dataclasses import replace
from typing import Any

from funtop.complex.base import Filtration
from funtop.diagram.result import Result, certify
from funtop.errors import FuntopError
from funtop.pipeline.preparation import (
    Progress,
    bytes_per_box,
    check_dimension,
    choose_strategy,
    decided,
    make_problem,
    missed_limit,
    prime_field,
    read_function,
)
from funtop.pipeline.registry import resolve
from funtop.refinement.hypotheses import assumptions
from funtop.runtime.checks import flag


def persistence(
    f: Any,
    domain: Any = None,
    epsilon: float | None = None,
    *,
    max_splits: int | None = None,
    max_seconds: float | None = None,
    enclosure: Any = None,
    strategy: Any = None,
    complex: Any = "cw",
    backend: Any = "native",
    periodic: Any = False,
    field: int = 2,
    superlevel: bool = False,
    max_boxes: int | None = None,
    max_depth: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """The persistence diagram of f, with a proven bound on its bottleneck error.

    Args:
        f: A formula, a callable that uses operators and NumPy ufuncs, or a SymPy expression.
        domain: A mapping from each variable to its two ends, or a list of ends.
        epsilon: The error to reach. If a limit comes first, `Undecided` is raised.
        max_splits, max_seconds: Budgets of the greedy strategy, which they select.
        enclosure, strategy, complex, backend: Each a name, "name:option=value", or an instance.
        periodic: Whether opposite faces are glued: one bool, or one per axis.
        field: The prime p of the coefficients Z/p.
        superlevel: Filter downwards. Bars then have birth >= death, and -inf as the last death.
        max_boxes: By default, as many as half the free memory holds.
        max_depth: How often a box may be halved; at most 60.
        progress: Called now and then with the stage and the number of boxes.
    """
    function, box = read_function(f, domain, periodic)
    field, superlevel = prime_field(field), flag("superlevel", superlevel)
    if function.n_components != 1:
        raise FuntopError(
            f"The function has {function.n_components} components, but a diagram needs one. Use "
            "funtop.rank_invariant or funtop.approximate."
        )
    check_dimension(box)
    complex_name, complex = resolve("complex", complex)
    backend_name, backend = resolve("backend", backend)
    enclosure_name, problem = make_problem(
        function,
        box,
        enclosure,
        bytes_per_box=bytes_per_box(box, complex, backend),
        epsilon=epsilon,
        max_splits=max_splits,
        max_seconds=max_seconds,
        max_boxes=max_boxes,
        max_depth=max_depth,
        negated=superlevel,
        progress=progress,
    )
    preferred = "monotone" if problem.enclosure.has_slopes else "threshold"
    strategy_name, chosen = choose_strategy(problem, strategy, preferred)
    started = time.perf_counter()
    assumed = assumptions(problem)
    refinement = replace(chosen.refine(problem), bounds=None)
    seconds_refining = time.perf_counter() - started
    limit = missed_limit(problem, refinement)

    def finish() -> Result:
        problem.report("pairing", refinement.tree.n_leaves)
        return certify(
            Filtration(complex, refinement.tree, refinement.values[:, 0]),
            backend,
            field=field,
            superlevel=superlevel,
            seconds_refining=seconds_refining,
            error=refinement.error,
            assumptions=assumed,
            parts={
                "enclosure": enclosure_name,
                "strategy": strategy_name,
                "complex": complex_name,
                "backend": backend_name,
            },
            bounds_maximum_norm=chosen.bounds_maximum_norm,
            stopped_by=limit.name if limit else None,
        )

    return decided(problem, refinement, finish)
