"""The legacy `kern` table."""

from typing import Any

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.by_fonttools import cut, reordered
from ttcbuild.tables.glyph_map import GlyphMap


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    if glyph_map.drops_glyphs:
        return cut(member, tags, glyph_map, _require_pairs)
    return {"kern": reordered(member, "kern", glyph_map, _require_pairs)}


def _require_pairs(kern: Any) -> None:
    if any(subtable.format != 0 for subtable in kern.kernTables):
        raise ValueError("it has a subtable that is not of format 0")
