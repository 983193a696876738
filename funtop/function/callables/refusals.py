"""Refusing what a callable does with symbols, in a way that its own `except` cannot hide."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NoReturn

from funtop.errors import FuntopError
from funtop.function.hints import instead_of

_raised: ContextVar[list[FuntopError]] = ContextVar("refusals")


@contextmanager
def surfacing_refusals() -> Iterator[None]:
    """Raise the first refusal made inside, whatever the code there did with it."""
    raised: list[FuntopError] = []
    token = _raised.set(raised)
    try:
        yield
    except Exception:
        if not raised:
            raise
    finally:
        _raised.reset(token)
    if raised:
        raise raised[0] from None


def refuse(message: str) -> NoReturn:
    error = FuntopError(message)
    _raised.get([]).append(error)
    raise error from None


def refuse_branch(*_: object) -> NoReturn:
    refuse(
        "The function uses a comparison as a number or an index, or compares with what is no "
        "number. Write its branches with if or np.where, as in np.where(x > 0, x, 0) for "
        "x*(x > 0)."
    )


def refuse_number(*_: object) -> NoReturn:
    refuse(
        "The function turns its argument into a plain number, which loses the formula. Write "
        "np.sin for math.sin, drop float() and dtype=float, and collect values with np.stack, not "
        "in an array of floats."
    )


def refuse_jump(*_: object) -> NoReturn:
    refuse(
        "The function rounds its argument or takes a remainder (round, floor, ceil, int, // or %), "
        "which jumps. Give a continuous function."
    )


def refuse_numpy(name: str) -> NoReturn:
    refuse(f"This use of np.{name} is not supported. {instead_of(name)}.")
