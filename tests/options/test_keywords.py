import dataclasses
import inspect
import os
import pydoc
import re
import subprocess
import sys
import typing
from pathlib import Path

import jedi
import pytest

import ttcbuild
from tests.support.paths import PAIR, ROOT, saved
from ttcbuild.cli.arguments import COMMANDS
from ttcbuild.options.option import options_of


def test_the_functions_show_their_arguments():
    parameters = inspect.signature(ttcbuild.extract).parameters
    assert list(parameters)[:2] == ["inputs", "directory"]
    assert parameters["directory"].default == "."
    assert parameters["flavor"].kind is inspect.Parameter.KEYWORD_ONLY
    assert ttcbuild.build(output="a.ttc", inputs=PAIR, max_size=None).ok


def test_the_stub_is_what_the_options_make():
    subprocess.run([sys.executable, ROOT / "scripts" / "make_stub", "a.pyi"], check=True)
    made, stored = Path("a.pyi"), ROOT / "ttcbuild" / "__init__.pyi"
    assert made.read_text("utf-8") == stored.read_text("utf-8"), "run scripts/make_stub"


@pytest.mark.parametrize("name", COMMANDS)
def test_an_editor_completes_the_keywords(name, tmp_path_factory, monkeypatch):
    monkeypatch.setattr(jedi.settings, "cache_directory", tmp_path_factory.getbasetemp())
    script = jedi.Script(
        f"import ttcbuild\nttcbuild.{name}(",
        project=jedi.Project(ROOT),
        environment=jedi.InterpreterEnvironment(),
    )
    offered = {each.name[:-1] for each in script.complete() if each.name.endswith("=")}
    assert offered == set(inspect.signature(getattr(ttcbuild, name)).parameters)


@pytest.mark.parametrize("name", COMMANDS)
def test_help_explains_every_keyword(name):
    function = getattr(ttcbuild, name)
    shown = pydoc.render_doc(function, renderer=pydoc.plaintext)
    for option in options_of(function).options():
        assert re.search(rf"\n +{option.keyword}\b.*:\n +{re.escape(option.help)}\n", shown)
        assert len(option.help) > 5


def test_the_class_of_everything_in_a_report_can_be_imported():
    waiting = [ttcbuild.BuildReport, ttcbuild.InspectReport, ttcbuild.MakeReport]
    found = set()
    while waiting:
        kind = waiting.pop()
        waiting += typing.get_args(kind)
        if dataclasses.is_dataclass(kind):
            found.add(kind)
            waiting += typing.get_type_hints(kind).values()
    assert ttcbuild.TableCopy in found
    assert [kind for kind in found if getattr(ttcbuild, kind.__name__, None) is not kind] == []


@pytest.mark.parametrize("keyword", ["hinting", "strict", "dry_run"])
def test_a_string_is_no_switch(keyword):
    with pytest.raises(ttcbuild.UsageError, match=f"{keyword} is 'no'; it must be True or False"):
        ttcbuild.subset(PAIR, "a.ttc", text="あ", **{keyword: "no"})
    assert ttcbuild.subset(PAIR, "a.ttc", text="あ", **{keyword: 0}).ok


@pytest.mark.parametrize("members", [["あ"], {0: "あ"}, {1.5: {"text": "あ"}}])
def test_members_of_the_wrong_shape(members):
    with pytest.raises(ttcbuild.UsageError, match="members"):
        ttcbuild.subset(PAIR, "a.ttc", members=members)


def test_reports_are_frozen_dataclasses():
    report = ttcbuild.subset(PAIR, "a.ttc", text="あZ")
    assert dataclasses.asdict(report)["members"][0]["missing"] == (ord("Z"),)
    assert dataclasses.replace(report.findings[0], message="m").message == "m"
    with pytest.raises(AttributeError):
        report.ok = False


@pytest.mark.real
def test_type_checkers_know_the_keywords():
    pytest.importorskip("mypy")
    lines = [
        "import ttcbuild",
        'size: int = ttcbuild.subset(["a"], "b", text="x", max_size="1MB").saved',
        'ttcbuild.extract("a", "out", flavor="woff"); ttcbuild.make(); ttcbuild.verify("a")',
        'ttcbuild.build(["a"], "b", share="nope")',
        'ttcbuild.build(["a"], "b", text="x")',
        'ttcbuild.subset("a", "b", hinting="no")',
        'by_name = {"*-Bold": {"text": "a"}}; mixed = {0: {"text": "a"}, "B": {"gids": [1]}}',
        'ttcbuild.subset("a", "b", members=by_name); ttcbuild.subset("a", "b", members=mixed)',
        'first: ttcbuild.MemberReport = ttcbuild.inspect("a").members[0]',
    ]
    command = [
        sys.executable,
        "-m",
        "mypy",
        "--follow-imports=silent",
        saved("a.py", "\n".join(lines)),
    ]
    done = subprocess.run(command, capture_output=True, env=os.environ | {"MYPYPATH": str(ROOT)})
    errors = [line for line in done.stdout.decode().splitlines() if ": error:" in line]
    assert [line.split(":")[1] for line in errors] == ["4", "5", "6"]
