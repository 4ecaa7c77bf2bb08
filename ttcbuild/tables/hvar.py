"""HVAR and VVAR: how advances and bearings vary."""

from typing import Any

from fontTools.ttLib.tables import otTables

from ttcbuild.engines.fonttools import glyph_name
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.by_fonttools import reordered
from ttcbuild.tables.glyph_map import GlyphMap

_ADVANCE_MAPS = {"HVAR": "AdvWidthMap", "VVAR": "AdvHeightMap"}


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    (tag,) = tags

    def make_explicit(table: Any) -> None:
        """Without a map, the glyph ID itself is the index of the deltas."""
        if getattr(table.table, _ADVANCE_MAPS[tag]) is None:
            explicit = otTables.VarIdxMap()
            old_ids = enumerate(glyph_map.old_ids)
            explicit.mapping = {glyph_name(new): max(old, 0) for new, old in old_ids}
            setattr(table.table, _ADVANCE_MAPS[tag], explicit)

    return {tag: reordered(member, tag, glyph_map, make_explicit)}
