"""Examining the kept TrueType glyphs: HarfBuzz empties or copies a damaged one without a word."""

from collections.abc import Collection

from ttcbuild.errors import DamageError
from ttcbuild.sfnt.member import Member
from ttcbuild.tables.glyf import record
from ttcbuild.tables.glyf.composites import components_first
from ttcbuild.tables.glyf.loca import read_loca
from ttcbuild.tables.glyph_map import GlyphMap

_MOST_PADDING = 3


def examine_kept(
    source: Member, member: Member, glyph_map: GlyphMap
) -> tuple[Collection[int], bool]:
    """The kept glyphs that are damaged, and whether the member has gaps from a pool.

    Raises for damage that a character or a composite leads to.
    """
    theirs, ours, data = read_loca(source), read_loca(member), source.tables["glyf"].view()
    faults: dict[int, DamageError] = {}
    composites, has_gaps = {}, False
    for old, new in glyph_map.new_ids.items():
        slot, kept = data[theirs[old] : theirs[old + 1]], ours[new + 1] - ours[new]
        try:
            shape = record.measure(slot)
            has_gaps |= kept > shape.length + _MOST_PADDING
            if shape.component_fields:
                composites[old] = record.components(slot)
        except record.BadGlyphError as fault:
            faults[old] = DamageError(source.label, str(fault))
    components_first(source, composites, faults)
    if faults:
        from ttcbuild.tables.glyf.index import examine, refuse_damage

        refuse_damage(source, examine(source).faults.keys() & glyph_map.new_ids.keys())
    return faults, has_gaps
