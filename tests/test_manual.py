"""Every example of the README and the docs, run outside the checkout from an installed wheel."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest
from support.command import python

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

pytestmark = pytest.mark.xdist_group("wheel")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """An environment in which funtop comes from a wheel."""
    folder = tmp_path_factory.mktemp("wheel")
    source, site = folder / "source", folder / "site"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    python("-m", "pip", "wheel", "--no-deps", "-w", folder, source, check=True)
    python("-m", "pip", "install", "--no-deps", "-t", site, *folder.glob("*.whl"), check=True)
    path = f"{site / 'bin'}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PYTHONPATH": str(site), "PATH": path}
    home = python("-c", "import funtop; print(funtop.__file__)", cwd=folder, env=environment)
    assert home.stdout.startswith(str(site))
    return environment


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") or blocks(p, "console")], ids=lambda p: p.name
)
def test_examples_run(page, installed, tmp_path):
    (tmp_path / "page.py").write_text("\n".join(blocks(page, "python")))
    outcome = python("page.py", cwd=tmp_path, env=installed)
    assert outcome.returncode == 0, outcome.stderr
    commands = re.findall(r"^\$ (.*)", "\n".join(blocks(page, "console")), re.MULTILINE)
    commands += re.findall(r"\.venv/bin/(funtop .*)", "\n".join(blocks(page, "sh")))
    for command in commands:
        outcome = subprocess.run(
            command, shell=True, cwd=tmp_path, env=installed, capture_output=True
        )
        assert outcome.returncode == 0, (command, outcome.stderr)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
