"""From a command's parameters to the arguments of the function behind it."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import funtop
from funtop.cli.request import DATA, FILES, Request
from funtop.errors import FuntopError

_SOURCES = ("formulas", "file", "data", "cosine", "fourier", "points", "spline")


def problem_arguments(request: Request) -> dict[str, Any]:
    f, domain = _read_function(request)
    arguments = {
        name: value
        for name, value in vars(request).items()
        if value is not None and name not in ("formulas", *FILES, *DATA)
    }
    if request.data:  # its function was made periodic, and says so
        arguments.pop("periodic", None)
    elif request.periodic:
        arguments["periodic"] = _read_periodic(request.periodic, list(domain or f.variables))
    if request.window is not None:
        arguments["window"] = _read_window(request.window)
    return arguments | {"f": f, "domain": domain}


def numbers(option: str, text: str) -> list[float]:
    try:
        return [float(piece.replace("−", "-")) for piece in text.split(",")]
    except ValueError:
        raise FuntopError(f"Cannot read {option} {text[:60]!r}. Write it as 0.5,2.") from None


def _read_function(request: Request) -> tuple[Any, Any]:
    """Several formulas are the components of one function."""
    formulas: list[str] = request.formulas or []
    for formula in formulas:
        if formula.startswith("--") and formula[2:3].isalpha():
            raise FuntopError(f"There is no option {formula.partition('=')[0]}. See --help.")
    sources = [name for name in _SOURCES if getattr(request, name)]
    if not sources:
        raise FuntopError("The formula is missing. Give one in quotes, such as 'sin(3*x) + x^2'.")
    if len(sources) > 1:
        raise FuntopError(f"The function is given twice, once by --{sources[-1]}. Give it once.")
    if request.samples and sources[0] not in ("cosine", "fourier"):
        raise FuntopError("--samples describes the file of --cosine or --fourier. Give one.")
    if request.endpoints and not (request.samples and request.cosine):
        raise FuntopError("--endpoints goes with --cosine and --samples. Give both, or drop it.")
    if (request.points is None) != (request.bandwidth is None):
        raise FuntopError("--points and --bandwidth go together. Give both, or neither.")
    if request.spline_degree is not None and not (request.spline or request.data):
        raise FuntopError("--spline-degree describes the file of --spline or --data. Give one.")
    if request.quantity and not (request.data or request.points):
        raise FuntopError("--quantity names a part of the file of --data or --points. Give one.")
    degree = 3 if request.spline_degree is None else request.spline_degree
    ends = _read_domain(request.domain) if request.domain else None
    if request.data:
        return _read_data(request.data, request, degree, ends)
    if request.points and request.bandwidth is not None:
        f = _read_density(request.points, request.bandwidth, request.quantity or list(ends or ()))
        return f, _narrowed(f, ends, request.points)
    if request.spline:
        grid = _read_grid(request.spline, ends)
        return funtop.Spline.from_samples(grid, ends, degree, _periodic_names(request)), None
    if sources[0] in ("cosine", "fourier"):
        return _read_series(getattr(request, sources[0]), ends, request), None
    if ends is None:
        raise FuntopError("The domain is missing. Give --domain x=0:1 for each variable.")
    return request.file or (formulas[0] if len(formulas) == 1 else formulas), ends


def _read_data(path: Path, request: Request, degree: int, ends: Any) -> tuple[Any, Any]:
    periodic = _periodic_names(request)
    quantities: Sequence[str | None] = request.quantity or (None,)
    parts = [funtop.load_function(path, each, degree, periodic) for each in quantities]
    return parts[0] if len(parts) == 1 else parts, _narrowed(parts[0], ends, path)


def _narrowed(f: Any, ends: Any, path: Path) -> Any:
    """--domain gives the axes that it names, and the file gives the others."""
    if unknown := [name for name in ends or () if name not in f.variables]:
        raise FuntopError(
            f"--domain {unknown[0][:60]!r} is no variable of {path}. Give some of: "
            f"{', '.join(f.variables)}."
        )
    return ends and dict(f.domain or {}) | ends


def _read_grid(path: Path, ends: Any) -> Any:
    from funtop.files.arrays import read_array

    return read_array(path, has_domain=ends is not None)


def _read_series(path: Path, ends: Any, request: Request) -> Any:
    grid = _read_grid(path, ends)
    if request.endpoints:
        return funtop.CosineSeries.from_samples(grid, ends, endpoints=True)
    kind = funtop.CosineSeries if request.cosine else funtop.FourierSeries
    return kind.from_samples(grid, ends) if request.samples else kind(grid, ends)


def _read_density(path: Path, bandwidth: float, variables: list[str]) -> Any:
    from funtop.files.points import read_points
    from funtop.models.gaussians.sums import GaussianSum
    from funtop.models.hills.density import periodic_density

    cloud = read_points(path, variables)
    if cloud.periods:
        return periodic_density(cloud.points, bandwidth, cloud.variables, cloud.periods)
    return GaussianSum.density(cloud.points, bandwidth, cloud.variables)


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


def _names_in(given: list[str]) -> set[str]:
    return {name.strip() for entry in given for name in entry.split(",")}


def _periodic_names(request: Request) -> bool | list[str] | None:
    names = _names_in(request.periodic or [])
    return True if "all" in names else sorted(names) or None


def _read_periodic(given: list[str], variables: list[str]) -> list[bool]:
    names = _names_in(given)
    if unknown := sorted(names - {"all", *variables}):
        raise FuntopError(
            f"--periodic {unknown[0][:60]!r} is no variable. Give 'all' or one of: "
            f"{', '.join(variables)}."
        )
    return [variable in names or "all" in names for variable in variables]


def _read_window(text: str) -> list[float | None]:
    try:
        low, high = (float(end.replace("−", "-")) if end else None for end in text.split(":"))
    except ValueError:
        raise FuntopError(f"Cannot read --window {text[:60]!r}. Write it as 0:5 or :5.") from None
    return [low, high]
