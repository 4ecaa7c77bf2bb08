"""The requested characters that no member has."""

import json

import pytest

import ttcbuild
from tests.support.paths import read, saved
from tests.support.running import codes, only
from tests.support.strings import font_of


@pytest.fixture
def fonts():
    saved("app/en.json", "a\tb\n")
    saved("app/ja.json", "a\n日\n")
    return [
        saved("latin.ttf", font_of(r"abc\u0e1", "Latin")),
        saved("cjk.ttf", font_of("a日", "Cjk")),
    ]


def uncovered(fonts, **options):
    groups = ttcbuild.subset(fonts, "a.ttc", **options).uncovered
    return [(g.script, "".join(map(chr, g.characters)), g.first_place) for g in groups]


def test_what_another_member_has_is_routine(fonts, cli):
    result = cli("subset", *fonts, "--text-file=app", "--require-coverage", "-o", "a.ttc")
    assert result.code == 0 and "no character is missing from every member" in result.out
    (line,) = (line for line in result.err.splitlines() if "missing" in line.lower())
    assert line.startswith("note: routine")


def test_groups_by_script_with_a_first_place(fonts):
    saved("app/th.json", "a\nb\nข\\u0e01\nค")
    saved("app/ar.json", "a\n،\nبَ")
    assert uncovered(
        fonts, text_file="app", text="☃", unicodes_file=saved("a.txt", "61\nE000")
    ) == [
        ("Arabic", "،بَ", "app/ar.json:3"),
        ("Thai", "กขค", "app/th.json:3"),
        ("Common", "☃", "--text"),
        ("Private use", "\ue000", "a.txt:2"),
    ]


def test_controls_invisibles_and_the_gaps_of_a_range_are_never_missing(fonts):
    report = ttcbuild.subset(fonts, "a.ttc", text="a\t\x1b\x85", ignore_missing_unicodes=False)
    assert "characters-missing" not in codes(report)
    assert uncovered(fonts, text="a\u200d\u200f\ufe0f", unicodes="377-379") == [
        ("Greek", "\u0377", "--unicodes")
    ]
    assert uncovered(fonts, text="a\u0378") == [("Unknown", "\u0378", "--text")]


def test_a_character_counts_only_where_it_was_kept(fonts):
    members = {0: {"text": "a日"}, 1: {"text": "a"}}
    assert uncovered(fonts, members=members) == [("Han", "日", "--text")]
    assert uncovered(fonts, text="aก", exclude_unicodes=0xE01) == []


def test_they_lead_the_findings_and_are_in_the_json(fonts, cli):
    saved("app/th.json", "\n\nกข")
    arguments = ("subset", *fonts, "--text-file=app", "-o", "a.ttc")
    result = cli(*arguments, "--strict")
    assert result.code == 0 and "in no member: 2 requested characters" in result.out
    assert result.err.splitlines()[:2] == [
        "note: MISSING from every member: 2 characters [characters-uncovered]",
        "  2  Thai  app/th.json:3  ก (U+0E01), ข (U+0E02)",
    ]
    assert json.loads(cli(*arguments, "--json").out)["uncovered"] == [
        {"script": "Thai", "characters": ["U+0E01-0E02"], "first_place": "app/th.json:3"}
    ]


def test_required_coverage_fails_and_keeps_the_earlier_output(fonts, cli):
    saved("a.ttc", earlier := read(fonts[0]))
    result = cli("subset", *fonts, "--text=aก", "--require-coverage", "-o", "a.ttc")
    assert (result.code, read("a.ttc"), "1  Thai" in result.err) == (1, earlier, True)
    with pytest.raises(ttcbuild.VerificationError) as caught:
        ttcbuild.subset(fonts, "a.ttc", text="aก", require_coverage=True)
    assert only(caught.value.report, "coverage-required").actual == 1
    assert caught.value.report.uncovered[0].characters == (0xE01,)


def test_a_recipe_names_the_output(fonts, cli):
    entry = '[[collection]]\noutput = "a.ttc"\ninputs = "*.ttf"\nsubset.text = "aก"\n'
    saved("ttcbuild.toml", entry)
    assert "MISSING from every member of a.ttc: 1 character" in cli("make").err
    saved("ttcbuild.toml", entry + "subset.require-coverage = true")
    result = cli("make")
    assert result.code == 1 and "1  Thai" in result.err
