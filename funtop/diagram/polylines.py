"""Sequences of piecewise linear functions that vanish outside their corners."""

import math
from typing import NamedTuple

import numpy as np

from funtop.runtime.arrays import Floats, Integers
from funtop.runtime.jit import inlined, kernel


class Polylines(NamedTuple):
    """Function k has the corners from `starts[k]` to `starts[k + 1]`, with x never falling."""

    starts: Integers
    x: Floats
    y: Floats


def upper_envelopes(bars: Floats) -> Polylines:
    """Function k is the k-th highest of the tents over these bars, each with birth < death."""
    births, deaths = bars[np.lexsort((-bars[:, 1], bars[:, 0]))].T.copy()
    return _peel(births, deaths)


@kernel
def _peel(births: Floats, deaths: Floats) -> Polylines:
    """Sweep left to right. Where two tents cross, their overlap stays for the next layer."""
    starts, x, y = [0], [0.0][:0], [0.0][:0]
    count = len(births)
    while count:
        left, birth, death = 0, births[0], deaths[0]
        x.extend([birth, birth / 2 + death / 2])
        y.extend([0.0, death / 2 - birth / 2])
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
                x.append(birth / 2 + death / 2)
                y.append(death / 2 - birth / 2)
            else:
                x.extend([death, birth])
                y.extend([0.0, 0.0])
            death = later
            x.append(birth / 2 + death / 2)
            y.append(death / 2 - birth / 2)
        x.append(death)
        y.append(0.0)
        starts.append(len(x))
        count = left
    return Polylines(np.array(starts), np.array(x), np.array(y))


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


@kernel
def combination(a: Polylines, b: Polylines, sign: float) -> Polylines:
    """a + sign·b, function by function."""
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
