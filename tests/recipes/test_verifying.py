"""`make --verify`: each output as it lies on the disk, against its entry."""

import os
from pathlib import Path

import pytest

import ttcbuild
from tests.support import fontmaker
from tests.support.paths import CFF, LAYOUT, PAIR, ROUND, SQUARE, read, saved
from tests.support.running import codes, only
from tests.support.variable import variable_font

STATE = ".ttcbuild-state.json"
FILE, FOLDER = '[[collection]]\noutput = "dist/a.ttc"\n', '[[collection]]\ndirectory = "dist"\n'
FONTS = 'inputs = "fonts"\n'
ON_LAYOUT, ON_VARIABLE = 'inputs = "layout.ttf"\n', 'inputs = "variable.ttf"\n'
ENTRIES = {
    "merged": FILE + FONTS + 'share = "merged"\nrename = "Test=Best"\ndrop-tables = "vhea,vmtx"',
    "filtered": FILE + FONTS + 'drop = "*Round*"',
    "forced": FILE + FONTS + 'force-table = "OS/2=1"',
    "split": FILE + 'inputs = ["fonts", "layout.ttf"]\nsplit = "members=2"',
    "weights": FILE + ON_VARIABLE + 'instances = ["Thin", "Bold"]\nsplit = "weight"',
    "template": FOLDER + ON_VARIABLE + 'flavor = "woff2"\nfile-name = "{family}[{axes}]"',
    "numbered": FOLDER + 'inputs = ["fonts", "fonts"]',
    "members": FILE + FONTS + 'subset = { text = "あ", members.1 = { text = "日本" } }',
    "font-number": FILE + FONTS + 'subset = { text = "あ", font-number = 1 }',
    "instances": FOLDER
    + ON_VARIABLE
    + 'instances = ["Thin", "Bold"]\nrename = "Test=Best"\n'
    + 'subset = { text = "A", members."Test*-Bold" = { text = "B" } }',
    "stripped": FILE
    + FONTS
    + 'subset = { text = "あZ", no-hinting = true, name-IDs = "1,2,3,4,6", layout-features = "", '
    + "no-notdef-outline = true, retain-gids = true }",
    "exact-text": FILE + ON_LAYOUT + 'subset = { text = "AV if", exact-text = true }',
    "languages": FILE + ON_LAYOUT + 'subset = { text = "AVfi", layout-languages = "dflt" }',
    "fallback": FILE + FONTS + 'subset = { text = "あ日", fallback = true }',
    "autohinter": FILE + ON_LAYOUT + 'subset = { text = "A", autohinter-letters = true }',
    "subroutinize": FILE + 'inputs = "cff.otf"\nsubroutinize = true',
    "chained": FOLDER
    + FONTS
    + 'flavor = "woff"\n[[collection]]\noutput = "b.ttc"\ninputs = "dist"\nsubset.text = "あ"',
}


@pytest.fixture(autouse=True)
def _fonts():
    for path in PAIR:
        saved(f"fonts/{path.name}", read(path))
    saved("layout.ttf", read(LAYOUT))
    saved("cff.otf", read(CFF))


def made(text):
    if "variable.ttf" in text:
        saved("variable.ttf", variable_font())
    saved("ttcbuild.toml", text)
    return ttcbuild.make()


def everything():
    return {path: (path.stat().st_mtime_ns, read(path)) for path in Path().rglob("*.*")}


def failure():
    with pytest.raises(ttcbuild.VerificationError) as raised:
        ttcbuild.make(verify=True)
    return raised.value.report


@pytest.mark.parametrize("name", ENTRIES)
def test_what_was_built_passes_and_nothing_is_written(name):
    built = made(ENTRIES[name])
    os.remove(STATE)
    before = everything()
    report = ttcbuild.make(verify=True)
    assert {output.status for output in report.outputs} == {"verified"}
    assert [file.path for file in report.files] == [file.path for file in built.files]
    assert all(member.match not in (None, "different") for member in report.members)
    assert everything() == before


@pytest.mark.parametrize("jobs", ["1", "2"])
def test_the_command_exits_1_on_a_lost_character(process, jobs):
    entries = FILE + FONTS + 'subset.text-file = "ja.txt"\n' + FOLDER + FONTS
    saved("ja.txt", "あ")
    made(entries)
    saved("ja.txt", "あ日")
    code, out, err = process("make", "--verify", "-j", jobs)
    assert code == 1 and "U+65E5" in err
    assert "Square-Regular.ttf: 1 member, 0 errors" in out and out.endswith("FAILED\n")


def test_one_member_has_lost_a_character_of_its_own():
    made(ENTRIES["members"])
    ttcbuild.subset(PAIR, "dist/a.ttc", text="あ", members={1: {"text": "日"}})
    assert {f.member for f in failure().findings if f.severity == "error"} == {1}


def test_a_changed_file_fails_though_its_record_is_right():
    path = made(FOLDER + FONTS).files[0].path

    def widen(font):
        font["hmtx"][font.getGlyphName(1)] = 1234, 0

    saved(path, fontmaker.edited(read(path), widen))
    assert {f.file for f in failure().findings if f.severity == "error"} == {path}


@pytest.mark.parametrize(
    ("content", "cause"),
    [(None, "not there"), (b"text", "no font"), (read(SQUARE), "another font")],
)
@pytest.mark.parametrize("has_record", [True, False])
def test_an_output_that_is_missing_or_is_something_else(content, cause, has_record):
    path = made(ENTRIES["chained"].replace('flavor = "woff"', "")).files[0].path
    os.remove(path)
    if content:
        saved(path, content)
    if not has_record:
        os.remove(STATE)
    report = failure()
    assert [output.status for output in report.outputs] == ["failed", "skipped"]
    found = only(report, "output-missing")
    assert found.file == path and cause in found.message


def test_an_edit_that_was_never_built_fails():
    made(FILE + FONTS)
    saved("ttcbuild.toml", FILE + FONTS + 'rename = "Test=Best"')
    assert "member-name" in codes(failure(), "error")


def test_a_file_over_its_budget_fails():
    size = made(FILE + FONTS).size
    saved("ttcbuild.toml", f"{FILE}{FONTS}max-size = {size}")
    assert ttcbuild.make(verify=True).ok
    saved("ttcbuild.toml", f"{FILE}{FONTS}max-size = {size - 1}")
    assert only(failure(), "over-budget").actual == size


def test_other_files_in_the_folder_are_not_judged(cli):
    made(FOLDER + 'inputs = "layout.ttf"')
    ttcbuild.extract(ROUND, "dist")
    code, out, _ = cli("make", "--verify", "dist")
    assert code == 0 and out.endswith("OK\n") and "Round" not in out


@pytest.mark.parametrize("flag", ["--force", "--dry-run", "--prune"])
def test_it_goes_with_no_flag_of_building(cli, flag):
    code, _, err = cli("make", "--verify", flag)
    assert code == 2 and "--verify writes nothing" in err
