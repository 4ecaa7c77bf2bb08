import ast
import re
from graphlib import TopologicalSorter

from tests.support.paths import ROOT

MODULES = {
    ".".join(p.relative_to(ROOT).with_suffix("").parts): p for p in ROOT.glob("ttcbuild/**/*.py")
}


def imports(path):
    """Those inside functions too."""
    names = set()
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
    return names & MODULES.keys()


GRAPH = {module: imports(path) for module, path in MODULES.items()}


def test_no_imports_form_a_circle():
    assert set(TopologicalSorter(GRAPH).static_order()) == set(MODULES)


def test_each_folder_imports_only_from_those_below_it():
    """The order is the one that docs/design.md shows."""
    design = (ROOT / "docs/design.md").read_text(encoding="utf-8")
    order = [*re.findall(r"^\| `(\w+)/` \|", design, re.M), "errors", "version"]
    tops = {module: module.split(".")[1] for module in MODULES}
    assert set(tops.values()) == {*order, "__init__", "__main__"}
    upwards = [
        (module, name)
        for module, names in GRAPH.items()
        for name in names
        if tops[module] in order and order.index(tops[name]) < order.index(tops[module])
    ]
    assert upwards == []


def test_the_stages_import_neither_each_other_nor_the_checks():
    stages = ("instancing", "subsetting", "editing", "sharing")
    for stage in stages:
        others = ("ttcbuild.checks", *(f"ttcbuild.stages.{s}" for s in stages if s != stage))
        own = [module for module in GRAPH if module.startswith(f"ttcbuild.stages.{stage}.")]
        assert own
        assert [name for module in own for name in GRAPH[module] if name.startswith(others)] == []


def test_the_tests_mirror_the_package():
    folders = {
        path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/*/**/test_*.py")
    }
    strays = {folder.as_posix() for folder in folders if not (ROOT / "ttcbuild" / folder).is_dir()}
    assert strays == {"real"}
