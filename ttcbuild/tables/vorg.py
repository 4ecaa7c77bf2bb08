"""VORG: the vertical origins of CFF glyphs."""

import struct

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.binary import Reader
from ttcbuild.tables.facts import Facts, Labels, PerGlyph, about_font
from ttcbuild.tables.glyph_map import GlyphMap


def _read(member: Member) -> tuple[int, dict[int, int]]:
    reader = Reader(member.tables["VORG"].read())
    default, count = reader.fields("hH", 4)
    return default, dict(reader.records("Hh", 8, count))


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    (default, origins), new_ids = _read(member), glyph_map.new_ids
    kept = sorted((new_ids[glyph], y) for glyph, y in origins.items() if glyph in new_ids)
    records = (struct.pack(">Hh", *record) for record in kept)
    return {"VORG": b"".join([struct.pack(">HHhH", 1, 0, default, len(kept)), *records])}


def describe(member: Member, tags: tuple[str, ...], labels: Labels) -> Facts:
    default, origins = _read(member)
    own = PerGlyph(
        (labels[g], y) for g, y in origins.items() if y != default and g in labels.by_glyph
    )
    return about_font(the_default_origin=default, the_origin=own)
