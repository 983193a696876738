"""Coverage-guided fuzzing of the parser. Needs atheris; arguments go to libFuzzer."""

import sys
from contextlib import suppress

import atheris

with atheris.instrument_imports(include=["funtop.function"]):
    from funtop.function.derivative import gradient
    from funtop.function.sources import as_expression, guess_variables

import funtop

WORDS = "sin( LN( np.exp( max( hypot( pow( sqrt( √ π pi e x y ² ⁻¹ − · ** 1e 0.5 f(x,y)= |".split()


def try_formula(data):
    """High bytes stand for whole words, which mutation would seldom spell."""
    text = "".join(WORDS[byte % len(WORDS)] if byte > 127 else chr(byte) for byte in data)
    for formula in (text, data.decode(errors="replace")):
        with suppress(funtop.FuntopError):
            guess_variables(formula, 2)
        with suppress(funtop.FuntopError):
            function = as_expression(formula, "xy")
            gradient(function)
            lower, upper = funtop.enclose(function, [(-1, 2), (0.5, 3)])
            assert lower <= upper


for formula in ("x", "tan(x)"):  # compiling a kernel would count as a hang
    funtop.enclose(formula, [(0, 1)])
atheris.Setup(sys.argv, try_formula)
atheris.Fuzz()
