"""The note on glyphs that a dropped member leaves behind, and the command that it gives."""

import shlex

import pytest

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.judges import Subject, assert_alike
from tests.support.paths import read, saved
from tests.support.running import built, codes, only
from tests.support.specimens import font_of, named, rich
from ttcbuild.cli.main import main


def cff(name, seeds):
    glyphs = {".notdef": "notdef"} | {f"g{seed}": seed for seed in seeds}
    cmap = {0x4E00 + seed: f"g{seed}" for seed in seeds}
    return fontmaker.to_bytes(fontmaker.postscript(name, glyphs, cmap))


def merged(make=fontmaker.from_seeds, large=100):
    fonts = [make("Large-R", range(large)), make("Small-R", range(40)), make("Other-R", range(41))]
    saved("all files.ttc", built(fonts, share="merged"))
    return fonts


def follow(note):
    """Run the command that ends the message."""
    assert main([*shlex.split(note.message.partition("ttcbuild ")[2]), "--strict"]) == 0


@pytest.mark.parametrize("make", [fontmaker.from_seeds, cff])
@pytest.mark.parametrize("share", ["tables", "smallest"])
def test_build_gives_a_command_that_sheds_them(make, share):
    fonts = merged(make)
    report = ttcbuild.build(
        "all files.ttc", "two left.ttc", drop="Large*", share=share, strict=True
    )
    note = only(report, "glyphs-unused")
    assert (note.severity, note.actual) == ("note", 59)
    follow(note)
    assert [font.glyph_count for font in ttcbuild.open("OUT.ttc")] == [42, 42]
    assert len(read("OUT.ttc")) < 1.1 * len(built(fonts[1:], share="merged"))
    assert_alike(Subject(saved("small", fonts[1])), Subject("OUT.ttc"))


def test_extract_names_each_file_that_carries_them():
    fonts = merged()
    report = ttcbuild.extract("all files.ttc", "out")
    notes = {f.member_name: f for f in report.findings if f.code == "glyphs-unused"}
    assert notes.keys() == {"Small-R", "Other-R"}
    follow(notes["Small-R"])
    assert len(read("OUT.ttf")) < 1.05 * len(fonts[1]) < len(read("out/Small-R.ttf"))


def test_a_member_that_was_opened_gets_the_note_too():
    merged()
    assert "glyphs-unused" in codes(ttcbuild.build(ttcbuild.open("all files.ttc")[1], "a.ttf"))


def test_explain_gives_the_command_too():
    merged()
    assert "glyphs-unused" not in codes(ttcbuild.inspect("all files.ttc", explain=True))
    follow(only(ttcbuild.inspect("all files.ttc", drop="Large*", explain=True), "glyphs-unused"))
    assert [font.glyph_count for font in ttcbuild.open("OUT.ttc")] == [42, 42]


@pytest.mark.parametrize(("large", "is_noted"), [(44, False), (47, True)])
def test_it_takes_a_tenth(large, is_noted):
    merged(large=large)
    report = ttcbuild.build("all files.ttc", "a.ttc", drop="Large*")
    assert ("glyphs-unused" in codes(report)) == is_noted


def test_nothing_is_said_unless_a_member_has_left():
    spare = font_of(named("abc"), [f"spare{n}" for n in range(20)])
    both = built([spare, spare, rich()])
    for inputs, drop in ((spare, []), (both, []), (both, ["Rich*"])):
        assert "glyphs-unused" not in codes(ttcbuild.build(inputs, "a.ttc", drop=drop))
    assert "glyphs-unused" not in codes(ttcbuild.subset(both, "a.ttc", gids="*", font_number=0))


def test_glyphs_that_rules_and_composites_lead_to_are_used():
    alternates = [f"a.{n}" for n in range(20)]
    rules = f"feature cv77 {{ sub a from [{' '.join(alternates[:10])}]; }} cv77;"

    def with_composite(font):
        font["glyf"]["b"] = fontmaker.composite_glyph(*alternates[10:])
        font["glyf"]["b"].recalcBounds(font["glyf"])

    font = fontmaker.edited(font_of(named("abc"), alternates, rules), with_composite)
    assert "glyphs-unused" not in codes(ttcbuild.inspect(font, explain=True))
    without_rules = raw.with_tables(font, {"GSUB": None})
    assert only(ttcbuild.inspect(without_rules, explain=True), "glyphs-unused").actual == 10
