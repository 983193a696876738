"""The public surface of the installed funtop. Run as a script, it prints that as JSON."""

import dataclasses
import inspect
import json
from importlib import import_module

import typer.main

from funtop.cli import app

MODULES = ["funtop", "funtop.plugin", "funtop.plot", "funtop.testing"]
OPERATORS = "init call add radd sub mul rmul truediv len getitem".split()


def public_objects():
    """Each name and member by its path. A field stands as None."""
    for module in map(import_module, MODULES):
        for name in module.__all__:
            yield f"{module.__name__}.{name}", (value := getattr(module, name))
            if inspect.isclass(value) and value.__module__.startswith("funtop"):
                for member, content in members(value):
                    yield f"{module.__name__}.{name}.{member}", content


def members(kind):
    own = [base for base in kind.__mro__ if base.__module__.startswith("funtop")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    operators = {f"__{name}__" for name in OPERATORS}
    if dataclasses.is_dataclass(kind) and kind.__name__ in ("Approximation", "RankInvariant"):
        operators.remove("__init__")  # only funtop makes these
    for name in sorted(names):
        if not name.startswith("_") or name in operators:
            yield name, getattr(kind, name, None)


def parameters(value):
    """Per parameter: its name, its position if it has one, and its default if it has one."""
    if not (inspect.isfunction(value) or inspect.ismethod(value)):
        return []
    return [
        [
            p.name,
            k if p.kind < p.KEYWORD_ONLY else None,
            *[repr(p.default)][: p.default is not p.empty or p.kind is p.VAR_POSITIONAL],
        ]
        for k, p in enumerate(inspect.signature(value).parameters.values())
        if p.kind is not p.VAR_KEYWORD and not p.name.startswith("_")
    ]


def surface():
    commands = typer.main.get_command(app).commands
    return {
        "names": {path: parameters(value) for path, value in public_objects()},
        "abstract": {
            path: sorted(value.__abstractmethods__)
            for path, value in public_objects()
            if inspect.isabstract(value)
        },
        "commands": {
            name: {
                option: [str(p.default), p.multiple] for p in command.params for option in p.opts
            }
            for name, command in commands.items()
        },
    }


if __name__ == "__main__":
    print(json.dumps(surface()))
