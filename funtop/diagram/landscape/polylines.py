"""Sequences of piecewise linear functions that vanish outside their corners."""

import math
from typing import NamedTuple

import numpy as np

from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import inlined, kernel
from funtop.runtime.memory import require_memory
from funtop.runtime.threads import interruptibly

_BYTES_PER_CORNER = 16


class Polylines(NamedTuple):
    """Function k has the corners from `starts[k]` to `starts[k + 1]`, with x never falling."""

    starts: Integers
    x: Floats
    y: Floats


def upper_envelopes(bars: Floats) -> Polylines:
    """Function k is the k-th highest of the tents over these bars, each with birth < death."""
    births, deaths = bars[np.lexsort((-bars[:, 1], bars[:, 0]))].T.copy()
    n_corners = 3 * len(bars) + 2 * _valley_count(births, deaths)
    require_corners(n_corners)
    x, y = np.empty(n_corners), np.empty(n_corners)
    return interruptibly(lambda: _peel(births, deaths, x, y), len(bars) ** 2)


def require_corners(count: int) -> None:
    require_memory(
        _BYTES_PER_CORNER * count,
        f"A landscape with {count:,} corners",
        "Drop the short bars, as Result.proven does.",
    )


def _valley_count(births: Floats, deaths: Floats) -> int:
    """How often a layer turns upward above 0, for bars in the order of `upper_envelopes`.

    That is where one tent rises through another that falls. Among slopes that coincide, the k-th
    longest rising one turns only at the k-th longest falling one, so each k has its own keys.
    """
    count, by_death = len(births), np.lexsort((births, deaths))
    sorted_deaths, falling = deaths[by_death], np.empty(count, np.int64)
    earlier = np.searchsorted(births, births)
    rising = np.arange(count) - earlier
    falling[by_death] = np.arange(count) - np.searchsorted(sorted_deaths, sorted_deaths)
    after, before = (
        np.searchsorted(sorted_deaths, births, "right"),
        sorted_deaths.searchsorted(deaths),
    )
    keys = falling * count + before
    bounds = np.stack([keys, rising * count + after, rising * count + before])
    places, starts, stops = np.searchsorted(np.sort(keys), bounds)
    return _count_within(places, earlier, starts, stops)


@kernel
def _count_within(places: Integers, earlier: Integers, starts: Integers, stops: Integers) -> int:
    """The pairs with i < earlier[j] and starts[j] <= places[i] < stops[j], by a Fenwick tree."""
    sums, total, entered = np.zeros(len(places) + 1, np.int64), 0, 0
    for j in range(len(places)):
        while entered < earlier[j]:
            node = places[entered] + 1
            while node < len(sums):
                sums[node] += 1
                node += node & -node
            entered += 1
        start, stop = starts[j], max(starts[j], stops[j])
        while stop:
            total, stop = total + sums[stop], stop & (stop - 1)
        while start:
            total, start = total - sums[start], start & (start - 1)
    return total


@inlined
def _put(x: Floats, y: Floats, used: int, at: float, height: float) -> int:
    x[used], y[used] = at, height
    return used + 1


@kernel
def _peel(births: Floats, deaths: Floats, x: Floats, y: Floats) -> Polylines:
    """Sweep left to right. Where two tents cross, their overlap stays for the next layer."""
    starts, used, count = [0], 0, len(births)
    while count:
        left, birth, death = 0, births[0], deaths[0]
        used = _put(x, y, used, birth, 0.0)
        used = _put(x, y, used, birth / 2 + death / 2, death / 2 - birth / 2)
        for k in range(1, count):
            birth, later = births[k], deaths[k]
            if birth < death:  # it stays whole if it is covered, and otherwise the overlap does
                place = left
                while (
                    place and births[place - 1] == birth and deaths[place - 1] < min(later, death)
                ):
                    deaths[place] = deaths[place - 1]
                    place -= 1
                births[left], deaths[place] = birth, min(later, death)
                left += 1
                if later <= death:
                    continue
                used = _put(x, y, used, birth / 2 + death / 2, death / 2 - birth / 2)
            else:
                used = _put(x, y, used, death, 0.0)
                used = _put(x, y, used, birth, 0.0)
            death = later
            used = _put(x, y, used, birth / 2 + death / 2, death / 2 - birth / 2)
        used = _put(x, y, used, death, 0.0)
        starts.append(used)
        count = left
    return Polylines(np.array(starts), x[:used], y[:used])


@inlined
def _span(lines: Polylines, k: int) -> tuple[int, int]:
    return (lines.starts[k], lines.starts[k + 1]) if k + 1 < len(lines.starts) else (0, 0)


@inlined
def _height(lines: Polylines, start: int, stop: int, corner: int, at: float) -> float:
    """The value at a place that is not after this corner, nor before the previous one."""
    if not start < corner < stop:
        return 0.0
    if at == lines.x[corner]:
        return float(lines.y[corner])
    share = (at - lines.x[corner - 1]) / (lines.x[corner] - lines.x[corner - 1])
    return float(lines.y[corner - 1] + share * (lines.y[corner] - lines.y[corner - 1]))


def combination(a: Polylines, b: Polylines, sign: float) -> Polylines:
    """a + sign·b, function by function."""
    require_corners(len(a.x) + len(b.x))
    return _merge(a, b, sign)


@kernel
def _merge(a: Polylines, b: Polylines, sign: float) -> Polylines:
    starts = np.zeros(max(len(a.starts), len(b.starts)), np.int64)
    x, y = np.empty(len(a.x) + len(b.x)), np.empty(len(a.x) + len(b.x))
    count = 0
    for k in range(len(starts) - 1):
        (a_start, a_stop), (b_start, b_stop) = _span(a, k), _span(b, k)
        i, j = a_start, b_start
        while i < a_stop or j < b_stop:
            next_a, next_b = a.x[i] if i < a_stop else np.inf, b.x[j] if j < b_stop else np.inf
            at = x[count] = min(next_a, next_b)
            y[count] = _height(a, a_start, a_stop, i, at) + sign * _height(
                b, b_start, b_stop, j, at
            )
            i, j, count = i + (next_a == at), j + (next_b == at), count + 1
        starts[k + 1] = count
    return Polylines(starts, x[:count], y[:count])


@kernel
def norm(lines: Polylines, p: float) -> float:
    """(Σ_k ∫ |function k|^p)^(1/p), for p = 1, 2 or inf."""
    top = 0.0
    for height in lines.y:
        top = max(top, abs(height))
    if p == math.inf or top == 0:
        return top
    total = 0.0
    for k in range(len(lines.starts) - 1):
        for corner in range(lines.starts[k] + 1, lines.starts[k + 1]):
            u, v = lines.y[corner - 1] / top, lines.y[corner] / top  # no square over- or underflows
            if p == 2:
                mean = (u * u + u * v + v * v) / 3
            else:
                mean = (u * u + v * v) / abs(u - v) / 2 if u * v < 0 else abs(u + v) / 2
            total += mean * (lines.x[corner] - lines.x[corner - 1])
    return top * (math.sqrt(total) if p == 2 else total)
