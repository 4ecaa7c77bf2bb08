"""`--subroutinize`."""

import os
import sys
import tempfile
from io import BytesIO

import cffsubr
import pytest
from fontTools.ttLib import TTFont

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.charstrings import BOX, cff2_font, charstring, drawings, repetitive
from tests.support.judges import Subject, assert_alike
from tests.support.paths import ROUND, read, saved
from tests.support.running import codes, only
from ttcbuild.files import formats
from ttcbuild.stages.editing import subroutinizing


def test_the_file_shrinks_and_nothing_else_changes():
    def encode(font):
        font["CFF "].cff[0].Encoding = [".notdef"] * 65 + ["g3", "g1"] + [".notdef"] * 189

    source = saved("source.otf", fontmaker.edited(repetitive("One"), encode))
    report = ttcbuild.build(source, "a.otf", subroutinize=True, strict=True)
    assert os.path.getsize("a.otf") < os.path.getsize(source) / 2
    assert (
        "converted outlines" in report.verified and "save" in only(report, "subroutinized").message
    )
    assert drawings("a.otf") == drawings(source)
    assert_alike(Subject(source), Subject("a.otf"))
    old, new = (TTFont(path)["CFF "].cff[0] for path in (source, "a.otf"))
    assert (new.Notice, new.Encoding) == (old.Notice, old.Encoding)
    for flag in (True, False):
        assert ttcbuild.verify("a.otf", against=source, deep=True, subroutinize=flag).ok
    ttcbuild.build(source, "b.otf", subroutinize=True, check="structure")
    assert read("b.otf") == read("a.otf")


def test_a_glyph_that_cffsubr_would_round_keeps_its_coordinates():
    source = repetitive("One", extra={"fine": [777, 50.123, *BOX[1:]]})
    ttcbuild.build(source, "a.otf", subroutinize=True, strict=True)
    assert drawings("a.otf") == drawings(source) and os.path.getsize("a.otf") < len(source) / 2


@pytest.mark.parametrize("suffix", ["otf", "woff", "woff2"])
@pytest.mark.parametrize("count", [1, 60])
def test_it_is_never_larger(suffix, count):
    source = repetitive("One", count)
    ttcbuild.build(source, f"plain.{suffix}")
    assert "subroutinized" in codes(ttcbuild.build(source, f"a.{suffix}", subroutinize=True))
    assert os.path.getsize(f"a.{suffix}") <= os.path.getsize(f"plain.{suffix}")


def test_a_font_without_cff_is_compressed_only_once(monkeypatch):
    ttcbuild.build(ROUND, "plain.woff2")
    names, encode = [], formats.encode
    monkeypatch.setattr(formats, "encode", lambda *given: names.append(given[0]) or encode(*given))
    ttcbuild.build(ROUND, "a.woff2", subroutinize=True)
    assert names == ["a.woff2"] and read("a.woff2") == read("plain.woff2")


def test_a_shared_table_stays_shared():
    one = repetitive("One")
    two = raw.with_tables(repetitive("Two"), {"CFF ": raw.tables(one)["CFF "]})
    report = ttcbuild.build([one, two], "a.otc", subroutinize=True)
    assert "CFF " in report.shared_tables and len(raw.tables(read("a.otc"))["CFF "]) < len(one) / 2


def test_a_merged_table_gets_subroutines():
    sources = [repetitive("One"), repetitive("Two", first=20)]
    ttcbuild.build(sources, "plain.otc", share="merged")
    report = ttcbuild.build(sources, "a.otc", share="merged", subroutinize=True)
    assert "CFF " in report.shared_tables
    assert os.path.getsize("a.otc") < 0.6 * os.path.getsize("plain.otc")
    assert drawings("a.otc", 1) == drawings("plain.otc", 1)
    assert ttcbuild.verify("a.otc", against=sources, deep=True).ok


def test_a_subset_gets_them_too():
    source, text = repetitive("One"), "".join(map(chr, range(0x4E00, 0x4E20)))
    ttcbuild.subset(source, "a.otf", text=text, subroutinize=True, strict=True)
    assert cffsubr.has_subroutines(TTFont("a.otf"))
    assert ttcbuild.verify("a.otf", against=source, subset=True).ok
    with pytest.raises(ttcbuild.UsageError, match="contradict"):
        ttcbuild.subset(source, "a.otf", text=text, subroutinize=True, desubroutinize=True)


def test_a_downgrade_points_to_it():
    waves = charstring(9, 9, "rmoveto", *range(1, 41), "rlineto")
    source = cff2_font([waves] * 200)
    report = ttcbuild.build(source, "a.otf", downgrade_cff2=True)
    assert "--subroutinize" in only(report, "smaller-possible").message
    report = ttcbuild.build(source, "b.otf", downgrade_cff2=True, subroutinize=True)
    assert "smaller-possible" not in codes(report)
    assert os.path.getsize("b.otf") < 0.75 * os.path.getsize("a.otf")
    assert ttcbuild.verify("b.otf", against=source, downgrade_cff2=True, subroutinize=True).ok
    assert (
        "CFF2" in only(ttcbuild.build(source, "c.otf", subroutinize=True), "subroutinized").message
    )


def test_if_cffsubr_fails_the_table_stays(monkeypatch):
    def fail(font):
        raise cffsubr.Error("tx: --- /tmp/tx-1\ntx: out of luck")

    monkeypatch.setattr(cffsubr, "subroutinize", fail)
    report = ttcbuild.build(source := repetitive("One"), "a.otf", subroutinize=True)
    assert "out of luck" in only(report, "subroutinized").message
    assert raw.tables(read("a.otf"))["CFF "] == raw.tables(source)["CFF "]


def test_without_a_temporary_folder_the_error_says_so(monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", os.path.abspath("missing"))
    with pytest.raises(ttcbuild.OutputError, match=r"temporary file.*TMPDIR"):
        ttcbuild.build(repetitive("One"), BytesIO(), subroutinize=True)


def test_without_the_extra_the_error_says_how_to_install_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "cffsubr", None)
    with pytest.raises(ttcbuild.UsageError, match=r"pip install 'ttcbuild\[subroutinize\]'"):
        ttcbuild.build(repetitive("One"), "a.otf", subroutinize=True)


SLIPS = {
    "glyphs swapped": lambda p: p._replace(charstrings=p.charstrings[::-1]),
    "a name": lambda p: p._replace(charset=[0, 5, *p.charset[2:]]),
    "the notice": lambda p: p._replace(strings=[s.replace(b"A not", b"B not") for s in p.strings]),
    "a zone": lambda p: p.subfonts[0].private.pop(6) and p,
    "the widths": lambda p: p.subfonts[0].private.update({21: [b"\x8c"]}) or p,
}


@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_noticed(monkeypatch, slip):
    compile_cff = subroutinizing.compile_cff
    monkeypatch.setattr(subroutinizing, "compile_cff", lambda p: compile_cff(SLIPS[slip](p)))
    report = ttcbuild.build(source := repetitive("One"), "a.otf", subroutinize=True)
    assert "result-differs" in codes(report)
    assert raw.tables(read("a.otf"))["CFF "] == raw.tables(source)["CFF "]


@pytest.mark.parametrize("changed", [[0, 41, "hstem"], [0, 40, "vstem"], []])
def test_verify_accepts_other_operators_but_no_other_hints(changed):
    def font(stems, *line):
        return repetitive("One", 2, extra={"A": [600, *stems, *BOX, *line]})

    source = font([0, 40, "hstem"], 0, -9, "rlineto")
    assert ttcbuild.verify(font([0, 40, "hstem"], -9, "vlineto"), against=source).ok
    assert not ttcbuild.verify(font(changed, -9, "vlineto"), against=source).ok
