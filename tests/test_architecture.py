import ast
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


def test_sfnt_imports_nothing_above_it():
    used = {name for module, names in GRAPH.items() if ".sfnt." in module for name in names}
    assert {name for name in used if ".sfnt." not in name} == {"ttcbuild.errors"}
