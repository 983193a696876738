"""`funtop plugins` and `funtop compare`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import funtop
from funtop.cli import options
from funtop.cli.inputs import problem_arguments
from funtop.cli.outputs import check_outputs
from funtop.cli.request import Request, with_request
from funtop.cli.running import deliver, print_json

_Parts = Annotated[list[str] | None, Option(help="NAME or NAME:option=value. Repeat to compare.")]


def plugins(json: options.Json = False) -> None:
    """Every part, where it comes from, and whether it is usable."""
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    parts = funtop.plugins()
    if json:
        print_json([part._asdict() for part in parts])
        return
    table = Table(*(Column(name, overflow="fold") for name in ("kind", "name", "from", "usable")))
    for kind, name, origin, problem in parts:
        table.add_row(*map(Text, (kind, name, origin, "no" if problem else "yes")))
    Console().print(table)
    for kind, name, _, problem in parts:
        if problem:
            print(f"{kind} {name}: {problem}")


@with_request("enclosure", "strategy", "complex", "backend")
def compare(
    request: Request,
    enclosure: _Parts = None,
    strategy: _Parts = None,
    complex: _Parts = None,
    backend: _Parts = None,
    csv: Annotated[Path | None, Option(help="Also write the table to this file.")] = None,
    json: options.Json = False,
) -> None:
    """Run one problem with every combination of the parts given."""
    parts = {"enclosure": enclosure, "strategy": strategy, "complex": complex, "backend": backend}
    arguments = problem_arguments(request)
    arguments.update({kind: names for kind, names in parts.items() if names})
    check_outputs(csv)

    def show(comparison: "funtop.Comparison") -> None:
        print_json(comparison.records) if json else print(comparison)
        if csv:
            comparison.to_csv(csv)

    deliver(lambda progress: funtop.compare(**arguments, progress=progress), show)
