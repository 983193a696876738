"""The files and the text that a study ends with."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from funtop.cli.study.solver import to_grid
from funtop.cli.study.study import CAVEAT, NEAR, Study
from funtop.files.writing import csv_text, json_text, write_text
from funtop.plot.canvas import write_figure
from funtop.runtime.text import labelled, rounded_up

_PATTERNS_SHOWN = 6


def write_report(study: Study, folder: Path) -> None:
    masses = study.masses.tolist()
    for (degree, p), matrix in study.distances.items():
        rows = [[mass, *row] for mass, row in zip(masses, matrix.tolist(), strict=True)]
        text = csv_text([["mass", *masses], *rows])
        write_text(folder / f"distances-degree{degree}-L{p}.csv", [text])
    summary = {
        "certificate": CAVEAT,
        "runs_per_mass": len(study.runs[0]),
        "landscape_error": study.error,
        "recovery": [metric._asdict() | r._asdict() for metric, r in study.recoveries.items()],
        "masses": masses,
        "mean_proven_bars": study.proven_bars,
    }
    write_text(folder / "summary.json", [json_text(summary), "\n"])
    write_figure(_heat_maps(study), folder / "heat-maps.png", dpi=90)
    write_figure(_patterns(study), folder / "patterns.png", dpi=90)


def _heat_maps(study: Study) -> Figure:
    figure = Figure((10, 8.4), layout="constrained")
    panels = figure.subplots(2, 2).flat
    for ax, ((degree, p), matrix) in zip(panels, study.distances.items(), strict=True):
        figure.colorbar(ax.pcolormesh(study.masses, study.masses, matrix, vmin=0), ax=ax)
        ax.set(title=f"degree {degree}, $L^{p}$", xlabel="μ", ylabel="μ", aspect="equal")
    figure.suptitle(f"Distances between landscapes averaged over {len(study.runs[0])} runs")
    return figure


def _patterns(study: Study) -> Figure:
    chosen = np.unique(np.linspace(0, len(study.runs) - 1, _PATTERNS_SHOWN).round().astype(int))
    figure = Figure((2 * len(chosen) + 0.8, 2.3), layout="constrained")
    for ax, k in zip(figure.subplots(1, len(chosen)), chosen, strict=True):
        state, time = study.runs[k][0].simulate()
        image = ax.imshow(to_grid(state, 256).T, "RdBu_r", origin="lower", vmin=-1, vmax=1)
        ax.set(title=f"μ = {study.masses[k]:.3g}, t = {time:.3f}", xticks=[], yticks=[])
    figure.colorbar(image, ax=figure.axes, label="u")
    return figure


def summary_text(study: Study) -> str:
    lines = [
        ("runs", f"{len(study.runs[0])} at each of {len(study.masses)} masses. {CAVEAT}"),
        ("error", f"at most {rounded_up(study.error)} in the supremum norm of each average"),
        ("recovery", "of μ by the nearest average, on runs left out of the averages:"),
    ]
    for (degree, p), (_, exact, near, mean_error) in study.recoveries.items():
        scores = f"{exact:.1%} exact, {near:.1%} within {NEAR}, mean error {mean_error:.3f}"
        lines.append(("", f"  degree {degree}, L{p}: {scores}"))
    return labelled("Diblock-copolymer study", lines)
