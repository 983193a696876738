"""What to write for a function that formulas and callables lack."""

from itertools import pairwise

from funtop.function.vocabulary import FUNCTIONS, SUPPORTED

_JUMPS = {
    *("sign", "sgn", "signbit", "copysign", "heaviside", "floor", "ceil", "ceiling", "round"),
    *("rint", "trunc", "fix", "frac", "mod", "fmod", "remainder", "floor_divide"),
}


def instead_of(name: str) -> str:
    """Advice for a function that does not exist here."""
    if name in _JUMPS:
        return "It jumps, and a certificate needs a continuous function. Give one"
    if name == "sinc":
        return "Libraries disagree on it. Write sin(x)/x, or np.sinc(x) for sin(pi*x)/(pi*x)"
    # Only a doubled or swapped letter is a slip: a name that is merely close, as sind is to sin,
    # is another function.
    slips = (known for known in FUNCTIONS if _letters(known) == _letters(name))
    meant = next(slips, None) if name.isalpha() else None
    question = f"Did you mean {meant}? " if meant else ""
    return f"{question}Functions can use {SUPPORTED}"


def _letters(name: str) -> list[str]:
    return [*name[:1], *sorted(b for a, b in pairwise(name) if a != b)]
