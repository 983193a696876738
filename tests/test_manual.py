"""Every example of the README and the docs, run outside the checkout from an installed wheel."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support.command import python

import funtop

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
PAGES = [README, *sorted((ROOT / "docs").glob("*.md"))]

pytestmark = pytest.mark.xdist_group("wheel")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


def commands(page):
    typed = re.findall(r"^\$ (.*)", "\n".join(blocks(page, "console")), re.MULTILINE)
    return typed + re.findall(r"\.venv/bin/(funtop .*)", "\n".join(blocks(page, "sh")))


def shell(command, **options):
    return subprocess.run(command, shell=True, capture_output=True, text=True, **options)


def broken_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    return [target for target in targets if not (page.parent / target).exists()]


def read_certificate(text):
    """Its lines without what may vary from release to release, its error, and its bars."""
    lines, error, diagram = [], None, []
    for line in text.splitlines():
        if bar := re.fullmatch(r" +\[(\S+), (\S+)\)", line):
            diagram[-1].append([float(end) for end in bar.groups()])
            continue
        label = line.split()[0]
        if label == "degree":
            diagram.append([])
        elif label == "error":
            digits = re.search(r"\d\S*", line)[0]
            error, line = float(digits), line.replace(digits, "")
        lines.append(label if label in ("parts", "boxes") else line)
    return lines, error, [np.reshape(bars, (-1, 2)) for bars in diagram]


def assert_shows(page, outcome):
    """The page's first `text` block is what was printed, as far as the errors determine it."""
    assert outcome.returncode == 0, outcome.stderr
    shown_lines, shown_error, shown_diagram = read_certificate(blocks(page, "text")[0])
    lines, error, diagram = read_certificate(outcome.stdout)
    assert lines == shown_lines
    assert shown_error / 100 < error < shown_error * 100
    for bars, shown_bars in zip(diagram, shown_diagram, strict=True):
        # Each is within its error of the truth, and is printed to a tenth of that.
        assert funtop.bottleneck(bars, shown_bars) <= 1.1 * (error + shown_error)


@pytest.fixture(scope="module")
def sdist(tmp_path_factory):
    """The source distribution, unpacked."""
    folder = tmp_path_factory.mktemp("sdist")
    source = folder / "source"
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "*.egg-info"))
    python("-m", "build", "--sdist", "--outdir", folder, source, cwd=folder, check=True)
    [path] = folder.glob("*.tar.gz")
    shutil.unpack_archive(path, folder)
    return folder / path.name.removesuffix(".tar.gz")


@pytest.fixture(scope="module")
def installed(sdist, tmp_path_factory):
    """An environment in which funtop comes from a wheel, built from the sdist."""
    folder = tmp_path_factory.mktemp("wheel")
    site = folder / "site"
    python("-m", "pip", "wheel", "--no-deps", "-w", folder, sdist, check=True)
    python("-m", "pip", "install", "--no-deps", "-t", site, *folder.glob("*.whl"), check=True)
    path = f"{site / 'bin'}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PYTHONPATH": str(site), "PATH": path}
    home = python("-c", "import funtop; print(funtop.__file__)", cwd=folder, env=environment)
    assert home.stdout.startswith(str(site))
    return environment


@pytest.fixture
def folder(tmp_path):
    """Empty but for the data files of the examples."""
    (tmp_path / "docs" / "examples").mkdir(parents=True)
    for name in ("fes.dat", "HILLS", "water.molden"):
        shutil.copy(ROOT / "docs" / "examples" / name, tmp_path / "docs" / "examples")
    return tmp_path


@pytest.mark.parametrize(
    "page", [p for p in PAGES if blocks(p, "python") or blocks(p, "console")], ids=lambda p: p.name
)
def test_examples_run(page, installed, folder):
    (folder / "page.py").write_text("\n".join(blocks(page, "python")))
    outcome = python("page.py", cwd=folder, env=installed)
    assert outcome.returncode == 0, outcome.stderr
    for command in commands(page):
        outcome = shell(command, cwd=folder, env=installed)
        assert outcome.returncode == 0, (command, outcome.stderr)


@pytest.mark.parametrize("page", [README, ROOT / "docs" / "tutorial.md"], ids=lambda p: p.name)
def test_the_first_example_prints_what_is_shown(page, installed, tmp_path):
    assert_shows(page, python("-c", blocks(page, "python")[0], cwd=tmp_path, env=installed))


def test_the_commands_of_the_readme_print_and_draw_what_is_shown(installed, folder):
    of_a_file, of_a_formula = (shell(c, cwd=folder, env=installed) for c in commands(README))
    assert "3 bars, and there is no other" in of_a_file.stdout, of_a_file.stderr
    assert_shows(README, of_a_formula)
    for picture in re.findall(r"!\[.*\]\((.*)\)", README.read_text()):
        assert (folder / Path(picture).name).exists()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert broken_links(page) == []


def test_the_readme_and_the_index_list_every_page_in_the_same_order():
    index = ROOT / "docs" / "index.md"
    listed = re.findall(r"^\| \[.*?\]\(docs/(.*?)\)", README.read_text(), re.MULTILINE)
    assert listed == re.findall(r"^- \[.*?\]\((.*?)\)", index.read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(page.name for page in PAGES if page not in (README, index))


def test_the_sdist_holds_what_its_pages_link_to(sdist):
    for page in PAGES:
        assert broken_links(sdist / page.relative_to(ROOT)) == [], page.name


def test_the_sdist_holds_the_tests(sdist):
    for name in ("run", "install", "conftest.py", "support/command.py", "data/known-diagrams.json"):
        assert (sdist / "tests" / name).exists()
