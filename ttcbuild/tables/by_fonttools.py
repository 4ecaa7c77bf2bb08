"""Rewriting that is left to fontTools: renumbering BASE and COLR."""

from ttcbuild.errors import parsing_by_library
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.glyph_map import ABSENT, GlyphMap


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    """Renumber a table for a merge, in which every glyph is kept.

    The table is parsed with each glyph named for its new ID. fontTools then puts the names in
    order, and compiles it.
    """
    from fontTools.ttLib.reorderGlyphs import reorderGlyphs

    from ttcbuild.engines.fonttools import glyph_name, load, numbered_glyphs

    (tag,) = tags
    own = [glyph_map.new_ids[old] for old in range(glyph_map.old_count)]
    others = [new for new, old in enumerate(glyph_map.old_ids) if old == ABSENT]
    font = load(member, [tag, "maxp", "fvar"], [glyph_name(new) for new in own + others])
    # Parsed at once, a table need not be walked again for its unparsed parts.
    font.lazy = False
    order = numbered_glyphs(glyph_map.new_count)
    with parsing_by_library(member.label, tag):
        table = font[tag]
        reorderGlyphs(font, order)
        return {tag: bytes(table.compile(font))}
