"""Layout tables under new glyph IDs, as fontTools reads them and HarfBuzz applies them."""

import random
import struct
from io import BytesIO, StringIO

import pytest
from fontTools.misc.xmlWriter import XMLWriter
from fontTools.ttLib import TTFont
from fontTools.ttLib.reorderGlyphs import reorderGlyphs

import ttcbuild
from tests.support import raw
from tests.support.judges import Subject, assert_alike
from tests.support.paths import read, saved
from tests.support.running import only
from tests.support.specimens import font_of, named, rich
from tests.support.variable import variable_font
from ttcbuild.files.reading import read_file
from ttcbuild.sfnt.storage import Storage
from ttcbuild.tables import by_fonttools, handlers
from ttcbuild.tables.catalog import BY_TAG
from ttcbuild.tables.glyph_map import GlyphMap
from ttcbuild.tables.layout.copying import Graph, OffsetOverflowError

LETTERS = named("abcdefghijklmnopqrstuvwxyz")


def words(*values):
    return struct.pack(f">{len(values)}H", *values)


def as_xml(font, tag):
    """Compiled once more, so that the formats are fontTools' own choice."""
    table = type(font[tag])(tag)
    table.decompile(font[tag].compile(font), font)
    table.toXML(XMLWriter(text := StringIO()), font)
    return text.getvalue()


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("make", "tag"),
    [
        *((rich, tag) for tag in ("GSUB", "GPOS", "GDEF", "MATH")),
        *((variable_font, tag) for tag in ("GSUB", "GPOS", "GDEF")),
    ],
)
def test_it_agrees_with_fonttools(make, tag, seed):
    data = make()
    expected = TTFont(BytesIO(data), lazy=False)
    names = expected.getGlyphOrder()
    order = [names[0], *random.Random(seed).sample(names[1:], len(names) - 1)]
    glyph_map = GlyphMap(dict(enumerate(map(order.index, names))), len(names), len(names))
    member = read_file(Storage("font", data)).members[0]
    table = handlers.rewrite(BY_TAG[tag], member, glyph_map)[tag]
    ours = TTFont(BytesIO(raw.with_tables(data, {tag: table.read()})))
    ours.setGlyphOrder(order)
    reorderGlyphs(expected, order)
    assert as_xml(ours, tag) == as_xml(expected, tag)


def with_lookup(tag, lookup_type, subtable):
    """Letters, whose glyph IDs count from 1 for a, with one lookup that is always applied."""
    table = (
        words(1, 0, 10, 30, 44)
        + (words(1) + b"DFLT" + words(8, 4, 0, 0, 0xFFFF, 1, 0))
        + (words(1) + (b"ccmp" if tag == "GSUB" else b"kern") + words(8, 0, 1, 0))
        + words(1, 4, lookup_type, 0, 1, 8)
    )
    return raw.with_tables(font_of(LETTERS), {tag: table + subtable})


def assert_merges_faithfully(font, texts, first=None):
    first = first or font_of(LETTERS, ["extra"], name="First-Regular", order=lambda g: g[::-1])
    ttcbuild.build([first, font], "a.ttc", share="merged", strict=True)
    assert raw.copy_count(read("a.ttc"), "glyf") == 1
    source, member = Subject(saved("source.ttf", font)), Subject("a.ttc", 1)
    assert member.font.get_nominal_glyph(ord("a")) != source.font.get_nominal_glyph(ord("a"))
    assert_alike(source, member, texts, characters=[])
    assert member.passes_ots()


@pytest.mark.parametrize(
    "coverage",
    [
        words(1, 6, 1, 2, 2, 3, 4, 5),
        words(1, 6, 1, 2, 3, 3, 4, 5),
        words(1, 6, 1, 5, 2, 3, 6, 4),
        words(2, 3, 1, 2, 0, 2, 3, 2, 4, 5, 4),
        words(2, 3, 4, 5, 0, 1, 2, 2, 6, 7, 4),
        words(1, 8, *range(1, 9)),
    ],
    ids=["twice", "twice, later", "unsorted", "overlapping", "unsorted ranges", "too long"],
)
def test_a_faulty_coverage_shapes_as_before(coverage):
    """A shaper takes the entry that its bisection meets, and fontTools the last."""
    subtable = words(2, 18, 6, 23, 24, 25, 26, 22, 21) + coverage
    font = with_lookup("GSUB", 1, subtable)
    plain = Subject(saved("plain.ttf", font_of(LETTERS)))
    assert Subject(saved("source.ttf", font)).shape("abcdefgh") != plain.shape("abcdefgh")
    assert_merges_faithfully(font, ["abcdefgh"])


def test_pairs_that_are_out_of_order_kern_as_before():
    pairs = words(5, 4, 10, 2, 20, 3, 30, 3, 40, 1, 50)
    font = with_lookup("GPOS", 2, words(1, 12, 4, 0, 1, 18, 1, 1, 1) + pairs)
    assert_merges_faithfully(font, ["aa ab ac ad"])


def test_an_unknown_format_keeps_its_member_out():
    font = with_lookup("GSUB", 1, words(3, 6, 1, 1, 1, 1))
    first = font_of(LETTERS, name="First-Regular", order=lambda glyphs: glyphs[::-1])
    found = only(ttcbuild.build([first, font], "a.ttc", share="merged"), "not-merged")
    assert found.table == "GSUB" and "unknown format 3" in found.message


def test_offsets_that_come_to_overflow_are_mended(monkeypatch):
    """Ranges of 300 glyphs become lists of 300, and so the lookups outgrow 16-bit offsets."""
    monkeypatch.delattr(by_fonttools, "rewrite")
    more = [f"x{n:03}" for n in range(999)]
    rules = (f"lookup L{n} {{ pos [a x{n:03}-x{n + 299:03}] {n + 1}; }} L{n};" for n in range(120))
    font = font_of(LETTERS, more, f"feature kern {{ {''.join(rules)} }} kern;")
    first = font_of(
        LETTERS, more, name="First-Regular", order=lambda g: random.Random(1).sample(g, len(g))
    )
    assert_merges_faithfully(font, ["abc"], first)
    assert len(raw.tables(read("a.ttc"), 1)["GPOS"]) > 0x10000


def test_fonttools_takes_over_where_the_repacker_gives_up(monkeypatch):
    def overflow(graph, tag):
        raise OffsetOverflowError

    monkeypatch.setattr(Graph, "compile", overflow)
    rules = "feature liga { sub f i by z; } liga; feature kern { pos a b -30; } kern;"
    assert_merges_faithfully(font_of(LETTERS, features=rules), ["fi ab"])
