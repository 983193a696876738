"""Six functions with their diagrams, from a floating-point prototype checked against GUDHI."""

import json
from pathlib import Path

import numpy as np
from gudhi.hera import bottleneck_distance

KNOWN = json.loads((Path(__file__).parents[1] / "data" / "known-diagrams.json").read_text())


def problem(name):
    return KNOWN[name]["formula"], KNOWN[name]["domain"]


def diagram(name):
    return [
        np.array([[birth, np.inf if death is None else death] for birth, death in bars])
        for bars in KNOWN[name]["diagram"]
    ]


def distance(first, second):
    """The bottleneck distance by Hera. A degree that one diagram lacks is empty."""
    degrees = range(max(len(first), len(second)))
    padded = [
        [np.reshape(d[k] if k < len(d) else [], (-1, 2)) for k in degrees] for d in (first, second)
    ]
    return max(bottleneck_distance(a, b, delta=0) for a, b in zip(*padded, strict=True))


def assert_matches(result, name):
    assert distance(result.diagram, diagram(name)) <= result.error + KNOWN[name]["accuracy"]


def assert_same(first, second):
    assert len(first) == len(second)
    for a, b in zip(first, second, strict=True):
        assert sorted(np.asarray(a).tolist()) == sorted(np.asarray(b).tolist())
