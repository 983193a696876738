"""Separable sums in curved coordinates. A homeomorphism keeps the diagram of the Künneth formula.

Each coordinate in turn is moved by an amount that depends on the others. On an axis with walls the
move vanishes at both; on a periodic one it turns the circle, and so carries kinks across the seam.
"""

from functools import reduce

import numpy as np

from support.separable import bars_on_a_path, kuenneth


def corners(rng, t, periodic):
    """Piecewise linear in t on [0, 1], or in cos 2πt, with valleys, ridges and plateaus."""
    knots = np.sort(rng.choice(np.arange(1, 16), rng.integers(1, 4), replace=False)) / 16
    knots = np.r_[0, knots + rng.choice([0, 0.02]), 1]
    values = rng.integers(-64, 65, len(knots)) / 64
    if rng.random() < 0.25:
        values[1] = values[rng.choice([0, 2])]
    slopes, s = np.diff(values) / np.diff(knots), f"((1 - cos(2*pi*{t}))/2)" if periodic else t
    terms = [f"{values[0]} + {slopes[0]}*{s}"]
    for knot, bend in zip(knots[1:-1], np.diff(slopes), strict=True):
        forms = (
            f"max({s} - {knot}, 0)",
            f"(abs({s} - {knot}) + {s} - {knot})/2",
            f"({s} - min({s}, {knot}))",
        )
        terms.append(f"{bend}*{rng.choice(forms)}")
    return " + ".join(terms), np.r_[values, values[-2::-1]] if periodic else values


def arches(rng, t, periodic):
    """Smooth but for the kinks of an absolute value. Not warped, it has one on the seam."""
    a = rng.choice([-1, 1]) * rng.uniform(0.3, 1)
    if rng.random() < 0.5:
        return f"{a}*abs(sin(pi*{t}))" if periodic else f"{a}*sin(pi*{t})", a * np.array([0, 1, 0])
    return f"{a}*abs(cos(2*pi*{t}) - 0.5)", a * np.array([0.5, 0, 1.5, 0, 0.5])


def wave(rng, t, periodic):
    a = rng.choice([-1, 1]) * rng.uniform(0.3, 1)
    return f"{a}*sin(2*pi*{t})", a * np.array([0, 1, -1, 0])


def random_warped(rng, n, kinds=(corners, corners, arches, wave)):
    """The keywords of `persistence` but for epsilon, and the sublevel diagram of ±f."""
    periodic = (rng.random(n) < rng.choice([0, 0.5])).tolist()
    t, sign = list("xyz"[:n]), rng.choice([1, -1])
    for i in range(n) if n > 1 else ():
        other = (i + 1) % n
        pace = "2*pi" if periodic[other] else 2
        push = f"{rng.uniform(0.1, 0.6)}*sin({pace}*{t[other]} + {rng.uniform(0, 6)})"
        t[i] = f"({t[i]} + {push}/5)" if periodic[i] else f"({t[i]} + {t[i]}*(1 - {t[i]})*{push})"
    terms = [rng.choice(kinds)(rng, *axis) for axis in zip(t, periodic, strict=True)]
    formulas, values = zip(*terms, strict=True)
    bars = reduce(kuenneth, map(bars_on_a_path, (sign * v for v in values), periodic))
    options = {
        "f": " + ".join(f"({formula})" for formula in formulas),
        "domain": dict.fromkeys("xyz"[:n], (0, 1)),
        "periodic": periodic,
        "superlevel": bool(sign < 0),
    }
    return options, [[bar[1:] for bar in bars if bar[0] == k] for k in range(n + 1)]
