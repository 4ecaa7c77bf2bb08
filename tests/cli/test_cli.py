import json
import os
import subprocess
import sys

import pytest

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.paths import PAIR, ROUND, SQUARE, read, saved
from tests.support.running import built
from ttcbuild.cli.arguments import COMMANDS

ARGUMENTS = {
    "build": [*PAIR, "-o", "a.ttc"],
    "subset": [*PAIR, "--text=あß", "-o", "a.ttc"],
    "extract": PAIR,
    "inspect": [*PAIR, "--explain"],
    "verify": [*PAIR, "--against", *PAIR],
    "make": [],
}


@pytest.fixture(autouse=True)
def _recipe():
    inputs = json.dumps([str(path) for path in PAIR])
    saved("ttcbuild.toml", f'[[collection]]\noutput = "a.ttc"\ninputs = {inputs}')


@pytest.mark.parametrize("command", COMMANDS)
def test_json_quiet_and_verbose(cli, command):
    code, out, err = cli(command, *ARGUMENTS[command], "--json")
    document = json.loads(out)
    assert (code, err, document["schema"], document["ok"]) == (0, "", 1, True)
    assert [member["glyph_count"] > 0 for member in document["members"]] == [True, True]
    assert isinstance(document["findings"], list)
    assert cli("-q", command, *ARGUMENTS[command]) == (0, "", "")
    assert (
        len(cli(command, *ARGUMENTS[command], "-v").out)
        >= len(cli(command, *ARGUMENTS[command]).out)
        > 0
    )


def test_json_for_failures(cli):
    for arguments, code, findings in (
        (["build", "gone.ttf", "-o", "a.ttc"], 2, []),
        (["build", "--nonsense"], 2, []),
        (["build", ROUND, "-o", "a.ttc", "--max-size=1"], 1, ["over-budget"]),
    ):
        result = cli(*arguments, "--json")
        document = json.loads(result.out)
        assert (result.code, document["ok"]) == (code, False)
        assert document["error"] in result.err
        assert [found["code"] for found in document["findings"]] == findings


def test_missing_characters_in_json(cli):
    document = json.loads(cli("subset", ROUND, "--unicodes=20-23", "-o", "a.ttc", "--json").out)
    assert document["members"][0]["missing"] == ["U+0021-0023"]


@pytest.mark.parametrize("command", [[], *([name] for name in COMMANDS)])
def test_help_ends_in_examples(capsys, cli, command):
    with pytest.raises(SystemExit) as stop:
        cli(*command, "--help")
    examples = capsys.readouterr().out.partition("examples:\n")[2].splitlines()
    assert stop.value.code == 0
    assert examples and all(line.startswith("  ttcbuild ") for line in examples)


def test_version(process):
    assert process("--version").out.strip() == f"ttcbuild {ttcbuild.__version__}"


@pytest.mark.parametrize(
    "arguments", [[], ["bild"], ["build"], ["build", ROUND], ["verify", ROUND, "--subset"]]
)
def test_bad_usage(cli, arguments):
    code, out, err = cli(*arguments)
    assert (code, out) == (2, "")
    assert 1 <= len(err.splitlines()) <= 2


@pytest.mark.parametrize(
    "output", [["-o", "a.ttc"], ["--output=a.ttc"], ["--output-file", "a.ttc"]]
)
def test_flags_may_stand_between_the_inputs(cli, output):
    assert cli("build", ROUND, *output, SQUARE).code == 0
    assert read("a.ttc") == built(PAIR)


def test_the_summary_of_a_build(cli):
    code, out, err = cli("build", *PAIR, ROUND, "--share=glyphs", "-o", "a.ttc")
    size_in = sum(len(read(path)) for path in (ROUND, SQUARE))
    assert code == 0
    assert f"a.ttc: 3 members, {len(read('a.ttc')):,} bytes, verified" in out
    assert f"{size_in:,} bytes in" in out and "shared: glyf" in out
    assert err.startswith("warning: a.ttc#2 (TestKanaRound-Regular), table 'name': member 0")


def test_exit_codes_of_verify(cli):
    saved("bad.ttf", raw.with_tables(read(ROUND), {"hmtx": None}))
    saved("odd.ttf", raw.with_tables(read(ROUND), {"post": None}))
    runs = (["bad.ttf"], ["odd.ttf"], ["odd.ttf", "--strict"], ["gone.ttf"], ["ttcbuild.toml"])
    assert [cli("verify", *arguments).code for arguments in runs] == [1, 0, 1, 2, 2]


def test_names_stay_text_in_any_pipe(process):
    name = "日本\x1b[2J\n\u202e"
    font = fontmaker.edited(read(ROUND), lambda font: font["name"].setName(name, 6, 3, 1, 0x409))
    saved("é 日本/é 日本.ttf", font)
    assert process("build", "é 日本", "-o", "é 日本/日本.ttc").code == 0
    for encoding in ("ascii", "cp1252", "utf-8"):
        env = {"PYTHONIOENCODING": encoding}
        code, out, err = process("inspect", "é 日本/日本.ttc", env=env)
        assert code == 0
        assert r"\x1b[2J\n\u202e" in out and "\x1b" not in out + err
        document = json.loads(process("inspect", "é 日本/日本.ttc", "--json", env=env).out)
        assert document["members"][0]["postscript_name"] == name


def test_a_closed_pipe_is_no_traceback():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "ttcbuild", "inspect", ROUND]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (2, b"")


def test_the_progress_bar_waits_and_needs_a_terminal(cli, monkeypatch):
    arguments = ("build", ROUND, "-o", "a.ttc")
    monkeypatch.setattr("ttcbuild.cli.progress_bar._DELAY", 0)
    assert cli(*arguments).err == ""
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "\r" in cli(*arguments).err
    monkeypatch.setattr("ttcbuild.cli.progress_bar._DELAY", 3600)
    assert cli(*arguments).err == ""


def test_a_small_build_imports_nothing_heavy(process):
    imports = process("build", *PAIR, "-o", "a.ttc", env={"PYTHONPROFILEIMPORTTIME": "1"}).err
    assert "ttcbuild.pipeline.delivery" in imports
    assert not [name for name in ("numpy", "fontTools", "uharfbuzz", "tqdm") if name in imports]
