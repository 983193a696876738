"""Run this to write `usual_kernels.json`. Given a command, it prints the kernels of that."""

import json
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout, suppress
from pathlib import Path

from funtop.runtime.warming import USUAL_KERNELS, described

FES = Path(__file__).parents[2] / "docs" / "examples" / "fes.dat"
COMMANDS = {
    "persistence": "sin(3*x)*cos(2*y)+x/5 --domain x=0:pi --domain y=-1:1 --epsilon 1e-8".split(),
    "merge-tree": ["--data", str(FES)],
}


def kernels_of(command):
    with tempfile.TemporaryDirectory() as folder:
        line = [sys.executable, __file__, command, *COMMANDS[command], "--plot", f"{folder}/a.png"]
        return json.loads(subprocess.run(line, capture_output=True, check=True).stdout)


def _record():
    from funtop.cli import main
    from funtop.runtime.kernel_cache import KernelCache

    found, load = {}, KernelCache.load_overload

    def noted(cache, signature, context):
        name = f"{cache._function.__module__}.{cache._function.__name__}"
        found.setdefault(name, []).append(list(map(described, signature)))
        return load(cache, signature, context)

    KernelCache.load_overload = noted
    with redirect_stdout(sys.stderr), suppress(SystemExit):
        main()
    print(json.dumps(found))


def _lines(kernels):
    return ",\n".join(f"  {json.dumps(name)}: {json.dumps(each)}" for name, each in kernels.items())


if __name__ == "__main__":
    if sys.argv[1:]:
        _record()
    else:
        parts = (f' "{command}": {{\n{_lines(kernels_of(command))}\n }}' for command in COMMANDS)
        USUAL_KERNELS.write_text("{\n" + ",\n".join(parts) + "\n}\n")
