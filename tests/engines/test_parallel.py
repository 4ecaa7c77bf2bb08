import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

import ttcbuild
from tests.cli.terminal import Terminal
from tests.support.paths import CFF, KERN, LAYOUT, OTHER_CFF, PAIR, VARIABLE, read, real, saved
from tests.support.running import built
from ttcbuild.engines import parallel

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux gets one")

# Each worker but the command line's own leaves a line in "forks".
WITH_CORES = """
import os, sys
from ttcbuild.engines import parallel

parallel.usable_cores = lambda: {}
parallel._GLYPHS_PER_PROCESS = 1
begin = parallel._begin

def noted(*arguments):
    with open("forks", "a") as file:
        print(os.getpid(), file=file)
    return begin(*arguments)

parallel._begin = noted
"""
COMMAND = "from ttcbuild.cli.main import main\nsys.exit(main())"
# Both processes are in a call that heeds no signal.
STUCK = """
from ttcbuild.checks.fidelity.harfbuzz_witness import HarfBuzzWitness
from ttcbuild.checks.fidelity.table_witness import TableWitness

def stuck(*arguments):
    os.write(2, b"stuck\\n")
    sum(range(1 << 60))

TableWitness.with_map = HarfBuzzWitness.with_map = stuck
"""


def run(script, *arguments, cores=2):
    command = [sys.executable, "-c", WITH_CORES.format(cores) + script, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=300)
    return done.returncode, done.stdout, done.stderr


def halves(function, before="", cores=2):
    return run(
        f"first = os.getpid()\n{before}\nwith parallel.using({cores}):\n"
        f"    print(parallel.parallel_map({function}, range(5), 100))"
    )


def assert_cores_change_nothing(*arguments, code=0):
    def outcome(*jobs):
        result = run(COMMAND, *arguments, "--json", *jobs)
        files = {path.name: path.read_bytes() for path in Path().glob("out/*")}
        shutil.rmtree("out", ignore_errors=True)
        return result, files

    alone = outcome("-j1")
    assert not os.path.exists("forks") and alone[0][0] == code
    assert outcome() == outcome("-j5") == alone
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


@pytest.mark.parametrize(("cores", "processes"), [(1, 1), (3, 3), (5, 5), (64, 5)])
def test_every_core_gets_a_process(cores, processes):
    assert len(set(json.loads(halves("lambda _: os.getpid()", cores=cores)[1]))) == processes


@pytest.mark.parametrize(("cores", "inner_processes"), [(2, 1), (9, 1), (10, 2)])
def test_nested_work_takes_only_the_cores_that_are_left(cores, inner_processes):
    inner = "lambda n: len(set(parallel.parallel_map(lambda _: os.getpid(), range(4), 100)))"
    assert json.loads(halves(inner, cores=cores)[1]) == [inner_processes] * 5


def test_a_containers_limits_bound_the_processes():
    container = "parallel._CONTROL_GROUP = '.'"
    saved("memory.max", "1000000\n")
    assert len(set(json.loads(halves("lambda _: os.getpid()", container, 5)[1]))) == 1
    saved("memory.max", "max\n")
    assert len(set(json.loads(halves("lambda _: os.getpid()", container, 5)[1]))) == 5


@pytest.mark.parametrize(("quota", "cores"), [("max 100000", 16), ("250000 100000", 3)])
def test_a_containers_quota_bounds_the_cores(monkeypatch, quota, cores):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16))
    monkeypatch.setattr(parallel, "_CONTROL_GROUP", ".")
    saved("cpu.max", quota)
    assert parallel.usable_cores() == cores


def test_the_library_starts_a_process_only_if_asked():
    script = "import ttcbuild\nassert ttcbuild.subset(sys.argv[1:], 'a.ttc', text='あ'{}).ok"
    assert run("del os.fork\n" + script.format(""), *PAIR) == (0, "", "")
    assert os.listdir() == ["a.ttc"]
    assert run(script.format(", jobs=2"), *PAIR) == (0, "", "")
    assert read("forks")


@pytest.mark.parametrize("command", ["build", "subset", "extract", "inspect", "verify", "make"])
def test_every_command_takes_a_count(cli, command):
    arguments = {"build": (PAIR[0], "-o", "a.ttc"), "make": ()}.get(command, (PAIR[0],))
    code, _, err = cli(command, *arguments, "-j", "0")
    assert code == 2 and "-j is 0" in err


@pytest.mark.parametrize(
    "arguments",
    [
        ("subset", *PAIR, LAYOUT, KERN, VARIABLE, CFF, "--text=あいfiAV", "-o", "out/a.ttc"),
        ("build", *PAIR, CFF, OTHER_CFF, "--share=merged", "-o", "out/a.ttc"),
        ("build", *PAIR, "--share=glyphs", "-o", "out/a.ttc"),
        ("build", VARIABLE, PAIR[0], VARIABLE, "--variations=wght=700", "-o", "out/a.ttc"),
        ("extract", *PAIR, LAYOUT, CFF, "--flavor=woff2", "-d", "out"),
    ],
)
def test_cores_change_neither_bytes_nor_report(arguments):
    assert_cores_change_nothing(*arguments)


def test_a_worker_that_dies_with_its_draft_written_costs_nothing():
    dying = """
from ttcbuild.pipeline import delivery
check, first = delivery.check_file, os.getpid()
delivery.check_file = lambda *a: check(*a) if os.getpid() == first else os.kill(os.getpid(), 9)
import ttcbuild
ttcbuild.extract(sys.argv[1:], "out", flavor="woff2", jobs=2)
"""
    assert run(dying, *PAIR) == (0, "", "")
    assert len(os.listdir("out")) == 2 and ttcbuild.verify("out", against=PAIR).ok


WITHOUT_FORK = {
    "macOS": "parallel.sys = type('sys', (), {'platform': 'darwin'})",
    "thread": "import threading\nthreading.Thread(target=threading.Event().wait, daemon=1).start()",
    "native thread": "import ctypes as c\nlibc = c.CDLL(None)\n"
    "libc.pthread_create(c.byref(c.c_ulong()), None, libc.pause, None)",
}


@pytest.mark.parametrize("why", WITHOUT_FORK)
def test_where_a_fork_is_unsafe_the_work_stays_in_one_process(why):
    in_first = halves("lambda n: os.getpid() == first", WITHOUT_FORK[why])
    assert in_first == (0, f"{[True] * 5}\n", "")


def test_numpys_own_threads_do_not_prevent_a_fork():
    before = "os.environ.pop('OPENBLAS_NUM_THREADS', None)\nimport numpy"
    assert len(set(json.loads(halves("lambda _: os.getpid()", before)[1]))) == 2


@pytest.mark.parametrize("why", ["macOS", "thread"])
def test_without_fork_a_recipe_is_built_by_new_interpreters(why):
    entry = f"[[collection]]\ninputs = {json.dumps(list(map(str, PAIR)))}\n"
    saved("ttcbuild.toml", f'{entry}output = "a.ttc"\n{entry}directory = "b"\nmax-size = 1\n')
    # A fork would inherit this fault, and so would work that stays in the first process.
    script = f"{WITHOUT_FORK[why]}\nimport ttcbuild.pipeline.run as r\ndel r.deliver\n"
    code, _, err = run(script + COMMAND, "make")
    assert code == 1 and "[over-budget]" in err
    assert read("a.ttc") == built(PAIR) and not os.path.exists("b")


def test_a_difference_that_the_fork_finds_is_reported():
    ttcbuild.build(PAIR, "a.ttc", share="merged")
    assert_cores_change_nothing("verify", "a.ttc", "--against", PAIR[0], LAYOUT, code=1)


def test_a_fault_that_the_forks_check_finds_stops_a_strict_subset():
    fault = (
        "from ttcbuild.stages.subsetting import assembly\nnew_cmap = assembly.new_cmap\n"
        "assembly.new_cmap = lambda cmap, ids: new_cmap(cmap, dict.fromkeys(ids, 1))\n"
    )
    arguments = ("subset", LAYOUT, "--text=AV", "--no-layout-closure", "--strict", "-o", "a.ttf")
    code, _, err = run(fault + COMMAND, *arguments)
    assert code == 1 and "result-differs" in err
    assert os.listdir() == ["forks"]


@pytest.mark.real
@pytest.mark.release
def test_cores_change_nothing_in_real_fonts():
    assert_cores_change_nothing(
        "build", *real("fonts-ricty-diminished"), "--share=merged", "-o", "out/a.ttc"
    )
    os.remove("forks")
    noto = real("fonts-noto-cjk", "NotoSansCJK-Regular.ttc")
    assert_cores_change_nothing("subset", *noto, "--text=骨直あ。Aé", "-o", "out/a.ttc")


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
