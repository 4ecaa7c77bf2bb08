"""A pytest plug-in: a run of the whole suite fails unless each finding code was seen by a test.

A test sees a code if ttcbuild makes such a finding while it runs, and its module names that code.
"""

import re

import pytest

from ttcbuild.diagnostics import findings
from ttcbuild.diagnostics.codes import CODES

_seen = set()


class _WatchedCodes(dict):
    def __init__(self):
        super().__init__(CODES)
        self.asked_for = set()

    def __getitem__(self, code):
        self.asked_for.add(code)
        return super().__getitem__(code)


@pytest.fixture(autouse=True)
def _watching_codes(request, monkeypatch):
    monkeypatch.setattr(findings, "CODES", watched := _WatchedCodes())
    yield
    if new := watched.asked_for - _seen:
        _seen.update(new.intersection(re.findall(r"[\w-]+", request.path.read_text("utf-8"))))


@pytest.hookimpl(optionalhook=True)
def pytest_testnodedown(node):
    _seen.update(getattr(node, "workeroutput", {}).get("seen codes", ()))


def pytest_sessionfinish(session):
    config = session.config
    if hasattr(config, "workeroutput"):
        config.workeroutput["seen codes"] = sorted(_seen)
        return
    terminal = config.pluginmanager.get_plugin("terminalreporter")
    is_whole = config.args_source == config.ArgsSource.TESTPATHS and not config.option.keyword
    has_all = config.option.markexpr in ("", "not release") and "skipped" not in terminal.stats
    has_run = session.exitstatus == 0 and "passed" in terminal.stats
    if is_whole and has_all and has_run and (unseen := sorted(CODES.keys() - _seen)):
        terminal.write_line(
            f"\nNo test has seen these finding codes: {', '.join(unseen)}", red=True
        )
        session.exitstatus = pytest.ExitCode.TESTS_FAILED
