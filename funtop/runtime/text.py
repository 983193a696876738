"""Numbers as text. A printed bound is still a bound."""

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal


def _rounded(value: float, digits: int, rounding: str) -> str:
    if not math.isfinite(value):
        return str(value)
    number = Context(prec=digits, rounding=rounding).normalize(Decimal(value + 0.0))
    return format(number, "f" if -5 < number.adjusted() < 10 else "e")


def rounded_up(value: float, digits: int = 3) -> str:
    return _rounded(value, digits, ROUND_CEILING)


def digits_for(value: float, error: float) -> int:
    """The significant digits that show a value to a tenth of its error."""
    if not 0 < error < math.inf or not math.isfinite(value) or value == 0:
        return 17 if error == 0 else 3
    return min(max(math.floor(math.log10(abs(value))) - math.floor(math.log10(error)) + 2, 1), 17)


def bracket(lower: float, upper: float) -> str:
    """An interval, rounded outward."""
    digits = [max(digits_for(end, upper - lower), 3) for end in (lower, upper)]
    return f"[{_rounded(lower, digits[0], ROUND_FLOOR)}, {rounded_up(upper, digits[1])}]"


def summary_lines(
    parts: dict[str, str], n_boxes: int, stopped_by: str | None, assumptions: Iterable[str]
) -> list[tuple[str, str]]:
    """What every certificate states after its error."""
    lines = [
        ("parts", ", ".join(f"{kind} {name}" for kind, name in parts.items())),
        ("boxes", f"{n_boxes:,}"),
    ]
    lines += [("stopped by", stopped_by)] if stopped_by else []
    return lines + [("assumes", sentence) for sentence in assumptions]


def labelled(title: str, lines: Iterable[tuple[str, str]]) -> str:
    return "\n".join([title, *(f"  {label:<11}{text}" for label, text in lines)])
