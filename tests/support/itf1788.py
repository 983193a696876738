"""The IEEE 1788 test vectors of Marco Nehmeier and Oliver Heimlich, which are not shipped here."""

import os
import re
from pathlib import Path

import numpy as np
import pytest

from funtop.function.sources import as_expression

FOLDER = Path(os.environ.get("ITF1788") or Path(__file__).parents[3] / "shared" / "itf1788")
FORMULAS = {
    **{name: f"{name}(x)" for name in "sqrt exp log log2 log10 sin cos tan asin acos atan".split()},
    **{name: f"{name}(x)" for name in "sinh cosh tanh abs".split()},
    "pos": "+x",
    "neg": "-x",
    "add": "x + y",
    "sub": "x - y",
    "mul": "x * y",
    "div": "x / y",
    "recip": "1/x",
    "sqr": "x^2",
    "fma": "x*y + z",
    "pown": "x^({})",
    "pow": "x^y",
    "exp2": "2^x",
    "exp10": "10^x",
    "min": "min(x, y)",
    "max": "max(x, y)",
}


def _interval(text):
    return [float.fromhex(end) if "x" in end.lower() else float(end) for end in text.split(",")]


def cases():
    """Every undecorated case of our operations whose operands are bounded and not empty."""
    path = FOLDER / "libieeep1788_elem.itl"
    if not FOLDER.exists() and not os.environ.get("ITF1788"):  # otherwise a missing file fails
        pytest.skip("the IEEE 1788 vectors are absent; set ITF1788 to their folder")
    for line in path.read_text().splitlines():
        case = re.fullmatch(r"\s*(\w+) (\[.*\])\s*(-?\d+)?\s*= \[([^\]]*)\];", line)
        if not case or case[1] not in FORMULAS or re.search(r"empty|nai|\]_", line):
            continue
        if not re.search("infinity|entire", case[2]) and "entire" not in case[4]:
            operands = np.array([_interval(x) for x in re.findall(r"\[([^\]]*)\]", case[2])])
            yield line.strip(), FORMULAS[case[1]].format(case[3]), operands, _interval(case[4])


def assert_contains_all(enclosure):
    count = 0
    for line, formula, operands, (least, most) in cases():
        function = as_expression(formula, "xyz"[: len(operands)])
        lower, upper, status = enclosure.ranges(
            function, operands[None, :, 0], operands[None, :, 1]
        )
        assert status[0] != 2 and lower.item() <= least and most <= upper.item(), line
        count += 1
    assert count > 1000
