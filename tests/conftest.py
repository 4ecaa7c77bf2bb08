import os
import subprocess
import sys
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

pytest.register_assert_rewrite("tests.support")
pytest_plugins = ["tests.support.seen_codes"]

from tests.support.paths import ROOT  # noqa: E402
from ttcbuild.cli.main import main  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


class Result(NamedTuple):
    code: int
    out: str
    err: str


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))


@pytest.fixture
def cli(capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        return Result(main([str(argument) for argument in arguments]), *capsys.readouterr())

    return run


@pytest.fixture
def process():
    """Runs the command line in a process of its own."""

    def run(*arguments, env=None, **options):
        command = [sys.executable, "-m", "ttcbuild", *map(str, arguments)]
        done = subprocess.run(command, capture_output=True, env=os.environ | (env or {}), **options)
        return Result(done.returncode, done.stdout.decode("latin-1"), done.stderr.decode("latin-1"))

    return run
