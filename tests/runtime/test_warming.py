import json
import time

import pytest
from support.usual_kernels import COMMANDS, kernels_of

from funtop.runtime import warming

USUAL = json.loads(warming.USUAL_KERNELS.read_text())


@pytest.mark.parametrize("command", COMMANDS)
def test_the_list_is_up_to_date(command):
    """If not, run tests/support/usual_kernels.py."""
    assert USUAL[command] == kernels_of(command)


def test_each_type_is_read_as_it_was_written():
    kinds = [k for kernels in USUAL.values() for each in kernels.values() for a in each for k in a]
    assert [warming.described(warming.type_of(kind)) for kind in kinds] == kinds


def test_another_process_fills_the_cache_and_ends_with_the_command(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("FUNTOP_THREADS", "2")
    started, start = [], warming._start
    monkeypatch.setattr(
        warming, "_start", lambda c, found: (start(c, found), started.extend(found))
    )
    first, *_, last = USUAL["persistence"]
    with warming.warming("persistence"):
        warming.on_compiling("a kernel of another command")
        assert not started
        for _ in range(2):
            warming.on_compiling(first)
        (process,) = started
        while process.poll() is None and not (files := list(tmp_path.rglob("*.nbc"))):
            time.sleep(0.1)
    assert process.poll() is not None and files[0].name.startswith(last.rpartition(".")[2])
