import struct
from io import BytesIO

import freetype
import pytest
import uharfbuzz as hb
from fontTools.ttLib import TTFont
from hypothesis import given
from hypothesis import strategies as st

import ttcbuild
from tests.support import fontmaker, raw
from tests.support.paths import LAYOUT, read
from tests.support.running import codes
from tests.support.specimens import assert_faithful, builder_of, font_of, named, subset_of, subtable
from tests.support.sweeping import Setter


def with_subtables(cmap, *subtables):
    builder = builder_of(cmap)
    builder.font["cmap"].tables = list(subtables)
    return fontmaker.to_bytes(builder)


def stored(data):
    font = TTFont(BytesIO(data))
    return {(t.platformID, t.platEncID): t.cmap for t in font["cmap"].tables}


@pytest.mark.parametrize(
    ("encoding", "codec", "form"),
    [
        ((3, 3), "gbk", 2),
        ((3, 4), "big5", 4),
        ((3, 2), "cp932", 2),
        ((3, 5), "euc_kr", 4),
        ((1, 1), "sjis", 2),
    ],
)
def test_a_legacy_map_is_subset_by_its_text(encoding, codec, form):
    glyphs = {int.from_bytes(c.encode(codec)): name for c, name in named("A中日").items()}
    source = with_subtables(named("A中日"), subtable(form, *encoding, glyphs))
    result, report = subset_of(source, text="A中", glyph_names=True, strict=True)
    assert stored(result) == {encoding: {c: g for c, g in glyphs.items() if g != "u65E5"}}
    assert (report.members[0].missing, report.members[0].glyph_count) == ((), 3)
    face = freetype.Face(BytesIO(result))
    face.set_charmap(next(m for m in face.charmaps if (m.platform_id, m.encoding_id) == encoding))
    assert face.get_glyph_name(face.get_char_index(int.from_bytes("中".encode(codec)))) == b"u4E2D"
    assert ttcbuild.verify(result, deep=True, against=source, subset=True).ok
    for selection in ({"unicodes": "*"}, {"gids": "*"}):
        assert stored(subset_of(source, glyph_names=True, **selection)[0]) == {encoding: glyphs}


def test_a_legacy_map_stays_if_it_alone_has_a_character():
    maps = subtable(4, 3, 1, {0x41: "A"}), subtable(2, 3, 3, {0x41: "A", 0xD6D0: "u4E2D"})
    source = with_subtables(named("A中"), *maps)
    assert stored(subset_of(source, text="中", glyph_names=True)[0])[3, 3] == {0xD6D0: "u4E2D"}
    assert list(stored(subset_of(source, text="A")[0])) == [(3, 1)]


@pytest.mark.parametrize(("page", "area"), [(0xB2, 0xF100), (0xB3, 0xF200)])
def test_arabic_symbol_fonts(page, area):
    cmap = named(" " + "".join(map(chr, range(area, area + 256))))
    builder = builder_of(cmap)
    builder.font["cmap"].tables = [subtable(4, 3, 0, {ord(c): g for c, g in cmap.items()})]
    builder.font["OS/2"].version, builder.font["OS/2"].fsSelection = 0, page << 8 | 0x40
    source = fontmaker.to_bytes(builder)
    assert len({glyph[0][0][0] for glyph in Setter(source).shape("\u0628\u0628\u0628")}) > 1
    assert hb.Face(assert_faithful(source, "\u0628\u0628\u0628 \u0633")).glyph_count < 20


def test_format_13():
    source = with_subtables(named("A"), subtable(13, 3, 10, dict.fromkeys(range(0x41, 0x5B), "A")))
    assert_faithful(source, "UV")


def test_no_character_is_lost_when_format_4_overflows():
    glyphs = {code: "AB"[code % 7 // 4] for code in range(0x100, 0xD000, 6)}
    groups = b"".join(struct.pack(">3I", code, code, 2) for code in (0x100, 0x20B9F))
    wide = struct.pack(">HHIII", 12, 0, 16 + len(groups), 0, 2) + groups
    # One segment over all codes, whose array overlaps itself, is how so many fit the source.
    segments = [(first, min(first + 5999, 0xCFFF)) for first in range(0x100, 0xD000, 6000)]
    count = len(segments) + 1
    words = [0, 2 * count, 0, 0, 0, *(last for _, last in segments), 0xFFFF, 0]
    words += [*(first for first, _ in segments), 0xFFFF, *[0] * (count - 1), 1]
    words += [*(2 * (count - n) for n in range(count - 1)), 0, *[1, 0, 0, 0, 0, 0] * 1000]
    narrow = struct.pack(f">{len(words) + 2}H", 4, 2 * len(words) + 4, *words)
    header = struct.pack(">HHHHIHHI", 0, 2, 0, 4, 20 + len(narrow), 3, 1, 20)
    source = raw.with_tables(font_of(named("AB")), {"cmap": header + narrow + wide})
    result, report = subset_of(source, unicodes="*")
    assert "cmap-changed" in codes(report)
    assert set(hb.Face(result).unicodes) == {*glyphs, 0x20B9F}


@given(
    st.dictionaries(
        st.integers(0x20, 0x180) | st.integers(0xFFF0, 0xFFFE), st.integers(1, 9), min_size=1
    )
)
def test_any_map_is_written_as_it_was(glyphs):
    names = {code: "abcdefghi"[glyph - 1] for code, glyph in glyphs.items()}
    source = with_subtables(named("abcdefghi"), subtable(4, 3, 1, names), subtable(12, 0, 4, names))
    result, _ = subset_of(source, unicodes="*", glyph_names=True, check="structure")
    assert stored(result) == {(0, 4): names, (3, 1): names}


@pytest.mark.parametrize("place", [0, 1])
def test_a_damaged_subtable_is_named_and_prints_nothing(place, capfd):
    cmap = raw.tables(source := read(LAYOUT))["cmap"]
    good = cmap[4 + 8 * cmap[3] :]
    starts = [20, 20]
    starts[place] += len(good)
    header = struct.pack(">HHHHIHHI", 0, 2, 0, 3, starts[0], 3, 1, starts[1])
    damaged = raw.with_tables(
        source, {"cmap": header + good + struct.pack(">5H", 6, 99, 0, 32, 90)}
    )
    with pytest.raises(ttcbuild.InputError, match="cmap"):
        ttcbuild.subset(damaged, "a.ttf", text="(a)")
    assert not ttcbuild.verify(damaged, against=source).ok
    assert capfd.readouterr().err == ""
