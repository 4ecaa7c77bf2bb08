"""EBDT and EBLC."""

from typing import Any

from ttcbuild.sfnt.member import Member
from ttcbuild.tables.by_fonttools import cut
from ttcbuild.tables.glyph_map import GlyphMap


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    return cut(member, tags, glyph_map, finish=_allow_holes)


def _allow_holes(eblc: Any) -> None:
    """Index format 2 is for an unbroken range of glyphs; format 5 is the same with a list."""
    from fontTools.ttLib.tables.E_B_L_C_ import eblc_index_sub_table_5

    for strike in eblc.strikes:
        for index in strike.indexSubTables:
            if index.indexFormat == 2:
                index.__class__, index.indexFormat = eblc_index_sub_table_5, 5
