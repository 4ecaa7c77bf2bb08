import dataclasses
import inspect
import os
import subprocess
import sys

import pytest

import ttcbuild
from tests.support.paths import PAIR, ROOT, saved


def test_the_functions_show_their_arguments():
    parameters = inspect.signature(ttcbuild.extract).parameters
    assert list(parameters)[:2] == ["inputs", "directory"]
    assert parameters["directory"].default == "."
    assert parameters["flavor"].kind is inspect.Parameter.KEYWORD_ONLY
    assert ttcbuild.build(output="a.ttc", inputs=PAIR, max_size=None).ok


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
    assert [line.split(":")[1] for line in errors] == ["4", "5"]
