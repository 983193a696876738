"""What was released keeps working. `data/released.json` is the output of `support/surface.py`."""

import hashlib
import inspect
import json
from pathlib import Path
from typing import Any

import pytest
from support.surface import public_objects, surface

import funtop

ROOT = Path(__file__).parents[1]
RELEASED = json.loads((ROOT / "tests" / "data" / "released.json").read_text())
EXAMPLE_PLUGIN = {
    "funtop_example.py": "6091ef7c8c6be836",
    "test_example.py": "fa741a52b019930c",
}


def losses(released, today):
    for path, before in released["names"].items():
        if (now := today["names"].get(path)) is None:
            yield path
            continue
        yield from ((path, p) for p in before if p[:2] not in [q[:2] for q in now])
        yield from ((path, p) for p in before if len(p) == 3 and p not in now)
        yield from ((path, q) for q in now if before and len(q) == 2 and q not in before)
    for path, now in today["abstract"].items():
        if path in released["names"] and now != released["abstract"].get(path):
            yield path, now
    for command, options in released["commands"].items():
        now = today["commands"].get(command, {})
        yield from ((command, name) for name in options if now.get(name) != options[name])


def test_no_name_parameter_default_or_option_is_gone():
    assert list(losses(RELEASED, surface())) == []


@pytest.mark.parametrize(
    "change",
    [
        lambda today: today["names"].pop("funtop.Result.proven"),
        lambda today: today["names"]["funtop.persistence"].pop(),
        lambda today: today["names"]["funtop.enclose"].append(["required", None]),
        lambda today: today["abstract"]["funtop.CellComplex"].append("more"),
        lambda today: today["commands"]["rank"].pop("--field"),
    ],
)
def test_a_loss_is_noticed(change):
    change(today := surface())
    assert list(losses(RELEASED, today))


@pytest.mark.parametrize("entry", [funtop.compare, funtop.persistence_many])
def test_these_take_every_keyword_of_persistence(entry):
    wanted = set(inspect.signature(funtop.persistence).parameters) - {"f"}
    assert wanted <= set(inspect.signature(entry).parameters)


def test_the_released_example_plugin_is_the_one_whose_suite_runs():
    for name, digest in EXAMPLE_PLUGIN.items():
        text = (ROOT / "docs" / "examples" / "funtop-example" / name).read_text()
        assert hashlib.sha256(text.encode()).hexdigest()[:16] == digest


def test_users_see_real_types():
    untyped = [
        (path, name)
        for path, value in public_objects()
        if (inspect.isfunction(value) or inspect.ismethod(value))
        and not path.startswith(("funtop.plugin.", "funtop.testing."))
        and not path.endswith(("__radd__", "Result.__init__"))
        for name, parameter in inspect.signature(value).parameters.items()
        if parameter.annotation is Any
    ]
    assert untyped == []
