"""The keywords of the entry points, as one checked value."""

import dataclasses
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any, Protocol, Self

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import CellComplex
from funtop.enclosure.base import RangeEnclosure
from funtop.errors import FuntopError
from funtop.function.conditions import Plain, plain_conditions, traced_conditions
from funtop.geometry.domain import Domain, Periodic
from funtop.refinement.base import RefinementStrategy
from funtop.runtime.checks import flag, integer, is_list, positive_number, real_array, shown
from funtop.runtime.limits import MAX_FIELD, MAX_PERSISTENCE_DIMENSION


class Relation(Protocol):
    """A SymPy relation, such as `x**2 <= 1`."""

    def as_set(self) -> object: ...


Progress = Callable[[str, int], None]
Degrees = int | Collection[int]
Window = Sequence[float | None]
Where = Plain | Relation | Sequence[Plain | Relation]


def _prime(name: str, field: Any) -> int:
    p = 1 if type(field) is int and field == 1 else integer(name, field, 2, MAX_FIELD)
    if p == 1 or any(p % divisor == 0 for divisor in range(2, math.isqrt(p) + 1)):
        raise FuntopError(f"The field Z/{p} does not exist: {p} is not prime. Use 2, 3, 5, 7, ...")
    return p


def _degrees(name: str, degrees: Any) -> tuple[int, ...]:
    given = degrees if is_list(degrees) or isinstance(degrees, set | frozenset) else [degrees]
    if not len(given):
        raise FuntopError(f"{name} is empty. Give at least one, or leave it out.")
    return tuple(sorted({integer("A degree", k, 0, MAX_PERSISTENCE_DIMENSION) for k in given}))


def _window(name: str, window: Any) -> tuple[float, float] | None:
    if is_list(window) and len(window) == 2:
        ends = zip(window, (-math.inf, math.inf), strict=True)
        values = real_array(name, [far if end is None else end for end, far in ends])
        if values.shape == (2,) and values[0] < values[1]:
            low, high = values.tolist()
            return None if low == -high == -math.inf else (low, high)
    raise FuntopError(
        f"{name} is {shown(window)}. Give a lower and a higher value, such as (0, 5)."
    )


def _setting(check: Callable[[str, Any], object], default: object = None) -> Any:
    """An option that is checked here, and that a result records."""
    return dataclasses.field(default=default, metadata={"check": check})


@dataclasses.dataclass(frozen=True)
class Options:
    """`funtop.persistence` says what each means. A new keyword is declared here."""

    epsilon: float | None = _setting(positive_number)
    max_splits: int | None = _setting(partial(integer, least=0))
    max_seconds: float | None = _setting(positive_number)
    max_boxes: int | None = _setting(partial(integer, least=1))
    max_depth: int | None = _setting(partial(integer, least=0))
    field: int = _setting(_prime, 2)
    superlevel: bool = _setting(flag, False)
    degrees: tuple[int, ...] | None = _setting(_degrees)
    window: tuple[float, float] | None = _setting(_window)
    where: tuple[Plain, ...] | None = _setting(plain_conditions)
    # The domain checks the next one, and the registry checks the parts.
    periodic: Periodic | None = None
    enclosure: str | RangeEnclosure | None = None
    strategy: str | RefinementStrategy | None = None
    complex: str | CellComplex = "cw"
    backend: str | PersistenceBackend = "native"
    progress: Progress | None = None

    @classmethod
    def among(cls, arguments: Mapping[str, object]) -> Self:
        """The options among the arguments of an entry point, checked."""
        checked: dict[str, Any] = {}
        for option in dataclasses.fields(cls):
            value, check = arguments.get(option.name, option.default), option.metadata.get("check")
            if check and value is not option.default:
                value = check(option.name, value)
            checked[option.name] = value
        return cls(**checked)

    def on(self, domain: Domain) -> Self:
        """With the callables of `where` traced, which takes the variables and their ends."""
        if not self.where:
            return self
        box = domain.starts[:, 1], domain.stops[:, 0]
        return dataclasses.replace(self, where=traced_conditions(self.where, domain.variables, box))

    def settings(self) -> dict[str, Any]:
        """As `Result.settings` has them, apart from the domain."""
        names = [option.name for option in dataclasses.fields(self) if option.metadata]
        degrees = self.degrees and list(self.degrees)
        settings = {name: getattr(self, name) for name in names if name != "where"}
        return settings | {"degrees": degrees} | ({"where": list(self.where)} if self.where else {})

    @property
    def has_budget(self) -> bool:
        return self.max_splits is not None or self.max_seconds is not None

    def check_goal(self) -> None:
        """A strategy that is named judges the goal for itself."""
        if self.strategy is None and self.epsilon is None and not self.has_budget:
            raise FuntopError("Nothing says when to stop. Give epsilon, max_splits or max_seconds.")
