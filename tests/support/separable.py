"""Sums of functions of one variable each, with their diagrams by the Künneth formula.

A term is `a·sin(k·t + c) + b·t`, or a sum of kinks, so its turning points have closed forms.
"""

from functools import reduce
from itertools import product
from math import inf, pi

import numpy as np


def smooth_term(rng, t, periodic):
    """A formula, the ends of its axis, and its values at the ends and turning points in order."""
    a, k, c = rng.uniform(0.3, 2), int(rng.integers(1, 3)), rng.choice([0, rng.uniform(0, 6)])
    b = 0.0 if periodic else rng.uniform(-0.9, 0.9) * a * k
    start, stop = (0, 2 * pi) if periodic else (rng.uniform(-3, 0), rng.uniform(0.5, 3))
    angle = np.arccos(-b / (a * k))
    turns = (np.add.outer([angle, -angle], 2 * pi * np.arange(-4, 5)).ravel() - c) / k
    points = np.sort([start, stop, *turns[(start < turns) & (turns < stop)]])
    ends = (0, "2*pi") if periodic else (start, stop)
    return f"{a}*sin({k}*{t} + {c}) + {b}*{t}", ends, a * np.sin(k * points + c) + b * points


def kinked_term(rng, t, periodic):
    """Piecewise monotone on [0, 1], with kinks on dyadic lines, off them, and on the seam."""
    p, q = np.sort(rng.choice([0.25, 0.5, 0.625, *rng.uniform(0.1, 0.9, 3)], 2, replace=False))
    a, h = rng.uniform(0.5, 2), min(p, 1 - q, (q - p) / 2) * rng.uniform(0.3, 0.9)
    d = f"min(abs({t} - {p}), abs({t} - {q}))"
    points = np.array([0, p, (p + q) / 2, q, 1])
    distances = np.minimum(np.abs(points - p), np.abs(points - q))
    choices = [
        (f"max({t}*(1 - {t}), 0)", np.array([0, 0.25, 0])),
        (f"min({t}/{p}, (1 - {t})/(1 - {p}))", np.array([0, 1, 0])),
        (f"min({d}, {h})", np.minimum(distances, h)),
        (d, distances),
        (f"sqrt({d})", np.sqrt(distances)),
    ]
    formula, values = choices[rng.integers(3 if periodic else 5)]
    a *= rng.choice([-1, 1])
    return f"{a}*{formula}", (0, 1), a * values


def bars_on_a_path(values, periodic):
    """(degree, birth, death) by the elder rule on the path or cycle through these values."""
    values = list(values[:-1] if periodic else values)
    n, bars = len(values), [(0, min(values), inf)]
    edges = [(k, (k + 1) % n) for k in range(n - (not periodic))]
    component = list(range(n))
    for edge in sorted(edges, key=lambda edge: max(values[k] for k in edge)):
        height = max(values[k] for k in edge)
        elder, younger = sorted((component[k] for k in edge), key=values.__getitem__)
        bars.append((1, height, inf) if elder == younger else (0, values[younger], height))
        component = [elder if c == younger else c for c in component]
    return [bar for bar in bars if bar[1] < bar[2]]


def kuenneth(first, second):
    bars = []
    for (j, a, b), (k, c, d) in product(first, second):
        bars.append((j + k, a + c, min(a + d, b + c)))
        if b + d < inf:
            bars.append((j + k + 1, max(a + d, b + c), b + d))
    return bars


def of_sum(*summands):
    """The diagram of a sum of functions of one variable each, from their bars in degree 0."""
    bars = [(0, 0.0, inf)]
    for summand in summands:
        bars = kuenneth(bars, [(0, a, b) for a, b in summand])
    degrees = range(len(summands))
    return [np.reshape([bar for k, *bar in bars if k == degree], (-1, 2)) for degree in degrees]


def random_sum(rng, periodic, kinds, sign=1):
    """The formula, the domain and the diagram; of superlevel sets if `sign` is -1."""
    terms = [kind(rng, t, wraps) for kind, t, wraps in zip(kinds, "xyzw", periodic, strict=False)]
    formulas, domain, values = zip(*terms, strict=True)
    bars = reduce(kuenneth, map(bars_on_a_path, (sign * v for v in values), periodic))
    diagram = [
        sign * np.array([bar[1:] for bar in bars if bar[0] == k]) for k in range(len(terms) + 1)
    ]
    return " + ".join(formulas), domain, diagram
