"""Words and characters drawn from a member's own outlines, as SVG paths."""

from typing import Any, NamedTuple

import uharfbuzz as hb
from fontTools.pens.svgPathPen import SVGPathPen

from ttcbuild.engines.harfbuzz import Faces, buffer_of, characters
from ttcbuild.sfnt.member import Member

EM = 1000
# Ideographs whose forms differ by region come first.
_PREFERRED = "骨直刃海角令誤あさア한Aag1Q&Жβأबก"
_MOST_CHARACTERS = 14
# The scripts that many fonts have besides their own come last.
_PHRASES = (
    *("Quick zephyrs blow", "春はあけぼの", "天地玄黄", "아름다운 글꼴"),
    *("صباح الخير", "नमस्ते दुनिया", "শুভ সকাল", "வணக்கம்", "สวัสดีตอนเช้า", "בוקר טוב"),
    *("Доброе утро", "Καλημέρα", "გამარჯობა", "Բարի լույս"),
)
_MOST_PHRASES = 4


class Sample(NamedTuple):
    """Some text as outlines, scaled to `EM` units."""

    text: str
    # Each glyph's x, y and SVG path, with y going up.
    glyphs: list[tuple[int, int, str]]
    width: int


def sample_words(member: Member) -> list[Sample]:
    """Shape the phrases that the member has every letter of, or else some of its letters."""
    faces = Faces()
    font = _font(faces, member)
    codes = characters(font.face)
    phrases = [phrase for phrase in _PHRASES if codes.issuperset(map(ord, phrase))]
    letters = "".join(filter(str.isalpha, map(chr, sorted(codes)[:256])))[:_MOST_CHARACTERS]
    texts = phrases[:_MOST_PHRASES] or [letters]
    shaped = (_shaped(font, text) for text in texts if text)
    return [sample for sample in shaped if sample.glyphs and sample.width > 0]


def sample_characters(member: Member) -> Sample:
    """Draw some characters, each in a cell of its own so that they line up between members."""
    faces = Faces()
    font = _font(faces, member)
    others = (chr(code) for code in sorted(characters(font.face))[:256])
    text, glyphs, position = "", [], 0
    for character in dict.fromkeys((*_PREFERRED, *others)):
        glyph = font.get_nominal_glyph(ord(character))
        if glyph and (path := _path(font, glyph)):
            advance = font.get_glyph_h_advance(glyph)
            width = max(EM, advance) + EM // 10
            glyphs.append((position + (width - advance) // 2, 0, path))
            text, position = text + character, position + width
        if len(glyphs) == _MOST_CHARACTERS:
            break
    return Sample(text, glyphs, position)


def _font(faces: Faces, member: Member) -> Any:
    font = hb.Font(faces.of(member))
    font.scale = (EM, EM)
    return font


def _shaped(font: Any, text: str) -> Sample:
    buffer = buffer_of(text)
    hb.shape(font, buffer)
    glyphs, position = [], 0
    for glyph, place in zip(buffer.glyph_infos, buffer.glyph_positions or (), strict=False):
        if path := _path(font, glyph.codepoint):
            glyphs.append((position + place.x_offset, place.y_offset, path))
        position += place.x_advance
    return Sample(text, glyphs, position)


def _path(font: Any, glyph: int) -> str:
    pen = SVGPathPen(None, ntos=lambda number: str(round(number)))
    font.draw_glyph_with_pen(glyph, pen)
    return str(pen.getCommands())
