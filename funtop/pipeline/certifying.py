"""`funtop.persistence`: all the stages in order."""

import time
from dataclasses import replace
from typing import Any

from funtop.complex.base import Filtration
from funtop.diagram.result import Result, certify
from funtop.errors import FuntopError
from funtop.hypotheses.assumptions import assumptions
from funtop.pipeline.preparation import (
    Progress,
    bytes_per_box,
    check_dimension,
    choose_strategy,
    decided,
    make_problem,
    missed_limit,
    prime_field,
    read_degrees,
    read_function,
    read_goal,
    read_window,
)
from funtop.pipeline.registry import resolve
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
    periodic: Any = None,
    field: int = 2,
    superlevel: bool = False,
    degrees: Any = None,
    window: Any = None,
    max_boxes: int | None = None,
    max_depth: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """The persistence diagram of f, with a proven bound on its bottleneck error.

    Args:
        f: A formula, a callable that uses operators and NumPy ufuncs, a SymPy expression,
            or a series.
        domain: A mapping from each variable to its two ends, or a list of ends. A series has
            its own.
        epsilon: The error to reach. If a limit comes first, `Undecided` is raised.
        max_splits, max_seconds: Budgets of the greedy strategy, which they select.
        enclosure, strategy, complex, backend: Each a name, "name:option=value", or an instance.
        periodic: Whether opposite faces are glued: one bool, one per axis, or the names of
            variables. By default only those of a Fourier series are.
        field: The prime p of the coefficients Z/p.
        superlevel: Filter downwards. Bars then have birth >= death, and -inf as the last death.
        degrees: Compute only these. The other entries of the diagram are None.
        window: Two values. The diagram is that of f clipped to them, and nothing beyond them
            is refined.
        max_boxes: By default, as many as half the free memory holds.
        max_depth: How often a box may be halved; at most 60.
        progress: Called now and then with the stage and the number of boxes.
    """
    function, box = read_function(f, domain, periodic)
    settings = read_settings(locals())
    if function.n_components != 1:
        raise FuntopError(
            f"The function has {function.n_components} components, but a diagram needs one. Use "
            "funtop.rank_invariant or funtop.approximate."
        )
    check_dimension(box)
    complex_name, complex = resolve("complex", complex)
    backend_name, backend = resolve("backend", backend)
    window = settings["window"]
    if window and superlevel:
        window = -window[1], -window[0]
    enclosure_name, problem = make_problem(
        function,
        box,
        enclosure,
        bytes_per_box(box, complex, backend, settings["degrees"]),
        settings,
        negated=settings["superlevel"],
        window=window,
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
        values = refinement.values[:, 0]  # a strategy need not know of the window
        return certify(
            Filtration(complex, refinement.tree, values.clip(*window) if window else values),
            backend,
            settings,
            function=function,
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


def read_settings(given: dict[str, Any]) -> dict[str, Any]:
    """The checked keywords of `persistence`, apart from the function, its domain and the parts."""
    return read_goal(**given) | {
        "field": prime_field(given.get("field", 2)),
        "superlevel": flag("superlevel", given.get("superlevel", False)),
        "degrees": read_degrees(given.get("degrees")),
        "window": read_window(given.get("window")),
    }
