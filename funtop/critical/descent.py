"""From each saddle down to a minimum on either side. Steps are guessed, and kept once proven."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from funtop.critical import paths
from funtop.critical.kinks import gradients_around, ways_down
from funtop.critical.neighbours import in_cube, tree_of, within_reach
from funtop.critical.points import CriticalPoints
from funtop.critical.settling import hessians, principal_axes
from funtop.critical.surface import Surface
from funtop.critical.verdict import Verdict
from funtop.enclosure.base import Bounds
from funtop.runtime.arrays import Flags, Floats, Integers, middle

NOWHERE = -1

_LONGEST_STEP, _SHORTEST_STEP = 2.0**-4, 2.0**-44  # of the domain
_MOST_STEPS = 2000
_GROWTH, _SHRINKAGE = 1.5, 0.35
_KICK = 1 / 8  # of a step, along a direction of negative curvature


class Descents(NamedTuple):
    """Entries 2k and 2k + 1 are the two sides of saddle k."""

    minima: Integers
    """`NOWHERE` if no path was proven."""
    trails: list[Floats]
    """The corners of each path, from the saddle on. They run on across a seam."""


def descend(verdict: Verdict, report: Callable[[int], None]) -> Descents:
    """A few digits of f prove most paths."""
    surface = verdict.surface
    found = _descents(verdict._replace(surface=surface.draft), report)
    is_final = surface.draft is surface or (found.minima != NOWHERE).all()
    return found if is_final else _descents(verdict, report)


def _descents(verdict: Verdict, report: Callable[[int], None]) -> Descents:
    surface, points = verdict.surface, verdict.points
    brackets = -points.values[:, ::-1] if points.superlevel else points.values
    saddles = np.flatnonzero(points.index == 1).repeat(2)
    minima = _Minima(surface, points, brackets)
    levels, reached = brackets[saddles, 0], np.full(len(saddles), NOWHERE)
    trails, radii = _first_steps(verdict, saddles, levels)
    places, rows = trails[:, -1].copy(), np.flatnonzero(radii > _SHORTEST_STEP)
    turning = rows[points._is_blurred[saddles[rows]]]
    log = [
        (np.arange(len(saddles)), trails[:, 0]),
        (turning, trails[turning, 1]),
        (rows, places[rows]),
    ]
    shifts = np.zeros_like(places)  # whole periods, by which a trail is ahead of its place
    for turn in range(_MOST_STEPS):
        if len(rows) and len(verdict.rows):
            passing, turns, corners, ends = _passages(verdict, places[rows], levels[rows])
            passing = rows[passing]
            shifts[passing] += turns * surface.widths
            log += [(passing, corner + shifts[passing]) for corner in corners]
            places[passing], reached[passing] = corners[-1], ends
            rows = rows[reached[rows] == NOWHERE]
        if not len(rows):
            break
        report(len(rows))
        here = places[rows]
        nearest, goals, distances = minima.near(here)
        there = _guess(surface, here, radii[rows], (-1) ** turn)
        there = _or_along_kinks(surface, here, there, radii[rows]) if surface.has_kinks else there
        arrives = (distances < radii[rows]) & minima.is_below(nearest, goals, levels[rows])
        there[arrives] = middle(*goals).clip(*surface.inner)[arrives]
        heights = surface.values(here, here)[1], surface.values(there, there)[0]
        moves = (heights[1] <= heights[0]) & paths.stays_below(surface, here, there, levels[rows])
        places[rows[moves]], reached[rows[moves & arrives]] = there[moves], nearest[moves & arrives]
        log.append((rows[moves], (there + shifts[rows])[moves]))
        radii[rows] = np.minimum(radii[rows] * np.where(moves, _GROWTH, _SHRINKAGE), _LONGEST_STEP)
        rows = rows[~(moves & arrives) & (radii[rows] > _SHORTEST_STEP)]
    owners, corners = map(np.concatenate, zip(*log, strict=True))
    order = np.argsort(owners, kind="stable")
    return Descents(reached, np.split(corners[order], np.bincount(owners).cumsum())[:-1])


def _first_steps(verdict: Verdict, saddles: Integers, levels: Floats) -> tuple[Floats, Floats]:
    """Three corners from each saddle to a place below it, and the length of the next step."""
    surface, points, blurs, rows = verdict
    trails, radii = points.places[saddles, None].repeat(3, axis=1), np.zeros(len(saddles))
    if (is_sharp := ~points._is_blurred[saddles]).any():
        trails[is_sharp, 2], radii[is_sharp] = _off_sharp_saddles(
            surface, points, saddles[is_sharp], levels[is_sharp]
        )
    blurs = blurs.take(np.flatnonzero(blurs.indices == 1)[np.argsort(rows[blurs.indices == 1])])
    own = blurs.trails.reshape(-1, *trails.shape[1:])
    radii[~is_sharp] = np.abs((own[:, 2] - own[:, 1]) / surface.widths).max(axis=1)
    trails[~is_sharp] = own
    return trails, radii


def _off_sharp_saddles(
    surface: Surface, points: CriticalPoints, saddles: Integers, levels: Floats
) -> tuple[Floats, Floats]:
    """Along the falling direction of each saddle and against it, as far as can be proven."""
    lower, upper = points.boxes[saddles].transpose(2, 0, 1)
    is_free = points.walls[saddles] == 0
    hessian = hessians(surface, surface.second_order(lower, upper), is_free)
    directions = principal_axes(surface, hessian.middle)[1][:, :, 0] * is_free
    directions[1::2] = -directions[::2]
    places, radii = lower.copy(), np.full(len(saddles), _LONGEST_STEP / 2)
    rows = np.arange(len(saddles))
    while len(rows):
        steps = radii[rows, None] * directions[rows]
        places[rows], is_proven = paths.leaves_saddle(
            surface, (lower[rows], upper[rows]), steps, levels[rows]
        )
        radii[rows[~is_proven]] /= 2
        rows = rows[~is_proven & (radii[rows] > _SHORTEST_STEP)]
    return places, radii


def _guess(surface: Surface, places: Floats, radii: Floats, way: int) -> Floats:
    """A damped Newton step that descends, slides along walls, and does not rest on a saddle."""
    low, high = bounds = surface.second_order(places, places)
    low, high = low[:, : places.shape[1]], high[:, : places.shape[1]]
    starts, stops = surface.inner
    is_free = ~((places <= starts) & (low > 0) | (places >= stops) & (high < 0))
    slopes = np.nan_to_num(np.where(is_free, low / 2 + high / 2, 0), posinf=0, neginf=0)
    curvatures, directions = principal_axes(surface, hessians(surface, bounds, is_free).middle)
    pulls = -np.einsum("kij,ki->kj", directions, slopes)
    damping = np.abs(pulls).max(axis=1) / radii
    steps = np.nan_to_num(pulls / (np.maximum(curvatures, 0) + damping[:, None]))
    is_stalled = (curvatures[:, 0] < 0) & (np.abs(steps).max(axis=1) < _KICK * radii)
    steps[is_stalled, 0] = way * _KICK * radii[is_stalled]
    moves: Floats = np.einsum("kij,kj->ki", directions, steps) * is_free
    return (places + moves).clip(starts, stops)


def _or_along_kinks(surface: Surface, places: Floats, guesses: Floats, radii: Floats) -> Floats:
    """The lowest of each guess and some steps along the axes, and along the kinks within reach."""
    reach = radii[:, None] * surface.widths / places.shape[1]
    gradients = gradients_around(surface, places - reach, places + reach)
    is_off_walls = (surface.inner[0] < places) & (places < surface.inner[1])
    ways = [sign * axis for axis in np.diag(surface.widths) for sign in (-1, 1)]
    for is_free in (np.ones_like(is_off_walls), is_off_walls):
        ways += ways_down(surface, gradients, is_free)
    choices = [guesses, *(places + radii[:, None] * way for way in ways)]
    ends = np.array(choices).clip(*surface.inner)
    flat = ends.reshape(-1, places.shape[1])
    heights = surface.values(flat, flat)[1].reshape(len(ends), -1)
    heights[(ends == places).all(axis=2)] = np.inf
    return np.asarray(ends[heights.argmin(axis=0), np.arange(len(places))])


class _Passages(NamedTuple):
    rows: Integers
    turns: Floats
    """From the box round the blur to the place, along each periodic axis."""
    corners: Floats
    """(3, N, n)"""
    minima: Integers


def _passages(verdict: Verdict, places: Floats, levels: Floats) -> _Passages:
    """Ways on from the places that are in the box round a blur.

    All of that box that is below a level above the blur is connected. So a path ends there if
    the blur is a minimum, and otherwise goes on from a valley of the rim, if that is lower.
    """
    surface, _, blurs, rows = verdict
    starts, stops = blurs.around.transpose(2, 0, 1)
    centres, reach = middle(starts, stops), ((stops - starts) / surface.widths).max(axis=1) / 2
    k, passing = within_reach(surface, centres, reach, places)
    turns = np.round((places[passing] - centres[k]) / surface.widths) * surface.periodic
    here, doubt = places[passing] - turns * surface.widths, np.abs(turns) * surface.grain
    is_in = ((starts[k] + doubt <= here) & (here <= stops[k] - doubt)).all(axis=1)
    is_in &= blurs.values[k, 1] < levels[passing]
    is_end = blurs.indices[k] == 0
    if len(asked := np.flatnonzero(is_in & ~is_end)):
        is_in[asked] = surface.values(here[asked], here[asked])[1] >= blurs.values[k[asked], 0]
    corners = np.where(is_end[:, None, None], blurs.trails[k, 0, :1], blurs.trails[k, 0])
    minima = np.where(is_end, rows[k], NOWHERE)
    return _Passages(passing[is_in], turns[is_in], corners[is_in].swapaxes(0, 1), minima[is_in])


class _Minima:
    """Where a descent may end. The minima are the first rows of the points."""

    def __init__(self, surface: Surface, points: CriticalPoints, brackets: Floats) -> None:
        self._surface, self._boxes = surface, points.boxes[points.index == 0]
        self._places, self._heights = points.places[points.index == 0], brackets[:, 1]
        self._tree = tree_of(surface, self._places)
        self._is_sharp = ~points._is_blurred

    def near(self, places: Floats) -> tuple[Integers, Bounds, Floats]:
        """The nearest to each place, the nearest copy of its box, and the distance."""
        distances, nearest = self._tree.query(in_cube(self._surface, places), p=np.inf)
        lower, upper = self._boxes[nearest].transpose(2, 0, 1)
        for i in self._surface.periodic_axes:
            turns = np.round((lower[:, i] - places[:, i]) / self._surface.widths[i])
            lower[:, i], upper[:, i] = self._surface.turned_back(i, lower[:, i], upper[:, i], turns)
        return nearest, (lower, upper), distances

    def is_below(self, nearest: Integers, boxes: Bounds, levels: Floats) -> Flags:
        """Whether f < level on each box, so that a path into it leads on to the minimum."""
        heights = self._heights[nearest]
        if self._surface.periodic.any():  # a copy is wider by rounding
            heights = self._surface.values(*boxes)[1]
        return np.asarray((heights < levels) & self._is_sharp[nearest])
