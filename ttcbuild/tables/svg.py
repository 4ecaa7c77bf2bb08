"""`SVG `."""

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.by_fonttools import cut
from ttcbuild.tables.glyph_map import GlyphMap


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    # SVG documents name palette entries by number, which HarfBuzz would change for COLR.
    colour = [tag for tag in ("COLR", "CPAL") if tag in member.tables and "COLR" in member.tables]
    return cut(member, (*tags, *colour), glyph_map)
