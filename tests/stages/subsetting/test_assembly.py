"""What a kept glyph had, it has afterwards, or a warning names the loss."""

import struct
from io import BytesIO

import pytest
import uharfbuzz as hb
from fontTools.ttLib import TTFont
from fontTools.ttLib.standardGlyphOrder import standardGlyphOrder

import ttcbuild
from tests.support import aat, fontmaker, raw
from tests.support.judges import Subject
from tests.support.paths import CFF, COLOUR, LAYOUT, ROUND, read, saved
from tests.support.running import built, only
from tests.support.specimens import (
    add_sbix,
    assert_faithful,
    builder_of,
    font_of,
    named,
    picture,
    rich,
    subset_of,
    with_strikes,
)
from tests.support.sweeping import Setter
from ttcbuild.sfnt.storage import Table
from ttcbuild.stages.subsetting.engine import Engine


def test_every_table_keeps_what_it_says_of_the_kept_glyphs():
    source = rich()
    result = assert_faithful(source, "fia\u0301", "ACDGH", "Wfi", "ddKv", "xazmop", "JJSTU")
    theirs, ours = Setter(source), Setter(result)
    assert raw.tables(result).keys() == raw.tables(source).keys()
    assert ours.shape("G")[0][0][1] == theirs.shape("G")[0][0][1] == picture("E40")
    assert Subject(saved("a.ttf", result)).passes_ots()


@pytest.mark.parametrize("index_format", [1, 2, 3, 4, 5])
@pytest.mark.parametrize("retain_gids", [False, True])
def test_colour_bitmaps_in_every_index_format(index_format, retain_gids):
    metrics = b"" if index_format in (2, 5) else bytes([4, 4, 0, 4, 5])
    records = [metrics + (20).to_bytes(4) + picture(letter) for letter in "abc"]
    images = {n: (17 if metrics else 19, record) for n, record in enumerate(records, 1)}
    source = with_strikes(font_of(named("abc")), ("CBDT", "CBLC"), index_format, images)
    result = assert_faithful(source, "ac", text="ac", glyph_names=True, retain_gids=retain_gids)
    strikes = TTFont(BytesIO(result))["CBDT"].strikeData
    assert [{name: bitmap.imageData for name, bitmap in strike.items()} for strike in strikes] == [
        {letter: picture(letter)[:-1] + bytes([size]) for letter in "ac"} for size in (20, 40)
    ]


def test_a_bitmap_made_of_other_glyphs_keeps_them():
    plain = bytes([4, 8, 0, 4, 8, 0x81, 0x42, 0x24, 0])
    source = with_strikes(font_of(named("xab")), ("EBDT", "EBLC"), 1, {2: (1, plain)}, [8])
    tables = raw.tables(source)
    composite = bytes([4, 8, 0, 4, 8, 0]) + struct.pack(">HHbb", 1, 2, 0, 0)
    array = struct.pack(">HHIHHI", 2, 2, 16, 3, 3, 32) + tables["EBLC"][64:]
    array += struct.pack(">HHIII", 1, 8, len(tables["EBDT"]), 0, len(composite))
    index = raw.patch(raw.patch(tables["EBLC"][:56], 12, "II", len(array), 2), 50, "H", 3) + array
    source = saved(
        "source.ttf", raw.with_tables(source, {"EBDT": tables["EBDT"] + composite, "EBLC": index})
    )
    result = Subject(saved("a.ttf", assert_faithful(read(source), "b")))
    assert (
        result.rendering(ord("b"), 8)[-1]
        == Subject(source).rendering(ord("b"), 8)[-1]
        == b"\x81\x42\x24\x08"
    )


@pytest.mark.parametrize("text", ["e", "bcde"])
def test_an_sbix_dupe_keeps_its_target(text):
    builder = builder_of(named("abcde"))
    add_sbix(builder.font, "abcd", [("e", "b")])
    result = assert_faithful(fontmaker.to_bytes(builder), text)
    assert Setter(result).shape("e")[0][0][1] == picture("b40")


def test_the_names_of_a_version_1_post():
    builder = builder_of(
        named("ABC"), standardGlyphOrder[1:], order=lambda _: standardGlyphOrder[1:]
    )
    builder.font["post"].formatType = 1.0
    result = assert_faithful(fontmaker.to_bytes(builder), "BC", text="BC", glyph_names=True)
    assert TTFont(BytesIO(result)).getGlyphOrder() == [".notdef", "B", "C"]


def test_language_tags_of_names_stay():
    tag, text = "zh-Hant-HK".encode("utf-16-be"), "T".encode("utf-16-be")
    records = [struct.pack(">6H", 3, 1, 0x409, n, 2, 0) for n in (1, 2, 3, 4, 6, 9)]
    body = b"".join(records) + struct.pack(">9H", 3, 1, 0x8000, 1, 2, 0, 1, len(tag), 2)
    table = struct.pack(">3H", 1, 7, 6 + len(body)) + body + text + tag
    result, _ = subset_of(raw.with_tables(read(LAYOUT), {"name": table}), text="a", name_ids="-9")
    assert raw.tables(result)["name"][:4] == b"\0\1\0\6" and tag in raw.tables(result)["name"]


def test_jstf_stays_only_while_the_lookups_keep_their_numbers():
    source = raw.with_tables(read(LAYOUT), {"JSTF": struct.pack(">3H", 1, 0, 0)})
    assert only(subset_of(source, gids="*")[1], "table-dropped").table == "JSTF"
    assert "JSTF" in raw.tables(subset_of(source, gids="*", layout_features="*", strict=True)[0])


@pytest.mark.parametrize(
    ("text", "left"), [("z", set()), ("A", {"COLR", "CPAL"}), ("B", {"COLR", "CPAL"})]
)
def test_colours_come_and_go_with_their_palette(text, left):
    result = assert_faithful(read(COLOUR), text)
    assert raw.tables(result).keys() & {"COLR", "CPAL"} == left
    assert Subject(saved("a.ttf", result)).passes_ots()


def test_a_glyph_in_the_text_colour_still_has_a_palette():
    builder = builder_of(named("AB"), ["layer"])
    builder.setupCPAL([[(1, 0, 0, 1)]])
    builder.setupCOLR({"A": [("layer", 0xFFFF)], "B": [("layer", 0)]})
    assert {"COLR", "CPAL"} <= raw.tables(assert_faithful(fontmaker.to_bytes(builder), "A")).keys()


def test_vhea_goes_quietly_with_vmtx():
    result, _ = subset_of(ROUND, text="あ", drop_tables="vmtx", strict=True)
    assert raw.tables(result).keys().isdisjoint({"vhea", "vmtx"})


def test_apples_rules_keep_the_glyphs_that_they_lead_to():
    table = aat.morph("morx", [aat.subtable("morx", 4, aat.lookup(6, {2: 4}))])
    source = raw.with_tables(font_of(named("abc"), ["b.alt"]), {"morx": table})
    assert Setter(source).shape("b") != Setter(font_of(named("abc"))).shape("b")
    assert hb.Face(assert_faithful(source, "b")).glyph_count == 3


def test_an_empty_glyf():
    blank = raw.with_slots(font_of(named(" \xa0x")), [b""] * 4)
    assert raw.tables(assert_faithful(blank, " "))["glyf"] == b""
    for share in ("glyphs", "merged", "smallest"):
        assert raw.tables(built([blank, LAYOUT], share=share)) == raw.content(blank)


def spoil(monkeypatch, tag, change):
    """As if HarfBuzz had made this table wrongly."""
    execute = Engine._execute

    def spoilt(*arguments):
        made = execute(*arguments)
        data = change(made.pop(tag).read())
        return made | ({tag: Table.of(data)} if data else {})

    monkeypatch.setattr(Engine, "_execute", spoilt)


@pytest.mark.parametrize(
    ("font", "tag", "old", "new", "words"),
    [
        (rich, "hmtx", (1000).to_bytes(2), (999).to_bytes(2), "the advance"),
        (rich, "GDEF", (250).to_bytes(2), (251).to_bytes(2), "the carets"),
        (rich, "MATH", (200).to_bytes(2), (201).to_bytes(2), "the accent attachment"),
        (COLOUR.read_bytes, "COLR", b"\x40\0", b"\x20\0", "the paint"),
        (rich, "GPOS", (-80).to_bytes(2, signed=True), bytes(2), "in 'TRK '"),
        (CFF.read_bytes, "CFF ", b"\x07\x0e", b"\x06\x0e", "the outline"),
        (ROUND.read_bytes, "glyf", b"\x00\xb1\x01\x00", b"\x00\xb1\x02\x00", "the outline"),
    ],
)
def test_the_self_check_does_not_trust_the_engine(monkeypatch, font, tag, old, new, words):
    source = font()
    spoil(monkeypatch, tag, lambda data: data.replace(old, new))
    report = subset_of(source, text="AVBfix日")[1]
    assert any(f.code == "result-differs" and words in f.message for f in report.findings)
    assert report.verified != ["structure", "glyphs", "shaping"]
    with pytest.raises(ttcbuild.VerificationError):
        subset_of(source, text="AVBfix日", strict=True)


@pytest.mark.parametrize("tag", ["COLR", "MATH", "BASE"])
def test_a_table_that_the_engine_loses_is_a_warning(monkeypatch, tag):
    spoil(monkeypatch, tag, lambda data: None)
    assert only(subset_of(rich(), text="C")[1], "table-dropped").table == tag
