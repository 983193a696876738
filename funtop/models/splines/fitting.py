"""From samples on a grid to knots and coefficients, with a sentence for each choice."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from funtop.errors import FuntopError
from funtop.files.grids import Axis
from funtop.files.layouts import is_even
from funtop.geometry.domain import Domain, read_domain
from funtop.models.splines.circles import Circle
from funtop.runtime.arrays import Floats

_REPEAT = 1e-6  # of the range of the values: the rounding of single precision
_LARGEST_MISMATCH = 0.01  # likewise, between two samples of one place
_PRINTED, _OF_A_TURN = 0.02, 2e-4  # of a step and of a period, since coordinates have few digits


class Samples(NamedTuple):
    """On a periodic axis, the places start at the first end and stop short of the second."""

    box: Domain
    places: list[Floats]
    values: Floats
    """NaN where they are missing."""
    notes: list[str]
    rough_axes: Sequence[int] = ()
    """Where a cubic is to have no curvature at the ends."""

    @property
    def steps(self) -> list[Floats]:
        axes = zip(self.places, self.box.periodic, self.box.stops, strict=True)
        return [
            np.diff(np.r_[places, stop[:1]] if wraps else places) for places, wraps, stop in axes
        ]


def fitted(samples: Samples, values: Floats, degrees: Sequence[int]) -> tuple[list[Floats], Floats]:
    """The knots and coefficients of the spline with these values at the samples' places."""
    from scipy.interpolate import make_interp_spline

    knots, box = [], samples.box
    for axis, (places, p) in enumerate(zip(samples.places, degrees, strict=True)):
        if not (np.diff(places) > 0).all():
            raise FuntopError("The domain is too narrow for so many samples. Shift it to 0.")
        lines = np.moveaxis(values, axis, 0)
        if box.periodic[axis]:
            t, lines = Circle.between(box.starts[axis], box.stops[axis]).fitted(places, lines, p)
        else:
            ends = "natural" if p == 3 and axis in samples.rough_axes else None
            t, lines, _ = make_interp_spline(places, lines, p, bc_type=ends).tck
        values = np.moveaxis(lines, 0, axis)
        knots.append(t)
    # Only now, since a solver need not give equal results for equal lines.
    counts = [len(t) - p - 1 for t, p in zip(knots, degrees, strict=True)]
    return knots, np.pad(values, [(0, n) for n in np.subtract(counts, values.shape)], "wrap")


def evenly(box: Domain, values: Floats) -> Samples:
    """From end to end of each axis. A periodic one need not repeat its first layer at the end."""
    places, notes = [], []
    for axis, name in enumerate(box.variables):
        is_closed = not box.periodic[axis] or _repeats(values, axis)
        start, stop = box.starts[axis, 0], box.stops[axis, 1]
        places.append(np.linspace(start, stop, values.shape[axis], endpoint=is_closed))
        if box.periodic[axis]:
            values, note = _opened(values, axis, name, is_closed)
            places[axis] = places[axis][: values.shape[axis]]
            notes.append(note)
    return Samples(box, places, values, notes)


def placed(axes: Sequence[Axis], values: Floats, periodic: Sequence[bool]) -> Samples:
    """At the coordinates of the axes, which are sorted."""
    places, ends, notes = [], {}, []
    for axis, (name, given, period, _) in enumerate(axes):
        order = np.argsort(given)
        own, values = np.asarray(given, np.float64)[order], values.take(order, axis)
        if not np.isfinite(own).all() or not np.diff(own).all():
            raise FuntopError(f"A coordinate {name} occurs twice, or is no number. Correct it.")
        ends[name] = own[0].item(), own[-1].item()
        if periodic[axis]:
            ends[name] = period or _period(name, own, _repeats(values, axis))
            turn = read_domain([ends[name]], 0)
            misses = np.array([own[0] - turn.starts[0, 0], own[-1] - turn.stops[0, 0]])
            first, last = (misses / np.diff(own).min()).tolist()
            if abs(first) > _PRINTED or last > _PRINTED:
                raise FuntopError(
                    f"{name} runs from {own[0]:g} to {own[-1]:g}, which does not fit its period "
                    f"from {ends[name][0]} to {ends[name][1]}. Correct one of them."
                )
            values, note = _opened(values, axis, name, last > -_PRINTED)
            own = own[: values.shape[axis]]
            notes.append(note)
        places.append(own)
    return Samples(replace(read_domain(ends, 0), periodic=tuple(periodic)), places, values, notes)


def with_calm_ends(samples: Samples, degrees: Sequence[int]) -> Samples:
    """One cubic through the last four samples is accurate if they are smooth, and else swings."""
    axes = [
        axis
        for axis, wraps in enumerate(samples.box.periodic)
        if degrees[axis] == 3
        and not wraps
        and _is_rough(samples.places[axis], np.moveaxis(samples.values, axis, -1))
    ]
    names = ", ".join(samples.box.variables[axis] for axis in axes)
    note = f"The samples are rough along {names}, so the cubic has no curvature at the ends there."
    return samples._replace(rough_axes=axes, notes=samples.notes + [note] * bool(axes))


def _is_rough(places: Floats, lines: Floats) -> bool:
    """Whether the fourth differences exceed the second, as for waves of under six samples."""
    x, sizes = (places - places[0]) / np.diff(places).mean(), []
    noise = 1e-12 * np.nanmax(np.abs(lines))
    for k in range(1, min(len(x), 5)):
        lines = k * np.diff(lines) / (x[k:] - x[:-k])
        sizes.append(np.nansum(np.abs(lines)) / max(np.isfinite(lines).sum(), 1))
    return bool(sizes[-1] > sizes[1] + noise)


def _period(name: str, places: Floats, repeats: bool) -> tuple[Any, Any]:
    """A whole turn of an angle, or else what the last layer suggests."""
    start, step = places[0].item(), np.diff(places).mean().item()
    stops = [places[-1].item()] + [places[-1].item() + step] * is_even(places)
    for turn in (360, 2 * math.pi):
        tolerance = min(_PRINTED * np.diff(places).min(), _OF_A_TURN * turn)
        if any(abs(stop - start - turn) <= tolerance for stop in stops):
            exact = {0.0: (0, "2*pi"), -math.pi: ("-pi", "pi")} if turn != 360 else {}
            found = [ends for first, ends in exact.items() if abs(start - first) <= tolerance]
            return found[0] if found else (start, start + turn)
    if not repeats and len(stops) == 1:
        raise FuntopError(
            f"{name} has uneven steps and its last samples differ from its first, so its period is "
            "unknown. Repeat the first samples at the end of the period."
        )
    return start, stops[0 if repeats else 1]


def _repeats(values: Floats, axis: int) -> bool:
    first, last = values.take(0, axis), values.take(-1, axis)
    is_close = np.isclose(first, last, rtol=0, atol=_REPEAT * _spread(values), equal_nan=True)
    return bool(is_close.all() and np.isfinite(first).any())


def _opened(values: Floats, axis: int, name: str, is_closed: bool) -> tuple[Floats, str]:
    """Without a last layer that is at the place of the first."""
    note = f"The spline is periodic in {name}, and its last samples"
    if not is_closed:
        return values, f"{note} are one step before the seam."
    layers = np.moveaxis(values, axis, 0).copy()
    mismatch = np.fmax.reduce(np.abs(layers[-1] - layers[0]), axis=None, initial=0)
    if mismatch > _LARGEST_MISMATCH * _spread(values):
        raise FuntopError(
            f"The first and last samples along {name} are at one place of its period, but differ "
            f"by {mismatch:.3g}. Correct them, or do not make it periodic."
        )
    layers[0] = np.where(np.isnan(layers[0]), layers[-1], layers[0])
    nearly = f" to within {mismatch:.1e}" if mismatch else ""
    return np.moveaxis(layers[:-1], 0, axis), f"{note} repeat its first{nearly}, and are left out."


def _spread(values: Floats) -> float:
    return float(np.nanmax(values) - np.nanmin(values))
