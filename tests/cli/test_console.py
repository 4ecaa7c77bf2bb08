import json
import os
import subprocess
import sys

import pytest

import ttcbuild
from tests.cli.terminal import Terminal
from tests.support.paths import PAIR, ROUND, SQUARE, read, saved
from tests.support.running import built

posix = pytest.mark.skipif(os.name != "posix", reason="needs a terminal and /dev/stdout")


@posix
@pytest.mark.parametrize("options", [[], ["--share=glyphs", "-q"]])
@pytest.mark.parametrize(("answer", "code"), [("\n", 2), ("no\n", 2), ("\x04", 2), ("Y\n", 0)])
def test_a_terminal_asks_before_another_font_is_replaced(answer, code, options):
    saved("a.ttf", read(ROUND))
    with Terminal("build", *options, "-o", "a.ttf", SQUARE) as terminal:
        terminal.expect("not among the inputs, and holds TestKanaRound-Regular. Replace")
        terminal.type(answer)
        assert terminal.finish() == code
    assert (read("a.ttf") == read(ROUND)) == (code == 2)


@posix
@pytest.mark.parametrize("flag", ["--ignore=output-replaced", "--dry-run"])
def test_no_question_where_it_is_silenced_or_nothing_is_written(flag):
    saved("a.ttf", read(ROUND))
    with Terminal("build", flag, "-o", "a.ttf", SQUARE) as terminal:
        assert terminal.finish() == 0
    assert "[y/N]" not in terminal.screen


def test_a_script_is_not_asked(process):
    saved("a.ttf", read(ROUND))
    code, _, err = process("build", "-o", "a.ttf", SQUARE, stdin=subprocess.DEVNULL)
    assert code == 0 and err.startswith("note: a.ttf: ") and "[output-replaced]" in err


@pytest.mark.parametrize("name", ["-", pytest.param("/dev/stdout", marks=posix)])
def test_the_font_goes_to_stdout_and_the_report_to_stderr(process, name):
    code, out, err = process("build", *PAIR, "-o", name)
    assert (code, out.encode("latin-1")) == (0, built(PAIR))
    assert err.startswith("<stdout>: 2 members")
    code, out, err = process("build", *PAIR, "-o", name, "--json", "--max-size=1")
    assert (code, out, json.loads(err)["ok"]) == (1, "", False)
    with open("a.ttc", "wb") as file:
        command = [sys.executable, "-m", "ttcbuild", "build", *PAIR, "-o", name, "--header=1"]
        subprocess.run(command, stdout=file, check=True)
    assert (os.listdir(), read("a.ttc")) == (["a.ttc"], built(PAIR))


@posix
def test_a_link_to_stdout_chooses_the_format(process):
    os.symlink("/dev/stdout", "pipe.ttf")
    code, out, err = process("build", ROUND, "-o", "pipe.ttf")
    assert process("build", ROUND, "-o", "a.ttf").code == code == 0
    assert out.encode("latin-1") == read("a.ttf") and "verified" in err


def test_the_page_goes_to_stdout(process):
    code, out, err = process("inspect", *PAIR, "--html", "-")
    assert code == 0 and out.endswith("</html>\n") and "2 members" in err


@posix
def test_a_font_is_not_written_to_a_terminal():
    with Terminal("build", *PAIR, "-o", "-") as terminal:
        assert terminal.finish() == 2
    assert "stdout is a terminal" in terminal.screen and "ttcf" not in terminal.screen


@posix
@pytest.mark.parametrize("no_color", ["", "1"])
def test_the_result_comes_first_and_colour_can_be_refused(monkeypatch, no_color):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("NO_COLOR", no_color)
    with Terminal("build", ROUND, ROUND, "-o", "a.ttc") as terminal:
        assert terminal.finish() == 0
    assert terminal.screen.index("verified") < terminal.screen.index("warning:")
    assert ("\x1b[" in terminal.screen) == (not no_color)


@posix
@pytest.mark.parametrize(("answer", "code"), [("n\n", 2), ("y\n", 0)])
def test_a_terminal_asks_once_before_subsets_replace_their_masters(answer, code):
    masters = {file.path: read(file.path) for file in ttcbuild.extract(PAIR).files}
    ttcbuild.subset(PAIR, "Small.ttc", text="あ")
    with Terminal("extract", "Small.ttc") as terminal:
        terminal.expect("[y/N]")
        terminal.type(answer)
        assert terminal.finish() == code
    assert all(path in terminal.screen.partition("[y/N]")[0] for path in masters)
    assert {read(path) == earlier for path, earlier in masters.items()} == {code == 2}
    assert ("give -d another folder" in terminal.screen) == (code == 2)


def closing(*descriptors):
    return {"preexec_fn": lambda: [os.close(descriptor) for descriptor in descriptors]}


@posix
@pytest.mark.parametrize("closed", [(0,), (1,), (2,), (0, 1, 2)])
@pytest.mark.parametrize("options", [[], ["--header=1", "--json"]])
def test_a_closed_stream_changes_neither_the_file_nor_the_exit_code(process, closed, options):
    code, out, err = process("build", ROUND, ROUND, "-o", "a.ttc", *options, **closing(*closed))
    assert (code, read("a.ttc")) == (0, built([ROUND, ROUND]))
    assert "Traceback" not in err and "warning:" not in out
    code, out, _ = process("build", "gone.ttf", "-o", "a.ttc", *options, **closing(*closed))
    assert code == 2 and "ttcbuild: error" not in out


@posix
@pytest.mark.parametrize("name", ["-", "/dev/stdout", "link.ttc"])
def test_a_font_is_not_lost_to_a_closed_stdout(process, name):
    os.symlink("/dev/stdout", "link.ttc")
    code, _, err = process("build", *PAIR, "-o", name, **closing(1))
    assert code == 2 and f"{name}: cannot write" in err


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
@pytest.mark.parametrize("stream", ["stdout", "stderr"])
def test_a_stream_that_is_full_is_an_error(stream):
    command = [sys.executable, "-m", "ttcbuild", "build", ROUND, ROUND, "-o", "a.ttc"]
    with open("/dev/full", "w") as full:
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, stream: full}
        done = subprocess.run(command, **streams)
    assert done.returncode == 2 and b"Traceback" not in (done.stderr or b"")


@posix
@pytest.mark.parametrize("number", [3, 4, 5, 6])
def test_a_descriptor_that_is_not_open_is_not_taken_for_one_of_ours(process, number):
    code, _, err = process("build", *PAIR, "--header=1", "-o", f"/dev/fd/{number}")
    assert code == 2 and f"/dev/fd/{number}: cannot write" in err
