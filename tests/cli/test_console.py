import json
import os
import subprocess
import sys

import pytest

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
