"""Giving GSUB, GPOS, GDEF and MATH new glyph IDs.

1. Walk the table from its header, and copy each subtable into a graph. Anchors, values and device
   tables are copied as they are.
2. Sort each Coverage by the new IDs, and the array that runs parallel to it with it. Where the
   source lists a glyph twice or out of order, keep just what a shaper's bisection meets.
3. Have HarfBuzz's repacker put the subtables in an order in which every offset fits.
4. If there is none, leave the table to fontTools, which is slow but splits more kinds of subtable.
"""

from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables import by_fonttools
from ttcbuild.tables.glyph_map import GlyphMap
from ttcbuild.tables.layout.copying import OffsetOverflowError
from ttcbuild.tables.layout.copying_glyph_data import GdefCopier, MathCopier
from ttcbuild.tables.layout.copying_rules import RulesCopier
from ttcbuild.tables.layout.pairs import without_unreachable_pairs

_COPIERS: dict[str, type[GdefCopier | MathCopier]] = {"GDEF": GdefCopier, "MATH": MathCopier}


def rewrite(member: Member, tags: tuple[str, ...], glyph_map: GlyphMap) -> dict[str, bytes]:
    """For a merge: the map must keep every glyph that the table names."""
    (tag,) = tags
    data, new_ids = member.tables[tag].read(), glyph_map.new_ids
    copier = _COPIERS[tag](data, new_ids) if tag in _COPIERS else RulesCopier(tag, data, new_ids)
    copier.header()
    try:
        return {tag: copier.graph.compile(tag)}
    except OffsetOverflowError:
        if tag == "GPOS":
            member = member.with_tables({tag: Table.of(without_unreachable_pairs(data))})
        return by_fonttools.rewrite(member, tags, glyph_map)
