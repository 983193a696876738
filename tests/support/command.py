"""Running the command."""

import shlex
import subprocess
import sys

from typer.testing import CliRunner

from funtop.cli import app


def run(line):
    return CliRunner().invoke(app, shlex.split(line), catch_exceptions=False)


def python(*arguments, **options):
    return subprocess.run(
        [sys.executable, *map(str, arguments)], capture_output=True, text=True, **options
    )
