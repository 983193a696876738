"""The `funtop` command. Commands import the stages when they run, so that `--help` is quick."""

import atexit
import gc
import sys

import typer

from funtop.cli import compute, critical, diblock, parts, rank, saved
from funtop.cli.running import exit_codes, guarded
from funtop.runtime.warming import warming

app = typer.Typer(
    help="Persistent homology of a continuous function, with a proven error bound.",
    epilog="Exit codes: 0 done, 1 verify disagrees, 2 bad input, 3 undecided, "
    "4 crash or system error, 130 interrupted.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)

for command in (
    *(compute.persistence, compute.approximate, rank.rank),
    *(critical.critical_points, critical.merge_tree),
    *(saved.show, saved.verify, saved.distance),
    *(parts.compare, parts.plugins, diblock.diblock),
):
    # A formula such as -x^2 looks like an unknown option.
    app.command(context_settings={"ignore_unknown_options": True})(guarded(command))


def main() -> None:
    # Collecting cycles among Numba's imports, then again at exit, is a fifth of a small command.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # The exit codes are for what fails outside a command, such as printing the help.
    with exit_codes(), warming("".join(sys.argv[1:2])):
        app(prog_name="funtop")
