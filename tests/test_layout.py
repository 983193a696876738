"""Imports run one way, and the public names stay."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

import funtop

ROOT = Path(__file__).parents[1]
STAGES = """errors runtime files function enclosure geometry models refinement hypotheses complex
backend diagram critical pipeline plot cli testing plugin __main__ __init__""".split()
RELEASED = """BarPlaces CriticalPoints MergeTree critical_points locate_bars merge_tree
Approximation CellComplex Comparison CosineSeries EditableComplex FourierSeries
FuntopError Landscape PersistenceBackend RangeEnclosure RankInvariant RefinementStrategy Result
Spline Undecided as_function approximate bottleneck compare enclose load load_diagram load_function
persistence persistence_many plot plugins rank_invariant save wasserstein""".split()


def imported(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import | ast.ImportFrom):
            for name in [node.module] if hasattr(node, "module") else [a.name for a in node.names]:
                if name.split(".")[0] == "funtop":
                    yield name


@pytest.mark.parametrize("folder", ["funtop", "plugins"])
def test_imports_point_to_earlier_stages(folder):
    for path in (ROOT / folder).rglob("*.py"):
        stage = path.relative_to(ROOT / folder).parts[0].removesuffix(".py")
        for name in imported(path):
            if folder == "plugins":
                assert name in ("funtop", "funtop.plugin"), path
            elif name == "funtop":
                assert STAGES.index(stage) >= STAGES.index("cli"), path
            else:
                assert STAGES.index(name.split(".")[1]) <= STAGES.index(stage), (path, name)


def test_the_public_names_load_and_are_in_the_reference():
    reference = (ROOT / "docs" / "reference.md").read_text()
    assert sorted(funtop.__all__) == sorted(RELEASED)
    assert [n for n in RELEASED if not getattr(funtop, n).__doc__ or f"`{n}" not in reference] == []


def test_the_architecture_page_lists_the_folders_in_the_order_of_their_imports():
    page = (ROOT / "docs" / "architecture.md").read_text()
    listed = re.findall(r"^\| \**`([a-z]+)`\** \|", page, re.MULTILINE)
    assert listed == [stage for stage in STAGES if (ROOT / "funtop" / stage).is_dir()]
    for path in ROOT.glob("funtop/*/*/__init__.py"):
        assert f"`{path.parent.name}/`" in page, path


def test_no_modules_import_each_other_in_a_circle():
    """Imports for the type checker and inside functions count too."""
    modules = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts): set(imported(path)) - {"funtop"}
        for path in ROOT.glob("funtop/*/**/*.py")
    }
    graphlib.TopologicalSorter(modules).prepare()


def nodes_of_the_core():
    """All but the models, each of which knows its own kind, and the suites that test them."""
    for path in (ROOT / "funtop").rglob("*.py"):
        name = path.relative_to(ROOT / "funtop").as_posix()
        if not name.startswith(("models/", "testing/")):
            yield from ((name, node) for node in ast.walk(ast.parse(path.read_text())))


def classes_below(*bases):
    """By name, with the private members of each."""
    classes = [
        node
        for path in (ROOT / "funtop").rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text()))
        if isinstance(node, ast.ClassDef)
    ]
    names = set(bases)
    while more := {c.name for c in classes if names & set(map(ast.unparse, c.bases))} - names:
        names |= more
    return [each for each in classes if each.name in names]


def test_no_stage_tests_for_a_concrete_class():
    """Only where functions are read and saved does anything ask whether one is a graph yet."""
    parts = (
        "Function RangeEnclosure Forms RefinementStrategy CellComplex PersistenceBackend".split()
    )
    concrete = {each.name for each in classes_below(*parts)} - {*parts, "Primitive", "Composable"}
    assert {"Spline", "GaussianSum", "QuadraticEnclosure", "MonotoneStrategy"} <= concrete
    found = {
        (name, kind)
        for name, node in nodes_of_the_core()
        if isinstance(node, ast.Call | ast.Compare | ast.MatchClass)
        and re.match(r"(isinstance|issubclass|type|[A-Z]\w*)\(", text := ast.unparse(node))
        and (not text[0].isupper() or isinstance(node, ast.MatchClass))
        for kind in concrete & set(re.findall(r"\w+", text))
    }
    assert found == {
        ("function/primitive.py", "Expression"),
        ("pipeline/reading.py", "Composite"),
        ("pipeline/saving/document.py", "Expression"),
        ("pipeline/saving/functions.py", "Expression"),
        ("pipeline/saving/functions.py", "Enclosed"),
    }


def test_the_core_asks_no_private_member_of_a_function_or_an_enclosure():
    def private(node):
        name = getattr(node, "attr", None) or getattr(node, "name", "")
        return name if re.match("_[a-z]", name or "") else None

    def members(classes):
        return {
            private(node)
            for each in classes
            for node in ast.walk(each)
            if isinstance(node, ast.FunctionDef) or isinstance(getattr(node, "ctx", 0), ast.Store)
        }

    secrets = members(classes_below("Function", "RangeEnclosure", "Forms")) - {None}
    assert {"_real_form", "_evaluator", "_sample_shape"} <= secrets
    asked = [
        (name, ast.unparse(node))
        for name, node in nodes_of_the_core()
        if isinstance(node, ast.Attribute) and ast.unparse(node.value) not in ("self", "cls")
        if node.attr in secrets
        or (private(node) and re.search("(function|enclosure|primitive)$", ast.unparse(node.value)))
    ]
    assert asked == []
