"""Mending the `CFF ` table that HarfBuzz has cut.

1. Put back the charstrings that compute, since HarfBuzz does not know their operators.
2. In a collection, give the glyphs their new IDs as CIDs, where the source had them so.
"""

from typing import NamedTuple

from ttcbuild.errors import parsing
from ttcbuild.options.subsetting import SubsetOptions
from ttcbuild.sfnt.member import Member
from ttcbuild.sfnt.storage import Table
from ttcbuild.tables.cff import arithmetic, cids
from ttcbuild.tables.cff.container import Cff
from ttcbuild.tables.cff.glyphs import read_cff
from ttcbuild.tables.cff.writing import compile_cff, parts_of
from ttcbuild.tables.glyph_map import GlyphMap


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
