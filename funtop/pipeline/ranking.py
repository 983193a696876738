"""`funtop.rank_invariant`."""

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import CellComplex, Filtration
from funtop.diagram.multiparameter.rank import RankInvariant
from funtop.enclosure.base import RangeEnclosure
from funtop.function.sources import FunctionLike
from funtop.geometry.domain import DomainLike, Periodic
from funtop.pipeline.approximating import approximate_then
from funtop.pipeline.options import Options, Progress, Where
from funtop.pipeline.planning import plan_pairing
from funtop.pipeline.reading import read_function
from funtop.pipeline.registry import resolve
from funtop.refinement.approximation import Approximation
from funtop.refinement.base import RefinementStrategy
from funtop.runtime.keywords import refuses_unknown_arguments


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

    `funtop.persistence` explains the arguments.
    """
    options = Options.among(locals())
    function, box = read_function(f, domain, periodic)
    pairer = plan_pairing(box, options)

    def finish(approximation: Approximation) -> RankInvariant:
        refinement = approximation._refinement
        return RankInvariant(
            approximation,
            approximation.parts | pairer.names,
            _field=options.field,
            _filtration=Filtration(pairer.complex, refinement.tree, refinement.values[:, 0]),
            _backend=pairer.backend,
            _nerve=resolve("complex", "nerve")[1],
        )

    return approximate_then(function, box, options, finish, True, pairer.bytes_per_box)
