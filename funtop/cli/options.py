"""The arguments that commands share, and how they are read."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from funtop.errors import FuntopError

_PART = "as NAME or NAME:option=value"

Formulas = Annotated[
    list[str] | None,
    Argument(metavar="FORMULA", help="Such as 'sin(3*x) + x^2'.", show_default=False),
]
Domain = Annotated[
    list[str] | None,
    Option("--domain", metavar="x=A:B", help="A variable and its ends, such as x=0:2*pi. Repeat."),
]
Epsilon = Annotated[float | None, Option(help="The error to reach.")]
MaxSplits = Annotated[int | None, Option(help="Refine greedily, for this many splits.")]
MaxSeconds = Annotated[float | None, Option(help="Refine greedily, for this long.")]
MaxBoxes = Annotated[int | None, Option(help="Give up beyond this. Default: what memory allows.")]
MaxDepth = Annotated[int | None, Option(help="How often a box may be halved. Default: 60.")]
Enclosure = Annotated[str | None, Option(help=f"The arithmetic, {_PART}.")]
Strategy = Annotated[str | None, Option(help=f"How to refine, {_PART}.")]
Complex = Annotated[str, Option(help=f"The cell complex, {_PART}.")]
Backend = Annotated[str, Option(help=f"What finds the pairs, {_PART}.")]
Periodic = Annotated[
    list[str] | None,
    Option(metavar="VARIABLE", help="Glue the ends of this axis, or of 'all'. Repeat."),
]
Field = Annotated[int, Option(help="The prime p of the coefficients Z/p.")]
Superlevel = Annotated[bool, Option("--superlevel", help="Filter by superlevel sets.")]
Json = Annotated[bool, Option("--json", help="Print JSON, with null for infinity.")]


_PASSED_ON = (
    *("epsilon", "max_splits", "max_seconds", "max_boxes", "max_depth", "field", "superlevel"),
    *("enclosure", "strategy", "complex", "backend"),
)


def problem_arguments(given: dict[str, Any]) -> dict[str, Any]:
    """From a command's parameters, the keywords for the function behind it."""
    problem = _read_problem(given["formulas"], given["domain"], given["periodic"])
    return problem | {name: given[name] for name in _PASSED_ON if given.get(name) is not None}


def check_outputs(*paths: Path | None) -> None:
    from funtop.runtime.storage import check_writable

    for path in filter(None, paths):
        check_writable(path)


def numbers(option: str, text: str, separator: str = ",") -> list[float]:
    try:
        return [float(piece.replace("−", "-")) for piece in text.split(separator)]
    except ValueError:
        example = separator.join(("0.5", "2"))
        raise FuntopError(f"Cannot read {option} {text[:60]!r}. Write it as {example}.") from None


def _read_problem(
    formulas: list[str] | None, domain: list[str] | None, periodic: list[str] | None
) -> dict[str, Any]:
    """The arguments `f`, `domain` and `periodic`. Several formulas are the components of one f."""
    for formula in formulas or ():
        if formula.startswith("--") and formula[2:3].isalpha():
            raise FuntopError(f"There is no option {formula.partition('=')[0]}. See --help.")
    if not formulas:
        raise FuntopError("The formula is missing. Give one in quotes, such as 'sin(3*x) + x^2'.")
    if not domain:
        raise FuntopError("The domain is missing. Give --domain x=0:1 for each variable.")
    ends = _read_domain(domain)
    return {
        "f": formulas[0] if len(formulas) == 1 else formulas,
        "domain": ends,
        "periodic": _read_periodic(periodic or [], list(ends)),
    }


def _read_domain(axes: list[str]) -> dict[str, list[str]]:
    ends: dict[str, list[str]] = {}
    for axis in axes:
        name, _, span = (piece.strip() for piece in axis.partition("="))
        if span.count(":") != 1:
            raise FuntopError(f"Cannot read --domain {axis[:60]!r}. Write it as x=0:1.")
        if name in ends:
            raise FuntopError(f"--domain gives {name} twice. Give each variable once.")
        ends[name] = span.split(":")
    return ends


def _read_periodic(given: list[str], variables: list[str]) -> list[bool]:
    names = {name.strip() for entry in given for name in entry.split(",")}
    if unknown := sorted(names - {"all", *variables}):
        raise FuntopError(
            f"--periodic {unknown[0][:60]!r} is no variable. Give 'all' or one of: "
            f"{', '.join(variables)}."
        )
    return [variable in names or "all" in names for variable in variables]
