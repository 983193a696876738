import os
import shutil
import subprocess
from decimal import Decimal
from pathlib import Path

from hypothesis import given
from hypothesis import strategies as st
from support.command import python

import funtop
from funtop.runtime.text import bracket, rounded_up

finite = st.floats(-1e300, 1e300)


@given(finite, finite)
def test_printed_bounds_are_bounds(a, b):
    lower, upper = map(Decimal, bracket(min(a, b), max(a, b))[1:-1].split(","))
    assert lower <= Decimal(min(a, b)) and Decimal(max(a, b)) <= upper
    assert Decimal(rounded_up(a)) >= Decimal(a)


def test_kernels_compile_once_and_again_after_an_edit_to_a_callee(tmp_path):
    shutil.copytree(Path(funtop.__file__).parent, tmp_path / "funtop")
    program = (
        "import numpy as np; from funtop.refinement.flatness import Bounds, radii;"
        "print(radii(Bounds(np.zeros((1, 1)), np.ones((1, 1))))[0])"
    )

    def run():
        environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        outcome = python("-c", program, cwd=tmp_path, env=environment, check=True)
        return float(outcome.stdout), "compiling" in outcome.stderr

    assert [run(), run()] == [(0.5, True), (0.5, False)]
    callee = tmp_path / "funtop" / "enclosure" / "rounding.py"
    callee.write_text(callee.read_text().replace("return -add_down(-a, -b)", "return 7.0"))
    assert run() == (7.0, True)


def test_a_changed_rounding_mode_is_refused(tmp_path):
    (tmp_path / "up.c").write_text("#include <fenv.h>\nvoid up(void) { fesetround(FE_UPWARD); }\n")
    subprocess.run("cc -shared -fPIC up.c -o up.so -lm".split(), cwd=tmp_path, check=True)
    program = (
        "import ctypes, funtop; funtop.enclose('x', [(0, 1)]);"
        "ctypes.CDLL('./up.so').up(); funtop.enclose('x', [(0, 1)])"
    )
    assert "does not round to nearest" in python("-c", program, cwd=tmp_path).stderr
