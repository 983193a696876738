"""The arguments that commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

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
MaxSeconds = Annotated[float | None, Option(help="Refine for this long; greedily by default.")]
MaxBoxes = Annotated[int | None, Option(help="Give up beyond this many boxes.")]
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
File = Annotated[Path | None, Option(help="Read the formula from this file.")]
Data = Annotated[
    Path | None, Option(help="The function in a data file, which brings its own domain.")
]
Quantity = Annotated[
    list[str] | None,
    Option(metavar="NAME", help="A column or variable of --data or --points. Repeat."),
]
Cosine = Annotated[Path | None, Option(help="A cosine series: its coefficients, in .npy or CSV.")]
Fourier = Annotated[Path | None, Option(help="A Fourier series: its coefficients, in .npy or CSV.")]
Points = Annotated[Path | None, Option(help="A density: its points as rows, in .npy or CSV.")]
Bandwidth = Annotated[float | None, Option(help="The standard deviation of its Gaussians.")]
Spline = Annotated[
    Path | None, Option(help="A spline through this grid of values, in .npy or CSV.")
]
SplineDegree = Annotated[int | None, Option(help="For --spline and --data: 1 to 5. Default: 3.")]
Samples = Annotated[bool, Option("--samples", help="That file holds grid values to interpolate.")]
Endpoints = Annotated[bool, Option("--endpoints", help="The cosine samples include the boundary.")]
Degrees = Annotated[list[int] | None, Option("--degree", help="Compute only this degree. Repeat.")]
Window = Annotated[str | None, Option(metavar="A:B", help="Clip the function to these values.")]
Where = Annotated[
    list[str] | None,
    Option(metavar="CONDITION", help="Only where this holds, such as 'x^2 + y^2 <= 1'. Repeat."),
]
Save = Annotated[list[Path] | None, Option(help="Write a .json, .csv or .pers file. Repeat.")]
Levels = Annotated[
    list[float] | None,
    Option("--level", metavar="T", help="Also the Betti numbers of the set at this level. Repeat."),
]
Plot = Annotated[Path | None, Option(help="Draw into this .png, .pdf or .svg file.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
