import json
import os

import pytest
from support.command import python, run
from support.parts import names

import funtop

PROBLEM = ["-m", "funtop", "persistence", "x^2", "--domain", "x=-1:1", "--epsilon", "0.1"]
OPTIONAL = ["mpmath", "flint", "interval", "crlibm", "gudhi", "dionysus", "sympy", "pytest"]
TWIN = """
import funtop.plugin
class Twin(funtop.plugin.IntervalEnclosure): pass
@funtop.plugin.hookimpl
def funtop_parts(): return {"centered": Twin}
"""


def with_modules(folder, **modules):
    for name, source in modules.items():
        (folder / f"{name}.py").write_text(source)
    path = os.pathsep.join(filter(None, [str(folder), os.environ.get("PYTHONPATH")]))
    return {"env": os.environ | {"PYTHONPATH": path}}


def with_plugins(folder, **modules):
    for name in modules:
        info = folder / f"{name}-1.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[funtop]\n{name} = {name}\n")
    return with_modules(folder, **modules)


def problems(**environment):
    listed = json.loads(python("-m", "funtop", "plugins", "--json", **environment).stdout)
    return {part["name"]: part["problem"] for part in listed if part["problem"]}


def test_every_part_is_usable():
    parts = funtop.plugins()
    assert [part for part in parts if part.problem] == []
    for kind in ("enclosure", "strategy", "complex", "backend"):
        assert set(names(kind)) <= {part.name for part in parts if part.kind == kind}


def test_the_command_finds_and_runs_the_example_package():
    assert "funtop-example" in run("plugins").stdout
    output = python(*PROBLEM, "--backend", "textbook").stdout
    assert "backend textbook" in output and "1 proven" in output


def test_funtop_runs_without_any_extra(tmp_path):
    bare = with_modules(tmp_path, **dict.fromkeys(OPTIONAL, "raise ImportError('absent')"))
    assert "1 proven" in python(*PROBLEM, "--complex", "nerve", **bare).stdout
    missing = problems(**bare)
    assert set(missing) == {"mpmath", "flint", "pyinterval", "gudhi", "dionysus"}
    assert "pip install python-flint" in missing["flint"]
    outcome = python(*PROBLEM, "--backend", "gudhi", **bare)
    assert outcome.returncode == 2 and "pip install gudhi" in outcome.stderr


def test_broken_plugins_and_twins_stop_nothing_else(tmp_path):
    site = with_plugins(tmp_path, raises="1/0", exits="exit(1)", empty="", twin=TWIN)
    found = problems(**site)
    assert set(found) == {"raises", "exits", "empty", "centered"}
    assert "ZeroDivisionError" in found["raises"]
    assert python(*PROBLEM, **site).returncode == 0
    outcome = python(*PROBLEM, "--enclosure", "centered", **site)
    assert outcome.returncode == 2 and "built in and twin" in outcome.stderr


@pytest.mark.parametrize(
    ("enclosure", "message"),
    [
        ("arb", "Choose from: interval, centered, .*flint"),
        ("flint:bits=9", "options: precision"),
        ("flint:precision=high", "precision must be an integer"),
        ("flint:200", "name:option=value"),
    ],
)
def test_bad_names(enclosure, message):
    with pytest.raises(funtop.FuntopError, match=message):
        funtop.enclose("x", [(0, 1)], enclosure=enclosure)


PARABOLAS = """
import numpy as np
from funtop.plugin import Adapted, Function, RangeEnclosure, Ranges, hookimpl

class Theirs:
    shift = 0.25

class Parabola(Function):
    default_enclosure = "parabola"
    def __init__(self, variables, shift): self.variables, self.shift = tuple(variables), shift
    def __call__(self, points): return (points[:, 0] - self.shift) ** 2
    content = property(lambda self: self.to_record())
    def to_record(self): return {"variables": list(self.variables), "shift": self.shift}
    @classmethod
    def from_record(cls, record): return cls(record["variables"], float(record["shift"]))

class Bounds(RangeEnclosure):
    def ranges(self, f, lower, upper):
        near, far = np.clip(f.shift, lower, upper), np.maximum(f(lower), f(upper))
        return Ranges(f(near)[:, None] - 1e-9, far[:, None] + 1e-9, np.zeros(len(far), np.int8))

@hookimpl
def funtop_parts(): return {"parabola": Bounds}
@hookimpl
def funtop_functions(): return {"parabola": Parabola}
@hookimpl
def funtop_adapt(candidate):
    if isinstance(candidate, Theirs):
        own = lambda x: (x[:, 0] - candidate.shift) ** 2
        return Adapted(1, lambda names: Parabola(names, candidate.shift), own, domain=[(0, 1)])
"""
USE_OF_PARABOLAS = """
import funtop, parabolas
result = funtop.persistence(parabolas.Theirs(), epsilon=0.01, superlevel=True)
assert funtop.bottleneck(result.diagram[0], [[9/16, -float("inf")], [1/16, 0]]) <= result.error
funtop.save(result, "saved.json")
assert funtop.load("saved.json") == result
funtop.merge_tree(parabolas.Theirs())
"""


def test_a_plugin_adds_a_kind_of_function(tmp_path):
    outcome = python(
        "-c", USE_OF_PARABOLAS, cwd=tmp_path, **with_plugins(tmp_path, parabolas=PARABOLAS)
    )
    assert "has no second derivatives" in outcome.stderr
    with pytest.raises(funtop.FuntopError, match="unknown kind 'parabola'"):
        funtop.load(tmp_path / "saved.json")


NEEDY = """
from funtop.plugin import Primitive, hookimpl, require

class Needy(Primitive):
    variables = ("x",)
    def __init__(self): require("absent_library", "pip install it")
    def bounds(self, lower, upper, orders): ...

@hookimpl
def funtop_functions(): return {"needy": Needy}
"""


def test_a_primitive_without_its_library_stops_only_its_own_formulas(tmp_path):
    program = (
        "import funtop; print(funtop.enclose('airy(phi)', (0, 0))); "
        "funtop.enclose('needy(x)', (0, 1))"
    )
    outcome = python("-c", program, **with_plugins(tmp_path, needy=NEEDY))
    assert "0.35502805" in outcome.stdout and "pip install it" in outcome.stderr
