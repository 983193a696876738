"""Sums of kinks and cusps in curved coordinates, perhaps on a region, with Künneth's diagram.

The heights come from a short list, give or take a few ε, so that critical values coincide or
nearly do. A region is a box in the curved coordinates.
"""

from functools import reduce

import numpy as np

from support.separable import bars_on_a_path, kuenneth


def _height(rng, epsilon):
    nudge = epsilon * rng.choice([0, 0, 0.4, 1.5, 3, 7, 40]) if rng.random() < 0.7 else rng.random()
    return rng.choice([-1, 1]) * (rng.choice([0.5, 1]) + nudge)


def cusps(rng, t, epsilon, least_power):
    """A valley or a ridge at each of one or two places, and a kink halfway between two."""
    places = np.sort(rng.choice(np.arange(2, 15), rng.integers(1, 3), replace=False)) / 16
    places = places + rng.choice([0, 0.013])
    p, a = max(rng.choice([0.25, 0.5, 0.5, 0.75, 1, 1.5]), least_power), _height(rng, epsilon)
    if len(places) == 2:
        distance = f"min(abs({t} - {places[0]}), abs({t} - {places[1]}))"
    else:
        forms = (
            f"abs({t} - {places[0]})",
            f"where({t} > {places[0]}, {t} - {places[0]}, {places[0]} - {t})",
        )
        distance = forms[int(p >= 1 and rng.random() < 0.5)]
    formula = f"{a}*{distance}^{p}"
    if len(places) == 1 and p < 1 and rng.random() < 0.3:
        formula = f"{a}*(({t} - {places[0]})^2)^{p / 2}"
    return (
        formula,
        lambda s: a * np.abs(s[:, None] - places).min(axis=1) ** p,
        [*places, places.mean()],
    )


def ledge(rng, t, epsilon, least_power):
    """A plateau, which ends in a kink or in a root."""
    k, p, a = (
        rng.choice([0.25, 0.37, 0.6]),
        max(rng.choice([0.5, 1, 1]), least_power),
        _height(rng, epsilon),
    )
    return f"{a}*max({t} - {k}, 0)^{p}", lambda s: a * np.maximum(s - k, 0) ** p, [k]


def wave(rng, t, epsilon, least_power):
    a, pace = _height(rng, epsilon), rng.integers(1, 4)
    return f"{a}*cos({pace}*pi*{t})", lambda s: a * np.cos(pace * np.pi * s), np.arange(pace) / pace


def arches(rng, t, epsilon, least_power):
    a, p = _height(rng, epsilon), max(rng.choice([0.5, 1]), least_power)
    formula = f"{a}*abs(sin(2*pi*{t}) - 0.5)^{p}"
    turns = np.array([1, 3, 5, 9]) / 12

    def values(s):
        is_zero = np.isin(s, turns[::2])
        return a * np.where(is_zero, 0, np.abs(np.sin(2 * np.pi * s) - 0.5)) ** p

    return formula, values, turns


def _with_branches(formula, n):
    """Only a callable can say where."""
    if "where" not in formula:
        return formula
    names = vars(np) | {"min": np.minimum, "max": np.maximum}
    return eval(f"lambda {', '.join('xyz'[:n])}: {formula.replace('^', '**')}", names)


def random_creased(rng, n, epsilon, kinds=(cusps, cusps, ledge, wave, arches)):
    """The keywords of `persistence`, and the sublevel diagram of ±f."""
    t, sign, where, formulas, bars = list("xyz"[:n]), rng.choice([1, -1]), [], [], []
    for i in range(n) if n > 1 and rng.random() < 0.8 else ():
        push = f"{rng.uniform(0.1, 0.6)}*sin(2*{t[(i + 1) % n]} + {rng.uniform(0, 6)})"
        t[i] = f"({t[i]} + {t[i]}*(1 - {t[i]})*{push})"
    is_cut = rng.random(n) < 0.4 / n
    for each, cuts in zip(t, is_cut, strict=True):
        # A cusp that crosses the boundary of a region is refused.
        formula, values, turns = rng.choice(kinds)(rng, each, epsilon, int(is_cut.sum() > cuts))
        start, stop = 0, 1
        if cuts:
            start, stop = rng.uniform(0.02, 0.3), rng.uniform(0.7, 0.98)
            where.append(f"{start} <= {each} <= {stop}")
        places = np.unique(np.clip([start, *turns, stop], start, stop))
        formulas.append(f"({formula})")
        bars.append(bars_on_a_path(sign * values(places), False))
    options = {
        "f": _with_branches(" + ".join(formulas), n),
        "domain": dict.fromkeys("xyz"[:n], (0, 1)),
        "epsilon": epsilon,
        "superlevel": bool(sign < 0),
        "where": where or None,
    }
    bars = reduce(kuenneth, bars)
    return options, [[bar[1:] for bar in bars if bar[0] == k] for k in range(n + 1)]
