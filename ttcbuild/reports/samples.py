"""A line of sample glyphs per member, drawn from its own outlines as SVG paths."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import uharfbuzz as hb
from fontTools.pens.svgPathPen import SVGPathPen

from ttcbuild.engines.harfbuzz import Faces, characters
from ttcbuild.sfnt.member import Member

EM = 1000
# Ideographs whose forms differ by region come first.
_PREFERRED = "骨直刃海角令誤あさア한Aag1Q&Жβأबก"
_COUNT = 14


class Sample(NamedTuple):
    character: str
    path: str
    advance: int


def sample_lines(members: Sequence[Member]) -> list[list[Sample]]:
    return [_samples(member) for member in members]


def _samples(member: Member) -> list[Sample]:
    faces = Faces()
    face = faces.of(member)
    font = hb.Font(face)
    font.scale = (EM, EM)
    others = (chr(code) for code in sorted(characters(face))[:256] if chr(code) not in _PREFERRED)
    samples = []
    for character in (*_PREFERRED, *others):
        glyph = font.get_nominal_glyph(ord(character))
        if glyph and (path := _path(font, glyph)):
            samples.append(Sample(character, path, font.get_glyph_h_advance(glyph)))
        if len(samples) == _COUNT:
            break
    return samples


def _path(font: Any, glyph: int) -> str:
    pen = SVGPathPen(None, ntos=lambda number: str(round(number)))
    font.draw_glyph_with_pen(glyph, pen)
    return str(pen.getCommands())
