"""Old outputs: the note on them, and what `make --prune` may and may not remove."""

import json
import os
import shutil
from pathlib import Path

import pytest

import ttcbuild
from tests.support.paths import LAYOUT, PAIR, ROOT, ROUND, read, saved
from tests.support.running import codes, only
from ttcbuild.recipes.state import file_digest

STATE = ".ttcbuild-state.json"
OLD, NEW = "dist/TestKanaRound-Regular.ttf", "dist/BestKanaRound-Regular.ttf"
FOLDER = '[[collection]]\ndirectory = "dist"\ninputs = "fonts/KanaRound.ttf"\n'
RENAMED = FOLDER + 'rename = "Test=Best"\n'


def entry(output, inputs="fonts", rest=""):
    return f'[[collection]]\noutput = "{output}"\ninputs = "{inputs}"\n{rest}\n'


def make(text=None, recipe="ttcbuild.toml", **options):
    if text:
        saved(recipe, text)
    return ttcbuild.make(recipe, **options)


def noted(report, code="stale-output"):
    return [Path(found.file).as_posix() for found in report.findings if found.code == code]


def removed(report):
    assert not any(map(os.path.exists, report.removed))
    return [Path(path).as_posix() for path in report.removed]


@pytest.fixture(autouse=True)
def _fonts():
    for path in PAIR:
        saved(f"fonts/{path.name}", read(path))


@pytest.mark.parametrize(
    ("before", "after", "old"),
    [
        (FOLDER, RENAMED, [OLD]),
        (FOLDER, FOLDER + 'flavor = "woff"', [OLD]),
        (FOLDER, FOLDER + 'file-name = "{family}"', [OLD]),
        (FOLDER + entry("a.ttc"), entry("a.ttc"), [OLD]),
        (RENAMED + FOLDER, FOLDER, [NEW]),
        (entry("a.ttc"), entry("b.ttc"), ["a.ttc"]),
        (entry("a.ttc", rest='split = "members=1"'), entry("a.ttc"), ["a-1.ttc", "a-2.ttc"]),
    ],
)
def test_old_outputs_are_noted_until_they_are_pruned(before, after, old):
    make(before)
    saved("dist/Mine.ttf", read(ROUND))
    assert noted(make(after)) == noted(make()) == old
    files = set(Path().rglob("*"))
    report = make(prune=True)
    assert removed(report) == old and not noted(report)
    assert files - set(Path().rglob("*")) == set(map(Path, old))
    assert {output.status for output in make().outputs} == {"unchanged"}
    assert not any(name in read(STATE).decode() for name in old)


def test_the_command_names_every_file(cli):
    make("".join(entry(f"{number}.ttc") for number in range(6)))
    saved("ttcbuild.toml", entry("0.ttc"))
    err = cli("make", "-j1").err
    assert all(f"note: {number}.ttc: this recipe no longer" in err for number in range(1, 6))
    code, out, _ = cli("make", "--prune", "-j1")
    assert code == 0 and out.count(".ttc: removed\n") == 5


def test_a_name_that_is_used_again_is_no_longer_old():
    for text in (FOLDER, RENAMED):
        make(text)
    assert removed(make(FOLDER, prune=True)) == [NEW]


def test_a_changed_file_stays():
    make(FOLDER)
    make(RENAMED)
    saved(OLD, read(LAYOUT))
    assert "changed" in only(make(prune=True), "stale-output-kept").message
    assert read(OLD) == read(LAYOUT)


def test_a_file_that_was_deleted_by_hand_is_forgotten():
    make(FOLDER)
    os.remove(OLD)
    assert not noted(make(RENAMED))
    ttcbuild.extract(ROUND, "dist")
    assert not removed(make(prune=True))


@pytest.mark.parametrize("inputs", ["a.ttc", "./a.ttc#1", "a*.ttc", "@list.txt"])
@pytest.mark.parametrize("recipe", ["ttcbuild.toml", "other.toml"])
def test_an_old_output_that_has_become_an_input_stays(inputs, recipe):
    make(entry("a.ttc"))
    saved("list.txt", "a.ttc")
    saved("ttcbuild.toml", entry("b.ttc"))
    saved(recipe, entry("b.ttc") + entry("c.ttc", inputs))
    report = make(prune=True)
    assert not removed(report) and not noted(report) and os.path.exists("a.ttc")


def test_a_source_that_was_replaced_in_place_is_never_ours():
    saved(OLD, read(ROUND))
    make(FOLDER.replace("fonts/KanaRound.ttf", OLD))
    report = make(entry("a.ttc"), prune=True)
    assert os.path.exists(OLD) and not noted(report)


@pytest.mark.parametrize("change", ['rename = "Test=Best"\n', 'file-name = "{family}"\n'])
def test_old_outputs_go_into_nothing_and_are_pruned(change):
    reader = entry("all.ttc", "dist")
    make(FOLDER + reader)
    report = make(FOLDER + change + reader, prune=True)
    assert removed(report) == [OLD] and len(ttcbuild.verify("all.ttc").members) == 1


def test_a_dry_run_a_check_and_a_failed_run_remove_nothing():
    make(entry("a.ttc"))
    record = read(STATE)
    assert noted(make(entry("b.ttc"), prune=True, dry_run=True)) == ["a.ttc"]
    assert read(STATE) == record
    with pytest.raises(ttcbuild.VerificationError) as failure:
        make(entry("b.ttc", rest="max-size = 10"), prune=True)
    assert noted(failure.value.report) == ["a.ttc"]
    make(entry("b.ttc"))
    assert noted(make(verify=True)) == ["a.ttc"]
    assert removed(make(prune=True)) == ["a.ttc"]


def test_a_partial_run_prunes_only_where_it_was_sent():
    make(FOLDER + entry("a.ttc") + entry("other/c.ttc"))
    saved("ttcbuild.toml", RENAMED + entry("b.ttc") + entry("other/d.ttc"))
    assert not removed(make(outputs="b.ttc", prune=True))
    assert removed(make(outputs="other", prune=True)) == ["other/c.ttc"]
    assert removed(make(outputs="dist", prune=True)) == [OLD]
    assert removed(make(prune=True)) == ["a.ttc"]


def test_an_entry_that_is_not_up_to_date_keeps_its_files():
    make(RENAMED + FOLDER)
    assert not noted(make(FOLDER, dry_run=True))


def test_a_leftover_part_does_not_fail_the_strict_run_that_prunes_it():
    make(entry("a.ttc", rest='strict = true\nsplit = "members=1"'))
    os.remove("fonts/KanaSquare.ttf")
    with pytest.raises(ttcbuild.VerificationError, match="stale-part"):
        make()
    assert removed(make(prune=True)) == ["a-2.ttc"]
    saved("a-2.ttc", read(LAYOUT))
    with pytest.raises(ttcbuild.VerificationError, match="stale-part"):
        make(prune=True, force=True)


def test_two_recipes_in_one_folder_keep_their_files_apart():
    make(FOLDER + entry("a.ttc") + entry("moved.ttc"))
    make(RENAMED + entry("b.ttc") + entry("moved.ttc"), "other.toml")
    for recipe in ("ttcbuild.toml", "other.toml"):
        report = make(recipe=recipe, prune=True)
        assert {output.status for output in report.outputs} == {"unchanged"}
        assert not report.removed and not report.findings
    assert removed(make(FOLDER, prune=True)) == ["a.ttc"]


def with_record_of(path, digest=None):
    stored = json.loads(read(STATE))
    files = {path: digest or file_digest(path)}
    stored["recipes"]["ttcbuild.toml"]["gone"] = {"fingerprint": "", "files": files}
    saved(STATE, json.dumps(stored))


@pytest.mark.parametrize(
    "path",
    ["../outside.ttf", "{here}/../outside.ttf", "ttcbuild.toml", "fonts/KanaRound.ttf", "./a.ttc"],
)
def test_an_edited_record_removes_no_stranger(monkeypatch, path):
    shutil.copytree("fonts", "project/fonts")
    saved("outside.ttf", read(ROUND))
    monkeypatch.chdir("project")
    make(entry("a.ttc"))
    path = path.format(here=os.getcwd())
    with_record_of(path)
    assert not make(prune=True).removed and os.path.exists(path)


def test_a_link_stays_and_so_does_what_it_leads_to():
    make(FOLDER)
    os.rename(OLD, "Mine.ttf")
    os.symlink("../Mine.ttf", OLD)
    assert noted(make(RENAMED, prune=True), "stale-output-kept") == [OLD]
    assert os.path.exists(OLD)


@pytest.mark.parametrize(
    "records",
    [
        "[]",
        '{"a.ttc": 1}',
        '{"a.ttc": {"fingerprint": 1, "files": []}}',
        '{"b": {"fingerprint": [], "files": {"\\u0000": {}, "fonts": 1, "": 2}, "left": [{}]}}',
    ],
)
def test_a_damaged_record_only_causes_a_build(records):
    saved(STATE, f'{{"format": 2, "recipes": {{"ttcbuild.toml": {records}}}}}')
    assert make(entry("a.ttc"), prune=True).outputs[0].status == "built"
    assert make().outputs[0].status == "unchanged" and len(os.listdir("fonts")) == 2


@pytest.fixture
def _released():
    shutil.copytree(ROOT / "tests" / "released" / "885fed3", ".", dirs_exist_ok=True)


def test_a_released_record_is_outdated_but_its_files_are_ours(_released):
    assert {output.status for output in make(dry_run=True).outputs} == {"outdated"}
    saved("other.toml", entry("subset-palette.ttc"))
    report = make(entry("without-overlaps.ttc"), prune=True)
    assert removed(report) == ["converted-instances.ttc", "merged-variable.ttc"]


def test_what_a_released_record_lists_without_a_digest_is_only_named(_released):
    saved(STATE, read(STATE).replace(b'"left": []', b'"left": ["Palette.ttf"]', 1))
    report = make(entry("a.ttc"), prune=True)
    assert noted(report, "stale-output-kept") == ["Palette.ttf"]
    assert "stale-output" not in codes(report) and os.path.exists("Palette.ttf")
