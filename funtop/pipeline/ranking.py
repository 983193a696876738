"""`funtop.rank_invariant`."""

from typing import Any

from funtop.complex.base import Filtration
from funtop.multiparameter.rank import RankInvariant
from funtop.pipeline.approximating import approximate_then
from funtop.pipeline.preparation import (
    Progress,
    bytes_per_box,
    check_dimension,
    prime_field,
    read_function,
)
from funtop.pipeline.registry import resolve
from funtop.refinement.approximation import Approximation


def rank_invariant(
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
    max_boxes: int | None = None,
    max_depth: int | None = None,
    progress: Progress | None = None,
) -> RankInvariant:
    """The multiparameter persistence of a list of components, with proven bounds on its ranks.

    The arguments are those of `funtop.persistence`.
    """
    function, box = read_function(f, domain, periodic)
    field = prime_field(field)
    check_dimension(box)
    complex_name, complex = resolve("complex", complex)
    backend_name, backend = resolve("backend", backend)

    def finish(approximation: Approximation) -> RankInvariant:
        refinement = approximation._refinement
        return RankInvariant(
            approximation,
            approximation.parts | {"complex": complex_name, "backend": backend_name},
            _field=field,
            _filtration=Filtration(complex, refinement.tree, refinement.values[:, 0]),
            _backend=backend,
            _nerve=resolve("complex", "nerve")[1],
        )

    return approximate_then(
        function,
        box,
        finish,
        True,
        enclosure,
        strategy,
        more_bytes_per_box=bytes_per_box(box, complex, backend),
        epsilon=epsilon,
        max_splits=max_splits,
        max_seconds=max_seconds,
        max_boxes=max_boxes,
        max_depth=max_depth,
        progress=progress,
    )
