"""What to write for a function that formulas and callables lack."""

from itertools import pairwise

from funtop.function.builder import FUNCTIONS, SUPPORTED

# Each is equal to the function wherever that is defined, unless it names a condition.
IDENTITIES = {
    "log1p": "log(1 + x)",
    "expm1": "exp(x) - 1",
    "exp2": "2**x",
    **dict.fromkeys(("asinh", "arcsinh"), "log(x + sqrt(x**2 + 1))"),
    **dict.fromkeys(("acosh", "arccosh"), "log(x + sqrt(x**2 - 1))"),
    **dict.fromkeys(("atanh", "arctanh"), "log((1 + x)/(1 - x))/2"),
    "sec": "1/cos(x)",
    **dict.fromkeys(("csc", "cosec"), "1/sin(x)"),
    "cot": "cos(x)/sin(x)",
    "sech": "1/cosh(x)",
    "csch": "1/sinh(x)",
    "coth": "1/tanh(x)",
    **dict.fromkeys(("deg2rad", "radians"), "x*pi/180"),
    **dict.fromkeys(("rad2deg", "degrees"), "x*180/pi"),
    "cbrt": "x**(1/3) if x >= 0",
}


def instead_of(name: str) -> str:
    """Advice for a function that does not exist here."""
    if name in IDENTITIES:
        return f"Write {name}(x) as {IDENTITIES[name]}"
    # Only a doubled or swapped letter is a slip: a name that is merely close, as sinc is to sin,
    # is another function.
    slips = (known for known in FUNCTIONS if _letters(known) == _letters(name))
    meant = next(slips, None) if name.isalpha() else None
    question = f"Did you mean {meant}? " if meant else ""
    return f"{question}Functions can use {SUPPORTED}"


def _letters(name: str) -> list[str]:
    return [*name[:1], *sorted(b for a, b in pairwise(name) if a != b)]
