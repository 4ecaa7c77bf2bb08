import sys

import pytest

from ttcbuild.recipes import workers


@pytest.mark.parametrize(("platform", "count"), [("win32", 61), ("linux", 100)])
def test_windows_gets_no_more_workers_than_it_can_wait_for(monkeypatch, platform, count):
    monkeypatch.setattr(workers, "ProcessPoolExecutor", lambda count, **_: count)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        pool = workers.Workers(100)
    assert pool._start() == count
