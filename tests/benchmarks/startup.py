"""The README's commands with nothing compiled. Give the folder of another checkout as a peer."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from measuring import report

ROOT = Path(__file__).parents[2]
FORMULA = "persistence sin(3*x)*cos(2*y)+x/5 --domain x=0:pi --domain y=-1:1 --epsilon 1e-8".split()
FILE = ["merge-tree", "--data", str(ROOT / "docs" / "examples" / "fes.dat")]


def seconds(checkout, *commands):
    """Of each command in turn, from an empty cache."""
    with tempfile.TemporaryDirectory() as folder:
        paths = os.pathsep.join(map(str, (checkout, checkout / "plugins")))
        environment = os.environ | {"NUMBA_CACHE_DIR": folder, "PYTHONPATH": paths}
        for command in commands:
            line, start = [sys.executable, "-m", "funtop", *command], time.perf_counter()
            subprocess.run(line, check=True, capture_output=True, env=environment, cwd=folder)
            yield time.perf_counter() - start


PLOT = ["--plot", "picture.png"]
first, later = seconds(ROOT, FORMULA + PLOT, FORMULA)
report("seconds, the formula as a first command", first)
report("seconds, again and without a picture", later, 1.5)
report("seconds, the file as a first command", *seconds(ROOT, FILE + PLOT))
for peer in sys.argv[1:]:
    its_first, its_later = seconds(Path(peer).resolve(), FORMULA + PLOT, FORMULA)
    report("seconds, the first command of the peer", its_first)
    report("the first command / that of the peer", first / its_first, 0.5)
    report("the later command / that of the peer", later / its_later)
