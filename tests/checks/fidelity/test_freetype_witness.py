"""What only a renderer shows: hints, the font matrix, and glyphs of unusual kinds."""

from io import BytesIO

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.misc.psCharStrings import T2CharString

import ttcbuild
from tests.support import fontmaker, variable
from tests.support.paths import ROUND, read
from tests.support.running import codes, only
from tests.support.specimens import subset_of
from ttcbuild.checks.fidelity.case import Case
from ttcbuild.checks.fidelity.comparison import compare_all
from ttcbuild.checks.fidelity.glyph_sample import sample_of
from ttcbuild.engines.freetype import RefusedError
from ttcbuild.files.inputs import load

BOX = [40, -7, "rmoveto", 300, 73, -220, 361, 220, 73, -300, "hlineto", "endchar"]


def hinted_cff(programs=None):
    programs = {".notdef": ["endchar"], "a": [-7, 73, 361, 73, "hstem", *BOX], **(programs or {})}
    builder = FontBuilder(1000, isTTF=False)
    builder.setupGlyphOrder(list(programs))
    builder.setupCharacterMap({ord("a"): "a"})
    private = {"BlueValues": [-12, 0, 490, 502], "StdHW": 73, "defaultWidthX": 500}
    charstrings = {name: T2CharString(program=list(each)) for name, each in programs.items()}
    builder.setupCFF("Hinted-Regular", {}, charstrings, private)
    fontmaker.finish(builder, "Hinted-Regular", dict.fromkeys(programs, (500, 40)))
    return fontmaker.to_bytes(builder)


def top(font):
    return font["CFF "].cff.topDictIndex[0]


def move_a_stem(font):
    charstring = top(font).CharStrings["a"]
    charstring.decompile()
    charstring.program[2] = 290


@pytest.mark.parametrize(
    ("code", "change"),
    [
        ("instructions-differ", move_a_stem),
        ("instructions-differ", lambda f: setattr(top(f).Private, "BlueValues", [-90, -70])),
        ("outline-differs", lambda f: setattr(top(f), "FontMatrix", [0.0015, 0, 0, 0.001, 0, 0])),
    ],
)
def test_other_hints_or_another_matrix_fail_a_subset(code, change):
    source = hinted_cff()
    subset, _ = subset_of(source, text="a")
    assert ttcbuild.verify(subset, against=source, subset=True, strict=True).ok
    report = ttcbuild.verify(fontmaker.edited(subset, change), against=source, subset=True)
    assert "FreeType" in only(report, code).message


@pytest.mark.parametrize("source", [hinted_cff(), read(ROUND)], ids=["CFF", "TrueType"])
def test_a_subset_without_any_hints_stays_valid(source):
    subset, report = subset_of(source, text="aあ", hinting=False, strict=True)
    assert "glyphs" in report.verified
    assert ttcbuild.verify(subset, against=source, subset=True, strict=True).ok


def test_other_hints_fail_an_instance():
    def hint(font):
        top_dict = font["CFF2"].cff.topDictIndex[0]
        for each in top_dict.CharStrings.values():
            each.decompile()
            each.program[:0] = [13, 300, "hstem"]

    source = variable.variable_font(is_truetype=False)
    ttcbuild.build(source, "a.otf", instances="Bold")
    assert ttcbuild.verify("a.otf", against=source, instances="Bold").ok
    changed = fontmaker.edited(read("a.otf"), hint)
    report = ttcbuild.verify(changed, against=source, instances="Bold")
    assert codes(report, "error") == {"instructions-differ"}


def test_a_source_that_freetype_refuses_is_said_not_to_be_compared(monkeypatch):
    def refuse(*_):
        raise RefusedError("planted")

    monkeypatch.setattr("ttcbuild.checks.fidelity.freetype_witness.Face", refuse)
    _, report = subset_of(read(ROUND), text="あ")
    assert only(report, "not-compared").table == "glyf" and "glyphs" not in report.verified


def test_the_sample_is_bounded_and_has_the_unusual_glyphs():
    programs = {f"g{number}": BOX for number in range(3000)}
    programs["g1234"] = [80, 2, "div", *BOX[1:]]
    programs["g2345"] = [*BOX[:-1], *[5, 5, "rlineto"] * 60, "endchar"]
    (member,) = load([BytesIO(hinted_cff(programs))]).members
    glyphs = range(member.glyph_count)
    sample = dict(sample_of(member, member, dict(zip(glyphs, glyphs, strict=True))))
    assert {1236, 2347} <= sample.keys() and len(sample) < 200


def test_a_pooled_glyphs_hints_are_compared_even_if_its_record_seems_the_same(monkeypatch):
    def shift_a_point(font):
        font["glyf"]["uni65E5"].program = fontmaker.program("PUSHB[ ]", "1 64", "SHPIX[ ]")

    changed = fontmaker.edited(read(ROUND), shift_a_point)
    monkeypatch.setattr("ttcbuild.checks.fidelity.glyph_records.has_same_records", lambda *_: True)
    source, member = load([ROUND, BytesIO(changed)]).members
    (verdict,) = compare_all([Case.of_shared(source, member, None)])
    assert [found.message[:14] for found in verdict.findings] == ["FreeType hints"]
