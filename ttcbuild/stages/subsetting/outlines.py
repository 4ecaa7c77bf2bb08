"""Mending and examining the outline table that HarfBuzz has cut.

In `CFF `, the charstrings that compute are put back, since HarfBuzz does not know their operators.
In a collection, the glyphs also get their new IDs as CIDs, where the source had them so.

In `glyf`, the kept glyphs are examined, since HarfBuzz empties or copies a damaged one without a
word. It also copies some gaps of a pool, which are taken out.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

from ttcbuild.diagnostics.findings import Finding, damage_kept
from ttcbuild.errors import DamageError, parsing
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.cff import arithmetic, cids
from ttcbuild.tables.cff.container import Cff
from ttcbuild.tables.cff.glyphs import read_cff
from ttcbuild.tables.cff.writing import compile_cff, parts_of
from ttcbuild.tables.glyf import record
from ttcbuild.tables.glyf.composites import components_first
from ttcbuild.tables.glyf.loca import has_outlines, read_loca
from ttcbuild.tables.glyph_map import GlyphMap

_MOST_PADDING = 3


class Mended(NamedTuple):
    table: Table
    # What has become of the CIDs, in words, or nothing if they are the source's.
    cid_change: str = ""


def mended_cff(source: Member, made: Table, glyph_map: GlyphMap, options: SubsetOptions) -> Mended:
    original = read_cff(source)
    computing = _computing(source, made, glyph_map, options)
    with parsing(source.label, "CFF "):
        cut = Cff(made.read())
        changes_cids = (
            options.writes_collection
            and cids.cids_follow_glyph_ids(original)
            and not cids.cids_are_glyph_ids(cut)
        )
        if not computing and not changes_cids:
            return Mended(made)
        charstrings = list(cut.charstrings)
        for glyph in computing:
            charstrings[glyph_map.new_ids[glyph]] = arithmetic.without_subroutines(original, glyph)
        parts = parts_of(cut)._replace(charstrings=charstrings)
        if not changes_cids:
            return Mended(Table.of(compile_cff(parts), source.file))
        data = compile_cff(cids.with_glyph_ids_as_cids(parts))
        return Mended(Table.of(data, source.file), cids.describe_change(original))


def _computing(
    source: Member, made: Table, glyph_map: GlyphMap, options: SubsetOptions
) -> set[int]:
    """The kept glyphs that compute, by their IDs in the source."""
    if options.hinting and not options.desubroutinize:
        # Their operators are still there then, and the smaller table is searched much faster.
        cut = source.with_tables({"CFF ": made})
        found = arithmetic.computing_glyphs(cut, range(glyph_map.new_count))
        return {glyph_map.old_ids[glyph] for glyph in found}
    outlined = glyph_map.new_ids.keys() - ([] if options.notdef_outline else [0])
    return arithmetic.computing_glyphs(source, outlined)


def with_sound_glyphs(
    sources: Sequence[Member], members: list[Member], glyph_map: GlyphMap, findings: list[Finding]
) -> list[Member]:
    """For the members that were cut from sources with the same outlines."""
    if sources[0].outline_tag != "glyf" or not has_outlines(sources[0]):
        return members
    damaged, has_gaps = _examine_kept(sources[0], members[0], glyph_map)
    if damaged:
        for source in sources:
            # Each has its own `cmap`, which may lead to the damage.
            _examine_kept(source, members[0], glyph_map)
            findings += damage_kept(source, damaged)
    if has_gaps:
        from ttcbuild.tables.glyf.packing import compacted

        return compacted(members)
    return members


def _examine_kept(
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
