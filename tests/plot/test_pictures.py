import os
import runpy
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from support.command import python

import funtop
from funtop import FuntopError, plot

RING = "(x^2 + y^2 - 1)^2 + x/4", [(-1.5, 1.5), (-1.4, 1.4)]


@pytest.fixture
def ax():
    figure = Figure()
    yield figure.subplots()
    figure.draw_without_rendering()


def labelled(ax):
    return dict(zip(*ax.get_legend_handles_labels()[::-1], strict=True))


@pytest.mark.parametrize("sign", [1, -1])
def test_the_diagram_has_error_boxes_and_a_band(ax, sign):
    result = funtop.persistence(f"{sign}*({RING[0]})", RING[1], 0.02, superlevel=sign < 0)
    assert plot.diagram(result, ax=ax) is ax
    band, _, square = (collection.get_paths()[0].vertices for collection in ax.collections)
    assert (sign * np.diff(band)).max() == pytest.approx(2 * result.error)
    assert np.ptp(square, axis=0) == pytest.approx([2 * result.error] * 2)
    assert labelled(ax)["degree 1"].get_xydata().tolist() == result.proven(1).tolist()
    assert ax.get_ylim()[0] < labelled(ax)["degree 0"].get_ydata()[0] < ax.get_ylim()[1]


def test_the_barcode_has_a_line_per_bar(ax):
    result = funtop.persistence("sin(9x)*x", [(0, 3)], 0.2, strategy="threshold")
    lines = [
        line for part in plot.barcode(result, ax=ax).collections for line in part.get_segments()
    ]
    assert sorted(line[0, 0] for line in lines) == result.bars(0)[:, 0].tolist()


@pytest.mark.parametrize("epsilon", [0.1, 2e-6])
def test_the_step_function_lies_over_the_graph(ax, epsilon):
    approximation = funtop.approximate(["x", "x^2"], [(0, 1)], epsilon)
    drawn = labelled(plot.graph(approximation, component=1, ax=ax))
    x, y = drawn["f"].get_data()
    steps = drawn["step function"]
    points = np.vstack(steps.get_segments()) if epsilon == 0.1 else steps.get_xydata()
    assert y == pytest.approx(x**2) and np.abs(points[:, 1] - points[:, 0] ** 2).max() <= epsilon


def test_boxes_with_births_deaths_and_cycles(ax):
    result = funtop.persistence(*RING, 1e-4)
    drawn = labelled(plot.boxes(result, cycles=True, ax=ax))
    assert len(ax.collections[0].get_paths()) == result.n_boxes
    assert drawn["birth, degree 0"].get_xydata()[0] == pytest.approx([-1.03, 0], abs=0.03)
    assert drawn["death, degree 1"].get_xydata()[0] == pytest.approx([0.06, 0], abs=0.03)
    radii = np.hypot(*np.vstack(drawn["cycle"].get_segments()).T)
    assert 0.5 < radii.min() < radii.max() < 1.5


@pytest.mark.parametrize("epsilon", [0.5, 0.06])
def test_a_slice(ax, epsilon):
    approximation = funtop.approximate("x + 2y + 4z", [(0, 1)] * 3, epsilon)
    plot.boxes(approximation, at={"y": 0.3}, ax=ax)
    values = (ax.images or ax.collections)[0].get_array()
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("x", "z") and bool(ax.images) == (epsilon < 0.1)
    assert [values.min(), values.max()] == pytest.approx([0.6, 5.6], abs=epsilon)


def test_landscape(ax):
    plot.landscape(funtop.Landscape([[0, 4], [1, 3]]), ax=ax)
    assert labelled(ax)["layer 2"].get_xydata().tolist() == [[1, 0], [2, 1], [3, 0]]


def test_hilbert_function(ax):
    invariant = funtop.rank_invariant(["abs(x^2 - 1)", "x"], [(-2, 2)], 0.01)
    betti = plot.hilbert(invariant, size=9, ax=ax).collections[0].get_array()
    assert betti[-1, 1] == 2 and betti[3, 1] == 1 and betti[1, 1] == 0


@pytest.mark.parametrize("options", [{"degrees": 1}, {"max_splits": 0, "epsilon": None}])
@pytest.mark.parametrize("draw", [plot.diagram, plot.barcode, plot.graph])
def test_empty_and_unbounded_results_are_drawn(draw, options, ax):
    result = funtop.persistence("2", **{"domain": [(0, 1)], "epsilon": 1} | options)
    assert np.isfinite(draw(result, ax=ax).get_xlim()).all()


def test_wrong_pictures_are_refused(ax):
    line, cube = (funtop.persistence("x", [(0, 1)] * n, 0.5) for n in (1, 3))
    for attempt, message in [
        (lambda: plot.diagram(line.diagram, ax=ax), "Give a Result"),
        (lambda: plot.diagram(line, ax=ax.figure), "Axes"),
        (lambda: plot.boxes(line, ax=ax), "plot.graph"),
        (lambda: plot.graph(cube, ax=ax), "plot.boxes"),
        (lambda: plot.boxes(cube, at={"z": 2}, ax=ax), "outside"),
        (lambda: plot.boxes(cube, at={"t": 0}, ax=ax), "all but two"),
        (lambda: plot.boxes(cube, cycles=True, ax=ax), "two variables"),
    ]:
        with pytest.raises(FuntopError, match=message):
            attempt()


def test_the_command_needs_no_display(tmp_path):
    line = "-m funtop persistence x*y --domain x=-1:1 --domain y=-1:1 --epsilon 0.01 --plot a.png"
    outcome = python(*line.split(), cwd=tmp_path, env=os.environ | {"MPLBACKEND": "tkagg"})
    assert outcome.returncode == 0 and (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_the_papers_figures_are_redrawn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = runpy.run_path(Path(__file__).parents[2] / "docs/examples/paper_figures.py")
    assert len(labelled(script["bottom"][3])["degree 0"].get_xdata()) == 7
    assert (tmp_path / "paper-figures.png").exists()


def test_the_two_strategies_are_drawn(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    script = runpy.run_path(Path(__file__).parents[2] / "docs/examples/two_strategies.py")
    threshold, monotone = (len(ax.collections[0].get_paths()) for ax in script["figure"].axes[:2])
    assert threshold > 4 * monotone
