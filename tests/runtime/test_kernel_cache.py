import importlib
import os
import tempfile
import time

import pytest
from support.command import python

from funtop.runtime.jit import kernel

SOURCE = "def doubled(x, wanted):\n    return x if wanted is None else 2 * x\n"
posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX users and limits")


@pytest.fixture
def compiles(tmp_path, monkeypatch):
    """Run a kernel as a new process would, and count the signatures that were not on disk."""
    (tmp_path / "doubling.py").write_text(SOURCE)
    (tmp_path / "temp").mkdir()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "temp"))
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.reload(importlib.import_module("doubling"))

    def run():
        doubled = kernel(module.doubled)
        assert (doubled(3, True), doubled(3, None)) == (6, 3)
        return doubled.stats.cache_misses.total()

    return run


def with_a_changed_byte(content, other):
    place = len(content) // 8
    return content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]


DAMAGE = {
    "emptied": lambda content, other: b"",
    "halved": lambda content, other: content[: len(content) // 2],
    "changed": with_a_changed_byte,
    "swapped": lambda content, other: other,
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damaged_files_heal(damage, compiles, tmp_path):
    assert compiles() == 2
    files = sorted(tmp_path.rglob("*.nb?"))
    contents = [file.read_bytes() for file in files]
    for file, content, other in zip(files, contents, contents[::-1], strict=True):
        file.write_bytes(DAMAGE[damage](content, other))
    assert [compiles(), compiles()] == [2, 0]


@posix
def test_an_unwritable_home_compiles_once(compiles, tmp_path):
    (tmp_path / "cache").touch()  # unlike permissions, this stops root too
    assert [compiles(), compiles()] == [2, 0]
    (folder,) = (tmp_path / "temp").iterdir()
    assert folder.name == f"funtop-{os.geteuid()}" and folder.stat().st_mode & 0o777 == 0o700


@posix
@pytest.mark.parametrize("flaw", ["open to others", "a link", "another user's"])
def test_an_unsafe_temporary_folder_is_not_used(flaw, compiles, tmp_path, monkeypatch):
    (tmp_path / "cache").touch()
    compiles()
    (folder,) = (tmp_path / "temp").iterdir()
    if flaw == "open to others":
        folder.chmod(0o777)
    elif flaw == "a link":
        folder.symlink_to(folder.rename(tmp_path / "elsewhere"))
    else:
        monkeypatch.setattr(os, "geteuid", lambda: 54321)
        folder.rename(folder.with_name("funtop-54321"))
    assert [compiles(), compiles()] == [2, 2]


@posix
def test_a_failed_save_is_ignored_and_leaves_nothing(tmp_path):
    (tmp_path / "doubling.py").write_text(
        f"from funtop.runtime.jit import kernel\n@kernel\n{SOURCE}"
    )
    program = (
        "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100));"
        "from doubling import doubled; print(doubled(3, True))"
    )
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(tmp_path), "TMPDIR": str(tmp_path)}
    outcome = python("-B", "-c", program, cwd=tmp_path, env=environment)
    assert (outcome.stdout, outcome.stderr) == ("6\n", "")
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["doubling.py"]


def test_folders_that_nothing_has_used_for_a_month_are_removed(compiles, tmp_path):
    root, long_ago = tmp_path / "cache" / "funtop", (time.time() - 40 * 86400,) * 2
    for name in ("0" * 16, "1" * 16, "notes"):
        (root / name).mkdir(parents=True)
        (root / name / "kernel.nbc").touch()
    for name in ("0" * 16, "notes"):
        os.utime(root / name, long_ago)
    assert compiles() == 2
    (own,) = {path.name for path in root.iterdir()} - {"1" * 16, "notes"}
    assert (root / "notes" / "kernel.nbc").exists() and (root / ("1" * 16)).exists()
    os.utime(root / own, long_ago)
    assert compiles() == 0 and (root / own).stat().st_mtime > long_ago[0] + 86400
