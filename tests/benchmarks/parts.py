"""The comparison table of `docs/comparisons.md`, and each arithmetic against a plain loop."""

from functools import partial

import flint
import mpmath
import numpy as np
from interval import imath, interval
from measuring import fastest, problem, report

import funtop
from funtop.function.sources import as_expression
from funtop.pipeline.registry import resolve

ENCLOSURES = ["interval", "centered", "affine", "mpmath", "flint", "pyinterval"]


def camel(x, y, number, library):
    return (4 - number("2.1") * x**2 + x**4 / 3) * x**2 + x * y + (4 * y**2 - 4) * y**2


def waves(x, y, number, library):
    return library.exp(-(x**2 + y**2) / 5) * library.cos(3 * x + y) + library.sin(x * y)


def loop_over_mpmath(f, boxes):
    iv = mpmath.iv
    values = (f(*map(iv.mpf, box), iv.mpf, iv) for box in boxes)
    return [(float(value.a), float(value.b)) for value in values]


def loop_over_flint(f, boxes):
    arb = flint.arb
    values = (f(*(arb(a).union(b) for a, b in box), arb, arb) for box in boxes)
    return [(float(value.lower()), float(value.upper())) for value in values]


def loop_over_pyinterval(f, boxes):
    return [tuple(f(*map(interval, box), float, imath)[0]) for box in boxes]


LOOPS = {"mpmath": loop_over_mpmath, "flint": loop_over_flint, "pyinterval": loop_over_pyinterval}


def table(name, epsilon, **parts):
    comparison = funtop.compare(*problem(name), epsilon, strategy="threshold", **parts)
    print(f"\n`{name}`, ε = {epsilon}\n\n{comparison}\n")
    return comparison.records


for name, epsilon, enclosures in [("quartic", 0.001, ENCLOSURES[:3]), ("camel", 2, ENCLOSURES)]:
    boxes = {row["enclosure"]: row["boxes"] for row in table(name, epsilon, enclosure=enclosures)}
    report("boxes, affine / interval", boxes["affine"] / boxes["interval"], 0.333)

rows = table("ackley", 0.17, complex=["cw", "nerve"], backend=["native", "gudhi", "dionysus"])
report("boxes", rows[0]["boxes"], at_least=100_000)
report("seconds, slowest pairing", max(row["seconds_pairing"] for row in rows), 60)

subdivision = funtop.approximate(*problem("camel"), 5).boxes[:4096]
scattered = np.random.default_rng(0).uniform(-2, 2, (4096, 2, 1)) + np.array([0, 0.01])
for label, boxes in [("a subdivision", subdivision), ("scattered boxes", scattered)]:
    for f in (camel, waves):
        formula = problem("camel")[0] if f is camel else lambda x, y: waves(x, y, float, np)
        arguments = as_expression(formula, "xy"), boxes[:, :, 0], boxes[:, :, 1]
        for name, loop in LOOPS.items():
            plugin = partial(resolve("enclosure", name)[1].ranges, *arguments)
            ours, plain = fastest(plugin, partial(loop, f, boxes.tolist()), repeats=9)
            report(f"{name} / plain loop, {f.__name__} on {label}", ours / plain, 2)
