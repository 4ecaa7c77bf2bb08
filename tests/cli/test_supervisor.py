import json
import os
import signal
import sys

import pytest

from tests.cli.terminal import Terminal
from tests.support.paths import PAIR, ROUND, read, saved

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs fork and a terminal")

# Once a draft is on the disk, a call that keeps the GIL and heeds no signal, as HarfBuzz's do.
STUCK = """
import os, time
from ttcbuild.pipeline import delivery

def stuck(storage):
    os.write(2, b"stuck\\n")
    {}

delivery.check_file = stuck
"""
IN_C = STUCK.format("sum(range(1 << 60))")
# In short sleeps: a signal that comes just before one starts is handled only after it.
IN_PYTHON = STUCK.format("while True: time.sleep(0.01)")
SUBSET = ("subset", *PAIR, "--text=あ", "-o", "new/folder/a.ttc")


def test_the_bar_moves_and_ctrl_c_cleans_up_during_a_long_call():
    with Terminal(*SUBSET, prelude=IN_C) as terminal:
        terminal.expect("stuck")
        terminal.screen = ""
        terminal.expect(" s\r", times=3)
        assert len(os.listdir("new/folder")) == 1
        terminal.press_ctrl_c()
        assert terminal.finish() == 130
    assert terminal.screen.count("ttcbuild: interrupted") == 1
    assert os.listdir() == []


@pytest.mark.parametrize("prelude", [IN_C, IN_PYTHON])
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT", "SIGUSR1", "SIGALRM"])
def test_a_signal_to_the_first_process_alone(prelude, name):
    number = getattr(signal, name)
    with Terminal(*SUBSET, "-q", prelude=prelude) as terminal:
        terminal.expect("stuck")
        terminal.process.send_signal(number)
        assert terminal.finish() == 128 + number
    assert "Traceback" not in terminal.screen
    assert os.listdir() == []


@pytest.mark.parametrize("command", [("build", *PAIR, "-o", "new/a.ttc"), SUBSET])
@pytest.mark.parametrize("name", ["SIGHUP", "SIGQUIT", "SIGUSR2", "SIGXCPU"])
def test_a_signal_to_all_the_processes(command, name):
    number = getattr(signal, name)
    with Terminal(*command, "-q", prelude=IN_PYTHON) as terminal:
        terminal.expect("stuck")
        os.killpg(terminal.process.pid, number)
        assert terminal.finish() == 128 + number
    assert "Traceback" not in terminal.screen
    assert os.listdir() == []


def test_a_signal_that_interrupts_no_read_is_still_heeded():
    """So it is for one that comes just before a read. Here another thread takes it."""
    prelude = (
        "import signal, threading, time\n"
        "threading.Thread(target=time.sleep, args=[600], daemon=True).start()\n"
        "signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGUSR2])\n"
    )
    with Terminal(*SUBSET, "-q", prelude=prelude + IN_C) as terminal:
        terminal.expect("stuck")
        terminal.process.send_signal(signal.SIGUSR2)
        terminal.finish()
    assert os.listdir() == []


def test_a_signal_that_was_ignored_stays_so():
    nohup = "import signal\nsignal.signal(signal.SIGHUP, signal.SIG_IGN)\n"
    hang_up = STUCK.format("os.killpg(0, signal.SIGHUP); return check(storage)")
    keep = "from ttcbuild.pipeline.delivery import check_file as check\n"
    with Terminal(*SUBSET, prelude=nohup + keep + hang_up) as terminal:
        assert terminal.finish() == 0
    assert os.listdir("new/folder") == ["a.ttc"]


def test_a_signal_between_two_renamings_leaves_no_mixture():
    interrupting = """
import os, signal, time
replace = os.replace

def interrupted(*paths):
    replace(*paths)
    os.killpg(0, signal.SIGTERM)
    time.sleep(0.1)

os.replace = interrupted
"""
    names = ["a-1.ttc", "a-2.ttc"]
    for name in names:
        saved(name, b"earlier")
    with Terminal("build", *PAIR, "--split=members=1", "-o", "a.ttc", prelude=interrupting) as run:
        assert run.finish() == 128 + signal.SIGTERM
    assert sorted(os.listdir()) == names
    assert {read(name)[:4] for name in names} == {b"ttcf"}


def test_a_bug_in_the_worker_shows_where_it_is():
    with Terminal(*SUBSET, "-v", prelude=STUCK.format("[][1]")) as terminal:
        assert terminal.finish() == 1
    assert "in stuck" in terminal.screen and "IndexError" in terminal.screen
    assert os.listdir() == []


def test_the_work_does_not_outlive_kill_9():
    with Terminal(*SUBSET, prelude=IN_PYTHON) as terminal:
        terminal.expect("stuck")
        terminal.process.kill()
        assert terminal.finish() == -9
    assert os.listdir() == []


def test_work_that_is_killed_is_an_error_and_leaves_nothing():
    with Terminal(*SUBSET, prelude=STUCK.format("os.kill(os.getpid(), 9)")) as terminal:
        assert terminal.finish() == 2
    assert "memory may have run out" in terminal.screen
    assert os.listdir() == []


@pytest.mark.skipif(sys.platform != "linux", reason="only forks inherit the prelude")
def test_ctrl_c_stops_the_workers_of_make():
    entry = f'[[collection]]\ninputs = {json.dumps([str(ROUND)])}\noutput = "out/%d.ttc"\n'
    saved("ttcbuild.toml", entry % 1 + entry % 2)
    saved("out/1.ttc", b"earlier")
    with Terminal("make", "-j2", prelude=IN_C) as terminal:
        terminal.expect("stuck", times=2)
        terminal.press_ctrl_c()
        assert terminal.finish() == 130
    assert "Traceback" not in terminal.screen
    assert (os.listdir("out"), read("out/1.ttc")) == (["1.ttc"], b"earlier")


@pytest.mark.skipif(sys.platform != "linux", reason="only forks inherit the prelude")
def test_a_worker_of_make_that_is_killed_fails_its_output_alone():
    entry = f'[[collection]]\ninputs = {json.dumps([str(ROUND)])}\noutput = "out/%d.ttc"\n'
    saved("ttcbuild.toml", entry % 1 + entry % 2)
    keep = "from ttcbuild.pipeline.delivery import check_file as check\n"
    dying = "return os.kill(os.getpid(), 9) if '1' in storage.name else check(storage)"
    with Terminal("make", "-j2", prelude=keep + STUCK.format(dying)) as terminal:
        assert terminal.finish() == 2
    assert "out/1.ttc: the work ended on a signal" in terminal.screen
    assert os.listdir("out") == ["2.ttc"]


@pytest.mark.parametrize("command", [("build", *PAIR, "-o", "a.ttc"), SUBSET])
def test_the_bar_is_gone_before_the_result(command):
    prelude = "from ttcbuild.cli import progress_bar\nprogress_bar._DELAY = 0"
    with Terminal(*command, prelude=prelude) as terminal:
        assert terminal.finish() == 0
    before, _, after = terminal.screen.partition(f"{command[-1]}: 2 members")
    assert " s\r" in before and before.endswith(" \r")
    assert after and " s\r" not in after
