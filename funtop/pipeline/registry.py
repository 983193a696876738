"""Finding parts by name."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata
from typing import Any, NamedTuple

import pluggy

from funtop.backend.base import PersistenceBackend
from funtop.complex.base import CellComplex
from funtop.enclosure.base import RangeEnclosure
from funtop.errors import FuntopError
from funtop.files.data import DataFile
from funtop.files.grids import Grid
from funtop.function import vocabulary
from funtop.function.base import Function
from funtop.function.composing import Composable
from funtop.function.primitive import Primitive
from funtop.pipeline import builtin, hooks
from funtop.pipeline.adapting import Adapted
from funtop.refinement.base import RefinementStrategy
from funtop.runtime.checks import shown
from funtop.runtime.keywords import refuses_unknown_arguments

KINDS: dict[str, type] = {
    "enclosure": RangeEnclosure,
    "strategy": RefinementStrategy,
    "complex": CellComplex,
    "backend": PersistenceBackend,
}
_BUILT_IN_RECORDS = ("formula", "graph")


class Entry(NamedTuple):
    kind: str
    name: str
    origin: str
    part: type


class PartStatus(NamedTuple):
    """A registered part, or a plugin that failed to load, whose kind is "plugin"."""

    kind: str
    name: str
    origin: str
    problem: str | None
    """Why it cannot be used, if it cannot."""


class _Offers(NamedTuple):
    entries: list[Entry]
    broken: list[PartStatus]
    adapters: list[Callable[..., list[Adapted | Grid]]]
    functions: dict[str, type[Function]]
    readers: list[Callable[..., list[Composable | Grid]]]


@cache
def _discover() -> _Offers:
    """What all plugins offer. Each loads on its own, so none stops another."""
    offers = _Offers([], [], [], {}, [])
    _register(builtin, "built in", offers)
    for point in metadata.entry_points(group="funtop"):
        origin = f"{point.dist.name} ({point.value})" if point.dist else point.value
        try:
            _register(point.load(), origin, offers)
        except (Exception, SystemExit) as error:
            problem = f"It fails to load ({type(error).__name__}: {error}). Update or uninstall it."
            offers.broken.append(PartStatus("plugin", point.name, origin, problem))
    return offers._replace(entries=list(dict.fromkeys(offers.entries)))


def _register(plugin: object, origin: str, offers: _Offers) -> None:
    manager = pluggy.PluginManager("funtop")
    manager.add_hookspecs(hooks)
    manager.register(plugin)
    manager.check_pending()
    parts, functions = manager.hook.funtop_parts(), manager.hook.funtop_functions()
    adapts = bool(manager.hook.funtop_adapt.get_hookimpls())
    reads = bool(manager.hook.funtop_read.get_hookimpls())
    if not (parts or functions or adapts or reads):
        raise TypeError("it has no funtop_parts hook that returns parts")
    entries = _entries_of(parts[0] if parts else {}, origin)
    for name, kind in functions[0].items() if functions else ():
        if name in _BUILT_IN_RECORDS or offers.functions.setdefault(name, kind) is not kind:
            raise TypeError(f"another kind of function is named {name!r}")
    offers.entries.extend(entries)
    offers.adapters.extend([manager.hook.funtop_adapt] * adapts)
    offers.readers.extend([manager.hook.funtop_read] * reads)


def adapt(candidate: Any) -> Adapted | Grid | None:
    """By the first plugin that knows the object."""
    found = (each for ask in _discover().adapters for each in ask(candidate=candidate))
    return next(found, None)


def read(file: DataFile) -> Composable | Grid | None:
    """By the first plugin that knows the file. What is built in comes last: it takes any table."""
    found = (each for ask in reversed(_discover().readers) for each in ask(file=file))
    return next(found, None)


def unusable_plugins() -> str:
    """For the end of a message about something that no plugin offers."""
    return "".join(f" The plugin {p.origin} is unusable: {p.problem}" for p in _discover().broken)


def kinds_of_function() -> dict[str, type[Function]]:
    return _discover().functions


def _named_primitive(name: str) -> Primitive | None:
    """A kind without parameters is one function, which formulas call by its name."""
    for known, kind in kinds_of_function().items():
        if known.lower() == name and issubclass(kind, Primitive) and not kind.has_parameters():
            return _the_only(kind)
    return None


@cache
def _the_only(kind: type[Primitive]) -> Primitive:
    """Made at its first use, so that a missing library stops no other formula."""
    return kind()


vocabulary.PLUGINS.append(_named_primitive)


def _entries_of(parts: dict[str, type], origin: str) -> list[Entry]:
    entries = []
    for name, part in parts.items():
        kinds = [
            k for k, base in KINDS.items() if isinstance(part, type) and issubclass(part, base)
        ]
        if not kinds or not isinstance(name, str):
            raise TypeError(f"{name!r} does not name a subclass of one of the four base classes")
        entries += [Entry(kind, name, origin, part) for kind in kinds]
    return entries


@refuses_unknown_arguments
def plugins() -> list[PartStatus]:
    """Every part, where it comes from, and whether it is usable."""
    entries, broken, *_ = _discover()
    listed = []
    for kind, name, origin, _ in sorted(entries, key=lambda entry: list(KINDS).index(entry.kind)):
        try:
            resolve(kind, name)
            listed.append(PartStatus(kind, name, origin, None))
        except FuntopError as error:
            listed.append(PartStatus(kind, name, origin, str(error)))
    return listed + broken


# Reading a signature would be a tenth of a small run.
_signature: Callable[[type], inspect.Signature] = cache(inspect.signature)


def resolve(kind: str, choice: Any) -> tuple[str, Any]:
    """The name and an instance of a part, given as an instance, "name" or "name:option=value"."""
    if isinstance(choice, KINDS[kind]):
        names = [e.name for e in _discover().entries if e.part is type(choice) and e.kind == kind]
        return _with_options(names[0], choice) if names else type(choice).__name__, choice
    if not isinstance(choice, str):
        raise FuntopError(
            f"The {kind} is {shown(choice)}. Give a name or an instance of {KINDS[kind].__name__}."
        )
    name, _, settings = (piece.strip() for piece in choice.partition(":"))
    part, options = _find(kind, name), _options(settings)
    signature = _signature(part)
    try:
        signature.bind(**options)
    except TypeError as error:
        known = ", ".join(signature.parameters) or "none"
        raise FuntopError(f"The {kind} {name!r} {error}. Its options: {known}.") from None
    try:
        return f"{name}:{settings}" if settings else name, part(**options)
    except FuntopError:
        raise
    except Exception as error:
        raise FuntopError(
            f"The {kind} {name!r} fails to start ({type(error).__name__}: {error}). Check its "
            "options, or choose another."
        ) from error


def _with_options(name: str, instance: object) -> str:
    """The name with those options that the instance shows, as attributes, to be off default."""
    settings = [
        f"{key}={value}"
        for key, parameter in _signature(type(instance)).parameters.items()
        if isinstance(value := getattr(instance, key, None), int | float | str)
        and value != parameter.default
    ]
    return f"{name}:{','.join(settings)}" if settings else name


def _find(kind: str, name: str) -> type:
    entries = _discover().entries
    matches = [entry for entry in entries if (entry.kind, entry.name) == (kind, name)]
    if len(matches) > 1:
        origins = " and ".join(entry.origin for entry in matches)
        raise FuntopError(
            f"More than one {kind} is named {name!r}: {origins}. Uninstall one, or pass an "
            "instance."
        )
    if not matches:
        choices = ", ".join(dict.fromkeys(e.name for e in entries if e.kind == kind))
        notes = unusable_plugins()
        raise FuntopError(f"Unknown {kind} {shown(name)}. Choose from: {choices}.{notes}")
    return matches[0].part


def _options(settings: str) -> dict[str, Any]:
    options = {}
    for setting in filter(None, settings.split(",")):
        key, equals, text = (piece.strip() for piece in setting.partition("="))
        if not equals:
            raise FuntopError(f"Cannot read the option {shown(setting)}. Write name:option=value.")
        options[key] = _literal(text)
    return options


def _literal(text: str) -> Any:
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return {"true": True, "false": False}.get(text.lower(), text)
