"""VORG: the vertical origins of CFF glyphs.

https://learn.microsoft.com/typography/opentype/spec/vorg
"""

import struct

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.facts import Facts, Labels, PerGlyph, about_font
from ttcbuild.tables.glyph_map import GlyphMap


def read_origins(member: Member) -> tuple[int, dict[int, int]]:
    """The default origin, and those of the glyphs that have their own."""
    reader = Reader(member.tables["VORG"].read())
    default, count = reader.fields("hH", 4)
    return default, dict(reader.records("Hh", 8, count))


def compile_origins(default: int, origins: dict[int, int]) -> bytes:
    records = (struct.pack(">Hh", *record) for record in sorted(origins.items()))
    return b"".join([struct.pack(">HHhH", 1, 0, default, len(origins)), *records])


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    default, origins = read_origins(member)
    new_ids = glyph_map.new_ids
    kept = {new_ids[glyph]: y for glyph, y in origins.items() if glyph in new_ids}
    return {"VORG": compile_origins(default, kept)}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    default, origins = read_origins(member)
    own = PerGlyph(
        (labels[g], y) for g, y in origins.items() if y != default and g in labels.by_glyph
    )
    return about_font(the_default_origin=default, the_origin=own)
