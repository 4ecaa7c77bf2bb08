import os
import signal
import subprocess
import sys

import pytest

import ttcbuild
from tests.cli.terminal import Terminal
from tests.support.paths import CFF, KERN, LAYOUT, OTHER_CFF, PAIR, VARIABLE, read, real

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux gets one")

# Each fork leaves a line in "forks".
WITH_CORES = """
import os, sys
from ttcbuild.engines import parallel

os.sched_getaffinity = lambda _: range({})
parallel._FEWEST_GLYPHS = 1
serve = parallel._serve

def noted(*arguments):
    with open("forks", "a") as file:
        print(os.getpid(), file=file)
    serve(*arguments)

parallel._serve = noted
"""
COMMAND = "from ttcbuild.cli.main import main\nsys.exit(main())"
# Both processes are in a call that heeds no signal.
STUCK = """
from ttcbuild.checks.fidelity.own_subset import SubsetCheck

def stuck(*arguments):
    os.write(2, b"stuck\\n")
    sum(range(1 << 60))

SubsetCheck._table_findings = SubsetCheck._shaping_findings = stuck
"""


def run(script, *arguments, cores=2):
    command = [sys.executable, "-c", WITH_CORES.format(cores) + script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    return done.returncode, done.stdout, done.stderr


def halves(function, before=""):
    return run(
        f"parallel.allow()\nfirst = os.getpid()\n{before}\n"
        f"print(parallel.parallel_map({function}, range(5), 1))"
    )


def assert_cores_change_nothing(*arguments, code=0):
    def outcome(cores):
        result = run(COMMAND, *arguments, "--json", cores=cores)
        return result, os.path.exists("a.ttc") and read("a.ttc")

    alone = outcome(1)
    assert not os.path.exists("forks") and alone[0][0] == code
    if "-o" in arguments:
        os.remove("a.ttc")
    assert outcome(2) == alone
    assert read("forks")


def test_the_second_half_is_done_elsewhere_and_comes_back_in_order():
    expected = [(0, True), (1, True), (2, True), (3, False), (4, False)]
    assert halves("lambda n: (n, os.getpid() == first)") == (0, f"{expected}\n", "")


@pytest.mark.parametrize(
    ("fault", "before"),
    [
        ("1 / 0", ""),
        ("os.kill(os.getpid(), 9)", ""),
        ("(lambda: 'cannot be pickled')", ""),
        ("None", "os.fork = lambda: os.close(-1)"),
    ],
)
def test_work_that_fails_there_is_done_here(fault, before):
    function = f"lambda n: n if os.getpid() == first else {fault}"
    assert halves(function, before) == (0, "[0, 1, 2, 3, 4]\n", "")


def test_an_error_in_the_second_half_is_raised_once():
    code, out, err = halves("lambda n: 1 / (n - 4)")
    assert (code, out, err.count("ZeroDivisionError")) == (1, "", 1)


def test_an_error_in_the_first_half_does_not_wait_for_the_second():
    code, _, err = halves("lambda n: 1 / 0 if n < 3 else sum(range(1 << 60))")
    assert code == 1 and "ZeroDivisionError" in err


def test_a_fork_starts_no_other():
    inner = "lambda n: len(set(parallel.parallel_map(lambda _: os.getpid(), range(2), 1)))"
    assert halves(inner)[1] == "[1, 1, 1, 1, 1]\n"


def test_the_library_never_forks():
    script = "import ttcbuild\nassert ttcbuild.subset(sys.argv[1:], 'a.ttc', text='あ').ok"
    assert run(script, *PAIR) == (0, "", "")
    assert os.listdir() == ["a.ttc"]


@pytest.mark.parametrize(
    "arguments",
    [
        ("subset", *PAIR, LAYOUT, KERN, VARIABLE, CFF, "--text=あいfiAV"),
        ("build", *PAIR, CFF, OTHER_CFF, "--share=merged"),
        ("build", *PAIR, "--share=glyphs"),
    ],
)
def test_cores_change_neither_bytes_nor_report(arguments):
    assert_cores_change_nothing(*arguments, "-o", "a.ttc")


def test_a_difference_that_the_fork_finds_is_reported():
    ttcbuild.build(PAIR, "a.ttc", share="merged")
    assert_cores_change_nothing("verify", "a.ttc", "--against", PAIR[0], LAYOUT, code=1)


def test_a_fault_that_the_forks_check_finds_stops_a_strict_subset():
    fault = (
        "from ttcbuild.subsetting import stage\nnew_cmap = stage.new_cmap\n"
        "stage.new_cmap = lambda choice, ids: new_cmap(choice, dict.fromkeys(ids, 1))\n"
    )
    arguments = ("subset", LAYOUT, "--text=AV", "--no-layout-closure", "--strict", "-o", "a.ttf")
    code, _, err = run(fault + COMMAND, *arguments)
    assert code == 1 and "result-differs" in err
    assert os.listdir() == ["forks"]


@pytest.mark.real
def test_cores_change_nothing_in_real_fonts():
    assert_cores_change_nothing(
        "build", *real("fonts-ricty-diminished"), "--share=merged", "-o", "a.ttc"
    )
    os.remove("forks"), os.remove("a.ttc")
    noto = real("fonts-noto-cjk", "NotoSansCJK-Regular.ttc")
    assert_cores_change_nothing("subset", *noto, "--text=骨直あ。Aé", "-o", "a.ttc")


@pytest.mark.parametrize("stop", [Terminal.press_ctrl_c, lambda t: t.process.terminate()])
def test_the_fork_does_not_outlive_a_stopped_command(stop):
    arguments = ("subset", PAIR[0], "--text=あ", "-o", "a.ttf", "-q")
    with Terminal(*arguments, prelude=WITH_CORES.format(2) + STUCK) as terminal:
        terminal.expect("stuck", times=2)
        stop(terminal)
        # It returns once every process has let go of the terminal.
        assert terminal.finish() in (128 + signal.SIGINT, 128 + signal.SIGTERM)
    assert "Traceback" not in terminal.screen
    assert os.listdir() == ["forks"]
